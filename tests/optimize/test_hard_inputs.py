import gc
import signal
import subprocess
import sys
import time
import traceback
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numba
import numpy as np
import pytest
from helpers import BOX, Recorder, assert_same_result, bumpy, is_bee, start_python
from scipy.optimize import LinearConstraint, NonlinearConstraint

import abclib
from abclib import benchmarks, minimize

pytestmark = pytest.mark.filterwarnings("error")


def rule_sets(method):
    return [{}] if not is_bee(method) else [{"limit": 5}, {"acceptance": "fitness", "onlookers": "sweep"}]


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_region_is_avoided(method, bad):
    for rules in rule_sets(method):
        func = Recorder(lambda x: bad if x[0] < 2 else bumpy(x))
        result = minimize(func, BOX, method, max_evals=2000, rng=0, **rules)
        assert result.success and result.fun == np.nanmin(func.values) == bumpy(result.x)


def test_minus_infinity_ends_the_run_and_is_reported(method):
    result = minimize(lambda x: -np.inf if x[0] < -4 else bumpy(x), BOX, method, max_evals=2000, rng=0)
    assert result.fun == -np.inf and result.x[0] < -4
    assert not result.success and "returned -inf" in result.message


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_no_finite_value_is_no_success(method, bad):
    for rules in rule_sets(method):
        result = minimize(lambda x: bad, BOX, method, max_evals=700, rng=0, **rules)
        assert (result.nfev, result.success, result.fun) == (700, False, np.inf)
        assert "no finite value" in result.message and np.isfinite(result.x).all()


def test_nan_ranks_below_infinity():
    assert minimize(lambda x: np.inf if x[0] > 4 else np.nan, BOX, max_evals=300, rng=0).x[0] > 4


def test_a_nan_constraint_is_infeasible():
    partly = NonlinearConstraint(lambda x: np.nan if x[0] < 3 else 0.0, -1, 1)
    assert minimize(bumpy, BOX, constraints=partly, max_evals=500, rng=0).x[0] >= 3


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize("kind", [KeyError, SystemExit])
def test_an_exception_arrives_with_its_traceback_and_ends_the_calls(method, workers, kind):
    def fragile(x):
        if len(func.points) == 140:
            raise kind("broken")
        return bumpy(x)

    func = Recorder(fragile)
    with pytest.raises(kind, match="broken") as caught:
        minimize(func, BOX, method, workers=workers, rng=0)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile" and len(func.points) == 140


def test_an_exception_in_a_jitted_objective_arrives():
    @numba.njit
    def fragile(x):
        if x[0] > 4:
            raise ArithmeticError("too far")
        return x[0]

    with pytest.raises(ArithmeticError, match="too far"):
        minimize(fragile, BOX, rng=0)


@pytest.mark.parametrize(("scale", "offset"), [(1, -1e6), (0, 7), (1e300, 0), (1e300, -1.7e308), (1e-300, 0)])
def test_values_of_any_size(method, scale, offset):
    func = Recorder(lambda x: scale * bumpy(x) + offset)
    result = minimize(func, BOX, method, max_evals=4000, rng=0)
    assert result.success and result.nfev == 4000 and result.fun == min(func.values)
    assert scale == 0 or bumpy(result.x) < 1


@pytest.mark.parametrize(
    "bounds", [[(-2, 3)], [(1, 1), (-2, 3), (0, 0)], [(4, 4)], [(0, 1e-6), (0, 1e6)], [(-1e300, 1e300)] * 2]
)
def test_boxes_of_any_shape(method, bounds):
    lower, upper = np.transpose(bounds)
    width = np.where(upper > lower, upper - lower, np.inf)
    func = Recorder(lambda x: np.sum((x / width - (0.7 * lower + 0.3 * upper) / width) ** 2))
    result = minimize(func, bounds, method, max_evals=4000, rng=0)
    assert result.nfev == 4000 and result.fun < 1e-3
    assert np.all((lower <= func.points) & (func.points <= upper))


