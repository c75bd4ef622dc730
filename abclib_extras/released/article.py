"""A notebook that reads as an article: it reports its runs once, at the end, and knows which outputs are reduced."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from abclib.replication.stored_runs import Ledger
from abclib.report.plots import boxplots, convergence
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.results import derived, rows_of
from abclib.study.study import plan_of
from abclib_extras.released import findings
from abclib_extras.released.replication import REDUCED, REDUCED_FIGURE, Replication

_ALTERED = "altered"


def _digest(table: Table) -> str:
    """Of its headings, its lines of text and their bold cells."""
    head, rows, _ = table._grid()
    lines, bold = [], []
    for row in rows:
        lines.append([cell.marked() for cell in row])
        bold.append([cell.bold for cell in row])
        if any(cell.printed for cell in row):
            lines.append([cell.beneath() for cell in row])
            bold.append([False] * len(row))
    return hashlib.sha256(json.dumps([head, lines, bold]).encode()).hexdigest()[:12]


class Article(Replication):
    """The steps that all notebooks from `open_paper` share, beyond those of `report.Replication`.

    Runs that depart from the default protocol carry a mark, and pass it on to all that is made from them. So it does
    not matter in which order a reader edits the parameters and runs the cells.
    """

    names: ClassVar[dict[str, str]] = {}  # From a function's label in the paper to its real name.

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._ledger = Ledger()
        self._reduced: dict[str, bool] = {}  # By the name of a table or figure.
        self._digests: dict[str, str] = {}  # Of each table, as it is shown.
        self._found: dict[str, Any] = {}  # What the overview needs.

    def _take_over(self, earlier: Any) -> None:
        super()._take_over(earlier)
        if isinstance(earlier, Article):
            self._reduced, self._digests, self._found = earlier._reduced, earlier._digests, earlier._found

    def _parameter(self, name: str) -> Any:
        self._follow_parameters()
        return (self._parameters or {})[name]

    def run(self, study: Study, *, unchecked: Sequence[str] = ()) -> Results:
        """Load the runs of a study that are stored, and compute the rest. `finish` says how many of each."""
        at_defaults = self.default_protocol
        results = self._runs.get(plan_of(study), self._ledger, unchecked)
        keys = {row["key"] for row in rows_of(results)}
        if at_defaults and keys == {key for store in self._runs.shipped for key, _ in store.read(keys, runs=1)}:
            return results
        return derived(results, **{_ALTERED: lambda row: True})

    def _is_reduced(self, name: str, sources: Sequence[Results]) -> bool:
        altered = any(_ALTERED in row for results in sources for row in rows_of(results))
        self._reduced[name] = altered or not self.default_protocol
        return self._reduced[name]

    def _show_table(self, name: str, table: Table | pd.DataFrame, caption: str, *sources: Results) -> Table:
        table = replace(table, caption=caption) if isinstance(table, Table) else Table(table, caption)
        self._digests[name] = _digest(table)
        return self._write_table(name, table, REDUCED * self._is_reduced(name, sources))

    def _show_figure(self, name: str, figure: Plot, title: str, *sources: Results) -> Plot:
        return self._outputs.figure(name, figure, title, REDUCED_FIGURE * self._is_reduced(name, sources))

    def _named(self, results: Results) -> Results:
        """With labels such as "f2 Sphere", for a figure that must stand alone."""
        return derived(
            results, benchmark=lambda row: f"{row['benchmark']} {self.names.get(row['benchmark'], '')}".strip()
        )

    def curves(self, name: str, results: Results, title: str, **options: Any) -> Plot:
        """Write and show convergence curves. `options` are those of `report.convergence`."""
        return self._show_figure(name, convergence(self._named(results), **options), title, results)

    def boxes(self, name: str, results: Results, title: str, **options: Any) -> Plot:
        """Write and show boxplots. `options` are those of `report.boxplots`."""
        return self._show_figure(name, boxplots(self._named(results), **options), title, results)

    def _findings(self) -> dict[str, Any]:
        return {}

    def _describes_prose(self) -> bool:
        return self.default_protocol and not any(self._reduced.values())

    def finish(self) -> None:
        """Say how many runs were loaded and checked, and whether the tables are those that the prose describes."""
        print(self._ledger.summary())
        unaltered = self.default_protocol and not any(self._reduced.values())
        if self._outputs.folder:
            found = {"version": findings.VERSION, "default": unaltered, **self._findings(), "tables": self._digests}
            self._outputs.findings(found)
        if not self._describes_prose():
            print("The prose describes the default parameters. The tables and figures show this run.")
        else:
            on_file = findings.shipped(self._name)["tables"]
            if changed := [name for name, digest in self._digests.items() if on_file.get(name) != digest]:
                print(f"These tables are not those that the prose describes: {', '.join(changed)}.")
