"""Other people's files, in and out."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import abclib
from abclib import Study, benchmarks, read_results, report
from abclib.study.results import summarised_methods
from abclib_extras.compare import sheets

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")
LONG = "algorithm,function,dim,run,error\nÅBC,1,10,1,0.5\nÅBC,1,10,2,1500.25\nDE,1,10,1,2e-3\nDE,1,10,2,4\n"
RUNS = [("ÅBC", "F1", 10, 0.5), ("ÅBC", "F1", 10, 1500.25), ("DE", "F1", 10, 2e-3), ("DE", "F1", 10, 4)]


def read(folder, content, name="Mine.csv", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_results(folder / name, **options)


def listed(results):
    return list(results.runs[["method", "benchmark", "dim", "error"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        *(LONG.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(LONG.replace(",", separator) for separator in (";", "\t", "   ", " | ", ", ")),
        *(LONG.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n", "\n\n,,,,\n")),
        LONG.replace(",", ";").replace(".", ","),
        "sep=;\n" + LONG.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        LONG.replace("1500.25", '"1,500.25"').replace("2e-3", "2.0E−003"),
        "Results of May, at D = 10\n\n" + LONG + "Source: our own runs\n",
        LONG.replace("algorithm,function,dim,run,error", "Method , Func_ID,D,RUN,Final Error"),
        LONG.replace("DE,1,10,2", "de,1,10,2").replace("ÅBC,1,10,2", "A\u030aBC,1,10,2"),
        LONG.replace("error\n", "error\n-,-,-,-,[-]\n"),
        LONG.replace("DE,1,10,1", "algorithm,function,dim,run,error\nDE,f01,10,1"),
        "\n".join(f"{k or ''},{line}" for k, line in enumerate(LONG.splitlines())),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, content):
    assert listed(read(tmp_path, content)) == RUNS


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("F1,F2\n1,100\n2,300\n", {}),
        ("run,1,2\n1,1,100\n2,2,300\nmean,1.5,200\n", {}),
        (",F1,F2\n0,1,100\n1,2,300\n", {}),
        ("function,run 1,run 2\nf1,1,2\nf2,100,300\n", {}),
        ("F1,1,2\nF2,100,300\n", {}),
        ("function,error\n1,1\n1,2\n2,100\n2,300\n", {}),
        ("1 100\n2 300\n", {}),
        ("1 2\n100 300\n", {"layout": "functions x runs"}),
        ("function,run,fitness,time\n1,1,11,9\n1,2,12,9\n2,1,120,9\n2,2,320,9\n", {"optimum": {1: 10, "F2": 20}}),
    ],
)
def test_the_runs_of_one_method(tmp_path, content, options):
    results = read(tmp_path, content, "results_Mine_D30.csv", **options)
    assert sorted(listed(results)) == [("Mine", f, 30, e) for f, e in (("F1", 1), ("F1", 2), ("F2", 100), ("F2", 300))]
    assert not summarised_methods(results)


@pytest.mark.parametrize(
    "content",
    [
        "Function,A,B\nF1,1.5 ± 0.5,2 ± 1\nF2,3+/-2,4 (0.25) +\n",
        "Function,Stat,A,B\nF1,Mean,1.5,2\n,Std,0.5,1\n,Best,0,0\nF2,Mean,3,4\n,Std,2,0.25\n,Best,0,0\n",
        ",A,,B,\nFunction,Mean,Std,Mean,Std\nF1,1.5,0.5,2,1\nF2,3,2,4,0.25\n+/=/-,,,1/1/0,\n",
        "benchmark,A mean,A std,B mean,B std\nF1,1.5,0.5,2,1\nF2,3,2,4,0.25\n",
        "method,problem,best,mean,sd\nA,F1,0,1.5,0.5\nA,F2,0,3,2\nB,F1,0,2,1\nB,F2,0,4,0.25\n",
        "Algorithm,F1,F2\nA,1.5±0.5,3±2\nB,2±1,4±0.25\n",
    ],
)
def test_a_table_of_means_gives_ranks_but_no_test_of_runs(tmp_path, content):
    results = read(tmp_path, content)
    assert report.summary(results).frame.to_numpy().tolist() == [[1.5, 0.5, 2, 1], [3, 2, 4, 0.25]]
    assert report.wilcoxon(results, "A").frame.loc["B", "R+"] == 3
    for needs_runs in (lambda: report.compare(results, "A"), lambda: report.boxplots(results)):
        with pytest.raises(ValueError, match="needs each run's value, but A, B came from a table of means"):
            needs_runs()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("F1;F2\n1,234;5,678\n2,345;6,789\n", "decimal=','"),
        ("F1;F2\n1,5;5.5\n2;6\n", "both '5.5' and '1,5'"),
        ("1 2 3\n2 3 1\n3 1 2\n4 2 2\n".replace("1 2 3", "2 2 3"), "layout="),
        ("F1,F2\n1,2\n3,4\n5,6\n7,8\n9,5-\n", "'5-' is no number"),
        ("ABC,PSO\n1,2\n3,4\n", "functions or runs"),
        ("method,function,run,time,memory\nA,1,1,2,3\nA,1,2,2,3\n", "column="),
        (
            LONG.replace("2e-3", "failed") + LONG.split("\n", 1)[1].replace(",1,10", ",2,10"),
            "row 4: 'failed' is no number",
        ),
        (LONG.replace("10,2,4", "10,1,4"), "rows 4 and 5 are both DE on F1"),
        ("\x89PNG\0\0\1 and so on", "not text"),
    ],
)
def test_an_unclear_file_is_named_with_its_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"(?s)Mine.csv: .*{message}"):
        read(tmp_path, content)


def test_what_is_odd_or_assumed_is_told_and_kept(tmp_path):
    with pytest.warns(
        UserWarning, match="(?s)for errors.*lower to be better.*1 cells are empty.*1 errors are negative.*identical"
    ):
        results = read(tmp_path, "F1,F2,F3\n1,,7\n-2,3,7\n")
    assert len(results) == 6
    with warnings.catch_warnings(action="error"):
        read(tmp_path, "F1,F2\n1,2\n3,4\n", values="errors", maximize=False)


def test_a_workbook_with_a_sheet_per_method_and_a_formula(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on these results"])
    for name, scale in (("A", 1), ("B", 2)):
        sheet = book.create_sheet(name)
        for row in (["A title"], [], [None, "F1", "F2"], ["run 1", scale, "=1+1"], ["run 2", 2 * scale, "3,5"]):
            sheet.append(row)
    book.save(tmp_path / "all.xlsx")
    errors = read_results(tmp_path).runs.groupby(["method", "benchmark"]).error.agg(["sum", "count"])
    assert errors.to_numpy().tolist() == [[3, 2], [3.5, 1], [6, 2], [3.5, 1]]


def test_matlab_files_and_damage(tmp_path):
    runs = np.random.default_rng(0).uniform(1, 2, (9, 4)) * [1, 1e3, 1e6, 1e9]
    savemat(tmp_path / "A.mat", {"res": runs, "dim": 10})
    savemat(tmp_path / "B.mat", {"res": runs.T})
    means = read_results(tmp_path).runs.groupby(["method", "benchmark"]).error.mean()
    assert means["A"].tolist() == means["B"].tolist() == pytest.approx(runs.mean(axis=0))
    savemat(tmp_path / "B.mat", {"res": runs, "times": runs})
    with pytest.raises(ValueError, match=r"(?s)B.mat.*sheet="):
        read_results(tmp_path)
    for name in ("x.mat", "x.xlsx"):
        with pytest.raises(ValueError, match=name):
            read(tmp_path, "not what its name says" * 9, name)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(sheets.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="the limit is 50 MB"):
        read_results(tmp_path)


CURVES = np.sort(np.random.default_rng(0).uniform(1, 99, (14, 5)), axis=0)[::-1].round(3)


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("My_DE_7_10.txt", CURVES),
        ("My_DE_F07_D10.csv", CURVES.T),
        ("My_DE_10D_F7.dat", np.column_stack([[1000, 2000, 3000, 5000, *range(10_000, 100_001, 10_000)], CURVES])),
        ("My_DE_7_10.txt", np.vstack([np.arange(1, 6), CURVES])),
    ],
)
def test_cec_files_as_entrants_bend_them(tmp_path, name, table):
    results = read(tmp_path, "\n".join(" ".join(f"{v:g}" for v in row) for row in table), name)
    assert listed(results) == [("My_DE", "F7", 10, error) for error in CURVES[-1]]
    assert results.curves.query("nfev == 5000").error.tolist() == CURVES[3].tolist()


@pytest.fixture(scope="module")
def ours():
    functions = {"cec2017_f5": benchmarks.get("levy", 4), "cec2017_f9": benchmarks.get("rastrigin", 4)}
    return Study({"=a/../b": "abc", "con": "gabc"}, functions, 4, max_evals=4000, precisions=[1, 0.01]).run(
        progress=False
    )


def test_cec_files_go_out_and_come_back_beside_ours(ours, tmp_path):
    abclib.write_cec(ours, tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").glob("*_5_*")) == ["a-b_5_4.txt", "con-2_5_4.txt"]
    back = read_results(tmp_path / "out", budget=4000)
    assert sorted(back.runs.error) == sorted(ours.runs.error)
    known = ours.curves.query("method == 'con' and benchmark == 'cec2017_f5' and run == 0 and nfev <= 2000").error.min()
    assert np.loadtxt(tmp_path / "out" / "con-2_5_4.txt")[8, 0] == known
    tests = report.compare(ours + back, "con").query("rival == 'con-2'")
    assert tests.benchmark.tolist() == ["cec2017_f5", "cec2017_f9"] and tests.a12.tolist() == [0.5, 0.5]


def test_iohinspector_loads_what_we_write(ours, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import iohinspector

        abclib.write_ioh(ours, tmp_path)
        manager = iohinspector.DataManager()
        manager.add_folder(str(tmp_path))
        data = pd.DataFrame(manager.load(monotonic=True, include_meta_data=True).to_dict(as_series=False))
    runs = data.groupby(["algorithm_name", "function_id", "run_id"])
    assert sorted(runs.raw_y.min()) == pytest.approx(sorted(ours.runs.error)) and set(runs.evaluations.min()) == {1}
    hits = data[data.raw_y <= 0.01].groupby(["algorithm_name", "function_id", "run_id"]).evaluations.min()
    assert sorted(hits) == sorted(ours.hits.query("precision == 0.01").nfev.dropna())
    assert sorted(read_results(tmp_path).runs.error) == sorted(ours.runs.error)


def test_a_store_is_read_without_its_study_and_settings_are_never_pooled(tmp_path):
    for sources in (10, 20):
        Study({"A": abclib.ABC(sources=sources)}, [benchmarks.get("sphere", 2)], 3, max_evals=99).run(
            tmp_path, progress=False
        )
    runs = read_results(tmp_path).runs
    assert runs.groupby("method").sources.agg(list).to_dict() == {
        "A (sources=10)": [10] * 3,
        "A (sources=20)": [20] * 3,
    }
