"""A reconstruction of PS-EA (Srinivasan and Seow, 2003), fitted to its column in the ABC-BEE paper's Table 2."""

from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import copy
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import settle, try_point
from abclib.engine.colony import Colony
from abclib.engine.moves import partner, uniform
from abclib.engine.phases import next_cycle
from abclib.engine.random import below
from abclib.engine.ranking import rank
from abclib.methods.base import Method

_GREATEST_CHANCE = 0.2
_CHANCE_STEP = 0.85


class Generation(Struct):
    """The individuals. The colony's sources are their personal bests."""

    individuals: Matrix
    children: Matrix
    f: Vector
    violation: Vector
    order: Integers  # The individuals, best first.
    elite: int  # How many of the best pass their coordinates on.
    redraw_chance: float = _GREATEST_CHANCE  # q


@inline
def inherit(colony: Colony, generation: Generation, i: int, j: int) -> float:
    """Coordinate j of individual i's child."""
    if uniform(colony, 0.0, 1.0) < generation.redraw_chance:
        return uniform(colony, colony.lower[j], colony.upper[j])
    # Both donors are always drawn: a branch on `choice` would be mispredicted three times in four.
    choice = below(colony.random, 4)
    leader = generation.order[below(colony.random, generation.elite)]
    other = partner(colony, i)
    offers = (generation.individuals[leader, j], colony.best_x[j], colony.x[other, j], colony.x[i, j])
    return offers[choice]


@inline
def adapt(generation: Generation, improved_share: float, dim: int) -> None:
    """The one-fifth rule."""
    chance = generation.redraw_chance
    chance = chance / _CHANCE_STEP if improved_share > 0.2 else chance * _CHANCE_STEP
    generation.redraw_chance = min(max(chance, 0.25 / dim), _GREATEST_CHANCE)


@kernel
def search(colony: Colony, generation: Generation) -> None:
    while next_cycle(colony):
        if colony.nit == 0:
            for i in range(colony.size):
                copy(colony.work.points[i], generation.individuals[i])
                generation.f[i], generation.violation[i] = colony.f[i], colony.violation[i]
        rank(generation.order, generation.f, generation.violation)
        for i in range(colony.size):
            for j in range(colony.dim):
                generation.children[i, j] = inherit(colony, generation, i, j)

        successes_before = colony.successes
        for i in range(colony.size):
            copy(generation.children[i], generation.individuals[i])
            try_point(colony, i, generation.children[i])
        settle(colony)
        copy(colony.latest_f, generation.f)
        copy(colony.latest_violation, generation.violation)
        adapt(generation, (colony.successes - successes_before) / colony.size, colony.dim)


@dataclass(frozen=True, kw_only=True)
class PSEA(Method):
    """A **reconstruction** of PS-EA that was **fitted** to one printed column. It is not the published algorithm.

    Each coordinate of a child is drawn anew with chance q. Otherwise it is copied, with equal chances, from one
    of the best tenth of the individuals, from the best point so far, from another individual's personal best,
    or from its own. The child always replaces the individual. q follows the one-fifth rule from 0.2 down to
    1 / (4 dim), a floor that was chosen because it fits.
    """

    population: int = 125

    search = search
    traces = ("redraw_chance",)

    def __post_init__(self) -> None:
        self._check("population", _checks.whole, 2)

    def _capacity(self) -> int:
        return self.population

    def memory(self, colony: Colony) -> Generation:
        count = self.population
        return Generation(
            individuals=np.zeros((count, colony.dim)),
            children=np.zeros((count, colony.dim)),
            f=np.zeros(count),
            violation=np.zeros(count),
            order=np.zeros(count, np.int64),
            elite=max(count // 10, 1),
        )
