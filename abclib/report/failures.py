"""The one rule for what a run is worth when it goes wrong. `docs/studies.md` states it.

A run has *failed* if it finds no feasible point with a value that can be right. It then ranks last, in its value and
in its cost. A run that *misses* its target keeps its value, and ranks last in its cost.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from abclib.study.results import Results, rows_of
from abclib.study.rows import IDENTITY, PROBLEM

VALUES, COSTS = ("error", "fun"), ("nfev", "nit", "seconds")


def has_failed(runs: pd.DataFrame) -> pd.Series:
    """An infeasible run's error is infinite. Minus infinity can be right if the function has no least value."""
    return (runs.error == np.inf) | ((runs.error == -np.inf) & runs.optimum.notna())


def is_of_failed_run(entries: pd.DataFrame, runs: pd.DataFrame) -> NDArray[np.bool_]:
    """For each point of the curves, or each of the hits."""
    failed = pd.MultiIndex.from_frame(runs[has_failed(runs)][IDENTITY])
    return pd.MultiIndex.from_frame(entries[IDENTITY]).isin(failed)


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
    """Of each column. One that an infinite score enters is infinite, where NumPy would give NaN."""
    finite = scores[np.isfinite(scores)]
    between = np.quantile(scores.clip(finite.min(initial=0.0), finite.max(initial=0.0)), shares, axis=0)
    above, below = np.quantile(scores, shares, 0, method="higher"), np.quantile(scores, shares, 0, method="lower")
    return np.select([above == np.inf, below == -np.inf], [np.inf, -np.inf], between)


def interpolated(grid: NDArray[np.float64], counts: NDArray[np.float64], scores: NDArray[np.float64]) -> ArrayLike:
    """A curve stays infinite until its first finite point."""
    between = np.interp(grid, counts, np.where(np.isinf(scores), 0.0, scores))
    is_near = [np.interp(grid, counts, scores == edge) > 0 for edge in (np.inf, -np.inf)]
    return np.select(is_near, [np.inf, -np.inf], between)
