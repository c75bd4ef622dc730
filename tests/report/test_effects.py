"""`report.effects`, against values worked by hand and against samples whose true ratio is known."""

import math

import numpy as np
import pandas as pd
import pytest

import abclib
from abclib import Results, Study, benchmarks, report
from abclib.report.prepare import UnequalComparison

BUDGET = 1000
ROW = {"dim": 2, "optimum": 0.0, "nit": 1, "seed": None, "x": (), "budget": BUDGET, "settings": "", "versions": ""}
ROW |= {"success": True, "message": "", "nfev": BUDGET, "precisions": (), "hit_nfev": (), "hit_nit": (), "traces": ()}
ROW |= {"curve_nfev": (), "curve_nit": (), "curve_error": ()}


def solved(nfev):
    return {"error": 0.0, "traces": [("solved_at", nfev)]}


def made_up(**by_method):
    """From each method's runs on each function. A run is its final error, or some columns."""
    rows = []
    for method, functions in by_method.items():
        for name, runs in functions.items():
            for number, run in enumerate(runs):
                columns = run if isinstance(run, dict) else {"error": run}
                rows.append(
                    ROW | {"method": method, "benchmark": name, "run": number, "fun": columns["error"]} | columns
                )
    return Results(rows)


def sizes(results, method="A", **options):
    return report.effects(results, method, "B", **options).frame.set_index("measure")


def test_both_ratios_are_as_worked_by_hand():
    results = made_up(
        A={"f": [solved(100), solved(300), 1e-2], "g": [solved(50), solved(50), solved(200)]},
        B={"f": [solved(400), 1e-2, 1e-5], "g": [solved(400)] * 3},
    )
    found = sizes(results)
    # On f, (100 + 300 + 1000) / 2 against (400 + 1000 + 1000) / 1. On g, 100 against 400.
    assert found.ratio.cost == pytest.approx(math.sqrt(700 / 2400 * 100 / 400))
    # On f, the mean exponents are -6 and -5. On g, both are at the floor.
    assert found.ratio.error == pytest.approx(math.sqrt(0.1))
    assert list(found.reset_index().columns[:7]) == [
        "measure",
        "method",
        "against",
        "ratio",
        "low",
        "high",
        "functions",
    ]
    assert found.functions.tolist() == [2, 2] and ((found.low < found.ratio) & (found.ratio < found.high)).all()
    assert report.effects(results, "B", "A").frame.ratio.tolist() == pytest.approx((1 / found.ratio).tolist())


@pytest.mark.parametrize("rules", [{}, {"precisions": [1e-8]}, {"precisions": [1.0, 1e-12]}, {"target": 1e-8}], ids=str)
def test_a_studys_cost_is_exact_whatever_it_was_asked_to_record(rules):
    functions = [benchmarks.get("sphere", 2), benchmarks.get("rastrigin", 2)]
    methods = {"A": abclib.GABC(sources=10), "B": abclib.ABC(sources=10)}
    stopped = Study(methods, functions, 12, max_evals=900, target=1e-8).run(progress=False).runs
    assert stopped.groupby(["method", "benchmark"]).success.any().all() and not stopped.success.all()
    sums = stopped.groupby(["method", "benchmark"])[["nfev", "success"]].sum()
    costs = sums.nfev / sums.success
    found = sizes(Study(methods, functions, 12, max_evals=900, **rules).run(progress=False))
    assert found.ratio.cost == pytest.approx(math.sqrt((costs.A / costs.B).prod()))


def test_a_success_is_the_studys_own_target():
    methods, sphere = {"A": "gabc", "B": "abc"}, benchmarks.get("sphere", 5)
    results = Study(methods, [sphere], 8, max_evals=20_000, target=0.01).run(progress=False)
    means = results.runs.groupby("method").nfev.mean()
    assert sizes(results).ratio.cost == pytest.approx(means.A / means.B)
    assert "A run stops at its target" in report.effects(results, "A").caption

    other = Study({"C": "abc"}, [sphere], 8, max_evals=20_000).run(progress=False)
    mixed = report.effects(results + other, "A", "C")
    assert mixed.frame.ratio.isna().all() and "stopped at different targets" in mixed.caption


