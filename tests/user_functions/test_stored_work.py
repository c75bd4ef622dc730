"""Stored runs are never stale or lost, and nothing goes wrong on the way to another process."""

import errno
import multiprocessing
import os
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BOX, ROOT, assert_same_result, assert_same_runs, bumpy, run_python
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen
from variants import defined

import abclib
from abclib import RunError, Study, baselines, benchmarks, minimize
from abclib.study import cell, store

SPHERE = benchmarks.get("sphere", 3)


def run(function, *arguments, methods=("abc",), runs=1, workers=1):
    chosen = function if isinstance(function, benchmarks.Benchmark) else benchmarks.custom(function, BOX)
    return Study(methods, [chosen], runs, max_evals=60).run(*arguments, workers=workers, progress=False)


@pytest.mark.parametrize("regular", [True, False], ids=["package", "namespace"])
@pytest.mark.parametrize(
    "source",
    [
        "def f(x):\n from model import cost\n return cost.value(x)",
        "def f(x):\n import model.front\n return model.front.value(x)",
        "def f(x):\n from model.lazy import value\n return value(x)",
        "import model.cost\ndef f(x): return getattr(model.cost, 'val' + 'ue')(x)",
        "import model.cost as m\ndef call(module, x): return module.value(x)\ndef f(x, m=m): return call(m, x)",
    ],
)
def test_an_edit_behind_an_import_is_seen(tmp_path, monkeypatch, source, regular):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (home := tmp_path / "model").mkdir()
    (home / ("__init__.py" if regular else "notes.txt")).touch()
    (home / "front.py").write_text("from .cost import value")
    (home / "lazy.py").write_text("def value(x):\n from . import cost\n return cost.value(x)")
    seen = []
    for offset in (1, 1, 200):
        (home / "cost.py").write_text(f"def value(x): return {offset}")
        results = run(defined(source=source, name="f"), tmp_path / "store")
        seen.append((results.loaded, results.runs.fun[0]))
        for name in [name for name in sys.modules if name.partition(".")[0] == "model"]:
            del sys.modules[name]
    assert seen == [(0, 1), (1, 1), (0, 200)]


@pytest.mark.parametrize(
    "call", ["globals()['g'](x)", "eval('g(x)')", "__import__('math').pi", "importlib.import_module('math').e"]
)
def test_code_that_is_found_by_name_is_always_recomputed(tmp_path, call):
    f = defined(source=f"import importlib\ng = sum\ndef f(x): return {call}", name="f")
    with pytest.warns(UserWarning, match="never reused"):
        assert [run(f, tmp_path).loaded for _ in range(2)] == [0, 0]


def test_a_file_that_the_function_names_counts(tmp_path):
    name, seen = str(tmp_path / "level.txt"), []
    for text in ("1", None, "200"):
        if text:
            (tmp_path / "level.txt").write_text(text)
        results = run(lambda x: float(np.loadtxt(name)), tmp_path / "store")
        seen.append((results.loaded, results.runs.fun[0]))
    assert seen == [(0, 1), (1, 1), (0, 200)]


def test_another_version_of_an_outside_optimiser_is_told(tmp_path, monkeypatch):
    made = run(SPHERE, tmp_path, methods=[baselines.differential_evolution]).runs.versions[0]
    monkeypatch.setattr(cell, "installed", lambda *packages: "scipy 99")
    with pytest.warns(UserWarning, match=f"made with {made}, and this is scipy 99"):
        assert run(SPHERE, tmp_path, methods=[baselines.differential_evolution]).runs.versions[0] == made
    assert made.startswith("scipy 1.")


@pytest.mark.parametrize("kind", [str, Path])
@pytest.mark.parametrize("looks", [1, 2])
def test_a_named_file_may_vanish_at_any_moment(tmp_path, monkeypatch, kind, looks):
    """As a solver's scratch file does, when another worker clears it."""
    scratch, real_stat, seen = tmp_path / "solver.tmp", os.stat, []
    scratch.touch()
    name = kind(scratch)

    def function(x):
        return float(x @ x) if name else 0.0

    def stat_then_vanish(path, **options):
        status = real_stat(path, **options)
        if str(path) == str(scratch):
            seen.append(path)
            if len(seen) == looks:
                scratch.unlink()
        return status

    expected = run(function).runs.fun[0]
    monkeypatch.setattr(os, "stat", stat_then_vanish)
    assert run(function, tmp_path / "store").runs.fun[0] == expected
    assert not scratch.exists()


def test_other_peoples_files_in_a_store_are_left_alone(tmp_path):
    run(SPHERE, tmp_path)
    [own] = tmp_path.iterdir()
    shutil.copy(own, tmp_path / "runs-backup.parquet")
    (tmp_path / "runs-notes.parquet").write_text("mine")
    content = own.read_bytes()
    assert run(SPHERE, tmp_path, runs=2).loaded == 1
    assert (tmp_path / "runs-backup.parquet").read_bytes() == content and (tmp_path / "runs-notes.parquet").exists()


def test_several_writers_leave_each_run_once(tmp_path):
    with ThreadPoolExecutor(4) as threads:
        list(
            threads.map(
                lambda name: run(SPHERE, tmp_path, methods=["abc", name], runs=20), ["gabc", "eabc", "ga", "pso"]
            )
        )
    frame = pd.read_parquet(tmp_path)
    assert len(frame) == len(frame.drop_duplicates(["key", "run"])) == 100


