"""NABC (Xu, Fan and Yuan, 2013; DOI 10.1155/2013/526315)."""

from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Struct
from abclib.engine.candidates import try_coordinate
from abclib.engine.colony import Colony
from abclib.engine.moves import fresh_partner, partner, random_dimension, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.engine.random import below
from abclib.engine.ranking import rank
from abclib.methods.base import BeeMethod


class Pool(Struct):
    size: int
    order: Integers


@inline
def try_near_pool(colony: Colony, pool: Pool, i: int) -> None:
    j, leader = random_dimension(colony), pool.order[below(colony.random, pool.size)]
    a = partner(colony, i)
    b = fresh_partner(colony, i, a, a, a)
    try_coordinate(colony, i, j, colony.x[leader, j] + uniform(colony, -1.0, 1.0) * (colony.x[a, j] - colony.x[b, j]))


@kernel
def search(colony: Colony, pool: Pool) -> None:
    while next_cycle(colony):
        rank(pool.order, colony.f, colony.violation)
        for i in range(colony.size):
            try_near_pool(colony, pool, i)
        for i in onlookers(colony):
            try_near_pool(colony, pool, i)
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class NABC(BeeMethod):
    """A bee sets v_j = x_pj + φ (x_aj - x_bj), where p is one of the best sources, a share `pool` of all.

    The pool is renewed once per cycle. The paper accepts by fitness, with 40 sources and a limit of 200.
    """

    pool: float = 0.1

    search = search
    _fewest_sources = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("pool", _checks.real, 0.0, 1.0)

    def memory(self, colony: Colony) -> Pool:
        return Pool(size=max(round(self.pool * self.sources), 1), order=np.zeros(self.sources, np.int64))
