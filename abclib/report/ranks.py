"""Tests across problems: Friedman's and its post-hoc tests, and Wilcoxon's signed ranks."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from abclib import _checks
from abclib.report import p_values
from abclib.report.p_values import holm
from abclib.report.prepare import PROBLEM, Means, Prepared, by_problem, some, with_ties
from abclib.report.table import Table
from abclib.study import Results

ALPHA = 0.05
_TOO_FEW = "problems on which the methods differ"


class _Ranks(NamedTuple):
    ranks: pd.Series
    p: float
    pairs: pd.DataFrame


class Ranking(_Ranks):
    """The outcome of `friedman`. It unpacks as (ranks, p, pairs).

    Attributes
    ----------
    ranks : Series
        Mean rank by method, best first.
    p : float
        Of Friedman's test, corrected for ties.
    pairs : DataFrame
        Holm-adjusted p of Wilcoxon's test on each pair of methods.
    tests : DataFrame
        The statistic and p of Friedman's test with and without that correction, and of Iman and Davenport's.
    post_hoc : DataFrame
        The z test on mean ranks, of the control against each other method, or of every pair: p, its
        adjustments, and `a12`, the share of problems on which the first is better, ties counting half.
    """

    tests: pd.DataFrame
    post_hoc: pd.DataFrame
    _scope: str = ""  # The experiment, for a caption.
    _least_p: Sequence[float] = ()  # For each pair of methods that differ at all.

    def _caveat(self, alpha: float) -> str:
        return p_values.powerless_sentence(self._least_p, alpha, "pairwise Wilcoxon tests", _TOO_FEW)


class _SignedRanks(NamedTuple):
    better: int
    equal: int
    worse: int
    r_plus: float
    r_minus: float
    p: float


def _signed_ranks(first: pd.Series, second: pd.Series) -> _SignedRanks:
    a, b = first[first != second].to_numpy(), second[first != second].to_numpy()
    gaps = with_ties(np.abs(b - a), sizes=np.maximum(np.abs(a), np.abs(b)))
    ranks, is_better = stats.rankdata(gaps), a < b
    p = p_values.signed_rank_p(np.where(is_better, ranks, -ranks))
    counts = int(is_better.sum()), len(first) - len(a), int((~is_better).sum())
    return _SignedRanks(*counts, float(ranks[is_better].sum()), float(ranks[~is_better].sum()), p)


def _least_adjusted_p(tests: Sequence[_SignedRanks]) -> list[float]:
    """What each test would give at best. Methods that tie everywhere are alike, and need no test."""
    differing = [test.better + test.worse for test in tests]
    least = holm([p_values.least_signed_rank_p(count) for count in differing])
    return [p for p, count in zip(least, differing, strict=True) if count]


def _known(label: Any, table: pd.DataFrame) -> Any:
    return label if label in table.columns else _checks.choice("method", label, map(str, table.columns))


def _a12(first: pd.Series, second: pd.Series) -> float:
    return float((first < second).mean() + (first == second).mean() / 2)


def _omnibus_tests(places: pd.DataFrame) -> pd.DataFrame:
    """Whether any method differs. `places` has each method's rank on each problem."""
    n, k = places.shape
    spread = places - (k + 1) / 2
    chi2 = 12 * n / (k * (k + 1)) * float((spread.mean() ** 2).sum())
    untied = float((spread**2).to_numpy().sum()) / (n * k * (k * k - 1) / 12)
    corrected = chi2 / untied if untied else 0.0
    least_p = math.exp(-(n - 1) * math.lgamma(k + 1))  # The chance that every problem has the same order.
    if chi2 >= n * (k - 1) * (1 - 1e-12):
        f, p_of_f = np.inf, least_p
    else:
        f = (n - 1) * chi2 / (n * (k - 1) - chi2)
        p_of_f = max(stats.f.sf(f, k - 1, (k - 1) * (n - 1)), least_p) if n > 1 else 1.0
    tests = {
        "Friedman": (chi2, stats.chi2.sf(chi2, k - 1)),
        "Friedman, corrected for ties": (corrected, stats.chi2.sf(corrected, k - 1)),
        "Iman-Davenport": (f, p_of_f),
    }
    return pd.DataFrame(tests, ["statistic", "p"]).T.rename_axis("test")


def _post_hoc(values: pd.DataFrame, ranks: pd.Series, couples: list[tuple[Any, Any]]) -> pd.DataFrame:
    n, k = values.shape
    z = np.array([ranks.loc[b] - ranks.loc[a] for a, b in couples]) / np.sqrt(k * (k + 1) / (6 * n))
    p = 2 * stats.norm.sf(np.abs(z))
    columns = {"z": z, "p": p, **p_values.adjustments(p), "a12": [_a12(values[a], values[b]) for a, b in couples]}
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(couples, names=["method", "rival"]))