def test_a_full_disk_names_the_store_and_keeps_the_runs(tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "write_atomically", full)
    with pytest.raises(RunError, match=f"{tmp_path.name}.*No space left") as caught:
        run(SPHERE, tmp_path, runs=3)
    assert len(caught.value.results) == 3 and isinstance(caught.value, OSError)


def test_a_file_that_a_reader_holds_is_waited_for(tmp_path, monkeypatch):
    replace, refusals = type(tmp_path).replace, [PermissionError()] * 2

    def as_on_windows(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(type(tmp_path), "replace", as_on_windows)
    assert minimize(bumpy, BOX, max_evals=9, checkpoint=tmp_path / "run.npz").nfev == 9 and not refusals


def test_a_version_1_checkpoint_with_a_journal_and_constraints_resumes(tmp_path):
    shutil.copy(ROOT / "tests" / "data" / "checkpoint_v1_journal.npz", tmp_path / "run.npz")
    options = {"constraints": NonlinearConstraint(sum, 1, 3), "integrality": [0, 1, 0], "max_evals": 600, "rng": 0}
    calls = []
    resumed = minimize(
        lambda x: calls.append(1) or rosen(x), BOX, "abc-bee", checkpoint=tmp_path / "run.npz", **options
    )
    assert_same_result(resumed, minimize(rosen, BOX, "abc-bee", **options))
    assert len(calls) == 600 - 250 + 3


def test_a_polished_run_resumes_and_is_not_taken_for_an_unpolished_one(tmp_path):
    options = {"constraints": LinearConstraint([1, 1, 1], 4, np.inf, True), "max_evals": 900, "rng": 0}
    first, again = (minimize(bumpy, BOX, polish=True, checkpoint=tmp_path / "run.npz", **options) for _ in range(2))
    assert_same_result(first, again)
    with pytest.raises(ValueError, match="another polish"):
        minimize(bumpy, BOX, checkpoint=tmp_path / "run.npz", **options)


def test_copies_of_a_generator_give_independent_noise():
    import random

    generators = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
    functions = {str(k): benchmarks.custom(lambda x, g=g: g.random(), BOX) for k, g in enumerate(generators)}
    functions["seeded"] = benchmarks.custom(lambda x, rng: rng.random(), BOX, seeded=True)
    study = Study(["abc"], functions, 4, max_evals=30)
    parallel = study.run(workers=2, progress=False)
    assert parallel.runs.groupby("benchmark").fun.nunique().tolist() == [4] * 4
    assert_same_runs(*(r.select(benchmark="seeded") for r in (parallel, study.run(workers=1, progress=False))))


class SolverError(Exception):
    def __init__(self, code, detail):
        super().__init__(f"code {code}: {detail}")
        self.held = threading.Lock() if code == 4 else code


def failing(x, code):
    raise SolverError(code, "singular matrix")


@pytest.mark.parametrize(
    ("code", "kind", "message"), [(3, SolverError, "^code 3: singular"), (4, RuntimeError, "SolverError: code 4")]
)
def test_an_exception_that_pickle_breaks_still_arrives(code, kind, message):
    with pytest.raises(kind, match=message) as caught:
        minimize(failing, BOX, args=(code,), workers=2, max_evals=9)
    assert "in failing" in str(caught.value.__cause__)


def nested(seed):
    return minimize(bumpy, BOX, workers=2, max_evals=99, rng=seed).fun, len(run(bumpy, runs=2, workers=2))


def test_workers_inside_a_daemon_become_one():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(nested, [0]) == [(minimize(bumpy, BOX, workers=map, max_evals=99, rng=0).fun, 2)]


def test_an_objective_with_threads_of_its_own():
    code = """
        import numba, abclib
        from concurrent.futures import ThreadPoolExecutor
        from abclib.study.execution import needs_interpreter
        inner = numba.njit(lambda x: (x * x).sum(), parallel=True)
        f = abclib.benchmarks.custom(numba.njit(lambda x: inner(x)), [(-1, 1)] * 4)
        study = abclib.Study(["abc"], [f], runs=4, max_evals=2000)
        print(len(study.run(executor=ThreadPoolExecutor(2), progress=False)), needs_interpreter(study._plan.cells[0]))
    """
    assert run_python(code, NUMBA_THREADING_LAYER="workqueue").split() == ["4", "True"]


def test_a_variant_that_holds_arrays_frees_them():
    code = """
        from numba.core.runtime import rtsys
        from abclib import benchmarks, minimize
        from variants import defined
        holding = ("while next", "held = np.ones(9)\\n        while next")
        mine = defined(holding, ("send_scout(colony)", "held[0] += 1"))
        for how in ({}, {"workers": map}, {"callback": lambda result: True}, {"target": 1e9}):
            minimize(benchmarks.get("sphere", 3), method=mine(), max_evals=333, **how)
        counts = rtsys.get_allocation_stats()
        print(counts.alloc >= 3, counts.alloc - counts.free)
    """
    assert run_python(code, NUMBA_NRT_STATS="1").split() == ["True", "0"]


@pytest.mark.parametrize("limit", [None, 10])
def test_an_isp_run_that_a_study_shares_is_the_run_itself(limit):
    methods = {name: abclib.ABC(sources=10, limit=limit, scout=name) for name in ("trials", "isp")}
    both, alone = (
        Study(m, [benchmarks.get("levy", 30)], 8, max_evals=9000) for m in (methods, {"isp": methods["isp"]})
    )
    shared = both.run(progress=False).select(method="isp")
    assert_same_runs(shared, alone.run(progress=False))
    assert (shared.runs.contested > 0).any() == (limit == 10)
