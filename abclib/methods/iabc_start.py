"""IABC's start from an orthogonal array (Algorithm 1 of Kong, Liu and Wang, after Leung and Wang)."""

import math

import numpy as np

from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers
from abclib.engine.candidates import admit, settle
from abclib.engine.colony import Colony

_LEVELS = (3, 5, 7, 11, 13, 17, 19, 23, 29)
_BUDGET_SHARE = 0.2


def is_odd_prime(number: int) -> bool:
    return number > 2 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def row_count(levels: int, dim: int) -> int:
    """M = Q^J, for the least J that gives `dim` columns."""
    rows = levels
    while (rows - 1) // (levels - 1) < dim:
        rows *= levels
    return rows


def affordable_design(dim: int, subspaces: int, budget: int) -> tuple[int, int]:
    """The finest (levels, subspaces) within a fifth of the budget; no subspaces if none fits.

    Q levels give Q + 1 columns from Q² rows, so a small dimension needs no more than dim - 1 of them.
    """
    enough = next((levels for levels in _LEVELS if levels >= dim - 1), _LEVELS[-1])
    allowed = int(_BUDGET_SHARE * budget)
    affordable = {levels: min(subspaces, allowed // row_count(levels, dim)) for levels in _LEVELS if levels <= enough}
    best = max(affordable, key=lambda levels: (affordable[levels], levels))  # Most subspaces first, then most levels.
    return best, affordable[best]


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