def friedman(
    table: Results | pd.DataFrame, control: Any = None, *, floor: float = 0.0, maximize: bool = False
) -> Ranking:
    """Friedman's test on mean errors, or on a table with a row per problem and a column per method.

    It uses the problems that all methods share. Lower is better, unless `maximize`. Errors of at most `floor`
    count as zero. The post-hoc tests compare `control` with each other method. `pairs` uses Wilcoxon's test,
    which unlike mean ranks does not depend on who else takes part.

    Examples
    --------
    >>> import pandas as pd
    >>> from abclib import report
    >>> means = pd.DataFrame({"A": range(8), "B": range(1, 9), "C": range(2, 10)})  # A row per problem.
    >>> report.friedman(means).ranks.to_dict()
    {'A': 1.0, 'B': 2.0, 'C': 3.0}
    """
    means = Means(table, floor, maximize)
    values = means.table.dropna()
    if values.shape[1] < 3 or values.empty:
        raise ValueError("Friedman's test needs at least three methods, and a problem on which each has a value")
    places = values.rank(axis=1)
    ranks, tests = places.mean().sort_values(kind="stable"), _omnibus_tests(places)

    couples = list(combinations(ranks.index, 2))
    pairwise = [_signed_ranks(values[a], values[b]) for a, b in couples]
    pairs = pd.DataFrame(1.0, ranks.index, ranks.index)
    for (a, b), p in zip(couples, holm([test.p for test in pairwise]), strict=True):
        pairs.loc[a, b] = pairs.loc[b, a] = p
    if control is not None:
        couples = [(_known(control, values), other) for other in ranks.index if other != control]

    ranking = Ranking(ranks, float(tests.p["Friedman, corrected for ties"]), pairs)
    ranking.tests, ranking.post_hoc = tests, _post_hoc(values, ranks, couples)
    ranking._scope, ranking._least_p = means.scope(values.index), _least_adjusted_p(pairwise)
    p_values.warn_if_powerless(ranking._caveat(ALPHA))
    return ranking


def wilcoxon(table: Results | pd.DataFrame, reference: Any, *, floor: float = 0.0, maximize: bool = False) -> Table:
    """Wilcoxon's signed-rank test across problems, of one method against each other. Arguments as in `friedman`.

    Each test uses the problems that its two methods share. R+ sums the ranks of those on which `reference` is
    better, and R− of those on which it is worse. Ties are left out, as in SciPy. `a12` is the share on which it
    is better, ties counting half.

    Examples
    --------
    >>> import pandas as pd
    >>> from abclib import report
    >>> means = pd.DataFrame({"A": range(6), "B": range(1, 7)})  # A row per problem.
    >>> report.wilcoxon(means, "A").frame.p.to_dict()
    {'B': 0.03125}
    """
    means = Means(table, floor, maximize)
    values, tests, effects = means.table, {}, []
    for rival in values.columns.drop(_known(reference, values)):
        both = values[[reference, rival]].dropna()
        tests[rival] = _signed_ranks(both[reference], both[rival])
        effects.append(_a12(both[reference], both[rival]))
    frame = pd.DataFrame(tests.values(), list(tests), ["better", "equal", "worse", "R+", "R−", "p"])
    frame = frame.assign(p_holm=holm(frame.p), a12=effects).rename_axis("rival")
    caveat = p_values.powerless_sentence(_least_adjusted_p(list(tests.values())), ALPHA, "Wilcoxon tests", _TOO_FEW)
    p_values.warn_if_powerless(caveat)
    compared = values.index[values[reference].notna() & (values.count(axis=1) > 1)]
    caption = (
        f"Two-sided Wilcoxon signed-rank tests of {reference} against each rival, on the {means.noun} of each problem: "
        f"{means.scope(compared)} R+ and R− sum the ranks of the problems on which {reference} is better and worse, "
        "and a12 is the share on which it is better, ties counting half. "
        f"Holm's correction covers the rows of this table. {caveat}"
    )
    return Table(frame, caption.strip())


def ranks_by_budget(
    results: Results, shares: Any = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0), *, floor: float = 0.0
) -> Table:
    """Mean ranks by the mean error after each share of the budget, from the curves.

    The budget of a problem is the greatest that any method had. A run counts with its latest recorded
    point, so shares before some method's first are left out. Errors of at most `floor` count as zero.
    """
    shares = [_checks.real("a share", share, 0.0, 1.0) for share in shares]
    prepared = Prepared(results, floor=floor)
    curves, runs, sample = prepared.curves, prepared.runs, [*PROBLEM, "method"]
    prepared.warn_if_unequal()
    unit = "nfev" if curves.nfev.notna().any() else "nit"
    if uncounted := some(curves.method[curves[unit].isna()]):
        raise ValueError(f"the curves of {uncounted} do not count evaluations, as the others do")
    allowed = runs.budget.fillna(runs.nfev) if unit == "nfev" else runs.nit
    budgets = runs.assign(most=allowed).groupby(PROBLEM).most.max().fillna(curves.groupby(PROBLEM)[unit].max())
    spent = curves[unit] / curves.join(budgets, on=PROBLEM).most
    # The whole budget goes by the final results, as `friedman` does.
    finals = runs.merge(curves[sample].drop_duplicates()).set_index([*sample, "run"]).score
    shared = by_problem(finals.groupby(sample).mean()).dropna().index
    if shared.empty:
        raise ValueError("there is no problem on which every method has curves")
    run_count, rows = curves.groupby([*sample, "run"]).ngroups, {}
    for share in shares:
        so_far = curves[spent <= share * (1 + 1e-9)].groupby([*sample, "run"]).score.min()
        if share == 1 or len(so_far) == run_count:
            means = (finals if share == 1 else so_far).groupby(sample).mean()
            rows[share] = by_problem(means).loc[shared].rank(axis=1).mean()
    frame = pd.DataFrame(rows).T.reindex(columns=curves.method.unique())
    frame = frame.rename_axis(index="share of budget", columns=None)
    caption = (
        f"Mean ranks by the mean {prepared.noun} after each share of the {'budget' if unit == 'nfev' else 'iterations'}"
        f": {prepared.scope(shared)} Rank 1 is the best, and the lowest mean rank of each row is in bold."
    )
    return Table(frame, caption, frame.eq(frame.min(axis=1), axis=0))