@pytest.mark.parametrize("options", [{}, {"workers": map}, {"integrality": [1, 0, 0]}], ids=str)
def test_the_objective_may_change_and_keep_its_argument(method, options):
    kept = []

    def vandal(x):
        value = bumpy(x)
        kept.append(x)
        x[:] = len(kept)
        return value

    assert_same_result(*(minimize(f, BOX, method, max_evals=400, rng=0, **options) for f in (vandal, bumpy)))
    assert [x[0] for x in kept] == list(range(1, 401))


def test_a_jitted_objective_may_change_its_argument():
    @numba.njit
    def vandal(x):
        x -= 1.0
        return x[0] * x[0]

    assert minimize(vandal, BOX, max_evals=3000, rng=0).x[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "wrap", [np.float32, np.int64, int, Decimal, np.array, lambda v: np.array([[v]]), lambda v: [v]]
)
def test_any_single_number_will_do(wrap):
    result = minimize(lambda x: wrap(round(x[0])), BOX, max_evals=200, rng=0)
    assert type(result.fun) is float and result.fun == -5


@pytest.mark.parametrize("value", [None, [1.0, 2.0], np.zeros(3), np.zeros(0), "1.5", 1j])
def test_anything_else_is_named(value):
    with pytest.raises(ValueError, match="must return one real number"):
        minimize(lambda x: value, BOX)


def test_a_jitted_objective_that_returns_a_vector_is_named():
    with pytest.raises(ValueError, match="must return one real number"):
        minimize(numba.njit(lambda x: x * 2), BOX)


def test_a_vectorised_objective_of_the_wrong_shape_is_named():
    with pytest.raises(ValueError, match="one point per column"):
        minimize(lambda x: x.sum(axis=1), BOX, vectorized=True)


def test_the_objective_may_call_minimize(method):
    def inner_minimum(x):
        return minimize(lambda y: (y[0] - x[0]) ** 2 + x[0], [(2, 3)], method, max_evals=5, rng=1).fun

    func = Recorder(inner_minimum)
    result = minimize(func, [(0, 5)], method, max_evals=70, rng=0)
    assert result.nfev == len(func.values) == 70 and result.fun == inner_minimum(result.x)


