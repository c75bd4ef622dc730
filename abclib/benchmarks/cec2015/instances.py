"""The shifts, matrices and permutations of a CEC2015 function, and a seeded stand-in for the official ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib.benchmarks.cec2015.definitions import FUNCTIONS
from abclib.benchmarks.rotations import orthogonal_matrix
from abclib.engine.random import Stream, seeded, units

# As in the official matrices.
_BLOCK_SIZES = {
    10: (3, 3, 4),
    30: (2, 3, 4, 5, 7, 9),
    50: (3, 4, 5, 6, 6, 8, 8, 10),
    100: (6, 6, 8, 8, 10, 10, 12, 12, 14, 14),
}


class Instance(NamedTuple):
    """Each array has one entry per component."""

    shifts: NDArray[np.float64]
    matrices: NDArray[np.float64]
    shuffles: NDArray[np.int64]  # From 0; the identity for a component that is no hybrid.


def _block(stream: Stream, size: int, condition: float) -> NDArray[np.float64]:
    """P diag(s) Q, with singular values s from 1 to `condition`."""
    singular = 1 + (condition - 1) * np.array([0.0, 1.0, *units(stream, size)][:size])
    left, right = orthogonal_matrix(stream, size), orthogonal_matrix(stream, size)
    block = np.zeros((size, size))
    for k in range(size):  # Not by BLAS, whose last bits differ between processors.
        block += singular[k] * np.outer(left[k], right[k])
    return block


def generated(k: int, dim: int, *seed: int) -> Instance:
    stream, components = seeded([2015, k, dim, *seed]), FUNCTIONS[k]
    shifts = -80 + 160 * units(stream, len(components) * dim).reshape(-1, dim)
    matrices = np.zeros((len(components), dim, dim))
    shuffles = np.tile(np.arange(dim, dtype=np.int64), (len(components), 1))
    for c, component in enumerate(components):
        order = np.argsort(units(stream, dim), kind="stable")
        sizes = _BLOCK_SIZES[dim]
        if component.hybrid and len(components) == 1:  # Only here do the blocks line up with the groups.
            shuffles[c], sizes = order, tuple(component.groups(dim).values())
        elif component.hybrid:
            shuffles[c] = np.argsort(units(stream, dim), kind="stable")
        for members in np.split(order, np.cumsum(sizes)[:-1]):
            matrices[c][np.ix_(members, members)] = _block(stream, len(members), 1.0 if k == 6 else 2.0)
    return Instance(shifts, matrices, shuffles)
