"""The tests against enumeration, and properties that every report must have."""

import warnings
from itertools import combinations, product

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from helpers import results_of
from matplotlib.colors import to_rgb
from PIL import Image
from scipy import stats

from abclib import Results, Study, benchmarks, read_results, report
from abclib.report.p_values import PowerlessTest, rank_sum_test, signed_rank_p
from abclib.report.rank_diagram import alike_groups
from abclib.report.ranks import Ranking
from abclib.study.results import rows_of

pytestmark = pytest.mark.filterwarnings("ignore:Reading ", "ignore:There are too few")
SEEDS = range(5)


@pytest.mark.parametrize("seed", range(20))
def test_p_values_with_ties_equal_those_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    m, values = rng.integers(1, 10), rng.integers(0, rng.integers(1, 9), 11).astype(float)
    ranks = stats.rankdata(values)
    sums = np.array([sum(chosen) for chosen in combinations(ranks, m)])
    expected = min(2 * (sums <= ranks[:m].sum()).mean(), 2 * (sums >= ranks[:m].sum()).mean(), 1)
    assert rank_sum_test(values[:m], values[m:])[1] == pytest.approx(expected)
    signs = rng.choice([-1, 1], 11)
    sums = np.abs(np.array(list(product([-1, 1], repeat=11))) @ ranks)
    assert signed_rank_p(signs * (values + 1)) == pytest.approx((sums >= abs(signs @ ranks)).mean())


@pytest.mark.parametrize(("size", "method", "tolerance"), [(30, "exact", 1e-9), (400, "asymptotic", 1e-9)])
def test_p_values_without_ties_equal_scipys(size, method, tolerance):
    a, b = np.random.default_rng(0).normal([[0], [0.3]], 1, (2, size))
    assert rank_sum_test(a, b)[1] == pytest.approx(stats.mannwhitneyu(a, b, method=method).pvalue, rel=tolerance)
    expected = stats.wilcoxon(a, b, method="exact" if size == 30 else "approx").pvalue
    assert signed_rank_p(a - b) == pytest.approx(expected, rel=tolerance)


def test_tied_functions_add_no_significance():
    table = pd.DataFrame({"A": [0.0] * 25 + [1, 2, 3, 4, 5], "B": [0.0] * 25 + [2, 4, 6, 8, 10]})
    assert report.wilcoxon(table, "A").frame.p["B"] == 2 / 32


def random_runs(seed):
    """With many ties, and a different number of runs for each method."""
    rng = np.random.default_rng(seed)
    rows = [
        (method, f"F{k}", 2, run, rng.integers(0, 4 + shift) * 0.1 * 3 ** (k % 3))
        for shift, method in enumerate("ABCD")
        for k in range(1, 10)
        for run in range(5 + shift)
    ]
    return pd.DataFrame(rows, columns=["algorithm", "function", "dim", "run", "error"])


def as_study(frame):
    return results_of({key: own.tolist() for key, own in frame.groupby(["function", "algorithm"], sort=False).error})


def across_functions(data, **options):
    ranking = report.friedman(data, "A", **options)
    pairs, signed = ranking.pairs.sort_index(axis=1), report.wilcoxon(data, "A", **options).frame
    parts = ranking.ranks, ranking.tests, pairs, ranking.post_hoc, signed
    return np.concatenate([part.sort_index().to_numpy(float).ravel() for part in parts])


def conclusions(results, **options):
    tests = report.compare(results, "A", **options).sort_values(["benchmark", "rival"])[["p", "p_holm", "a12"]]
    bold = report.summary(results, **options).bold.sort_index().sort_index(axis=1)
    return np.concatenate([tests.to_numpy().ravel(), bold.to_numpy().ravel(), across_functions(results, **options)])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_result_does_not_change_with_the_unit_the_order_or_the_direction(seed):
    frame = random_runs(seed)
    expected = conclusions(as_study(frame))
    for unit in (1e-30, 1 / 3, 7e20):
        np.testing.assert_allclose(
            conclusions(read_results(frame.assign(error=frame.error * unit))), expected, atol=1e-12
        )
    np.testing.assert_allclose(conclusions(as_study(frame.sample(frac=1, random_state=seed))), expected, atol=1e-12)
    gains = read_results(frame.assign(error=-frame.error), maximize=True)
    np.testing.assert_allclose(conclusions(gains), expected, atol=1e-12)


