"""The object through which a notebook runs its studies and writes its tables and figures."""

import re
from collections.abc import Iterable, MutableMapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from abclib import _checks
from abclib._files import BUNDLE
from abclib.benchmarks.base import Benchmark
from abclib.benchmarks.cec2015 import Cec2015, check_cec2015
from abclib.replication import on_file
from abclib.replication.cec_fallback import CecFallback, lacks_data
from abclib.replication.filed import effects_of, findings_of, printed_and_ours_by_table
from abclib.replication.function_names import real_name
from abclib.replication.outputs import Outputs
from abclib.replication.protocol import SETTINGS, Protocol, whole_counts
from abclib.replication.stored_runs import Ledger, StoredRuns
from abclib.report import screen
from abclib.report.animation import Animation
from abclib.report.prepare import unmoved_sentence
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.results import derived
from abclib.study.study import plan_of

_GENERATED = "Our generated instance of CEC2015 stands in for the official one."


@dataclass(repr=False)
class Sentence:
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return screen.paragraph(self.text)


class Experiment:
    """Keeps a notebook's runs, writes its outputs, and labels each output that is not the paper's protocol.

    Parameters
    ----------
    name
        The runs and the protocol that ship with the package under this name are used. Under a new name there are
        none, and each caption gives the runs and the budget instead.
    parameters
        The notebook's `globals()`. They are followed as they change. Of them, `output_dir` is where to write tables,
        figures and runs, `recompute` computes every run anew, and `workers` or `scheduler` says where.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> from abclib.replication import Experiment
    >>> paper = Experiment("my_paper", {"workers": 1})
    >>> len(paper.run(Study(["abc"], [benchmarks.get("sphere", 2)], runs=3, max_evals=500), "first"))
    3
    """

    def __init__(self, name: str, parameters: MutableMapping[str, Any]) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .+-]*", name):
            raise ValueError(f"name must be a plain word such as 'my_paper', not {name!r}")
        self._parameters = parameters
        self._protocol = Protocol(name, parameters)  # The studies so far, and how they depart from those on file.
        parameters.update(whole_counts(self._protocol.defaults, parameters))  # papermill may give 5 as 5.0.
        self._runs = StoredRuns([BUNDLE / "data" / "results" / name], parameters)
        self._ledger = Ledger()  # Which runs were loaded, computed and checked.
        self._cec = CecFallback()
        self._tables: dict[str, Table] = {}  # Those that were written, by name.
        self._real_names: dict[str, str] = {}  # By the `function` of a run's row.
        for earlier in parameters.values():
            if isinstance(earlier, Experiment) and earlier._protocol.name == name:
                self._take_over(earlier)

    def _take_over(self, earlier: "Experiment") -> None:
        """The cell that makes this object has been run again, but the results of the other cells are still about."""
        known = self._protocol.on_file.get("studies", earlier._protocol.studies)
        self._protocol.studies = {name: own for name, own in earlier._protocol.studies.items() if name in known}
        self._tables, self._real_names, self._runs.fresh = earlier._tables, earlier._real_names, earlier._runs.fresh

    @property
    def default_protocol(self) -> bool:
        """Whether the parameters, and all the studies so far, are those on file."""
        return not self._protocol.departures()

    def run(self, study: Study, name: str) -> Results:
        """Load the runs of a study that are stored, compute the rest, and make a few of the loaded ones again.

        `name` tells this study from the notebook's others.
        """
        plan = asked = plan_of(study)
        if any(lacks_data(cell.benchmark) for cell in plan.cells):
            plan = self._cec.settled(plan, is_stored=self._runs.has_all(plan), recompute=self._runs.recompute)
        results = self._runs.get(plan, self._ledger)
        is_replaced = [cell.benchmark.name for cell in plan.cells] != [cell.benchmark.name for cell in asked.cells]
        caveats = [unmoved_sentence(results), _GENERATED if is_replaced else ""]
        self._protocol.note(name, asked, list(filter(None, caveats)))
        self._real_names |= {cell.description["function"]: real_name(cell.benchmark) for cell in plan.cells}
        return results

    def cec2015(self, k: int, dim: int, instance: str) -> Benchmark:
        """A CEC2015 function. Without the official data, the runs on it that ship can still be loaded.

        Only recomputing those tries a download. Any other study falls back on the generated instance.
        """
        k, dim, instance = check_cec2015(k, dim, instance)
        is_stored = self._runs.has_runs_on(Cec2015(k, dim, instance, None))
        return self._cec.function(k, dim, instance, is_stored=is_stored, recompute=False)

    def shown(self, written: Any, recovered: Any) -> Any:
        """Whichever of the two the parameter `settings` asks for."""
        settings = _checks.choice("settings", self._parameters.get("settings", "recovered"), SETTINGS)
        return recovered if settings == "recovered" else written

    def named(self, results: Results) -> Results:
        """The same runs with labels such as "f2 Sphere", for a figure that must stand alone."""

        def with_name(row: dict[str, Any]) -> str:
            label, name = row["benchmark"], self._real_names.get(row.get("function", ""), "")
            return label if name.casefold() in label.casefold() else f"{label} {name}"

        return derived(results, benchmark=with_name)

    def table(self, name: str, table: Table | pd.DataFrame, caption: str = "") -> Table:
        """Write a table as CSV and LaTeX, and return it for display. `caption` goes before any that it has."""
        table = table if isinstance(table, Table) else Table(table)
        remarks = [remark for remark in self._protocol.remarks(name) if remark not in table.caption]
        table = replace(table, caption=" ".join(filter(None, [caption, table.caption, *remarks])))
        Outputs.of(self._parameters).table(name, table, is_reduced=bool(self._protocol.departures(name)))
        self._tables.pop(name, None)  # So that they stay in the order of their writing.
        self._tables[name] = table
        return table

    def figure(self, name: str, figure: Any, title: str = "") -> Any:
        """Write a figure as PNG and PDF, or an animation as GIF, and return it for display.

        It may be any figure of Matplotlib's or seaborn's. `report.panels` gives one in the house style.
        """
        outputs = Outputs.of(self._parameters)
        if isinstance(figure, Animation) and not title:
            outputs.save(name, figure.save)
            return figure
        if not isinstance(drawn := getattr(figure, "figure", None), Figure):  # Axes and seaborn's grids have one too.
            raise ValueError(f"give a Matplotlib figure, or an animation without a title, not {figure!r:.60}")
        remark = " ".join(self._protocol.remarks(name)).removesuffix(".")
        return outputs.figure(name, drawn, title, remark and f"({remark})")

    @staticmethod
    def say(*sentences: str) -> Sentence:
        """Show computed sentences as a paragraph. Unlike a Markdown cell, they follow the run."""
        return Sentence(" ".join(sentences))

    @staticmethod
    def choose(name: str, wanted: Any, known: Iterable[Any]) -> list[Any]:
        """Read a parameter that lists labels: None for all, a list, or text such as "f1,f2"."""
        by_text = {str(label): label for label in known}
        if wanted is None:
            return list(by_text.values())
        parts = wanted if isinstance(wanted, list | tuple) else str(wanted).strip("[]").split(",")
        chosen = [_checks.choice(f"{name} entry", str(part).strip(" '\""), by_text) for part in parts or [""]]
        return [label for text, label in by_text.items() if text in chosen]

    @staticmethod
    def measurements(name: str) -> pd.DataFrame:
        """A table from the `data` folder that a script has measured, such as "hive_kinds"."""
        files = {path.stem: path for path in sorted((BUNDLE / "data").glob("*.csv"))}
        return pd.read_csv(files[_checks.choice("table of measurements", name, files)])

    def finish(self, **findings: Any) -> None:
        """Write `printed_vs_ours.csv`, `effects.csv` and `findings.json`, and say if the stored runs passed the check.

        `effects.csv` joins the tables from `report.effects` whose names begin with "fair_test" or "ablation". The
        `findings` are filed for the overview, with those of the tables of gains and of counts. Among them, `effects`
        is the table from `report.effects` that the overview draws.
        """
        outputs, departures = Outputs.of(self._parameters), self._protocol.departures() or self._protocol.unrun()
        # With an output folder, a second run loads what the first computed. It must still print the same, for nbval.
        print(self._ledger.summary(in_all=outputs.folder is not None and not self._runs.recompute))
        if departures or self.shown(True, False):
            print(
                "The finding and the conclusion describe the default parameters. All that is computed follows this run."
            )
        if not outputs.folder:
            return
        found = {"version": on_file.VERSION, "default": not departures, "departures": departures}
        found |= findings_of(self._tables)
        found |= {key.replace("_", " "): value for key, value in findings.items()}
        outputs.findings(found | {"studies": {name: own.outline for name, own in self._protocol.studies.items()}})
        if rows := printed_and_ours_by_table(self._tables):
            outputs.printed_and_ours(rows, is_reduced=bool(departures))
        if (sizes := effects_of(self._tables)) is not None:
            outputs.rows("effects.csv", sizes, is_reduced=bool(departures))
