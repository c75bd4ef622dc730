"""A compiled class does all that a built-in method does, or says that it cannot."""

import pickle

import numpy as np
import pytest
from helpers import Recorder, assert_same_result, bumpy, run_python
from published_variants import GABC, MEABC, DirectedABC
from runs import BOX

import abclib
from abclib import Study, benchmarks, plain

SPHERE = benchmarks.get("sphere", 4).shifted(seed=1)
SHARE = 0.5


class Shortened(plain.ABC):
    def step(self, i, j):
        return SHARE * super().step(i, j)


def test_options_reach_it_without_another_compiling():
    fast = abclib.compiled(GABC)
    changed = abclib.minimize(SPHERE, method=fast, c=0.5, sources=7, max_evals=900, rng=0)
    assert changed.fun == plain.minimize(SPHERE, method=GABC(c=0.5, sources=7), max_evals=900, rng=0).fun
    assert fast._program() is abclib.compiled(GABC(c=0.5, sources=7))._program()
    with pytest.raises(ValueError, match="Did you mean 'sources'"):
        abclib.minimize(SPHERE, method=fast, source=7)
    results = Study([pickle.loads(pickle.dumps(fast))], [SPHERE], 2, max_evals=200).run(progress=False)
    assert results.options[["method", "c"]].drop_duplicates().to_numpy().tolist() == [["GABC", 1.5]]


def test_an_edited_constant_is_noticed_by_the_method_and_by_a_store(tmp_path, monkeypatch):
    study = Study([abclib.compiled(Shortened(sources=10))], [SPHERE], 2, max_evals=500)
    assert [study.run(tmp_path, progress=False).computed for _ in range(2)] == [2, 0]
    monkeypatch.setitem(globals(), "SHARE", 0.7)
    edited = study.run(tmp_path, progress=False)
    in_python = Study([Shortened(sources=10)], [SPHERE], 2, max_evals=500).run(workers=1, progress=False)
    assert edited.computed == 2 and edited.runs.fun.equals(in_python.runs.fun)


@pytest.mark.parametrize("kind", [GABC, DirectedABC])
def test_the_other_arguments_of_minimize(kind):
    fast, rules = abclib.compiled(kind(sources=10)), {"max_evals": 2000, "rng": 0}
    usual = abclib.minimize(bumpy, BOX, fast, **rules)
    assert abclib.minimize(lambda x: -bumpy(x), BOX, fast, maximize=True, **rules).fun == -usual.fun
    assert abclib.minimize(lambda xs: [bumpy(x) for x in xs.T], BOX, fast, vectorized=True, **rules).fun == usual.fun
    with pytest.warns(UserWarning, match="one at a time"):
        assert abclib.minimize(bumpy, BOX, fast, workers=map, **rules).fun == usual.fun
    started = abclib.minimize(seen := Recorder(), BOX, fast, x0=usual.x, max_cycles=0, rng=0)
    assert started.fun == usual.fun == started.population_energies[0] and len(seen.points) == 10
    assert abclib.minimize(bumpy, BOX, fast, callback=lambda intermediate_result: True, **rules).nit == 1


def test_a_checkpoint_resumes_or_is_refused(tmp_path):
    fast, rules = abclib.compiled(DirectedABC(sources=10)), {"max_evals": 2000, "rng": 0}
    saved = {"checkpoint": tmp_path / "run.npz", **rules}
    abclib.minimize(SPHERE, method=fast, callback=lambda intermediate_result: intermediate_result.nit == 30, **saved)
    assert_same_result(abclib.minimize(SPHERE, method=fast, **saved), abclib.minimize(SPHERE, method=fast, **rules))
    with pytest.raises(ValueError, match=r"cannot hold self\.strategy"):
        abclib.minimize(SPHERE, method=abclib.compiled(MEABC(sources=10)), checkpoint=tmp_path / "other.npz")


def test_progress_follows_the_clock_too():
    class Sliding(plain.ABC):
        def candidate(self, i):
            return np.full(self.dim, self.progress)

    abclib.minimize(seen := Recorder(), [(0, 1)], abclib.compiled(Sliding(sources=5, limit=10**9)), max_time=1)
    shares = np.ravel(seen.points[5:])
    assert (np.diff(shares) >= 0).all() and 0.1 < shares[-1] <= 1


CELL = """
import numpy as np
SHARE = 0.5
def shortened(step): return SHARE * step
class InCell(plain.ABC):
    def step(self, i, j): return shortened(super().step(i, j))
fast = abclib.compiled(InCell(sources=10))
"""


def test_a_class_from_a_cell_runs_in_workers_and_on_dask():
    pytest.importorskip("distributed")
    code = f"""
        import abclib
        from distributed import Client
        from IPython.core.interactiveshell import InteractiveShell

        shell = InteractiveShell.instance()
        shell.run_cell("import abclib; from abclib import plain")
        shell.run_cell({CELL!r}).raise_error()
        bowl = abclib.benchmarks.custom(lambda x: x @ x, [(-1, 2)] * 3, name="bowl")

        def finals(method, **where):
            return abclib.Study([method], [bowl], 3, max_evals=400).run(progress=False, **where).runs.fun.tolist()

        fast, slow = shell.user_ns["fast"], shell.user_ns["InCell"](sources=10)
        with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
            print(finals(slow, workers=1) == finals(fast, workers=2) == finals(fast, executor=client))
    """
    assert run_python(code).split()[-1] == "True"
