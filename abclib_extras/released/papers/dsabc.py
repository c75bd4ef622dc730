"""The functions, tables and figures of the DSABC paper."""

from collections.abc import Mapping
from typing import Any, ClassVar

import pandas as pd

from abclib import benchmarks
from abclib.benchmarks.base import Benchmark
from abclib.optimize.problem import Band
from abclib.replication.function_names import formulas
from abclib.replication.slips import slip
from abclib.replication.win_counts import Tally
from abclib.report.error_axis import ErrorAxis
from abclib.report.plots import draw_boxes
from abclib.report.printed_tables.published import published
from abclib.report.style import Plot, colour, legend, line_styles, panels
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.results import derived
from abclib_extras.released.paper import Paper
from abclib_extras.released.papers.naming import formula_name, real_names

# Table 1 is missing from our copy. These are the functions, targets and acceptable errors of the benchmark set in
# Bansal et al.'s Spider Monkey paper.
_TABLE_1 = {
    "f1": ("ellipsoidal", 0, 1e-5),
    "f2": ("beale", 0, 1e-5),
    "f3": ("colville", 0, 1e-3),
    "f4": ("branin", 0.3979, 1e-5),
    "f5": ("kowalik", 3.07486e-4, 1e-4),
    "f6": ("tripod", 0, 1e-4),
    "f7": ("rosenbrock", 390, 1e-1),
    "f8": ("sphere", -450, 1e-5),
    "f9": ("rastrigin", -330, 1e-2),
    "f10": ("schwefel_1_2", -450, 1e-5),
    "f11": ("griewank", -180, 1e-5),
    "f12": ("ackley", -140, 1e-5),
    "f13": ("six_hump_camel", -1.0316, 1e-5),
    "f14": ("easom", -1, 1e-13),
    "f15": ("meyer_roth", -0.4e-4, 1.95e-3),
    "f16": ("shubert", -186.7309, 1e-5),
    "f17": ("lennard_jones", -9.103852, 1e-3),
}
_LABELS = {formula: label for label, (formula, _, _) in _TABLE_1.items()}
# Half the width of the box, and the shift o of CEC2005 (Suganthan et al.).
_CEC2005 = {
    "f7": (100, [81.0232, -48.395, 19.2316, -2.5231, 70.4338, 47.1774, -7.8358, -86.6693, 57.8532, -9.9533]),
    "f8": (100, [-39.3119, 58.8999, -46.3224, -74.6515, -16.7997, -80.5441, -10.5935, 24.9694, 89.8384, 9.1119]),
    "f9": (5, [1.9005, -1.5644, -0.9788, -2.2536, 2.499, -3.2853, 0.9759, -3.6661, 0.0985, -3.2465]),
    "f10": (100, [35.6267, -82.9123, -10.6423, -83.5815, 83.1552, 47.048, -89.4359, -27.4219, 76.1448, -39.0595]),
    "f11": (
        600,
        [-276.2684, -11.911, -578.7884, -287.6486, -84.3858, -228.6753, -458.1516, -202.2145, -105.8642, -96.4898],
    ),
    "f12": (32, [-16.823, 14.9769, 6.169, 9.5566, 19.5417, -17.19, -18.8248, 0.8511, -15.1162, 10.7934]),
}
_IN_FIGURE_1 = ("f6", "f13", "f10", "f14")
_PRINTED_BUDGET = 200_000


