"""Figures and tables on a page of two columns."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from abclib import Study, benchmarks, report
from abclib.replication import outcomes

METHODS = {"ABC": "abc", "Gbest-guided ABC (ours)": "gabc", "DSABC": "dsabc"}
FIGURES = {
    "convergence": report.convergence,
    "boxplots": report.boxplots,
    "ecdf": lambda results: report.ecdf({"one": results, "two": results}),
    "ranks": lambda results: report.critical_difference(report.friedman(results)),
    "forest": lambda results: report.effects(results, "Gbest-guided ABC (ours)").figure(),
    "medians": lambda results: outcomes(results, "DSABC").figure(),
    "ablation": lambda results: outcomes(results, list(METHODS), against="ABC").figure(),
}


@pytest.fixture(scope="module")
def results():
    functions = [benchmarks.get(name, 3) for name in ("sphere", "ackley", "griewank", "rastrigin", "levy", "step")]
    return Study(METHODS, functions, 8, max_evals=8000, precisions=[1, 1e-4]).run(workers=1, progress=False)


@pytest.mark.filterwarnings("ignore:.*significant", "error:.*(do not fit|collapsed)")
@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_fits_a_column(name, results):
    whole = FIGURES[name](results)
    page = whole.for_page(3.4)
    page.draw_without_rendering()
    ink = page.get_tightbbox()
    assert page.get_figwidth() == 3.4 and page.get_figheight() < 9 and len(page.axes) == len(whole.axes)
    assert ink.x0 >= 0 and ink.x1 <= 3.4 and ink.y0 >= 0 and ink.y1 <= page.get_figheight()
    assert page.axes[0].get_position().width * 3.4 > 1


def test_tables_with_names_in_another_script_get_labels_of_their_own(tmp_path):
    for name in ("结果", "误差", "table 1"):
        report.Table(pd.DataFrame({"a": [1]})).save(tmp_path / name)
    labels = {re.search(r"label\{(.*?)\}", path.read_text("utf-8"))[1] for path in tmp_path.glob("*.tex")}
    assert labels == {"tab:u7ed3u679c", "tab:u8befu5dee", "tab:table-1"}


def test_a_long_table_keeps_every_row_and_names_it_on_each_page():
    rows = pd.MultiIndex.from_product([["first", "second"], range(70)])
    floats = report.Table(pd.DataFrame({"n": range(1000, 1140)}, rows), "Long.").to_latex().split(r"\begin{table}")[1:]
    assert [re.search(r"midrule\n(\w*)", own)[1] for own in floats] == ["first", "first", "second"]
    assert re.findall(r"& (1\d{3}) ", "".join(floats)) == list(map(str, range(1000, 1140)))
    assert [own.count(r"\caption{") for own in floats] == [1, 0, 0]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_table_compiles_in_two_columns(tmp_path):
    tables = [path.read_text("utf-8") for path in sorted((ROOT / "figures").glob("*/*.tex"))]
    tables += [report.Table(pd.DataFrame(np.ones(shape))).to_latex() for shape in ((3000, 2), (3, 60))]
    preamble = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + "\\clearpage\n".join(tables) + r"\end{document}", encoding="utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-1500:]
    assert re.findall(rb"Overfull .hbox.*|Float too large.*", done.stdout) == []
