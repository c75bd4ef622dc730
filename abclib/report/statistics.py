"""Tests between the runs of two methods on one problem, and running times."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from abclib import _checks
from abclib._old_paths import forwarding
from abclib.report import p_values
from abclib.report.failures import is_of_failed_run
from abclib.report.p_values import holm
from abclib.report.prepare import PROBLEM, Prepared, with_ties
from abclib.study import Results


def compare(
    results: Results, reference: str, *, column: str = "error", floor: float = 0.0, alpha: float = 0.05
) -> pd.DataFrame:
    """Test one method against each other on each problem, by two-sided Mann-Whitney U.

    Holm's correction covers all the rows. `outcome` is "+" where `reference` is significantly better in
    `column`, "−" where it is worse, and "=" otherwise. `a12` is Vargha and Delaney's effect size: the
    chance that a run of `reference` beats one of the rival. Errors of at most `floor` count as zero.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=10, max_evals=2000).run(progress=False)
    >>> report.compare(results, "gabc")[["benchmark", "rival", "outcome", "a12"]]
      benchmark rival outcome   a12
    0    sphere   abc       +  0.87
    """
    tests, caveat = rank_sum_tests(Prepared(results, column, floor), reference, _checks.real("alpha", alpha, 0.0, 1.0))
    p_values.warn_if_powerless(caveat)
    return tests


def rank_sum_tests(prepared: Prepared, reference: str, alpha: float) -> tuple[pd.DataFrame, str]:
    """The rows of `compare`, and a sentence on those of its tests that could not have been significant."""
    prepared.require_runs("A test between runs")
    prepared.warn_if_unequal()
    return as_one_family(unadjusted_tests(prepared, reference, prepared.methods), alpha)


def unadjusted_tests(prepared: Prepared, reference: str, rivals: Collection[str]) -> pd.DataFrame:
    """A row per problem and rival. `least_p` is the p of two samples of those sizes that do not overlap."""
    _checks.choice("method", reference, prepared.methods)
    rows = []
    for problem, runs in prepared.runs[prepared.runs.score.notna()].groupby(PROBLEM, sort=False):
        samples = {method: own.to_numpy() for method, own in runs.groupby("method", sort=False).score}
        ours = samples.pop(reference, None)
        for rival, theirs in samples.items():
            if ours is not None and rival in rivals:
                both = with_ties(np.concatenate([ours, theirs]))
                found = p_values.rank_sum_test(both[: len(ours)], both[len(ours) :])
                rows.append((*problem, rival, *found, p_values.least_rank_sum_p(len(ours), len(theirs))))
    return pd.DataFrame(rows, columns=[*PROBLEM, "rival", "worse_share", "p", "least_p"])


def as_one_family(tests: pd.DataFrame, alpha: float) -> tuple[pd.DataFrame, str]:
    """Decide unadjusted tests, with Holm's correction over all of them."""
    adjusted = holm(tests.p)
    outcome = np.where(adjusted < alpha, np.where(tests.worse_share < 0.5, "+", "−"), "=")
    caveat = p_values.powerless_sentence(holm(tests.least_p), alpha, "Mann-Whitney tests", "runs")
    return tests.drop(columns="least_p").assign(p_holm=adjusted, outcome=outcome, a12=1 - tests.worse_share), caveat


def checked_hits(results: Results) -> pd.DataFrame:
    if results.hits.empty:
        raise ValueError("these runs recorded no hits: give the Study some precisions")
    is_void = is_of_failed_run(results.hits, results.runs)  # A value of -inf passes every level.
    return results.hits.assign(nfev=results.hits.nfev.mask(is_void))


def expected_running_time(results: Results, precision: float) -> pd.DataFrame:
    """Per method and problem: the evaluations `spent` until `precision` or the end, `successes`, and `ert`.

    The ERT is their ratio. To pool instances of a function, sum the first two columns and divide.
    """
    hits = checked_hits(results)
    hits = hits[np.isclose(hits.precision, precision, rtol=1e-9, atol=0)]
    if hits.empty:
        raise ValueError(f"precision {precision:g} is not among the study's precisions")
    runs = hits.merge(results.runs, on=["method", *PROBLEM, "run"], suffixes=("", "_total"))
    runs = runs.assign(spent=runs.nfev.fillna(runs.nfev_total), successes=runs.nfev.notna())
    sums = runs.groupby(["method", *PROBLEM], sort=False)[["spent", "successes"]].sum()
    return sums.assign(ert=sums.spent / sums.successes).reset_index()


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
