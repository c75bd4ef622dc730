"""A notebook as a reader uses it: cells run twice, and parameters edited on the way."""

import json

import pandas as pd
import pytest
from helpers import ROOT

from abclib import cli
from abclib.report.style import Plot


def write_blank(figure, path, **options):
    path.write_bytes(b"")


class Kernel:
    def __init__(self, name, folder, **changes):
        notebook = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text("utf-8"))
        self.cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
        self.space, self.folder = {}, folder
        self.run(self.cells.pop(0))
        self.space.update(output_dir=str(folder), **changes)

    def run(self, *cells):
        for cell in cells:
            exec(cell, self.space)

    def run_cell_with(self, text):
        [cell] = [cell for cell in self.cells if text in cell]
        self.run(cell)

    def run_table_2(self):
        self.run_cell_with("by_fitness = run(")
        self.run_cell_with("paper.table_2(")

    def is_reduced(self, table):
        return "Reduced" in (self.folder / f"{table}.tex").read_text("utf-8")


@pytest.fixture
def eabc(tmp_path):
    kernel = Kernel("eabc", tmp_path)
    kernel.run(kernel.cells[0])
    return kernel


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("eabc", {"runs": 2, "cycles": 10, "functions": "f9", "settings": "written"}),
        ("dsabc", {"runs": 1, "max_evals": 500, "functions": "f17", "atoms": 7}),
        ("abc_bee", {"runs": 2, "generations": 30, "functions": "f3", "dims": 10, "settings": "written"}),
        ("your_results", {}),
    ],
)
def test_every_cell_can_be_run_twice(name, changes, tmp_path, monkeypatch):
    def tables():
        return {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}

    kernel = Kernel(name, tmp_path, **changes)
    kernel.run(*kernel.cells)
    once = tables()
    monkeypatch.setattr(Plot, "savefig", write_blank)  # Drawing is slow, and each figure has been drawn by now.
    kernel.run(*(cell for cell in kernel.cells for _ in range(2)))
    assert len(once) > 5 and tables() == once


def test_parameters_edited_after_the_imports_are_obeyed_and_labelled(eabc):
    eabc.space.update(runs=3, cycles=20, functions="f2")
    eabc.run_table_2()
    assert len(eabc.space["by_fitness"]) == 12 and eabc.is_reduced("table_2")

    eabc.space.update(runs=30, cycles=2000, functions=None)
    eabc.run_cell_with("paper.counts(")
    assert eabc.is_reduced("counts")  # Setting the parameters back does not bring the paper's runs back.

    eabc.run_table_2()
    assert not eabc.is_reduced("table_2")


def test_a_method_edited_in_a_cell_is_labelled_too(eabc):
    eabc.run_table_2()
    eabc.run('recovered_methods["EABC"] = abclib.EABC(sources=3); recovered = run(recovered_methods, "recovered")')
    eabc.run_cell_with("paper.counts(")
    assert eabc.is_reduced("counts") and not eabc.is_reduced("table_2")


def test_more_runs_compute_only_the_new_ones(eabc):
    eabc.space.update(runs=31, functions="f1")
    eabc.run_cell_with("by_fitness = run(")
    assert (len(eabc.space["by_fitness"]), eabc.space["by_fitness"].loaded) == (4 * 31, 4 * 30)


def test_the_settings_choose_what_is_shown_but_not_what_is_counted(eabc, tmp_path):
    eabc.space.update(settings="written")
    eabc.run_table_2()
    eabc.run_cell_with("paper.counts(")
    committed = ROOT / "figures" / "eabc"
    assert (tmp_path / "counts.csv").read_bytes() == (committed / "counts.csv").read_bytes()
    both = pd.read_csv(committed / "printed_vs_ours.csv").query("method == 'EABC' and statistic == 'Mean'")
    shown = pd.read_csv(tmp_path / "table_2.csv")["EABC Mean"]
    assert shown.tolist() == pytest.approx(both.as_written.tolist(), rel=1e-8, abs=0)


def test_an_unknown_setting_is_named(tmp_path):
    kernel = Kernel("eabc", tmp_path, settings="writen")
    with pytest.raises(ValueError, match="Did you mean 'written'"):
        kernel.run(kernel.cells[0])


def test_the_command_says_how_long_it_will_take(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(cli, "execute", lambda name, target, **parameters: None)
    cli.main(["reproduce", "--out", str(tmp_path)])
    first, *rest = capsys.readouterr().out.splitlines()
    assert "minutes" in first and rest[0] == "eabc ..." and rest[-4] == "abc_isp ..."
