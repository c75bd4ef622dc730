"""What an `Experiment` writes, and what its captions say."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from kernel import Kernel
from matplotlib.figure import Figure
from matplotlib.text import Text

import abclib
from abclib import Study, benchmarks, report
from abclib.benchmarks.cec2015 import data
from abclib.replication import Experiment, Printed, outcomes, read_findings, stored_runs
from abclib.study.store import Store

TABLE, SPHERE = pd.DataFrame({"a": [1.0]}), benchmarks.get("sphere", 2)


def visible_text(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text) if text.get_visible())


def mine(tmp_path=None, functions=(SPHERE,)):
    paper = Experiment("mine", {"output_dir": tmp_path, "workers": 1})
    return paper, paper.run(Study({"ABC": "abc", "New": "gabc"}, functions, 5, max_evals=1200), "trial")


def test_your_own_papers_captions_give_the_runs_and_the_budget_on_a_page_too():
    paper, _ = mine()
    size = 'From 5 runs of 1,200 evaluations in "trial"'
    assert paper.table("t", TABLE, "Errors.").caption == f"Errors. {size}."
    figure = paper.figure("f", paper.figure("f", report.panels()[0], "Curves"))
    assert visible_text(figure).count(size) == 1 and "Curves" in visible_text(figure)
    assert size in visible_text(figure.for_page()) and "Curves" not in visible_text(figure.for_page())
    assert size in visible_text(paper.figure("f", report.panels()[0].for_page()))


def test_a_caption_gives_both_budgets_of_two_studies_with_one_name():
    paper, _ = mine()
    paper.run(Study(["abc"], [benchmarks.get("sphere", 3)], 5, max_evals=300), "trial")
    assert (
        paper.table("t", TABLE).caption == 'From 5 runs of 1,200 evaluations or 5 runs of 300 evaluations in "trial".'
    )


def test_of_two_tables_of_counts_the_one_that_is_filed_is_named(tmp_path, capsys):
    paper, runs = mine(tmp_path)
    cells = pd.DataFrame({"Function": ["sphere"], "ABC": ["1e-1 ± 1"], "New": ["1e-3 ± 1"]})
    printed = Printed(cells, written=runs, statistics={"Mean": "mean", "SD": "std"})
    for statistic in ("SD", "Mean"):
        paper.table(statistic, printed.counts("New", statistic))
    paper.finish()
    assert 'the counts of the last such table, "Mean", and not of SD' in capsys.readouterr().out


def test_any_matplotlib_figure_is_written(tmp_path):
    figure = Figure()
    figure.suptitle("$x^2$")
    paper, _ = mine(tmp_path)
    paper.figure("line", figure.add_subplot())
    assert (tmp_path / "line.png").stat().st_size and (tmp_path / "line.pdf").stat().st_size
    assert figure.get_suptitle().startswith("$x^2$ (From 5 runs")
    with pytest.raises(ValueError, match="give a Matplotlib figure"):
        paper.figure("line", TABLE)


def test_a_function_that_could_not_be_moved_is_named():
    with pytest.warns(UserWarning, match="not moved"):
        stays = benchmarks.custom(lambda x: x @ x, [(-1, 1)] * 2, name="bowl").moved()
    paper, fair = mine(functions=[stays, SPHERE.moved()])
    table = outcomes(fair, "New")
    for text in (table.caption, paper.table("t", table).caption, visible_text(paper.figure("f", table.figure()))):
        assert text.count("The optimum of bowl was not moved") == 1


def test_the_files_have_only_the_settings_that_were_run(tmp_path):
    paper, runs = mine(tmp_path / "eabc")
    cells = pd.DataFrame({"Function": ["sphere"], "D": [30], "ABC": ["1e-1 ± 1"], "New": ["1e-3 ± 1"]})
    printed = Printed(cells, written=runs, statistics={"Mean": "mean"})
    for name, table in {"t": printed.table(), "c": printed.counts("New"), "g": printed.gains("New", fair=runs)}.items():
        paper.table(name, table)
    paper.finish(best=np.int64(1), spread=np.array([0.5]))
    assert not [path.name for path in tmp_path.glob("eabc/*.*") if "recovered" in path.read_text("utf-8")]
    rows = pd.read_csv(tmp_path / "eabc" / "printed_vs_ours.csv")
    assert rows[["dim", "printed_dim"]].to_numpy().tolist() == [[2, 30]] * 2
    found = read_findings(tmp_path)["EABC"]
    assert (found["best"], found["spread"], found["counts"]["recovered"]["all"].compared) == (1, [0.5], 2)


def test_a_query_changes_nothing(tmp_path):
    parameters = {"runs": 30, "output_dir": tmp_path / "out"}
    paper = Experiment("eabc", parameters)
    parameters["runs"] = 5.0
    assert not paper.default_protocol and paper.shown(1, 2) == 2
    assert type(parameters["runs"]) is float and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "edit", "said"),
    [
        ({"runs": 2}, False, "runs = 2 instead of 30"),
        ({"runs": 2}, True, "runs = 2 instead of 30; EABC edited"),
        (
            {"runs": 2, "sources": 6, "dim": 5},
            False,
            "runs = 2 instead of 30; sources = 6 instead of 100; dim = 5 instead of 30",
        ),
        ({"runs": 2, "sources": 6}, True, "runs = 2 instead of 30; sources = 6 instead of 100; EABC edited"),
    ],
)
def test_a_caption_names_each_change_and_no_other(changes, edit, said):
    kernel = Kernel("eabc", **changes)
    if edit:
        kernel.edit('acceptance="objective"),\n}', 'acceptance="objective", limit=7),\n}')
    kernel.run(kernel.cells[0])
    kernel.run_cells_with("every = {", "def methods(")
    paper = kernel.space["paper"]
    assert paper.table("table_2", TABLE).caption == f"Reduced or altered run: {said}."
    assert paper.table("table_1", TABLE).caption == (
        "Reduced or altered run: dim = 5 instead of 30." if "dim" in changes else ""
    )
    assert "Reduced" not in visible_text(paper.figure("experience", report.panels()[0]))
    assert "edited" not in paper.table("ablation", TABLE).caption


def test_an_edited_budget_is_not_hidden_by_a_parameter_that_it_does_not_use():
    kernel = Kernel("abc", functions="sphere")
    kernel.edit("max_evals=20_000", "max_evals=200")
    kernel.run(kernel.cells[0])
    kernel.run_cells_with("def compare(")
    caption = kernel.space["paper"].table("sources", TABLE).caption
    assert caption == 'Reduced or altered run: the study "sources" has another budget, seed or number of runs.'


def test_no_sentence_is_about_functions_that_were_not_run():
    kernel = Kernel("dsabc", runs=2, max_evals=300, functions="f17")
    kernel.run(kernel.cells[0])
    kernel.run_cells_with(
        "listed = {", "shifts = {", "def methods(", "def study(", "table_2 = Printed(", "def near_printed"
    )
    assert "within a factor" not in kernel.shown[-1] and "not among the chosen" in kernel.shown[-1]


def test_the_runs_that_are_made_again_have_every_rare_event_of_every_method(monkeypatch):
    samples = {}
    monkeypatch.setattr(stored_runs.StoredRuns, "_check", lambda self, own, ledger: samples.update(own))
    kernel = Kernel("eabc")
    kernel.run(kernel.cells[0])
    kernel.run_cells_with("every = {", "def methods(")
    with_scouts = {row["method"] for row in samples.values() if dict(row["traces"])["scouts"]}
    assert with_scouts == {"ABC", "COABC", "GABC", "EABC"} and len(samples) < 30


def test_a_run_whose_scouts_are_gone_is_another_run():
    [row] = Study([abclib.ABC(sources=3, limit=1)], [SPHERE], 1, max_evals=99).run(progress=False)._rows
    assert stored_runs.is_same_run(row, row) and not stored_runs.is_same_run(row | {"traces": []}, row)


@pytest.mark.parametrize(("budget", "is_official"), [(1_000_000, True), (300, False)])
def test_without_its_data_a_cec_study_is_loaded_if_the_store_has_it(monkeypatch, tmp_path, budget, is_official):
    monkeypatch.delenv(data.VARIABLE, raising=False)
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path)
    paper = Experiment("abc_isp", {"workers": 1})
    study = Study({"ABC": abclib.ABC(sources=62)}, {"F1": paper.cec2015(1, 100, "official")}, 2, max_evals=budget)
    assert paper.run(study, "as written").loaded == (2 if is_official else 0)
    assert ("generated instance" in paper.table("table_2", TABLE).caption) != is_official
    assert "generated" in paper.cec2015(1, 10, "official").name


def test_a_refresh_adds_only_the_runs_that_are_new(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    ship = __import__("shipped_runs").ship

    def refresh(*methods):
        source = tmp_path / " ".join(methods)
        Study(methods, [SPHERE], 5, max_evals=200).run(source, workers=1, progress=False)
        assert ship(source, tmp_path / "shipped")
        return {path: len(table) for path, table in Store(tmp_path / "shipped")._files().items()}

    first = refresh("abc", "gabc")
    assert refresh("gabc", "abc") == refresh("abc") == first
    assert [count for path, count in refresh("abc", "gabc", "ga").items() if path not in first] == [5]
    assert refresh("gabc") == first
    with Store(tmp_path / "changed") as store:
        store.add(row | {"fun": -1.0} for row in Store(tmp_path / "abc").read_all())
    with pytest.raises(SystemExit, match="_revision"):
        ship(tmp_path / "changed", tmp_path / "shipped")
