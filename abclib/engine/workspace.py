"""What the engine and a compiled objective share.

An objective is a kernel `(work, data, row, j) -> float` that evaluates `work.points[row]`.

- If j < 0, it starts from nothing. It may leave partial results, such as each coordinate's term, in `work.memo[row]`.
- If j >= 0, that memo belongs to a point that differs in coordinate j alone. The objective may then update just what
  changed, through `revise`, which lets the engine `undo` it if the move is rejected.

Both ways must give the same bits, with one exception. If `work.skips_hopeless_moves`, a move that certainly does not
lower the value may give infinity, since it will be rejected anyway.
"""

from typing import Any, NamedTuple

import numpy as np

from abclib.compiler.calls import call_function
from abclib.compiler.jit import inline
from abclib.compiler.struct import Integers, Link, Matrix, Struct, Vector, routine
from abclib.engine.random import Stream


class Program(NamedTuple):
    """An objective kernel with its data, which also holds its scratch space."""

    objective: Any
    data: Struct
    memo_size: int = 0


class Workspace(Struct):
    objective: Link = None
    data: Link = None
    random: Stream
    points: Matrix
    memo: Matrix
    parent: int = -1  # A row that a new point was made from, whose memo may save work; or -1.
    skips_hopeless_moves: bool = False
    value_before_move: float = 0.0
    undo_at: Integers  # The places in the memo that this evaluation has revised, and their values before.
    undo_value: Vector
    undo_count: int = 0
    violation: float = 0.0  # Of the constraints, at the point evaluated last.
    skipped: int = 0  # Candidates that `keep_feasible` kept from the objective.


def workspace(program: Program, rows: int, dim: int, random: Stream) -> Workspace:
    work = Workspace(
        random=random,
        points=np.zeros((rows, dim)),
        memo=np.zeros((rows, program.memo_size)),
        undo_at=np.zeros(program.memo_size, np.int64),
        undo_value=np.zeros(program.memo_size),
    )
    install(work, program)
    return work


def install(work: Workspace, program: Program) -> None:
    work.objective, work.data = routine(program.objective, Workspace, type(program.data), int, int), program.data


@inline
def compute(work: Workspace, row: int, j: int) -> float:
    work.undo_count = 0
    return call_function(work.objective, (work, work.data, np.int64(row), np.int64(j)))


@inline
def revise(work: Workspace, memo: Vector, at: int, value: float) -> None:
    """Change one entry of a memo, in a way that `undo` can take back."""
    count, places, values = work.undo_count, work.undo_at, work.undo_value
    places[np.uint64(count)] = at
    values[np.uint64(count)] = memo[np.uint64(at)]
    memo[np.uint64(at)] = value
    work.undo_count = count + 1


@inline
def undo(work: Workspace, row: int) -> None:
    memo, places, values = work.memo[np.uint64(row)], work.undo_at, work.undo_value
    left = np.uint64(work.undo_count)
    while left:
        left -= np.uint64(1)
        memo[np.uint64(places[left])] = values[left]
