"""A reconstruction of gravity-model ABC (Xiang, Meng, Li and He, 2018), whose equations were not available."""

import math
from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import position, try_coordinate, try_point
from abclib.engine.colony import Colony
from abclib.engine.moves import partner, random_dimension, uniform
from abclib.engine.phases import accumulate, next_cycle, onlookers, relative_fitness, send_scout, spin
from abclib.methods.base import BeeMethod

_ONE_MORE = 0.5  # The chance that yet another coordinate moves.


class Field(Struct):
    columns: Matrix  # The sources at the start of the cycle, one per column, padded with zeros.
    squared_distances: Matrix  # Between those sources.
    moved: Integers  # 1 for a source whose distances are out of date.
    force: Vector


@inline
def measure_from(colony: Colony, field: Field, i: int) -> None:
    squared = field.squared_distances[i]
    for k in range(len(squared)):
        squared[k] = 0.0
    for j in range(0, colony.dim, 4):  # Four at a time, for fewer passes over the sums.
        a, b, c, d = field.columns[j], field.columns[j + 1], field.columns[j + 2], field.columns[j + 3]
        own_a, own_b, own_c, own_d = a[i], b[i], c[i], d[i]
        for k in range(len(squared)):
            squared[k] += ((a[k] - own_a) ** 2 + (b[k] - own_b) ** 2) + ((c[k] - own_c) ** 2 + (d[k] - own_d) ** 2)
    for k in range(colony.size):
        field.squared_distances[k, i] = squared[k]


@kernel
def survey(colony: Colony, field: Field) -> None:
    """Note where the sources are, and measure distances again for those that have moved."""
    x, columns = colony.x, field.columns
    for i in range(colony.size):
        for j in range(colony.dim):
            if columns[j, i] != x[i, j]:
                columns[j, i], field.moved[i] = x[i, j], 1
    for i in range(colony.size):
        if field.moved[i]:
            measure_from(colony, field, i)
            field.moved[i] = 0


@kernel
def attractor(colony: Colony, field: Field, mass: Vector, i: int) -> int:
    """Draw k in proportion to fit_i fit_k / distance²; fit_i is common to all, and cancels."""
    force, squared = field.force[: colony.size], field.squared_distances[i]
    for k in range(len(force)):
        force[k] = mass[k] / squared[k] if squared[k] > 0.0 else 0.0
    accumulate(force)
    if not 0.0 < force[len(force) - 1] < math.inf:
        return partner(colony, i)
    spin(colony, force, colony.chosen[:1])
    return colony.chosen[0]


@inline
def _beside(colony: Colony, i: int, k: int, j: int) -> float:
    return colony.x[k, j] + uniform(colony, -1.0, 1.0) * (colony.x[k, j] - colony.x[i, j])


@kernel
def follow(colony: Colony, i: int, k: int) -> None:
    """Try source i with one or more of its coordinates set near those of source k."""
    j = random_dimension(colony)
    value = _beside(colony, i, k, j)
    if uniform(colony, 0.0, 1.0) >= _ONE_MORE:
        try_coordinate(colony, i, j, value)
        return
    point = position(colony, i)
    point[j] = value
    while True:
        j = random_dimension(colony)
        point[j] = _beside(colony, i, k, j)
        if uniform(colony, 0.0, 1.0) >= _ONE_MORE:
            break
    try_point(colony, i, point)


@kernel
def search(colony: Colony, field: Field) -> None:
    while next_cycle(colony):
        survey(colony, field)
        mass = relative_fitness(colony)
        for i in range(colony.size):
            follow(colony, i, attractor(colony, field, mass, i))
        for i in onlookers(colony):
            follow(colony, i, partner(colony, i))
        send_scout(colony)


@dataclass(frozen=True, kw_only=True)
class ABCG(BeeMethod):
    """A **reconstruction** of ABCG from a recalled outline. It is not the published algorithm.

    A bee sets v_j = x_kj + φ (x_kj - x_ij) on one random coordinate, and with chance ½ on one more,
    again and again. An employed bee draws its guide k by a gravity-like force, an onlooker at random.
    """

    search = search

    def memory(self, colony: Colony) -> Field:
        width = math.ceil(self.sources / 32) * 32  # So that vectorised loops over the sources have no remainder.
        _checks.fits_in_memory(f"The distances between {self.sources} sources", 8 * self.sources * width)
        return Field(
            columns=np.zeros((colony.dim + 3, width)),
            squared_distances=np.zeros((self.sources, width)),
            moved=np.ones(self.sources, np.int64),
            force=np.zeros(width),
        )
