"""ABC guided by experience (Wang, Shang and Liu), following the paper's Algorithm 2."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from abclib import _checks
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import position, settle, try_point
from abclib.engine.colony import Colony, fitter
from abclib.engine.moves import partner, try_neighbour, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod


class Experience(Struct):
    one_draw: bool
    tried: Matrix  # T
    improved: Matrix  # t
    chance: Matrix  # M
    moved: Integers  # The coordinate that each employed bee tried last.


@inline
def learn(experience: Experience, i: int, j: int, improved: bool) -> None:
    experience.tried[i, j] += 1  # Eq. 5
    experience.improved[i, j] += improved  # Eq. 6
    experience.chance[i, j] = experience.improved[i, j] / (experience.tried[i, j] + 0.01)  # Eq. 8


@inline
def guided_move(colony: Colony, experience: Experience, i: int) -> Vector:
    k = partner(colony, i)
    least = 0.0 if fitter(colony, k, i) else -1.0  # Eq. 10 or Eq. 9
    point, other, chance = position(colony, i), colony.x[k], experience.chance[i]
    if experience.one_draw:
        r = uniform(colony, least, 1.0)
        for j in range(len(point)):
            moves = uniform(colony, 0.0, 1.0) < chance[j]
            point[j] += moves * r * (other[j] - point[j])
        return point
    for j in range(len(point)):
        # r is drawn even for a coordinate that stays. That is quicker than a branch which cannot be predicted.
        moves = uniform(colony, 0.0, 1.0) < chance[j]
        point[j] += moves * uniform(colony, least, 1.0) * (other[j] - point[j])
    return point


@kernel
def search(colony: Colony, experience: Experience) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            experience.moved[i] = try_neighbour(colony, i)  # Eq. 3
        settle(colony)
        for i in range(colony.size):
            learn(experience, i, experience.moved[i], colony.trials[i] == 0)
        for i in onlookers(colony):
            try_point(colony, i, guided_move(colony, experience, i))
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class EABC(BeeMethod):
    """An onlooker moves each coordinate as often as the employed bee has succeeded on it.

    r1 and r2 are drawn anew for each coordinate, or with ``draws="candidate"`` once for all of them.
    Experience outlasts a scout, as the paper never resets it.
    """

    draws: Literal["coordinate", "candidate"] = "coordinate"

    search = search

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("draws", _checks.choice, ("coordinate", "candidate"))

    def memory(self, colony: Colony) -> Experience:
        tried, improved, chance = np.zeros((3, self.sources, colony.dim))
        one_draw, moved = self.draws == "candidate", np.zeros(self.sources, np.int64)
        return Experience(one_draw=one_draw, tried=tried, improved=improved, chance=chance, moved=moved)
