import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, results_of, run_python
from scipy import stats

from abclib import Results, Study, benchmarks, report

AWKWARD = ["my_abc & 100%", r"$\oops^{#~} <b>|", "_[a] α* Dąb Ω"]


@pytest.fixture(scope="module")
def awkward():
    functions = {AWKWARD[1]: benchmarks.get("step", 2), AWKWARD[0]: benchmarks.get("levy", 3)}
    methods = dict(zip(AWKWARD, ["abc", "gabc", "pso"], strict=True))
    return Study(methods, functions, 6, max_evals=2000, precisions=[1, 1e-3]).run(progress=False)


def test_holm_on_a_worked_example():
    assert report.holm([0.01, 0.04, 0.03, 0.005, 0.6]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


def test_compare_gives_exact_p_values_and_corrects_them():
    low, high = np.arange(1.0, 6), np.arange(11.0, 16)
    samples = {("f", "A"): low, ("f", "B"): high, ("g", "A"): high, ("g", "B"): low}
    tests = report.compare(results_of(samples | {("h", "A"): [0.0] * 5, ("h", "B"): [0.0] * 5}), "A")
    assert tests.p.tolist() == pytest.approx([2 / 252, 2 / 252, 1])  # Two of the C(10, 5) orders are so extreme.
    assert tests.p_holm.tolist() == pytest.approx([6 / 252, 6 / 252, 1])
    assert tests.outcome.tolist() == ["+", "−", "="]
    assert set(report.compare(results_of(samples), "A", floor=100).outcome) == {"="}


def test_summary_has_the_numbers_the_bold_and_the_marks():
    samples = {("f", "A"): [1.0, 2, 3, 4, 5], ("f", "B"): [11.0, 12, 13, 14, 20]}
    table = report.summary(results_of(samples), reference="A")
    assert table.frame.loc["f"].tolist() == [3, pytest.approx(2.5**0.5), 14, pytest.approx(12.5**0.5), "+"]
    assert table.frame.loc["+/=/−", ("B", "mean")] == "1/0/0"
    assert table.to_latex().count(r"\textbf") == 1 and r"\textbf{3}" in table.to_latex()
    assert "<b>3</b>" in table._repr_html_() and "*3" in str(table)
    assert table.to_csv().splitlines()[:2] == [
        "benchmark,A mean,A std,B mean,B std,B",
        "f,3,1.58113883,14,3.535533906,+",
    ]


def test_a_missing_value_is_blank_and_never_bold():
    frame = pd.DataFrame({"A": [1, None], "B": [None, None]}, dtype="Int64")
    assert str(report.Table(frame, bold=frame.eq(frame.min(axis=1), axis=0))).count("*") == 1


def test_friedman_on_a_worked_example():
    ranking = report.friedman(
        pd.DataFrame({"B": np.arange(10) * 2 + 1, "A": np.arange(10), "C": np.arange(10) * 4 + 2})
    )
    assert ranking.ranks.to_dict() == {"A": 1, "B": 2, "C": 3}
    assert ranking.p == pytest.approx(np.exp(-10))  # χ² = 20 on two degrees of freedom.
    assert ranking.pairs.loc["A", "C"] == pytest.approx(3 * 2 / 2**10)


def test_running_time_and_ecdf_on_a_worked_example():
    rows = results_of({("f", "A"): [0, 0, 1]})._rows
    results = Results(
        row | {"precisions": [0.1], "hit_nfev": [n], "hit_nit": [n]} for row, n in zip(rows, (10, 30, -1), strict=True)
    )
    assert report.expected_running_time(results, 0.1).ert.tolist() == [(10 + 30 + 100) / 2]
    x, y = report.ecdf(results).axes[0].lines[0].get_data()
    np.testing.assert_allclose(y, ((x >= 5) * 1 + (x >= 15)) / 3)


def test_zeros_get_their_own_place_below_the_log_scale():
    _, [ax] = report.panels()
    places = report.ErrorAxis(ax, [0, 1e-300, 1])([0, 1e-300, 1])
    assert ax.get_ylim()[0] < places[0] < places[1] == -300 and ax.get_yticklabels()[0].get_text() == "0"


def test_the_curve_ends_at_the_median(awkward):
    line = report.convergence(awkward.select(benchmark=AWKWARD[0])).axes[0].lines[0]
    errors = awkward.select(benchmark=AWKWARD[0], method=AWKWARD[0]).runs.error
    assert (line.get_xdata()[-1], 10 ** line.get_ydata()[-1]) == pytest.approx((2000, errors.median()))


def test_names_stay_text_in_html_csv_and_figures(awkward, tmp_path):
    table = report.summary(awkward, reference=AWKWARD[0], caption="<i>")
    assert "&lt;b&gt;" in table._repr_html_() and "<i>" not in table._repr_html_()
    assert pd.read_csv(io.StringIO(table.to_csv())).benchmark.tolist()[:2] == AWKWARD[1::-1]
    ranking = report.friedman(pd.DataFrame(np.arange(12).reshape(4, 3), columns=AWKWARD))
    figures = [draw(awkward) for draw in (report.convergence, report.boxplots, report.ecdf)]
    for figure in (*figures, report.critical_difference(ranking)):
        figure.save(tmp_path / "v1.0 & more")
        shown = " ".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))
        assert all(name in shown.replace(r"\$", "$") for name in AWKWARD)
    assert {path.name for path in tmp_path.iterdir()} == {"v1.0 & more.png", "v1.0 & more.pdf"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_latex_table_compiles(awkward, tmp_path):
    tables = [report.summary(awkward, reference=AWKWARD[0], caption=" ".join(AWKWARD)).to_latex()]
    tables += [report.Table(pd.DataFrame(np.ones((3, 30)), ["蜂", "пчела", '"a--b"'])).to_latex()]
    long_names = [f"WOAPlus[init_qr_crossover_restart_perturb_{k}]" for k in range(4)]
    tables += [report.Table(pd.DataFrame(np.ones((4, 4)), long_names, long_names)).to_latex()]
    tables += [path.read_text(encoding="utf-8") for path in sorted((ROOT / "figures").glob("*/*.tex"))]
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + "\\clearpage\n".join(tables) + r"\end{document}", encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1500:]
    assert re.findall(rb"Overfull .hbox.*|Float too large.*", done.stdout) == []


