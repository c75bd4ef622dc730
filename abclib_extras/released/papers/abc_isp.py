"""The functions, tables and figures of the ABC-ISP paper."""

from collections.abc import Mapping
from typing import Any, ClassVar

import pandas as pd

from abclib import benchmarks
from abclib.benchmarks.base import Benchmark
from abclib.replication.win_counts import Tally
from abclib.report.isp_partition import partition
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results
from abclib.study.results import derived
from abclib_extras.released.claims import tests
from abclib_extras.released.paper import Paper
from abclib_extras.released.replication import default_parameters

_NUMBERS = {f"F{k}": k for k in range(1, 16)}
_PRINTED = ("F1", "F5", "F8", "F10", "F14")


class AbcIspPaper(Paper):
    """What `open_paper("abc_isp", ...)` returns."""

    method = "ABC-ISP"
    idea = "Of the sources that have stopped improving, give up the one in the most searched region"
    names: ClassVar = {
        "F1": "Elliptic", "F2": "Cigar", "F3": "Ackley", "F4": "Rastrigin", "F5": "Schwefel",
        **{f"F{5 + k}": f"Hybrid {k}" for k in (1, 2, 3)}, **{f"F{8 + k}": f"Composition {k}" for k in range(1, 8)},
    }  # fmt: skip
    printed_runs = 51
    main_rows = ("benchmark", "statistic")
    recipes: ClassVar = {"Min": ("fun", "min"), "Max": ("fun", "max"), "Mean": ("fun", "mean")}

    def _labels(self) -> list[str]:
        return self.choose("functions", self._parameter("functions"), _NUMBERS)

    def _is_stored(self) -> bool:
        """Fewer runs, or fewer of the printed functions, are a part of what ships."""
        no_more_runs = self._parameter("runs") <= default_parameters(self._name)["runs"]
        only_fewer = self._follow_parameters() <= {"runs", "functions"} and set(self._labels()) <= set(_PRINTED)
        return self.default_protocol or (only_fewer and no_more_runs and not self._runs.recompute)

    def _suite(self, labels: list[str]) -> dict[str, Benchmark]:
        dim, instance = self._parameter("dim"), self._parameter("instance")
        return {label: self.cec2015(_NUMBERS[label], dim, instance) for label in labels}

    def problems(self, kind: str = "written") -> dict[str, Any]:
        """The chosen functions. For the "fair" test, the paper's five stand for all fifteen."""
        every_printed = set(_PRINTED) <= set(self._labels())
        return self._suite(list(_NUMBERS) if kind == "fair" and every_printed else self._labels())

    def generated(self) -> dict[str, Benchmark]:
        """The chosen functions with shifts and rotations of our own, which need no data."""
        dim = self._parameter("dim")
        return {label: benchmarks.cec2015(_NUMBERS[label], dim, instance="generated") for label in self._labels()}

    def _is_generated(self) -> bool:
        return "generated" in self._suite(self._labels()[:1]).popitem()[1].name

    def _settings_in_words(self) -> str:
        return "on the generated instance, not the official one" if self._is_generated() else "on CEC2015"

    def _named(self, results: Results) -> Results:
        remark = " (generated)" if self._is_generated() else ""
        return derived(super()._named(results), benchmark=lambda row: row["benchmark"] + remark)

    def _tests(self, results: Results, where: Any = None) -> pd.DataFrame:
        """Each method with ISP is compared with the same method without it."""
        without, with_isp = results.runs.method.unique()
        return tests(results.select(method=[without, with_isp]), with_isp, where)

    def figure_1(self, *, sources: int, limit: int) -> Plot:
        """The partition of a real run in two dimensions."""
        figure = partition(benchmarks.get("rastrigin", 2), sources=sources, limit=limit, seed=self._parameter("seed"))
        title = f"Fig. 1. The boxes of a real run on 2-D Rastrigin, with {sources} sources and a limit of {limit}"
        return self._show_figure("figure_1", figure, title)

    def table_2(self, results: Results) -> Table:
        """The final values of the four methods, beside the printed ones."""
        table = self._main_cells(results, results).table("written", ["method"])
        return self._show_printed("table_2", table, "Table 2. Final values of the four methods", results)

    def fair_test(self, results: Results) -> Plot:
        """As for any paper. It also notes how often ISP had a choice to make."""
        self._found["choices"] = results.runs.contested.sum()
        return super().fair_test(results)

    def activity(self, readings: Mapping[str, Results]) -> Table:
        """How often ISP had a choice to make, summed over the runs of each reading."""
        headings = {
            "nit": "cycles",
            "scouts": "with a scout",
            "contested": "with a choice",
            "overruled": "ISP chose otherwise",
        }
        rows = {}
        for reading, results in readings.items():
            with_isp = results.runs[results.runs.method.str.contains("ISP")]
            sums = with_isp[list(headings)].sum().astype(int)
            rows[reading] = {"runs": len(with_isp), **sums.rename(headings).to_dict()}
        caption = "Cycles in all the runs with ISP. It has a choice only if several sources are exhausted at once."
        return self._show_table("activity", pd.DataFrame(rows).T, caption, *readings.values())

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        reason = "" if self._found["choices"] else ", because it never has two such sources to choose from"
        return f"It ties with basic ABC on {in_all.ties} of {sum(in_all)} functions{reason}."
