"""Makes one run of a cell, and the row that records it."""

import math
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
from abclib.compiler.struct import routine
from abclib.engine.colony import Colony
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words
from abclib.study.cell import Cell
from abclib.study.recording import diversity, stopwatch
from abclib.study.rows import SOLVED, SOLVED_AT, Row

_NUMBA_THREADS = threading.RLock()  # Numba's own threads may not be started from two of ours at once.
_CURVE_POINTS = 41
_CURVE_BITS = 12  # Enough to draw by, and a third of the size on disk.


def execute(cell: Cell, run: int, on_tick: Callable[[Run], None] | None = None) -> OptimizeResult:
    """The result of `minimize`, with the hits, the `seconds`, and the evaluations `first_feasible` and `solved_at`."""
    # Only feasible points count as hits, so a first level of infinity notes the first of those.
    precisions = sorted({math.inf, SOLVED, *cell.precisions}, reverse=True)
    levels = [(cell.benchmark.optimum or 0.0) + precision for precision in precisions]
    seed = seed_words(cell.seed(run))
    gauge = routine(diversity, Colony) if "diversity" in cell.record and cell.method._has_population else None
    search = Run(cell.problem.for_run(seed), cell.method, cell.stops, seed, levels=levels, gauge=gauge)
    search.on_tick = on_tick
    timing = stopwatch() if "seconds" in cell.record else nullcontext()
    with _NUMBA_THREADS if cell.reach.threaded else nullcontext(), timing as watch:
        result = search.execute()
        result.update({"seconds": watch.seconds()} if watch else {})
    hits, asked = search.colony.history, [precisions.index(precision) for precision in cell.precisions]
    result.update(hit_nfev=hits.hit_nfev[asked], hit_nit=hits.hit_nit[asked])
    result.update(first_feasible=hits.hit_nfev[0], solved_at=hits.hit_nfev[precisions.index(SOLVED)])  # -1 is never.
    return result


def compute_row(cell: Cell, run: int, on_tick: Callable[[Run], None] | None = None) -> Row:
    result = execute(cell, run, on_tick)
    history, optimum = result.history, cell.benchmark.optimum
    kept = np.unique(np.linspace(0, len(history.nit) - 1, _CURVE_POINTS).round().astype(int))
    traces = [(name, float(trace[-1])) for name, trace in history.items() if name not in ("nit", "nfev", "fun")]
    if result.solved_at > 0:
        traces.append((SOLVED_AT, float(result.solved_at)))
    errors = history.fun[kept] - (optimum or 0.0)
    diversities = history.get("diversity", np.full(len(history.nit), np.nan))[kept]
    return {
        "run": run,
        "seed": cell.seed(run),
        "error": math.inf if result.first_feasible < 0 else result.fun - (optimum or 0.0),
        "optimum": optimum,
        **{name: result[name] for name in ("fun", "nfev", "nit", "success", "message", "x", "hit_nfev", "hit_nit")},
        **{name: result.get(name) for name in ("maxcv", "seconds")},
        **provenance(cell),
        "precisions": cell.precisions,
        "traces": traces,
        "curve_nit": history.nit[kept],
        "curve_nfev": history.nfev[kept],
        "curve_error": errors if optimum is None else _rounded_up(errors),
        "curve_diversity": diversities if "diversity" in cell.record else None,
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
    return {"budget": budget, "settings": ", ".join(settings), "versions": cell.versions(), **cell.description}


def _rounded_up(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """A curve with few bits. Its last value stays exact, and no earlier one falls below that."""
    mantissa, exponent = np.frexp(errors[:-1])
    with np.errstate(over="ignore"):
        rounded = np.ldexp(np.ceil(mantissa * 2**_CURVE_BITS), exponent - _CURVE_BITS)
    return np.append(rounded, errors[-1])
