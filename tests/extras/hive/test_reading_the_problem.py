"""Hive under noise, steps, integers, wide ranges and a time limit."""

import math
import time

import numpy as np
import pytest
from helpers import Recorder, assert_same_result

from abclib import minimize
from abclib_extras.hive import frame

CENTRE = np.array([1.3, -2.1, 0.7, 3.2, -0.4])
BOX = [(-5, 5)] * 5


def bowl(x):
    return float(np.sum((x - CENTRE) ** 2))


@pytest.mark.parametrize("spoilt", ["noise", "rounding", "ripples"])
def test_it_is_not_misled_where_short_differences_measure_nothing(spoilt):
    rng = np.random.default_rng(0)
    objective = {
        "noise": lambda x: bowl(x) + 0.01 * rng.normal(),
        "rounding": lambda x: round(bowl(x), 2),
        "ripples": lambda x: bowl(x) + 0.01 * math.sin(1e11 * x.sum()),
    }[spoilt]
    results = [minimize(objective, BOX, "hive", max_evals=300, rng=seed) for seed in range(20)]
    assert max(bowl(result.x) for result in results) < 0.5
    assert {(result.noisy, "luckiest" in result.message) for result in results} == {(spoilt == "noise",) * 2}


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_twice_as_many_calls_as_points_try_them_all(updating):
    table = np.random.default_rng(5).random((8, 8))
    for seed in range(10):
        cost = Recorder(lambda x: table[int(x[0]), int(x[1])])
        result = minimize(cost, [(0, 7)] * 2, "hive", integrality=True, max_evals=128, rng=seed, updating=updating)
        assert (result.fun, result.nfev) == (table.min(), 128)


@pytest.mark.parametrize("integrality", [True, [1, 1, 1, 0, 0]])
def test_a_call_rarely_repeats_a_point(integrality):
    cost = Recorder(bowl)
    result = minimize(cost, BOX, "hive", integrality=integrality, max_evals=500, rng=0)
    assert len(np.unique(cost.points, axis=0)) > 475 and result.x[:3].tolist() == [1, -2, 1]


@pytest.mark.parametrize("forager", ["scout", "hopper", "swarm", "breeder"])
@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_a_forager_alone_spends_the_budget_on_a_tiny_grid(forager, updating):
    options = {"integrality": True, "foragers": [forager], "updating": updating}
    assert minimize(np.sum, [(0, 1)] * 2, "hive", max_evals=200, rng=0, **options).nfev == 200


@pytest.mark.parametrize("size", [1e6, 1e20, 1e300])
def test_a_huge_box_stands_in_for_none(size):
    with np.errstate(over="ignore"):
        assert minimize(bowl, [(-size, size)] * 5, "hive", max_evals=1000, rng=0).fun < 1e-12


@pytest.mark.parametrize(("bounds", "sign"), [((1e-10, 1e10), 1), ((0, 1e10), 1), ((-1e10, -1e-10), -1)])
def test_a_range_of_many_decades(bounds, sign):
    truth = sign * np.array([1e-7, 3e-2, 40, 2e4])
    result = minimize(lambda x: np.sum((x / truth - 1) ** 2), [bounds] * 4, "hive", max_evals=8000, rng=0)
    assert result.x == pytest.approx(truth, rel=1e-4)


def test_the_view_by_decades_is_the_inverse_hyperbolic_sine():
    view = frame.even_frame(np.array([1e-3]), np.array([1e7]), np.zeros(1))
    frame.set_view(view, frame.DECADES, np.ones(1))
    middle = 1e-3 * math.sinh((math.asinh(1) + math.asinh(1e10)) / 2)
    assert [frame.to_box(view, 0, u) for u in (0.0, 0.5, 1.0)] == pytest.approx([1e-3, middle, 1e7], rel=1e-12)
    assert frame.to_cube(view, 0, middle) == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize(("bounds", "integrality"), [((1e15, 1e15 + 1), False), ((-1e20, 1e20), True)])
def test_a_range_that_it_cannot_resolve_is_warned_of(bounds, integrality):
    with pytest.warns(UserWarning, match="cannot resolve coordinate 0"):
        minimize(np.sum, [bounds], "hive", integrality=integrality, max_evals=9)


def test_a_count_that_is_not_reached_changes_nothing_and_nor_does_a_time():
    def first_points(**limits):
        cost = Recorder(bowl)
        minimize(cost, BOX, "hive", rng=0, callback=lambda x: len(cost.points) > 3000, **limits)
        return np.array(cost.points)

    np.testing.assert_array_equal(first_points(max_time=600, max_evals=10**7), first_points(max_time=600))

    def slow_at_first(x, calls=[]):  # noqa: B006
        time.sleep(0.2 * (not calls))
        calls.append(1)
        return bowl(x)

    timed = minimize(slow_at_first, BOX, "hive", max_evals=5000, max_time=600, rng=0)
    assert_same_result(timed, minimize(bowl, BOX, "hive", max_evals=5000, rng=0))
