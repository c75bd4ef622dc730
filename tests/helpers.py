import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np

from abclib import METHODS, Results
from abclib.blocks import BeeMethod
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words

ROOT = Path(__file__).parents[1]
BOX = [(-5.0, 5.0), (-1.0, 3.0), (0.5, 8.0)]


def bumpy(x):
    return float(np.sum((x - 1) ** 2 - np.cos(3 * x)))


class Recorder:
    """An objective that keeps every point and value."""

    def __init__(self, func=bumpy):
        self.func, self.points, self.values = func, [], []

    def __call__(self, x, *args):
        self.points.append(x.copy())
        self.values.append(self.func(x, *args))
        return self.values[-1]


def prepared_run(func, bounds, method, seed=0, **stops):
    """A run that has not started, for a look at its colony afterwards."""
    return Run(Problem(func, np.array(bounds, float)), method, Stops(**stops), seed_words(seed))


def is_bee(name):
    return isinstance(METHODS[name], BeeMethod)


def assert_same_result(a, b):
    assert (a.fun, a.nfev, a.nit, a.message) == (b.fun, b.nfev, b.nit, b.message)
    np.testing.assert_array_equal(a.x, b.x)
    for name in a.history:
        np.testing.assert_array_equal(a.history[name], b.history[name])


def assert_same_runs(a, b):
    apart = ["x", "budget", "settings", "versions"]  # A version 1 store has none of the last three.
    assert a.runs.drop(columns=apart).equals(b.runs.drop(columns=apart))
    assert all(map(np.array_equal, a.runs.x, b.runs.x))
    assert a.curves.equals(b.curves)


def start_python(code, *args, cwd=None, **variables):
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, args)]
    folders = [ROOT / "tests", *(ROOT / "tests").rglob("[a-z]*/")]  # So that the code can import any test module.
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))} | variables
    return subprocess.Popen(command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def run_python(code, *args, **options):
    process = start_python(code, *args, **options)
    out, err = process.communicate(timeout=900)
    assert process.returncode == 0, err
    return out


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def results_of(samples):
    """Results whose errors are given per (benchmark, method)."""
    common = {"dim": 2, "optimum": 0.0, "traces": [], "x": [], "nfev": 100}
    return Results(
        {"benchmark": benchmark, "method": method, "run": run, "fun": error, "error": error, **common}
        for (benchmark, method), errors in samples.items()
        for run, error in enumerate(errors)
    )
