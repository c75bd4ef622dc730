"""The compiled CEC2015 objective.

Each matrix is block diagonal up to a permutation, so a move of one coordinate changes one block of each
component's rotated point. The memo holds those points, and each block's share of the squared distance.
"""

import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from abclib.benchmarks.cec2015.definitions import BASICS, Component
from abclib.benchmarks.cec2015.instances import Instance
from abclib.benchmarks.formula_kernels import formula_of
from abclib.compiler.elementary import copy, exp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import IntegerMatrix, Integers, Matrix, Struct, Vector
from abclib.compiler.vector_loops import VECTOR_WIDTH, as_strips, multiply_strip, padded, total, window
from abclib.engine.workspace import Program, Workspace, revise

(
    _elliptic, _cigar, _ackley, _scaffer, _rastrigin, _schwefel, _griewank, _weierstrass, _rosenbrock, _katsuura,
    _happycat, _hgbat, _griewank_rosenbrock,
) = (formula_of(basic.terms) for basic in BASICS.values())  # fmt: skip
_FEW_CHANGES = 6


class Suite(Struct):
    """One of the 15 functions, as flat arrays.

    A function mixes one or more *components*. A component's matrix falls into *blocks*, each with some coordinates as
    its *members*. Its rotated point falls into *groups*, each for one basic function. Blocks, members and groups are
    numbered through all components. So component c has the blocks from `first_block[c]` up to `first_block[c + 1]`.
    """

    optimum: float
    shape: Matrix  # Per component: σ, λ, bias.
    first_block: Integers
    first_group: Integers
    block_of: IntegerMatrix  # Per component and coordinate.

    first_member: Integers  # Per block.
    first_strip: Integers
    strips: Vector  # The blocks' numbers, as `as_strips` lays them out.
    coordinate: Integers  # Per member of a block: its coordinate, its shift, and its place in the memo.
    shift: Vector
    place: Integers

    groups: IntegerMatrix  # Per group: its basic function, its start in the memo, its size.
    scaling: Matrix  # Per group: scale, offset.
    weights: Matrix

    # Scratch space.
    v: Vector
    z: Vector
    terms: Vector


@inline
def _rotate_block(work: Workspace, suite: Suite, x: Vector, memo: Vector, block: int, undoable: bool) -> None:
    """Renew one block's part of the rotated point in the memo, and its share of the distance."""
    b = np.uint64(block)
    start, end = suite.first_member[b], suite.first_member[b + np.uint64(1)]
    coordinate, shift, place, v, z = suite.coordinate, suite.shift, suite.place, suite.v, suite.z
    size, distance = end - start, 0.0
    for m in range(size):
        member = np.uint64(start + m)
        v[m] = x[np.uint64(coordinate[member])] - shift[member]
        distance += v[m] * v[m]
    for top in range(0, size, VECTOR_WIDTH):
        strip = window(suite.strips, suite.first_strip[b] + top * size, VECTOR_WIDTH * size)
        multiply_strip(strip, window(v, 0, size), window(z, top, VECTOR_WIDTH))
    if undoable:
        for m in range(size):
            revise(work, memo, place[np.uint64(start + m)], z[m])
        revise(work, memo, block, distance)
    else:
        for m in range(size):
            memo[np.uint64(place[np.uint64(start + m)])] = z[m]
        memo[b] = distance


@kernel
def _rotate_point(work: Workspace, suite: Suite, row: int) -> None:
    """Fill the memo of a new point. If it differs little from its parent, start from the parent's memo."""
    x, memo, parent = work.points[row], work.memo[row], work.points[max(work.parent, 0)]
    changes = 0
    for j in range(len(x)):
        changes += x[j] != parent[j]
    if work.parent < 0 or changes > _FEW_CHANGES:
        for block in range(suite.first_block[len(suite.shape)]):
            _rotate_block(work, suite, x, memo, block, False)
        return
    copy(work.memo[work.parent], memo)
    for j in range(len(x)):
        if x[j] != parent[j]:
            for c in range(len(suite.shape)):
                _rotate_block(work, suite, x, memo, suite.block_of[c, j], False)


