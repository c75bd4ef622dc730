"""No writer into a folder that the user names destroys a file of theirs."""

import json
import os

import pandas as pd
import pytest

import abclib
from abclib import Study, benchmarks, cli
from abclib.replication import Experiment

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")
TABLE = pd.DataFrame({"a": [1.0]})


def study(method="abc", function="sphere", budget=200, dim=2):
    return Study([method], [benchmarks.get(function, dim)], 2, max_evals=budget).run(workers=1, progress=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_refused(folder, write, cause):
    before = contents(folder)
    with pytest.raises(FileExistsError, match=cause):
        write()
    assert contents(folder) == before


def test_write_cec_keeps_a_readme(tmp_path):
    (tmp_path / "README.md").write_text("My project")
    assert_refused(tmp_path, lambda: abclib.write_cec(study(), tmp_path), "README.md")


@pytest.mark.parametrize(("write", "pattern"), [(abclib.write_cec, "*.txt"), (abclib.write_ioh, "*.dat")])
def test_an_export_replaces_only_itself_unchanged(tmp_path, write, pattern):
    write(study(), tmp_path)
    write(study(), tmp_path)
    assert_refused(tmp_path, lambda: write(study(function="ackley"), tmp_path), "sphere")
    assert_refused(tmp_path, lambda: write(study("gabc", "ackley"), tmp_path), "function 1")
    [file] = tmp_path.rglob(pattern)
    file.write_text("edited")
    assert_refused(tmp_path, lambda: write(study(), tmp_path), file.name)


def test_two_methods_keep_their_budgets_in_one_folder(tmp_path):
    abclib.write_cec(study(), tmp_path)
    assert_refused(tmp_path, lambda: abclib.write_cec(study(budget=900), tmp_path), "900 evaluations")
    abclib.write_cec(study("gabc", budget=900), tmp_path)
    assert abclib.read_results(tmp_path).runs.groupby("method").budget.max().to_dict() == {"abc": 200, "gabc": 900}


def test_an_index_does_not_lose_a_dimension(tmp_path):
    abclib.write_ioh(study(), tmp_path)
    assert_refused(tmp_path, lambda: abclib.write_ioh(study(dim=3), tmp_path), r"D = \[2\]")


def test_a_notebook_refuses_its_folder_before_it_runs_anything(tmp_path):
    (tmp_path / "table_2.tex").write_text("mine")
    assert_refused(tmp_path, lambda: Experiment("eabc", {"output_dir": tmp_path}), "table_2.tex")


def test_a_notebook_replaces_its_own_table_until_that_is_edited(tmp_path):
    paper = Experiment("mine", {"output_dir": tmp_path})
    paper.table("t", TABLE)
    Experiment("mine", {"output_dir": tmp_path}).table("t", 2 * TABLE)
    assert pd.read_csv(tmp_path / "t.csv").a.tolist() == [2]
    (tmp_path / "t.tex").write_text("edited")
    assert_refused(tmp_path, lambda: paper.table("t", TABLE), "t.tex")
    assert_refused(tmp_path, lambda: Experiment("mine", {"output_dir": tmp_path}), "t.tex")


def test_the_folder_of_an_earlier_release_is_taken_over_unless_edited_since(tmp_path):
    Study(["abc"], [benchmarks.get("sphere", 2)], 1, max_evals=99).run(tmp_path / "runs", workers=1, progress=False)
    for name, time in {"old.csv": 1000, "findings.json": 1001, "edited.csv": 2000}.items():
        (tmp_path / name).write_text("{}")
        os.utime(tmp_path / name, (time, time))
    paper = Experiment("mine", {"output_dir": tmp_path})
    paper.table("old", TABLE)
    assert pd.read_csv(tmp_path / "old.csv").a.tolist() == [1]
    assert_refused(tmp_path, lambda: paper.table("edited", TABLE), "edited.csv")


def test_an_executed_notebook_is_replaced_until_it_is_edited(tmp_path):
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "source": "1", "outputs": [], "execution_count": None}
    about = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python 3"}}
    source, target = tmp_path / "in.ipynb", tmp_path / "out.ipynb"
    source.write_text(json.dumps({"cells": [cell], "metadata": about, "nbformat": 4, "nbformat_minor": 5}))
    assert_refused(tmp_path, lambda: cli.execute(source, source), "is yours")
    cli.execute(source, target)
    cli.execute(source, target)
    executed = json.loads(target.read_text())
    executed["cells"][0]["source"] = "a day of work"
    target.write_text(json.dumps(executed))
    assert_refused(tmp_path, lambda: cli.execute(source, target), "has been edited")

    del executed["metadata"]["abclib_cells"]  # As an earlier release left it.
    target.write_text(json.dumps(executed))
    cli.execute(source, target)
    assert "a day of work" in (tmp_path / "out.yours.ipynb").read_text()
