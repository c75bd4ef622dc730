"""The contract of `minimize`, on random problems."""

import numpy as np
from helpers import Recorder, assert_same_result
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import abclib


@st.composite
def problems(draw):
    dim = draw(st.integers(1, 6))
    each = lambda kind: np.array(draw(st.lists(kind, min_size=dim, max_size=dim)))  # noqa: E731
    lower, integers = each(st.integers(-1000, 1000)), each(st.booleans())
    upper = lower + each(st.sampled_from([0, 1e-9, 0.5, 3, 1e6]))
    weights, limits = each(st.integers(-2, 2)), []
    level = weights @ (lower + draw(st.floats(-0.2, 1.2)) * (upper - lower))
    if draw(st.booleans()):
        limits.append(
            LinearConstraint(weights, level, level + draw(st.sampled_from([0, 1, np.inf])), draw(st.booleans()))
        )
    if draw(st.booleans()):
        limits.append(NonlinearConstraint(lambda x: [np.sin(x[0]), np.cos(x[-1])], draw(st.floats(-1, 1.1)), np.inf))
    return {
        "bounds": np.column_stack([lower, upper]),
        "method": draw(st.sampled_from([*abclib.METHODS, *["hive"] * 6])),
        "integrality": integers,
        "constraints": limits,
        "max_evals": draw(st.integers(1, 500)),
        "rng": draw(st.integers(0, 2**32)),
        "updating": draw(st.sampled_from(["immediate", "deferred"])),
        **{name: draw(st.booleans()) for name in ("maximize", "polish")},
    }


def excess(limit, x):
    """Beyond the tolerance of an equality, and the rounding of a sum."""
    values = limit.A @ x if isinstance(limit, LinearConstraint) else np.array(limit.fun(x))
    slack = 1e-15 * np.abs(x).sum() + 1.1e-10 * np.maximum(np.abs(limit.lb), 1) * (limit.lb == limit.ub)
    return np.max(np.maximum(limit.lb - values, values - limit.ub) - slack)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(problems(), st.booleans())
def test_the_contract_holds_and_success_means_feasible(problem, holes):
    def objective(x):
        return np.nan if holes and np.sin(7 * x[0]) > 0.5 else float(np.sum(np.cos(x) + x / 100))

    func, (lower, upper) = Recorder(objective), problem["bounds"].T
    result = abclib.minimize(func, **problem)
    points, kept = (
        np.array([*func.points, result.x]),
        [c for c in problem["constraints"] if np.any(c.keep_feasible & (c.lb < c.ub))],
    )
    assert result.nfev == len(func.values) <= problem["max_evals"]
    assert kept or result.nfev == problem["max_evals"]
    assert np.all((lower <= points) & (points <= upper)) and not np.any(points[:, problem["integrality"]] % 1)
    assert all(excess(limit, x) <= 0 for limit in kept for x in func.points)
    if result.success:
        assert result.fun == objective(result.x) and all(
            excess(limit, result.x) <= 0 for limit in problem["constraints"]
        )
    if not problem["constraints"] and not np.isnan(func.values).all():
        assert result.success and result.fun == (np.nanmax if problem["maximize"] else np.nanmin)(func.values)
    assert_same_result(result, abclib.minimize(objective, **problem))
