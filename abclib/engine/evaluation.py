"""The one place that evaluates: it counts, keeps to the budget, and remembers the best point."""

import math

from abclib.compiler.calls import call_python
from abclib.compiler.elementary import copy
from abclib.compiler.jit import inline, kernel, locked
from abclib.compiler.struct import Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.history import note_hits
from abclib.engine.workspace import compute


@inline
def refused(colony: Colony) -> bool:
    """Let Python look in when it is due. It ends the run by raising, so no loop needs a test of its own.

    A user's compiled search is instead refused all further evaluations, since raising would leak its arrays.
    """
    return colony.nfev >= colony.check_at and call_python(colony.on_check, 0) > 0.0


@kernel
def remember(colony: Colony, row: int, f: float, violation: float) -> None:
    copy(colony.work.points[row], colony.best_x)
    colony.best_f = f
    colony.best_violation = violation
    colony.best_cycle = colony.nit + colony.in_cycle
    if violation == 0.0:
        note_hits(colony.history, f, colony.nfev, colony.best_cycle)
        if f <= colony.target:
            colony.check_at = 0


@inline
def tally(colony: Colony, row: int, value: float, violation: float) -> tuple[float, float]:
    """Count one evaluation of a row of the workspace, and return its rank as (value, violation)."""
    colony.nfev += 1
    f = colony.sign * value
    if f >= colony.best_f and violation >= colony.best_violation:  # The usual case, in the fewest steps.
        return f, violation
    if f != f:  # NaN ranks below every number, even an infinite or infeasible one.
        f = violation = math.inf
    is_best = precedes(f, violation, colony.best_f, colony.best_violation) and not colony.best_of_sources
    if is_best or colony.nfev == 1:
        remember(colony, row, f, violation)
    return f, violation


@inline
def evaluate(colony: Colony, row: int) -> tuple[float, float]:
    """Evaluate a row of the workspace from scratch."""
    if refused(colony):
        return math.inf, math.inf
    work = colony.work
    value = compute(work, row, -1)
    return tally(colony, row, value, work.violation)


@locked
def evaluate_point(colony: Colony, point: Vector) -> tuple[float, float]:
    """For a method in plain Python, which keeps its own sources."""
    spare = len(colony.f)
    copy(point, colony.work.points[spare])
    return evaluate(colony, spare)
