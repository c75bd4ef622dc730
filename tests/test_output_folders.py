"""No writer into a folder that the user names destroys a file of theirs."""

import errno
import json
import os

import pandas as pd
import pytest
from helpers import ROOT, run_python

import abclib
from abclib import Study, _output_folder, benchmarks, cli, report
from abclib._output_folder import OutputFolder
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


def test_a_file_in_the_way_is_kept_under_another_name(tmp_path, capsys):
    paper = Experiment("mine", {"output_dir": tmp_path})
    paper.table("t", TABLE)
    Experiment("mine", {"output_dir": tmp_path}).table("t", 2 * TABLE)
    assert pd.read_csv(tmp_path / "t.csv").a.tolist() == [2] and not list(tmp_path.glob("*yours*"))
    for text in ("edited", "edited again"):
        (tmp_path / "t.tex").write_text(text)
        paper.table("t", TABLE)
    assert [(tmp_path / f"t.{name}.tex").read_text() for name in ("yours", "yours-2")] == ["edited", "edited again"]
    assert "t.yours-2.tex" in capsys.readouterr().err and "tabular" in (tmp_path / "t.tex").read_text()


@pytest.mark.parametrize("time_of_edit", [1000, 2000, 3000])
@pytest.mark.parametrize("record", [None, "<<<<<<< a conflict", '{"version": 1, "files": {"findings.json": "0"}}'])
def test_no_time_and_no_record_locks_a_folder_or_loses_an_edit(tmp_path, time_of_edit, record):
    Experiment("mine", {"output_dir": tmp_path}).table("same", TABLE)
    (tmp_path / ".abclib-written").unlink()
    for name, text in {"findings.json": '{"version": 2}', "t.tex": "my edits", ".abclib-written": record}.items():
        if text:
            (tmp_path / name).write_text(text)
            os.utime(tmp_path / name, (time_of_edit if name == "t.tex" else 2000,) * 2)
    paper = Experiment("mine", {"output_dir": tmp_path})
    paper.table("same", TABLE)
    paper.table("t", TABLE)
    paper.finish()
    kept = {path.name: path.read_text() for path in tmp_path.glob("*yours*")}
    assert kept == {"t.yours.tex": "my edits", "findings.yours.json": '{"version": 2}'}


def test_line_endings_from_git_make_no_file_a_users(tmp_path):
    Experiment("mine", {"output_dir": tmp_path}).table("t", TABLE)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    Experiment("mine", {"output_dir": tmp_path}).table("t", 2 * TABLE)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".abclib-written", "t.csv", "t.tex"]


@pytest.mark.parametrize("writes_that_succeed", range(3))
def test_a_write_that_breaks_off_at_any_point_is_made_good(tmp_path, monkeypatch, writes_that_succeed):
    """As by a kill or a full disk: before either file, between the two, or before the record."""
    paper, write, left = Experiment("mine", {"output_dir": tmp_path}), _output_folder.write_atomically, [0]

    def until_full(*arguments, **options):
        if not left[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        left[0] -= 1
        write(*arguments, **options)

    paper.table("t", TABLE)
    left[0] = writes_that_succeed
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(_output_folder, "write_atomically", until_full)
        paper.table("t", 2 * TABLE)
    assert pd.read_csv(tmp_path / "t.csv").a[0] in (1, 2)
    paper.table("t", 2 * TABLE)
    assert pd.read_csv(tmp_path / "t.csv").a[0] == 2 and not list(tmp_path.glob("*yours*"))


def test_a_figure_that_fails_halfway_leaves_the_folder_as_it_was(tmp_path):
    def savefig(path, **options):
        path.write_bytes(b"a part")
        if path.suffix == ".pdf":
            raise KeyboardInterrupt

    figure = report.panels()[0]
    figure.savefig = savefig
    with pytest.raises(KeyboardInterrupt):
        Experiment("mine", {"output_dir": tmp_path}).figure("curves", figure)
    assert not list(tmp_path.iterdir())


def test_every_committed_output_is_in_its_folders_record():
    """Or `make figures` would take it for a user's, or a pull would bring a record that does not fit."""
    for record in (ROOT / "figures").glob("*/.abclib-*"):
        folder = _output_folder.OutputFolder(record.parent, record.name)
        assert folder.recorded() and all(map(folder.is_ours, folder.recorded())), record.parent.name


def test_a_table_that_was_set_aside_is_not_read_as_results(tmp_path):
    paper = Experiment("mine", {"output_dir": tmp_path, "workers": 1})
    paper.run(Study(["abc"], [benchmarks.get("sphere", 2)], 2, max_evals=99), "trial")
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    paper.table("t", TABLE)
    assert len(abclib.read_results(tmp_path)) == 2 and (tmp_path / "t.yours.csv").exists()


def test_an_executed_notebook_is_replaced_until_it_is_edited(tmp_path):
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "source": "1", "outputs": [], "execution_count": None}
    about = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python 3"}}
    source, target = tmp_path / "in.ipynb", tmp_path / "out.ipynb"
    source.write_text(json.dumps({"cells": [cell], "metadata": about, "nbformat": 4, "nbformat_minor": 5}))
    assert_refused(tmp_path, lambda: cli.execute(source, source), "is yours")
    cli.execute(source, target)
    executed, folder = json.loads(target.read_text()), _output_folder.OutputFolder(tmp_path)
    assert folder.write_notebook("out.ipynb", executed | {"nbformat_minor": 4}) == []
    for edited in (target.read_text().replace('"1"', '"a day of work"'), '{"cut short'):
        target.write_text(edited)
        [note] = folder.write_notebook("out.ipynb", executed)
        assert (tmp_path / note.split()[-1].rstrip(".")).read_text() == edited


@pytest.mark.parametrize("writer", ["write_cec", "write_ioh"])
def test_an_export_is_whole_in_any_locale(writer, tmp_path):
    code = f"""
        import abclib
        methods = {{"ABC": "abc", "\\u03b2-ABC": "gabc", "\\u03b3-ABC": "ga"}}
        study = abclib.Study(methods, [abclib.benchmarks.get("sphere", 2)], 2, max_evals=300)
        abclib.{writer}(study.run(workers=1, progress=False), "out")
    """
    run_python(code, cwd=tmp_path, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert len([*tmp_path.rglob("*.txt"), *tmp_path.rglob("*.dat")]) == 3


def test_a_set_of_files_is_written_whole_or_not_at_all(tmp_path):
    with pytest.raises(OSError):
        OutputFolder(tmp_path).write_or_refuse({"first.txt": "1", "too long" * 50: "2"})
    assert list(tmp_path.iterdir()) == []
