"""Converge-onlookers ABC (Luo, Wang and Xiao, 2013)."""

from dataclasses import dataclass
from typing import Any

from abclib import _checks
from abclib._user_functions.later_options import later
from abclib.compiler.jit import inline, kernel
from abclib.engine.candidates import settle, try_coordinate
from abclib.engine.colony import Colony, best_source
from abclib.engine.moves import random_dimension, try_neighbour, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod


@inline
def try_with_partner(colony: Colony, i: int, k: int) -> None:
    j = random_dimension(colony)
    own = colony.x[i, j]
    try_coordinate(colony, i, j, own + uniform(colony, -1.0, 1.0) * (own - colony.x[k, j]))


@kernel
def search(colony: Colony, options: Any) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            try_neighbour(colony, i)
        settle(colony)
        best = best_source(colony)
        if options.best_as_partner:
            for i in onlookers(colony):
                try_with_partner(colony, i, best)
        else:
            for _ in range(colony.size):
                try_neighbour(colony, best)
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class COABC(BeeMethod):
    """Every onlooker makes the basic move on the best source, so `onlookers` has no effect.

    The definition is recalled: it could not be checked against the paper. With `best_as_partner`, onlookers
    choose their sources as usual, and take the best source b as their partner: v_j = x_ij + φ (x_ij - x_bj).
    That form fits the table of the EABC paper.
    """

    best_as_partner: bool = later(False)

    search = search

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("best_as_partner", _checks.flag)
