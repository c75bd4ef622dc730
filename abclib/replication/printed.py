"""A paper's table beside our runs: its values, how many of them we reproduce, and which of its gains we confirm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.replication.agreement import DIFFERS, NOISY, REPRODUCED
from abclib.replication.gains import printed_gains, verdicts
from abclib.replication.matching import FAILED, KEYS, Recipe, all_cells, measured, recipes_of, under_our_labels
from abclib.replication.published import published
from abclib.report import cells as signs
from abclib.report.digits import EvenTable
from abclib.report.prepare import PROBLEM, Prepared, counted, some
from abclib.report.table import Table
from abclib.study import Results

IN_WORDS = {"recovered": "with the recovered settings", "written": "with the settings as written"}
KEY = "Ours above, (printed) beneath. ≠ marks a value that differs, and ? one that is too noisy to tell."
_MARKS = {DIFFERS: signs.DIFFERS, NOISY: signs.NOISY}
_HEADINGS = {"benchmark": "Function", "dim": "D", "method": "Algorithm", "statistic": "Result"}


@dataclass(frozen=True, eq=False, repr=False)
class Evidence(EvenTable):
    """A table that also carries what an `Experiment` files: some `findings`, or rows of `printed_vs_ours.csv`."""

    findings: Mapping[str, Any] = field(default_factory=dict)
    beside: pd.DataFrame | None = None

    _text = Table._text


class Printed:
    """A printed table, with our value and a verdict for each of its cells.

    Parameters
    ----------
    table
        A name, a path or a DataFrame, as for `report.published`. Its labels are those of the runs, though ours may
        add a remark in brackets. A method or function that it lacks is shown with nothing beneath.
    written, recovered
        The runs with the settings as written in the paper, and with any that were recovered from its numbers.
    statistics
        From the paper's name for each statistic to "mean", "median", "min", "max", "std" or "sum" of the final
        values. For other numbers give a pair such as ``("nfev", "mean")``, whose first part is a column of
        `Results.runs`, or a function from the results to a number per run. There NaN stands for a run that failed.
    runs
        How many runs the paper made, if not as many as we did.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> results = Study({"EABC": "eabc"}, {"f8": benchmarks.get("step", 30)}, runs=3).run(progress=False)
    >>> Printed("eabc_table_2", written=results, statistics={"Mean": "mean"}).table().frame.EABC.Mean.f8
    0.0
    """

    def __init__(
        self,
        table: Any,
        *,
        written: Results,
        recovered: Results | None = None,
        statistics: Mapping[str, str | Recipe],
        runs: int | None = None,
    ) -> None:
        self._results = {"written": written, "recovered": written if recovered is None else recovered}
        self._recipes, self._runs = recipes_of(statistics, "fun"), runs and _checks.whole("runs", runs)
        self._has_recovered = recovered is not None
        every = pd.concat([self._results["recovered"].runs, written.runs])
        self._printed = under_our_labels(published(table), every, self._recipes)
        for column, ours in (("method", every.method), ("statistic", list(self._recipes))):
            if not self._printed[column].isin(ours).any():
                raise ValueError(
                    f"the printed table has no {column} of ours: {some(self._printed[column])} against {some(ours)}"
                )
        frames = [self._printed, *(results.runs for results in self._results.values())]
        self._by_dim = any(frame.groupby("benchmark").dim.nunique().max() > 1 for frame in frames)
        self._cells = all_cells(self._printed, every, list(self._recipes), self._by_dim)
        self._ours = {"written": self._measured(self._cells, written)}
        self._ours["recovered"] = self._ours["written"] if recovered is None else self._measured(self._cells, recovered)

    def _measured(self, cells: pd.DataFrame, results: Results, stand_in: str = "") -> pd.DataFrame:
        return measured(cells, results, self._recipes, self._runs, self._by_dim, stand_in)

    def _under(self, settings: str) -> tuple[pd.DataFrame, str]:
        """Our values under these settings, and the words that name them in a caption."""
        ours = self._ours[_checks.choice("settings", settings, IN_WORDS)]
        return ours, IN_WORDS[settings if self._has_recovered else "written"]

    def values(self, settings: str = "recovered") -> pd.DataFrame:
        """A row per cell, with its benchmark, dim, method and statistic, the `printed` number and `ours`."""
        return self._cells[KEYS].assign(printed=self._cells.value, ours=self._under(settings)[0].ours)

    def table(
        self, settings: str = "recovered", columns: Sequence[str] = ("method", "statistic"), *, best: str = ""
    ) -> Table:
        """Our values under these settings, "recovered" or "written", each above the printed one.

        `columns` has "method" or "statistic" or both, and the other goes into the rows. The lowest value of the
        statistic `best` on each function is bold, or with a minus sign before its name the highest.
        """
        (ours, in_words), cells = self._under(settings), self._cells
        across = [_checks.choice("column", name, KEYS[2:]) for name in columns]
        down = PROBLEM[: 1 + self._by_dim] + [k for k in KEYS[2:] if k not in across and cells[k].nunique() > 1]
        at_rows, at_columns = cells.set_index(down).index, cells.set_index(across).index

        def laid_out(values: pd.Series) -> pd.DataFrame:
            grid = np.full((at_rows.nunique(), at_columns.nunique()), None)
            grid[at_rows.unique().get_indexer(at_rows), at_columns.unique().get_indexer(at_columns)] = values
            frame = pd.DataFrame(grid, at_rows.unique(), at_columns.unique(), dtype=object)
            return frame.rename_axis(index=[_HEADINGS[name] for name in down], columns=[None] * len(across))

        stressed = best and _checks.choice("statistic", best.removeprefix("-"), self._recipes)
        rounded = ours.ours.map(lambda value: float(signs.format_cell(value) or "nan")).mask(ours.has_failed, np.inf)
        scores = rounded.where(cells.statistic == stressed) * (-1 if best.startswith("-") else 1)
        by_problem = scores.groupby([cells.benchmark, cells.dim])
        is_illegible = cells.note.str.contains("illegible") & cells.value.isna()
        return Evidence(
            laid_out(ours.ours.astype(object).mask(ours.has_failed, FAILED)),
            f"{in_words.capitalize()}. {KEY} {self._what_is_unmatched()}".strip(),
            laid_out((by_problem.rank(method="min") == 1) & (by_problem.transform("nunique") > 1)),
            printed=laid_out(cells.printed.mask(is_illegible, "illegible")),
            marks=laid_out(ours.verdict.map(_MARKS).fillna("")),
            beside=self._beside(),
        )

    def _what_is_unmatched(self) -> str:
        printed, cells, sentences = self._printed, self._cells, []
        left_out = [name for key in ("benchmark", "statistic") for name in printed[key][~printed[key].isin(cells[key])]]
        if left_out:
            sentences.append(f"Printed, but not run here: {some(left_out)}.")
        dims = cells.benchmark.map(self._results["written"].runs.groupby("benchmark").dim.first())
        if not self._by_dim and len(
            other := cells[cells.is_printed & (cells.dim > 0) & dims.notna() & (dims != cells.dim)]
        ):
            sentences.append(
                f"The printed values of {some(other.benchmark)} are for D = {some(other.dim)}, unlike ours."
            )
        return " ".join(sentences)

    def _beside(self) -> pd.DataFrame:
        written, recovered = self._ours["written"], self._ours["recovered"]
        named = self._cells[[*KEYS, "printed"]].assign(method=self._cells.printed_method)
        rows = named.assign(as_written=written.ours, recovered=recovered.ours, optimum=written.optimum)
        return rows.loc[self._cells.place.dropna().sort_values().index]

    def _known(self, method: str) -> str:
        return _checks.choice("method", method, self._cells.method.unique())

    def _means(self, statistic: str) -> pd.Series:
        """Which cells have a printed number for this statistic."""
        return self._cells.value.notna() & (
            self._cells.statistic == _checks.choice("statistic", statistic, self._recipes)
        )

    def counts(
        self, method: str, statistic: str = "Mean", *, baseline: str = "ABC", fitted: Sequence[str] = ()
    ) -> Table:
        """How many printed values we reproduce, for the paper's own `method` and for its rivals.

        Beside each count is the score of a stand-in: our runs of `baseline`, put in the place of every method.
        A cell that was not run under some settings is left out of their count. The `fitted` methods are marked †.
        """
        cells, means = self._cells, self._means(statistic)
        method, baseline, *fitted = map(self._known, (method, baseline, *fitted))
        rivals = [name for name in cells.method.unique() if name != method]
        groups = {name + " †" * (name in fitted): means & (cells.method == name) for name in [method, *rivals]}
        groups |= {"all rivals": means & (cells.method != method)} if len(rivals) > 1 else {}
        groups["all methods"] = means
        groups |= {f"{other}, all methods": self._means(other) for other in self._recipes if other != statistic}

        kinds, ratios = {}, {}
        for settings, ours in self._ours.items():
            stand_in = self._measured(cells, self._results[settings], stand_in=baseline)
            heading = "as written" if settings == "written" else settings
            kinds[heading, "compared"] = ours.was_run
            kinds[heading, REPRODUCED] = ours.verdict == REPRODUCED
            kinds[heading, "by the stand-in"] = ours.was_run & (stand_in.verdict == REPRODUCED)
            ratio = (ours.error / ours.theirs).where(ours.error != ours.theirs, 1.0).clip(1e-3, 1e3)[means].dropna()
            ratios[heading] = {
                verdict: [float(f"{r:.3g}") for r in own] for verdict, own in ratio.groupby(ours.verdict)
            }
        counts = [[int((group & kind).sum()) for kind in kinds.values()] for group in groups.values()]
        frame = pd.DataFrame(counts, list(groups), pd.MultiIndex.from_tuples(kinds))

        total = frame.loc["all methods"].xs(REPRODUCED, level=1).tolist()
        findings = {
            "means": {"printed": int(means.sum()), "written": total[0], "recovered": total[1]},
            "counts": {
                s: {"all": frame[s].loc["all methods"].tolist(), "own": frame[s].iloc[0].tolist()} for s in ratios
            },
            "ratios": ratios,
        }
        caption = (
            f"How many printed values we reproduce: the {statistic} of each method"
            f"{', and then the other statistics' if len(self._recipes) > 1 else ''}. "
            f"The stand-in is our {baseline}, put in the place of every method."
        )
        return Evidence(frame if self._has_recovered else frame[["as written"]], caption, findings=findings)

    def unexplained(self, settings: str = "recovered", statistic: str = "Mean") -> Table:
        """For each method, the functions on which we do not reproduce the printed value."""
        (ours, in_words), cells, means = self._under(settings), self._cells, self._means(statistic)

        def places(chosen: pd.Series) -> str:
            dims = cells[chosen & means].groupby("benchmark", sort=False).dim
            return ", ".join(f"{f} (D = {some(own)})" if self._by_dim else str(f) for f, own in dims) or "none"

        rows = {
            method: {verdict: places((cells.method == method) & (ours.verdict == verdict)) for verdict in _MARKS}
            for method in cells.method.unique()
        }
        caption = f"The printed values of {statistic} that we do not reproduce {in_words}."
        return Table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("method"), caption)

    def gains(self, method: str, statistic: str = "Mean", *, fair: Results, baseline: str = "ABC") -> Table:
        """Do our runs show the gains that the paper prints: as written, as recovered, and in the `fair` test?

        A printed gain is a row in which `method` has a lower value than `baseline`, beyond the printed rounding. It is
        confirmed if our runs show it significantly, and reversed if they show the opposite.
        """
        means = self._cells[self._means(statistic)].set_index(PROBLEM)
        own, theirs = (means.printed[means.method == self._known(name)].to_dict() for name in (method, baseline))
        places, column = printed_gains(own, theirs), self._recipes[statistic][0]
        if not isinstance(column, str):
            raise ValueError(f"to test a gain, {statistic} must be computed from a column of the runs")
        frame, caveats = pd.DataFrame(index=pd.MultiIndex.from_tuples(places, names=PROBLEM)), set[str]()
        for heading, results in zip(("as_written", "recovered", "fair"), (*self._results.values(), fair), strict=True):
            runs = Prepared(results, "error" if column == "fun" else column)
            frame[heading], caveat = verdicts(places, runs, method, baseline, self._by_dim)
            caveats.add(caveat)

        found = {name: {v: int((frame[name] == v).sum()) for v in ("confirmed", "reversed")} for name in frame}
        written, recovered, at_equal_cost = ("{confirmed} (and reverse {reversed})".format(**n) for n in found.values())
        caption = (
            f"On these functions the paper prints {counted(len(places), 'gain')} of {method} over {baseline}. "
            f"We confirm {written} as written, {recovered} with the recovered settings, "
            f"and {at_equal_cost} in the fair test. "
            f"Mann-Whitney tests at 5%, with Holm's correction over the gains in each column. {max(caveats)}"
        )
        headings = _HEADINGS | {"as_written": "as written", "fair": "fair test"}
        return Evidence(
            frame, caption.strip(), headings=headings, findings={"gains": {"printed": len(places), **found}}
        )