def test_a_spreadsheet_sees_no_formula_and_no_date(tmp_path):
    samples = {("@f", "=1+1"): [-1.0, 2, 3], ("@f", "+B"): [11.0, 12, 13]}
    report.summary(results_of(samples), reference="=1+1").save(tmp_path / "t")
    rows = list(csv.reader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[0][1], rows[0][-1], rows[1][0], rows[2][-1]) == ("'=1+1 mean", "'+B", "'@f", "'0/1/0")
    assert pd.read_csv(tmp_path / "t.csv").iloc[0, 1:5].tolist() == pytest.approx([4 / 3, 2.081666, 12, 1])


def test_a_table_prints_on_any_console():
    code = "import pandas; from abclib import report; print(report.Table(pandas.DataFrame({'\\u2212 \\u0105': [1]})))"
    assert r"- \u0105" in run_python(code, PYTHONIOENCODING="cp1252")


def test_a_caption_lends_its_number_to_latex():
    text = report.Table(pd.DataFrame({"a": [1]}), "Table II. Values.").to_latex()
    assert r"\caption{Values.}" in text and r"\renewcommand{\thetable}{II}" in text


def test_tests_across_functions_match_scipy_with_any_labels():
    table = pd.DataFrame(np.random.default_rng(0).integers(0, 6, (25, 3)), columns=[10, 20, 50])
    ranking = report.friedman(table, control=20)
    ranks, p, _ = ranking
    assert p == pytest.approx(stats.friedmanchisquare(*table.to_numpy().T).pvalue)
    assert ranking.post_hoc.index.tolist() == [(20, other) for other in ranks.index if other != 20]
    assert len(report.critical_difference(ranking).axes[0].texts) == 3
    row, theirs = report.wilcoxon(table, 10).frame.loc[50], stats.wilcoxon(table[50], table[10], alternative="greater")
    differing = (table[10] != table[50]).sum()
    assert (row["R+"], row["R+"] + row["R−"]) == (theirs.statistic, differing * (differing + 1) / 2)


def test_the_effect_size_counts_pairs():
    tests = report.compare(results_of({("f", "A"): [1.0, 2, 3], ("f", "B"): [2.0, 4]}), "A")
    assert tests.a12.tolist() == [pytest.approx(4.5 / 6)]


def test_unequal_budgets_and_functions_are_warned_of():
    def study(method, name, budget):
        return Study([method], [benchmarks.get(name, 2)], 3, max_evals=budget).run(progress=False)

    base = study("abc", "sphere", 200)
    with pytest.warns(UserWarning, match="unequal budgets.*abc 200, gabc 400"):
        report.compare(base + study("gabc", "sphere", 400), "abc")
    with pytest.warns(UserWarning, match="Not every method has values on levy"):
        report.wilcoxon(base + study("gabc", "sphere", 200) + study("gabc", "levy", 200), "abc")


def test_ranks_change_hands_as_the_budget_grows():
    rows = results_of({("f", "hare"): [5.0], ("f", "tortoise"): [1.0]})._rows
    curves = ([9, 5, 5], [20, 10, 1])
    results = Results(
        r | {"curve_nit": [0] * 3, "curve_nfev": [10, 50, 100], "curve_error": c}
        for r, c in zip(rows, curves, strict=True)
    )
    frame = report.ranks_by_budget(results, [0.01, 0.5, 1]).frame
    assert frame.to_dict("index") == {0.5: {"hare": 1, "tortoise": 2}, 1: {"hare": 2, "tortoise": 1}}


def test_centre_bias_is_found_where_it_is_and_only_there():
    def from_the_centre(func, bounds, max_evals, rng):
        func(bounds.mean(axis=1))

    biased = [
        report.centre_bias(m, dim=5, runs=5, workers=1).frame.biased.iloc[-1]
        for m in (from_the_centre, "iabc", "abc", "hive")
    ]
    assert biased == [True, True, False, False]


@pytest.mark.parametrize(
    "use", ["benchmarks.cec2022(1, 10)", "Study([baselines.lshade], [sphere], 1, max_evals=99).run(workers=1)"]
)
@pytest.mark.parametrize("clash", ["as installed", "forced"])
def test_figures_can_be_saved_after_minionpy_is_loaded(tmp_path, use, clash):
    """The clash needs both built with one C++ ABI, as in the wheels for Python 3.14. Elsewhere it is forced."""
    code = f"""
        from abclib import Study, baselines, benchmarks, report
        if {clash == "forced"}:
            import sys
            from matplotlib import ft2font
            def lookup(name):
                raise (RuntimeError if "minionpy" in sys.modules else AttributeError)(name)
            ft2font.__getattr__ = lookup
        sphere = benchmarks.get("sphere", 2)
        {use}
        report.boxplots(Study(["abc"], [sphere], 3, max_evals=99).run(workers=1)).save("boxes")
    """
    run_python(code, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"boxes.png", "boxes.pdf"}
