"""Test functions with a programmer's slip in them, which explain some printed rows.

None is a sound benchmark. They appear only under the recovered settings, and never in a fair test.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from abclib import _checks, benchmarks
from abclib.benchmarks.base import Benchmark
from abclib.benchmarks.formula_kernels import whole_objective
from abclib.benchmarks.whole_point import beale, schwefel_1_2
from abclib.compiler.elementary import copy, cos_turns, exp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Struct, Vector
from abclib.engine.workspace import Program, Workspace


@inline
def ackley_of_two(z: Vector) -> float:
    radius = math.sqrt(0.5 * (z[0] ** 2 + z[1] ** 2))
    mean_cosine = 0.5 * (cos_turns(z[0]) + cos_turns(z[1]))
    return 20.0 * (1.0 - exp(-0.2 * radius)) + math.e * (1.0 - exp(mean_cosine - 1.0))


@inline
def colville_with_typo(z: Vector) -> float:
    a, b, c, d = z[0], z[1], z[2], z[3]
    valleys = 100.0 * (a * a - b) ** 2 + (a - 1.0) ** 2 + 90.0 * (c * c - d) ** 2 + (c - 1.0) ** 2
    return valleys + 10.1 * ((b - 1.0) ** 2 + (d - 1.0) ** 2) + 19.8 * (d - 1.0) / b  # Should be × (b - 1).


class Mistyped(Benchmark):
    """A formula on a box of our choice. It ignores the coordinates that it does not name."""

    def __init__(self, formula: Callable[[Vector], float], bounds: Any, optimum: float | None) -> None:
        super().__init__(formula.__name__, bounds, optimum, None)
        self._formula = formula

    def _identity(self) -> Any:
        return self.name

    def _program(self) -> Program:
        unmoved = benchmarks.get("sphere", self.dim)._program().data
        return Program(whole_objective(self._formula), unmoved)


class Shift(Struct):
    by: Vector
    bias: float
    is_rastrigin: bool
    z: Vector


@kernel
def _shifting_objective(work: Workspace, shift: Shift, row: int, j: int) -> float:
    x, z, value = work.points[row], shift.z, shift.bias
    for k in range(len(z)):
        z[k] = x[k] - shift.by[k]
    if shift.is_rastrigin:
        for k in range(len(z)):
            value += z[k] * z[k] - 10.0 * cos_turns(z[k]) + 10.0
    else:
        value += schwefel_1_2(z)
    # The slip. A move of one coordinate is made on the source itself, which may change only if it is accepted.
    if j < 0 or value < work.value_before_move:
        copy(z, x)
    return value


class ShiftedInPlace(Benchmark):
    """Rastrigin or Schwefel 1.2, subtracting the shift from the candidate itself instead of from a copy.

    An accepted source is then stored one shift away from the point that was evaluated.
    """

    def __init__(self, sound: Benchmark) -> None:
        formula = _checks.choice("function to shift in place", sound.name.split()[0], ("rastrigin", "schwefel_1_2"))
        super().__init__(f"{formula} (shifted in place)", sound.bounds, sound.optimum, sound.x_opt)
        self._is_rastrigin = formula == "rastrigin"

    def _identity(self) -> Any:
        return self.name, self.x_opt

    def _program(self) -> Program:
        shift = Shift(
            by=np.array(self.x_opt), bias=self.optimum or 0.0, is_rastrigin=self._is_rastrigin, z=np.zeros(self.dim)
        )
        return Program(_shifting_objective, shift)


def slip(name: str, sound: Benchmark) -> Benchmark:
    """A test function with a programmer's slip in it, in the box and the dimension of the `sound` one.

    It explains a printed row, and is no benchmark. These are known:

    - "ackley_of_two": public copies of Hedar's `ackley.m` use two coordinates, however many there are.
    - "beale": Beale's function of the first two coordinates. Karaboga and Akay (2009) list it with five.
    - "colville_with_typo": three public copies divide the last term by x2, which leaves no least value.
    - "shifted_in_place": a public copy of CEC2005's Rastrigin and Schwefel 1.2 subtracts the shift from the candidate
      itself, so a source is stored away from where it was evaluated.

    Examples
    --------
    >>> from abclib import benchmarks
    >>> from abclib.replication import slip
    >>> slip("ackley_of_two", benchmarks.get("ackley", 3))([0, 0, 9])
    0.0
    """
    mistyped = {"ackley_of_two": (ackley_of_two, 2), "beale": (beale, 2), "colville_with_typo": (colville_with_typo, 4)}
    if _checks.choice("slip", name, [*mistyped, "shifted_in_place"]) == "shifted_in_place":
        return ShiftedInPlace(sound)
    formula, least_dim = mistyped[name]
    _checks.whole(f"the dimension for {name}", sound.dim, least_dim)
    return Mistyped(formula, sound.bounds, None if formula is colville_with_typo else 0.0)