class DsabcPaper(Paper):
    """What `open_paper("dsabc", ...)` returns."""

    method = "DSABC"
    idea = "The colony shrinks while it gains, and grows when it stalls"
    names = real_names({label: formula for formula, label in _LABELS.items()})
    main_rows = ("benchmark", "method")
    recipes: ClassVar = {
        "SD": ("distance", "std"),
        "ME": ("distance", "mean"),
        "AFE": ("nfev", "mean"),
        "SR": ("success", "sum"),
    }
    counted = "AFE"
    tested_column = "nfev"

    def _function(self, label: str) -> Any:
        formula, target, _ = _TABLE_1[label]
        if label in _CEC2005:
            reach, shift = _CEC2005[label]
            f: Any = benchmarks.get(formula, 10, bounds=(-reach, reach))
            return f.shifted(to=f.x_opt + shift, bias=target)
        self.require(atoms=(self._parameter("atoms"), 2))
        return benchmarks.get(formula, {"f1": 30, "f17": 3 * self._parameter("atoms")}.get(label))

    def _all_problems(self, kind: str) -> dict[str, Any]:
        every = {label: self._function(label) for label in _TABLE_1}
        if kind == "recovered":
            return every | {label: slip("shifted_in_place", every[label]) for label in ("f9", "f10")}
        if kind == "fair":  # The CEC2005 functions are moved already, and a cluster of atoms may sit anywhere.
            return {label: f if label in (*_CEC2005, "f17") else f.shifted(seed=1) for label, f in every.items()}
        return every

    @staticmethod
    def _goal(f: Benchmark) -> tuple[float, float]:
        """The target and the acceptable error."""
        label = _LABELS[formula_name(f)]
        _, target, acceptable = _TABLE_1[label]
        if label == "f17":  # With no known optimum, aim at every pair at its best distance, which no run reaches.
            atoms = f.dim // 3
            target = round(f.optimum or -atoms * (atoms - 1) / 2, 6)
        return target, acceptable

    def target(self, f: Benchmark) -> float:
        """A run succeeds as soon as it is below the target plus the acceptable error."""
        return sum(self._goal(f))

    def two_sided_target(self, f: Benchmark) -> Band:
        """A run succeeds if a cycle ends within the acceptable error of the target, above it or below."""
        target, acceptable = self._goal(f)
        return Band(target - acceptable, target + acceptable)

    def _measurable(self, results: Results) -> Results:
        targets = {label: self._goal(f)[0] for label, f in self._all_problems("written").items()}
        return derived(results, traces=lambda row: [("distance", abs(row["fun"] - targets[row["benchmark"]]))])

    def swarm(self, result: Any, function: str) -> Plot:
        """The swarm's size beside the best value, from the result of `minimize` on the function with this name."""
        history = result.history
        figure, (sizes, values) = panels(2, size=(4.6, 2.4))
        sizes.plot(history.nit, history.sources, color=colour("DSABC"))
        sizes.set(xlabel="cycles", ylabel="food sources", ylim=(0, 105))
        values.plot(history.nit, ErrorAxis(values, history.fun)(history.fun), color=colour("DSABC"))
        values.set(xlabel="cycles", ylabel="best value so far")
        return self._show_figure("swarm", figure, f"One run of DSABC on {function}")

    def table_1(self) -> Table:
        """The test problems."""
        chosen = self.problems("written")
        frame = formulas(chosen).drop(columns="Optimum")
        for label in frame.index.intersection(list(_CEC2005)):
            frame.loc[label, "Formula"] = frame.Formula[label].replace("x_", "z_") + f" ${_TABLE_1[label][1]:+}$"
        frame["Target"] = [f"{self._goal(f)[0]:.7g}" for f in chosen.values()]
        frame["Acceptable error"] = [f"{self._goal(f)[1]:g}" for f in chosen.values()]
        caption = "Table 1. The test problems, reconstructed. z = x − o, and d is a distance between two atoms."
        return self._show_table("table_1", Table(frame, math=["Formula"]), caption)

    def figure_1(self, methods: Mapping[str, Any], target: Any) -> Plot:
        """The size of the swarm in the first three runs of DSABC, which is among these methods."""
        every = self._all_problems(self._settings)
        four = {label: every[label] for label in _IN_FIGURE_1}
        rules = {name: self._parameter(name) for name in ("max_evals", "seed")}
        study = Study({"DSABC": methods["DSABC"]}, four, target=target, **rules)
        styles: dict[str, dict[str, Any]] = {
            f"run {k + 1}": {"color": colour("DSABC"), "linestyle": s} for k, s in enumerate(("-", "--", ":"))
        }
        figure, axes = panels(len(four), columns=4, size=(2.5, 2.3))
        for ax, label in zip(axes, four, strict=True):
            for run, style in enumerate(styles.values()):
                history = study.replay("DSABC", label, run).history
                ax.plot(history.nit, history.sources, linewidth=1, **style)
            ax.set(xlabel="cycles", ylabel="food sources", ylim=(0, 105))
            ax.set_title(f"{label} {self.names[label]}", fontsize=10)
        legend(figure, styles)
        return self._show_figure("figure_1", figure, f"Figure 1. The size of DSABC's swarm {self._settings_in_words()}")

    def table_2(self, written: Results, recovered: Results) -> Table:
        """The results on the test problems, beside the printed ones."""
        table = self._main_cells(written, recovered).table(self._settings, ["statistic"])
        return self._show_printed("table_2", table, "Table 2. Results on the test problems", written, recovered)

    def table_3(self, written: Results, recovered: Results) -> Table:
        """DSABC's wins by the paper's own rule."""
        cells = self._main_cells(written, recovered)
        wins = {name: _wins_by_the_papers_rule(cells.values(name), "ours") for name in ("written", "recovered")}
        wins["printed"] = _wins_by_the_papers_rule(cells.values(), "printed")
        plus_signs = self._plus_signs(wins)

        ours, printed = (wins[name].map({True: "+", False: "−"}.get) for name in (self._settings, "printed"))
        table = Table(ours, printed=printed, marks=(ours != printed).map({True: "≠", False: ""}.get))
        table = table.with_column("Plus signs", wins[self._settings].sum(axis=1).astype(str), plus_signs)
        caption = "Table 3. A + means that DSABC is better than the rival by the paper's rule"
        return self._show_printed("table_3", table, caption, written, recovered)

    def _plus_signs(self, wins: Mapping[str, pd.DataFrame]) -> pd.Series:
        """All that our copy keeps of Table 3: the number of plus signs in each row."""
        rows = published("dsabc_table_3").set_index("benchmark", drop=False).loc[wins["printed"].index]
        counts = {"as_written": wins["written"].sum(axis=1), "recovered": wins["recovered"].sum(axis=1)}
        self._found["beside printed"]["table_3"] = rows[["benchmark", "dim", "method", "statistic", "printed"]].assign(
            **counts, optimum=0.0
        )
        return rows.printed

    def figure_2(self, written: Results, recovered: Results) -> Plot:
        """The spread of the mean evaluations over the problems."""
        cells = self._main_cells(written, recovered)
        both = cells.values(self._settings)
        is_afe = (both.statistic == "AFE") & both.printed.notna()
        methods, sources = both.method[is_afe], {"from the printed Table 2": both.printed, "ours": both.ours}
        figure, axes = panels(2, size=(4.6, 3))
        for ax, (source, values) in zip(axes, sources.items(), strict=True):
            draw_boxes(ax, list(methods), values[is_afe].to_numpy(), line_styles(methods))
            ax.set(ylabel="mean evaluations (AFE)", ylim=(0, 1.05 * max(_PRINTED_BUDGET, values.max())))
            ax.set_title(source, fontsize=10)
        title = f"Figure 2. Mean evaluations over the problems, {self._settings_in_words()}"
        return self._show_figure("figure_2", figure, title, written, recovered)

    def _at_equal_cost(self, by_rival: Mapping[str, Tally], in_all: Tally) -> str:
        return (
            f"Against four rivals it reaches the target sooner in {in_all.wins} of {sum(in_all)} comparisons, "
            f"and later in {in_all.losses}."
        )


def _wins_by_the_papers_rule(cells: pd.DataFrame, whose: str) -> pd.DataFrame:
    """More successes win. If those are equal, fewer evaluations win, and failing that a smaller deviation."""
    numbers = cells.pivot_table(whose, ["benchmark", "method"], "statistic", sort=False, dropna=False)
    spent = numbers.AFE.where(
        numbers.SR > 0, 0
    )  # Printed runs that all fail overshoot the budget by a few evaluations.
    merit = pd.Series(list(zip(-numbers.SR, spent, numbers.SD, strict=True)), numbers.index)
    problems, methods = (cells[name].unique() for name in ("benchmark", "method"))
    wins = {rival: [merit[f, "DSABC"] < merit[f, rival] for f in problems] for rival in methods if rival != "DSABC"}
    return pd.DataFrame(wins, problems).rename_axis("Function")
