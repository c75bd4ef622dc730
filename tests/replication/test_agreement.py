"""The rules by which a printed number and a claim are judged."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import results_of

from abclib import Results, Study, benchmarks, report
from abclib.replication import ALL, MOST, Claim, agreeing, wins
from abclib.replication.agreement import judge
from abclib_extras.released import claims

TIGHT = 100 + np.linspace(-1, 1, 30)


@pytest.mark.parametrize(
    ("printed", "values", "optimum", "label"),
    [
        ("100.1", TIGHT, 0, "agrees"),
        ("1e+02", TIGHT + 30, 0, "agrees"),
        ("110.0", TIGHT, 0, "close"),
        ("55.0", TIGHT, 0, "close"),
        ("45.0", TIGHT, 0, "differs"),
        ("110.0", TIGHT, 98, "differs"),
        ("-78.3", [-78.332] * 5, -78.332, "agrees"),
        ("-78.30", [-78.332] * 5, -78.332, "differs"),
        ("0", [0.0] * 5, 0, "agrees"),
        ("6e-105", [1.7e-18] * 5, 0, "differs"),
        ("6e-105", [6e-96] * 5, 0, "both solved"),
        ("6e-105", [6e-93] * 5, 0, "differs"),
        ("1.0e-09", [9e-09] * 5, 0, "both solved"),
        ("4.0e-09", [2e-08] * 5, 0, "differs"),
        ("0", [9e-13] * 5, 0, "both solved"),
        ("0", [2e-12] * 5, 0, "differs"),
        ("5e-13", [0.0] * 5, 0, "both solved"),
        ("-1.1e10", [-np.inf, 1.0], 0, "differs"),
        ("0", [0.3, 0.4], 0, "differs"),
        ("-5.2e-12", [-5.3e-12, -4e-12], 0, "agrees"),  # Both are at the optimum, but for rounding.
        ("-5.2e-12", [-5e-10, -4e-10], np.nan, "differs"),
        ("9.1e-10", [0.0] * 25 + [161.0] * 25, 0, "differs"),
        ("1e-3", [1e-3] * 29 + [100.0], 0, "inconclusive"),
        ("5", [np.nan] * 5, 0, "differs"),
        ("Failed", [1, 2], 0, "not comparable"),
    ],
)
def test_labels(printed, values, optimum, label):
    assert judge(printed, values, optimum).agreement == label


def test_a_printed_deviation_allows_for_a_failure_that_we_did_not_meet():
    ours = np.linspace(1e-7, 2e-7, 30)
    assert judge("3.9", ours).agreement == "differs"
    found = judge("3.9", ours, deviation=21.5)
    assert found.agreement == "inconclusive"
    assert found.high == pytest.approx(2.756 * 21.5 / 30**0.5, rel=1e-3)  # Student's t for 29 degrees of freedom.


def test_counts_get_fishers_exact_test():
    # 30 against 22 of 30 has p = 0.0046, and against 23 it has 0.0105.
    assert [judge(n, [True] * 30, statistic="sum").agreement for n in ("22", "23")] == ["differs", "agrees"]


def test_a_best_run_is_judged_by_its_rank():
    values = np.arange(100.0, 130)
    assert [judge(n, values, statistic="min").agreement for n in ("99.0", "103.0", "115.0")] == [
        "agrees",
        "agrees",
        "close",
    ]


@pytest.mark.parametrize(
    ("printed", "values", "statistic", "deviation", "label"),
    [
        ("1.36e-15", 1e4 * TIGHT / 100, "min", np.nan, "differs"),
        ("1e-15", 1e-3 * TIGHT, "min", np.nan, "inconclusive"),  # One of their runs may have been lucky.
        ("4.6e85", 1e-33 * TIGHT, "max", np.nan, "differs"),
        ("4.6e85", 1e-33 * TIGHT, "mean", 1.3e86, "differs"),
        ("118", 1e-15 * TIGHT, "max", np.nan, "inconclusive"),  # One of theirs may have been stuck.
    ],
)
def test_chance_reaches_only_so_far_beyond_our_runs(printed, values, statistic, deviation, label):
    assert judge(printed, values, statistic=statistic, deviation=deviation).agreement == label


def test_two_samples_of_one_method_agree_and_a_known_gap_is_caught():
    functions = [benchmarks.get(name, 10) for name in ("sphere", "rastrigin", "rosenbrock", "ackley", "griewank")]
    runs = Study(["abc", "gabc", "mabc", "pso"], functions, 240, max_evals=1500).run(progress=False).runs
    same, tenfold, extremes = Counter(), Counter(), Counter()
    for theirs, ours in runs.error.to_numpy().reshape(-1, 2, 30):
        same[judge(f"{theirs.mean():.2e}", ours, deviation=theirs.std(ddof=1)).agreement] += 1
        tenfold[judge(f"{theirs.mean() / 10:.2e}", ours, deviation=theirs.std(ddof=1) / 10).agreement] += 1
        for statistic in ("min", "max"):
            extremes[judge(f"{getattr(theirs, statistic)():.2e}", ours, statistic=statistic).agreement] += 1
    assert extremes["differs"] <= 3
    assert same.total() == 80 and same["agrees"] >= 68 and same["differs"] <= 1
    assert tenfold["differs"] >= 72


def test_published_values_stand_beside_ours():
    results = Results(row | {"dim": 30} for row in results_of({("f9", "ABC"): [0.2, 0.3], ("f9", "New"): [1, 2]})._rows)
    frame = report.beside(report.published("eabc_table_2"), results, {"Mean": "mean"}).frame
    assert frame.iloc[0].tolist() == ["2.54e-01", 0.25, "agrees", 0.986]
    assert frame["Mean", "agreement"].iloc[1] == "not comparable"


def test_solved_and_inconclusive_cells_count_neither_way():
    cells = pd.DataFrame({"agreement": ["agrees", "both solved", "close", "inconclusive", "differs"]})
    assert agreeing(cells) == ["+", "=", "−"]


def test_a_verdict_says_what_it_depends_on():
    low, high = np.arange(1.0, 9), np.arange(11.0, 19)
    tiny = results_of({("f", "A"): 1e-12 * low, ("f", "B"): 1e-12 * high})
    found = {
        "floor": Claim("", ALL, {"text": wins(tiny, "A")}),
        "reading": Claim("", MOST, {"text": ["+", "+", "−"], "other": ["+", "=", "−"]}),
        "firm": Claim("", ALL, {"text": [False, False, True], "other": "−−−"}),
    }
    verdicts = claims.overall(found, claims.by_reading(found)).frame
    assert verdicts.verdict.tolist() == ["depends on the floor", "depends on the reading", "no"]
    assert verdicts.otherwise.tolist() == ["With the floor, no: text.", "Partly: other.", ""]
