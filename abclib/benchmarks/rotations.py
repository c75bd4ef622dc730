"""Seeded random rotations, without LAPACK, whose last bits differ between processors."""

import math

import numpy as np
from numpy.typing import NDArray

from abclib.compiler.elementary import dot
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Matrix
from abclib.engine.random import Stream, gaussian


@kernel
def _fill_orthonormal(stream: Stream, rows: Matrix) -> None:
    for i in range(len(rows)):
        row = rows[i]
        for j in range(len(row)):
            row[j] = gaussian(stream)
        for step in range(2 * i):  # Gram-Schmidt twice, to be orthogonal to rounding.
            earlier = rows[step % i]
            overlap = dot(row, earlier)
            for j in range(len(row)):
                row[j] -= overlap * earlier[j]
        length = math.sqrt(dot(row, row))
        for j in range(len(row)):
            row[j] /= length


def orthogonal_matrix(stream: Stream, size: int) -> NDArray[np.float64]:
    rows = np.zeros((size, size))
    _fill_orthonormal(stream, rows)
    return rows
