"""A notebook as a reader uses it: cells run twice, and parameters and cells edited on the way."""

import ast
import json
import os
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import papermill
import pytest
from helpers import ROOT
from kernel import Kernel, cells_of
from scipy.optimize import rosen

import abclib
from abclib import _notebooks, cli, plain, report
from abclib._notebook_output import TO_TERMINAL
from abclib.replication import read_findings
from abclib.report.style import Plot

# These stand in for the sizes that a suggestion leaves alone. Its counts of runs and steps are capped by them too.
SMALL = {
    "eabc": {"runs": 2, "cycles": 10, "functions": "f9"},
    "abc_isp": {"runs": 2, "dim": 10, "max_evals": 500, "instance": "generated"},
    "iabc": {"runs": 2, "max_evals": 300, "functions": "f1,f22", "dim": 5.0},
    "dsabc": {"runs": 2, "max_evals": 500, "functions": "f9,f17"},
    "abc_bee": {"runs": 2, "generations": 30, "functions": "f3", "dims": 10},
    "your_own_paper": {"runs": 2, "cycles": 10, "functions": "F1"},
}
SUGGESTIONS = [
    (name, {key: ast.literal_eval(value) for key, value in re.findall(r"`(\w+) = ([^`]+)`", line)})
    for name in _notebooks.names()
    for cell in cells_of(name, "markdown")
    for line in re.findall(r"(?m)^- .*", cell.partition("## Try it")[2])
]


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing is slow, and nbval draws every figure."""
    monkeypatch.setattr(Plot, "savefig", lambda figure, path, **options: path.write_bytes(b""))


@pytest.fixture
def eabc(tmp_path):
    kernel = Kernel("eabc", tmp_path)
    kernel.run(kernel.cells[0])
    return kernel


def run_table_2(kernel):
    kernel.run_cells_with("every = {", "def methods(", "table_2 = Printed(")


@pytest.mark.parametrize(("name", "suggested"), SUGGESTIONS, ids=str)
def test_every_suggestion_runs(name, suggested):
    assert suggested and suggested.keys() <= _notebooks.defaults(name).keys()
    caps = {key: most for key, most in SMALL[name].items() if key in ("runs", "cycles", "generations", "max_evals")}
    kernel = Kernel(name, **SMALL[name] | suggested | caps)
    kernel.run(*kernel.cells)
    assert any("runs = 2 instead of" in text for text in kernel.shown)
    assert any("the paper prints" in text for text in kernel.shown) == (suggested.get("functions") != "F3,F4")


@pytest.mark.parametrize("name", ["dsabc", "abc_bee", "your_results"])
def test_every_cell_can_be_run_twice(name, tmp_path, undrawn):
    def tables():
        return {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}

    kernel = Kernel(name, tmp_path, **SMALL.get(name, {}))
    kernel.run(*kernel.cells)
    once = tables()
    kernel.run(*(cell for cell in kernel.cells for _ in range(2)))
    assert len(once) > 5 and tables() == once


def test_an_added_method_and_function_appear_with_nothing_printed_beneath(tmp_path, undrawn):
    kernel = Kernel("eabc", tmp_path, runs=2, cycles=10, functions="f2,mine")
    kernel.edit("every = {", 'every = {"mine": benchmarks.get("levy", dim),')
    kernel.edit(
        '"COABC": abclib.COABC(sources', '"MABC": abclib.MABC(acceptance=acceptance), "COABC": abclib.COABC(sources'
    )
    kernel.run(*kernel.cells)
    table = pd.read_csv(tmp_path / "table_2.csv", index_col=0)
    assert table[["MABC Mean", "EABC Mean"]].loc[["f2", "mine"]].notna().all(axis=None)
    assert table["EABC Mean (printed)"].notna().to_dict() == {"f2": True, "mine": False}
    assert "MABC" in set(pd.read_csv(tmp_path / "effects.csv").against) and "MABC added" in kernel.caption("table_2")
    assert "in ABC, MABC, COABC, GABC" in kernel.caption("table_2")  # It accepts its moves by fitness.
    assert not json.loads((tmp_path / "findings.json").read_text("utf-8"))["default"]


def test_parameters_edited_after_the_imports_are_obeyed_and_named(eabc):
    eabc.space.update(runs=3, cycles=20, functions="f2")
    run_table_2(eabc)
    assert len(eabc.space["written"]) == 12 and "cycles = 20 instead of 2000" in eabc.caption("table_2")

    eabc.space.update(runs=30, cycles=2000, functions=None)
    eabc.run_cells_with("table_2.counts(")
    assert "Reduced" in eabc.caption("counts")  # Setting the parameters back does not bring the paper's runs back.

    run_table_2(eabc)
    assert "Reduced" not in eabc.caption("table_2")


def test_a_method_edited_into_one_whose_runs_are_stored_is_named(eabc):
    eabc.edit('sources=sources, acceptance="objective"),', 'sources=sources, acceptance="fitness"),')
    run_table_2(eabc)
    assert eabc.space["recovered"].computed == 0 and "EABC edited" in eabc.caption("table_2")


def test_more_runs_compute_only_the_new_ones(eabc):
    eabc.space.update(runs=31, functions="f1")
    eabc.run_cells_with("every = {", "def methods(")
    assert (len(eabc.space["written"]), eabc.space["written"].loaded) == (4 * 31, 4 * 30)


def test_the_settings_choose_what_is_shown_but_not_what_is_counted(eabc, tmp_path):
    eabc.space.update(settings="written")
    run_table_2(eabc)
    eabc.run_cells_with("table_2.counts(", "table_2.unexplained(")
    committed = ROOT / "figures" / "eabc"
    assert (tmp_path / "counts.csv").read_text("utf-8") == (committed / "counts.csv").read_text("utf-8")
    both = pd.read_csv(committed / "printed_vs_ours.csv").query("method == 'EABC' and statistic == 'Mean'")
    shown = pd.read_csv(tmp_path / "table_2.csv")["EABC Mean"]
    assert shown.tolist() == pytest.approx(both.as_written.tolist(), rel=1e-8, abs=0)
    assert "as written" in eabc.caption("table_2") and "as written" in eabc.caption("unexplained")


def test_an_unknown_setting_is_named():
    kernel = Kernel("eabc", settings="writen")
    with pytest.raises(ValueError, match="Did you mean 'written'"):
        kernel.run(kernel.cells[0])


def test_the_perfect_step_is_the_lowest_point_along_its_coordinate():
    method, points = runpy.run_path(str(ROOT / "scripts" / "perfect_steps.py"))["PerfectSteps"](sources=2), []
    plain.minimize(lambda x: points.append(x.copy()) or rosen(x), [(-15, 15)] * 4, method, max_evals=30, rng=0)
    lines = np.linspace(-15, 15, 3001)
    for x in points[2:]:
        lowest = [rosen(np.where(np.arange(4)[:, None] == j, lines, x[:, None])).min() for j in range(4)]
        assert rosen(x) <= max(lowest) + 1e-9 or np.abs(x).max() == 15


@pytest.mark.parametrize(
    ("name", "kind", "method", "options", "removals"),
    [
        ("eabc", "PartsOfEABC", abclib.EABC, {}, [{"learns": False}, {"directed": False}]),
        ("dsabc", "PartsOfDSABC", abclib.DSABC, {}, [{"near_best": False}]),
        ("abc_isp", "OtherScout", abclib.ABC, {}, [{"at_random": True}, {"spares_best": True}]),
        ("abc_bee", "PartsOfABCBEE", abclib.ABCBEE, {"adjusted": "bees"}, [{"width": 1}]),
    ],
)
def test_an_ablation_with_nothing_removed_makes_its_methods_own_run(name, kind, method, options, removals):
    kernel = Kernel(name)
    kernel.run(kernel.cells[0])
    kernel.run_cells_with(f"class {kind}")
    options, problem = options | {"sources": 12, "limit": 4}, abclib.benchmarks.get("rastrigin", 5).shifted(seed=1)

    def run(minimize, bees):
        result = minimize(problem, method=bees, max_evals=6000, rng=0)
        return result.fun, result.x.tolist(), result.nit

    whole = run(abclib.minimize, method(**options))
    assert run(abclib.minimize, abclib.compiled(kernel.space[kind](**options))) == whole
    assert all(run(plain.minimize, kernel.space[kind](**options | removal)) != whole for removal in removals)


def test_the_templates_finding_follows_its_runs_and_its_one_name(tmp_path, undrawn):
    renamed = report.published("dabc_table_3").drop(columns="value").replace({"dABC": "Mine"})
    kernel = Kernel("your_own_paper", tmp_path, runs=5, cycles=20, printed=renamed)
    kernel.edit('Experiment("your_own_paper"', 'Experiment("mine"')
    kernel.edit('name = "dABC"', 'name = "Mine"')
    kernel.edit('recovered_options = {"after_success": 1.0}', "recovered_options = {}")
    kernel.run(*kernel.cells)
    finding = kernel.shown[-2]
    assert "we cannot tell whether they hold as written and in the fair test" in finding and "“Mine”" in finding
    assert not re.search("dABC|recovered|We confirm", "".join(kernel.shown[1:]))
    assert set(pd.read_csv(tmp_path / "effects.csv").experiment) == {"fair test", "ablation"}


def test_a_renamed_copy_of_the_template_runs_anywhere_and_passes_nbval(tmp_path):
    copy = shutil.copy(ROOT / "notebooks" / "your_own_paper.ipynb", tmp_path / "mine.ipynb")
    typed = report.published("dabc_table_3").query("benchmark in ['F1', 'F2']").drop(columns=["value", "note"])
    typed.assign(printed=typed.printed.str.replace("-", "−")).to_csv(tmp_path / "typed.csv", sep=";", index=False)
    sizes = {"dim": 30, "cycles": 20, "runs": 4, "functions": "F1,F2", "workers": 1}
    with cli._own_kernel():
        os.environ.pop(TO_TERMINAL)  # As under papermill's own command.
        parameters = sizes | {"printed": "typed.csv", "output_dir": "out"}
        papermill.execute_notebook(copy, tmp_path / "out.ipynb", parameters, cwd=tmp_path, progress_bar=False)
    rows = pd.read_csv(tmp_path / "out" / "printed_vs_ours.csv")
    assert len(rows) == 2 * 4 * 4 and rows.recovered.notna().all() and list((tmp_path / "out").glob("runs/*.parquet"))
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", "out.ipynb"]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout


def test_a_paper_is_found_by_its_metadata(tmp_path, monkeypatch):
    for name, about in {"sixth": {"paper": "dABC"}, "other": {}}.items():
        (tmp_path / f"{name}.ipynb").write_text(json.dumps({"metadata": {"abclib": about}}))
    (tmp_path / "sixth").mkdir()
    shutil.copy(ROOT / "data" / "findings" / "your_own_paper.json", tmp_path / "sixth" / "findings.json")
    monkeypatch.setattr(_notebooks, "FOLDER", tmp_path)
    assert cli._to_reproduce([]) == ["sixth", "overview"] and list(read_findings(tmp_path)) == ["dABC"]
