import math
import shutil

import numba
import numpy as np
import pytest
from helpers import ROOT, run_python
from scipy import stats

from abclib import benchmarks, minimize
from abclib.compiler import elementary, vector_loops
from abclib.engine import random


def over(function, xs):
    return numba.njit(lambda xs: np.array([function(x) for x in xs]))(xs)


def test_the_generator_is_numpys_sfc64():
    expected = np.random.Generator(np.random.SFC64(42)).random(1000)
    np.testing.assert_array_equal(random.units(random.seeded(42), 1000), expected)


def test_normal_draws_are_normal():
    stream = random.seeded(0)
    assert stats.kstest([random.gaussian(stream) for _ in range(20_000)], "norm").pvalue > 0.01


@pytest.mark.parametrize("reach", [1e-8, 1, 100, 1e6])
def test_sine_and_cosine_match_the_c_library(reach):
    xs = np.random.default_rng(0).uniform(-reach, reach, 5000)
    turns = 2 * np.pi * (xs - np.rint(xs))
    for ours, theirs in [
        ("sin", np.sin(xs)),
        ("cos", np.cos(xs)),
        ("sin_turns", np.sin(turns)),
        ("cos_turns", np.cos(turns)),
    ]:
        np.testing.assert_allclose([getattr(elementary, ours)(x) for x in xs[:500]], theirs[:500], rtol=0, atol=2e-15)


def test_exp_and_log_match_the_c_library():
    xs = np.random.default_rng(0).uniform(-700, 700, 5000)
    np.testing.assert_allclose(over(elementary.exp, xs), np.exp(xs), rtol=5e-16)
    positive = np.concatenate([np.exp(xs), 1 + xs / 1000, [5e-324]])
    np.testing.assert_allclose([elementary.log(x) for x in positive], np.log(positive), rtol=7e-16)
    edges = np.array([-np.inf, -800, -745, 0, 800, np.nan])
    np.testing.assert_array_equal(over(elementary.exp, edges), [0, 0, 5e-324, 1, np.inf, np.nan])
    np.testing.assert_array_equal([elementary.log(x) for x in (0.0, 1.0, np.inf, -1.0)], [-np.inf, 0, np.inf, np.nan])


def test_vector_sums_and_products_equal_their_definitions():
    compiled = numba.njit(lambda v: (vector_loops.total(v), vector_loops.product(v)))
    for length in range(40):
        v = np.random.default_rng(length).normal(size=length)
        assert (
            compiled(v)
            == (vector_loops.total(v), vector_loops.product(v))
            == pytest.approx((math.fsum(v), math.prod(v)))
        )


def test_the_history_is_bounded_and_keeps_both_ends():
    result = minimize(benchmarks.get("sphere", 2), method="abc", sources=3, max_cycles=50_001, rng=0)
    history = result.history
    assert 1024 <= len(history.nit) <= 2049
    assert (history.nit[0], history.nit[-1], history.fun[-1]) == (0, 50_001, result.fun)
    assert len(set(np.diff(history.nit[:-1]))) == 1
    assert np.all(np.diff(history.fun) <= 0)


def test_an_edit_to_a_callee_in_another_file_is_never_missed(tmp_path):
    shutil.copytree(ROOT / "abclib", tmp_path / "abclib", ignore=shutil.ignore_patterns("__pycache__"))
    code = """
        from abclib.benchmarks.catalogue import _michalewicz_minimum as kernel
        print(kernel(2)[1], sum(kernel.stats.cache_hits.values()))
    """
    assert run_python(code, cwd=tmp_path).split() == ["-1.0", "0"]
    assert run_python(code, cwd=tmp_path).split() == ["-1.0", "1"]
    callee = tmp_path / "abclib" / "benchmarks" / "termwise.py"
    callee.write_text(callee.read_text().replace("return -sin(s.z) *", "return -2 * sin(s.z) *"))
    assert run_python(code, cwd=tmp_path).split() == ["-2.0", "0"]


def test_it_runs_alike_with_compilation_switched_off():
    code = """
        import abclib
        f = abclib.benchmarks.get("rastrigin", 3)
        print([abclib.minimize(f, method=m, max_evals=400, rng=0).fun for m in ("eabc", "abc-isp")])
    """
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)


def test_an_edit_while_a_process_runs_leaves_no_stale_kernel(tmp_path):
    shutil.copytree(ROOT / "abclib", tmp_path / "abclib", ignore=shutil.ignore_patterns("__pycache__"))
    code = """
        import pathlib
        from abclib.benchmarks.catalogue import _michalewicz_minimum as kernel
        callee = pathlib.Path("abclib/benchmarks/termwise.py")
        callee.write_text(callee.read_text().replace("return -sin(s.z) *", "return -2 * sin(s.z) *"))
        print(kernel(2)[1])
    """
    assert [run_python(code, cwd=tmp_path).strip() for _ in range(2)] == ["-1.0", "-2.0"]
