"""Intervals for ratios between two methods, by the Bayesian bootstrap of each function's runs (Rubin, 1981).

It gives each run a random weight, where the usual bootstrap draws runs. So no resample loses a function's only
success, and a rare success widens the interval without making it infinite. All values here are logarithms.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Values = NDArray[np.float64]
_RESAMPLES, _TAIL = 4000, 0.025


class Resampled(NamedTuple):
    """The ratio on one function."""

    ratio: float
    lowest: Values  # In each resample. The two differ where a cost is only known to lie between two records.
    highest: Values
    runs: int  # Of the method that has fewer.


def weights(runs: int, rng: np.random.Generator) -> Values:
    """A row for each resample, and a first one in which all runs count alike."""
    drawn = np.vstack([np.ones(runs), -np.log1p(-rng.random((_RESAMPLES, runs)))])
    return drawn / drawn.sum(axis=1, keepdims=True)


def interval(functions: Sequence[Resampled]) -> tuple[float, float, float]:
    """The geometric mean of the ratios, and the ends of its 95% interval."""
    ratio = float(np.mean([own.ratio for own in functions]))
    runs = np.array([own.runs for own in functions])
    if runs.min() < 2:
        return _exp(ratio), 0.0, math.inf
    # With few runs a bootstrap is too narrow. As Hesterberg (2015) does, we undo its bias and widen it to Student's t.
    unbiased = np.sqrt((runs + 1) / (runs - 1))[:, None]
    lowest, highest = np.array([own.lowest for own in functions]), np.array([own.highest for own in functions])
    variances = (unbiased * lowest).var(axis=1)
    widened = unbiased * _student_over_normal(variances, runs)

    def end(resamples: Values, tail: float) -> float:
        centres = np.median(resamples, axis=1, keepdims=True)
        return float(np.quantile((centres + widened * (resamples - centres)).mean(axis=0), tail))

    return _exp(ratio), _exp(min(end(lowest, _TAIL), ratio)), _exp(max(end(highest, 1 - _TAIL), ratio))


def _student_over_normal(variances: Values, runs: NDArray[np.int64]) -> float:
    if not variances.any():
        return 1.0
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / (runs - 1)).sum()  # Welch and Satterthwaite
    return float(stats.t.ppf(_TAIL, freedom) / stats.norm.ppf(_TAIL))


def _exp(logarithm: float) -> float:
    """A ratio that differs from 1 by rounding alone must not count as a gain."""
    with np.errstate(over="ignore"):
        return 1.0 if abs(logarithm) < 1e-12 else float(np.exp(logarithm))
