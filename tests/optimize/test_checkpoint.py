import json
import shutil

import numpy as np
import pytest
from helpers import BOX, ROOT, Recorder, assert_same_result, bumpy, is_bee, start_python, wait_until
from scipy.optimize import LinearConstraint

import abclib
from abclib import benchmarks, minimize
from abclib._user_functions import fingerprint
from abclib.optimize import checkpoint


class Fragile:
    """Counts its calls, and fails after `life` of them."""

    def __init__(self, life=np.inf):
        self.life, self.calls = life, 0

    def __call__(self, x):
        if self.calls >= self.life:
            raise OSError("power cut")
        self.calls += 1
        return bumpy(x)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.fixture
def frequent_states(monkeypatch):
    """A fresh state at every cycle's end, as in a run of hours."""
    take = checkpoint.Checkpoint.at_cycle_end
    monkeypatch.setattr(
        checkpoint.Checkpoint, "at_cycle_end", lambda self: setattr(self, "wants_state", True) or take(self)
    )
    monkeypatch.setattr(checkpoint, "write_atomically", lambda path, content: path.write_bytes(content))


@pytest.mark.parametrize(
    "options", [{}, {"workers": map, "constraints": LinearConstraint([1, 1, 0], 1)}], ids=["plain", "deferred"]
)
def test_a_broken_run_resumes_to_the_same_bits(method, options, path, frequent_states):
    small = {"population": 20} if not is_bee(method) else {"sources": 12, "limit": 8}
    arguments = {"bounds": BOX, "method": method, "max_evals": 1100, "rng": 0, **small, **options}
    for life in (7, 333, 401):
        with pytest.raises(OSError, match="power cut"):
            minimize(Fragile(life), checkpoint=path, **arguments)
    assert_same_result(minimize(Fragile(), checkpoint=path, **arguments), minimize(bumpy, **arguments))


def test_no_evaluation_is_paid_twice(path):
    arguments = {"bounds": BOX, "max_evals": 500, "checkpoint": path}
    with pytest.raises(OSError, match="power cut"):
        minimize(Fragile(123), **arguments)
    resumed, finished = Fragile(), Fragile()
    assert_same_result(minimize(resumed, **arguments), minimize(finished, **arguments))
    assert resumed.calls == 500 - 123 + 3  # Its data changed, so three stored values are checked first.
    assert finished.calls == 0


def test_a_compiled_run_resumes_with_its_noise_and_its_tree(path, frequent_states):
    noisy = benchmarks.get("quartic_noise", 20)
    arguments = {"method": "abcg-isp", "max_evals": 30_000, "rng": 0, "limit": 20}
    stopped = minimize(noisy, checkpoint=path, callback=lambda r: r.nit == 100, **arguments)
    assert stopped.nit == 100
    assert_same_result(minimize(noisy, checkpoint=path, max_time=600, **arguments), minimize(noisy, **arguments))


def test_short_time_limits_add_up_to_the_whole_run(path):
    arguments = {"func": benchmarks.get("levy", 30), "max_evals": 3_000_000, "rng": 0}
    for _ in range(5000):
        if (result := minimize(**arguments, checkpoint=path, max_time=0.01)).nfev == 3_000_000:
            break
    assert_same_result(result, minimize(**arguments))


def test_the_journal_gives_way_to_a_fresh_state(path):
    minimize(bumpy, BOX, max_time=1.5, checkpoint=path)
    assert np.load(path)["colony.nfev"] > 0


