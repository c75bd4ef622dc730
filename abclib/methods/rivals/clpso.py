"""Comprehensive learning PSO (Liang, Qin, Suganthan and Baskar, 2006; DOI 10.1109/TEVC.2005.857610)."""

from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import clamp, copy, exp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import IntegerMatrix, Matrix, Struct
from abclib.engine.candidates import try_point
from abclib.engine.colony import Colony, fitter, progress
from abclib.engine.moves import partner, random_dimension, uniform
from abclib.engine.phases import next_cycle
from abclib.methods.base import Method

_ACCELERATION, _TOP_SPEED = 1.49445, 0.2
_PATIENCE = 10  # Cycles in which no particle is inside the box.


class Learners(Struct):
    """The particles. The colony's sources are their personal bests."""

    gap: int
    position: Matrix
    velocity: Matrix
    exemplar: IntegerMatrix  # Whose personal best each coordinate of each particle follows.


@kernel
def choose_exemplars(colony: Colony, swarm: Learners, i: int) -> None:
    chance = 0.05 + 0.45 * (exp(10.0 * i / (colony.size - 1)) - 1.0) / (exp(10.0) - 1.0)  # Pc
    exemplar, learns = swarm.exemplar[i], False
    for j in range(colony.dim):
        exemplar[j] = i
        if uniform(colony, 0.0, 1.0) < chance:
            a, b = partner(colony, i), partner(colony, i)
            exemplar[j] = b if fitter(colony, b, a) else a
            learns = True
    if not learns:
        j = random_dimension(colony)
        exemplar[j] = partner(colony, i)
    colony.trials[i] = 0


@inline
def fly(colony: Colony, swarm: Learners, i: int, inertia: float) -> bool:
    """Move a particle, and say whether it is inside the box."""
    x, v, inside = swarm.position[i], swarm.velocity[i], True
    for j in range(len(x)):
        lower, upper = colony.lower[j], colony.upper[j]
        pull = _ACCELERATION * uniform(colony, 0.0, 1.0) * (colony.x[swarm.exemplar[i, j], j] - x[j])
        v[j] = clamp(inertia * v[j] + pull, -_TOP_SPEED * (upper - lower), _TOP_SPEED * (upper - lower))
        x[j] += v[j]
        inside &= (lower <= x[j]) & (x[j] <= upper)
    return inside


@kernel
def search(colony: Colony, swarm: Learners) -> None:
    while next_cycle(colony):
        inertia = 0.9 - 0.5 * progress(colony)
        for i in range(colony.size):
            if colony.nit == 0:
                copy(colony.work.points[i], swarm.position[i])
                for j in range(colony.dim):
                    width = colony.upper[j] - colony.lower[j]
                    swarm.velocity[i, j] = uniform(colony, -_TOP_SPEED, _TOP_SPEED) * width
            if colony.nit == 0 or colony.trials[i] >= swarm.gap:
                choose_exemplars(colony, swarm, i)
            if fly(colony, swarm, i, inertia) or colony.idle_cycles >= _PATIENCE:
                try_point(colony, i, swarm.position[i])


@dataclass(frozen=True, kw_only=True)
class CLPSO(Method):
    """Each coordinate of a particle follows the personal best of an exemplar, redrawn after `gap` failures.

    It follows the paper, and the authors' code for the speed limit. A particle outside the box is not
    evaluated. One rule is ours: after ten cycles with none inside, as in very high dimensions, the
    nearest points of the box are evaluated.
    """

    population: int = 40
    gap: int = 7

    search = search

    def __post_init__(self) -> None:
        self._check("population", _checks.whole, 2)
        self._check("gap", _checks.whole)

    def _capacity(self) -> int:
        return self.population

    def memory(self, colony: Colony) -> Learners:
        position, velocity = np.zeros((2, self.population, colony.dim))
        return Learners(gap=self.gap, position=position, velocity=velocity, exemplar=np.zeros(position.shape, np.int64))
