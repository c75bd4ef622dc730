"""The classical and the fast evolution strategy (Yao and Liu, Control and Cybernetics 26, 1997)."""

import math
from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import clamp, copy, exp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import admit
from abclib.engine.colony import Colony
from abclib.engine.moves import cauchy, normal
from abclib.engine.phases import next_cycle, random_start
from abclib.engine.ranking import rank
from abclib.methods.base import Method


class Family(Struct):
    """The colony's sources are the children."""

    cauchy: bool
    floor: float
    unit: Vector  # Scales the steps in a coordinate whose range is very narrow or very wide.
    order: Integers  # The children, best first.
    sigma: Matrix  # The children's step sizes.
    parents: Matrix
    parents_sigma: Matrix


@inline
def mutated(colony: Colony, family: Family, parent: int, child: int) -> Vector:
    point, sigma = colony.candidate, family.sigma[child]
    # A step size changes by a log-normal factor, of which one part is shared by all coordinates.
    shared = normal(colony) / math.sqrt(2.0 * colony.dim)
    tau = 1.0 / math.sqrt(2.0 * math.sqrt(colony.dim))
    for j in range(len(point)):
        sigma[j] = clamp(family.parents_sigma[parent, j] * exp(shared + tau * normal(colony)), family.floor, 1e4)
        step = cauchy(colony) if family.cauchy else normal(colony)
        point[j] = family.parents[parent, j] + family.unit[j] * sigma[j] * step
    return point


@kernel
def search(colony: Colony, family: Family) -> None:
    count = len(family.parents)
    while next_cycle(colony):
        rank(family.order[: colony.size], colony.f, colony.violation)
        for k in range(count):
            copy(colony.work.points[family.order[k]], family.parents[k])
            copy(family.sigma[family.order[k]], family.parents_sigma[k])
        colony.size = 0  # No parent survives.
        for child in range(len(family.sigma)):
            admit(colony, mutated(colony, family, child % count, child))


@dataclass(frozen=True, kw_only=True)
class CES(Method):
    """A (30, 200) strategy with Gaussian steps, whose sizes adapt per coordinate. There is no recombination.

    Only the paper's abstract and introduction were at hand; the rest is recalled. Steps start at `sigma`.
    They stall without a `floor`, whose value is unknown: 1e-4 was chosen because it fits FES's quoted
    results. Both are absolute in a range 1 to 2000 wide, and scale with a range outside that.
    `population` is the number of parents; there are 20/3 as many children.
    """

    population: int = 30
    sigma: float = 3.0
    floor: float = 1e-4

    search = search

    def __post_init__(self) -> None:
        self._check("population", _checks.whole)
        self._check("sigma", _checks.real, 0.0, 1e4)
        self._check("floor", _checks.real, 0.0, 1e4)

    def _capacity(self) -> int:
        return 20 * self.population // 3

    def _start(self, colony: Colony) -> None:
        random_start(colony, self.population)

    def memory(self, colony: Colony) -> Family:
        width = colony.upper - colony.lower
        parents, parents_sigma = np.zeros((2, self.population, colony.dim))
        return Family(
            cauchy=isinstance(self, FES),
            floor=self.floor,
            unit=width / width.clip(1, 2000),
            order=np.zeros(self._capacity(), np.int64),
            sigma=np.full((self._capacity(), colony.dim), self.sigma),
            parents=parents,
            parents_sigma=parents_sigma,
        )


@dataclass(frozen=True, kw_only=True)
class FES(CES):
    """CES with Cauchy steps."""
