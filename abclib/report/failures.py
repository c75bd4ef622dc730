"""The one rule for what a run is worth when it goes wrong. `docs/studies.md` states it.

A run has *failed* if it ends without a finite value at a feasible point. It then ranks last, in its value and in its
cost. A run that *misses* its target keeps its value, and ranks last in its cost.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from abclib.study.results import Results, rows_of
from abclib.study.rows import PROBLEM

VALUES, COSTS = ("error", "fun"), ("nfev", "nit", "seconds")


def has_failed(runs: pd.DataFrame) -> pd.Series:
    """An infeasible run's error is infinite. NaN is a blank in a file, and no run."""
    return np.isinf(runs.error.astype(float))


def ranks_last(runs: pd.DataFrame, column: str) -> pd.Series:
    if column in COSTS:
        return has_failed(runs) | runs.success.eq(False)
    return has_failed(runs) & (column in VALUES)


def costs_to_show(runs: pd.DataFrame, column: str) -> pd.Series:
    """Papers count a run without success by its whole budget. That is fair only if all such runs had the same."""
    is_last, problems = ranks_last(runs, column), [runs[name] for name in PROBLEM]
    least_of_theirs = runs[column].where(is_last).groupby(problems).transform("min")
    stopped_early = least_of_theirs < runs[column].groupby(problems).transform("max")
    return runs[column].mask(is_last & stopped_early, np.inf)


def without_target(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of a study whose `success` says no more than that they did not fail."""
    messages = runs.message.fillna("").astype(str)
    is_told = messages.str.contains("the target", case=False) | (messages == "")  # A file gives no message.
    samples = [runs[name] for name in (*PROBLEM, "method")]
    return runs[~is_told.groupby(samples).transform("any") & ~has_failed(runs)]


def check_target(results: Results) -> None:
    """Without one, successes can be counted only under constraints, where they are the feasible runs."""
    aimless, rows = without_target(results.runs), rows_of(results)
    if unconstrained := [place for place in aimless.index if pd.isna(rows[place].get("maxcv"))]:
        first = aimless.loc[unconstrained[0]]
        raise ValueError(
            f"{first.method} had no target on {first.benchmark}, so every run counts as a success. Give the Study a "
            "target, or give it precisions and use expected_running_time"
        )


def quantiles(scores: NDArray[np.float64], shares: list[float]) -> NDArray[np.float64]:
    """Of each column. One that a failed run enters is infinite, where NumPy would give NaN."""
    is_infinite = np.isinf(np.quantile(scores, shares, axis=0, method="higher"))
    largest = scores[np.isfinite(scores)].max(initial=0.0)
    return np.where(is_infinite, np.inf, np.quantile(np.minimum(scores, largest), shares, axis=0))


def interpolated(grid: NDArray[np.float64], counts: NDArray[np.float64], scores: NDArray[np.float64]) -> ArrayLike:
    """A curve stays infinite until its first finite point."""
    is_infinite = np.isinf(scores)
    between = np.interp(grid, counts, np.where(is_infinite, 0.0, scores))
    return np.where(np.interp(grid, counts, is_infinite) > 0, np.inf, between)
