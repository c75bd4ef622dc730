"""A file is read only if all of it is accounted for. Otherwise the proposed calls must give the right numbers."""

from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from proposed import proposed_results
from scipy.io import savemat

import abclib
from abclib import Study, benchmarks, read_results
from abclib.study.results import is_maximized

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")


def means(results):
    return results.runs.groupby(["method", "benchmark"]).error.mean().to_dict()


def saved(folder, text, name="runs.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def with_setting(heading, settings, run="run"):
    """The mean of A is 2 with the first setting and 20 with the second. B's are twice those."""
    rows = [
        (method, "sphere", setting, k, value * factor * 10**place)
        for (method, factor), (place, setting) in product((("A", 1), ("B", 2)), enumerate(settings))
        for k, value in enumerate((3, 1, 2))
    ]
    frame = pd.DataFrame(rows, columns=["algorithm", "problem", heading, "run", "value"])
    return frame if run else frame.drop(columns="run")


@pytest.mark.parametrize("run", ["run", None])
@pytest.mark.parametrize(
    ("heading", "settings"),
    [
        ("IndicatorName", ["IGD", "GD"]),
        ("budget", [200, 400]),
        ("noise", [0, 0.5]),
        ("zeta", [7, 9]),
        ("it's", ["a b", "$c"]),
    ],
)
def test_a_column_that_varies_is_never_pooled_away(tmp_path, heading, settings, run):
    frame = with_setting(heading, settings, run)
    frame.to_csv(tmp_path / "my runs.csv", index=False)
    for source in (frame, tmp_path / "my runs.csv"):
        found = [sorted(means(results).values()) for results in proposed_results(source)]
        assert found[0] in ([2, 4], [2, 4, 20, 40]) and [2, 4] in found


def test_roles_and_where_say_what_a_table_means():
    frame = with_setting("Size", [100, 200]).rename(columns={"algorithm": "Who", "run": "Nth", "value": "Got"})
    roles = {"method": "Who", "function": ["problem", "Size"], "run": "Nth"}
    results = read_results(frame, column="Got", roles=roles, where={"Who": "B"})
    assert means(results) == {("B", "sphere, Size=100"): 4, ("B", "sphere, Size=200"): 40}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"methd": "algorithm"}}, "Did you mean 'method'"),
        ({"roles": {"method": "Nobody"}}, "no column 'Nobody'"),
        ({"roles": {"method": "run", "run": "run"}}, "two roles"),
        ({"where": {"budget": 300}}, "no row has budget 300. There are: 200, 400"),
        ({"where": {"colour": "red"}}, "no column 'colour'"),
        ({"where": {"budget": 200}, "names": "*.csv"}, "names= was given"),
    ],
)
def test_an_argument_that_cannot_be_obeyed_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read_results(with_setting("budget", [200, 400]), **options)


def test_iterations_are_a_curve_and_times_are_named_as_unused(tmp_path):
    text = "Optimizer,objfname,ExecutionTime,Iter1,Iter2,Iter3\nPSO,Beam,0.2,9,4,1\nPSO,Beam,0.3,8,5,3\n"
    results = read_results(saved(tmp_path, text))
    assert means(results) == {("PSO", "Beam"): 2} and results.curves.error.tolist() == [9, 4, 1, 8, 5, 3]
    assert any("Not used: the columns ExecutionTime" in note for note in results.notes)


def test_the_best_is_not_taken_for_the_mean(tmp_path):
    text = "Algorithm,Function,Best_Fitness,Mean_Fitness,Std\nA,1,1,50,3\nB,1,5,6,1\n"
    assert means(read_results(saved(tmp_path, text))) == {("A", "F1"): 50, ("B", "F1"): 6}


def test_stacked_tables_are_kept_apart(tmp_path):
    for titles, name in ((["D = 30", "D = 50"], "dims.xlsx"), (["Plain", "Rotated"], "kinds.xlsx")):
        book = openpyxl.Workbook()
        for title, scale in zip(titles, (1, 10), strict=True):
            for row in ([title], ["Function", "DE", "JADE"], ["F1", 1.5 * scale, 2], ["F2", 3, 4], []):
                book.active.append(row)
        book.save(tmp_path / name)
    by_dim = read_results(tmp_path / "dims.xlsx").select(method="DE", benchmark="F1").runs
    assert by_dim[["dim", "error"]].to_numpy().tolist() == [[30, 1.5], [50, 15]]
    by_kind = means(proposed_results(tmp_path / "kinds.xlsx")[0])
    assert (by_kind["DE", "F1, Plain"], by_kind["DE", "F1, Rotated"]) == (1.5, 15)


