"""The bookkeeping of `plain/colony.py`, on the engine's colony. Each step does just what its namesake does there.

The colony's `f` holds the values as a plain class sees them, so an infeasible source has its penalty. Its `violation`
is infinite for a source whose value was NaN, and otherwise 0.
"""

import math
from typing import Any

import numpy as np
from numba import types

from abclib._checks import UNLIMITED
from abclib.compiler.calls import call_function, call_procedure
from abclib.compiler.elementary import clamp, copy
from abclib.compiler.intrinsics import compiled_as
from abclib.compiler.jit import helper, inline, kernel
from abclib.compiler.struct import Integers, Link, Struct, Vector, routine
from abclib.engine import candidates, evaluation, moves, phases
from abclib.engine.colony import Colony, fitness, improves, precedes, worst_source
from abclib.engine.random import Stream, below, unit
from abclib.engine.workspace import compute, undo
from abclib.study.penalty import penalty

Rank = tuple[float, float]  # A value, and its violation.
_penalty = inline(penalty)


class Books(Struct):
    """What a plain colony has, and the engine's lacks or keeps by other rules."""

    lower: Vector
    upper: Vector
    best_x: Vector
    best_f: float = math.inf
    best_violation: float = 0.0
    best_cycle: int = 0
    point: Vector  # The whole point that was evaluated last. The spare row has its memo.
    point_f: float = math.nan
    true_f: float = 0.0  # Of the latest evaluation, as the engine ranks it.
    true_violation: float = 0.0
    has_fixed_box: bool  # Or else a source may lie outside it, and a move must be clipped as a whole.
    has_had_nan: bool = False
    has_had_infinity: bool = False
    stale: Integers  # 1 for a source without a memo, whose moves must be evaluated from scratch.
    place: int = 0  # Which of the user's lines is running.
    # The kernels below. They are called by address, so that they are not compiled again with every class.
    evaluate_point: Link
    settle_in: Link
    contest: Link
    try_coordinate: Link
    scout_for: Link


def new_books(colony: Colony, has_fixed_box: bool) -> Books:
    lower, upper, best_x, point = np.array([colony.lower, colony.upper, colony.lower, colony.lower])
    return Books(
        lower=lower,
        upper=upper,
        best_x=best_x,
        point=point,
        has_fixed_box=has_fixed_box,
        stale=np.ones_like(colony.trials),
        evaluate_point=routine(_evaluate_point, Colony, Books, int),
        settle_in=routine(_settle_in, Colony, Books, int, float),
        contest=routine(_contest, Colony, Books, int),
        try_coordinate=routine(_try_coordinate, Colony, Books, int, int, float),
        scout_for=routine(_scout_for, Colony, Books, int),
    )


def back_at(books: Books, place: int) -> None:
    """A call has returned to this line."""
    books.place = place


compiled_as(
    back_at,
    lambda books, place: types.none(books, types.int64),
    lambda context, builder, signature, arguments: (
        context.get_setattr("place", signature)(builder, arguments) or context.get_dummy_value()
    ),
)


@inline
def index(colony: Colony, i: int) -> Any:
    """Source i, counted from the end if it is negative."""
    at = np.uint64(i + (colony.size & (i >> 63)))
    if at >= np.uint64(colony.size):
        raise IndexError("there is no source with that index")
    return at


@inline
def uniform(stream: Stream, low: float = 0.0, high: float = 1.0) -> float:
    return low + (high - low) * unit(stream)


@inline
def integer(stream: Stream, count: int) -> int:
    if count >> 32:
        raise ValueError("the count of self.random.integer must be from 0 to 2**32 - 1")
    return below(stream, count)


@inline
def partner(colony: Colony, books: Books, i: int, taken: Any = None) -> int:
    if colony.size < 2:
        raise ValueError("no partner is left: use more sources")
    if taken is None:
        return moves.partner(colony, i)
    if colony.size <= len(taken) + 1:
        left = 0
        for k in range(colony.size):
            left += k != i and k not in taken
        if not left:
            raise ValueError("no partner is left: use more sources")
    while True:
        k = moves.partner(colony, i)
        if k not in taken:
            return k


@helper
def random_point(colony: Colony, books: Books) -> Vector:
    point = np.empty(colony.dim)
    for j in range(colony.dim):
        point[j] = uniform(colony.random, books.lower[j], books.upper[j])
    return point


@inline
def rank_of_source(colony: Colony, i: int) -> Rank:
    at = index(colony, i)
    return colony.f[at], colony.violation[at]


@inline
def rank_of_value(books: Books, f: float) -> Rank:
    """An infinite value stands for NaN if the latest evaluation gave that."""
    return float(f), math.inf if f == math.inf and books.true_violation == math.inf else 0.0


