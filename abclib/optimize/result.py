"""What a run tells its user: its best point, why it ended, and whether that is a success."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from abclib.compiler.struct import Matrix, Vector
from abclib.engine.colony import in_band, on_target
from abclib.engine.history import COLUMNS
from abclib.engine.phases import write_row

if TYPE_CHECKING:
    from abclib.optimize.run import Run

BY_CALLBACK = "The callback asked to stop."
_COUNTS = {"nit", "nfev", "sources", "scouts", "contested", "overruled"}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `minimize`. Its `result` holds the best point so far."""

    result: OptimizeResult


def population(run: "Run") -> tuple[Matrix, Vector]:
    """The points and their values, best first."""
    colony = run.colony
    order = np.lexsort((colony.f[: colony.size], colony.violation[: colony.size]))
    return run.problem.decode(colony.x[order]), colony.sign * colony.f[order]


def so_far(run: "Run") -> OptimizeResult:
    colony, (points, values) = run.colony, run.population or population(run)
    return OptimizeResult(
        x=run.problem.decode(colony.best_x),
        fun=colony.sign * colony.best_f,
        nfev=colony.nfev - colony.work.skipped,
        nit=colony.nit,
        population=points,
        population_energies=values,
    )


def _ending(run: "Run", feasible: bool) -> tuple[bool, str]:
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


def final(run: "Run") -> OptimizeResult:
    colony, past, result, feasible = run.colony, run.colony.history, so_far(run), True
    if run.problem.constraints and run.objective.screener:
        result.constr, feasible = run.objective.screener.excess(colony.best_x)
        result.maxcv = result.constr_violation = float(np.concatenate(result.constr).max(initial=0.0))
    result.success, result.message = _ending(run, bool(feasible))
    findings, remark = run.method._findings(run.memory)
    result.update(findings, message=f"{result.message} {remark}".strip())
    if past.used == 0 or tuple(past.rows[past.used - 1, :2]) != (colony.nit, colony.nfev):
        write_row(colony)
    columns = zip((*COLUMNS, *run.method.traces), past.rows[: past.used].T, strict=True)
    result.history = OptimizeResult({k: v.astype(np.int64 if k in _COUNTS else np.float64) for k, v in columns})
    return result


def interruption(run: "Run") -> Interrupted:
    result: Any = final(run)
    result.update(success=False, message="Interrupted.")
    error = Interrupted(f"best of {result.nfev} evaluations: fun = {result.fun!r} at x = {result.x.tolist()}")
    error.result = result
    return error
