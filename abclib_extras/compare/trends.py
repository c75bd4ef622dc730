"""Tells curves from samples: along a curve the values keep improving, and across runs they go up and down."""

import numpy as np
from numpy.typing import NDArray

CLEAR = 0.5  # A trend this strong has three falls for every rise.


def trend(before: NDArray[np.float64], after: NDArray[np.float64]) -> float:
    """From 1 if every change is a fall to -1 if every change is a rise. It is 0 if nothing changes."""
    falls, rises = int((after < before).sum()), int((after > before).sum())
    return (falls - rises) / max(falls + rises, 1)


def downward_trend(values: NDArray[np.float64]) -> float:
    """The trend from each row to the next."""
    return trend(values[:-1], values[1:])


def looks_like_curves(values: NDArray[np.float64]) -> bool:
    """Whether the columns fall too steadily to be independent runs."""
    falls = int((values[1:] < values[:-1]).sum())
    return len(values) >= 5 and falls >= 7 and downward_trend(values) > 0.8
