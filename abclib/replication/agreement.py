"""Does a printed number agree with our runs? `docs/notebooks.md` states the rule."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from abclib.replication.published import printed_range
from abclib.report.prepare import PROBLEM
from abclib.report.table import Table
from abclib.study import Results

SOLVED = 1e-8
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
_AS_GOOD_AS_ZERO = 1e-12
_TAIL, _REPEATS, _FACTOR = 0.005, 4000, 2
_KEYS = [*PROBLEM, "method"]
Statistics = Mapping[str, str | tuple[str, str]]


class Judgement(NamedTuple):
    """All numbers are errors. Chance would give a value from `low` to `high`."""

    agreement: str = INCOMPARABLE
    ratio: float = np.nan  # Ours over the printed, allowing for its rounding.
    theirs: float = np.nan
    error: float = np.nan
    low: float = np.nan
    high: float = np.nan


def _repeats(errors: NDArray[np.float64], runs: int) -> NDArray[np.float64]:
    """Many repeats of the paper's experiment, one per row: resample our runs, then draw from that resample."""
    rng, count = np.random.default_rng(0), len(errors)
    resamples = rng.integers(count, size=(_REPEATS, count))
    return errors[np.take_along_axis(resamples, rng.integers(count, size=(_REPEATS, runs)), axis=1)]


def _range_of_means(errors: NDArray[np.float64], runs: int, deviation: float) -> tuple[float, float]:
    """Where chance could put the mean of a repeat. A printed `deviation` widens it upwards, by Welch's interval."""
    count = len(errors)
    low, high = np.quantile(_repeats(errors, runs).mean(axis=1), [_TAIL, 1 - _TAIL])
    if deviation > 0 and min(count, runs) > 1:  # They may have met a rare failure that we did not.
        ours, theirs = errors.std(ddof=1) / np.sqrt(count), deviation / np.sqrt(runs)
        spread = np.hypot(ours, theirs)
        freedom = 1 / ((ours / spread) ** 4 / (count - 1) + (theirs / spread) ** 4 / (runs - 1))
        high = max(high, errors.mean() + stats.t.isf(_TAIL, freedom) * spread)
    return low, high


def _range_of_order_statistic(errors: NDArray[np.float64], runs: int, place: int) -> tuple[float, float]:
    """For a repeat's `place`-th best run, exactly. No sample says how far beyond its own ends that may lie."""
    edges = np.concatenate([[0.0], np.sort(errors), [np.inf]])
    below = stats.betabinom(len(errors), place, runs + 1 - place)  # How many of our runs are below it.
    return edges[int(below.ppf(_TAIL))], edges[int(below.isf(_TAIL)) + 1]