@inline
def better(colony: Colony, books: Books, f: Rank, than: Rank) -> bool:
    if colony.by_fitness and f[1] == than[1]:
        return fitness(f[0]) > fitness(than[0])
    return precedes(f[0], f[1], than[0], than[1])


@inline
def _note_best(colony: Colony, books: Books, v: Vector, f: float, violation: float) -> None:
    if colony.nfev == 1 or precedes(f, violation, books.best_f, books.best_violation):
        copy(v, books.best_x)
        books.best_f, books.best_violation, books.best_cycle = f, violation, colony.nit + colony.in_cycle


@inline
def _as_seen(books: Books, f: float, violation: float) -> Rank:
    books.true_f, books.true_violation = f, violation
    books.has_had_nan |= violation == math.inf
    books.has_had_infinity |= (f == math.inf) & (violation == 0.0)
    return (f, violation) if violation == 0.0 or violation == math.inf else (_penalty(violation), 0.0)


@kernel
def _evaluate_point(colony: Colony, books: Books, parent: int) -> float:
    """Clip `books.point`, and evaluate it. It may differ little from source `parent`."""
    if evaluation.refused(colony):
        return math.inf
    point, spare = books.point, len(colony.f)
    for j in range(len(point)):
        point[j] = clamp(point[j], books.lower[j], books.upper[j])
    copy(point, colony.work.points[spare])
    colony.work.parent = parent if parent >= 0 and not books.stale[parent] else -1
    f = compute(colony.work, spare, -1)
    f, violation = evaluation.tally(colony, spare, f, colony.work.violation)
    f, violation = _as_seen(books, f, violation)
    books.point_f = f
    if colony.nfev == 1 or not colony.best_of_sources:
        _note_best(colony, books, point, f, violation)
    return f


@inline
def fill(point: Vector, v: Any) -> None:
    if len(v) != len(point):
        raise ValueError("a point must have self.dim coordinates")
    for j in range(len(point)):
        point[j] = v[j]


@inline
def evaluate(colony: Colony, books: Books, v: Any) -> tuple[Vector, float]:
    fill(books.point, v)
    f = call_function(books.evaluate_point, (colony, books, np.int64(-1)))
    return books.point.copy(), f


@inline
def _record(colony: Colony, books: Books, i: int, f: float, violation: float, is_latest: bool) -> None:
    """Source i has a new point."""
    colony.f[i], colony.violation[i], colony.trials[i] = f, violation, 0
    _note_best(colony, books, colony.work.points[i], f, violation)
    if colony.best_of_sources:  # Then only the bees can tell the engine of their best point.
        if is_latest:
            f, violation = books.true_f, books.true_violation
        elif f >= _penalty(0.0):
            violation = f / _penalty(0.0)  # Above its own, which is lost, so that it displaces no better point.
        if precedes(f, violation, colony.best_f, colony.best_violation):
            evaluation.remember(colony, i, f, violation)


@kernel
def _settle_in(colony: Colony, books: Books, i: int, f: float) -> None:
    """Source i has just been filled. If it holds the point that was evaluated last, it gets that one's memo."""
    work, spare, is_latest = colony.work, len(colony.f), f == books.point_f
    for j in range(colony.dim):
        is_latest &= work.points[i, j] == work.points[spare, j]
    books.stale[i] = not is_latest
    copy(work.memo[spare], work.memo[i])
    _record(colony, books, i, f, rank_of_value(books, f)[1], is_latest and _is_latest_value(books, f))


@inline
def _is_latest_value(books: Books, f: float) -> bool:
    return f == _as_seen(books, books.true_f, books.true_violation)[0]


@inline
def occupy(colony: Colony, books: Books, i: int, v: Any, f: float) -> None:
    at = np.int64(index(colony, i))
    fill(colony.work.points[at], v)
    call_procedure(books.settle_in, (colony, books, at, float(f)))


@inline
def set_point(colony: Colony, books: Books, v: Any, i: int) -> None:
    """`self.x[i] = v`"""
    at = index(colony, i)
    fill(colony.work.points[at], v)
    books.stale[at] = True


@inline
def set_value(colony: Colony, books: Books, f: float, i: int) -> None:
    """`self.f[i] = f`"""
    at = index(colony, i)
    colony.f[at], colony.violation[at] = rank_of_value(books, f)
    books.stale[at] = True


@kernel
def _contest(colony: Colony, books: Books, i: int) -> float:
    """`greedy`, for the candidate in `books.point`."""
    f, violation = rank_of_value(books, call_function(books.evaluate_point, (colony, books, i)))
    colony.attempts += 1
    if improves(colony, f, violation, i):
        colony.successes += 1
        copy(books.point, colony.work.points[i])
        call_procedure(books.settle_in, (colony, books, i, f))
    else:
        colony.trials[i] += 1
    return f