@pytest.mark.parametrize("floor", [0, 0.1])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_a_study_a_file_and_a_data_frame_agree(seed, floor, tmp_path):
    frame = random_runs(seed)
    frame.to_csv(tmp_path / "runs.csv", index=False)
    expected = conclusions(as_study(frame.assign(error=frame.error.where(frame.error > floor, 0))))
    for results in (as_study(frame), read_results(frame), read_results(tmp_path), read_results(as_study(frame).runs)):
        np.testing.assert_allclose(conclusions(results, floor=floor), expected, atol=1e-12)
    table = frame.pivot_table("error", "function", "algorithm")
    floored = table.where(table > floor + 1e-12, 0)
    np.testing.assert_allclose(across_functions(table, floor=floor), across_functions(floored), atol=1e-12)
    np.testing.assert_allclose(across_functions(table), across_functions(as_study(frame)), atol=1e-12)


def test_identical_methods_tie_whatever_their_numbers_of_runs():
    ends = [0.1, 0.7, 3.3, 0.35, 12.7, 0.995, 1.1, 229.28, np.inf]
    results = results_of(
        {(f"F{k}", m): [end] * n for k, end in enumerate(ends) for m, n in zip("ABC", (30, 25, 51), strict=True)}
    )
    ranking = report.friedman(results)
    assert set(ranking.ranks) == {2} and ranking.p == 1 and set(report.compare(results, "A").p) == {1}
    assert set(report.wilcoxon(results, "A").frame.equal) == {9}
    bold = report.summary(results).bold
    assert bold.drop("F8").all(axis=None) and not bold.loc["F8"].any()  # A failure is never the best.


@pytest.mark.parametrize(("problems", "methods", "levels"), list(product([1, 2, 30], [3, 15], [1, 3, None])))
def test_every_p_lies_between_0_and_1(problems, methods, levels):
    values = np.random.default_rng(0).integers(0, levels or 1, (problems, methods)) + np.arange(methods) * (not levels)
    values[::2, [0, 1]] = values[::2, [1, 0]]
    ranking = report.friedman(pd.DataFrame(values), 0)
    p = [
        ranking.tests.p,
        ranking.pairs,
        ranking.post_hoc.drop(columns="z"),
        report.wilcoxon(pd.DataFrame(values), 0).frame.p,
    ]
    assert all(((own >= 0) & (own <= 1)).to_numpy().all() for own in p)


def test_a_test_that_could_not_be_significant_says_so():
    table = pd.DataFrame(np.outer(np.arange(1, 9), 10.0 ** np.arange(6)))
    with pytest.warns(PowerlessTest, match="could not be below 0.117"):  # 15 pairs times 2 / 2⁸.
        figure = report.critical_difference(report.friedman(table))
    assert "too few problems" in figure.get_supxlabel()
    with pytest.warns(PowerlessTest, match="too few runs.*below 0.1:?"):
        report.summary(results_of({("f", "A"): [1.0, 2, 3], ("f", "B"): [4.0, 5, 6]}), reference="A")
    with warnings.catch_warnings(action="error"):
        report.friedman(table.iloc[:, :3])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_diagram_joins_two_methods_if_and_only_if_they_are_alike(seed):
    p = np.random.default_rng(seed).random((8, 8))
    p = np.minimum(p, p.T) / 4 + np.eye(8)
    groups = alike_groups(Ranking(pd.Series(range(8)), 0.0, pd.DataFrame(p)), 0.05)
    joined = {pair for group in groups for pair in combinations(group, 2)}
    assert joined == {pair for pair in combinations(range(8), 2) if p[pair] >= 0.05}