@kernel
def _group_value(work: Workspace, suite: Suite, row: int, group: int) -> float:
    basic, start, size = suite.groups[group, 0], suite.groups[group, 1], suite.groups[group, 2]
    scale, offset = suite.scaling[group, 0], suite.scaling[group, 1]
    y, z = window(work.memo[row], start, padded(size)), suite.z
    for j in range(len(y)):
        z[j] = scale * y[j] + offset
    arguments = (z, suite.weights[group], size, suite.terms)
    # In the order of BASICS.
    if basic == 0:
        return _elliptic(*arguments)
    if basic == 1:
        return _cigar(*arguments)
    if basic == 2:
        return _ackley(*arguments)
    if basic == 3:
        return _scaffer(*arguments)
    if basic == 4:
        return _rastrigin(*arguments)
    if basic == 5:
        return _schwefel(*arguments)
    if basic == 6:
        return _griewank(*arguments)
    if basic == 7:
        return _weierstrass(*arguments)
    if basic == 8:
        return _rosenbrock(*arguments)
    if basic == 9:
        return _katsuura(*arguments)
    if basic == 10:
        return _happycat(*arguments)
    if basic == 11:
        return _hgbat(*arguments)
    return _griewank_rosenbrock(*arguments)


@kernel
def objective(work: Workspace, suite: Suite, row: int, j: int) -> float:
    x, memo, components = work.points[row], work.memo[row], len(suite.shape)
    if j < 0:
        _rotate_point(work, suite, row)
    else:
        for c in range(components):
            _rotate_block(work, suite, x, memo, suite.block_of[c, j], True)

    # A composition weighs each component by how near x is to that component's optimum.
    weighted = plain = weight_sum = 0.0
    for c in range(components):
        value = 0.0
        for group in range(suite.first_group[c], suite.first_group[c + 1]):
            value += _group_value(work, suite, row, group)
        if components == 1:
            return value + suite.optimum
        sigma, height, bias = suite.shape[c, 0], suite.shape[c, 1], suite.shape[c, 2]
        value = height * value + bias
        distance = total(window(memo, suite.first_block[c], suite.first_block[c + 1] - suite.first_block[c]))
        weight = 1e99 if distance == 0.0 else exp(-distance / (2 * len(x) * sigma * sigma)) / math.sqrt(distance)
        weighted += weight * value
        plain += value
        weight_sum += weight
    return (weighted / weight_sum if weight_sum > 0.0 else plain / components) + suite.optimum


def _starts(sizes: list[int]) -> Any:
    return np.cumsum([0, *sizes], dtype=np.int64)


def lay_out(components: list[Component], instance: Instance, optimum: float) -> dict[str, Any]:
    """The fields of a Suite that runs can share."""
    dim = instance.shifts.shape[1]
    matrices = [m if part.rotated else np.eye(dim) for part, m in zip(components, instance.matrices, strict=True)]
    counts, labels = zip(*(connected_components(matrix != 0, directed=False) for matrix in matrices), strict=True)
    first_block = _starts(list(counts))
    blocks = [(c, np.flatnonzero(labels[c] == b)) for c, count in enumerate(counts) for b in range(count)]
    strips = [as_strips(matrices[c][np.ix_(members, members)]) for c, members in blocks]
    points_from = first_block[-1] + dim * np.arange(len(components))  # The distances come first in the memo.
    groups = []
    for part, start in zip(components, points_from, strict=True):
        for basic, size in part.groups(dim).items():
            groups.append((basic, start, size))
            start += size
    return {
        "optimum": optimum,
        "shape": np.array([(part.sigma, part.height, part.bias) for part in components], np.float64),
        "first_block": first_block,
        "first_group": _starts([len(part.groups(dim)) for part in components]),
        "block_of": np.array(labels, np.int64) + first_block[:-1, None],
        "first_member": _starts([len(members) for _, members in blocks]),
        "first_strip": _starts([len(strip) for strip in strips]),
        "strips": np.concatenate(strips),
        "coordinate": np.concatenate([members for _, members in blocks]).astype(np.int64),
        "shift": np.concatenate([instance.shifts[c, members] for c, members in blocks]),
        "place": np.concatenate([points_from[c] + np.argsort(instance.shuffles[c])[members] for c, members in blocks]),
        "groups": np.array([(list(BASICS).index(basic), start, size) for basic, start, size in groups], np.int64),
        "scaling": np.array([BASICS[basic][1:] for basic, _, _ in groups], np.float64),
        "weights": np.array([np.resize(BASICS[basic].terms.weights(size), padded(dim)) for basic, _, size in groups]),
    }


def program(layout: dict[str, Any]) -> Program:
    width = layout["weights"].shape[1]
    suite = Suite(**layout, v=np.zeros(width), z=np.zeros(width + 1), terms=np.zeros(2 * width))
    distances, rotated_points = int(layout["first_block"][-1]), layout["block_of"].size
    return Program(objective, suite, distances + rotated_points + VECTOR_WIDTH)  # A padded loop may read past the end.
