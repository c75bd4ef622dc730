"""The cells of a printed table, each with our value and a verdict, under both sets of settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from abclib.replication.agreement import DIFFERS, NOISY, REPRODUCED, VERDICTS, Judgement, judge
from abclib.replication.printed_table import PrintedTable
from abclib.replication.published import printed_range, published
from abclib.report.table import format_cell
from abclib.study import Results

# From a paper's name for a statistic to a column of `Results.runs`, and what to compute from it.
Recipes = Mapping[str, tuple[str, str]]
KEY = "Ours above, (printed) beneath. ≠ marks a value that differs, and ? one that is too noisy to tell."
NAMED_BY = ["benchmark", "dim", "method", "statistic", "printed"]  # As in `data/published`.
_MIRRORED = {"min": "max", "max": "min"}


def printed_name(label: str) -> str:
    """A method's name in the paper, without our remark in brackets."""
    return label.partition(" (")[0]


def _judged(printed: str, values: pd.Series, optimum: float, statistic: str, **options: Any) -> Judgement:
    if printed_range(printed)[1] < optimum == 0:  # Only a function without a least value can go below zero.
        if values.min() >= 0:
            return Judgement("differs")
        return judge(printed.lstrip("-"), -values, statistic=_MIRRORED.get(statistic, statistic), **options)
    return judge(printed, values, optimum, statistic=statistic, **options)


def _measured(cells: pd.DataFrame, results: Results, recipes: Recipes, runs: int, by_dim: bool) -> pd.DataFrame:
    """For each printed cell: our value, the optimum to subtract from it, and the fields of a Judgement."""
    # A recovered function may have another dimension than the printed one, and is still the same row.
    keys = ["benchmark", "method"] + ["dim"] * by_dim
    ours = dict(list(results.runs.assign(method=results.runs.method.map(printed_name)).groupby(keys)))
    deviations = cells[[recipes[name][1] == "std" for name in cells.statistic]].set_index(keys).printed.to_dict()
    rows = []
    for key, name, printed in zip(cells[keys].itertuples(index=False), cells.statistic, cells.printed, strict=True):
        (column, statistic), own = recipes[name], ours.get(tuple(key))
        if own is None:
            rows.append((np.nan, 0.0, *Judgement()))
            continue
        optimum = float(np.nan_to_num(own.optimum.iloc[0])) if column == "fun" else 0.0
        # The printed deviation is of the final values, and says nothing of another column's mean.
        of_this_column = (column, "std") in recipes.values()
        deviation = printed_range(deviations.get(tuple(key), ""))[1] if of_this_column else np.nan
        with np.errstate(all="ignore"):  # A function without a least value gives infinite ones.
            value = float(own[column].agg(statistic))
            judgement = _judged(printed, own[column], optimum, statistic, runs=runs, deviation=deviation)
        rows.append((value, 0.0 if statistic == "std" else optimum, *judgement))
    measured = pd.DataFrame(rows, cells.index, ["ours", "optimum", *Judgement._fields])
    return measured.assign(verdict=measured.agreement.map(VERDICTS).fillna(""))