def logged(**runs):
    rows = [(m, "F1", k, *point) for m, curves in runs.items() for k, curve in enumerate(curves) for point in curve]
    return read_results(pd.DataFrame(rows, columns=["method", "function", "run", "evaluations", "error"]))


def test_a_log_of_improvements_is_drawn_as_steps():
    results = logged(A=[[(1, 9), (90, 6), (100, 5)], [(1, 7), (10, 6), (100, 3)]])
    line = report.convergence(results, statistic="mean").axes[0].lines[0]
    assert line.get_drawstyle() == "steps-post"
    assert line.get_xydata().tolist() == [[1, 8], [10, 7.5], [90, 6], [100, 4]]


def test_the_floor_reaches_the_curves_and_the_boxes():
    results = logged(A=[[(1, 9), (50, 1e-8), (100, 1e-8)]] * 2, B=[[(1, 8), (50, 1e-12), (100, 1e-12)]] * 2)
    assert report.ranks_by_budget(results, [0.01, 0.5, 1], floor=1e-8).frame.A.tolist() == [2, 1.5, 1.5]
    for draw in (report.convergence, report.boxplots):
        assert draw(results, floor=1e-8).axes[0].get_yticklabels()[0].get_text() == "0"


def test_an_ecdf_uses_the_shared_targets_and_draws_every_highlight():
    def study(labels, precisions):
        sphere = [benchmarks.get("sphere", 2)]
        return Study(dict.fromkeys(labels, "abc"), sphere, 2, max_evals=900, precisions=precisions).run(progress=False)

    with pytest.warns(UserWarning, match="Not every method has the targets sphere to 1e-30"):
        first, second = report.ecdf(study("A", [10, 1e-30]) + study("B", [100, 10])).axes[0].lines
    assert first.get_ydata().tolist() == second.get_ydata().tolist()
    many = study("ABCDEFGHI", [10])
    assert [text.get_text() for text in report.ecdf(many, highlight=[*"ABCDEFG"]).legends[0].texts] == [
        *"ABCDEFG",
        "2 others",
    ]
    with pytest.raises(ValueError, match="unknown method to highlight 'Z'"):
        report.ecdf(many, highlight=["Z"])


def test_a_method_keeps_its_colour_and_its_marker():
    results = logged(
        **{name: [[(1, 9), (5, 3), (9, end)]] * 2 for name, end in (("Zed", 1), ("Mine", 3), ("Other", 2))}
    )
    in_curves = [(line.get_color(), line.get_marker()) for line in report.convergence(results).axes[0].lines[:3]]
    backwards = Results(rows_of(results)[::-1])
    zed, other, mine = report.critical_difference(report.friedman(backwards)).axes[0].lines[:3]
    assert in_curves == [(line.get_color(), line.get_marker()) for line in (zed, mine, other)]
    boxes = [to_rgb(box.get_facecolor()) for box in report.boxplots(backwards).axes[0].patches]
    assert boxes[::-1] == [to_rgb(colour) for colour, _ in in_curves] and len({marker for _, marker in in_curves}) == 3


def test_a_dark_style_changes_no_pixel(tmp_path):
    def pixels(draw):
        draw().save(tmp_path / "figure")
        return np.asarray(Image.open(tmp_path / "figure.png"))

    results = logged(**{name: [[(1, 9), (5, 3), (9, 1)], [(1, 8), (5, 3), (9, 2)]] for name in ("ABC", "PSO", "DE")})
    diagram = report.friedman(results)
    for draw in (
        lambda: report.critical_difference(diagram),
        lambda: report.convergence(results),
        lambda: report.boxplots(results),
    ):
        plain = pixels(draw)
        with matplotlib.style.context("dark_background"):
            np.testing.assert_array_equal(pixels(draw), plain)
