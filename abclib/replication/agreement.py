"""Does a printed number agree with our runs? `docs/notebooks.md` states the rule."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from abclib._old_paths import forwarding
from abclib.report.prepare import scale_of, statistic_of
from abclib.report.printed_tables.numbers import printed_range
from abclib.study.rows import SOLVED

INCOMPARABLE = "not comparable"
LABELS = ("agrees", "close", "both solved", "inconclusive", "differs")
REPRODUCED, NOISY, DIFFERS = "reproduced", "too noisy to tell", "differs"
# The papers' notebooks use three words for the five labels.
VERDICTS = {
    "agrees": REPRODUCED,
    "close": REPRODUCED,
    "both solved": REPRODUCED,
    "inconclusive": NOISY,
    "differs": DIFFERS,
}
TOO_MANY_SUCCESSES = "it has more successes than runs. If it is in percent, put % in its name or its cells"
_AS_GOOD_AS_ZERO = 1e-12
_TAIL, _REPEATS, _FACTOR = 0.005, 4000, 2
# By what factors a lucky run may lie below all of ours, and a failed one above. `docs/notebooks.md` says why.
_LUCKY, _FAILED = 1e-8, 1e11


class Judgement(NamedTuple):
    """All numbers are errors. Chance would give a value from `low` to `high`."""

    agreement: str = INCOMPARABLE
    ratio: float = np.nan  # Ours over the printed, allowing for its rounding.
    theirs: float = np.nan
    error: float = np.nan
    low: float = np.nan
    high: float = np.nan
    why: str = ""  # If it is not comparable.


def is_below(errors: Any, optimum: float) -> Any:
    """Whether errors are negative by more than rounding. None is, if the optimum is NaN."""
    return errors < -1e-9 * (1 + abs(optimum))


@lru_cache(maxsize=4)
def _draws(count: int, runs: int) -> NDArray[np.int64]:
    rng = np.random.default_rng(0)
    resamples = rng.integers(count, size=(_REPEATS, count))
    return np.take_along_axis(resamples, rng.integers(count, size=(_REPEATS, runs)), axis=1)


def _repeats(errors: NDArray[np.float64], runs: int) -> NDArray[np.float64]:
    """Many repeats of the paper's experiment, one per row: resample our runs, then draw from that resample."""
    return errors[_draws(len(errors), runs)]


def _deviation(errors: NDArray[np.float64]) -> Any:
    scale = scale_of(errors)
    return (errors / scale).std(axis=-1, ddof=1) * scale


def _reach(errors: NDArray[np.float64]) -> tuple[float, float]:
    """The least and the greatest error that any run of a repeat could have."""
    least, most = float(errors.min()), float(errors.max())
    low = least * _FAILED if least < 0 else least * _LUCKY if least * _LUCKY > SOLVED else 0.0
    return low, most * _LUCKY if most < 0 else max(most, SOLVED) * _FAILED


def _range_of_means(errors: NDArray[np.float64], runs: int, deviation: float) -> tuple[float, float]:
    """Where chance could put the mean of a repeat. A printed `deviation` widens it upwards, by Welch's interval."""
    count = len(errors)
    low, high = np.quantile(_repeats(errors, runs).mean(axis=1), [_TAIL, 1 - _TAIL])
    if deviation > 0 and min(count, runs) > 1:  # They may have met a rare failure that we did not.
        ours, theirs = _deviation(errors) / np.sqrt(count), deviation / np.sqrt(runs)
        spread = np.hypot(ours, theirs)
        freedom = 1 / ((ours / spread) ** 4 / (count - 1) + (theirs / spread) ** 4 / (runs - 1))
        high = max(high, min(errors.mean() + stats.t.isf(_TAIL, freedom) * spread, _reach(errors)[1]))
    return low, high


def _range_of_order_statistic(errors: NDArray[np.float64], runs: int, place: int) -> tuple[float, float]:
    """For a repeat's `place`-th best run: exactly, as long as it lies among ours."""
    low, high = _reach(errors)
    edges = np.concatenate([[low], np.sort(errors), [high]])
    below = stats.betabinom(len(errors), place, runs + 1 - place)  # How many of our runs are below it.
    return edges[int(below.ppf(_TAIL))], edges[int(below.isf(_TAIL)) + 1]


def _ratio(ours: float, theirs: float) -> float:
    if ours == theirs:  # Even if both are zero.
        return 1.0
    return ours / theirs if np.sign(ours) * np.sign(theirs) >= 0 and theirs != 0 else np.inf


def _both_solved(ours: float, theirs: float) -> bool:
    """Among tiny errors the exponent is what counts. It may differ by 1, or by a tenth of the printed one."""
    least, most = sorted([abs(ours), abs(theirs)])
    if least == 0:
        return most < _AS_GOOD_AS_ZERO
    our_exponent, their_exponent = math.log10(abs(ours)), math.log10(abs(theirs))
    return most < SOLVED and abs(our_exponent - their_exponent) <= max(1.0, abs(their_exponent) / 10)


