"""Makes one run of a cell, and the row that records it."""

import pickle
import threading
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import fields
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from abclib._checks import UNLIMITED
from abclib._user_functions import pool
from abclib.optimize.problem import Problem
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words
from abclib.study.cell import Cell
from abclib.study.rows import Row

_NUMBA_THREADS = threading.RLock()  # Numba's own threads may not be started from two of ours at once.
_CURVE_POINTS = 41
_CURVE_BITS = 12  # Enough to draw by, and a third of the size on disk.


def execute(cell: Cell, run: int, on_tick: Callable[[Run], None] | None = None) -> OptimizeResult:
    levels = [(cell.benchmark.optimum or 0.0) + precision for precision in cell.precisions]
    seed = seed_words(cell.seed(run))
    problem = Problem(cell.benchmark, cell.benchmark.bounds).for_run(seed)
    search = Run(problem, cell.method, cell.stops, seed, levels=levels)
    search.on_tick = on_tick
    with _NUMBA_THREADS if cell.reach.threaded else nullcontext():
        result = search.execute()
    result.update(hit_nfev=search.colony.history.hit_nfev, hit_nit=search.colony.history.hit_nit)
    return result


def compute_row(cell: Cell, run: int, on_tick: Callable[[Run], None] | None = None) -> Row:
    result = execute(cell, run, on_tick)
    history, optimum = result.history, cell.benchmark.optimum
    kept = np.unique(np.linspace(0, len(history.nit) - 1, _CURVE_POINTS).round().astype(int))
    traces = [(name, float(trace[-1])) for name, trace in history.items() if name not in ("nit", "nfev", "fun")]
    return {
        "run": run,
        "seed": cell.seed(run),
        "error": result.fun - (optimum or 0.0),
        "optimum": optimum,
        **{name: result[name] for name in ("fun", "nfev", "nit", "success", "message", "x", "hit_nfev", "hit_nit")},
        **provenance(cell),
        "precisions": cell.precisions,
        "traces": traces,
        "curve_nit": history.nit[kept],
        "curve_nfev": history.nfev[kept],
        "curve_error": history.fun[kept] if optimum is None else _rounded_up(history.fun[kept] - optimum),
    }


def compute_row_remotely(caller: int, packed_cell: bytes, run: int) -> Row:
    """What another process is asked to do. `caller` is the id of the process that asks."""
    cell = pickle.loads(packed_cell)
    pool.reseed((cell.benchmark, cell.method), cell.seed(run))
    return pool.call_remotely(caller, partial(compute_row, cell), run)


def provenance(cell: Cell) -> Row:
    """The columns that tell a reader of the store how a run was made. The settings are those not at their defaults."""
    settings = []
    for owner in (cell.method, cell.stops):
        for field in fields(owner):
            value = getattr(owner, field.name)
            if isinstance(value, str | int | float) and value != field.default:
                settings.append(f"{field.name}={value}")
    budget = None if cell.stops.max_evals == UNLIMITED else cell.stops.max_evals
    return {"budget": budget, "settings": ", ".join(settings), "versions": cell.versions()}


def _rounded_up(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """A curve with few bits. Its last value stays exact, and no earlier one falls below that."""
    mantissa, exponent = np.frexp(errors[:-1])
    with np.errstate(over="ignore"):
        rounded = np.ldexp(np.ceil(mantissa * 2**_CURVE_BITS), exponent - _CURVE_BITS)
    return np.append(rounded, errors[-1])
