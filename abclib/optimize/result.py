"""What a run tells its user: its best point, why it ended, and whether that is a success."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from abclib.compiler.struct import Matrix, Struct, Vector
from abclib.engine.colony import Colony, in_band, on_target
from abclib.engine.history import COLUMNS
from abclib.engine.phases import write_row
from abclib.methods.base import Method
from abclib.optimize.objectives import Objective
from abclib.optimize.problem import Problem, Stops

BY_CALLBACK = "The callback asked to stop."
_COUNTS = {"nit", "nfev", "sources", "scouts", "contested", "overruled"}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `minimize`. Its `result` holds the best point so far."""

    result: OptimizeResult


@dataclass(eq=False)
class RunState:
    """All that a result is made from."""

    problem: Problem
    method: Method
    stops: Stops
    objective: Objective
    colony: Colony
    memory: Struct
    early_stop: str | None = None  # Why the run ended, if it was for the clock, a callback or convergence.
    population: tuple[Matrix, Vector] | None = None  # As the search left it, if a polish follows.


def population(run: RunState) -> tuple[Matrix, Vector]:
    """The points and their values, best first."""
    colony = run.colony
    order = np.lexsort((colony.f[: colony.size], colony.violation[: colony.size]))
    return run.problem.decode(colony.x[order]), colony.sign * colony.f[order]


def so_far(run: RunState) -> OptimizeResult:
    colony = run.colony
    points, values = run.population or population(run)
    return OptimizeResult(
        x=run.problem.decode(colony.best_x),
        fun=colony.sign * colony.best_f,
        nfev=colony.nfev - colony.work.skipped,
        nit=colony.nit,
        population=points,
        population_energies=values,
    )


def _ending(run: RunState, feasible: bool) -> tuple[bool, str]:
    """The result's `success` and `message`. `feasible` is what the constraints now say of the best point."""
    colony, stops = run.colony, run.stops
    if on_target(colony) and math.isfinite(colony.best_f):
        message = f"Reached the target ({stops.target:g})."
    elif on_target(colony):
        return False, f"The objective returned {colony.sign * colony.best_f}: no finite value is its best."
    elif in_band(colony):
        message = "Reached the target band."
    elif run.early_stop:
        message = run.early_stop
    elif colony.nit >= stops.max_cycles and not colony.in_cycle:
        message = f"Reached max_cycles ({stops.max_cycles})."
    elif colony.nfev >= stops.max_evals:
        message = f"Reached max_evals ({stops.max_evals})."
    else:
        message = "The method stopped by itself."
    if colony.best_f == math.inf and colony.work.skipped < colony.nfev:
        where = " at a feasible point" if run.problem.constraints else ""
        return False, f"{message} The objective returned no finite value{where}."
    if colony.best_violation > 0.0:
        return False, f"{message} No feasible point was found; x violates the constraints least."
    if not feasible:
        return False, f"{message} x was feasible when it was found, but a constraint now gives another value."
    has_target = stops.target is not None or stops.band is not None
    if has_target and not (on_target(colony) or in_band(colony)):
        return False, f"{message} The target was not reached."
    return on_target(colony) or message != BY_CALLBACK, message


def final(run: RunState) -> OptimizeResult:
    result, feasible = so_far(run), True
    if run.problem.constraints and run.objective.restrictions:
        result.constr, feasible = run.objective.restrictions.excess(run.colony.best_x)
        result.maxcv = result.constr_violation = float(np.concatenate(result.constr).max(initial=0.0))
    result.success, result.message = _ending(run, feasible)
    findings, remark = run.method._findings(run.memory)
    result.update(findings, message=f"{result.message} {remark}".strip())
    result.history = _history(run)
    return result


def _history(run: RunState) -> OptimizeResult:
    colony, past = run.colony, run.colony.history
    has_the_end = past.used > 0 and tuple(past.rows[past.used - 1, :2]) == (colony.nit, colony.nfev)
    if not has_the_end:
        write_row(colony)
    columns = zip(
        (*COLUMNS, *run.method.traces, *["diversity"] * past.has_gauge), past.rows[: past.used].T, strict=True
    )
    return OptimizeResult(
        {name: values.astype(np.int64 if name in _COUNTS else np.float64) for name, values in columns}
    )


def interruption(run: RunState) -> Interrupted:
    result: Any = final(run)
    result.update(success=False, message="Interrupted.")
    error = Interrupted(f"best of {result.nfev} evaluations: fun = {result.fun!r} at x = {result.x.tolist()}")
    error.result = result
    return error
