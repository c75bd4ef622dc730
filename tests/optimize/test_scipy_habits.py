"""A script for SciPy's differential evolution ports by changing the function's name."""

import math
import multiprocessing

import numba
import numpy as np
import pytest
from helpers import BOX, Recorder, assert_same_result
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, differential_evolution, rosen

from abclib import minimize


def bowl(x, a, b):
    return (x[0] - a) ** 2 + (x[1] - b) ** 2


SQUARE = [(-5, 5)] * 2


def test_args_in_every_form():
    expected = minimize(bowl, SQUARE, args=(1, 2), max_cycles=9, rng=0)
    assert_same_result(minimize(bowl, SQUARE, (1, 2), maxiter=9, seed=0), expected)
    assert_same_result(minimize(bowl, SQUARE, args=np.array([1, 2]), maxiter=9, seed=0), expected)
    assert_same_result(minimize(lambda x, ab: bowl(x, *ab), SQUARE, args=np.array([1, 2]), maxiter=9, seed=0), expected)
    assert_same_result(minimize(lambda x: bowl(x, 1, 2), SQUARE, args=None, maxiter=9, seed=0, polish=False), expected)
    with pytest.raises(ValueError, match="fourth argument, strategy"):
        minimize(bowl, SQUARE, (1, 2), "best1bin")


def test_a_legacy_random_state_is_a_seed():
    assert_same_result(*(minimize(rosen, SQUARE, maxiter=3, seed=np.random.RandomState(1)) for _ in range(2)))


@pytest.mark.parametrize(
    "callback",
    [
        lambda p, conv=None: p[0] < 9 and conv >= 0,
        lambda xk, ratio=None: np.linalg.norm(xk) < 9 and ratio >= 0,
        lambda *both: len(both[0]) == 2 and both[1] >= 0,
        lambda xk, *, convergence: convergence >= 0,
        lambda intermediate_result: intermediate_result.convergence >= 0 and len(intermediate_result.population) == 50,
        lambda state, limit=1e9: state.fun < limit and state["nit"] == 1,
        lambda result, log=None: log is None and result.nit == 1,
    ],
)
def test_callbacks_of_any_signature(callback):
    assert minimize(rosen, SQUARE, callback=callback, maxiter=5, rng=0).nit == 1


def test_tol_is_a_test_of_the_populations_spread():
    result = minimize(lambda x: (x[0] - 1) ** 2 - 5, [(-3, 3)], tol=1e-6, rng=0)
    assert result.success and "tol" in result.message and 100 < result.nfev < 10_000
    assert result.population_energies.std() <= 5e-6 and result.x[0] == pytest.approx(1, abs=1e-3)
    assert minimize(rosen, SQUARE, "hive", tol=0, atol=1e-9, rng=0).nfev < 20_000


def test_disp_popsize_updating_and_init(capsys, method):
    result = minimize(rosen, SQUARE, "abc", maxiter=2, popsize=4, disp=True, rng=0)
    assert result.population.shape == (8, 2) and result.population_energies.tolist() == sorted(
        map(rosen, result.population)
    )
    assert capsys.readouterr().out.splitlines()[1] == f"abclib step 2: f(x)= {result.fun}"
    assert_same_result(
        *(
            minimize(rosen, SQUARE, method, maxiter=2, rng=0, **how)
            for how in ({"updating": "deferred"}, {"workers": map})
        )
    )
    func, given = Recorder(rosen), np.random.default_rng(0).uniform(-6, 6, (9, 2))
    minimize(func, SQUARE, method, init=given, x0=[1, 2], maxiter=1, rng=0)
    assert np.array_equal(func.points[:9], [[1, 2], *given[1:].clip(-5, 5)])


def test_a_latin_hypercube_has_a_point_in_every_slice():
    points = minimize(rosen, SQUARE, "abc", sources=10, init="latinhypercube", maxiter=0, rng=0).population
    assert np.sort(np.floor(points), axis=0).T.tolist() == [list(range(-5, 5))] * 2


def test_as_a_method_of_scipys_minimize():
    seen, limit = [], {"type": "ineq", "fun": lambda x, top: top - x[0], "args": (0.5,)}
    options = {"method": "hive", "rng": 0, "maxiter": 40}
    result = optimize.minimize(
        rosen, [0, 0], method=minimize, bounds=SQUARE, constraints=limit, callback=seen.append, options=options
    )
    assert result.x == pytest.approx([0.5, 0.25], abs=1e-5) and seen[-1].shape == (2,)


def test_a_set_of_constraints():
    limits = {Bounds([2, -5], [5, 5]), LinearConstraint([0, 1], -np.inf, 3)}
    assert minimize(rosen, SQUARE, "hive", constraints=limits, max_evals=2000, rng=0).x == pytest.approx([2, 3])


@pytest.mark.parametrize("how", [{}, {"workers": map}, {"polish": True}], ids=str)
def test_keep_feasible_keeps_the_objective_from_its_errors(method, how):
    func, limit = Recorder(lambda x: (math.sqrt(x[0] - x[1]) - 1) ** 2), LinearConstraint([1, -1], 0, np.inf, True)
    result = minimize(func, SQUARE, method, constraints=limit, max_evals=600, rng=0, **how)
    assert result.success and result.nfev == len(func.values) < 600 and result.fun == min(func.values)

    never = NonlinearConstraint(lambda x: x[0], 6, np.inf, keep_feasible=True)
    result = minimize(lambda x: 1 / 0, SQUARE, method, constraints=never, max_evals=300, rng=0, **how)
    assert (result.success, result.nfev) == (False, 0) and "No feasible point" in result.message


