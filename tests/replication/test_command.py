"""`abclib reproduce` and `abclib notebooks`."""

import json

import pandas as pd
import pytest
from helpers import ROOT
from papermill import PapermillExecutionError

from abclib import cli


def test_a_quick_run_is_labelled_and_leaves_full_results_alone(tmp_path):
    full = tmp_path / "eabc" / "table_2.csv"
    full.parent.mkdir()
    full.write_text("paper scale")
    cli.main(["reproduce", "eabc", "--quick", "--out", str(tmp_path), "--workers", "1"])
    quick = tmp_path / "quick" / "eabc"
    assert full.read_text() == "paper scale"
    assert set(pd.read_csv(quick / "table_2.csv").protocol) == {"reduced"}
    assert "Reduced" in (quick / "table_2.tex").read_text(encoding="utf-8")
    assert {path.name for path in (ROOT / "figures" / "eabc").glob("*.p[nd][gf]")} <= {p.name for p in quick.iterdir()}


def test_a_bad_parameter_fails_in_the_first_cell_after_it(tmp_path):
    with pytest.raises(PapermillExecutionError, match="runs must be a whole number") as caught:
        cli.execute("eabc", tmp_path / "out.ipynb", runs=0)
    assert caught.value.exec_count == 3


def test_an_unknown_paper_is_named(tmp_path):
    with pytest.raises(SystemExit, match="Did you mean 'dsabc'"):
        cli.main(["reproduce", "dsabk", "--out", str(tmp_path)])


def test_copying_the_notebooks_keeps_edits(tmp_path):
    (tmp_path / "eabc.ipynb").write_text("mine")
    cli.main(["notebooks", str(tmp_path)])
    assert (tmp_path / "eabc.ipynb").read_text() == "mine"
    assert json.loads((tmp_path / "iabc.ipynb").read_text(encoding="utf-8"))["cells"]
