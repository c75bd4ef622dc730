import pickle

import numpy as np
import pytest
from helpers import assert_same_result, prepared_run
from plain_functions import FORMULAS
from scipy import optimize

from abclib import ABC, benchmarks, minimize
from abclib.benchmarks.catalogue import CATALOGUE


def instances(name):
    return [benchmarks.get(name, dim) for dim in (1, 2, 3, 4, 6, 8, 9, 12, 15, 30) if dim in CATALOGUE[name].dims]


def test_every_function_has_an_independent_formula():
    designs = "spring", "pressure_vessel", "welded_beam"  # These are tested at their published best points.
    assert set(benchmarks.names()) == {*FORMULAS, "quartic_noise", *designs}


@pytest.mark.parametrize("name", FORMULAS)
def test_values_and_optimum_match_the_plain_formula(name):
    rng, formula = np.random.default_rng(0), FORMULAS[name]
    for f in instances(name):
        points = rng.uniform(*f.bounds.T, (20, f.dim))
        if f.x_opt is not None:
            points = np.vstack([points, f.x_opt + rng.normal(0, 0.3, (10, f.dim))])
            assert (f(f.x_opt), formula(f.x_opt)) == pytest.approx((f.optimum, f.optimum), rel=1e-13, abs=1e-11)
        np.testing.assert_allclose(f(points), [formula(x) for x in points], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("name", FORMULAS)
def test_no_search_goes_below_the_optimum(name):
    for f in [f for f in instances(name) if f.x_opt is not None][:4]:
        moved = f.shifted(seed=1)
        assert moved(moved.x_opt) == pytest.approx(f.optimum, abs=1e-10)
        for g in (f, moved):
            polished = optimize.minimize(g, g.x_opt, bounds=g.bounds).fun
            assert min(polished, minimize(g, max_evals=30_000, rng=0).fun) >= f.optimum - 1e-10


@pytest.mark.parametrize("name", FORMULAS)
def test_updating_one_term_gives_the_bits_of_a_full_evaluation(name):
    for f in instances(name)[::2]:
        f = f if f.x_opt is None else f.shifted(seed=2)
        quick, full = (
            minimize(g, f.bounds, "eabc", sources=5, limit=20, max_evals=400, rng=0) for g in (f, f.__call__)
        )
        assert_same_result(quick, full)


@pytest.mark.parametrize(
    ("name", "dim", "optimum"),
    [
        ("michalewicz", 10, -9.66015),
        ("trid", 6, -50),
        ("lennard_jones", 15, -9.103852),
        ("lennard_jones", 39, -44.326801),
    ],
)
def test_optima_from_the_literature(name, dim, optimum):
    assert benchmarks.get(name, dim).optimum == pytest.approx(optimum, abs=5e-6)


def test_noise_is_uniform_and_seeded():
    noisy = benchmarks.get("quartic_noise", 3)
    noise = noisy(np.ones((4000, 3))) - 6
    assert 0 <= noise.min() < 0.01 and 0.99 < noise.max() < 1 and noise.mean() == pytest.approx(0.5, abs=0.02)
    assert_same_result(*(minimize(noisy, max_evals=500, rng=0) for _ in range(2)))


def test_a_shift_moves_the_landscape_and_keeps_the_box():
    f = benchmarks.get("rosenbrock", 5)
    moved, step = f.shifted(seed=1), np.linspace(-1, 1, 5)
    assert np.array_equal(moved.bounds, f.bounds) and np.all(abs(moved.x_opt) <= 24) and len(set(moved.x_opt)) == 5
    assert moved(moved.x_opt + step) == pytest.approx(f(1 + step))
    assert not np.array_equal(moved.x_opt, f.shifted(seed=2).x_opt)
    placed = f.shifted(to=step, bias=390)
    assert (placed(step), placed.optimum, f(np.ones(5))) == (390, 390, 0)


def test_schwefel_is_mirrored_instead():
    assert sorted(benchmarks.get("schwefel", 4).shifted(seed=1).x_opt.round()) == [-421, -421, 421, 421]


def test_a_rotation_keeps_distances_and_the_optimum():
    x = np.random.default_rng(0).normal(size=8)
    sphere, elliptic = (benchmarks.get(name, 8).shifted(1) for name in ("sphere", "elliptic"))
    assert sphere.rotated(1)(x) == pytest.approx(sphere(x))
    assert elliptic.rotated(1)(x) != pytest.approx(elliptic(x), rel=0.01)
    assert elliptic.rotated(1)(elliptic.x_opt) == 0
    turned = elliptic.rotated(1)
    assert_same_result(*(minimize(g, turned.bounds, max_evals=500, rng=0) for g in (turned, turned.__call__)))


def test_a_box_without_the_optimum_claims_none():
    assert benchmarks.get("sphere", 2, (1, 2)).optimum is None
    assert benchmarks.get("schwefel", 2, (-1000, 1000)).optimum is None
    assert benchmarks.get("sphere", 2, (0, 2)).optimum == 0
    assert benchmarks.get("lennard_jones", 3 * 40).optimum is None


def test_benchmarks_survive_pickling():
    for f in (benchmarks.get("levy", 3).shifted(1), benchmarks.bbob(7, 3, 2)):
        value = f([1, 2, 3])
        assert pickle.loads(pickle.dumps(f))([1, 2, 3]) == value


def test_bbob_optima():
    assert benchmarks.bbob(1, 10).optimum == 79.48
    for f in (benchmarks.bbob(k, 5, 3) for k in range(1, 25)):
        assert f(f.x_opt) == pytest.approx(f.optimum, abs=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: benchmarks.get("rastrigan", 2), "Did you mean 'rastrigin'"),
        (lambda: benchmarks.get("sphere"), "needs a dimension"),
        (lambda: benchmarks.get("sphere", 0), "dim must be"),
        (lambda: benchmarks.get("sphere", 10**13), "memory"),
        (lambda: benchmarks.get("beale", 3), "dim = 2, not 3"),
        (lambda: benchmarks.get("lennard_jones", 10), "dim = 6, 9, 12"),
        (lambda: benchmarks.get("sphere", 3, [(0, 1)] * 2), "3 pairs"),
        (lambda: benchmarks.get("sphere", 3)([1, 2]), "3 coordinates"),
        (lambda: benchmarks.get("schwefel", 3).rotated(), "only inside its box"),
        (lambda: benchmarks.get("sphere", 2).shifted(to=[0, 200]), "inside the bounds"),
        (lambda: benchmarks.bbob(25, 10), "from 1 to 24"),
        (lambda: benchmarks.cec2015(16, 10), "from 1 to 15"),
        (lambda: benchmarks.cec2015(1, 20), "10, 30, 50, 100"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("name", ["sphere", "rastrigin", "schwefel", "rosenbrock", "dixon_price", "ackley", "griewank"])
@pytest.mark.parametrize("bias", [0.0, -450.0])
def test_the_short_cut_for_hopeless_moves_changes_no_run(name, bias):
    f = benchmarks.get(name, 5).shifted(1, bias=bias)
    runs = [prepared_run(f, f.bounds, ABC(sources=10), max_evals=60_000) for _ in range(2)]
    assert runs[0].colony.work.skips_hopeless_moves
    runs[1].colony.work.skips_hopeless_moves = False
    assert_same_result(runs[0].execute(), runs[1].execute())


def test_two_cec_years_do_not_mix_their_data():
    x, new, old = np.ones(10), benchmarks.cec2022(1, 10), benchmarks.cec2017(1, 10)
    # Each as the only function in a process.
    assert [new(x), old(x), new(x), old(x)] == pytest.approx([20082350089.05737, 29753524689.826946] * 2)


@pytest.mark.parametrize(("suite", "k", "optimum"), [("cec2017", 3, 300), ("cec2022", 1, 300), ("cec2022", 5, 900)])
def test_the_cec_optima_are_attained(suite, k, optimum):
    f = getattr(benchmarks, suite)(k, 10)
    assert f.optimum == optimum == pytest.approx(minimize(f, method="hive", target=optimum + 1e-9, rng=0).fun, abs=1e-8)
