"""Global-best particle swarm optimisation, with the settings of the ABC-BEE paper's Section 4.2."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from abclib import _checks
from abclib._user_functions.later_options import later
from abclib.compiler.elementary import clamp, copy
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Matrix, Struct, Vector
from abclib.engine.candidates import try_point
from abclib.engine.colony import Colony, progress
from abclib.engine.moves import uniform
from abclib.engine.phases import next_cycle
from abclib.methods.base import Method


class Swarm(Struct):
    """The particles. The colony's sources are their personal bests."""

    inertia: float
    first_inertia: float
    last_inertia: float
    cognitive: float
    social: float
    reflects: bool
    waits_for_generation: bool
    guide: Vector  # The best point at the start of the generation.
    position: Matrix
    velocity: Matrix


@inline
def fly(colony: Colony, swarm: Swarm, i: int) -> Vector:
    x, v, own_best = swarm.position[i], swarm.velocity[i], colony.x[i]
    best = swarm.guide if swarm.waits_for_generation else colony.best_x
    lower, upper = colony.lower, colony.upper
    for j in range(len(x)):
        speed = swarm.inertia * v[j] + uniform(colony, 0.0, swarm.cognitive) * (own_best[j] - x[j])
        speed += uniform(colony, 0.0, swarm.social) * (best[j] - x[j])
        half_width = 0.5 * (upper[j] - lower[j])
        speed = clamp(speed, -half_width, half_width)
        unbounded = x[j] + speed
        inside = clamp(unbounded, lower[j], upper[j])
        if swarm.reflects:
            x[j] = 2.0 * inside - unbounded
            v[j] = speed if inside == unbounded else -speed
        else:
            x[j] = inside
            v[j] = speed if inside == unbounded else 0.0
    return x


@kernel
def search(colony: Colony, swarm: Swarm) -> None:
    while next_cycle(colony):
        swarm.inertia = swarm.first_inertia + (swarm.last_inertia - swarm.first_inertia) * progress(colony)
        copy(colony.best_x, swarm.guide)
        for i in range(colony.size):
            if colony.nit == 0:
                copy(colony.work.points[i], swarm.position[i])
            try_point(colony, i, fly(colony, swarm, i))


@dataclass(frozen=True, kw_only=True)
class PSO(Method):
    """The inertia falls linearly from `first_inertia` to `last_inertia` over the budget.

    The paper does not say how speed is bounded. Here it is at most half the range (recalled).

    Parameters
    ----------
    walls
        A particle that hits a wall will "stop" in that coordinate, or "reflect" with its speed reversed.
    renew_best
        The swarm learns of a new best point after each "evaluation", or once per "generation".
    """

    population: int = 125
    first_inertia: float = 0.9
    last_inertia: float = 0.7
    cognitive: float = 2.0
    social: float = 2.0
    walls: Literal["stop", "reflect"] = later("stop")
    renew_best: Literal["evaluation", "generation"] = later("evaluation")

    search = search
    traces = ("inertia",)

    def __post_init__(self) -> None:
        self._check("population", _checks.whole, 2)
        for name in ("first_inertia", "last_inertia", "cognitive", "social"):
            self._check(name, _checks.real, 0.0, 10.0)
        self._check("walls", _checks.choice, ("stop", "reflect"))
        self._check("renew_best", _checks.choice, ("evaluation", "generation"))

    def _capacity(self) -> int:
        return self.population

    def memory(self, colony: Colony) -> Swarm:
        position, velocity = np.zeros((2, self.population, colony.dim))
        return Swarm(
            inertia=self.first_inertia,
            first_inertia=self.first_inertia,
            last_inertia=self.last_inertia,
            cognitive=self.cognitive,
            social=self.social,
            reflects=self.walls == "reflect",
            waits_for_generation=self.renew_best == "generation",
            guide=np.zeros(colony.dim),
            position=position,
            velocity=velocity,
        )
