"""A paper's table beside our runs: its values, how many of them we reproduce, and which of its gains we confirm."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.replication.agreement import DIFFERS, NOISY, REPRODUCED
from abclib.replication.filed import HEADINGS, GainsTable, JudgedTable, across_settings, count_of
from abclib.replication.gains import NOT_RUN, caveats_in_words, gains_in_words, printed_gains, tested
from abclib.replication.judging import (
    FAILED,
    IN_WORDS,
    KEYS,
    NOT_ASKED,
    PROBLEM_NOT_RUN,
    Recipe,
    has_several_dims,
    judged_cells,
    negated,
    recipes_of,
    remarks,
)
from abclib.replication.protocol import SETTINGS
from abclib.report import cells as signs
from abclib.report.prepare import PROBLEM, Prepared, counted, listed, some, unmoved_sentence
from abclib.report.printed_tables.published import published
from abclib.report.table import Table
from abclib.study import Results
from abclib.study.results import rows_of

KEY = "Ours above, (printed) beneath. ≠ marks a value that differs, and ? one that is too noisy to tell."
_MARKS = {DIFFERS: signs.DIFFERS, NOISY: signs.NOISY}
_HEADINGS = {"benchmark": "Function", "dim": "D", "method": "Algorithm", "statistic": "Result"}
_DIMS = {"printed_dim": "printed D", "recovered_dim": "recovered D", "fair_dim": "fair test's D"}


def _met(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells of the problems that were run, and of the statistics that were asked for."""
    return cells[~cells.why.isin([PROBLEM_NOT_RUN, NOT_ASKED])]


def _is_best(cells: pd.DataFrame, higher_is_better: bool, digits: int | None) -> pd.Series:
    """On each problem, by the values as they are shown. Where all look alike, none is."""
    scores = pd.Series(np.nan, cells.index)
    for _, own in cells.groupby(PROBLEM):
        printed_digits = own.printed.str.replace("[eE].*", "", regex=True)
        texts = signs.texts_of_row(list(own.ours), list(printed_digits), list(own.mark), digits)
        scores[own.index] = [float(text or "nan") for text in texts]
    scores = (-scores if higher_is_better else scores).mask(cells.has_failed, np.inf)
    by_problem = scores.groupby([cells.benchmark, cells.dim])
    return (by_problem.rank(method="min") == 1) & (scores < np.inf) & (by_problem.transform("nunique") > 1)


def _some_runs(name: str, results: Results) -> Results:
    if not isinstance(results, Results) or not len(results):
        raise ValueError(f"{name} must be Results with some runs, not {results!r:.60}")
    return results


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


