"""Where printed cells meet runs: labels, dimensions, the direction of "better", and what was not run."""

import numpy as np
import pandas as pd
import pytest
from helpers import results_of

from abclib import Results, Study, benchmarks, report
from abclib.replication import Printed, outcomes
from abclib.report.prepare import UnequalComparison
from abclib.study.results import derived, rows_of

LOW, HIGH = np.arange(1.0, 9), np.arange(11.0, 19)  # Their means are 4.5 and 14.5.
MEAN = {"Mean": "mean"}


def typed(*rows, **columns):
    return pd.DataFrame(rows, columns=["benchmark", "method", "statistic", "printed"]).assign(**columns)


def with_columns(results, **columns):
    return Results(row | columns for row in rows_of(results))


GAIN = typed(("f", "ABC", "Mean", "14.5"), ("f", "New", "Mean", "4.5"))
RUNS = results_of({("f", "ABC"): HIGH, ("f", "New"): LOW})


def test_each_cell_has_a_verdict_or_says_why_not():
    more = typed(
        ("g", "ABC", "Mean", "1"), ("f", "PSO", "Mean", "1"), ("f", "ABC", "Rank", "1"), ("f", "GA", "Mean", "NA")
    )
    runs = RUNS + results_of({("f", "GA"): LOW, ("f", "Mine"): LOW})
    judged = Printed(pd.concat([GAIN, more]), written=runs, statistics=MEAN).judged
    assert judged[["benchmark", "method", "verdict", "why"]].to_numpy().tolist() == [
        ["f", "ABC", "reproduced", ""],
        ["f", "New", "reproduced", ""],
        ["f", "PSO", "", "the method was not run"],
        ["f", "GA", "", "the printed text is no number"],
        ["f", "Mine", "", "nothing is printed"],
        ["g", "ABC", "", "the function was not run"],
        ["f", "ABC", "", "it is not among the statistics"],
    ]
    assert judged.ours.isna().tolist() == [False, False, True, False, False, True, True]


def test_editing_the_judged_frame_changes_no_output():
    printed = Printed(GAIN, written=RUNS, statistics=MEAN)
    judged = printed.judged
    judged["verdict"] = "differs"
    assert printed.counts("New").frame.loc["all methods"].tolist() == [2, 2, 1]


def test_a_fair_test_is_matched_by_its_labels_or_refused():
    printed = Printed(GAIN, written=RUNS, statistics=MEAN)
    gains = printed.gains("New", fair=with_columns(RUNS, benchmark="F (moved)"))
    assert gains.frame.to_dict("list") == {"as_written": ["confirmed"], "fair": ["confirmed"]}
    assert "recovered" not in str(gains)
    for fair in (with_columns(RUNS, benchmark="g"), RUNS.select(method="New")):
        with pytest.raises(ValueError, match="the fair test needs New and ABC on one of f"):
            printed.gains("New", fair=fair)


def test_what_was_not_run_is_not_counted_as_nothing():
    both = RUNS + with_columns(RUNS, benchmark="g")
    table = pd.concat([GAIN, GAIN.assign(benchmark="g")])
    printed = Printed(table, written=both.select(method="New"), recovered=both, statistics=MEAN)
    gains = printed.gains("New", fair=RUNS)
    assert gains.frame.to_numpy().tolist() == [
        ["not run", "confirmed", "confirmed"],
        ["not run", "confirmed", "not run"],
    ]
    assert "1 (and reverse 0; 1 not run) in the fair test. None was run as written." in gains.caption
    assert pd.isna(printed.counts("New").frame.loc["New", ("as written", "by the stand-in")])
    assert printed.counts("New").frame.loc["ABC", "as written"].isna().all()
    assert printed.unexplained("written").frame.differs.to_dict() == {"ABC": "not run", "New": "none"}

    elsewhere = Printed(GAIN.assign(benchmark="h"), written=RUNS, statistics=MEAN)
    counts, gains = elsewhere.counts("New"), elsewhere.gains("New", fair=RUNS)
    assert counts.frame.isna().all(axis=None) and gains.frame.empty
    assert all("we ran only f. Printed, but not run here: h." in own.caption for own in (counts, gains))


