"""What holds for every method."""

import json
import pickle
import random
from dataclasses import FrozenInstanceError, replace

import numba
import numpy as np
import pytest
from helpers import BOX, Recorder, assert_same_result, assert_same_runs, bumpy, is_bee, run_python

import abclib
from abclib import benchmarks, blocks, minimize


def restless(name):
    """The method with few sources, and a limit so low that scouts fly all the time."""
    chosen = abclib.METHODS[name]
    if isinstance(chosen, blocks.BeeMethod):
        return replace(chosen, sources=6, limit=2)
    return replace(chosen, population=6)


def assert_honest(result, func, budget):
    assert len(func.values) == result.nfev == budget
    assert result.fun == min(func.values) == bumpy(result.x)
    lower, upper = np.transpose(BOX)
    assert np.all((lower <= func.points) & (func.points <= upper))


@pytest.mark.parametrize("workers", [1, map], ids=["immediate", "deferred"])
def test_every_budget_is_spent_exactly_and_inside_the_bounds(method, workers):
    for budget in [*range(1, 45), 101, 333, 1000]:
        func = Recorder()
        result = minimize(func, BOX, restless(method), max_evals=budget, rng=budget, workers=workers)
        assert_honest(result, func, budget)
        assert "max_evals" in result.message


def test_a_run_that_ends_within_a_cycle_leaves_no_move_half_made(method):
    result = minimize(bumpy, BOX, restless(method), max_evals=137, rng=0)
    assert [bumpy(x) for x in result.population] == result.population_energies.tolist()


def test_the_best_point_outlives_its_source(method):
    func = Recorder()
    result = minimize(func, BOX, restless(method), max_evals=3000, rng=1)
    assert_honest(result, func, 3000)
    assert result.history.scouts[-1] > 20 or not is_bee(method)


@pytest.mark.parametrize("acceptance", ["objective", "fitness"])
@pytest.mark.parametrize("onlookers", ["roulette", "sweep"])
@pytest.mark.parametrize("scout", ["trials", "isp"])
def test_every_bee_method_takes_every_rule(acceptance, onlookers, scout):
    for name in filter(is_bee, abclib.METHODS):
        func, rules = Recorder(), {"acceptance": acceptance, "onlookers": onlookers, "scout": scout}
        assert_honest(minimize(func, BOX, restless(name), max_evals=500, rng=0, **rules), func, 500)


def test_a_seed_fixes_the_result_and_leaves_global_state_alone(method):
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    first, again, other = (minimize(bumpy, BOX, method, max_evals=600, rng=seed) for seed in (0, 0, 1))
    assert_same_result(first, again)
    assert not np.array_equal(first.x, other.x)
    assert before == (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002


def test_cycles_and_target_stop_a_run(method):
    by_cycles = minimize(bumpy, BOX, method, max_cycles=7, max_evals=10**6, rng=0)
    assert (by_cycles.nit, by_cycles.message) == (7, "Reached max_cycles (7).")
    assert by_cycles.history.nit.tolist() == list(range(8))

    func = Recorder()
    by_target = minimize(func, BOX, method, target=3.5, rng=0)
    assert by_target.success and "target" in by_target.message
    assert func.values[-1] <= 3.5 < min(func.values[:-1], default=np.inf)


@numba.njit
def jitted_sphere(x):
    return x[0] * x[0] + x[1] * x[1]


def test_builtin_jitted_and_python_functions_give_the_same_run(method):
    sphere = benchmarks.get("sphere", 2)
    builtin, *others = (
        minimize(func, sphere.bounds, restless(method), max_evals=2000, rng=3)
        for func in (sphere, jitted_sphere, jitted_sphere.py_func)
    )
    for other in others:
        assert_same_result(builtin, other)


def test_it_beats_random_search(method):
    sphere = benchmarks.get("sphere", 5).shifted(1)
    by_chance = sphere(np.random.default_rng(0).uniform(-100, 100, (20_000, 5))).min()
    assert minimize(sphere, method=method, max_evals=20_000, rng=0).fun < by_chance / 10


def test_methods_are_frozen(method):
    with pytest.raises(FrozenInstanceError):
        abclib.METHODS[method].sources = 3


def test_the_worker_count_changes_no_bit():
    study = abclib.Study(abclib.METHODS, [benchmarks.get("rastrigin", 7)], runs=3, max_evals=3000)
    assert_same_runs(study.run(workers=1, progress=False), study.run(workers=3, progress=False))


def seeded_values():
    """Every method, and every elementary function and vector loop, in runs that amplify a last bit."""
    functions = [benchmarks.get("rastrigin", 13), benchmarks.get("ackley", 13).shifted(1).rotated(1)]
    runs = [(name, func) for name in abclib.METHODS for func in functions]
    runs += [("abc-isp", benchmarks.cec2015(k, 30, instance="generated")) for k in (10, 15)]
    return {f"{name} {f.name}": minimize(f, method=restless(name), max_evals=4000, rng=0).fun.hex() for name, f in runs}


def test_a_generic_processor_gives_the_same_bits():
    code = "import json, test_contract; print(json.dumps(test_contract.seeded_values()))"
    assert json.loads(run_python(code, NUMBA_CPU_NAME="generic")) == seeded_values()
