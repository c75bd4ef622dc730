"""SciPy's habits, for every method."""

import itertools
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from helpers import BOX, Recorder, assert_same_result, bumpy
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

import abclib
from abclib import benchmarks, minimize


def test_bounds_and_seeds_in_every_form():
    lower, upper = np.transpose(BOX)
    expected = minimize(bumpy, BOX, max_evals=200, rng=7)
    assert isinstance(expected, OptimizeResult) and expected.success
    for bounds in (np.array(BOX), Bounds(lower, upper), zip(lower, upper, strict=True)):
        assert_same_result(minimize(bumpy, bounds, max_evals=2e2, rng=np.random.default_rng(7)), expected)


def test_a_generator_moves_on():
    rng = np.random.default_rng(0)
    assert minimize(bumpy, BOX, max_evals=9, rng=rng).fun != minimize(bumpy, BOX, max_evals=9, rng=rng).fun


def test_the_default_budget_grows_with_the_dimension():
    assert minimize(benchmarks.get("sphere", 3)).nfev == 30_000


@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit], ids=["python", "jitted"])
def test_args(wrap):
    func = wrap(lambda x, centre, floor: np.sum((x - centre) ** 2) + floor)
    result = minimize(func, BOX, args=(np.array([1.0, 2.0, 3.0]), 5), max_evals=8000, rng=0)
    assert (*result.x, result.fun) == pytest.approx((1, 2, 3, 5), abs=1e-4)


@pytest.mark.parametrize("workers", [1, map])
def test_x0_is_evaluated_first_and_joins_the_population(method, workers):
    func, x0 = Recorder(lambda x: float(x[0] != 0.123)), [0.123, 3.0, 0.5]
    result = minimize(func, BOX, method, x0=x0, max_evals=300, rng=0, workers=workers)
    assert func.points[0].tolist() == result.x.tolist() == x0


def test_integers(method):
    func, bounds = Recorder(lambda x: np.sum((x - [2.4, 0.3, 9]) ** 2)), [(-1.7, 3.2), (-1, 1), (0, 4)]
    result = minimize(func, bounds, method, integrality=[True, False, True], max_evals=4000, rng=0)
    points = np.array(func.points)
    assert (set(points[:, 0]), set(points[:, 2])) == ({-1, 0, 1, 2, 3}, {0, 1, 2, 3, 4})
    assert result.x == pytest.approx([2, 0.3, 4], abs=0.05) and result.fun == func(result.x)


def test_maximize_mirrors_minimize(method):
    low = minimize(bumpy, BOX, method, max_evals=900, target=-1.5, rng=0)
    high = minimize(lambda x: -bumpy(x), BOX, method, max_evals=900, target=1.5, maximize=True, rng=0)
    assert (high.fun, high.nfev, high.success) == (-low.fun, low.nfev, low.success)
    np.testing.assert_array_equal(high.history.fun, -low.history.fun)


def test_feasible_beats_infeasible(method):
    func = Recorder(lambda x: x @ x)
    result = minimize(func, BOX, method, constraints=LinearConstraint([1, 1, 1], 9), max_evals=3000, rng=0)
    assert result.success and result.maxcv == 0 and result.nfev == len(func.values) == 3000
    assert 27 <= result.fun == min(f for x, f in zip(func.points, func.values, strict=True) if x.sum() >= 9) < 30


def test_no_feasible_point_is_no_success(method):
    far = NonlinearConstraint(lambda x: x[0], 6, np.inf)
    result = minimize(bumpy, BOX, method, constraints=far, target=1e9, max_evals=2000, rng=0)
    assert not result.success and "No feasible point" in result.message
    assert result.maxcv == pytest.approx(1, abs=0.05) and result.nfev == 2000


def vessel(x):
    shell, head, radius, length = 0.0625 * x[0], 0.0625 * x[1], x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius)
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]


def spring(x):
    wire, coil, turns = x
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2) - 1
    deflection, surge = 1 - coil**3 * turns / (71785 * wire**4), 1 - 140.45 * wire / (coil**2 * turns)
    return (turns + 2) * coil * wire**2, [deflection, stress, surge, (coil + wire) / 1.5 - 1]


