"""IABC's start from an orthogonal array (Algorithm 1 of Kong, Liu and Wang, after Leung and Wang)."""

import numpy as np

from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers
from abclib.engine.candidates import admit, settle
from abclib.engine.colony import Colony
from abclib.plain._array_size import row_count


@inline
def orthogonal_row(index: int, levels: int, rows: int, row: Integers) -> None:
    """Write one row of the array. The paper lets t run to Q, which would repeat a column."""
    filled, period = 0, rows
    while filled < len(row):
        period //= levels
        basic = filled
        row[basic] = index // period % levels
        filled += 1
        for earlier in range(basic):
            level = row[basic]
            for _ in range(min(levels - 1, len(row) - filled)):  # (a_s t + a_j) mod Q, for t = 1, ..., Q - 1
                level += row[earlier]
                level -= levels * (level >= levels)
                row[filled] = level
                filled += 1


@kernel
def _offer_rows(colony: Colony, levels: int, rows: int, subspaces: int, split: int, row: Integers) -> None:
    point, lower, upper = colony.candidate, colony.lower, colony.upper
    slab = (upper[split] - lower[split]) / subspaces  # Eq. 5
    for subspace in range(subspaces):
        for index in range(rows):
            orthogonal_row(index, levels, rows, row)
            for j in range(len(point)):
                point[j] = lower[j] + row[j] * ((upper[j] - lower[j]) / (levels - 1))  # Eqs. 6, 7
            point[split] = lower[split] + subspace * slab + row[split] * (slab / (levels - 1))
            admit(colony, point)  # Step 3: the best stay.
    settle(colony)


def orthogonal_start(colony: Colony, levels: int, subspaces: int) -> None:
    widest = int(np.argmax(colony.upper - colony.lower))
    _offer_rows(colony, levels, row_count(levels, colony.dim), subspaces, widest, np.zeros(colony.dim, np.int64))
