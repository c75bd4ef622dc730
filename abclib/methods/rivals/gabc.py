"""Gbest-guided ABC (Zhu and Kwong, 2010)."""

from dataclasses import dataclass
from typing import Any

from abclib import _checks
from abclib._user_functions.later_options import later
from abclib.compiler.jit import inline, kernel
from abclib.engine.candidates import try_coordinate
from abclib.engine.colony import Colony
from abclib.engine.moves import partner, random_dimension, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod


@inline
def try_guided(colony: Colony, i: int, options: Any) -> None:
    j, k = random_dimension(colony), partner(colony, i)
    own, other = colony.x[i, j], colony.x[k, j]
    step = uniform(colony, -1.0, 1.0) * (own - other)
    towards_best = colony.best_x[j] - (other if options.pull_from_partner else own)
    try_coordinate(colony, i, j, own + step + uniform(colony, 0.0, options.pull) * towards_best)


@kernel
def search(colony: Colony, options: Any) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            try_guided(colony, i, options)
        for i in onlookers(colony):
            try_guided(colony, i, options)
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class GABC(BeeMethod):
    """Every move adds ψ (g_j - x_j), a step towards the best point so far, with ψ in [0, `pull`].

    The equation follows third-party implementations; the paper was not at hand. With `pull_from_partner`
    the step is ψ (g_j - x_kj), a weaker form that fits the table of the DSABC paper.
    """

    pull: float = 1.5
    pull_from_partner: bool = later(False)

    search = search

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("pull", _checks.real, 0.0)
        self._check("pull_from_partner", _checks.flag)
