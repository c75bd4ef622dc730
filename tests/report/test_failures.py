"""Every public report on runs that fail, are infeasible or miss their target, when minimising and when maximising.

"Cheat" looks best on paper: its values are beyond all others, and it stops early. But most of its runs do not count.
"""

import warnings

import numpy as np
import pandas as pd
import pytest

import abclib
from abclib import Study, benchmarks, report
from abclib.replication import Printed, outcomes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FUNCTIONS, RUNS, CHEATING = [f"P{k}" for k in range(1, 9)], 12, 9


def one_study(maximize):
    """A log of every run. On P1 to P4 the cheat is infeasible, and on the others its function breaks down."""
    rows = []
    for place, function in enumerate(FUNCTIONS):
        for method, level in {"Good": 2, "Fair": 4, "Cheat": 1}.items():
            for run in range(RUNS):
                cheats = method == "Cheat" and run < CHEATING
                for step in (1, 2, 3):
                    error = level + (3 - step) + run / 100 + place / 1000
                    error = -np.inf if cheats and place >= 4 else error
                    rows.append([method, function, 5, run, 100 * level * step, 100 - error if maximize else error])
                    rows[-1].append(0.3 if cheats and place < 4 else 0.0)
    table = pd.DataFrame(rows, columns=["method", "function", "dim", "run", "evaluations", "value", "violation"])
    return abclib.read_results(table, maximize=maximize, budget=1200)


@pytest.fixture(scope="module", params=[False, True], ids=["minimised", "maximised"])
def maximize(request):
    return request.param


@pytest.fixture(scope="module")
def results(maximize):
    with warnings.catch_warnings(action="ignore"):
        return one_study(maximize)


@pytest.mark.parametrize("column", ["error", "fun", "nfev"])
def test_tables_and_tests_between_runs(results, column, maximize):
    tests = report.compare(results, "Good", column=column).query("rival == 'Cheat'")
    assert tests.a12.tolist() == [CHEATING / RUNS] * 8 and "−" not in set(tests.outcome)
    assert outcomes(results, "Cheat", column=column).tally().wins == 0
    for statistic in ("mean", "median"):
        table = report.summary(results, statistic, column=column, caption="Mine.")
        assert table.bold.sum().to_dict() == {"Good": 8, "Fair": 0, "Cheat": 0}
        assert set(table.frame.Cheat) == {-np.inf if maximize and column != "nfev" else np.inf}
        assert (
            "feasible point rank last: 36 of Cheat" in table.caption and "finite value rank last: 36" in table.caption
        )


def test_ranks_across_functions(results):
    ranking = report.friedman(results)
    assert ranking.ranks.to_dict() == {"Good": 1, "Fair": 2, "Cheat": 3}
    assert "36 of Cheat" in " ".join(report.critical_difference(ranking).get_suptitle().split())
    assert report.wilcoxon(results, "Cheat").frame.worse.tolist() == [8, 8]
    assert report.ranks_by_budget(results, [0.5, 1]).frame.Cheat.tolist() == [3, 3]


def test_effects(results):
    sizes = report.effects(results, "Cheat", against="Good")
    errors = sizes.by_function.query("measure == 'error'")
    assert errors.ratio.tolist() == [np.inf] * 8 and "better" not in set(sizes.frame.verdict)


def heights_are_in_order(good, fair, cheat, maximize):
    return cheat < fair < good if maximize else good < fair < cheat


def height_of(ax, label):
    [height] = [
        tick for tick, own in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True) if own.get_text() == label
    ]
    assert min(ax.get_ylim()) < height < max(ax.get_ylim())
    return height


def test_figures(results, maximize, tmp_path):
    boxes, curves, medians = report.boxplots(results), report.convergence(results), outcomes(results, "Good").figure()
    for ax in boxes.axes:
        heights = [own.get_offsets()[0, 1] for own in ax.collections]
        assert heights_are_in_order(*heights, maximize) and heights[2] == height_of(ax, "failed")
        assert [text.get_text() for text in ax.texts] == ["9/12"]
    for ax in curves.axes:
        ends = [line.get_ydata()[-1] for line in ax.lines[-3:]]
        assert heights_are_in_order(*ends, maximize) and ends[2] == height_of(ax, "none yet")
    good, fair, cheat = (line.get_ydata()[0] for line in medians.axes[0].lines[-3:])
    assert heights_are_in_order(good, fair, cheat, maximize) and good == pytest.approx(97.945 if maximize else 2.055)
    colours = outcomes(results, ["Good", "Cheat"], against="Fair").figure().axes[0].images[0].get_array()
    assert (colours[0] < 0).all() and (colours[1] > 0).all()  # Below 0 is blue, for better.
    for figure in (boxes, curves, medians):
        figure.save(tmp_path / "figure")


