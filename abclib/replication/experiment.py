"""The object through which a notebook runs its studies and writes its tables and figures."""

import re
from collections.abc import MutableMapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from abclib import _checks
from abclib.replication import on_file
from abclib.replication.function_names import real_name
from abclib.replication.notebook import Notebook
from abclib.replication.printed import Evidence
from abclib.replication.protocol import SETTINGS, Protocol
from abclib.replication.stored_runs import Ledger
from abclib.report import screen
from abclib.report.animation import Animation
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.results import derived
from abclib.study.study import plan_of


@dataclass(repr=False)
class Sentence:
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return screen.paragraph(self.text)


class Experiment(Notebook):
    """Keeps a notebook's runs, writes its outputs, and labels each output that is not the paper's protocol.

    Parameters
    ----------
    name
        The runs and the protocol that ship with the package under this name are used. Under a new name there are
        none, and no output is labelled.
    parameters
        The notebook's `globals()`. They are followed as they change. Of them, `output_dir` is where to write tables,
        figures and runs, `recompute` computes every run anew, and `workers` or `scheduler` says where.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> paper = Experiment("my_paper", {"workers": 1})
    >>> len(paper.run(Study(["abc"], [benchmarks.get("sphere", 2)], runs=3, max_evals=500), "first"))
    3
    """

    def __init__(self, name: str, parameters: MutableMapping[str, Any]) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .+-]*", name):
            raise ValueError(f"name must be a plain word such as 'my_paper', not {name!r}")
        self._protocol, self._parameters = Protocol(on_file.shipped(name), parameters), parameters
        self._protocol.changed()  # A mistake in a parameter shows now.
        super().__init__(name, parameters)
        self._ledger = Ledger()
        self._real_names: dict[str, str] = {}
        self._evidence: dict[str, Evidence] = {}
        for earlier in parameters.values():
            if isinstance(earlier, Experiment) and earlier._name == name:  # This cell has been run before.
                self._protocol.take_over(earlier._protocol)
                self._real_names, self._evidence = earlier._real_names, earlier._evidence
                if not self._runs.recompute:
                    self._runs.take_over(earlier._runs)

    @property
    def default_protocol(self) -> bool:
        """Whether the parameters, and all the studies so far, are those on file."""
        return not self._protocol.departures()

    def _is_stored(self) -> bool:
        """Fewer runs, or fewer functions, are a part of what ships."""
        changed, now, defaults = set(self._protocol.changed()), self._parameters, self._protocol.defaults
        if not defaults or not changed:
            return bool(defaults)
        has_more_runs = "runs" in changed and now["runs"] > defaults["runs"]
        wanted, stored = (set(re.findall(r"\w+", str(own.get("functions")))) for own in (now, defaults))
        is_a_part = wanted <= stored and not has_more_runs and not changed & {"dim", "max_evals", "seed"}
        return is_a_part and not self._runs.recompute

    def run(self, study: Study, name: str) -> Results:
        """Load the runs of a study that are stored, compute the rest, and make a few of the loaded ones again.

        `name` tells this study from the notebook's others.
        """
        self._follow_common(self._parameters)
        plan = plan_of(study)
        self._protocol.note(name, plan)
        self._real_names |= {cell.benchmark_label: real_name(cell.benchmark) for cell in plan.cells}
        return self._runs.get(plan, self._ledger)

    def shown(self, written: Any, recovered: Any) -> Any:
        """Whichever of the two the parameter `settings` asks for."""
        settings = _checks.choice("settings", self._parameters.get("settings", "recovered"), SETTINGS)
        return recovered if settings == "recovered" else written

    def named(self, results: Results) -> Results:
        """The same runs with labels such as "f2 Sphere", for a figure that must stand alone."""

        def with_name(row: dict[str, Any]) -> str:
            label, name = row["benchmark"], self._real_names.get(row["benchmark"], "")
            return label if name.casefold() in label.casefold() else f"{label} {name}"

        return derived(results, benchmark=with_name)

    def _remark(self, output: str) -> str:
        self._follow_common(self._parameters)
        departures = self._protocol.departures(output)
        return f"Reduced or altered run: {'; '.join(departures)}." if departures else ""

    def table(self, name: str, table: Table | pd.DataFrame, caption: str = "") -> Table:
        """Write a table as CSV and LaTeX, and return it for display. `caption` goes before any that it has."""
        table = table if isinstance(table, Table) else Table(table)
        self._evidence.pop(name, None)
        if isinstance(table, Evidence):
            self._evidence[name] = table
        return self._write_table(name, replace(table, caption=f"{caption} {table.caption}".strip()), self._remark(name))

    def figure(self, name: str, figure: Any, title: str = "") -> Any:
        """Write a figure as PNG and PDF, or an animation as GIF, and return it for display.

        The figure is one from `report`, or your own drawing on `report.panels`.
        """
        remark = self._remark(name)
        if isinstance(figure, Plot):
            return self._write_figure(name, figure, title, remark and f"({remark.removesuffix('.')})")
        if not isinstance(figure, Animation) or title:
            raise ValueError("give a figure from report, one drawn on report.panels, or an animation without a title")
        if self._folder:
            with self._writing(name, "gif") as stem:
                figure.save(stem)
        return figure

    @staticmethod
    def say(*sentences: str) -> Sentence:
        """Show computed sentences as a paragraph. Unlike a Markdown cell, they follow the run."""
        return Sentence(" ".join(sentences))

    def finish(self, **findings: Any) -> None:
        """Write `printed_vs_ours.csv` and `findings.json`, and say whether the stored runs passed their check.

        The `findings` are filed for the overview, with those of the tables of gains and of counts.
        """
        self._follow_common(self._parameters)
        departures = self._protocol.departures() or self._protocol.unrun()
        # With an output folder, a second run loads what the first computed. It must still print the same, for nbval.
        print(self._ledger.summary(in_all=self._folder is not None and not self._runs.recompute))
        if departures or self.shown(True, False):
            print(
                "The finding and the conclusion describe the default parameters. All that is computed follows this run."
            )
        if not self._folder:
            return
        found = {"version": on_file.VERSION, "default": not departures, "departures": departures}
        for table in self._evidence.values():
            found |= table.findings
        found |= {key.replace("_", " "): value for key, value in findings.items()}
        found |= {"studies": self._protocol.studies, "outputs": self._protocol.outputs}
        self._write_findings(found)
        if beside := {name: own.beside for name, own in sorted(self._evidence.items()) if own.beside is not None}:
            rows = pd.concat(beside, names=["table", None]).droplevel(1)
            self._write_comparison(rows.assign(protocol="reduced") if departures else rows)
