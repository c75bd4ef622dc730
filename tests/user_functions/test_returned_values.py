"""What users' objectives and constraints return is read rightly, or refused."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import BOX, assert_same_result
from scipy.optimize import NonlinearConstraint

from abclib import Study, benchmarks, minimize

CUBE = [(0, 1)] * 3


@pytest.mark.parametrize("missing", [np.ma.masked, np.ma.array([0.0], mask=True), [np.ma.masked], pd.NA], ids=repr)
@pytest.mark.parametrize("how", [{}, {"workers": map}, {"integrality": [0, 1, 0]}], ids=str)
def test_a_masked_value_counts_as_nan(missing, how):
    def run(bad):
        return minimize(lambda x: bad if x[0] < 0 else 1 + x[0], BOX, max_evals=300, rng=0, **how)

    assert_same_result(run(missing), run(np.nan))
    barrier = NonlinearConstraint(lambda x: missing if x[0] < 0 else 0.0, -1, 1)
    assert minimize(lambda x: x[0], BOX, constraints=barrier, max_evals=300, rng=0, **how).x[0] >= 0


@pytest.mark.parametrize("pack", [lambda v: v, list, lambda v: v[None]])
def test_so_does_one_in_a_batch(pack):
    def positive(x):
        return pack(np.ma.masked_less(x[0], 0) + 1)

    assert minimize(positive, BOX, vectorized=True, max_evals=300, rng=0).fun >= 1
    barrier = NonlinearConstraint(
        lambda x: [positive(x), x[1]] if pack is not list and positive(x).ndim == 1 else positive(x), -9, 9
    )
    assert minimize(lambda x: x[0], BOX, constraints=barrier, vectorized=True, max_evals=300, rng=0).x[0] >= 0


def test_so_does_one_in_a_study():
    f = benchmarks.custom(lambda x: np.ma.masked if x[0] < 0 else 1.0, BOX)
    assert Study(["abc"], [f], 1, max_evals=99).run(progress=False).runs.fun[0] == 1
    assert np.isnan(f([[-1, 0, 1]])).all()


def test_a_batch_may_hold_any_real_numbers():
    assert minimize(lambda x: [Fraction(1, 3)] * x.shape[1], BOX, vectorized=True, max_evals=9).fun == 1 / 3
    with pytest.raises(ValueError, match="real numbers"):
        minimize(lambda x: x[0] + 0j, BOX, vectorized=True)


def sums(x):
    return np.array([x[0] + x[1], x[1] + x[2]])


def solve(limit, **options):
    limits = NonlinearConstraint(limit, 1, np.inf)
    return minimize(
        lambda x: (x**2).sum(0), CUBE, "abc", vectorized=True, constraints=limits, max_evals=400, rng=0, **options
    )


@pytest.mark.parametrize(
    ("limit", "sources", "message"),
    [
        (lambda x: sums(x).T, 50, r"shape \(2, 50\), one row per bound, not \(50, 2\)"),
        (lambda x: sums(x).T, 2, "one row per point"),
        (lambda x: sums(x).T.ravel(), 50, "one row per point"),
        (lambda x: sums(x).sum(), 50, "must return shape"),
        (lambda x: None, 50, "return statement"),
    ],
)
def test_a_vectorised_constraint_of_the_wrong_shape_is_named(limit, sources, message):
    with pytest.raises(ValueError, match=message):
        solve(limit, sources=sources)


@pytest.mark.parametrize("sources", [2, 50])
def test_the_right_shapes_agree(sources):
    assert_same_result(solve(sums, sources=sources), solve(lambda x: np.concatenate(sums(x)), sources=sources))


def test_a_constraint_that_changes_its_mind_is_no_success():
    values = iter([0.0] * 99 + [5.0])
    result = minimize(sum, CUBE, constraints=NonlinearConstraint(lambda x: next(values), 0, 1), max_evals=99)
    assert (result.success, result.maxcv) == (False, 4)
