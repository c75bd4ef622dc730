"""Hive's foragers, each against an answer that is known without it."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.optimize import minimize as scipy_minimize

from abclib import Hive, benchmarks, minimize
from abclib_extras.hive import boundary, curvature


@pytest.mark.parametrize(
    ("forager", "function", "budget"),
    [
        ("swarm", benchmarks.get("elliptic", 10).shifted(1).rotated(1), 6000),  # Hansen's tutorial needs about 4500.
        ("swarm", benchmarks.get("sum_squares", 150).shifted(1), 40_000),
        ("scout", benchmarks.get("rosenbrock", 5, (-2, 2)), 3000),
        ("hopper", benchmarks.get("rastrigin", 10).shifted(1), 10_000),
        ("breeder", benchmarks.get("ackley", 10).shifted(1).rotated(1), 50_000),
    ],
)
def test_each_forager_solves_its_kind_of_problem_alone(forager, function, budget):
    runs = [
        minimize(function, method=Hive(foragers=[forager]), max_evals=budget, target=1e-8, rng=seed)
        for seed in range(5)
    ]
    assert sum(run.success for run in runs) >= 4


def test_the_curvature_is_that_of_the_bfgs_formula():
    rng, learnt = np.random.default_rng(0), curvature.curvature(4)
    steps = rng.normal(size=(6, 4))
    changes = steps * [1, 5, 20, 90]
    for step, change in zip(steps, changes, strict=True):
        curvature.learn(learnt, step, change)
    inverse = learnt.scale * np.eye(4)
    for s, y in zip(steps, changes, strict=True):
        left = np.eye(4) - np.outer(s, y) / (s @ y)
        inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ y)
    v = np.arange(4.0)
    curvature.apply_inverse(learnt, v)
    np.testing.assert_allclose(v, inverse @ np.arange(4.0))


@pytest.mark.parametrize("seed", range(10))
def test_the_constrained_step_is_the_quadratic_programmes(seed):
    rng = np.random.default_rng(seed)
    x, wish, matrix = rng.uniform(0.3, 0.7, 6), rng.normal(size=6), rng.normal(size=(5, 6))
    least, most = np.array([-0.1, -0.1, -np.inf, -0.1, 0]), np.array([0.1, np.inf, 0.1, 0.1, 1e-9])
    walls, step = boundary.walls(6, least, most), wish.copy()
    walls.jacobian[:] = matrix
    boundary.confine(walls, curvature.curvature(6), x, np.zeros(5), step)
    assert walls.are_met
    options = {
        "bounds": np.column_stack([-x, 1 - x]),
        "constraints": LinearConstraint(matrix, least, most),
        "tol": 1e-14,
    }
    expected = scipy_minimize(
        lambda d: np.sum((d - wish) ** 2), np.zeros(6), jac=lambda d: 2 * (d - wish), method="SLSQP", **options
    )
    np.testing.assert_allclose(step, expected.x, atol=1e-6)


def test_it_follows_a_boundary_to_hock_and_schittkowskis_problem_71():
    limits = [NonlinearConstraint(np.prod, 25, np.inf), NonlinearConstraint(lambda x: x @ x, 40, 40)]
    result = minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2], [(1, 5)] * 4, "hive", constraints=limits, max_evals=2000, rng=0
    )
    assert result.success and result.maxcv < 5e-9 and result.fun == pytest.approx(17.0140173, abs=1e-6)


def test_it_packs_a_knapsack():
    weights, values = np.random.default_rng(0).integers(5, 60, (2, 14))
    packings = np.array(list(itertools.product((0, 1), repeat=14)))
    options = {"constraints": LinearConstraint(weights, 0, 150), "integrality": True, "maximize": True}
    result = minimize(lambda x: values @ x, [(0, 1)] * 14, "hive", max_evals=20_000, rng=0, **options)
    assert result.fun == (packings @ values)[packings @ weights <= 150].max()


def test_a_thousand_coordinates_with_only_a_time_limit_or_a_constraint():
    sphere = benchmarks.get("sphere", 1000).shifted(1)
    assert minimize(sphere, method="hive", max_time=60, target=1e-3, rng=0).success
    plane = LinearConstraint(np.ones(1000), sphere.x_opt.sum() + 1000, np.inf)
    assert minimize(sphere, method="hive", constraints=plane, max_evals=30_000, rng=0).fun == pytest.approx(
        1000, rel=1e-3
    )


def test_a_batch_is_as_wide_as_asked():
    widths = []
    minimize(
        lambda x: widths.append(x.shape[1]) or (x**2).sum(0),
        [(-1, 2)] * 3,
        "hive",
        population=200,
        vectorized=True,
        max_evals=5000,
        rng=0,
    )
    assert np.median(widths) >= 200
