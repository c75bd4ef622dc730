"""The size of IABC's orthogonal array, which the paper does not give. We fitted Q1 = 29 at D = 30 to its Table 3."""

_LEVELS = (3, 5, 7, 11, 13, 17, 19, 23, 29)
_BUDGET_SHARE = 0.2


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