def _ratio(ours: float, theirs: float) -> float:
    if ours == theirs:  # Even if both are zero.
        return 1.0
    return ours / theirs if theirs > 0 else np.inf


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
) -> Judgement:
    """Judge a printed mean, median, min, max, std, or sum of successes, of `runs` runs (default: as many as ours)."""
    low, high = printed_range(printed)
    if statistic != "std":  # From values to errors.
        low, high = low - optimum, high - optimum
    given = np.asarray(values, np.float64)
    errors = np.maximum(given[~np.isnan(given)] - optimum, 0.0)
    runs = runs or len(given)
    if np.isnan(low) or not len(given):
        return Judgement()
    theirs = max((low + high) / 2, 0.0)
    if not len(errors) or not np.isfinite(errors).all():  # None of our runs has such a value, or one has no bound.
        return Judgement("differs", theirs=theirs)
    if statistic == "sum":
        return _judge_count(round(theirs), runs, int(errors.sum()), len(errors))
    if statistic == "std" and min(len(errors), runs) < 2:
        return Judgement()

    error = float(errors.std(ddof=1) if statistic == "std" else getattr(np, statistic)(errors))
    if statistic == "mean":
        least, most = _range_of_means(errors, runs, deviation)
    elif statistic == "std":
        least, most = np.quantile(_repeats(errors, runs).std(axis=1, ddof=1), [_TAIL, 1 - _TAIL])
    else:
        place = {"min": 1, "max": runs}.get(statistic, (runs + 1) // 2)
        least, most = _range_of_order_statistic(errors, runs, place)
    slack = 1e-14 * abs(optimum) + 1e-12 * abs(high)  # Rounding in the subtraction, and in the means.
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


def _judge_count(theirs: int, runs: int, ours: int, count: int) -> Judgement:
    """Fisher's exact test."""
    if theirs > runs:
        return Judgement()
    p = stats.fisher_exact([[theirs, runs - theirs], [ours, count - ours]]).pvalue
    ratio = _ratio(ours * runs, theirs * count)
    return Judgement("agrees" if p >= 2 * _TAIL else "differs", ratio, theirs, ours)


def judged(
    cells: pd.DataFrame, results: Results, statistics: Statistics, column: str = "fun", runs: int | None = None
) -> pd.DataFrame:
    """A row per problem, method and statistic: `paper`, `ours`, the `note`, and the fields of a Judgement."""
    recipes = {name: (column, recipe) if isinstance(recipe, str) else recipe for name, recipe in statistics.items()}
    keys = list(cells[_KEYS].itertuples(index=False, name=None))
    texts = dict(zip(zip(keys, cells.statistic, strict=True), cells.printed, strict=True))
    notes: dict[Any, str] = {}  # The first of each problem and method.
    for key, note in zip(keys, cells.note, strict=True):
        if note:
            notes.setdefault(key, note)
    rows = []
    for key, own in results.runs.groupby(_KEYS, sort=False):
        note, printed = notes.get(key, ""), {name: texts.get((key, name)) for name in recipes}
        for name, (source, statistic) in recipes.items():
            judgement = Judgement()
            counts_successes = statistic == "sum" and own[source].dtype == bool
            if (counts_successes or statistic in ("mean", "median", "min", "max")) and not note.startswith(
                INCOMPARABLE
            ):
                spread = [printed[other] for other, recipe in recipes.items() if recipe == (source, "std")]
                deviation = printed_range(spread[0] or "")[1] if spread else np.nan
                optimum = np.nan_to_num(own.optimum.iloc[0]) if source == "fun" else 0.0
                options: dict[str, Any] = {"statistic": statistic, "runs": runs, "deviation": deviation}
                judgement = judge(printed[name] or "", own[source], optimum, **options)
            rows.append((*key, name, printed[name], own[source].agg(statistic), note, *judgement))
    return pd.DataFrame(rows, columns=[*_KEYS, "statistic", "paper", "ours", "note", *Judgement._fields])


def beside(
    cells: pd.DataFrame,
    results: Results,
    statistics: Statistics,
    *,
    column: str = "fun",
    caption: str = "",
    runs: int | None = None,
) -> Table:
    """Printed values beside ours, with a row per problem and method, their `agreement`, and the `ratio` of errors.

    `statistics` maps the paper's names to a statistic of `column`, or to a (column, statistic), as in
    ``{"Mean": "mean", "SD": "std", "SR": ("success", "sum")}``. A deviation is not judged, but widens what
    chance allows its mean. `runs` is the paper's number, if not ours. Our least mean on each problem is bold.
    """
    rows, frame, bold = judged(cells, results, statistics, column, runs).set_index(_KEYS), {}, {}
    for name, recipe in statistics.items():
        own, statistic = rows[rows.statistic == name], recipe if isinstance(recipe, str) else recipe[1]
        counts = statistic in ("sum", "count") and (own.ours % 1 == 0).all()
        frame[name, "paper"], frame[name, "ours"] = own.paper, own.ours.astype(int if counts else float)
        if statistic == "mean":
            bold[name, "ours"] = own.ours == own.ours.groupby(PROBLEM, sort=False).transform("min")
        if statistic == "mean" or (own.agreement != INCOMPARABLE).any():
            frame[name, "agreement"] = own.agreement
            frame[name, "ratio"] = own.ratio.map(lambda ratio: float(f"{ratio:.3g}"))
    if (own.note != "").any():
        frame["note", ""] = own.note.str.removeprefix(f"{INCOMPARABLE}: ")
    return Table(pd.DataFrame(frame), caption, pd.DataFrame(bold))