def test_a_function_without_a_success_is_named_and_counted():
    easy = [solved(100 + k) for k in range(10)]
    table = report.effects(
        made_up(
            A={"easy": easy, "ours": easy, "theirs": [1.0] * 10, "hard": [1.0] * 10},
            B={"easy": easy[::-1], "ours": [1.0] * 10, "theirs": easy, "hard": [1.0] * 10},
        ),
        "A",
    )
    cost = table.frame.iloc[0]
    assert (cost.functions, cost.method_alone, cost.against_alone, cost.verdict) == (1, 1, 1, "we cannot tell")
    assert "never succeed: ours, theirs, hard." in table.caption
    assert "also 1 function solved by A alone; also 1 function solved by B alone" in table.in_words()
    assert "(3 of 4 left out)" in table.figure().axes[0].texts[0].get_text()


def test_a_method_that_solves_little_is_not_called_cheaper():
    quick, slow, never = [solved(100)] * 10, [solved(200)] * 10, [1.0] * 10
    results = made_up(A={"f": quick, "g": never, "h": never}, B=dict.fromkeys("fgh", slow))
    assert sizes(results).ratio.cost == pytest.approx(0.5) and sizes(results).verdict.cost == "we cannot tell"
    assert report.effects(results, "B").frame.verdict[0] == "we cannot tell"


def test_blank_runs_and_a_rounded_optimum_are_named():
    results = made_up(A={"f": [1.0, 2.0, math.nan], "g": [-1e-6] * 2}, B={"f": [3.0, 4.0], "g": [1.0] * 2})
    caption = report.effects(results, "A").caption
    assert "whose runs failed: 1 of A." in caption and "may be rounded or missing: g." in caption


def test_a_single_success_makes_the_interval_wide_but_finite():
    cost = sizes(made_up(A={"f": [solved(500)] + [1.0] * 14}, B={"f": [solved(500)] * 15})).loc["cost"]
    # Clopper and Pearson's interval for 1 success in 15 reaches down to 1 in 590.
    assert cost.ratio == pytest.approx(29) and 600 < cost.high < 10_000


def draws(rng, runs, chance, scale):
    """Errors and costs that are log-normal, from a method that succeeds by chance."""
    errors, costs = scale * np.exp(2 * rng.normal(size=runs)), 100 * scale * np.exp(0.3 * rng.normal(size=runs))
    return [solved(cost) if rng.random() < chance else error for error, cost in zip(errors, costs, strict=True)]


@pytest.mark.parametrize(("runs", "chances"), [(5, [0.0]), (15, [1.0, 0.0, 0.6, 0.2])])
def test_a_method_set_against_itself_mostly_holds_one(runs, chances):
    rng, trials, held = np.random.default_rng(0), 150, []
    for _ in range(trials):
        first, second = ({f"f{k}": draws(rng, runs, p, 1) for k, p in enumerate(chances)} for _ in range(2))
        found = sizes(made_up(A=first, B=second)).dropna(subset="ratio")
        held.append((found.low <= 1) & (found.high >= 1))
    assert pd.DataFrame(held).mean().between(0.9, 0.995).all()


def test_the_interval_holds_a_true_ratio_that_is_not_one():
    rng, held = np.random.default_rng(1), []
    for _ in range(100):
        ours, theirs = ({"f": draws(rng, 15, 1, scale), "g": draws(rng, 15, 0, scale)} for scale in (0.5, 1))
        found, true = sizes(made_up(A=ours, B=theirs)), pd.Series({"cost": 0.5, "error": math.sqrt(0.5)})
        held.append((found.low <= true) & (true <= found.high))
    assert (pd.DataFrame(held).mean() >= 0.88).all()


def spread(centre, runs=20):
    return list(centre * np.geomspace(0.8, 1.25, runs))


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ({"f": spread(0.8), "g": spread(0.8)}, "better"),
        ({"f": spread(3), "g": spread(1)}, "worse"),
        ({"f": spread(1), "g": spread(1)}, "about the same"),
        ({"f": spread(5), "g": spread(0.2)}, "we cannot tell"),  # A mean of 1 that hides both functions.
        ({"f": [1e-4, 1e4] * 3, "g": spread(1)}, "we cannot tell"),
        ({"f": [0.01], "g": [0.01]}, "we cannot tell"),
        ({"f": spread(0.1), "g": [*spread(1), math.inf]}, "we cannot tell"),  # It was infeasible once.
    ],
)
def test_the_words_follow_the_interval(ours, verdict):
    assert sizes(made_up(A=ours, B={"f": spread(1), "g": spread(1)})).verdict.error == verdict