@pytest.mark.filterwarnings("ignore:divide by zero")  # The spring's own formula, where coil equals wire.
@pytest.mark.parametrize(
    ("model", "bounds", "integers", "optimum"),
    [
        (vessel, [(1, 99), (1, 99), (10, 200), (10, 200)], [1, 1, 0, 0], 6059.714335),
        (spring, [(0.05, 2), (0.25, 1.3), (2, 15)], None, 0.012665232),
    ],
)
def test_engineering_problems_with_published_optima(model, bounds, integers, optimum):
    limits = NonlinearConstraint(lambda x: model(x)[1], -np.inf, 0)
    options = {"constraints": limits, "integrality": integers, "vectorized": True, "max_evals": 40_000}
    results = [minimize(lambda x: model(x)[0], bounds, "iabc", rng=seed, **options) for seed in range(10)]
    for result in results:
        assert result.success and np.max(model(result.x[:, None])[1]) <= result.maxcv == 0 and result.fun >= optimum
    assert min(result.fun for result in results) == pytest.approx(optimum, rel=1e-4)


def test_callbacks(method):
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result)

    def old_style(xk, convergence):
        return len(xk) == 3 and convergence >= 0

    def stop(result):
        if result.nit == 3:
            raise StopIteration

    watched = minimize(bumpy, BOX, method, max_cycles=4, callback=watch, rng=0)
    assert_same_result(watched, minimize(bumpy, BOX, method, max_cycles=4, rng=0))
    assert [(r.nit, r.fun) for r in seen] == list(zip(range(1, 5), watched.history.fun[1:], strict=True))
    for callback, nit in ((old_style, 1), (stop, 3)):
        stopped = minimize(bumpy, BOX, method, max_cycles=9, callback=callback, rng=0)
        assert (stopped.nit, stopped.success, stopped.message) == (nit, False, "The callback asked to stop.")


@pytest.mark.parametrize("func", [benchmarks.get("sphere", 3), lambda x: time.sleep(0.01) or 1.0], ids=["fast", "slow"])
def test_a_time_limit_ends_a_run_without_a_budget(func):
    result = minimize(func, BOX, max_time=0.1)
    assert result.success and result.message == "Reached max_time (0.1 s)."


def test_a_missed_target_is_no_success():
    result = minimize(bumpy, BOX, target=-100, max_evals=100, rng=0)
    assert not result.success and "target was not reached" in result.message


def test_the_progress_bar_is_optional(capsys):
    quiet = minimize(bumpy, BOX, max_evals=100, rng=0)
    assert capsys.readouterr().err == ""
    assert_same_result(minimize(bumpy, BOX, max_evals=100, rng=0, progress=True), quiet)
    assert "100%" in capsys.readouterr().err


def test_vectorised_and_mapped_runs_are_one_synchronous_run(method):
    widths = []

    def columns(x):
        widths.append(x.shape[1])
        return np.array([bumpy(column) for column in x.T])

    together = minimize(columns, BOX, method, vectorized=True, max_evals=2345, rng=0)
    assert sum(widths) == 2345 and np.median(widths) >= 30
    with ThreadPoolExecutor(2) as threads:
        assert_same_result(minimize(bumpy, BOX, method, workers=threads.map, max_evals=2345, rng=0), together)


def test_worker_processes_take_a_lambda(tmp_path):
    func = lambda x, folder: (folder / str(os.getpid())).touch() or bumpy(x)  # noqa: E731
    parallel = minimize(func, BOX, args=(tmp_path,), workers=2, max_evals=500, rng=0)
    assert_same_result(parallel, minimize(bumpy, BOX, workers=map, max_evals=500, rng=0))
    assert {path.name for path in tmp_path.iterdir()} - {str(os.getpid())}


def test_an_error_in_a_worker_arrives_with_its_traceback_and_ends_the_calls(tmp_path):
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(lambda x: (tmp_path / str(x[0])).touch() or 1 // 0, BOX, workers=2, rng=0)
    assert len(list(tmp_path.iterdir())) <= 2
    assert "<lambda>" in str(caught.value.__cause__)


def test_a_benchmark_may_be_vectorised():
    sphere = benchmarks.get("sphere", 50)
    assert_same_result(
        *(minimize(sphere, max_evals=300, rng=0, **how) for how in ({"vectorized": True}, {"workers": map}))
    )


@pytest.mark.parametrize("workers", [1, map])
def test_ctrl_c_keeps_the_best_point(method, workers):
    calls = itertools.count(1)

    def impatient(x):
        if next(calls) == 171:
            raise KeyboardInterrupt
        return bumpy(x)

    func = Recorder(impatient)
    with pytest.raises(abclib.Interrupted) as caught:
        minimize(func, BOX, method, workers=workers, rng=0)
    result = caught.value.result
    assert (result.nfev, result.fun, result.success) == (170, min(func.values), False)
    assert bumpy(result.x) == result.fun and repr(result.fun) in str(caught.value)