@pytest.mark.parametrize("objective", ["python", "builtin"])
def test_kill_9(path, objective):
    code = """
        import sys, time, abclib, helpers
        slow = lambda x: time.sleep(0.002) or helpers.bumpy(x)
        func = slow if sys.argv[2] == "python" else abclib.benchmarks.get("levy", 3)
        abclib.minimize(
            func, helpers.BOX, "dsabc", max_evals=20_000, rng=0, checkpoint=sys.argv[1],
            callback=lambda result: time.sleep(0.1),
        )
    """
    process = start_python(code, path, objective)
    try:
        wait_until(lambda: path.exists() and np.load(path)["colony.nit"] > 0)
    finally:
        process.kill()
        process.communicate()
    assert 0 < np.load(path)["colony.nfev"] < 20_000
    func = bumpy if objective == "python" else benchmarks.get("levy", 3)
    assert_same_result(*(minimize(func, BOX, "dsabc", max_evals=20_000, rng=0, checkpoint=p) for p in (path, None)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"func": lambda x: bumpy(x) + 1}, "objective"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"method": "eabc"}, "method"),
        ({"sources": 9}, "method"),
        ({"rng": 1}, "seed"),
        ({"max_evals": 999}, "budget"),
        ({"maximize": True}, "maximize"),
        ({"integrality": [1, 0, 0]}, "integrality"),
    ],
)
def test_another_problem_is_refused(path, change, message):
    arguments = {"func": bumpy, "bounds": BOX, "max_evals": 200, "rng": 0, "checkpoint": path}
    minimize(**arguments)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"different problem.*{message}"):
        minimize(**arguments | change)
    assert path.read_bytes() == before


def rewritten(path, **changes):
    arrays = dict(np.load(path)) | changes
    np.savez(path, **arrays)


def newer(path):
    rewritten(path, header=json.dumps(json.loads(str(np.load(path)["header"])) | {"version": 99}))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-300]), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_text("my thesis"), "not a checkpoint"),
        (lambda path: rewritten(path, **{"colony.size": 10**6}), "damaged"),
        (newer, "format version 99"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(path, damage, message):
    minimize(bumpy, BOX, max_evals=200, rng=0, checkpoint=path)
    damage(path)
    before, func = path.read_bytes(), Fragile()
    with pytest.raises(ValueError, match=message):
        minimize(func, BOX, max_evals=200, rng=0, checkpoint=path)
    assert path.read_bytes() == before and func.calls == 0


def test_a_version_1_file_still_resumes(path):
    shutil.copy(ROOT / "tests" / "data" / "checkpoint_v1.npz", path)
    assert np.load(path)["colony.nit"] == 20
    f, chosen = benchmarks.get("rastrigin", 3), abclib.EABC(sources=6, limit=5, scout="isp")
    assert_same_result(*(minimize(f, method=chosen, max_cycles=50, rng=0, checkpoint=p) for p in (path, None)))


@pytest.fixture
def numpy_of_the_saved_files(monkeypatch):
    """A linear constraint is known by NumPy's version too, like any library's function."""
    library = fingerprint._library
    monkeypatch.setattr(fingerprint, "_library", lambda name: "numpy 2.4.6" if name == "numpy" else library(name))


@pytest.mark.usefixtures("numpy_of_the_saved_files")
@pytest.mark.parametrize(
    ("name", "options", "saved", "x"),
    [
        ("plain", {}, 900, [3.0, 0.5000000245548998, 1.9999999017804058]),
        (
            "batched",
            {"integrality": [1, 0, 0], "constraints": LinearConstraint([1, 1, 0], 4), "updating": "deferred"},
            700,
            [3.0, 1.0000000000000022, 0.9999999999999973],
        ),
    ],
)
def test_a_run_of_hives_first_revision_ends_as_it_would_have(path, name, options, saved, x):
    """Most of each run is in its journal. `x` is the result of an unbroken run with that release."""
    shutil.copy(ROOT / "tests" / "data" / f"checkpoint_v2_hive_{name}.npz", path)
    cost = Recorder(lambda x: float(abs(x[0] - 3) + (x[1] - 0.5) * (x[1] - 0.5) + abs(x[2] * x[1] - 1)))
    result = minimize(cost, [(0, 9), (1e-6, 5), (-5, 5)], "hive", max_evals=12_000, rng=0, checkpoint=path, **options)
    assert (result.x.tolist(), result.nfev, len(cost.values)) == (x, 12_000, 12_000 - saved + 3)
