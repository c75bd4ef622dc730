"""Improved ABC (Kong, Liu and Wang), following the paper's Algorithms 2 and 3."""

from dataclasses import dataclass
from typing import Literal

from abclib import _checks
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Struct, Vector
from abclib.engine.candidates import try_point
from abclib.engine.colony import Colony
from abclib.engine.moves import fresh_partner, partner, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod
from abclib.methods.iabc_start import orthogonal_start
from abclib.plain._array_size import affordable_design
from abclib.plain._checks import odd_prime


class Options(Struct):
    p: float
    per_coordinate: bool


@kernel
def differential_move(colony: Colony, i: int, options: Options) -> Vector:
    x, point = colony.x, colony.candidate
    a = partner(colony, i)
    b = fresh_partner(colony, i, a, a, a)
    c = fresh_partner(colony, i, a, b, b)
    from_random = uniform(colony, 0.0, 1.0) < options.p
    points = colony.work.points
    base = points[fresh_partner(colony, i, a, b, c)] if from_random else colony.best_x  # Eq. 10 or Eq. 11
    phi, psi = uniform(colony, -1.0, 1.0), uniform(colony, 0.5, 1.0)
    own, first, second, third = x[i], x[a], x[b], x[c]
    for j in range(len(point)):
        point[j] = base[j] + phi * (own[j] - first[j]) + psi * (second[j] - third[j])
    if options.per_coordinate:  # All but the first get draws of their own. Apart, so that the loop above vectorises.
        for j in range(1, len(point)):
            phi, psi = uniform(colony, -1.0, 1.0), uniform(colony, 0.5, 1.0)
            point[j] = base[j] + phi * (own[j] - first[j]) + psi * (second[j] - third[j])
    return point


@kernel
def search(colony: Colony, options: Options) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            try_point(colony, i, differential_move(colony, i, options))
        for i in onlookers(colony):
            try_point(colony, i, differential_move(colony, i, options))
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class IABC(BeeMethod):
    """An orthogonal start, and moves of every coordinate in the manner of differential evolution.

    Parameters
    ----------
    p
        The chance that a move starts from a random source (Eq. 10), not the best point (Eq. 11).
    start
        "orthogonal" or "random".
    levels, subspaces
        Q1 (an odd prime) and S of the orthogonal start, which the paper does not give. Without
        `levels`, both shrink until the start takes at most a fifth of the budget; if no array is
        that small, the start is random.
    draws
        φ and ψ are drawn once per "candidate", which fits the paper's table, or per "coordinate",
        as the subscripts of Eqs. 10 and 11 say.
    """

    p: float = 0.25
    start: Literal["orthogonal", "random"] = "orthogonal"
    levels: int | None = None
    subspaces: int = 10
    draws: Literal["candidate", "coordinate"] = "candidate"

    search = search
    _fewest_sources = 5  # Eq. 10 takes four partners.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("p", _checks.real, 0.0, 1.0)
        self._check("start", _checks.choice, ("orthogonal", "random"))
        self._check("subspaces", _checks.whole)
        self._check("draws", _checks.choice, ("candidate", "coordinate"))
        if self.levels is not None:
            self._check("levels", odd_prime)

    def memory(self, colony: Colony) -> Options:
        return Options(p=self.p, per_coordinate=self.draws == "coordinate")

    def _start(self, colony: Colony) -> None:
        if self.start == "orthogonal":
            if self.levels:
                levels, subspaces = self.levels, self.subspaces
            else:
                budget = min(colony.max_evals, 2 * self.sources * colony.max_cycles)
                levels, subspaces = affordable_design(colony.dim, self.subspaces, budget)
            orthogonal_start(colony, levels, subspaces)
        super()._start(colony)  # Fills any places that the array left empty.
