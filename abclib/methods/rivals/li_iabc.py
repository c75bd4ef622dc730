"""I-ABC and PS-ABC (Li, Niu and Xiao, Applied Soft Computing 12, 2012)."""

import math
from dataclasses import dataclass

import numpy as np

from abclib.compiler.elementary import copy, exp, log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Struct, Vector
from abclib.engine.candidates import try_coordinate, try_point
from abclib.engine.colony import Colony
from abclib.engine.moves import partner, random_dimension, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod


class Inertia(Struct):
    three_candidates: bool
    first_best: float = 0.0  # The paper's ap: the best value at the start.
    source: Vector  # Scratch space.


@inline
def weight(f: float, first_best: float, cycle: int) -> float:
    """w = s^t, with s = 1 / (1 + exp(-f / ap))."""
    ratio = f / first_best if first_best != 0.0 else 0.0
    if math.isnan(ratio):
        ratio = 0.0
    return exp(-cycle * log(1.0 + exp(-ratio)))


@inline
def moved(colony: Colony, x: float, i: int, j: int, w: float, pull: float) -> float:
    other = colony.x[partner(colony, i), j]
    step = uniform(colony, -1.0, 1.0) * (x - other)
    return w * x + w * step + pull * uniform(colony, 0.0, 1.0) * (colony.best_x[j] - other)


@kernel
def visit(colony: Colony, inertia: Inertia, i: int, onlooker: bool) -> None:
    w = weight(colony.f[i], inertia.first_best, colony.nit + 1)
    if not inertia.three_candidates:
        j = random_dimension(colony)
        try_coordinate(colony, i, j, moved(colony, colony.x[i, j], i, j, w, w if onlooker else 1.0))
        return
    # All three moves start from a copy of the source. Trying them in turn keeps the best, if it improves.
    point = inertia.source
    copy(colony.work.points[i], point)
    for own_weight, pull in ((1.0, 0.0), (w, w if onlooker else 1.0), (1.0, 1.0)):  # ABC, I-ABC, GABC.
        j = random_dimension(colony)
        before = point[j]
        point[j] = moved(colony, before, i, j, own_weight, pull)
        try_point(colony, i, point)
        point[j] = before


@kernel
def search(colony: Colony, inertia: Inertia) -> None:
    while next_cycle(colony):
        if colony.nit == 0:
            inertia.first_best = colony.best_f
        for i in range(colony.size):
            visit(colony, inertia, i, False)
        for i in onlookers(colony):
            visit(colony, inertia, i, True)
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class LiIABC(BeeMethod):
    """I-ABC: v_j = w x_j + w φ (x_j - x_kj) + c r (g_j - x_kj), with c = 1 for employed bees and w for onlookers.

    The equation follows third-party code, and the power in `weight` is recalled: of the readings tried, it
    alone gives the zeros that the IABC paper quotes. As w falls, an onlooker sets its coordinate to 0,
    so the method favours an optimum at the origin.
    """

    search = search

    def memory(self, colony: Colony) -> Inertia:
        return Inertia(three_candidates=isinstance(self, PSABC), source=np.zeros(colony.dim))


@dataclass(frozen=True, kw_only=True)
class PSABC(LiIABC):
    """PS-ABC: each visit tries the moves of ABC, I-ABC and GABC from one source, and keeps the best.

    A visit costs three evaluations, and `limit` counts visits. It rests on the same sources as I-ABC.
    """

    def _configure(self, colony: Colony) -> None:
        super()._configure(colony)
        colony.limit = 3 * min(colony.limit, 2**60)