def test_threads_do_not_interfere(method):
    shared = benchmarks.get("ackley", 3)

    def run(seed):
        return minimize([shared, shared.__call__][seed % 2], BOX, method, max_evals=3000, rng=seed)

    with ThreadPoolExecutor(4) as threads:
        for seed, result in enumerate(threads.map(run, range(4))):
            assert_same_result(result, run(seed))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "coordinate 1 are reversed"),
        ({"bounds": [(0, np.inf)]}, "infinite"),
        ({"bounds": [(0, np.nan)]}, "NaN"),
        ({"bounds": [(0, None)]}, "None"),
        ({"bounds": [(-1e308, 1e308)]}, "exceed"),
        ({"bounds": []}, "empty"),
        ({"bounds": (0, 1)}, "pair per coordinate"),
        ({"bounds": [(0, 1), (2,)]}, "regular array"),
        ({"bounds": None}, "bounds are needed"),
        ({"method": "eabk"}, "Did you mean 'eabc'"),
        ({"sorces": 5}, "Did you mean 'sources'"),
        ({"max_eval": 5}, "Did you mean 'max_evals'"),
        ({"maxiter": 5, "max_cycles": 5}, "SciPy's name for max_cycles"),
        ({"strategy": "best1bin"}, "differential evolution's mutation"),
        ({"mutation": (0.5, 1)}, "step factor, which this method does not have"),
        ({"recombination": 0.7}, "crossover rate"),
        ({"jac": len}, "derivatives"),
        ({"init": "grid"}, "unknown init"),
        ({"init": np.zeros((9, 2))}, "row of 3 numbers"),
        ({"tol": -1}, "tol"),
        ({"polish": "yes"}, "True or False"),
        ({"method": "hive", "foragers": ["polisher"]}, "search by itself"),
        ({"method": "abc", "sources": 1}, "sources must be a whole number of at least 2"),
        ({"method": "iabc", "sources": 4}, "at least 5"),
        ({"method": "iabc", "levels": 9}, "odd prime"),
        ({"method": "dsabc", "max_sources": 10}, "max_sources"),
        ({"method": "ga", "population": 1}, "population"),
        ({"sources": 2.5}, "whole number"),
        ({"sources": 10**11}, "memory"),
        ({"acceptance": "fittness"}, "Did you mean 'fitness'"),
        ({"limit": -1}, "limit"),
        ({"x0": [0, 0, 0]}, r"x0\[2\] = 0.0 is outside"),
        ({"x0": [np.nan, 0, 1]}, "outside"),
        ({"x0": [1, 1]}, "3 coordinates"),
        ({"max_evals": 0}, "max_evals"),
        ({"max_evals": np.inf}, "max_evals"),
        ({"max_cycles": -1}, "max_cycles"),
        ({"max_time": -1}, "max_time"),
        ({"target": np.nan}, "target"),
        ({"rng": -1}, "rng"),
        ({"rng": 1.5}, "rng"),
        ({"workers": 0}, "workers"),
        ({"maximize": "no"}, "True or False"),
        ({"callback": 3}, "callable"),
        ({"integrality": [1, 0]}, "each of the 3"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "no integer"),
        ({"constraints": {"type": "ineq"}}, "NonlinearConstraint"),
        ({"constraints": LinearConstraint([1, 1], 0, 1)}, "2 columns"),
        ({"constraints": NonlinearConstraint(sum, 1, 0)}, "reversed"),
        ({"constraints": NonlinearConstraint(sum, [0, 0], [1, 1])}, "one number for each"),
    ],
)
def test_bad_arguments_are_named_before_any_evaluation(arguments, message):
    func = Recorder()
    with pytest.raises(ValueError, match=message):
        minimize(func, **{"bounds": BOX, **arguments})
    assert func.points == []


def test_a_method_class_names_an_unknown_option():
    with pytest.raises(ValueError, match="Did you mean 'limit'"):
        abclib.ABC(limits=3)


def test_a_benchmark_refuses_bounds_of_another_dimension():
    with pytest.raises(ValueError, match="3 coordinates, but sphere has 5"):
        minimize(benchmarks.get("sphere", 5), BOX)


def test_a_run_leaves_nothing_behind():
    def allocated_after(budget, pause=0):
        pauses = [pause]

        def slow_at_first(x):
            if pauses:
                time.sleep(pauses.pop())
            return bumpy(x)

        minimize(slow_at_first, BOX, "abc-isp", max_evals=budget, rng=0)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    allocated_after(10)
    tracemalloc.start()
    try:
        # The pause lets the ticker thread see the colony.
        assert abs(allocated_after(100) - allocated_after(5000, pause=0.11)) < 20_000
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("objective", ["sphere", "slow_jitted"])
def test_ctrl_c_reaches_an_endless_compiled_run(objective):
    code = """
        import signal, sys, numba, numpy as np, abclib
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sphere = abclib.benchmarks.get("sphere", 3)

        @numba.njit
        def slow_jitted(x):
            total = 0.0
            for k in range(2_000_000):
                total += np.sin(k * x[0])
            return total

        func = globals()[sys.argv[1]]
        abclib.minimize(func, sphere.bounds, max_evals=1)
        print("ready", flush=True)
        try:
            abclib.minimize(func, sphere.bounds, sources=100_000, max_evals=10**15)
        except abclib.Interrupted as stop:
            print(stop.result.fun == func(stop.result.x))
    """
    process = start_python(code, objective)
    try:
        assert process.stdout.readline() == "ready\n"
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "True\n"
    except subprocess.TimeoutExpired:
        pytest.fail("Ctrl-C was not answered")
    finally:
        process.kill()
