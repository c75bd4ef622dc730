"""The functions, tables and figures of the EABC paper."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from abclib import benchmarks, plain
from abclib.replication.function_names import formulas
from abclib.replication.win_counts import Tally
from abclib.report.style import Plot, in_house_colours, panels
from abclib.report.table import Table
from abclib.study import Results
from abclib_extras.released.paper import Paper
from abclib_extras.released.papers.naming import real_names

_FORMULAS = {
    "f1": "six_hump_camel", "f2": "sphere", "f3": "schwefel_2_22", "f4": "sum_squares", "f5": "quartic",
    "f6": "sum_powers", "f7": "elliptic", "f8": "step", "f9": "quartic_noise", "f10": "styblinski_tang_mean",
    "f11": "alpine", "f12": "rastrigin",
}  # fmt: skip
_IN_FIGURE_1 = ("f2", "f3", "f4", "f5", "f6", "f7")


class EabcPaper(Paper):
    """What `open_paper("eabc", ...)` returns."""

    method = "EABC"
    idea = "Each bee remembers which coordinates have paid off"
    names = real_names(_FORMULAS)
    recipes: ClassVar = {"Min": ("fun", "min"), "Mean": ("fun", "mean"), "SD": ("fun", "std")}
    claimed = _IN_FIGURE_1

    def _all_problems(self, kind: str) -> dict[str, Any]:
        dim = self._parameter("dim")
        every = {label: benchmarks.get(name, 2 if label == "f1" else dim) for label, name in _FORMULAS.items()}
        every["f8"] = benchmarks.get("step", dim, bounds=(-1.28, 1.28))
        return {label: f.shifted(seed=1) for label, f in every.items()} if kind == "fair" else every

    @in_house_colours
    def experience(self, colony: plain.EABC, function: str) -> Plot:
        """The matrix M of a colony that has finished its run on the function with this name."""
        chances = np.array([colony.experience(i) for i in range(colony.sources)])
        figure, [ax] = panels(size=(8.5, 2.6))
        edges = (0.5, colony.dim + 0.5, colony.sources + 0.5, 0.5)
        image = ax.imshow(chances, cmap="viridis", vmin=0, aspect="auto", extent=edges)
        figure.colorbar(image, label="$M_{ij}$: chance to move")
        ax.set(xlabel="coordinate j", ylabel="source i")
        ax.locator_params(integer=True)
        ax.grid(False)
        return self._show_figure(
            "experience", figure, f"EABC's matrix M after {colony.cycles_done} cycles on {function}"
        )

    def table_1(self) -> Table:
        """The test functions."""
        frame = formulas(self.problems("written")).rename(columns={"Optimum": "Optimal value"})
        return self._show_table("table_1", Table(frame, math=["Formula"]), "Table I. Benchmark test functions.")

    def table_2(self, written: Results, recovered: Results) -> Table:
        """The final values of the four methods, beside the printed ones."""
        table = self._main_cells(written, recovered).table(self._settings, ["method", "statistic"])
        return self._show_printed("table_2", table, "Table II. Final values of the four methods", written, recovered)

    def figure_1(self, results: Results) -> Plot:
        """The convergence curves."""
        plotted = [label for label in results.runs.benchmark.unique() if label in _IN_FIGURE_1]
        title = f"Fig. 1. Convergence {self._settings_in_words()}: the median and middle half of the runs"
        return self.curves("figure_1", results.select(benchmark=plotted or None), title, against="nit")

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        basic, guided = by_rival["ABC"], by_rival["GABC"]
        return (
            f"Of {sum(basic)} functions, it beats basic ABC on {basic.wins} and loses on {basic.losses}. "
            f"Against GABC, an older variant, it wins {guided.wins or 'none'} and loses {guided.losses}."
        )
