"""From a proposed point to a food source.

Methods only propose. A candidate is clipped to the box, then evaluated and judged at once, or, in a
deferred run, together with the rest of its phase at the next `settle`. A whole new point waits in the *spare row*,
the one after the last source's. A move of one coordinate is made in place, and undone if it is rejected.
"""

import numpy as np

from abclib.compiler.calls import call_procedure, call_python
from abclib.compiler.elementary import clamp, copy
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Matrix, Vector, routine
from abclib.engine.colony import Colony, check_source, improves, precedes, worst_source
from abclib.engine.evaluation import evaluate, refused, remember, tally
from abclib.engine.workspace import compute, undo

# What a candidate claims. It may _CONTEST its source, and take its place if it is better; _REPLACE its source in any
# case; or _JOIN the colony, in a free place or that of the worst source.
_CONTEST, _REPLACE, _JOIN = range(3)


@inline
def _occupy(colony: Colony, i: int, j: int, f: float, violation: float) -> None:
    """Source i has a new point, which differs in coordinate j alone if j >= 0. Bring its records up to date."""
    colony.worst = -1
    colony.f[i] = f
    colony.violation[i] = violation
    colony.trials[i] = 0
    if colony.best_of_sources and precedes(f, violation, colony.best_f, colony.best_violation):
        remember(colony, i, f, violation)
    if colony.partitioned:
        call_procedure(colony.tree_insert, (colony, colony.tree, np.int64(i), np.int64(j)))


@inline
def _contest(colony: Colony, i: int, f: float, violation: float) -> bool:
    """Greedy selection, with its bookkeeping."""
    colony.attempts += 1
    colony.latest_f[np.uint64(i)] = f
    colony.latest_violation[np.uint64(i)] = violation
    if improves(colony, f, violation, i):
        colony.successes += 1
        return True
    colony.trials[i] += 1
    return False


@inline
def _move_row(colony: Colony, source: int, target: int) -> None:
    work = colony.work
    copy(work.points[source], work.points[target])
    copy(work.memo[source], work.memo[target])


@inline
def _judge(colony: Colony, i: int, claim: int, f: float, violation: float) -> None:
    """Decide on the evaluated point in the spare row."""
    spare = len(colony.f)
    if claim == _JOIN and colony.size < spare:
        i = colony.size
        colony.size += 1
    elif claim == _JOIN:
        if colony.worst < 0:
            colony.worst = worst_source(colony)
        i = colony.worst
        if not improves(colony, f, violation, i):
            return
    elif claim == _CONTEST and not _contest(colony, i, f, violation):
        return
    _move_row(colony, spare, i)
    _occupy(colony, i, -1, f, violation)


@kernel
def _judge_now(colony: Colony, i: int, claim: int) -> None:
    colony.work.parent = i if claim == _CONTEST else -1
    f, violation = evaluate(colony, len(colony.f))
    _judge(colony, i, claim, f, violation)


@kernel
def _judge_queue(colony: Colony) -> None:
    queue, spare = colony.queue, len(colony.f)
    if refused(colony):
        queue.length = 0
        return
    finished = int(call_python(queue.evaluate, min(queue.length, colony.max_evals - colony.nfev)))
    for q in range(finished):
        copy(queue.points[q], colony.work.points[spare])
        copy(queue.memo[q], colony.work.memo[spare])
        f, violation = tally(colony, spare, queue.f[q], queue.violation[q])
        _judge(colony, queue.source[q], queue.claim[q], f, violation)
    if finished < queue.length:
        call_python(colony.on_check, 0)  # Ends the run: the budget is spent, or the batch was cut short.
    queue.length = 0


@inline
def settle(colony: Colony) -> None:
    """Finish a phase: after this, every proposed candidate has been evaluated and judged."""
    if colony.queue.length > 0:
        call_procedure(colony.queue.flush, (colony,))


@kernel
def _enqueue(colony: Colony, i: int, claim: int) -> None:
    queue = colony.queue
    copy(colony.work.points[len(colony.f)], queue.points[queue.length])
    queue.source[queue.length] = i
    queue.claim[queue.length] = claim
    queue.length += 1
    if queue.length == len(queue.source):
        settle(colony)