def test_the_same_runs_are_called_that():
    methods = {"A": abclib.ABC(scout="isp"), "B": abclib.ABC()}
    table = report.effects(Study(methods, [benchmarks.get("sphere", 5)], 3, max_evals=500).run(progress=False), "A")
    assert table.in_words() == "Against B, “A” has the same runs." and table.frame.high.iloc[1] == 1
    assert sizes(made_up(A={"f": [0.0] * 5}, B={"f": [0.0] * 5})).verdict.error == "about the same"


def test_a_cost_from_coarse_curves_has_their_gaps_in_its_interval():
    def run(*errors):
        return {"error": errors[-1], "curve_nfev": [100, 500, 1000], "curve_nit": [1, 2, 3], "curve_error": errors}

    cost = sizes(made_up(A={"f": [run(1, 0, 0)] * 9}, B={"f": [run(1, 1, 0)] * 9})).loc["cost"]
    assert [cost.low, cost.ratio, cost.high] == pytest.approx([101 / 1000, 500 / 1000, 500 / 501])
    assert sizes(made_up(A={"f": [run(1, 0, 0)] * 9}, B={"f": [run(1, 0, 0)] * 9})).verdict.cost == "we cannot tell"


def from_file(tmp_path, ours, theirs, **options):
    rows = [(method, "f", value) for method, values in (("A", ours), ("B", theirs)) for value in values]
    pd.DataFrame(rows, columns=["method", "function", "value"]).to_csv(tmp_path / "runs.csv", index=False)
    return report.effects(abclib.read_results(tmp_path / "runs.csv", **options), "A")


@pytest.mark.filterwarnings("ignore::abclib_extras.compare.read.ReadingNote")
def test_files_of_final_values(tmp_path):
    errors = from_file(tmp_path, [0, 1e-6], [0, 1e-2], values="errors")
    assert errors.frame.ratio.tolist() == pytest.approx([math.nan, 0.01], nan_ok=True)
    assert "do not record when they succeeded: f." in errors.caption

    accuracies = from_file(tmp_path, [0.9, 0.9], [0.6, 0.6], maximize=True)
    assert accuracies.frame.ratio.iloc[1] == pytest.approx(2 / 3) and "inverted" in accuracies.caption

    negative = from_file(tmp_path, [-5, -6], [-3, -4], values="raw")
    assert (negative.frame.verdict == "not measured").all() and "not all positive" in negative.caption
    assert from_file(tmp_path, [-5, -5], [-3, -3], optimum=-7).frame.ratio.iloc[1] == pytest.approx(0.5)


def test_what_is_not_shared_is_warned_of():
    with pytest.warns(UnequalComparison, match="values on g"):
        assert sizes(made_up(A={"f": spread(1), "g": spread(1)}, B={"f": spread(2)})).functions.error == 1


def test_lists_experiments_and_sums_give_a_row_per_comparison_and_measure(tmp_path):
    results = made_up(**{label: {"f": spread(k + 1)} for k, label in enumerate(["A", "B", "=$C$"])})
    table = report.effects(results, ["A", "B"]) + report.effects({"again": results}, "A", "B")
    pairs = [("B", "A"), ("A", "B"), ("A", "=$C$"), ("B", "=$C$"), ("A (again)", "B")]
    assert list(zip(table.frame.method, table.frame.against, strict=True))[::2] == pairs
    table.save(tmp_path / "effects")
    table.figure().save(tmp_path / "effects")
    saved = pd.read_csv(tmp_path / "effects.csv")
    assert list(saved.columns) == list(table.frame.columns) and "'=$C$" in set(saved.against)
    assert "0.50 [" in repr(table) and table.in_words("A", "B", brief=True) == "Cost not measured, 0.50 × the error."
    with pytest.raises(ValueError, match="both tables have"):
        table + table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "a"}, "Did you mean 'A'"),
        ({"method": "A", "against": "A"}, "another to set it against"),
        ({"method": []}, "give a method"),
        ({"method": "A", "floor": 0}, "above 0"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        report.effects(made_up(A={"f": [1.0]}, B={"f": [2.0]}), **arguments)