@inline
def greedy(colony: Colony, books: Books, needs_value: bool, i: int, v: Any) -> float:
    """A candidate that moves a single coordinate costs far less. Unless the caller `needs_value`, less still."""
    own = np.int64(index(colony, i))
    if len(v) == colony.dim and books.has_fixed_box and not books.stale[own]:
        source, count, moved = colony.work.points[own], 0, 0
        for j in range(len(source)):
            differs = v[j] != source[j]
            count, moved = count + differs, moved + (j if differs else 0)
        if count <= 1:
            colony.work.skips_hopeless_moves = not needs_value and colony.sign > 0
            return call_function(books.try_coordinate, (colony, books, own, moved, float(v[moved])))
    fill(books.point, v)
    return call_function(books.contest, (colony, books, own))


@kernel
def _try_coordinate(colony: Colony, books: Books, i: int, j: int, value: float) -> float:
    """As the engine's `try_coordinate`: the move is made in place, and undone if it is rejected."""
    if evaluation.refused(colony):
        return math.inf
    work, row, at = colony.work, np.uint64(i), np.uint64(j)
    x = work.points[row]
    before = x[at]
    x[at] = clamp(value, books.lower[at], books.upper[at])
    work.value_before_move = colony.f[row]
    f = compute(work, i, j)
    f, violation = evaluation.tally(colony, i, f, work.violation)
    f, violation = _as_seen(books, f, violation)
    colony.attempts += 1
    if improves(colony, f, violation, i):
        colony.successes += 1
        _record(colony, books, i, f, violation, True)
        return f
    if f < books.best_f and not colony.best_of_sources:  # Acceptance by fitness may reject a lesser value.
        _note_best(colony, books, x, f, violation)
    colony.trials[row] += 1
    x[at] = before
    undo(work, i)
    return f


@inline
def greedy_move(colony: Colony, books: Books, needs_value: bool, i: int, move: tuple[int, int, float]) -> float:
    """`greedy(i, moved(*move))`, without making the point."""
    own, other, j = index(colony, i), index(colony, move[0]), move[1] + (colony.dim & (move[1] >> 63))
    if np.uint64(j) >= np.uint64(colony.dim):
        raise IndexError("there is no coordinate with that index")
    colony.work.skips_hopeless_moves = not needs_value and colony.sign > 0
    if own != other or books.stale[own] or not books.has_fixed_box:
        copy(colony.work.points[other], books.point)
        books.point[j] = move[2]
        return call_function(books.contest, (colony, books, np.int64(own)))
    return call_function(books.try_coordinate, (colony, books, np.int64(own), j, float(move[2])))


@inline
def add_place(colony: Colony, books: Books, v: Any, f: float) -> None:
    if colony.size == len(colony.f):
        raise ValueError("the swarm has outgrown its room: give the class a greater max_sources")
    colony.size += 1
    set_point(colony, books, v, colony.size - 1)
    set_value(colony, books, f, colony.size - 1)
    colony.trials[colony.size - 1] = 0


@inline
def dismiss(colony: Colony, books: Books, i: int) -> None:
    at = np.int64(index(colony, i))
    books.stale[at] = books.stale[colony.size - 1]
    candidates.dismiss(colony, int(at))


@inline
def worst(colony: Colony, books: Books) -> int:
    return worst_source(colony)


@inline
def chosen_by_onlookers(colony: Colony, books: Books) -> Integers:
    return phases.onlookers(colony).copy()


@kernel
def _scout_for(colony: Colony, books: Books, i: int) -> None:
    v, f = evaluate(colony, books, random_point(colony, books))
    colony.size = max(colony.size, i + 1)
    occupy(colony, books, i, v, f)


@inline
def scout_bee(colony: Colony, books: Books, limit: float) -> None:
    colony.limit = math.floor(min(limit, UNLIMITED))
    i = phases.abandoned(colony)
    if i >= 0:
        call_procedure(books.scout_for, (colony, books, i))


@kernel
def initialise(colony: Colony, books: Books, sources: int) -> None:
    for i in range(colony.size, sources):
        call_procedure(books.scout_for, (colony, books, i))


@inline
def count_trial(colony: Colony, i: int, before: float) -> None:
    """For the history, after a `greedy` that is not the one above."""
    colony.attempts += 1
    colony.successes += rank_of_source(colony, i)[0] < before


@inline
def count_scout(colony: Colony, exhausted: Any, i: int) -> None:
    """For the history, after `abandoned` has chosen source i."""
    most_tried = exhausted[0]
    for k in exhausted:
        most_tried = k if colony.trials[k] > colony.trials[most_tried] else most_tried
    colony.scouts += 1
    colony.contested += len(exhausted) > 1
    colony.overruled += i != most_tried
    colony.nfev_before_scout = colony.nfev
