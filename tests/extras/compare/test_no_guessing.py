"""Whatever varies and has no role stops the reading, and a proposed call accounts for the whole file."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from proposed import proposed_results
from scipy.io import savemat

import abclib
from abclib import Study, benchmarks, read_results
from abclib.replication import Experiment

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")
VALUES = np.array([3.25127, 1.50831, 4.75219, 2.12573, 5.50157, 1.00342])


def written(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def test_a_counter_beside_unlabelled_functions_is_not_taken_for_runs(tmp_path):
    file = written(tmp_path / "Mine.csv", "k_no,10d,30d\n1,4.5,9.5\n2,0.5,7.5\n3,2.5,8.5\n")
    with pytest.raises(ValueError, match="k_no"):
        read_results(file)
    assert proposed_results(file)[0].runs.query("dim == 10").set_index("benchmark").error["F3"] == 2.5


@pytest.mark.parametrize("odd", [[7, 3, 9, 4, 12, 5], list("abcabd"), VALUES[::-1]])
def test_a_column_without_a_role_is_named(odd):
    frame = pd.DataFrame({"method": "A", "function": "f1", "wibble": odd, "error": VALUES})
    with pytest.raises(ValueError, match="wibble"):
        read_results(frame)
    assert len(read_results(frame, roles={"unused": "wibble"})) == 6


def test_what_belongs_to_a_labelled_run_or_to_a_function_is_accounted_for():
    columns = {"method": "A", "function": list("fffggg"), "run": [1, 2, 3] * 2, "error": VALUES}
    assert len(read_results(pd.DataFrame(columns | {"kind": list("uuummm"), "restarts": [0, 4, 1, 2, 2, 7]}))) == 6


def test_a_number_in_the_names_of_files_needs_a_role(tmp_path):
    for method in ("Wasp", "Moth"):
        for k in (1, 4, 12):
            savemat(tmp_path / f"{method}_CEC2010_Problem#{k}.mat", {"final": k * VALUES})
    runs = proposed_results(tmp_path)[0].runs
    assert len(runs) == 36 and runs.query("method == 'Moth' and benchmark == 'F4'").error.tolist() == list(4 * VALUES)


def test_dimensions_in_the_names_of_files_are_not_taken_for_methods(tmp_path):
    for dim in (10, 30):
        written(tmp_path / f"ABC_{dim}.csv", "run,f1,f2\n1,1.5,2.5\n2,3.5,1.5\n")
    runs = proposed_results(tmp_path)[0].runs
    assert (set(runs.method), set(runs.dim)) == ({"ABC"}, {10, 30})


def test_a_wider_line_is_no_run_and_a_counter_no_result(tmp_path):
    lines = "".join(f"16666 {value}\n" for value in VALUES)
    written(tmp_path / "PSO" / "Ackley.dat", f"{lines}{VALUES.min()} {VALUES.max()} {VALUES.mean():.6f}\n")
    assert [own.runs.error.tolist() for own in proposed_results(tmp_path)] == [list(VALUES)]
    written(tmp_path / "PSO" / "Ackley.dat", f"{lines}1 2 3\n")
    with pytest.raises(ValueError, match="row 7 has 3 numbers"):
        read_results(tmp_path)


def test_no_proposal_takes_a_deviation_or_a_part_of_the_functions():
    rows = [
        (m, f, steps, 1.5 + k, 0.25 * k + 0.1)
        for k, (f, steps) in enumerate([("u", 9), ("v", 5), ("w", 5), ("w", 5)])
        for m in "AB"
    ]
    frame = pd.DataFrame(rows, columns=["algorithm", "task_at_hand", "iterations", "optimum_mean", "optimum_std"])
    for options in ({}, {"roles": {"function": "task_at_hand"}}):
        with pytest.raises(ValueError, match="method,function,dim,run,error") as refusal:
            read_results(frame, **options)
        assert "read_results(" not in str(refusal.value)


def test_spaces_after_a_label_lose_no_checkpoint(tmp_path):
    lines = "".join(f" Run  {k}     {k}9.5 \t8.5 \t7.5 \t{k}.5\t\n" for k in (1, 2, 3))
    curves = read_results(written(tmp_path / "GCO_1_10.txt", lines)).curves
    assert curves.query("run == 0").error.tolist() == [19.5, 8.5, 7.5, 1.5]
    with pytest.raises(ValueError, match="has no role"):
        read_results(written(tmp_path / "GCO_1_10.txt", lines.replace("     ", " ").replace("\t", ";")))


def test_a_linked_folder_is_read_once(tmp_path):
    for name in ("results/Mine.csv", "elsewhere/Rival.csv"):
        written(tmp_path / name, "run,f1,f2\n1,1.5,2.5\n2,3.5,1.5\n")
    for link, target in {"theirs": "elsewhere", "loop": "results", "up": "."}.items():
        try:
            (tmp_path / "results" / link).symlink_to(tmp_path / target, target_is_directory=True)
        except OSError:
            pytest.skip("on Windows, a link needs a privilege")
    assert read_results(tmp_path / "results").runs.method.value_counts().to_dict() == {"Mine": 4, "Rival": 4}


def test_coco_counts_constraints_and_its_instances_survive_in_valid_json(tmp_path):
    head = "% f evaluations | g evaluations | best noise-free fitness - Fopt (7.9e+01) + sum g_i+\n"
    about = "suite = 'bbob-constrained', funcId = 1, DIM = 2, algId = 'RS'\n%\nf1.dat, 3:10|0.2, 4:10|0.3\n"
    written(tmp_path / "in" / "f1.info", about)
    written(tmp_path / "in" / "f1.dat", f"{head}1 2 5.0\n10 30 0.2\n{head}1 1 6.0\n10 10 0.3\n")
    results = read_results(tmp_path / "in")
    assert results.curves.nfev.tolist() == [3, 40, 2, 20] and results.runs.nfev.tolist() == [40, 20]
    abclib.write_ioh(results, tmp_path / "out")
    [index] = (tmp_path / "out").rglob("*.json")
    runs = json.loads(index.read_text(), parse_constant=pytest.fail)["scenarios"][0]["runs"]
    assert [run["instance"] for run in runs] == [3, 4]


def test_two_functions_under_one_label_are_kept_apart(tmp_path):
    sphere = benchmarks.get("sphere", 2)
    for function in (sphere, sphere.shifted(seed=1)):
        Study({"ABC": "abc"}, {"f": function}, 2, max_evals=100).run(tmp_path, workers=1, progress=False)
    for store in (tmp_path, ROOT / "tests" / "data" / "store_v2"):
        runs = read_results(store).runs
        assert set(runs.method) == {"ABC"} and runs.benchmark.value_counts().tolist() == [2, 2]


def test_the_output_folders_of_a_sweep_read_as_one(tmp_path):
    for sources in (20, 50):
        paper = Experiment("sweep", {"output_dir": tmp_path / str(sources), "workers": 1})
        study = Study({"ABC": abclib.ABC(sources=sources)}, [benchmarks.get("sphere", 2)], 2, max_evals=200)
        paper.table("summary", abclib.report.summary(paper.run(study, "main")))
    options = read_results(tmp_path).options
    assert options.sources.tolist() == [20, 20, 50, 50] and set(options.onlookers) == {"roulette"}
    assert set(read_results(tmp_path / "20", method="few").runs.method) == {"few"}
    with pytest.raises(ValueError, match="method= names one method"):
        read_results(tmp_path, method="few")
