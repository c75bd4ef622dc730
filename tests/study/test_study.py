import os
import shutil
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import BOX, ROOT, Recorder, assert_same_runs, bumpy, start_python, wait_until

import abclib
from abclib import RunError, Study, baselines, benchmarks, minimize

SPHERE, LEVY = benchmarks.get("sphere", 4), benchmarks.get("levy", 3)


def small(methods=("abc", "eabc"), functions=(SPHERE, LEVY), runs=3, **rules):
    return Study(methods, functions, runs, **{"max_evals": 500, **rules})


def quietly(study, *arguments, **options):
    return study.run(*arguments, **{"workers": 1, "progress": False, **options})


def test_a_row_is_what_minimize_gives_for_its_seed():
    study = small(precisions=[1, 1e-30])
    results = quietly(study)
    row = results.runs.iloc[-1]
    func = Recorder(LEVY)
    direct = minimize(func, LEVY.bounds, "eabc", max_evals=500, rng=row.seed)
    assert (row.method, row.benchmark, row.dim, row.run) == ("eabc", "levy", 3, 2)
    assert (row.fun, row.nfev, row.nit, row.x.tolist()) == (direct.fun, 500, direct.nit, direct.x.tolist())
    assert study.replay("eabc", "levy", 2).fun == results.curves.error.iloc[-1] == row.error
    np.testing.assert_array_equal(results.hits.nfev[-2:], [1 + np.argmax(np.array(func.values) <= 1), np.nan])


def test_more_methods_runs_or_functions_change_no_existing_run():
    few = quietly(small(["eabc"], [LEVY], 2)).runs
    many = quietly(small(["gabc", "eabc"], runs=4)).runs.query("method == 'eabc' and benchmark == 'levy' and run < 2")
    assert few.fun.tolist() == many.fun.tolist() != quietly(small(["eabc"], [LEVY], 2, seed=1)).runs.fun.tolist()
    assert few.seed.is_unique


def test_budgets_and_methods_may_depend_on_the_benchmark():
    runs = quietly(small({"ABC": lambda f: abclib.ABC(sources=f.dim)}, runs=1, max_evals=lambda f: 100 * f.dim)).runs
    assert (runs.nfev.tolist(), runs.sources.tolist()) == ([400, 300], [4, 3])


def test_a_store_loads_what_it_has_and_pandas_reads_it(tmp_path):
    first, again, more = (quietly(small(runs=runs), tmp_path) for runs in (3, 3, 4))
    assert [(r.loaded, r.computed) for r in (first, again, more)] == [(0, 12), (12, 0), (12, 4)]
    assert_same_runs(first, again)
    assert sorted(pd.read_parquet(tmp_path).fun) == sorted(more.runs.fun)
    assert quietly(small({"renamed": "abc"}), tmp_path).runs.method.tolist() == ["renamed"] * 6


