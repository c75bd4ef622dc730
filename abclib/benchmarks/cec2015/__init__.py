"""The CEC2015 learning-based suite as benchmarks.

`definitions.py` says what the 15 functions are made of, and `kernel.py` computes them. Their shifts and matrices come
from the official files (`data.py`) or from a seed (`instances.py`).
"""

import os
from typing import Any, Literal

from abclib import _checks
from abclib.benchmarks.base import Benchmark
from abclib.benchmarks.cec2015 import data as cec_data
from abclib.benchmarks.cec2015 import instances as cec_instances
from abclib.benchmarks.cec2015 import kernel as cec_kernel
from abclib.benchmarks.cec2015.definitions import DIMENSIONS, FUNCTIONS
from abclib.engine.workspace import Program


class Cec2015(Benchmark):
    """Without `numbers` it cannot be evaluated, but still names its stored runs."""

    def __init__(self, k: int, dim: int, instance: str, numbers: cec_instances.Instance | None) -> None:
        lowest = [component.bias for component in FUNCTIONS[k]].index(0)
        name = f"cec2015_f{k}" if instance == "official" else f"cec2015_f{k} (generated)"
        super().__init__(name, [(-100, 100)] * dim, 100.0 * k, None if numbers is None else numbers.shifts[lowest])
        self._key, self.official = ("cec2015", k, instance), instance == "official"
        self._layout = None if numbers is None else cec_kernel.lay_out(FUNCTIONS[k], numbers, 100.0 * k)

    def moved(self) -> "Cec2015":
        """Each run has an instance of its own, so the official data plays no part."""
        return Benchmark.moved(self._moved(0))

    def _moved(self, seed: int) -> "Cec2015":
        k = self._key[1]
        return Cec2015(k, self.dim, "generated", cec_instances.generated(k, self.dim, seed))

    def _identity(self) -> Any:
        return self._key  # Enough, since the official numbers are verified.

    def _program(self) -> Program:
        if self._layout is None:
            raise cec_data.DataUnavailableError(f"{self.name} needs the official data: set {cec_data.VARIABLE}")
        return cec_kernel.program(self._layout)


def check_cec2015(k: Any, dim: Any, instance: Any) -> tuple[int, int, str]:
    k, dim = _checks.whole("the CEC2015 function number", k, 1, 15), _checks.whole("dim", dim)
    if dim not in DIMENSIONS:
        raise ValueError(f"CEC2015 is defined for dim = 10, 30, 50, 100, not {dim}")
    return k, dim, _checks.choice("instance", instance, ("official", "generated"))


def cec2015(
    k: int,
    dim: int,
    data: str | os.PathLike[str] | None = None,
    instance: Literal["official", "generated"] = "official",
) -> Benchmark:
    """Function k = 1, ..., 15 of the CEC2015 learning-based suite, for dim = 10, 30, 50 or 100.

    The official data comes from the folder or zip named by `data` or by the environment variable
    ABCLIB_CEC2015_DATA, else from the user's cache, else from one download. The "generated" instance
    has the same construction on seeded numbers, needs no data, and says so in its name.
    """
    k, dim, kind = check_cec2015(k, dim, instance)
    if kind == "generated":
        return Cec2015(k, dim, kind, cec_instances.generated(k, dim))
    return Cec2015(k, dim, kind, cec_data.official(cec_data.locate(data), k, dim))
