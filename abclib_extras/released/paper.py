"""The steps that the five papers' notebooks share: compare with the printed table, then test the claim."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from abclib import _checks
from abclib.replication.agreement import DIFFERS, NOISY, REPRODUCED, SOLVED
from abclib.replication.filed import printed_and_ours
from abclib.replication.judging import IN_WORDS, NOT_ASKED, PROBLEM_NOT_RUN, Recipe
from abclib.replication.printed import KEY, Printed
from abclib.replication.win_counts import Tally, tally_of
from abclib.replication.win_plots import outcome_plot
from abclib.report.prepare import Prepared
from abclib.report.printed_tables.published import published
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results
from abclib.study.results import derived
from abclib_extras.released import findings
from abclib_extras.released.article import Article
from abclib_extras.released.claims import tests
from abclib_extras.released.replication import REDUCED

Recipes = Mapping[str, Recipe]
_TESTS = "Mann-Whitney tests at 5%, with Holm's correction"
_KINDS = ("written", "recovered", "fair")


def _judged(cells: Printed) -> pd.DataFrame:
    """The printed cells that some runs have met, by their place."""
    judged = cells.judged
    return judged[judged.place.isin(judged.place[~judged.why.isin([PROBLEM_NOT_RUN, NOT_ASKED])].dropna())]


def _by_settings(cells: Printed) -> dict[str, pd.DataFrame]:
    return {settings: own.set_index("place") for settings, own in _judged(cells).groupby("settings")}


class Paper(Article):
    """The further steps of the five papers. Each paper adds one for each of its tables and figures, such as `table_2`.

    Where a step takes `written` and `recovered`, these are the runs under the two sets of settings.
    """

    method: ClassVar[str]  # The paper's own.
    idea: ClassVar[str]
    printed_runs: ClassVar[int] = 30
    main_table: ClassVar[str] = "table_2"
    main_rows: ClassVar[tuple[str, ...]] = ("benchmark",)  # Released, though nothing reads it.
    recipes: ClassVar[Recipes]  # For the main table.
    counted: ClassVar[str] = "Mean"  # The statistic whose cells are "the printed means".
    tested_column: ClassVar[str] = "error"
    claimed: ClassVar[Sequence[str] | None] = None  # The functions on which the paper claims a lead, if not all.

    def problems(self, kind: str) -> dict[str, Any]:
        """The chosen test functions: as "written", as "recovered", or for the "fair" test, with the optimum moved."""
        return self._chosen(self._all_problems(_checks.choice("kind of problems", kind, _KINDS)))

    def _all_problems(self, kind: str) -> dict[str, Any]:
        raise NotImplementedError

    def _chosen(self, every: Mapping[str, Any]) -> dict[str, Any]:
        return {label: every[label] for label in self.choose("functions", self._parameter("functions"), every)}

    @property
    def _settings(self) -> str:
        return self._parameter("settings")

    def _settings_in_words(self) -> str:
        return IN_WORDS[self._settings]

    def shown(self, written: Any, recovered: Any) -> Any:
        """Whichever of the two the parameter `settings` asks for."""
        return recovered if self._settings == "recovered" else written

    def _measurable(self, results: Results) -> Results:
        """The runs with every column that the `recipes` name."""
        return results

    def _cells(self, table: str, written: Results, recovered: Results, recipes: Recipes) -> Printed:
        cells = Printed(
            published(f"{self._name}_{table}"),
            written=self._measurable(written),
            recovered=self._measurable(recovered),
            statistics=recipes,
            runs=self.printed_runs,
        )
        self._found.setdefault("beside printed", {})[table] = printed_and_ours(_judged(cells), ["written", "recovered"])
        return cells

    def _main_cells(self, written: Results, recovered: Results) -> Printed:
        """The judged cells of the main table. They are kept, since three steps need them and judging takes seconds."""
        known = self._found.get("main cells")
        if not known or known[0] is not written or known[1] is not recovered:
            cells = self._cells(self.main_table, written, recovered, self.recipes)
            self._found["main cells"] = written, recovered, cells
        return self._found["main cells"][2]

    def _show_printed(self, name: str, table: Table, caption: str, *sources: Results) -> Table:
        """`caption` has no full stop, since the settings and the key follow it."""
        return self._show_table(name, table, f"{caption}, {self._settings_in_words()}. {KEY}", *sources)

    def counts(self, written: Results, recovered: Results) -> Table:
        """How many values of the main table we reproduce under each set of settings."""
        cells = _by_settings(self._main_cells(written, recovered))
        printed, as_written, ours = cells["recovered"], cells["written"].verdict, cells["recovered"].verdict
        legible = printed.value.notna()
        means = legible & (printed.statistic == self.counted)
        methods = sorted(printed.method.unique(), key=lambda name: name != self.method)
        groups = {name: means & (printed.method == name) for name in methods} | {"all methods": means}
        for other in printed.statistic[printed.statistic != self.counted].unique():
            groups[f"{other}, all methods"] = legible & (printed.statistic == other)
        kinds = {("", "printed"): legible, ("as written", REPRODUCED): as_written == REPRODUCED}
        kinds |= {("recovered", verdict): ours == verdict for verdict in (REPRODUCED, NOISY, DIFFERS)}
        sums = [[int((group & kind).sum()) for kind in kinds.values()] for group in groups.values()]
        counts = pd.DataFrame(sums, list(groups), pd.MultiIndex.from_tuples(kinds))
        caption = f"How many printed values we reproduce: the {self.counted} of each method, then the other statistics."
        if len(self.recipes) == 1:
            caption = "How many printed means we reproduce."
        return self._show_table("counts", counts, caption, written, recovered)

    def unexplained(self, written: Results, recovered: Results) -> Table:
        """Name every printed mean that the recovered settings do not reproduce."""
        table = self._main_cells(written, recovered).unexplained("recovered", self.counted)
        return self._show_table("unexplained", table, "The printed means that we do not reproduce.", written, recovered)

    def _tests(self, results: Results, where: Any = None) -> pd.DataFrame:
        return tests(results, self.method, where, self.tested_column)

    def _outcome_table(self, name: str, tested: Mapping[str, pd.DataFrame], caption: str, *sources: Results) -> Table:
        rows = {}
        for reading, own in tested.items():
            by_rival = {f"against {rival}": tally_of(cases) for rival, cases in own.groupby("rival", sort=False)}
            rows[reading] = {heading: str(tally) for heading, tally in (by_rival | {"in all": tally_of(own)}).items()}
        frame = pd.DataFrame(list(rows.values()), list(rows))
        rivals = [heading for heading in frame if heading != "in all"]
        frame = frame[rivals if len(rivals) == 1 else [*rivals, "in all"]]
        if len(rivals) > 5:
            frame = frame.T
        return self._show_table(name, frame, f"{self.method}'s wins / ties / losses {caption} ({_TESTS}).", *sources)

    def own_terms(self, readings: Mapping[str, Results]) -> Table:
        """Test the claim where the paper makes it, on each of these sets of runs."""
        tested = {reading: self._tests(results, self.claimed) for reading, results in readings.items()}
        self._found["own terms"] = tally_of(next(iter(tested.values())))
        where = "on the functions where the paper claims a lead" if self.claimed else "in the paper's own experiment"
        return self._outcome_table("own_terms", tested, where, *readings.values())

    def fair_test(self, results: Results) -> Plot:
        """The figure of the fair test. Its counts go to the overview."""
        self._found["fair test"] = tested = self._tests(results)
        self._write_table(
            "fair_test",
            Table(tested.set_index(["benchmark", "dim", "rival"])[["outcome"]], "The fair test, case by case."),
            REDUCED * self._is_reduced("fair_test", [results]),
        )
        named = self._named(results)
        figure = outcome_plot(Prepared(named, self.tested_column), self._tests(named))
        wins, ties, losses = tally_of(tested)
        title = f"The fair test: {self.method} wins {wins} comparisons (+), ties {ties} (=) and loses {losses} (−)"
        return self._show_figure("fair_test", figure, title, results)

    def readings(self, readings: Mapping[str, Results], name: str = "readings") -> Table:
        """The counts of the fair test, beside those of other experiments that change the answer."""
        tested = {reading: self._tests(results) for reading, results in readings.items()}
        return self._outcome_table(name, tested, "in each experiment", *readings.values())

    @staticmethod
    def with_small_errors_as_zero(results: Results) -> Results:
        """The same runs with every error below 1e-8 set to zero, as the CEC competitions do."""
        return derived(results, error=lambda row: 0.0 if row["error"] < SOLVED else row["error"])

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        """One sentence on the fair test."""
        raise NotImplementedError

    def _describes_prose(self) -> bool:
        return super()._describes_prose() and self._settings == "recovered"

    def _findings(self) -> dict[str, Any]:
        if missing := {"main cells", "own terms", "fair test"} - self._found.keys():
            raise RuntimeError(f"Run the cells above first: there is no {' and no '.join(sorted(missing))} yet.")
        cells, tested = self._found["main cells"][2], self._found["fair test"]
        means = {
            settings: own[own.value.notna() & (own.statistic == self.counted)]
            for settings, own in reversed(_by_settings(cells).items())
        }
        reproduced = {settings: int((ours.verdict == REPRODUCED).sum()) for settings, ours in means.items()}
        by_rival = {rival: tally_of(cases) for rival, cases in tested.groupby("rival")}
        return {
            "idea": self.idea,
            "means": {"printed": len(means["written"]), **reproduced},
            "own terms": self._found["own terms"],
            "fair test": tally_of(tested),
            "at equal cost": self._at_equal_cost(by_rival, tally_of(tested)),
            "cells": findings.as_lines(means["recovered"]),
            "cells as written": findings.as_lines(means["written"]),
        }

    def finish(self) -> None:
        """Write `printed_vs_ours.csv` and the findings, and say how many runs were loaded and checked."""
        super().finish()
        if self._outputs.folder:
            self._outputs.printed_and_ours(self._found["beside printed"], any(self._reduced.values()))