def connect(colony: Colony) -> None:
    """Choose how candidates are evaluated. Linking by address compiles each way once, for all methods."""
    colony.submit = routine(_enqueue if colony.deferred else _judge_now, Colony, int, int)
    if colony.deferred:
        colony.queue.flush = routine(_judge_queue, Colony)


@inline
def _propose(colony: Colony, i: int, claim: int, point: Vector) -> None:
    if len(point) != colony.dim:
        raise ValueError("a point must have colony.dim coordinates")
    spare, lower, upper = colony.work.points[len(colony.f)], colony.lower, colony.upper
    for j in range(len(spare)):
        spare[j] = clamp(point[j], lower[j], upper[j])
    call_procedure(colony.submit, (colony, np.int64(i), np.int64(claim)))


@inline
def position(colony: Colony, i: int) -> Vector:
    """A copy of source i to edit. It is a shared buffer, valid until the next building block is called."""
    check_source(colony, i)
    copy(colony.work.points[i], colony.candidate)
    return colony.candidate


@inline
def try_point(colony: Colony, i: int, point: Vector) -> None:
    """Propose a point for source i. It is accepted if better; otherwise the source's trials grow."""
    check_source(colony, i)
    _propose(colony, i, _CONTEST, point)


@inline
def replace(colony: Colony, i: int, point: Vector) -> None:
    """Put a point in place of source i, better or not."""
    check_source(colony, i)
    _propose(colony, i, _REPLACE, point)


@inline
def admit(colony: Colony, point: Vector) -> None:
    """Add a source if there is room; otherwise the point takes the worst one's place, if it is better."""
    _propose(colony, 0, _JOIN, point)


@kernel
def try_coordinate(colony: Colony, i: int, j: int, value: float) -> None:
    """Like `try_point`, for source i with coordinate j set to `value`. Faster on built-in functions."""
    check_source(colony, i)
    if not 0 <= j < colony.dim:
        raise IndexError("a coordinate's index must be in range(colony.dim)")
    if not colony.deferred and refused(colony):  # Before the source is touched, since this may end the run.
        return
    work = colony.work
    x, at = work.points[np.uint64(i)], np.uint64(j)  # Unsigned indices spare the test for negative ones.
    before = x[at]
    x[at] = clamp(value, colony.lower[j], colony.upper[j])  # With j itself, so that a float index does not compile.
    if colony.deferred:
        copy(x, work.points[len(colony.f)])
        x[at] = before
        call_procedure(colony.submit, (colony, np.int64(i), np.int64(_CONTEST)))
        return
    work.value_before_move = colony.f[np.uint64(i)]
    value = compute(work, i, j)
    f, violation = tally(colony, i, value, work.violation)
    if _contest(colony, i, f, violation):
        _occupy(colony, i, j, f, violation)
    else:
        x[at] = before
        undo(work, i)


@kernel
def dismiss(colony: Colony, i: int) -> None:
    """Remove source i. The last source takes its index."""
    settle(colony)
    last = colony.size - 1
    _move_row(colony, last, i)
    colony.f[i] = colony.f[last]
    colony.violation[i] = colony.violation[last]
    colony.trials[i] = colony.trials[last]
    colony.size, colony.worst = last, -1


@kernel
def evaluate_rows(colony: Colony, points: Matrix, f: Vector, violation: Vector, constraints: Matrix) -> None:
    """For a search that keeps its own points: evaluate them as one phase. The colony's sources are overwritten.

    The first rows get their constraints' own values, as far as `constraints` has room.
    """
    for first in range(0, len(points), len(colony.f)):
        colony.size, count = 0, min(len(colony.f), len(points) - first)
        for k in range(count):
            admit(colony, points[first + k])
        settle(colony)
        for k in range(count):
            f[first + k], violation[first + k] = colony.f[k], colony.violation[k]
            if first + k < len(constraints):
                copy(colony.work.memo[k], constraints[first + k])