@pytest.mark.parametrize("printed_dim", [30, 0])
def test_every_output_has_the_dimension_that_was_run(printed_dim):
    printed = Printed(GAIN.assign(dim=printed_dim or ""), written=RUNS, statistics=MEAN)
    gains = printed.gains("New", fair=RUNS)
    assert list(gains.frame.index) == [("f", 2)] and set(printed.values().dim) == set(printed.judged.dim) == {2}
    for table in (printed.table(), printed.counts("New"), printed.unexplained(), gains):
        assert ("f at D = 2, not at the printed D = 30" in table.caption) == bool(printed_dim)
    assert ("printed_dim" in gains.to_csv()) == bool(printed_dim)


def test_several_dimensions_are_kept_apart():
    table = pd.concat([GAIN.assign(dim=2), GAIN.assign(dim=30, printed=["1", "99"])])
    printed = Printed(table, written=RUNS, statistics=MEAN)
    assert printed.judged.groupby("dim").verdict.agg(set).to_dict() == {2: {"reproduced"}, 30: {""}}
    assert "not run here: f at D = 30" in printed.table().caption
    with pytest.raises(ValueError, match="f was run in several dimensions"):
        Printed(GAIN, written=RUNS + with_columns(RUNS, dim=5), statistics=MEAN)


def test_names_that_differ_in_case_are_two_methods():
    table = typed(("f", "new", "Mean", "55"), ("f", "New", "Mean", "4.5"))
    judged = Printed(table, written=RUNS, statistics=MEAN).judged.set_index("method")
    assert (judged.verdict["New"], judged.why["new"]) == ("reproduced", "the method was not run")
    with pytest.raises(ValueError, match="new and NEW both fit our method 'New'"):
        Printed(table.assign(method=["new", "NEW"]), written=RUNS, statistics=MEAN)


def test_a_deviation_goes_by_any_of_its_names():
    judged = Printed(
        typed(("f", "New", "Std.", "2.45")), written=RUNS.select(method="New"), statistics={"SD": "std"}
    ).judged
    assert judged.verdict.tolist() == ["reproduced"]


def successes(**counts):
    rows = rows_of(results_of({(name[0], name[2:]): np.zeros(20) for name in counts}))
    return Results(row | {"success": row["run"] < counts[f"{row['benchmark']}_{row['method']}"]} for row in rows)


def test_more_successes_are_a_gain():
    runs = successes(f_ABC=2, f_New=20, g_ABC=18, g_New=5)
    table = typed(
        ("f", "ABC", "SR", "0.10"), ("f", "New", "SR", "1.00"), ("g", "ABC", "SR", "0.9"), ("g", "New", "SR", "0.25")
    )
    printed = Printed(table, written=runs, statistics={"SR": ("success", "mean")})
    assert printed.gains("New", "SR", fair=runs).frame.fair.to_dict() == {("f", 2): "confirmed"}
    assert printed.table(columns="method", best="SR").bold.to_numpy().tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize(("ours", "verdict"), [(11, "differs"), (12, "differs"), (13, "differs"), (14, "reproduced")])
def test_a_share_a_count_and_a_percentage_of_successes_get_one_test(ours, verdict):
    """Against 20 of 20, Fisher's p is 0.0083 for 13, and 0.020 for 14."""
    statistics = {"share": ("success", "mean"), "count": ("success", "sum")}
    statistics["percent"] = (lambda results: 100 * results.runs.success, "mean")
    table = typed(*(("f", "A", name, text) for name, text in zip(statistics, ["1.00", "20", "100"], strict=True)))
    assert set(Printed(table, written=successes(f_A=ours), statistics=statistics).judged.verdict) == {verdict}


@pytest.mark.parametrize("statistic", ["mean", "sum"])
def test_a_percentage_is_not_taken_for_a_share_or_a_count(statistic):
    def judged(name, *texts):
        table = typed(*(("f", method, name, text) for method, text in zip("AB", texts, strict=True)))
        return Printed(table, written=successes(f_A=19, f_B=19), statistics={name: ("success", statistic)})

    for printed in (judged("SR", "95 %", "1%"), judged("SR (%)", "95", "1")):
        assert printed.judged.verdict.tolist() == ["reproduced", "differs"]
        assert printed.judged.ours.tolist() == [95, 95]
    by_another_name = typed(("f", "A", "Success rate (%)", "15"))  # 15 of 20 would be reproduced.
    printed = Printed(by_another_name, written=successes(f_A=15), statistics={"SR": ("success", statistic)})
    assert printed.judged[["ours", "verdict"]].to_numpy().tolist() == [[75, "differs"]]
    unclear = judged("SR", "95", "1")
    assert "in percent" in unclear.table().caption and set(unclear.judged.verdict) == {""}


