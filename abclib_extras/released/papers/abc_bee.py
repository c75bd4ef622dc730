"""The functions, tables and figures of the ABC-BEE paper."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import pandas as pd

from abclib import _checks, benchmarks
from abclib.benchmarks.base import Benchmark
from abclib.replication.function_names import formulas
from abclib.replication.win_counts import Tally
from abclib.report.style import Plot, colour, in_house_colours, panels
from abclib.report.table import Table
from abclib.study import Results
from abclib.study.results import derived
from abclib_extras.released.paper import Paper
from abclib_extras.released.papers.naming import real_names

_FORMULAS = {"f1": "griewank", "f2": "rastrigin", "f3": "rosenbrock", "f4": "ackley", "f5": "schwefel"}
_CHARACTERISTICS = {"f1": "MN", "f2": "MS", "f3": "UN", "f4": "MN", "f5": "MS"}
_RECOVERED_BOXES = {"f2": (-15, 15), "f3": (-15, 15), "f4": (-32.768, 32.768)}
_BEE = dict.fromkeys(_FORMULAS, "ABC-BEE")
_PRINTED_BEST = {
    "table_2": _BEE | {"f2": "ABC, ABC-BEE", "f4": "ABC, ABC-BEE"},
    "table_3": _BEE | {"f4": "ABC"},
    "table_4": _BEE | {"f4": "ABC"},
}


class AbcBeePaper(Paper):
    """What `open_paper("abc_bee", ...)` returns."""

    method = "ABC-BEE"
    idea = "Every coordinate of every source learns its own step size"
    names = real_names(_FORMULAS)
    printed_runs = 50
    main_rows = ("benchmark", "dim")
    recipes: ClassVar = {"Mean": ("error", "mean")}

    def _dims(self) -> list[int]:
        return self.choose("dims", self._parameter("dims"), [10, 20, 30])

    def _all_problems(self, kind: str) -> dict[str, Any]:
        self.generations(benchmarks.get("sphere", 1))  # A mistake in that parameter shows now.
        dims = self._dims()
        boxes = _RECOVERED_BOXES if kind == "recovered" else {}
        every = {label: [benchmarks.get(name, d, boxes.get(label)) for d in dims] for label, name in _FORMULAS.items()}
        return {label: [f.shifted(seed=1) for f in own] for label, own in every.items()} if kind == "fair" else every

    def generations(self, f: Benchmark) -> int:
        """500, 750 and 1000 in 10, 20 and 30 dimensions, unless the parameter `generations` says otherwise."""
        given = self._parameter("generations")
        return 250 + 25 * f.dim if given is None else _checks.whole("generations", given)

    def _measurable(self, results: Results) -> Results:
        def measures(row: dict[str, Any]) -> list[tuple[str, float]]:
            arrival = row["hit_nit"][0] if row["hit_nit"][0] >= 0 else math.nan
            return [("generations", arrival), ("percent", 100 * dict(row["traces"])["success_rate"])]

        # On Schwefel, rounding can leave an error just below zero.
        return derived(results, traces=measures, error=lambda row: max(row["error"], 0.0))

    @in_house_colours
    def factors(self, result: Any, function: str) -> Plot:
        """The mean factor and the cost, from the result of `minimize` on the function with this name."""
        history = result.history
        figure, (factors, costs) = panels(2, size=(4.6, 2.4))
        factors.plot(history.nit, history.mean_factor, color=colour("ABC-BEE"))
        factors.set(xlabel="generations", ylabel="mean of all factors M", ylim=(0, None))
        costs.plot(history.nit, history.nfev, color=colour("ABC-BEE"), label="spent")
        stated = history.nfev[0] + 2 * history.sources * history.nit
        costs.plot(history.nit, stated, "--", color="0.4", label="as the paper counts")
        costs.set(xlabel="generations", ylabel="evaluations")
        costs.legend(frameon=False, fontsize=9)
        return self._show_figure("factors", figure, f"One run of ABC-BEE on {function}")

    def table_1(self) -> Table:
        """The test functions."""
        ours = formulas({label: by_dim[0] for label, by_dim in self.problems(self._settings).items()})
        written = formulas({label: by_dim[0] for label, by_dim in self.problems("written").items()})
        dims = ", ".join(map(str, self._dims()))
        ours = ours.assign(D=dims, S=ours.Range, C=pd.Series(_CHARACTERISTICS), fmin="0")
        printed = written.Range.where(written.Range != ours.S).to_frame("S")
        table = Table(ours[["Function", "Formula", "D", "S", "C", "fmin"]], printed=printed, math=["Formula"])
        caption = (
            f"Table 1. The functions as we run them {self._settings_in_words()}, with the (printed) search space S "
            "beneath where it is another. C: unimodal or multimodal, separable or non-separable."
        )
        return self._show_table("table_1", table, caption)

    @staticmethod
    def _with_best(table: Table, name: str, heading: str) -> Table:
        """Add the paper's last column, which names the methods that are best on a function in any dimension."""
        bold, ours, printed = table.bold, {}, {}
        assert bold is not None
        for function, rows in bold.astype(bool).groupby(level=0, sort=False):
            ours[rows.index[0]] = ", ".join(name.partition(" (")[0] for name in rows.columns[rows.any()]) or "none"
            printed[rows.index[0]] = _PRINTED_BEST[name].get(function)
        columns = [pd.Series([names.get(row) for row in bold.index], bold.index, object) for names in (ours, printed)]
        return table.with_column(heading, *columns)

    def table_2(self, written: Results, recovered: Results) -> Table:
        """The mean final errors, beside the printed ones."""
        table = self._main_cells(written, recovered).table(self._settings, ["method"], best="Mean")
        table = self._with_best(table, "table_2", "Best results by")
        return self._show_printed("table_2", table, "Table 2. Mean final errors", written, recovered)

    def _left_out(self, number: int, results: Results) -> Table:
        frame = pd.DataFrame({"Left out": ["The paper prints it for D = 30 only, which is not among `dims`."]}, [""])
        self._found.get("beside printed", {}).pop(f"table_{number}", None)
        return self._show_table(f"table_{number}", frame, f"Table {number}.", results)

    def _bees(self, table: str, written: Results, recovered: Results, name: str, column: str, best: str) -> Table:
        both = (results.select(method=["ABC", "ABC-BEE"], dim=30) for results in (written, recovered))
        cells = self._cells(table, next(both), next(both), {name: (column, "mean")})
        return cells.table(self._settings, ["method"], best=best).relabelled(
            lambda frame: frame.assign(D=30).set_index("D", append=True)
        )

    def table_3(self, written: Results, recovered: Results) -> Table:
        """The generations needed to reach an error of 0.1, beside the printed ones."""
        if 30 not in set(recovered.runs.dim):
            return self._left_out(3, recovered)
        table = self._bees("table_3", written, recovered, "Generations", "generations", best="Generations")
        table = self._with_best(table, "table_3", "Better convergence by")
        return self._show_printed("table_3", table, "Table 3. Generations to an error of 0.1", written, recovered)

    def table_4(self, written: Results, recovered: Results) -> Table:
        """The shares of successful mutations, beside the printed ones."""
        if 30 not in set(recovered.runs.dim):
            return self._left_out(4, recovered)
        table = self._bees("table_4", written, recovered, "Success rate", "percent", best="-Success rate")
        table = self._with_best(table, "table_4", "Better performance by")
        return self._show_printed("table_4", table, "Table 4. Successful mutations, in percent", written, recovered)

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        basic = by_rival["ABC"]
        return (
            f"Of {sum(basic)} cases, it beats basic ABC in {basic.wins or 'none'} and loses in {basic.losses}. "
            f"Against two rivals that are not bee colonies, it wins {in_all.wins - basic.wins} of "
            f"{sum(in_all) - sum(basic)}."
        )