def judge(
    printed: str,
    values: ArrayLike,
    optimum: float = 0.0,
    *,
    statistic: str = "mean",
    runs: int | None = None,
    deviation: float = np.nan,
    maximize: bool = False,
    success: float | None = None,
) -> Judgement:
    """Judge a printed mean, median, min, max, std, or sum of successes, of `runs` runs (default: as many as ours).

    An `optimum` of NaN is not known. If the values are successes and failures, `success` is the value of a success.
    """
    low, high = printed_range(printed)
    given = np.asarray(values, np.float64)
    runs = runs or len(given)
    if np.isnan(low) or not len(given):
        return Judgement(why="the printed text is no number" if printed else "nothing is printed")
    if statistic in ("sum", "mean") and success and printed.endswith("%"):
        return _judge_successes(low * runs / 100, high * runs / 100, runs, given / success)
    if statistic == "sum" and np.isin(given, (0, 1)).all():
        return _judge_successes(low, high, runs, given)
    if statistic == "mean" and success:
        return _judge_successes(low * runs / success, high * runs / success, runs, given / success)
    if statistic not in ("mean", "median", "min", "max", "std"):
        return Judgement(why="a sum can be judged only if it counts successes")

    origin = float(np.nan_to_num(optimum))
    errors = given[~np.isnan(given)] - origin
    if statistic != "std":  # From values to errors.
        low, high = low - origin, high - origin
    slack = 1e-14 * abs(origin) + 1e-12 * abs(low + high) / 2  # Rounding in the subtraction, and in the means.
    if maximize:
        errors, low, high, statistic = _mirrored(errors, low, high, statistic)
    if not np.isnan(optimum):  # An error that is negative by rounding alone is zero. Any other stays as it is.
        errors = np.where(is_below(errors, origin), errors, np.maximum(errors, 0.0))
        high = high if is_below(high, origin) else max(high, 0.0)
    if high < 0 and (errors < 0).any():  # Both lie below zero, so their sizes are compared.
        errors, low, high, statistic = _mirrored(errors, low, high, statistic)
    theirs = (low + high) / 2 if high < 0 else max((low + high) / 2, 0.0)
    if statistic == "std" and min(len(errors), runs) == 1:
        return Judgement(why="a deviation needs two runs")
    error = statistic_of(pd.Series(errors), statistic)
    if not np.isfinite(error):  # None of our runs has such a value, or it has no bound.
        return Judgement("differs", theirs=theirs)

    if statistic == "mean":
        least, most = _range_of_means(errors, runs, deviation)
    elif statistic == "std":
        least, most = np.quantile(_deviation(_repeats(errors, runs)), [_TAIL, 1 - _TAIL])
    else:
        place = {"min": 1, "max": runs}.get(statistic, (runs + 1) // 2)
        least, most = _range_of_order_statistic(errors, runs, place)
    by_chance = least <= high + slack and low - slack <= most
    nearest = float(np.clip(error, low - slack, high + slack))  # Of the numbers that round to the printed text.
    ratio = _ratio(error, nearest)
    if 1 / _FACTOR <= ratio <= _FACTOR:
        label = "agrees" if by_chance else "close"
    elif _both_solved(error, nearest):
        label = "both solved"
    else:
        label = "inconclusive" if by_chance else "differs"
    return Judgement(label, ratio, nearest if ratio == 1 else theirs, error, float(least), float(most))


def _mirrored(errors: Any, low: float, high: float, statistic: str) -> tuple[Any, float, float, str]:
    """The same question about the negated errors."""
    if statistic == "std":
        return -errors, low, high, statistic
    return -errors, -high, -low, {"min": "max", "max": "min"}.get(statistic, statistic)


def _judge_successes(low: float, high: float, runs: int, successes: NDArray[np.float64]) -> Judgement:
    """Fisher's exact test. The printed number stands for `low` to `high` successes, of which the nearest is taken."""
    ours, count = int(successes.sum()), len(successes)
    theirs = round((low + high) / 2)
    if math.ceil(low + 1e-9) <= math.floor(high - 1e-9):
        theirs = int(np.clip(round(ours * runs / count), math.ceil(low + 1e-9), math.floor(high - 1e-9)))
    if not 0 <= theirs <= runs:
        return Judgement(why=TOO_MANY_SUCCESSES)
    p = stats.fisher_exact([[theirs, runs - theirs], [ours, count - ours]]).pvalue
    ratio = _ratio(ours * runs, theirs * count)
    return Judgement("agrees" if p >= 2 * _TAIL else "differs", ratio, theirs, ours * runs / count)


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
