"""What a paper's experiments section needs: constraints, records, options, and output for a page."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_same_runs, results_of
from matplotlib.text import Text
from scipy.optimize import LinearConstraint
from scipy.stats import hypergeom

import abclib
from abclib import Study, benchmarks, plain, report

SPHERE = benchmarks.get("sphere", 3)


def random_search(func, bounds, max_evals, rng):
    func(rng.uniform(bounds[:, 0], bounds[:, 1], (max_evals, len(bounds))))


def finished(methods, problems, runs=3, **options):
    return Study(methods, problems, runs, **{"max_evals": 600} | options).run(workers=1, progress=False)


@pytest.mark.parametrize(
    ("name", "point", "cost"),
    [
        ("spring", [0.051689061, 0.356717741, 11.288965], 0.0126652),
        ("pressure_vessel", [13, 7, 42.0984456, 176.6365958], 6059.714),
        ("welded_beam", [0.20572964, 3.47048867, 9.03662391, 0.20572964], 1.724852),
    ],
)
def test_the_design_problems_at_their_published_best_points(name, point, cost):
    design = benchmarks.get(name)
    [constraint] = design.constraints
    assert design(np.array(point)) == pytest.approx(cost, rel=3e-6) == design.optimum
    assert -1e-3 < max(constraint.fun(np.array(point, float))) < 1e-3 and max(constraint.fun(design.x_opt)) <= 0


def test_every_kind_of_method_returns_its_best_feasible_point():
    above_line = LinearConstraint([[1, 1]], 2.5, np.inf)
    problem = benchmarks.custom(sum, [(0, 4)] * 2, constraints=above_line, integrality=[True, False], optimum=2.5)
    runs = finished({"compiled": "abc", "plain": plain.ABC, "outside": random_search}, {"p": problem}).runs
    points = np.stack(runs.x)
    assert (runs.maxcv == 0).all() and runs.fun.between(2.5, 2.7).all() and (points[:, 0] % 1 == 0).all()
    assert runs.fun.tolist() == points.sum(axis=1).tolist()


def test_an_infeasible_result_never_ranks_above_a_feasible_one():
    problem = benchmarks.custom(sum, [(0, 4)], constraints=LinearConstraint([[1]], 2, np.inf), optimum=2)
    methods = {"cheat": lambda func, *_: func(np.zeros(1)), "honest": lambda func, *_: func(np.full(1, 4.0))}
    results = finished(methods, {"p": problem}, runs=5)
    cheat = results.select(method="cheat").runs
    assert set(cheat.maxcv) == {2} and not cheat.success.any()
    assert report.compare(results, "honest").outcome.tolist() == ["+"]
    for column in ("error", "fun"):
        bold = report.summary(results, ["mean"], column=column).bold.iloc[0]
        assert bold.tolist() == [False, True]


@pytest.mark.parametrize("method", [abclib.ABC(sources=5), plain.ABC(sources=5)])
def test_records_change_no_run_and_diversity_is_the_mean_distance_from_the_centroid(method):
    bare, recorded = (
        finished([method], [SPHERE], max_evals=None, max_cycles=9, record=r) for r in ((), ["seconds", "diversity"])
    )
    assert "seconds" not in bare.runs and (recorded.runs.seconds > 0).all()
    assert recorded.curves.drop(columns="diversity").equals(bare.curves)
    study = Study({"m": abclib.ABC(sources=5)}, {"f": SPHERE}, 1, max_cycles=9)
    sources = study.replay("m", "f", 0).population
    expected = np.linalg.norm(sources - sources.mean(axis=0), axis=1).mean()
    assert recorded.curves.query("run == 0").diversity.iloc[-1] == pytest.approx(expected, rel=1e-3)


def test_options_are_columns_with_their_defaults():
    options = finished({"a": abclib.ABC(sources=7), "b": plain.IABC(p=0.5)}, [SPHERE], runs=1).options
    assert options.sources.tolist() == [7, plain.IABC.sources] and options.p[1] == 0.5


def test_a_version_2_store_still_loads_and_its_runs_still_hold(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "store_v2", tmp_path / "store")
    study = Study({"ABC": abclib.ABC(sources=5)}, {"f": benchmarks.get("sphere", 2)}, 2, max_evals=100)
    stored = study.run(tmp_path / "store", workers=1, progress=False)
    assert stored.loaded == 2 and set(stored.options.sources) == {5}
    assert_same_runs(stored, study.run(workers=1, progress=False))


def test_a_moved_optimum_is_elsewhere_in_each_run():
    runs = finished(["gabc"], [SPHERE.moved()], max_evals=20_000).runs
    assert runs.error.max() < 1e-6 and np.ptp(np.stack(runs.x), axis=0).min() > 1


def test_success_is_the_share_of_runs_that_reach_the_target():
    results = finished(["abc"], [SPHERE], runs=8, target=30.0, max_evals=300)
    share = (results.runs.fun <= 30).mean()
    assert 0 < share < 1 and report.summary(results, ["mean"], column="success").frame.iloc[0, 0] == share


def test_many_tied_runs_give_no_false_significance():
    results = results_of({("f", "many"): [0.0] * 128 + [1.0] * 2, ("f", "few"): [0.0] * 4 + [1.0]})
    assert report.compare(results, "many").p.iloc[0] >= hypergeom.sf(0, 135, 3, 5) > 0.1


def test_more_agreement_never_raises_iman_davenports_p():
    perfect = pd.DataFrame([[1.0, 2, 3, 4]] * 6, columns=list("abcd"))
    swapped = pd.concat([perfect[:5], pd.DataFrame([[2.0, 1, 3, 4]], [5], list("abcd"))])
    first, second = (report.friedman(own).tests.p.iloc[-1] for own in (perfect, swapped))
    assert first <= second


def test_a_deviation_of_tiny_values_does_not_underflow():
    results = results_of({("f", "A"): [1e-270, 3e-270]})
    assert report.summary(results, ["std"]).frame.iloc[0, 0] == pytest.approx(2**0.5 * 1e-270, rel=1e-12, abs=0)


def test_a_function_labelled_like_the_row_of_marks_keeps_its_means():
    results = results_of({("+/=/−", "A"): np.arange(8.0), ("+/=/−", "B"): np.arange(10.0, 18)})
    assert "3.5" in report.summary(results, ["mean"], reference="A").to_csv()


def test_output_for_a_thesis(tmp_path):
    results = finished(["abc", "gabc", "coabc", "mabc", "nabc", "dsabc", "eabc", "ga", "pso"], [SPHERE], runs=1)
    assert r"\label{tab:errors}" in report.summary(results).to_latex(label="tab:errors")
    report.summary(results).save(tmp_path / "errors")
    assert r"\label{tab:errors}" in (tmp_path / "errors.tex").read_text("utf-8")
    page = report.convergence(results, highlight=["pso"]).for_page(5)
    texts = [text for text in page.findobj(Text) if text.get_text() and text.get_visible()]
    assert page.get_figwidth() == 5 and not page.get_suptitle() and min(text.get_fontsize() for text in texts) >= 7
    assert "pso" in {text.get_text() for text in texts}