class Cells:
    """One printed table, as far as its functions were run.

    `printed` is its part of `data/published`. `ours` has a frame with the same index for each set of settings.
    """

    def __init__(
        self, table: str, results: Mapping[str, Results], recipes: Recipes, runs: int, rows: Sequence[str]
    ) -> None:
        printed, were_run = published(table), results["recovered"].runs
        wanted = printed.benchmark.isin(were_run.benchmark) & printed.statistic.isin(list(recipes))
        if "dim" in rows:
            wanted &= printed.dim.isin(were_run.dim)
        self.printed, self.rows = printed[wanted].reset_index(drop=True), list(rows)
        self.ours = {
            settings: _measured(self.printed, own, recipes, runs, "dim" in rows) for settings, own in results.items()
        }
        self.labels = {printed_name(label): label for own in results.values() for label in own.runs.method.unique()}

    def pivot(self, values: pd.Series, columns: Sequence[str]) -> pd.DataFrame:
        """Lay out one value per cell in the printed order."""
        keys = self.printed.assign(method=[self.labels.get(name, name) for name in self.printed.method])
        at_rows, at_columns = keys.set_index(self.rows).index, keys.set_index(list(columns)).index
        frame = pd.DataFrame(index=at_rows.unique(), columns=at_columns.unique(), dtype=object)
        for row, column, value in zip(at_rows, at_columns, values, strict=True):
            frame.iat[frame.index.get_loc(row), frame.columns.get_loc(column)] = value
        return frame.rename_axis(columns=[None] * len(columns))

    def table(self, settings: str, columns: Sequence[str], best: str = "", most_is_best: bool = False) -> PrintedTable:
        """With `best`, the best value of that statistic on each function is bold, unless all are alike."""
        ours = self.ours[settings]
        printed = self.printed.printed.mask(
            self.printed.note.str.contains("illegible") & self.printed.value.isna(), "illegible"
        )
        shown = ours.ours.map(lambda value: float(format_cell(value) or "nan")).where(self.printed.statistic == best)
        by_problem = (-shown if most_is_best else shown).groupby([self.printed.benchmark, self.printed.dim])
        bold = (by_problem.rank(method="min") == 1) & (by_problem.transform("nunique") > 1)
        return PrintedTable(
            self.pivot(ours.ours, columns),
            bold=self.pivot(bold, columns),
            printed=self.pivot(printed, columns),
            verdicts=self.pivot(ours.verdict, columns),
        )

    def beside_printed(self) -> pd.DataFrame:
        """This table's rows of `printed_vs_ours.csv`."""
        values = {"as_written": self.ours["written"].ours, "recovered": self.ours["recovered"].ours}
        named = self.printed[NAMED_BY]
        return named.assign(**values, optimum=self.ours["written"].optimum)

    def counts(self, statistic: str, own_method: str) -> pd.DataFrame:
        """How many printed values we reproduce: the means by method, and then each other statistic."""
        legible = self.printed.value.notna()
        means = legible & (self.printed.statistic == statistic)
        methods = sorted(self.printed.method.unique(), key=lambda name: name != own_method)
        groups = {self.labels.get(name, name): means & (self.printed.method == name) for name in methods}
        groups["all methods"] = means
        for other in self.printed.statistic.unique():
            if other != statistic:
                groups[f"{other}, all methods"] = legible & (self.printed.statistic == other)

        written, recovered = (self.ours[settings].verdict for settings in ("written", "recovered"))
        kinds = {
            ("", "printed"): legible,
            ("as written", REPRODUCED): written == REPRODUCED,
            **{("recovered", verdict): recovered == verdict for verdict in (REPRODUCED, NOISY, DIFFERS)},
        }
        counts = [[int((group & kind).sum()) for kind in kinds.values()] for group in groups.values()]
        return pd.DataFrame(counts, list(groups), pd.MultiIndex.from_tuples(kinds))

    def unexplained(self, statistic: str) -> pd.DataFrame:
        """The printed means that the recovered settings do not reproduce, by method."""
        means, verdicts = self.printed.statistic == statistic, self.ours["recovered"].verdict
        rows = {
            self.labels.get(name, name): {
                verdict: self._places(means & (self.printed.method == name) & (verdicts == verdict))
                for verdict in (DIFFERS, NOISY)
            }
            for name in self.printed.method.unique()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def _places(self, chosen: pd.Series) -> str:
        """Such as "f1, f2", or "f1 (D = 10, 20), f2 (D = 30)" for a table with a row per dimension."""
        dims = self.printed[chosen].groupby("benchmark", sort=False).dim
        by_dim = "dim" in self.rows
        return ", ".join(f"{f} (D = {', '.join(map(str, own))})" if by_dim else str(f) for f, own in dims) or "none"
