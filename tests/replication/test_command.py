"""`abclib reproduce` and `abclib notebooks`."""

import json

import pandas as pd
import pytest
from helpers import ROOT, run_python
from nbformat import v4, write
from papermill import PapermillExecutionError

from abclib import _notebooks, cli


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


def test_two_notebooks_of_one_name_are_refused():
    with pytest.raises(SystemExit, match="would share one output folder"):
        cli.main(["reproduce", "one/paper.ipynb", "other/paper.ipynb"])


def test_copying_the_notebooks_keeps_edits(tmp_path):
    (tmp_path / "eabc.ipynb").write_text("mine")
    cli.main(["notebooks", str(tmp_path)])
    assert (tmp_path / "eabc.ipynb").read_text() == "mine"
    assert json.loads((tmp_path / "iabc.ipynb").read_text(encoding="utf-8"))["cells"]


def test_your_own_notebook_runs_as_under_papermill_beside_its_files(tmp_path):
    (tmp_path / "table.csv").write_text("1.5")
    parameters = v4.new_code_cell('%env A=1\nname: str = "table.csv"\nruns = 2 * 3\noutput_dir = None')
    parameters.metadata.tags = ["parameters"]
    cells = [parameters, v4.new_code_cell("open(output_dir + '/copy', 'w').write(open(name).read())")]
    write(v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}}), tmp_path / "my.ipynb")
    command = ["reproduce", str(tmp_path / "my.ipynb"), "--out", str(tmp_path / "out")]
    for flags, cause in ((["--quick"], "cannot reduce my"), (["--workers", "2"], "no such parameter")):
        with pytest.raises(SystemExit, match=cause):
            cli.main(command + flags)
    cli.main(command)
    assert (tmp_path / "out" / "my" / "copy").read_text() == "1.5"


def test_a_name_outside_the_consoles_code_page_stops_nothing(tmp_path):
    run_python("from abclib.cli import main; main(['notebooks', '\\u0142'])", cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert len(list((tmp_path / "ł").iterdir())) == len(_notebooks.names())


def test_the_note_on_the_font_cache_stays_out_of_a_notebook():
    code = """
        import logging, sys, ipykernel, abclib
        logging.basicConfig(stream=sys.stdout, format="%(message)s")
        for text in ("Matplotlib is building the font cache; this may take a moment.", "another"):
            logging.getLogger("matplotlib.font_manager").warning(text)
    """
    assert run_python(code).split() == ["another"]