@pytest.mark.parametrize(
    ("beside", "shown", "verdict"), [("9", 2.0, "reproduced"), ("Failed", "Failed", "differs")], ids=["number", "word"]
)
def test_a_mean_of_few_successful_runs_is_judged_unless_the_paper_calls_that_failed(beside, shown, verdict):
    statistics = {"AFE": (lambda results: results.runs.fun.where(results.runs.fun < 4), "mean")}
    table = typed(("f", "New", "AFE", "2.0"), ("f", "ABC", "AFE", beside))
    printed = Printed(table, written=RUNS, statistics=statistics)
    assert printed.table(columns="method").frame.to_numpy().tolist() == [[shown, "Failed"]]
    assert printed.judged.verdict[0] == verdict


def test_a_functions_dimensions_do_not_depend_on_another_functions():
    table = pd.concat(
        [GAIN.assign(dim=2), GAIN.assign(dim=5), GAIN.assign(dim=30, benchmark="g", method=["ABC [3]", "New"])]
    )
    judged = Printed(table, written=RUNS + with_columns(RUNS, benchmark="g"), statistics=MEAN).judged
    assert judged[judged.benchmark == "g"].verdict.tolist() == ["reproduced"] * 2


@pytest.mark.parametrize("optimum", [0.0, None])
def test_negative_values_are_not_clamped(optimum):
    runs = with_columns(results_of({("f", "A"): LOW - 100, ("f", "B"): LOW - 100}), optimum=optimum)
    table = typed(
        ("f", "A", "Mean", "-95.5"), ("f", "A", "SD", "2.449"), ("f", "B", "Mean", "0"), ("f", "B", "Worst", "0")
    )
    printed = Printed(table, written=runs, statistics={"Mean": "mean", "SD": "std", "Worst": "max"})
    assert [v for v in printed.judged.verdict if v] == ["reproduced", "reproduced", "differs", "differs"]
    assert ("our runs go beyond the optimum" in printed.table().caption) == (optimum == 0)
    assert ("No optimum is known for f" in printed.table().caption) == (optimum is None)


def test_a_printed_value_beyond_the_optimum_is_named():
    runs = with_columns(results_of({("f", "A"): 6060 + LOW}), optimum=6059.71)
    for text, is_named in {"5885.33": True, "6059.7": False, "6.06e3": False}.items():
        printed = Printed(typed(("f", "A", "Best", text)), written=runs, statistics={"Best": "min"})
        assert ("a printed value is impossible" in printed.table().caption) == is_named


def test_an_infeasible_run_spoils_the_worst_and_the_mean_alone():
    runs = derived(results_of({("f", "A"): LOW}), error=lambda row: np.inf if row["run"] == 0 else row["fun"])
    statistics = {"Best": "min", "Median": "median", "Mean": "mean", "Worst": "max"}
    table = typed(
        *(("f", "A", name, text) for name, text in zip(statistics, ["2.0", "5.5", "5.0", "8.0"], strict=True))
    )
    verdicts = Printed(table, written=runs, statistics=statistics).judged.verdict
    assert verdicts.tolist() == ["reproduced", "reproduced", "differs", "differs"]


def test_a_row_has_the_digits_that_tell_its_numbers_apart():
    costs = pd.DataFrame([[0.012676, 0.012754, 0.012665, 0.5]], columns=list("abcd"))
    assert "0.012676 & 0.012754 & 0.012665 & 0.5 " in report.Table(costs).to_latex()
    assert str(report.Table(costs, digits=2)).split()[-4:] == ["0.013", "0.013", "0.013", "0.5"]
    runs = with_columns(results_of({("f", "A"): [0.0127412] * 3, ("f", "B"): [0.0127163] * 3}), optimum=0.0127)
    printed = Printed(
        typed(("f", "A", "Mean", "0.012709"), ("f", "B", "Mean", "0.012709")), written=runs, statistics=MEAN
    )
    assert "≠ 0.012741" in str(table := printed.table(best="Mean")) and "*0.012716" in str(table)
    assert "e+" not in str(
        report.Table(costs * 0 + 100.0, printed=costs.map(lambda _: "99"), marks=costs.map(lambda _: "≠"))
    )
    assert "0.0127412" in str(printed.table(digits=6))


