"""The usual tables of a paper."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from abclib import _checks
from abclib.benchmarks.base import Benchmark
from abclib.report import failures
from abclib.report.p_values import warn_if_powerless
from abclib.report.prepare import PROBLEM, Prepared, statistic_of, tied_by_row
from abclib.report.ranks import ALPHA
from abclib.report.statistics import rank_sum_tests
from abclib.report.table import TALLY, Table
from abclib.study import Results
from abclib.study.results import summarised_methods

_STATISTICS = {"min": "minimum", "median": "median", "mean": "mean", "max": "maximum", "std": "standard deviation"}
_OUTCOMES = ["+", "=", "−"]


def summary(
    results: Results,
    statistics: Sequence[str] = ("mean", "std"),
    *,
    column: str = "error",
    reference: str | None = None,
    floor: float = 0.0,
    caption: str = "",
) -> Table:
    """A row per problem and columns per method, with the best of the first statistic in bold.

    With `reference`, each other method gets the mark of `compare`: "+" where the reference is better.
    Errors of at most `floor` count as zero. Without a `caption`, it gets one that can stand alone.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=10, max_evals=2000).run(progress=False)
    >>> print(report.summary(results, "median", caption="Errors."))
    Errors.
    benchmark       gabc       abc
    sphere     *8.95e-04  7.90e-03
    """
    names = [statistics] if isinstance(statistics, str) else list(statistics)
    for name in names or [""]:
        _checks.choice("statistic", name, _STATISTICS)
    prepared = Prepared(results, column, floor)
    sign, key = prepared.sign, ""
    is_cost = column in failures.COSTS
    runs = prepared.runs.assign(score=sign * prepared.runs.score)
    if is_cost:
        runs["score"] = runs.score.where(runs.score < math.inf, failures.costs_to_show(runs, column))
    summarised = summarised_methods(results)
    by_method = {m: _statistics(own, names, m in summarised) for m, own in runs.groupby("method", sort=False)}
    if reference is None:
        prepared.warn_if_unequal()
    else:
        tests, caveat = rank_sum_tests(prepared, reference, ALPHA)
        warn_if_powerless(caveat)
        key = f"{key_to_marks(reference, len(tests))} The last row counts the marks. {caveat}"
        for rival, own in tests.groupby("rival", sort=False):
            by_method[rival][""] = own.set_index(PROBLEM).outcome
    frame = pd.concat(by_method, axis=1, sort=False)
    lead = tied_by_row((1 if names[0] == "std" else sign) * frame.xs(names[0], axis=1, level=1, drop_level=False))
    if is_cost:  # What is shown for a run without success is less than it is worth.
        worth = prepared.runs.groupby([*PROBLEM, "method"]).score.agg("max" if names[0] == "std" else names[0])
        lead = lead.mask(worth.unstack("method").reindex(lead.index, columns=list(by_method)).to_numpy() == math.inf)
    bold = lead.eq(lead.min(axis=1), axis=0) & (lead < math.inf)
    if reference is not None:
        counts = {rival: "/".join(map(str, row)) for rival, row in _tally(tests).iterrows()}
        frame = frame.astype(object)
        frame.loc[(TALLY, ""), :] = pd.Series({(rival, names[0]): text for rival, text in counts.items()}, dtype=object)
    if runs.dim.nunique() == 1:
        frame, bold = frame.droplevel("dim"), bold.droplevel("dim")
    if len(names) == 1 and reference is None:
        frame, bold = frame.droplevel(1, axis=1), bold.droplevel(1, axis=1)
    own_caption = caption and caption + prepared.mishaps()
    return Table(frame, own_caption or f"{_what_is_shown(prepared, names)} {key}".strip(), bold)


def _what_is_shown(prepared: Prepared, names: list[str]) -> str:
    *others, last = (_STATISTICS[name] for name in names)
    listed = f"{', '.join(others)} and {last}" if others else last
    best = "lowest" if names[0] == "std" else prepared.best
    has_misses = prepared.column in failures.COSTS and (prepared.runs.score == math.inf).any()
    return (
        f"{listed.capitalize()} of the final {prepared.noun}: {prepared.scope()} "
        f"The {best} {_STATISTICS[names[0]]} of each row, before rounding, is in bold"
        + (", unless a run without success enters it." if has_misses else ".")
    )


def key_to_marks(reference: str, tests: int) -> str:
    return (
        f"A + means that {reference} is significantly better than the rival, a − that it is significantly worse, "
        f"and an = that neither was shown (two-sided Mann-Whitney tests at α = {ALPHA:g}, "
        f"with Holm's correction over all {tests})."
    )


def _statistics(runs: pd.DataFrame, names: list[str], summarised: bool) -> pd.DataFrame:
    if summarised:  # A table of means tells nothing else.
        given = runs.set_index(PROBLEM).rename(columns={"score": "mean"})
        return given.reindex(columns=names)
    scores = runs.groupby(PROBLEM, sort=False).score
    return pd.DataFrame({name: scores.agg(statistic_of, name) if name == "std" else scores.agg(name) for name in names})


def _tally(tests: pd.DataFrame) -> pd.DataFrame:
    """Count the outcomes of `compare` against each rival."""
    counts = pd.crosstab(tests.rival, tests.outcome)
    return counts.reindex(index=tests.rival.unique(), columns=_OUTCOMES, fill_value=0).rename_axis(columns=None)


def describe(benchmarks: Mapping[str, Benchmark]) -> pd.DataFrame:
    """Each labelled benchmark's name, range, dimension and optimum."""
    rows = {}
    for label, f in benchmarks.items():
        ranges = dict.fromkeys(f"[{lower:g}, {upper:g}]" for lower, upper in f.bounds)
        optimum = "unknown" if f.optimum is None else f"{f.optimum:.8g}"
        rows[label] = {"function": f.name, "range": " × ".join(ranges), "D": f.dim, "optimum": optimum}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("benchmark")
