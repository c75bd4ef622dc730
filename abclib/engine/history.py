"""What a run keeps of its past: a bounded table of cycles, and when it first reached given levels."""

from collections.abc import Sequence

import numpy as np

from abclib.compiler.elementary import copy
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Integers, Link, Matrix, Struct, Vector

MAX_ROWS = 2048
COLUMNS = ("nit", "nfev", "fun", "sources", "success_rate", "scouts", "contested", "overruled")


class History(Struct):
    rows: Matrix  # COLUMNS, then the method's own traces; one spare row for the end of the run.
    used: int = 0
    stride: int = 1  # A power of two: one row is kept of every `stride` offered.
    offered: int = 0
    watched: Vector  # The method's memory, seen as a row of floats.
    watch_at: Integers  # The places in it of the traces.
    has_gauge: bool = False
    gauge: Link = None  # A kernel that measures the colony, for a last column.

    levels: Vector  # Values whose first attainment is noted, from the easiest to the hardest.
    reached: int = 0  # How many have been attained.
    hit_nfev: Integers
    hit_nit: Integers


def history(levels: Sequence[float]) -> History:
    return History(
        rows=np.zeros((0, 0)),
        watched=np.zeros(0),
        watch_at=np.zeros(0, np.int64),
        levels=np.array(levels, np.float64),
        hit_nfev=np.full(len(levels), -1, np.int64),
        hit_nit=np.full(len(levels), -1, np.int64),
    )


def watch(past: History, memory: Struct, traces: Sequence[str]) -> None:
    """Record these float fields of a method's memory beside the engine's own columns."""
    for name in traces:
        if name in COLUMNS or not isinstance(getattr(memory, name, None), float):
            raise ValueError(f"trace {name!r} must be a float field of the memory, and not one of {COLUMNS}")
    past.rows = np.zeros((MAX_ROWS + 1, len(COLUMNS) + len(traces) + past.has_gauge))
    past.watched = memory._reals
    past.watch_at = np.array([memory._numba_type_.slots[name][0] for name in traces], np.int64)


@kernel
def halve(past: History) -> None:
    for row in range(MAX_ROWS // 2):
        copy(past.rows[2 * row], past.rows[row])
    past.used = MAX_ROWS // 2
    past.stride *= 2


@kernel
def note_hits(past: History, value: float, nfev: int, nit: int) -> None:
    while past.reached < len(past.levels) and value <= past.levels[past.reached]:
        past.hit_nfev[past.reached] = nfev
        past.hit_nit[past.reached] = nit
        past.reached += 1