def test_a_printed_table(results, maximize):
    means = {"Good": "98", "Fair": "96", "Cheat": "99"} if maximize else {"Good": "2", "Fair": "4", "Cheat": "1"}
    cells = pd.DataFrame({"benchmark": "P1", "method": list(means), "statistic": "Mean", "printed": means.values()})
    table = Printed(cells, written=results, statistics={"Mean": "mean"})
    assert table.judged.set_index("method").query("benchmark == 'P1'").verdict.Cheat != "reproduced"
    assert not table.table(columns=["method"], best="Mean").bold.Cheat.any()
    assert "confirmed" not in table.gains("Cheat", baseline="Good", fair=results).frame.to_numpy()


def test_a_comparison_makes_every_part(maximize, tmp_path):
    one_study(maximize).runs.drop(columns=["error", "x"]).to_csv(tmp_path / "runs.csv", index=False)
    comparison = report.Comparison(tmp_path / "runs.csv", {"maximize": maximize}, output_dir=tmp_path / "out")
    parts = "inventory summary tests effects forest_plot ranks friedman post_hoc wilcoxon pairs boxplots"
    assert None not in [getattr(comparison, name)() for name in parts.split()]
    assert pd.read_csv(tmp_path / "out" / "ranks.csv").method.tolist() == ["Good", "Fair", "Cheat"]


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("maxcv", 0, 0.1),
        ("Constraint Violation", -2.0, 1e-5),
        ("CV", 0.0, 3.5),
        ("violation", 1e-12, 1e-3),
        ("feasible", True, False),
        ("Is Feasible", "yes", "no"),
        ("infeasible", 0, 1),
        ("status", "feasible", "infeasible"),
        ("status", "Solve_Succeeded", "LOCALLY_INFEASIBLE"),
        ("feasible", "✓", "✗"),
        ("cv_sum", 0, 2),
    ],
)
def test_the_ways_in_which_a_file_marks_infeasible_runs(heading, good, bad, tmp_path):
    rows = [
        [method, "f", k, cost + k, mark] for method, cost, mark in (("A", 20, good), ("B", 1, bad)) for k in range(5)
    ]
    pd.DataFrame(rows, columns=["method", "function", "run", "cost", heading]).to_csv(tmp_path / "r.csv", index=False)
    results = abclib.read_results(tmp_path / "r.csv")
    assert results.runs.error.tolist() == [20, 21, 22, 23, 24] + [np.inf] * 5 and results.runs.fun.iloc[-1] == 5
    assert abclib.read_results(tmp_path / "r.csv", roles={"unused": heading}).runs.error.max() == 24


def test_violations_that_belong_to_no_one_run_stop_the_reading():
    wide = pd.DataFrame({"function": "F1", "run": [1, 2], "ABC": [1.0, 2.0], "PSO": [3.0, 4.0], "violation": [0, 0.2]})
    with pytest.raises(ValueError, match="violation may mark infeasible runs"):
        abclib.read_results(wide)


def table_of_runs(**columns):
    labels = {"method": ["A"] * 4 + ["B"] * 4, "function": "f", "run": [1, 2, 3, 4] * 2}
    return pd.DataFrame(labels | {"error": np.array([5, 6, 7, 8, 1, 2, 3, 4]) * 1e-9} | columns)


@pytest.mark.parametrize("heading", ["initial_violation", "CV", "n_infeasible"])
def test_a_column_in_doubt_needs_a_role_unless_another_settles_it(heading):
    table = table_of_runs(**{heading: np.arange(1, 9) / 7})
    with pytest.raises(ValueError, match=f"{heading} may mark infeasible runs"):
        abclib.read_results(table)
    assert (abclib.read_results(table, roles={"violation": heading}).runs.error == np.inf).all()
    assert (abclib.read_results(table.assign(violation=0, violation_tol=1e-4)).runs.error < 1).all()


def test_violations_are_not_taken_for_results_that_cannot_be_read():
    with pytest.raises(ValueError, match="only numbers are in the column violation"):
        abclib.read_results(table_of_runs(error="1.5 kg", violation=np.arange(8) / 7))


def test_a_files_misses_have_no_cost():
    table = table_of_runs(nfev=[900, 910, 920, 930, 100, 110, 120, 130], success=[True] * 4 + [False] * 4, budget=1000)
    costs = report.effects(abclib.read_results(table), "B").by_function.query("measure == 'cost'")
    assert costs.ratio.item() == np.inf
    assert abclib.read_results(table, column="nfev").runs.error.tolist() == [900, 910, 920, 930] + [np.inf] * 4


def test_a_log_that_marks_only_the_end_of_a_run():
    rows = [
        [method, "f", run, 100 * step, size / step + run / 100, (method == "A") if step == 4 else None]
        for method, size in (("A", 9), ("B", 1))
        for run in range(3)
        for step in (1, 2, 3, 4)
    ]
    log = pd.DataFrame(rows, columns=["method", "function", "run", "evaluations", "error", "feasible"])
    assert report.ranks_by_budget(abclib.read_results(log), [0.25, 0.5, 1]).frame.B.tolist() == [2, 2, 2]