class Printed:
    """A printed table, with our value and a verdict for each of its cells.

    Parameters
    ----------
    table
        A name, a path or a DataFrame, as for `report.published`. Its labels are those of the runs, though ours may
        add a remark in brackets. A method or function that it lacks is shown with nothing beneath.
    written, recovered
        The runs with the settings as written in the paper, and with any that were recovered from its numbers.
        Give the same runs twice to say that none were needed, if the gains are to be listed under both.
    statistics
        From the paper's name for each statistic to "mean", "median", "min", "max", "std" or "sum" of the final
        values. For other numbers give a pair such as ``("nfev", "mean")``, whose first part is a column of
        `Results.runs`, or a function from the results to a number per run. There NaN stands for a run that failed.
        `docs/notebooks.md` has the pairs for errors, successes and maximised functions.
    runs
        How many runs the paper made, if not as many as we did.

    Attributes
    ----------
    judged : DataFrame
        A row for each printed or added cell, under each of the `settings`. It has the cell's `benchmark`, `dim`,
        `method` and `statistic` as we ran it; the `printed` text, its `value` and its `printed_dim`; `ours`; the
        `verdict`, and `why` if there is none. `docs/notebooks.md` lists the other columns.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> from abclib.replication import Printed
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
        self._printed, self._recipes = published(table), recipes_of(statistics, _some_runs("written", written))
        self._runs = None if runs is None else _checks.whole("runs", runs)
        self._results = {"written": written} if recovered is None else {"written": written, "recovered": recovered}
        self._distinct = ["written"] if recovered is None or recovered is written else ["written", "recovered"]
        self._cells = pd.concat([self._judge(*named) for named in self._results.items()], ignore_index=True)
        self._require_a_pair()

    @property
    def judged(self) -> pd.DataFrame:
        cells = self._cells[self._cells.place.notna() | self._cells.was_run]
        first = ["settings", *KEYS, "printed", "value", "printed_dim", "ours", "verdict", "why"]
        return cells[[*first, *cells.columns.drop(first)]].reset_index(drop=True)

    def _judge(self, settings: str, results: Results) -> pd.DataFrame:
        cells = judged_cells(self._printed, _some_runs(settings, results), self._recipes, self._runs)
        return cells.assign(settings=settings)

    def _require_a_pair(self) -> None:
        """Labels that match nothing are a mistake, unless the functions are simply others than the printed ones."""
        printed, ours = self._cells[self._cells.place.notna()], self._cells[self._cells.was_run]
        for column in ("method", "statistic"):
            if not printed[column].isin(ours[column]).any():
                against = f"{some(printed[column])} against {some(ours[column])}"
                raise ValueError(f"the printed table has no {column} of ours: {against}")

    def _under(self, settings: str) -> tuple[pd.DataFrame, str]:
        """The cells under these settings, and the words that name them. With none recovered, those are as written."""
        settings = settings if _checks.choice("settings", settings, SETTINGS) in self._distinct else "written"
        return self._cells[self._cells.settings == settings], IN_WORDS[settings]

    def _statistic(self, name: str) -> tuple[str, bool]:
        """A statistic, and whether higher is better. A minus sign before its name says that it is."""
        statistic = _checks.choice("statistic", name.removeprefix("-"), self._recipes)
        return statistic, name.startswith("-") or self._cells.higher_is_better[self._cells.statistic == statistic].any()

    def _printed_name(self, method: str) -> str:
        """A method goes by our label or by the printed one."""
        names = self._cells.printed_method
        known = dict(zip([*names, *self._cells.method], [*names, *names], strict=True))
        return known[_checks.choice("method", method, known)]

    def _left_out(self, cells: pd.DataFrame) -> str:
        unrun = cells[cells.why == PROBLEM_NOT_RUN]
        in_other_dims = unrun.benchmark.isin(_met(cells).benchmark)
        problems = unrun.benchmark.mask(in_other_dims, unrun.benchmark + " at D = " + unrun.dim.astype(str))
        names = some([*problems, *cells.statistic[cells.why == NOT_ASKED]])
        return names and f"Printed, but not run here: {names}."

    def _none_was_run(self) -> str:
        ours = some(self._cells.benchmark[self._cells.was_run])
        return f"Nothing can be compared, since we ran only {ours}. {self._left_out(self._cells)}".strip()

    def values(self, settings: str = "recovered") -> pd.DataFrame:
        """A row per cell, with its benchmark, dim, method and statistic, the `printed` number and `ours`."""
        cells = _met(self._under(settings)[0])
        return cells[KEYS].assign(printed=cells.value, ours=cells.ours).reset_index(drop=True)

    def table(
        self,
        settings: str = "recovered",
        columns: Sequence[str] = ("method", "statistic"),
        *,
        best: str = "",
        digits: int | None = None,
    ) -> Table:
        """Our values under these settings, "recovered" or "written", each above the printed one.

        `columns` has "method" or "statistic" or both, and the other goes into the rows. The best value of the
        statistic `best` on each function is bold. That is the highest for successes, for a function that is maximised,
        and with a minus sign before the statistic's name. `digits` is as in `report.Table`.
        """
        every, in_words = self._under(settings)
        cells, across = _met(every), [_checks.choice("column", name, KEYS[2:]) for name in listed(columns)]
        down = PROBLEM if has_several_dims(every) else ["benchmark"]
        down = down + [key for key in KEYS[2:] if key not in across and cells[key].nunique() > 1]
        at_rows, at_columns = cells.set_index(down).index, cells.set_index(across).index

        def laid_out(values: pd.Series) -> pd.DataFrame:
            grid = np.full((at_rows.nunique(), at_columns.nunique()), None)
            grid[at_rows.unique().get_indexer(at_rows), at_columns.unique().get_indexer(at_columns)] = values
            frame = pd.DataFrame(grid, at_rows.unique(), at_columns.unique(), dtype=object)
            return frame.rename_axis(index=[_HEADINGS[name] for name in down], columns=[None] * len(across))

        stressed, higher_is_better = self._statistic(best) if best else ("", False)
        cells = cells.assign(mark=cells.verdict.map(_MARKS).fillna(""))
        is_best = _is_best(cells[cells.statistic == stressed], higher_is_better, digits)
        is_illegible = cells.note.str.contains("illegible") & cells.value.isna()
        return JudgedTable(
            laid_out(cells.ours.astype(object).mask(cells.has_failed, FAILED)),
            _sentences(f"{in_words.capitalize()}.", KEY, self._left_out(every), remarks(cells)),
            laid_out(is_best.reindex(cells.index, fill_value=False)),
            printed=laid_out(cells.printed.mask(is_illegible, "illegible")),
            marks=laid_out(cells.mark),
            digits=digits,
            shows="values",
            settings=list(self._results),
            judged=self._cells[self._cells.place.isin(_met(self._cells).place)],
        )

    def _stand_in(self, settings: str, baseline: str) -> pd.Series:
        """By each printed cell's place, its verdict if the runs of `baseline` are given the label of every method."""
        cells = self._cells[self._cells.settings == settings]
        labels = cells.method[cells.was_run & (cells.printed_method == baseline)]
        if labels.empty:
            return pd.Series(dtype=object)
        rows = rows_of(self._results[settings].select(method=labels.iloc[0]))
        relabelled = Results(row | {"method": name} for name in self._printed.method.unique() for row in rows)
        return self._judge(settings, relabelled).dropna(subset="place").set_index("place").verdict

    def counts(
        self, method: str, statistic: str = "Mean", *, baseline: str = "ABC", fitted: Sequence[str] = ()
    ) -> Table:
        """How many printed values we reproduce, for the paper's own `method` and for its rivals.

        Beside each count is the score of the baseline: our runs of `baseline`, put in the place of every method.
        A cell that was not run under some settings is left out of their count. The `fitted` methods are marked †.
        """
        _checks.choice("statistic", statistic, self._recipes)
        own, standing_in, *marked = map(self._printed_name, (method, baseline, *listed(fitted)))
        met = _met(self._cells)
        cells = pd.concat(
            part.assign(stand_in=part.place.map(self._stand_in(settings, standing_in)))
            for settings, part in met.groupby("settings", sort=False)
        )
        cells = cells[cells.value.notna()].assign(is_own=lambda cells: cells.printed_method == own)

        is_counted = cells.statistic == statistic
        labels = self._cells.sort_values("was_run", kind="stable").groupby("printed_method").method.last()
        rivals = [name for name in met.printed_method.unique() if name != own]
        groups = {
            f"{labels[name]} †" if name in marked else labels[name]: is_counted & (cells.printed_method == name)
            for name in [own, *rivals]
        }
        if len(rivals) > 1:
            groups["all rivals"] = is_counted & ~cells.is_own
        groups["all methods"] = is_counted
        groups |= {f"{other}, all methods": cells.statistic == other for other in self._recipes if other != statistic}
        counts = {
            HEADINGS[settings]: pd.DataFrame(
                [count_of(cells[group & (cells.settings == settings)]) for group in groups.values()],
                list(groups),
                ["compared", REPRODUCED, "by the stand-in"],
                dtype=object,
            )
            for settings in self._distinct
        }
        caption = _sentences(
            f"How many printed values we reproduce: the {statistic} of each method"
            f"{', and then the other statistics' if len(self._recipes) > 1 else ''}.",
            f"The baseline is our {baseline}, put in the place of every method.",
            self._none_was_run() if cells.empty else remarks(cells),
        )
        frame = pd.concat({name: own.where(own.compared > 0) for name, own in counts.items()}, axis=1)  # Not run.
        frame = frame.infer_objects() if frame.notna().all(axis=None) else frame
        headings, judged = {"by the stand-in": "by the baseline"}, cells[is_counted]
        return JudgedTable(
            frame, caption, headings=headings, shows="counts", settings=list(self._results), judged=judged
        )

    def unexplained(self, settings: str = "recovered", statistic: str = "Mean") -> Table:
        """For each method, the functions on which we do not reproduce the printed value."""
        every, in_words = self._under(settings)
        cells = _met(every)[lambda cells: cells.statistic == _checks.choice("statistic", statistic, self._recipes)]

        def places(own: pd.DataFrame, verdict: str) -> str:
            if not own.was_run.any() or own.value.isna().all():
                return "not printed" if own.was_run.any() else NOT_RUN
            dims = own[own.value.notna() & (own.verdict == verdict)].groupby("benchmark", sort=False).dim
            return ", ".join(f"{f} (D = {some(d)})" if has_several_dims(every) else str(f) for f, d in dims) or "none"

        by_method = cells.groupby("method", sort=False)
        rows = {method: {verdict: places(own, verdict) for verdict in _MARKS} for method, own in by_method}
        caption = _sentences(f"The printed values of {statistic} that we do not reproduce {in_words}.", remarks(cells))
        return Table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("method"), caption)

    def gains(self, method: str, statistic: str = "Mean", *, fair: Results, baseline: str = "ABC") -> Table:
        """Do our runs show the gains that the paper prints: as written, as recovered, and in the `fair` test?

        A printed gain is a row in which `method` has a better value than `baseline`, beyond the printed rounding. It is
        confirmed if our runs show it significantly, and reversed if they show the opposite. Better is as in `table`.
        The table's `in_words()` sums it up.
        """
        statistic, higher_is_better = self._statistic(statistic)
        source, summary = self._recipes[statistic]
        column = "error" if source in ("fun", negated) else source
        if not isinstance(column, str) or summary == "std":
            raise ValueError(f"to test a gain, {statistic} must come from a column of the runs, and be no deviation")
        names = [self._printed_name(name) for name in (method, baseline)]
        every = pd.concat([self._cells, self._judge("fair", fair)], ignore_index=True)
        every = every[(every.statistic == statistic) & every.place.notna()]
        if missing := [name for name in names if name not in set(every.printed_method)]:
            raise ValueError(f"the table has no {statistic} of {missing[0]}, only of {some(every.printed_method)}")
        every = every[every.place.isin(_met(self._cells).place)]
        in_fair = every[(every.settings == "fair") & every.was_run]
        if len(every) and not set(names) <= set(in_fair.printed_method):
            raise ValueError(
                f"the fair test needs {' and '.join(names)} on one of {some(every.benchmark)}, "
                f"and has {some(fair.runs.method)} on {some(fair.runs.benchmark)}"
            )

        by_settings, caveats, hopeless = {}, {}, []
        for settings, results in (self._results | {"fair": fair}).items():
            gains = printed_gains(every[every.settings == settings], names[0], names[1], higher_is_better)
            runs = Prepared(results, column)
            runs.warn_of_budgets([*gains.method, *gains.baseline] if settings == "fair" else [])
            verdicts, caveats[settings], is_hopeless = tested(gains, runs, higher_is_better != (source is negated))
            by_settings[settings] = gains.assign(gain=verdicts).reset_index()
            hopeless += [settings] if is_hopeless else []
        judged = pd.concat(by_settings.values(), ignore_index=True)
        summary = _sentences(
            f"On these functions the paper prints {counted(judged.place.nunique(), 'gain')}",
            f"of {method} over {baseline}.",
            gains_in_words({settings: gains.gain for settings, gains in by_settings.items()}, hopeless),
        )
        caption = _sentences(
            summary,
            "Mann-Whitney tests at 5%, with Holm's correction over the gains in each column.",
            caveats_in_words(caveats),
            remarks(judged),
            unmoved_sentence(fair),
        )
        frame = across_settings(judged, "gain", by_settings).set_index(PROBLEM)
        headings = _HEADINGS | _DIMS | {"as_written": "as written", "fair": "fair test"}
        if every.empty:
            caption = summary = self._none_was_run()
        return GainsTable(frame, caption, headings=headings, settings=list(by_settings), judged=judged, summary=summary)