def test_a_slip_in_a_label_gets_a_note(tmp_path):
    notes = read_results(saved(tmp_path, "method,function,error\nABC,F1,1\nABC,F1,3\nABC.,F1,2\n")).notes
    assert any("'ABC', 'ABC.' are taken for different methods" in note for note in notes)


def curves(rows, final):
    return np.outer(2.0 ** np.arange(rows)[::-1], final + np.array([-0.25, 0, 0.25]))


def test_one_pattern_explains_all_the_names_in_a_folder(tmp_path):
    for function in (1, 5, 10, 21):
        np.savetxt(tmp_path / f"Mine_30_{function}.txt", curves(14, function))
    results = read_results(tmp_path)
    assert means(results) == {("Mine", f"F{k}"): k for k in (1, 5, 10, 21)} and set(results.runs.dim) == {30}


def test_odd_names_get_a_pattern_proposed(tmp_path):
    np.savetxt(tmp_path / "Mine_4_10_pop_50.txt", curves(14, 4))
    for results in (proposed_results(tmp_path)[0], read_results(tmp_path, names="{method}_{function}_{dim}_*.txt")):
        assert means(results) == {("Mine", "F4"): 4} and set(results.runs.dim) == {10}


def test_a_row_of_evaluations_is_no_error_even_beyond_the_budget(tmp_path):
    np.savetxt(tmp_path / "Bad_6_10.txt", np.vstack([curves(16, 2e6), [200_050, 200_000, 200_020]]))
    runs = read_results(tmp_path).runs
    assert (runs.error.mean(), runs.nfev.max(), runs.budget.max()) == (2e6, 200_050, 200_000)


def test_competitions_keep_their_budgets_and_their_functions(tmp_path):
    for name, rows, functions in (("Old", 14, [4]), ("New", 16, range(1, 11))):
        (tmp_path / name).mkdir()
        for function in functions:
            np.savetxt(tmp_path / name / f"{name}_{function}_10.txt", curves(rows, function))
    old, new = read_results(tmp_path / "Old"), read_results(tmp_path / "New")
    assert (old.runs.budget[0], new.runs.budget[0]) == (100_000, 1_000_000)
    for both in (old + new, read_results(tmp_path)):
        assert both.runs.groupby("benchmark").method.nunique().max() == 1


def test_a_matlab_file_gives_its_matrix_alone(tmp_path):
    runs = np.random.default_rng(0).uniform(1, 2, (9, 3)) * [1, 1e3, 1e6]
    savemat(tmp_path / "A.mat", {"res": runs, "author": "me", "options": {"size": 50}})
    assert list(means(read_results(tmp_path)).values()) == pytest.approx(runs.mean(axis=0))


def test_iohprofiler_says_which_way_is_better_and_takes_a_label(tmp_path):
    import ioh

    problem = ioh.get_problem("OneMax", 1, 4, ioh.ProblemClass.PBO)
    problem.attach_logger(logger := ioh.logger.Analyzer(root=str(tmp_path), algorithm_name="None"))
    for x in ([0, 0, 0, 1], [1, 1, 1, 0], [0, 0, 0, 0]):
        problem(x)
    problem.reset()
    logger.close()
    results = read_results(tmp_path, method="Mine")
    assert (results.runs.method[0], results.runs.fun[0], is_maximized(results)) == ("Mine", 3, True)