def test_a_pools_map_takes_a_lambda_constraint():
    options = {"constraints": NonlinearConstraint(lambda x: x[0], 1, 2), "max_evals": 200, "rng": 0}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert_same_result(*(minimize(rosen, SQUARE, workers=workers, **options) for workers in (pool.map, map)))


def test_polish_finishes_inside_the_budget_and_the_box(method):
    func = Recorder(lambda x: rosen(x - 1))
    result = minimize(func, [(-3, 3), (-3, 3), (1, 2)], method, polish=True, max_evals=3000, rng=0)
    assert result.nfev == len(func.values) == 3000 and result.fun == min(func.values) < 1e-8
    assert np.all(np.abs(func.points) <= 3) and np.array(func.points)[:, 2].min() >= 1


@pytest.mark.parametrize("maximize", [False, True])
def test_polish_meets_an_exact_equality_and_leaves_integers_whole(maximize):
    sign, circle = (-1 if maximize else 1), NonlinearConstraint(lambda x: x[0] ** 2 + x[1] ** 2, 1, 1)
    options = {"constraints": circle, "integrality": [0, 0, 1], "maximize": maximize, "max_evals": 3000, "rng": 0}
    result = minimize(lambda x: sign * (x[0] + x[1]), [(-2, 2)] * 3, polish=True, **options)
    assert result.success and result.maxcv <= 1.1e-10 and result.x[2] % 1 == 0
    assert result.fun == pytest.approx(-sign * math.sqrt(2), abs=1e-8)


def test_polish_ends_under_any_rule_and_on_any_values():
    assert minimize(rosen, SQUARE, polish=True, maxiter=3, rng=0).fun < 1e-8
    assert minimize(rosen, SQUARE, polish=True, max_time=0.1).message == "Reached max_time (0.1 s)."
    assert minimize(lambda x: np.nan, SQUARE, polish=True, max_evals=300, rng=0).nfev == 300
    assert minimize(lambda x: 1.0, SQUARE, polish=True, integrality=True, max_evals=300, rng=0).nfev == 300


ARGUMENTS = (np.arange(6.0).reshape(2, 3).T, np.arange(6, dtype=np.int32)[::2], 2.5, 3, True)


def fitted(x, matrix, counts, scale, power, flag):
    return scale * (x[0] - matrix[2, 1] + counts[1]) ** 2 + abs(x[1]) ** power + flag * x[2]


def two_limits(x):
    return x[0] * x[1], x[0] + x[2]


@pytest.mark.parametrize("name", ["dsabc", "hive"])
def test_compiled_arguments_integers_and_constraints_give_the_python_run(name, tmp_path):
    def run(wrap, **more):
        limits = [
            NonlinearConstraint(wrap(two_limits), [-np.inf, 3], [1, 9]),
            NonlinearConstraint(wrap(lambda x: x[1]), -1, 2),
        ]
        options = {
            "constraints": [*limits, LinearConstraint([1, 1, 1], 0, 7)],
            "integrality": [0, 1, 0],
            "max_evals": 3000,
        }
        return minimize(wrap(fitted), BOX, name, ARGUMENTS, rng=0, **options, **more)

    python, compiled = run(lambda f: f), numba.njit
    wrapped = {}
    once = lambda f: wrapped.setdefault(f.__code__, compiled(f))  # noqa: E731
    for more in ({}, {"checkpoint": tmp_path / "run.npz"}, {"checkpoint": tmp_path / "run.npz"}):
        assert_same_result(run(once, **more), python)
    assert python.success


def test_such_a_problem_never_enters_python(monkeypatch):
    from abclib.optimize import objectives

    monkeypatch.setattr(objectives.Objective, "connect", lambda *arguments: None)  # A call of Python would now fail.
    result = minimize(
        numba.njit(fitted), BOX, args=ARGUMENTS, integrality=[0, 1, 0], constraints=Bounds(0, 9), max_evals=3000, rng=0
    )
    assert result.fun == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("init", ["random", "sobol"])
def test_popsize_gives_as_many_members_as_in_scipy(init):
    options = {"bounds": [(0, 1), (2, 2), (3, 3)], "popsize": 10, "init": init, "maxiter": 1, "disp": None}
    assert len(minimize(rosen, method="abc", **options).population) == len(
        differential_evolution(rosen, **options).population
    )


def test_polish_copes_with_equalities_that_repeat_or_hold_integers_alone():
    twice = LinearConstraint([[1, 1, 1], [2, 2, 2]], [1, 2], [1, 2])
    result = minimize(lambda x: x @ x, [(-5, 5)] * 3, constraints=twice, polish=True, max_evals=3000, rng=0)
    assert result.fun == pytest.approx(1 / 3)
    options = {"integrality": [1, 1, 0, 0, 0], "constraints": LinearConstraint([1, 1, 0, 0, 0], 3, 3), "polish": True}
    assert minimize(lambda x: rosen(x[2:]), [(0, 5)] * 5, max_evals=6000, rng=0, **options).fun < 1e-8
