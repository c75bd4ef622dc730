"""The functions, tables and figures of the IABC paper."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import stats

from abclib import benchmarks, plain
from abclib.benchmarks.base import Benchmark
from abclib.replication.function_names import formulas
from abclib.replication.slips import slip
from abclib.replication.win_counts import Tally
from abclib.report.cells import format_cell
from abclib.report.error_axis import ErrorAxis
from abclib.report.printed_tables.published import published
from abclib.report.style import Plot, colour, legend, panels
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.results import derived, rows_of
from abclib_extras.released.paper import Paper
from abclib_extras.released.papers import iabc_rivals
from abclib_extras.released.papers.naming import real_names

# Each function with the paper's column C: unimodal or multimodal, separable or not.
_TABLE_1 = {
    "beale": "UN", "bohachevsky": "MS", "booth": "MS", "branin": "MS", "colville": "UN", "easom": "UN",
    "goldstein_price": "MN", "hartman_3": "MN", "six_hump_camel": "MN", "matyas": "UN", "perm": "MN", "powell": "UN",
    "power_sum": "MN", "shekel": "MN", "shubert": "MN", "trid": "UN",
}  # fmt: skip
_TABLE_2 = {
    "ackley": "MN", "dixon_price": "UN", "griewank": "MN", "levy": "MN", "michalewicz": "MS", "rastrigin": "MS",
    "rosenbrock": "UN", "schwefel": "MS", "sphere": "US", "sum_squares": "US", "zakharov": "UN",
}  # fmt: skip
_FORMULAS = {f"f{k}": name for k, name in enumerate([*_TABLE_1, *_TABLE_2], 1)}
_CAMEL_OFFSET = 1.0316285  # Table 3 prints the six-hump camel with this added.
_MISPRINTED = {("f13", "Range"): "[0, D]", ("f13", "D"): "24", ("f21", "Range"): "[0, π/2]"}
_IN_FIGURE_1 = ("f10", "f12", "f13", "f24")
_IN_TABLES_4_AND_5 = ("f17", "f19", "f22", "f23", "f24", "f25")


class IabcPaper(Paper):
    """What `open_paper("iabc", ...)` returns."""

    method = "IABC"
    idea = "Start from an evenly spread grid, and move all coordinates at once"
    names = real_names(_FORMULAS)
    main_table = "table_3"
    recipes: ClassVar = {
        "Best": ("fun", "min"),
        "Mean": ("fun", "mean"),
        "Worst": ("fun", "max"),
        "Std": ("fun", "std"),
    }
    claimed = ("f1", "f3", "f10", "f12", "f13", "f17", "f19", "f20", "f22", "f24", "f25", "f26", "f27")

    def _all_problems(self, kind: str) -> dict[str, Any]:
        self.require(dim=(self._parameter("dim"), 2))
        dim = int(self._parameter("dim"))
        dims = {"perm": 2, "powell": 4, "trid": 6} | dict.fromkeys(_TABLE_2, dim)
        sound = {label: benchmarks.get(name, dims.get(name)) for label, name in _FORMULAS.items()}
        if kind == "fair":
            return {label: f.shifted(seed=1) for label, f in sound.items()}
        written: dict[str, Any] = sound | {"f9": sound["f9"].shifted(to=sound["f9"].x_opt, bias=_CAMEL_OFFSET)}
        if kind == "written":
            return written
        return written | {
            "f1": slip("beale", benchmarks.get("sphere", 5, (-4.5, 4.5))),
            "f5": slip("colville_with_typo", sound["f5"]),
            "f11": benchmarks.get("perm", min(dim, 30)),
            "f17": slip("ackley_of_two", benchmarks.get("ackley", dim, (-15, 30))),
            "f25": benchmarks.get("sphere", dim, bounds=(-5.12, 5.12)),
        }

    def start(self, method: plain.IABC) -> Plot:
        """The orthogonal start in 2 dimensions, and the points that it keeps in 30."""
        figure, (flat, deep) = panels(2, size=(4.6, 3.2))
        schwefel, tried = benchmarks.get("schwefel", 2), []

        def recorded(x: np.ndarray) -> float:
            tried.append(x)
            return schwefel(x)

        # The array's size depends on the budget, so the start is given the run's budget and no cycle.
        budget = self._parameter("max_evals")
        kept = _only_start(method, recorded, schwefel.bounds, budget)
        flat.plot(*np.transpose(tried), ".", color="0.55")
        flat.plot(*np.transpose(kept.x), "o", color=colour("IABC"), markersize=4)
        flat.set(xlabel="$x_1$", ylabel="$x_2$")
        flat.set_title(f"D = 2: {len(tried)} grid points, of which {len(kept.x)} are kept", fontsize=10)

        large = benchmarks.get("schwefel", self._parameter("dim"))
        kept = _only_start(method, large, large.bounds, budget)
        coordinates = np.arange(1, large.dim + 1)
        deep.plot(coordinates, np.transpose(kept.x), color=colour("IABC"), linewidth=0.6)
        deep.plot(coordinates, kept.best_x, color="black", linewidth=1.5)
        deep.plot(coordinates, np.array(large.x_opt), ":", color="#0072B2", linewidth=2)
        deep.set(xlabel="coordinate j", ylabel="$x_j$")
        deep.set_title(f"D = {large.dim}: one line for each point kept, of {kept.nfev}", fontsize=10)
        styles: dict[str, dict[str, Any]] = {
            "evaluated": {"color": "0.55", "marker": ".", "linestyle": "none"},
            "kept as a source": {"color": colour("IABC"), "marker": "o", "markersize": 4},
            "the best of those": {"color": "black"},
            "the optimum": {"color": "#0072B2", "linestyle": ":", "linewidth": 2},
        }
        legend(figure, styles)
        return self._show_figure("start", figure, "IABC's orthogonal start on Schwefel's function")

    def _function_table(self, number: int, kinds: Mapping[str, str], columns: list[str]) -> Table:
        labels = [label for label, name in _FORMULAS.items() if name in kinds]
        ours, as_written = (formulas(self._all_problems(kind)).loc[labels] for kind in (self._settings, "written"))
        printed = as_written.where(as_written != ours)[["Range", "D"]]
        for (label, column), text in _MISPRINTED.items():
            if label in labels:
                printed.loc[label, column] = text
        if "f9" in labels:
            ours.loc["f9", "Formula"] += f" $+\\,{_CAMEL_OFFSET}$"
        table = Table(ours.assign(C=list(kinds.values()))[columns], printed=printed, math=["Formula"])
        caption = (
            f"Table {number}. Functions {labels[0]} to {labels[-1]} as we run them {self._settings_in_words()}, with "
            "the (printed) entry beneath where it is another. C: unimodal or multimodal, separable or non-separable."
        )
        return self._show_table(f"table_{number}", table, caption)

    def table_1(self) -> Table:
        """The test functions of a fixed, low dimension."""
        return self._function_table(1, _TABLE_1, ["Function", "Range", "D", "C", "Formula"])

    def table_2(self) -> Table:
        """The test functions that scale to any dimension."""
        return self._function_table(2, _TABLE_2, ["Function", "Range", "C", "Formula"])

    def problems_of_figure_1(self) -> dict[str, Benchmark]:
        """The functions on which the paper varies P."""
        every = self._all_problems("written")
        return {label: every[label] for label in _IN_FIGURE_1}

    def problems_of_the_claim(self) -> dict[str, Benchmark]:
        """Those of the chosen functions on which the paper claims a lead, or else all the chosen ones."""
        chosen = self.problems("recovered")
        return {label: f for label, f in chosen.items() if label in self.claimed} or chosen

    def figure_1(self, written: Results, recovered: Results) -> Plot:
        """The mean error against P. The methods of these results must be labelled with their values of P."""
        means = {"as written": written, "recovered": recovered}
        means = {name: own.runs.pivot_table("error", "method", "benchmark", sort=False) for name, own in means.items()}
        both = pd.concat(means, names=["settings", "P"]).rename_axis(columns=None)
        self._show_table("figure_1", both, "The mean errors of Figure 1.", written, recovered)
        styles: dict[str, dict[str, Any]] = {
            "as written": {"color": "0.45", "marker": "s", "markersize": 4, "linestyle": "--"},
            "recovered": {"color": colour("IABC"), "marker": "o", "markersize": 4},
        }
        figure, axes = panels(len(_IN_FIGURE_1), columns=4, size=(2.5, 2.3))
        for ax, label in zip(axes, _IN_FIGURE_1, strict=True):
            scale = ErrorAxis(ax, both[label])
            for name, style in styles.items():
                errors = both[label][name]
                ax.plot(errors.index.astype(float), scale(errors), **style)
            ax.axvline(0.25, color="0.4", linewidth=0.8, linestyle=":")
            ax.set(xlabel="P", ylabel="mean error")
            ax.set_title(f"{label} {self.names[label]}", fontsize=10)
        legend(figure, styles)
        title = "Figure 1. Mean error by the chance P of Eq. 10. The dotted line is the paper's choice"
        return self._show_figure("figure_1", figure, title, written, recovered)

    def table_3(self, written: Results, recovered: Results) -> Table:
        """The final values of ABC and IABC, beside the printed ones."""
        table = self._main_cells(written, recovered).table(self._settings, ["method", "statistic"], best="Mean")
        return self._show_printed("table_3", table, "Table 3. Final values of ABC and IABC", written, recovered)

    def _large(self, results: Results) -> Results:
        labels = [label for label in results.runs.benchmark.unique() if _FORMULAS[label] in _TABLE_2]
        return results.select(benchmark=labels or None)

    def figure_2(self, results: Results) -> Plot:
        """The convergence curves."""
        title = f"Figure 2. Convergence {self._settings_in_words()}: the mean of the runs"
        return self.curves("figure_2", self._large(results), title, statistic="mean", columns=4)

    def figure_3(self, results: Results) -> Plot:
        """The boxplots."""
        title = f"Figure 3. The spread of the final errors {self._settings_in_words()}"
        return self.boxes("figure_3", self._large(results), title, notch=True, columns=4)

    def _six(self, kind: str) -> dict[str, Benchmark]:
        """Those of the six functions of Tables 4 and 5 that are chosen, or else Sphere."""
        every = self._all_problems(kind)
        chosen = [label for label in self.problems(kind) if label in _IN_TABLES_4_AND_5]
        return {label: every[label] for label in chosen or ["f25"]}

    def run_rivals(self, kind: str) -> Results:
        """The rivals of Tables 4 and 5: as "written", each at its own budget, or for the "fair" test at IABC's."""
        runs, max_evals, seed = map(self._parameter, ("runs", "max_evals", "seed"))
        results = Results([])
        for name, rival in iabc_rivals.RIVALS.items():
            budget = max_evals if kind == "fair" else rival.budget(max_evals)
            repeats = min(runs, rival.runs, iabc_rivals.FAIR_RUNS if kind == "fair" else runs)
            results += self.run(Study({name: rival.method}, self._six(kind), repeats, max_evals=budget, seed=seed))
        return results

    def _rival_table(self, number: int, rivals: Results, written: Results, recovered: Results) -> Table:
        """Table 5's shape: a row per function, a column per method, and the test."""

        printed = set(published(f"iabc_table_{number}").method)

        def with_rivals(own: Results) -> Results:
            rows = rows_of(rivals + own.select(method="IABC"))
            six = Results(row for row in rows if row["benchmark"] in _IN_TABLES_4_AND_5 and row["method"] in printed)
            return derived(six, benchmark=lambda row: self.names[row["benchmark"]])

        both = with_rivals(written), with_rivals(recovered)
        cells = self._cells(f"table_{number}", both[0], both[1], {"Mean": ("fun", "mean")})
        table = cells.table(self._settings, ["method"], best="Mean")
        runs = self.shown(*both).runs
        runs = runs[runs.method.isin(table.frame.columns)]
        signs = published(f"iabc_table_{number}").query("statistic == 'Sig.'").set_index("benchmark").printed
        ours = pd.Series({name: _significance(own) for name, own in runs.groupby("benchmark")})
        return table.with_column("Sig.", ours, signs)

    def table_4(self, rivals: Results, written: Results, recovered: Results) -> Table:
        """IABC against other kinds of optimiser, beside the printed values."""
        table = self._rival_table(4, rivals, written, recovered).relabelled(pd.DataFrame.transpose)
        caption = "Table 4. Mean final values of IABC and other kinds of optimiser"
        return self._show_printed("table_4", table, caption, rivals, written, recovered)

    def table_5(self, rivals: Results, written: Results, recovered: Results) -> Table:
        """IABC against other bee colonies, beside the printed values."""
        table = self._rival_table(5, rivals, written, recovered)
        caption = "Table 5. Mean final values of IABC and other bee colonies"
        return self._show_printed("table_5", table, caption, rivals, written, recovered)

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        tested = self._found["fair test"]
        large_losses = (tested.benchmark.map(_FORMULAS).isin(list(_TABLE_2)) & (tested.outcome == "−")).sum()
        return (
            f"Of {sum(in_all)} functions, it beats basic ABC on {in_all.wins} and loses on {in_all.losses}, "
            f"among them {large_losses} of the {len(_TABLE_2)} with {self._parameter('dim')} coordinates."
        )


def _only_start(method: plain.IABC, func: Any, bounds: Any, budget: int) -> plain.IABC:
    colony = method._ready_for(plain._arguments.checked_task(func, bounds, max(budget, method.sources), None, 0))
    colony.initialise()
    return colony


def _significance(runs: pd.DataFrame) -> str:
    """The paper's test of IABC against the best of the others, with a sign of ours for a significant loss."""
    samples = {method: own.to_numpy() for method, own in runs.groupby("method", sort=False).fun}
    if "IABC" not in samples:
        return ""
    ours = samples.pop("IABC")
    best = min(samples.values(), key=np.mean)
    if format_cell(ours.mean()) == format_cell(best.mean()):
        return "NA"
    if min(len(ours), len(best)) < 2:
        return "."
    summaries = [statistic for own in (ours, best) for statistic in (own.mean(), own.std(ddof=1), len(own))]
    with np.errstate(all="ignore"):
        significant = stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue < 0.05
    if not significant:
        return "."
    return "+" if ours.mean() < best.mean() else "−"