@pytest.mark.parametrize("failure", [np.inf, -np.inf])
def test_a_table_of_means_with_a_failure(failure, maximize):
    means = pd.DataFrame({"A": range(6), "B": range(1, 7), "C": failure})
    assert report.friedman(means, maximize=maximize).ranks.C == 3


def sphere_study(**rules):
    methods = {"ABC": "abc", "small": abclib.ABC(sources=5)}
    return Study(methods, [benchmarks.get("sphere", 5)], 10, **rules).run(workers=1, progress=False)


def test_a_run_that_misses_its_target_early_does_not_win_on_cost(tmp_path):
    results = sphere_study(max_cycles=60, target=1e-3)
    assert results.runs.groupby("method").success.sum().to_dict() == {"ABC": 10, "small": 2}
    results.runs.drop(columns=["x", "settings"]).to_csv(tmp_path / "runs.csv", index=False)
    for own in (results, abclib.read_results(tmp_path / "runs.csv")):
        assert report.compare(own, "ABC", column="nfev").a12.item() == 0.8
        table = report.summary(own, "mean", column="nfev")
        assert table.frame.small.item() == np.inf and "miss their target rank last: 8 of small" in table.caption


def test_under_one_budget_a_table_shows_the_mean_evaluations_that_papers_print():
    results = sphere_study(max_evals=600, target=1e-3)
    table = report.summary(results, "mean", column="nfev")
    assert 0 < results.runs.success.sum() < 10 and not table.bold.any(axis=None)
    assert table.frame.iloc[0].to_dict() == results.runs.groupby("method").nfev.mean().to_dict()


def test_successes_need_a_target_or_constraints():
    results = sphere_study(max_evals=200)
    cells = pd.DataFrame({"benchmark": ["sphere"], "method": "ABC", "statistic": "SR", "printed": "10"})
    for use in (
        lambda: report.summary(results, column="success"),
        lambda: report.compare(results, "ABC", column="success"),
        lambda: Printed(cells, written=results, statistics={"SR": ("success", "sum")}),
    ):
        with pytest.raises(ValueError, match="had no target on sphere"):
            use()
    designs = Study(["abc"], [benchmarks.get("spring")], 20, max_evals=130).run(workers=1, progress=False)
    table = report.summary(designs, "mean", column="success")
    assert table.frame.abc.item() == (designs.runs.maxcv == 0).mean() < 1 and "any feasible run" in table.caption


def test_a_value_of_minus_infinity_reaches_no_precision():
    broken = benchmarks.custom(lambda x: -np.inf, [(0, 1)], optimum=0)
    results = Study(["abc"], [broken], 3, max_evals=50, precisions=[1.0]).run(workers=1, progress=False)
    assert report.expected_running_time(results, 1.0).ert.item() == np.inf
    assert report.ecdf(results).axes[0].lines[0].get_ydata().max() == 0


@pytest.mark.parametrize("method", ["abc", "hive"])
def test_a_history_has_no_value_until_a_point_is_feasible(method):
    points, sign = [], -1 if method == "hive" else 1
    limit = {"type": "ineq", "fun": lambda x: x.sum() - 3.9}

    def cost(x):
        points.append(x.sum())
        return sign * x.sum()

    result = abclib.minimize(cost, [(0, 1)] * 4, method, constraints=limit, maximize=sign < 0, max_evals=3000, rng=0)
    best = np.minimum.accumulate(np.where(np.array(points) >= 3.9, points, np.inf))
    assert best[0] == np.inf and result.success
    np.testing.assert_allclose(sign * result.history.fun, best[result.history.nfev - 1], rtol=1e-9)


def test_an_export_does_not_look_feasible_from_the_start(tmp_path):
    limit = {"type": "ineq", "fun": lambda x: x.sum() - 1.9}
    corner = benchmarks.custom(sum, [(0, 1)] * 2, constraints=limit, optimum=1.9)
    results = Study([abclib.ABC(sources=5)], [corner], 1, max_evals=400).run(workers=1, progress=False)
    abclib.write_ioh(results, tmp_path)
    first = next(tmp_path.rglob("*.dat")).read_text().splitlines()[1]
    assert int(first.split()[0]) == results.curves.query("error < inf").nfev.min() > 5


@pytest.mark.parametrize(("optimum", "a12", "label"), [(None, 1, "−∞"), (0, 0, "failed")])
def test_minus_infinity_is_best_only_if_the_function_may_have_no_least_value(optimum, a12, label):
    methods = {"edge": lambda func, *_: func([0.0]), "middle": lambda func, *_: func([0.5])}
    pit = benchmarks.custom(lambda x: x[0] or -np.inf, [(0, 1)], optimum=optimum)
    results = Study(methods, [pit], 4, max_evals=5).run(workers=1, progress=False)
    assert report.compare(results, "edge").a12.item() == a12
    [ax] = report.boxplots(results).axes
    assert ax.collections[0].get_offsets()[0, 1] == height_of(ax, label)
    assert np.isfinite(report.convergence(results).axes[0].lines[-2].get_ydata()).all()
