"""One method on one benchmark: its key in a store, its seeds, and the row that a run leaves."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from abclib._checks import UNLIMITED
from abclib._user_functions import pool
from abclib._user_functions.fingerprint import Survey, fingerprint, survey
from abclib._versions import installed
from abclib.benchmarks.base import Benchmark
from abclib.methods.base import BeeMethod, Method
from abclib.optimize.problem import Problem, Stops, seed_words
from abclib.optimize.run import Run

Row = dict[str, Any]
_KEYS_BEFORE_RUNNING: dict[str, str] = {}
_NUMBA_THREADS = threading.RLock()
_CURVE_POINTS = 41
_CURVE_BITS = 12  # Enough to draw by, and a third of the size on disk.


@dataclass(frozen=True, eq=False)
class Cell:
    method_label: str
    method: Method
    benchmark_label: str
    benchmark: Benchmark
    stops: Stops
    precisions: tuple[float, ...]
    study_seed: int

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "reach"}

    def key(self) -> str:
        """A digest of all that decides a run but its number. Labels play no part."""
        digest = self._digest()
        return _KEYS_BEFORE_RUNNING.get(digest, digest)

    def keep_key(self, key: str) -> None:
        """Call after running. A function that changed its own data, such as a counter, has not been edited."""
        if (digest := self._digest()) != key:
            _KEYS_BEFORE_RUNNING[digest] = key

    def _digest(self) -> str:
        benchmark = self.benchmark
        return fingerprint(self.method, benchmark, benchmark.name, self.stops, self.precisions, self.study_seed)

    def seed(self, run: int) -> int:
        text = f"{self.study_seed} {self.benchmark.name} {self.benchmark.dim} {run}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])  # Small enough to survive a float.

    def describe(self, run: int) -> str:
        place = f"{self.benchmark_label} (dim {self.benchmark.dim})"
        return f"{self.method_label} on {place}, run {run}, seed {self.seed(run)}"

    @cached_property
    def reach(self) -> Survey:
        return survey(self.benchmark, self.method)

    def versions(self) -> str:
        """Of the outside packages that compute it."""
        return installed(*self.benchmark._packages, *self.reach.packages)

    def provenance(self) -> Row:
        """For a reader of the store. The settings are the options and rules that differ from the defaults."""
        changed = [(f.name, getattr(o, f.name), f.default) for o in (self.method, self.stops) for f in fields(o)]
        settings = [f"{k}={v}" for k, v, default in changed if isinstance(v, str | int | float) and v != default]
        budget = None if self.stops.max_evals == UNLIMITED else self.stops.max_evals
        return {"budget": budget, "settings": ", ".join(settings), "versions": self.versions()}

    def without_isp(self) -> "Cell | None":
        """The twin whose runs are the same as these, until two sources are exhausted at once."""
        method = self.method
        built_in = type(method).__module__.startswith("abclib.") and self._has_program()
        if built_in and isinstance(method, BeeMethod) and method.scout == "isp":
            return replace(self, method=replace(method, scout="trials"))
        return None

    def _has_program(self) -> bool:
        return type(self.benchmark)._program is not Benchmark._program

    def needs_interpreter(self) -> bool:
        """Whether only processes can share out its runs, which hold Python's lock or Numba's threads."""
        compiled = self._has_program() or is_jitted(self.benchmark._function())
        return self.reach.threaded or not (compiled and is_jitted(getattr(type(self.method), "search", None)))

    def execute(self, run: int, on_tick: Callable[[Run], None] | None = None) -> OptimizeResult:
        levels = [(self.benchmark.optimum or 0.0) + precision for precision in self.precisions]
        seed = seed_words(self.seed(run))
        problem = Problem(self.benchmark._for_run(seed), self.benchmark.bounds)
        search = Run(problem, self.method, self.stops, seed, levels=levels)
        search.on_tick = on_tick
        with _NUMBA_THREADS if self.reach.threaded else nullcontext():
            result = search.execute()
        result.update(hit_nfev=search.colony.history.hit_nfev, hit_nit=search.colony.history.hit_nit)
        return result

    def row(self, run: int, on_tick: Callable[[Run], None] | None = None) -> Row:
        result, optimum = self.execute(run, on_tick), self.benchmark.optimum
        history = result.history
        kept = np.unique(np.linspace(0, len(history.nit) - 1, _CURVE_POINTS).round().astype(int))
        return {
            "run": run,
            "seed": self.seed(run),
            "error": result.fun - (optimum or 0.0),
            "optimum": optimum,
            **{name: result[name] for name in ("fun", "nfev", "nit", "success", "message", "x", "hit_nfev", "hit_nit")},
            **self.provenance(),
            "precisions": self.precisions,
            "traces": [
                (name, float(trace[-1])) for name, trace in history.items() if name not in ("nit", "nfev", "fun")
            ],
            "curve_nit": history.nit[kept],
            "curve_nfev": history.nfev[kept],
            "curve_error": history.fun[kept] if optimum is None else _rounded_up(history.fun[kept] - optimum),
        }


def _rounded_up(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    mantissa, exponent = np.frexp(errors[:-1])
    with np.errstate(over="ignore"):
        return np.append(np.ldexp(np.ceil(mantissa * 2**_CURVE_BITS), exponent - _CURVE_BITS), errors[-1])


def packed_row(caller: int, packed_cell: bytes, run: int) -> Row:
    """What another process is asked to do."""
    cell = pickle.loads(packed_cell)
    pool.reseed((cell.benchmark, cell.method), cell.seed(run))
    return pool.call_remotely(caller, cell.row, run)