@pytest.mark.parametrize(
    ("about", "heading", "lines", "best"),
    [
        (
            "suite = 'PBO', maximization = 'T'",
            '"function evaluation" "current f(x)" "best-so-far f(x)"',
            "1 2 2\n9 1 5",
            5,
        ),
        (
            "suite = 'bbob'",
            "% f evaluations | g evaluations | best noise-free fitness - Fopt (7.9e+01)",
            "1 0 8\n9 0 5",
            5,
        ),
    ],
)
def test_info_files_of_iohprofiler_and_coco(tmp_path, about, heading, lines, best):
    saved(tmp_path, f"{about}, funcId = 3, DIM = 4, algId = 'Mine'\n%\nf3.dat, 1:9|5, 2:9|5\n", "f3.info")
    saved(tmp_path, f"{heading}\n{lines}\n" * 2, "f3.dat")
    results = read_results(tmp_path)
    assert (
        results.runs[["method", "benchmark", "dim", "fun", "nfev"]].to_numpy().tolist()
        == [["Mine", "F3", 4, best, 9]] * 2
    )
    assert is_maximized(results) == ("PBO" in about)


def test_instances_are_written_as_instances(tmp_path):
    study = Study(["abc"], [benchmarks.bbob(8, 2, instance=k) for k in (1, 2)], 2, max_evals=60)
    abclib.write_ioh(study.run(progress=False, workers=1), tmp_path)
    assert read_results(tmp_path).runs.benchmark.tolist() == ["F8"] * 4


@pytest.mark.parametrize(("name", "format"), [("t.tex", "LaTeX"), ("t.pkl", "pickle"), ("t.RData", "R")])
def test_other_formats_are_refused_by_name(tmp_path, name, format):
    with pytest.raises(ValueError, match=f"it is .*{format}.*, which is not read"):
        read_results(saved(tmp_path, "F1 & 1 & 2 \\\\\n", name))


RUNS = pd.DataFrame(
    [
        (method, function, run, size * scale * value)
        for method, size in (("Mine", 1), ("GWO", 2))
        for function, scale in (("Beam", 1), ("ackley", 10))
        for run, value in enumerate((3, 1, 2))
    ],
    columns=["algorithm", "function", "run", "error"],
)
MEANS = {("Mine", "Beam"): 2, ("Mine", "ackley"): 20, ("GWO", "Beam"): 4, ("GWO", "ackley"): 40}
WIDE = RUNS.pivot_table("error", "function", "algorithm")


@pytest.mark.parametrize(
    "table",
    [
        RUNS.pivot_table("error", ["algorithm", "function"], "run"),
        RUNS.pivot_table("error", ["function", "run"], "algorithm"),
        RUNS.pivot_table("error", "function", "algorithm", ["mean", "std"]),
        RUNS.assign(time=1.0).groupby(["algorithm", "function"])[["error", "time"]].agg(["mean", "std"]),
        RUNS.groupby(["algorithm", "function"]).error.describe(),
        WIDE.join(WIDE.rank(axis=1).add_suffix(" rank")),
        WIDE.join(WIDE.add_suffix("_time")).assign(**{"p-value": 0.5}),
    ],
)
def test_tables_as_pandas_saves_them(tmp_path, table):
    table.to_csv(tmp_path / "table.csv")
    assert means(read_results(tmp_path)) == MEANS


def test_a_column_of_optima_beside_the_methods_is_not_taken_for_the_results():
    assert means(proposed_results(WIDE.assign(fmin=0.0))[0]) == MEANS


def test_an_unknown_heading_may_count_the_steps():
    steps = pd.concat(RUNS.assign(t=t, error=RUNS.error * (4 - t)) for t in (1, 2, 3))
    assert means(proposed_results(steps)[0]) == MEANS


def test_names_that_are_understood_only_in_part_are_refused(tmp_path):
    for (method, function), own in RUNS.groupby(["algorithm", "function"]):
        np.savetxt(tmp_path / f"{method}_{function}.txt", own.error)
    assert means(proposed_results(tmp_path)[0]) == MEANS


def test_a_file_of_times_is_no_method(tmp_path):
    for (method, own), ending in product(RUNS.groupby("algorithm"), ("", "_time")):
        own.pivot_table("error", "run", "function").to_csv(tmp_path / f"{method}{ending}.csv")
    results = read_results(tmp_path)
    assert means(results) == MEANS and any("GWO_time.csv" in note and "Not used" in note for note in results.notes)


def test_a_log_in_words_is_no_table(tmp_path):
    WIDE.to_csv(tmp_path / "table.csv")
    saved(tmp_path, "The whole study ended after 400 seconds\n", "log.txt")
    assert means(read_results(tmp_path)) == MEANS