@pytest.mark.parametrize(
    "change",
    [
        {"methods": [abclib.ABC(limit=3)]},
        {"functions": [benchmarks.get("sphere", 4, (-1, 1))]},
        {"functions": [SPHERE.shifted(to=[1, 1, 1, 1])]},
        {"max_evals": 501},
        {"max_cycles": 2},
        {"target": 1.0},
        {"precisions": [1]},
        {"seed": 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_changed_parameters_never_pick_up_old_runs(tmp_path, change):
    quietly(small(functions=[SPHERE, LEVY, SPHERE.shifted(to=[0, 0, 0, 1])]), tmp_path)
    assert quietly(small(**change), tmp_path).loaded == 0


def test_a_function_that_counts_its_calls_is_not_edited_by_that(tmp_path):
    state = {"calls": 0, "scale": 1}

    def counting(x):
        state["calls"] += 1
        return state["scale"] * x[0]

    study = small(functions=[benchmarks.custom(counting, BOX)])
    assert [quietly(study, tmp_path).loaded for _ in range(2)] == [0, 6] and state["calls"] == 3000
    state["scale"] = 2
    assert quietly(study, tmp_path).loaded == 0


def test_a_version_1_store_still_loads_and_its_runs_still_hold(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "store_v1", tmp_path / "store")
    study = small(list(abclib.METHODS)[:14], [LEVY.shifted(1)], runs=1, max_evals=3000, precisions=[1])
    stored = quietly(study, tmp_path / "store")
    assert stored.loaded == 14
    assert_same_runs(stored, quietly(study))
    assert quietly(small(), tmp_path / "store").computed == 12  # This merges the old file into the new format.
    assert_same_runs(quietly(study, tmp_path / "store"), stored)
    assert len(abclib.read_results(tmp_path / "store")) == 26


def test_a_damaged_or_newer_file_is_named_and_kept(tmp_path):
    quietly(small(), tmp_path)
    [file] = tmp_path.iterdir()
    whole = file.read_bytes()
    pq.write_table(pq.read_table(file).replace_schema_metadata({"abclib_store_version": "7"}), file)
    flipped = whole[:900] + bytes(byte ^ 255 for byte in whole[900:1000]) + whole[1000:]
    for content, message in ((file.read_bytes(), "store format 7"), (whole[:-9], "damaged"), (flipped, "damaged")):
        file.write_bytes(content)
        with pytest.raises(ValueError, match=f"{file.name}.*{message}"):
            quietly(small(), tmp_path)
        assert file.read_bytes() == content


def slow_study():
    def nap(x):
        time.sleep(float(os.environ.get("NAP", 0)))
        return x[0]

    return small(["abc"], [benchmarks.custom(nap, BOX)], runs=300, max_evals=20)


def test_a_killed_study_resumes(tmp_path):
    process = start_python(
        "import sys, test_study; test_study.slow_study().run(sys.argv[1], 1, progress=False)", tmp_path, NAP="0.01"
    )
    try:
        wait_until(lambda: any(tmp_path.glob("runs-*")))
    finally:
        process.kill()
        process.communicate()
    resumed = quietly(slow_study(), tmp_path)
    assert resumed.loaded > 0 and resumed.computed > 0
    assert_same_runs(resumed, quietly(slow_study()))


def test_one_progress_bar(capsys):
    small().run()
    assert capsys.readouterr().err.count("\n") == 1


def test_python_objectives_run_in_other_processes_to_the_same_bits(tmp_path):
    study = small(
        functions=[SPHERE, benchmarks.custom(lambda x: (tmp_path / str(os.getpid())).touch() or bumpy(x), BOX)]
    )
    parallel = quietly(study, workers=2)
    assert str(os.getpid()) not in os.listdir(tmp_path) != []
    assert_same_runs(parallel, quietly(study))


@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_any_executor_will_do(make):
    study = small(functions=[SPHERE, benchmarks.custom(lambda x: x[0] ** 2, BOX)])
    with make(1) as executor:
        assert_same_runs(quietly(study, executor=executor), quietly(study))


def test_a_failing_run_is_named_and_the_others_are_kept(tmp_path):
    first = Recorder()
    seed = quietly(small(["abc"], [benchmarks.custom(first, BOX, name="brittle")], max_evals=1)).runs.seed[1]
    brittle = benchmarks.custom(lambda x, bad=first.points[1][0]: 1 / float(x[0] - bad), BOX, name="brittle")
    with pytest.raises(RunError, match=f"abc on brittle .*run 1, seed {seed} failed with ZeroDivisionError") as caught:
        quietly(small(["abc"], [brittle, SPHERE]), tmp_path)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert len(caught.value.results) == len(pd.read_parquet(tmp_path)) == 5


def test_an_objective_that_cannot_travel_says_so():
    lock = threading.Lock()
    with pytest.raises(RunError, match="use workers=1"):
        quietly(small(functions=[benchmarks.custom(lambda x: float(lock.locked()), BOX)]), workers=2)


def test_an_outside_optimiser_is_held_to_the_budget_and_the_box():
    def greedy(func, bounds, max_evals, rng):
        while True:
            try:
                func(rng.normal(0, 10, len(bounds)))
                func(rng.normal(0, 10, (7, len(bounds))))
            except Exception:
                continue

    func = Recorder()
    [row] = quietly(small([greedy], [benchmarks.custom(func, BOX)], runs=1, max_evals=101)).runs.itertuples()
    assert (row.method, row.nfev, len(func.values), row.fun) == ("greedy", 101, 101, min(func.values))
    assert np.all((np.transpose(BOX)[0] <= func.points) & (func.points <= np.transpose(BOX)[1]))


@pytest.mark.parametrize("optimiser", [getattr(baselines, name) for name in baselines.__all__])
def test_the_baselines_are_seeded_and_solve_a_sphere(optimiser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = small(
        [optimiser], [SPHERE.shifted(1), benchmarks.get("sphere", 1).shifted(1)], 1, max_evals=9000, target=1e-8
    )
    results = quietly(study)
    assert results.runs.success.all() and not list(tmp_path.iterdir())
    assert_same_runs(results, quietly(study))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: small(["abk"]), "Did you mean 'abc'"),
        (lambda: small([]), "at least one method"),
        (lambda: small([abclib.ABC(), abclib.ABC(limit=1)]), "two methods are labelled 'ABC'"),
        (lambda: small([lambda func, bounds: 0]), r"\(func, bounds, max_evals, rng\)"),
        (lambda: small([baselines.cma_es], max_evals=None, max_cycles=5), "needs max_evals"),
        (lambda: small(functions=[bumpy]), "benchmarks.custom"),
        (lambda: small(functions=[SPHERE, SPHERE]), "two benchmarks"),
        (lambda: small(runs=0), "runs"),
        (lambda: small(runs=10**12), "memory"),
        (lambda: small().run(workers=0), "workers"),
        (lambda: small().run(executor="tcp://127.0.0.1:1"), "Executor"),
        (lambda: small().run(__file__), "must be a folder"),
        (lambda: quietly(small()).select(method="gabc"), "no runs have method 'gabc'"),
    ],
)
def test_bad_studies_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("baseline", [baselines.lshade, baselines.jso])
def test_the_shades_close_in_on_a_bound_and_take_fixed_coordinates(baseline):
    slope = benchmarks.custom(np.sum, [(0, 1)] * 5 + [(2, 2)], optimum=2)
    assert Study([baseline], [slope], 1, max_evals=6000).run(workers=1, progress=False).runs.error[0] < 1e-8


def test_a_subclass_of_benchmark_may_define_its_call(tmp_path):
    class Level(benchmarks.Benchmark):
        def __init__(self, level):
            super().__init__("level", [(0, 1)], None, None)
            self.level = level

        def __call__(self, x):
            return self.level

    studies = (Study(["abc"], [Level(level)], 1, max_evals=9) for level in (1.0, 2.0))
    assert [study.run(tmp_path, workers=1, progress=False).runs.fun[0] for study in studies] == [1, 2]
    with pytest.raises(TypeError, match=r"Define its __call__, or use benchmarks\.custom"):
        abclib.minimize(benchmarks.Benchmark("nothing", [(0, 1)], None, None))
