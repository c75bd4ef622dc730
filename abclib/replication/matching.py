"""Pairs the cells of a printed table with our runs, and judges each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.replication.agreement import VERDICTS, Judgement, judge
from abclib.replication.published import printed_range
from abclib.report.prepare import statistic_of
from abclib.study import Results

# For each of a paper's statistics: a column of `Results.runs` or a function that makes one, and what to compute of it.
Recipe = tuple[str | Callable[[Results], Any], str]
KEYS = ["benchmark", "dim", "method", "statistic"]
FAILED = "Failed"
_STATISTICS = ("mean", "median", "min", "max", "std", "sum")


def recipes_of(statistics: Mapping[str, str | Recipe], column: str) -> dict[str, Recipe]:
    recipes = {name: (column, recipe) if isinstance(recipe, str) else recipe for name, recipe in statistics.items()}
    for _, statistic in recipes.values():
        _checks.choice("statistic", statistic, _STATISTICS)
    return recipes


def _as_ours(printed: pd.Series, labels: Iterable[str]) -> pd.Series:
    """Each printed name as our label for it. That may differ in its capitals, or add a remark in brackets."""
    labels = list(labels)

    def ours(name: str) -> str:
        alike = [label for label in labels if label.casefold() == name.casefold()]
        alike = alike or [label for label in labels if label.casefold().partition(" (")[0] == name.casefold()]
        return alike[0] if len(alike) == 1 else name

    return printed.map({name: ours(name) for name in printed.unique()})


def under_our_labels(printed: pd.DataFrame, runs: pd.DataFrame, statistics: Iterable[str]) -> pd.DataFrame:
    labels = {"benchmark": runs.benchmark.unique(), "method": runs.method.unique(), "statistic": statistics}
    renamed = {column: _as_ours(printed[column], own) for column, own in labels.items()}
    return printed.assign(printed_method=printed.method, place=printed.index, **renamed)


def all_cells(printed: pd.DataFrame, runs: pd.DataFrame, statistics: Sequence[str], by_dim: bool) -> pd.DataFrame:
    """The printed cells of the problems that were run, and among them a blank one for each value that we add.

    Unless the table goes `by_dim`, a function is the same row in any dimension.
    """
    problem = ["benchmark", "dim"] if by_dim else ["benchmark"]
    if by_dim and (printed.dim == 0).any():
        raise ValueError("the runs have a function in several dimensions, so the printed table needs the column dim")
    was_run = pd.MultiIndex.from_frame(printed[problem]).isin(pd.MultiIndex.from_frame(runs[problem]))
    printed = printed[was_run & printed.statistic.isin(statistics)]
    problems = pd.concat([printed, runs[["benchmark", "dim"]]]).drop_duplicates(problem)
    methods = dict.fromkeys([*printed.method, *runs.method])
    names = dict.fromkeys([*printed.statistic, *statistics])
    every = [(*place, *rest) for place, *rest in product(problems[["benchmark", "dim"]].to_numpy(), methods, names)]
    cells = pd.DataFrame(every, columns=KEYS).merge(printed.astype({"dim": int}), how="left", on=KEYS)
    return cells.assign(is_printed=cells.printed.notna()).fillna({"printed": "", "note": ""})


def measured(
    cells: pd.DataFrame,
    results: Results,
    recipes: Mapping[str, Recipe],
    runs: int | None,
    by_dim: bool,
    stand_in: str = "",
) -> pd.DataFrame:
    """For each cell: our value, the optimum to subtract from it, the fields of a Judgement, and its verdict.

    With `stand_in`, that method's runs are set against every method's printed values.
    """
    keys, frame = ["benchmark", "method"] + ["dim"] * by_dim, results.runs
    places = frame.groupby(keys).indices
    if stand_in:
        places = {
            (f, m, *dim): at for (f, own, *dim), at in places.items() if own == stand_in for m in set(cells.method)
        }
    optima = frame.optimum.fillna(0.0).to_numpy()
    columns = {
        source: pd.Series(source(results)) if callable(source) else frame[_checks.choice("column", source, frame)]
        for source, _ in recipes.values()
    }
    if "error" in columns:  # Rounding can leave an error just below zero.
        columns["error"] = frame.error.mask(frame.error.between(-1e-9, 0), 0.0)
    if "fun" in columns:  # An infeasible run has no error, and its value does not count.
        columns["fun"] = frame.fun.mask(frame.error == np.inf, np.inf)
    cell_keys = list(cells[keys].itertuples(index=False, name=None))
    texts = {
        (key, recipes[name]): text for key, name, text in zip(cell_keys, cells.statistic, cells.printed, strict=True)
    }
    rows = []
    for key, name, text in zip(cell_keys, cells.statistic, cells.printed, strict=True):
        source, statistic = recipes[name]
        if key not in places:
            rows.append((np.nan, 0.0, False, *Judgement()))
            continue
        values = columns[source].iloc[places[key]]
        optimum = optima[places[key][0]] if source == "fun" else 0.0
        deviation = printed_range(texts.get((key, (source, "std")), ""))[1]
        judgement = judge(text, values, optimum, statistic=statistic, runs=runs, deviation=deviation)
        has_failed = values.isna().mean() > 0.5
        if has_failed and judgement.agreement in VERDICTS:
            judgement = Judgement("differs", theirs=judgement.theirs)
        elif text.casefold() == FAILED.casefold():
            judgement = Judgement("agrees" if has_failed else "differs")
        rows.append((statistic_of(values, statistic), 0.0 if statistic == "std" else optimum, has_failed, *judgement))
    found = pd.DataFrame(rows, cells.index, ["ours", "optimum", "has_failed", *Judgement._fields])
    return found.assign(verdict=found.agreement.map(VERDICTS).fillna(""), was_run=[k in places for k in cell_keys])
