"""Turns a formula into an objective kernel that can be shifted and rotated.

A `Terms` formula is built from one or two terms per coordinate. Its memo holds them, so a move of one
coordinate costs one new term and the same fixed-order sum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib.compiler.jit import inline, kernel, named
from abclib.compiler.struct import Matrix, Struct, Vector
from abclib.compiler.vector_loops import padded, total, window
from abclib.engine.random import unit
from abclib.engine.workspace import Workspace, revise


class Site(NamedTuple):
    """What one term may depend on."""

    z: float
    next: float  # The following coordinate, cyclically. Only for a chained formula.
    weight: float
    j: int
    dim: int


class Change(NamedTuple):
    """What a move of one coordinate does to the two terms that it can touch.

    The first is the coordinate's own. The other is its second term, or in a chained formula the term before it.
    """

    old: float
    new: float
    other_old: float
    other_new: float
    size: float  # An upper bound on the size of the formula's value before the move.
    dim: int


class Frame(Struct):
    """The formula sees z = rotation · (sign × (x - origin)) + centre; `bias` is added to its value."""

    moved: bool  # If not, z is x.
    origin: Vector
    sign: Vector
    rotation: Matrix  # Transposed, or empty.
    centre: Vector
    bias: float
    z: Vector
    weights: Vector


@inline
def _just_the_sum(first: Vector, second: Vector) -> float:
    return total(first)


@inline
def _nothing(site: Site) -> float:
    return 0.0


@inline
def _never(change: Change) -> bool:
    return False


@dataclass(frozen=True)
class Terms:
    """A formula of the form finish(all first terms, all second terms)."""

    name: str
    first: Callable[[Site], float]
    second: Callable[[Site], float] = _nothing
    finish: Callable[[Vector, Vector], float] = _just_the_sum
    weight: Callable[[int, int], float] = lambda i, dim: i  # Of coordinate i = 1, ..., dim.
    chained: bool = False  # Whether a term depends on the following coordinate too.
    noisy: bool = False  # Whether a uniform draw from [0, 1) is added.
    hopeless: Callable[[Change], bool] = _never  # True only if the rounded value certainly does not fall.

    def memo_size(self, dim: int) -> int:
        return padded(dim) * (1 if self.second is _nothing else 2)

    def weights(self, dim: int) -> NDArray[np.float64]:
        return np.array([self.weight(i, dim) for i in range(1, dim + 1)] + [1.0] * (padded(dim) - dim), np.float64)


@inline
def _coordinate(frame: Frame, x: Vector, j: int) -> float:
    k = np.uint64(j)
    return frame.sign[k] * (x[k] - frame.origin[k]) + frame.centre[k] if frame.moved else x[k]


@inline
def _place(frame: Frame, x: Vector) -> None:
    """Set `frame.z` to the point that the formula sees."""
    z, origin, sign, centre = window(frame.z, 0, len(x)), frame.origin, frame.sign, frame.centre
    if len(frame.rotation) == 0:
        for j in range(len(x)):
            z[j] = sign[j] * (x[j] - origin[j]) + centre[j]
        return
    for j in range(len(x)):
        z[j] = centre[j]
    for k in range(len(x)):
        column, offset = frame.rotation[k], sign[k] * (x[k] - origin[k])
        for j in range(len(x)):
            z[j] += column[j] * offset


@cache
def formula_of(terms: Terms) -> Callable[[Vector, Vector, int, Vector], float]:
    """The value at z[:dim], leaving the terms in `memo`. z must have room for padded(dim) + 1 numbers."""
    first, second, finish, paired = terms.first, terms.second, terms.finish, terms.second is not _nothing

    @inline
    @named(f"{terms.name}_formula")
    def formula(z: Vector, weights: Vector, dim: int, memo: Vector) -> float:
        width = padded(dim)
        z[dim] = z[0]
        following, seconds = window(z, 1, width), window(memo, width, width)
        for j in range(width):
            memo[j] = first(Site(z[j], following[j], weights[j], j, dim))
        if paired:
            for j in range(width):
                seconds[j] = second(Site(z[j], following[j], weights[j], j, dim))
        return finish(window(memo, 0, dim), window(memo, width, dim))

    return formula


@cache
def termwise_objective(terms: Terms) -> Any:
    """The objective kernel, as `engine/workspace.py` describes it. After a move it renews one or two terms alone."""
    first, second, finish, paired = terms.first, terms.second, terms.finish, terms.second is not _nothing
    chained, noisy, formula = terms.chained, terms.noisy, formula_of(terms)
    hopeless = terms.hopeless

    @kernel
    @named(f"{terms.name}_afresh")
    def afresh(work: Workspace, frame: Frame, row: int) -> float:
        x = work.points[row]
        _place(frame, x)
        return formula(frame.z, frame.weights, len(x), work.memo[row])

    @kernel
    @named(f"{terms.name}_objective")
    def objective(work: Workspace, frame: Frame, row: int, j: int) -> float:
        extra = frame.bias + unit(work.random) if noisy else frame.bias
        if j < 0 or len(frame.rotation) > 0:
            return afresh(work, frame, row) + extra
        x, memo = work.points[np.uint64(row)], work.memo[np.uint64(row)]
        dim = len(x)
        width = padded(dim)
        z = _coordinate(frame, x, j)
        following = _coordinate(frame, x, j + 1 if j + 1 < dim else 0) if chained else 0.0
        site = Site(z, following, frame.weights[np.uint64(j)], j, dim)
        term = first(site)
        other, at = 0.0, j  # The other term that the move touches, if any, and its place in the memo.
        if paired:
            other, at = second(site), width + j
        elif chained and dim > 1:
            at = j - 1 if j > 0 else dim - 1
            other = first(Site(_coordinate(frame, x, at), z, frame.weights[np.uint64(at)], at, dim))
        size = abs(work.value_before_move - frame.bias) + 1e-15 * abs(frame.bias)
        change = Change(memo[np.uint64(j)], term, memo[np.uint64(at)], other, size, dim)
        if work.skips_hopeless_moves and hopeless(change):
            return math.inf
        revise(work, memo, j, term)
        if paired or (chained and dim > 1):
            revise(work, memo, at, other)
        return finish(window(memo, 0, dim), window(memo, width, dim)) + extra

    return objective


@cache
def whole_objective(formula: Callable[[Vector], float]) -> Any:
    """For a formula that takes the whole point."""

    @kernel
    @named(f"{formula.__name__}_objective")
    def objective(work: Workspace, frame: Frame, row: int, j: int) -> float:
        x = work.points[row]
        _place(frame, x)
        return formula(window(frame.z, 0, len(x))) + frame.bias

    return objective
