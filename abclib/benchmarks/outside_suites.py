"""Suites that other packages compute: BBOB by `ioh`, and CEC2017 and CEC2022 by `minionpy`."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib import _checks
from abclib._versions import optional
from abclib.benchmarks.base import Benchmark


class Bbob(Benchmark):
    _packages = ("ioh",)

    def __init__(self, k: int, dim: int, instance: int) -> None:
        self._key, self.number = (k, dim, instance), k
        ioh = optional("ioh", "BBOB")
        self._problem = ioh.get_problem(k, instance=instance, dimension=dim, problem_class=ioh.ProblemClass.BBOB)
        best = self._problem.optimum
        # BBOB's optima are whole hundredths; rounding removes any last-bit difference between systems.
        super().__init__(f"bbob_f{k}_i{instance}", [(-5, 5)] * dim, round(best.y, 2), best.x)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bbob, self._key

    def _identity(self) -> Any:
        return "bbob", self._key

    def _value(self, x: NDArray[np.float64]) -> float:
        return self._problem(x.tolist())


def bbob(k: int, dim: int, instance: int = 1) -> Benchmark:
    """Function k = 1, ..., 24 of the noiseless BBOB suite on [-5, 5], computed by the `ioh` package."""
    k, dim = _checks.whole("the BBOB function number", k, 1, 24), _checks.whole("dim", dim, 2, 1000)
    return Bbob(k, dim, _checks.whole("instance", instance, 1, 100_000))


_loaded = threading.local()
_CEC2022_OPTIMA = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)


class MinionCec(Benchmark):
    _packages = ("minionpy",)

    def __init__(self, year: int, k: int, dim: int) -> None:
        self._key = year, k, dim
        self._problem = getattr(optional("minionpy", f"CEC{year}"), f"CEC{year}Functions")(k, dim)
        optimum = 100.0 * k if year == 2017 else float(_CEC2022_OPTIMA[k - 1])
        super().__init__(f"cec{year}_f{k}", [(-100, 100)] * dim, optimum, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return MinionCec, self._key

    def _identity(self) -> Any:
        return self._key

    def _value(self, x: NDArray[np.float64]) -> float:
        # minionpy keeps one function's data per thread, and does not reload it if only the year changes.
        if getattr(_loaded, "key", None) != self._key:
            another = type(self._problem)(3 if self._key[1] == 1 else 1, self.dim)
            another([x.tolist()])  # Calling a function with another number forces the reload.
            _loaded.key = self._key
        return self._problem([x.tolist()])[0]


def _cec(year: int, k: Any, dim: Any, count: int, dims: tuple[int, ...]) -> Benchmark:
    k, dim = _checks.whole(f"the CEC{year} function number", k, 1, count), _checks.whole("dim", dim)
    if dim not in dims:
        raise ValueError(f"CEC{year} is defined for dim = {', '.join(map(str, dims))}, not {dim}")
    return MinionCec(year, k, dim)


def cec2017(k: int, dim: int) -> Benchmark:
    """Function k = 1, ..., 30 of CEC2017, for dim = 10, 30, 50 or 100, computed by the `minionpy` package.

    They are numbered as in the organisers' program. F2 was withdrawn from the competition as unstable.
    """
    return _cec(2017, k, dim, 30, (10, 30, 50, 100))


def cec2022(k: int, dim: int) -> Benchmark:
    """Function k = 1, ..., 12 of CEC2022, for dim = 10 or 20, computed by the `minionpy` package."""
    return _cec(2022, k, dim, 12, (10, 20))