def test_text_is_one_name():
    runs = with_columns(RUNS, benchmark="sphere")
    found = outcomes(runs, "New", against="ABC", on="sphere")
    assert " on sphere." in found.caption and found.tally() == (1, 0, 0)
    assert "ABC †" in Printed(GAIN, written=RUNS, statistics=MEAN).counts("New", fitted="ABC").frame.index


def test_unequal_budgets_are_warned_of_but_equal_cycles_are_not(recwarn):
    def run(method, **budget):
        return Study([method], [benchmarks.get("sphere", 2)], 2, **budget).run(workers=1, progress=False)

    outcomes(run("abc", max_cycles=20) + run("pso", max_cycles=20), "abc")
    assert not [warning for warning in recwarn if warning.category is UnequalComparison]
    for name, less, more in (("max_evals", 500, 5000), ("max_cycles", 5, 50)):
        with pytest.warns(UnequalComparison, match="unequal budgets"):
            outcomes(run("abc", **{name: more}) + run("gabc", **{name: less}), "abc")


# Seeded properties, on tables that hold every kind of verdict.

STATISTICS = {"Best": "min", "Mean": "mean", "Worst": "max", "SD": "std"}


def random_case(seed):
    rng, samples, rows = np.random.default_rng(seed), {}, []
    optimum = [0.0, -450.0, 3.0][seed % 3]
    for place in ((f, m) for f in ("f1", "f2", "f3") for m in ("ABC", "New", "Other")):
        size, spread = rng.uniform(-4, 3), rng.uniform(0.05, 1.5)
        samples[place] = 10 ** rng.normal(size, spread, 12)
        theirs = pd.Series(optimum + 10 ** rng.normal(size + rng.choice([0, 0, 1, -2]), spread, 12))
        rows += [(*place, name, f"{theirs.agg(statistic):.6e}") for name, statistic in STATISTICS.items()]
    return typed(*rows), derived(results_of(samples), fun=lambda r: r["error"] + optimum, optimum=lambda r: optimum)


def verdicts(table, runs, statistics=STATISTICS):
    printed = Printed(table, written=runs, statistics=statistics)
    cells = printed.judged.set_index(["benchmark", "method", "statistic"]).verdict.to_dict()
    counts = printed.counts("New").frame.to_dict("index")
    return cells, counts, printed.gains("New", fair=runs).frame.to_dict("index")


@pytest.mark.parametrize("seed", range(6))
def test_order_case_and_layout_change_no_verdict(seed):
    table, runs = random_case(seed)
    expected = verdicts(table, runs)
    assert len(set(expected[0].values())) > 1
    wide = table.set_index(["benchmark", "method", "statistic"]).printed
    for other in (
        table.sample(frac=1, random_state=seed),
        table.assign(**{name: table[name].str.swapcase() for name in ("benchmark", "method", "statistic")}),
        *(wide.unstack(across) for across in ("method", "statistic", ["method", "statistic"])),
    ):
        assert verdicts(other, runs) == expected
    order = np.random.default_rng(seed).permutation(len(runs))
    assert verdicts(table, Results(rows_of(runs)[k] for k in order)) == expected


@pytest.mark.parametrize("seed", range(6))
def test_negating_a_problem_and_its_direction_changes_no_verdict(seed):
    table, runs = random_case(seed)
    negated = table.printed.where(table.statistic == "SD", ("-" + table.printed).str.removeprefix("--"))
    maximised = derived(runs, fun=lambda r: -r["fun"], optimum=lambda r: -r["optimum"], maximize=lambda r: True)
    statistics = STATISTICS | {"Best": "max", "Worst": "min"}
    assert verdicts(table.assign(printed=negated), maximised, statistics) == verdicts(table, runs)
    by_hand = {name: (lambda results: -results.runs.fun, own) for name, own in statistics.items()} | {"SD": "std"}
    assert verdicts(table.assign(printed=negated), runs, by_hand) == verdicts(table, runs)


def test_errors_that_are_all_zero_are_not_taken_for_a_negated_function():
    floored = {"Mean": (lambda results: results.runs.error.where(results.runs.error > 1e-8, 0), "mean")}
    solved = results_of({("f", "ABC"): np.zeros(8), ("f", "New"): np.zeros(8)})
    printed = Printed(GAIN, written=solved, recovered=RUNS, statistics=floored)
    assert printed.judged.ours.tolist() == [0, 0, 14.5, 4.5]
    assert not printed.judged.higher_is_better.any()
    assert "impossible" not in printed.table("written").caption
