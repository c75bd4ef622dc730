"""Every run can be stopped, and what it returns is true."""

import numpy as np
import pytest
from helpers import run_python
from scipy.optimize import LinearConstraint

import abclib


def test_max_time_ends_a_run_that_never_finds_a_feasible_point():
    code = """
        import faulthandler, abclib
        from scipy.optimize import LinearConstraint
        faulthandler.dump_traceback_later(600, exit=True)
        nowhere = LinearConstraint([[1, 1]], 5, 6, keep_feasible=True)
        for method in ("abc", "dsabc", "ga", "hive", abclib.Hive(foragers=["polisher", "breeder"])):
            print(abclib.minimize(sum, [(-1, 1)] * 2, method, constraints=nowhere, max_time=0.05).success)
    """
    assert run_python(code).split() == ["False"] * 5


def test_bounds_given_as_lower_and_upper_corners_are_questioned():
    with pytest.warns(UserWarning, match=r"fix both coordinates.*\(-5.0, 5.0\)"):
        abclib.minimize(sum, ([-5, -5], [5, 5]), max_evals=20)


@pytest.mark.parametrize("constraints", [(), LinearConstraint([[1, 1]], -0.5, np.inf)])
def test_a_resumed_run_is_refused_if_the_objective_changed_at_its_best_point(tmp_path, constraints):
    options = {"bounds": [(-1, 1)] * 2, "method": "abc", "rng": 0, "max_evals": 900, "constraints": constraints}
    options["checkpoint"] = tmp_path / "run.npz"
    best = abclib.minimize(
        lambda x: x @ x, callback=lambda intermediate_result: intermediate_result.nfev > 500, **options
    ).x
    with pytest.raises(ValueError, match="another objective"):
        abclib.minimize(lambda x: x @ x + 1000 * np.array_equal(x, best), **options)


def test_without_a_private_part_of_numba_it_is_slower_but_right():
    code = """
        import warnings, numba.core.codegen
        del numba.core.codegen.JITCodeLibrary
        with warnings.catch_warnings(record=True, action="always") as caught:
            import abclib
            print(abclib.minimize(sum, [(0, 1)] * 2, "abc", max_evals=200, rng=0).fun)
        print(any("JITCodeLibrary" in str(warning.message) for warning in caught))
    """
    expected = abclib.minimize(sum, [(0, 1)] * 2, "abc", max_evals=200, rng=0).fun
    assert run_python(code, NUMBA_DISABLE_JIT="1").split() == [str(expected), "True"]
