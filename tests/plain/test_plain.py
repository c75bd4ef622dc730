"""The plain methods evaluate the very same points as the compiled ones."""

import math

import numpy as np
import pytest
from helpers import BOX, Recorder, assert_same_runs, bumpy
from hypothesis import given, settings
from hypothesis import strategies as st
from variants import defined

import abclib
from abclib import Study, benchmarks, plain
from abclib.compiler import elementary
from abclib.plain import _arguments, _arithmetic

OWN_OPTIONS = {
    "abc": {},
    "eabc": {},
    "abc-isp": {},
    "iabc": {
        "p": st.sampled_from([0, 0.25, 0.9]),
        "start": st.sampled_from(["orthogonal", "random"]),
        "levels": st.sampled_from([None, 3, 5]),
        "subspaces": st.integers(1, 3),
        "draws": st.sampled_from(["candidate", "coordinate"]),
    },
    "dsabc": {
        "min_sources": st.integers(2, 5),
        "max_sources": st.integers(9, 12),
        "window": st.integers(1, 4),
        "check": st.sampled_from(["sliding", "blocks"]),
    },
    "abc-bee": {
        "period": st.integers(1, 4),
        "stall": st.integers(1, 6),
        "hold": st.integers(0, 9),
        "beta": st.sampled_from([0.15, 0.6]),
        "adjusted": st.sampled_from(["sources", "bees"]),
    },
}
SHARED_OPTIONS = {
    "limit": st.sampled_from([None, 0, 2, 9]),
    "acceptance": st.sampled_from(["objective", "fitness"]),
    "onlookers": st.sampled_from(["roulette", "sweep"]),
    "best_of": st.sampled_from(["evaluations", "sources"]),
}
FUNCTIONS = [
    bumpy,
    lambda x: float(np.floor(np.abs(x)).sum()),  # Full of ties.
    lambda x: 1e-16 * float(x @ x),  # Where fitness goes blind.
    lambda x: math.nan if x[0] > 1 else bumpy(x),
    lambda x: float(x.sum()),  # Least in a corner, so that candidates are clipped.
]
RANGES = st.lists(st.sampled_from([*BOX, (2.0, 2.0), (-1e3, 1e-3)]), min_size=1, max_size=7)


def assert_same_points(name, func, bounds, **arguments):
    compiled_calls, plain_calls = Recorder(func), Recorder(func)
    compiled = abclib.minimize(compiled_calls, bounds, name, **arguments)
    ours = plain.minimize(plain_calls, bounds, name, **arguments)
    np.testing.assert_array_equal(plain_calls.points, compiled_calls.points)
    assert (ours.fun, ours.nfev, ours.nit) == (compiled.fun, compiled.nfev, compiled.nit)
    np.testing.assert_array_equal(ours.x, compiled.x)


@pytest.mark.parametrize("name", OWN_OPTIONS)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_every_evaluated_point_is_the_compiled_runs(name, data):
    options = data.draw(st.fixed_dictionaries({"sources": st.integers(5, 9)} | SHARED_OPTIONS | OWN_OPTIONS[name]))
    rule, amount = data.draw(st.sampled_from([("max_evals", 3), ("max_evals", 777), ("max_cycles", 24)]))
    func, bounds, seed = data.draw(st.tuples(st.sampled_from(FUNCTIONS), RANGES, st.integers(0, 2**32)))
    assert_same_points(name, func, bounds, rng=seed, **{rule: amount}, **options)


@pytest.mark.parametrize("name", OWN_OPTIONS)
def test_the_defaults_are_the_compiled_ones(name):
    assert_same_points(name, bumpy, BOX, max_evals=7000, rng=1)


def test_exp_and_log_have_the_compiled_ones_bits():
    rng = np.random.default_rng(0)
    for x in [0.0, 1.0, 5e-324, 1e-310, *rng.random(2000), *10 ** rng.uniform(-320, 300, 2000)]:
        assert _arithmetic.log(x) == elementary.log(x)
    for x in [0.0, -745.0, -800.0, *rng.uniform(-3, 0, 2000), *rng.uniform(-750, 700, 2000)]:
        assert _arithmetic.exp(x) == elementary.exp(x)


@pytest.mark.parametrize("kind", ["ABC", "EABC", "IABC", "DSABC", "ABCBEE"])
def test_an_option_is_taken_or_refused_as_by_the_compiled_method(kind):
    def outcome(package, name, value):
        try:
            return repr(getattr(getattr(package, kind)(**{name: value}), name))
        except ValueError as error:
            return str(error)

    for name in _arguments.class_options(getattr(plain, kind)):
        for value in (None, -1, 0, 0.5, 1, 2, 4, 7.0, 9, 51, 10**5, True, "sweep", "random"):
            assert outcome(plain, name, value) == outcome(abclib, name, value)


@pytest.mark.parametrize("function", ["rastrigin", "quartic_noise"])
def test_a_benchmark_brings_its_own_box_and_noise(function):
    f = benchmarks.get(function, 4)
    assert plain.minimize(f, max_evals=900, rng=3).fun == abclib.minimize(f, max_evals=900, rng=3).fun


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "eabc", "draws": "candidate"}, "does not cover draws='candidate'"),
        ({"method": "abc", "scout": "isp"}, "does not cover scout='isp'"),
        ({"method": "abc-bee", "large_step": "enlarging"}, "does not cover large_step"),
        ({"method": "abc-bee", "adjusted": "one coordinate"}, "does not cover adjusted"),
        ({"method": "abc", "sorces": 5}, "'sorces'. Did you mean 'sources'"),
        ({"target": 0}, "option 'target'"),
        ({"method": "iabc", "sources": 3}, "sources must be a whole number of at least 5"),
        ({"method": plain.ABC(), "onlookers": "wheel"}, "unknown onlookers 'wheel'"),
        ({"method": "gabc"}, "unknown plain method 'gabc'"),
        ({"max_evals": 0}, "max_evals must be"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        plain.minimize(bumpy, BOX, **arguments)


@pytest.mark.parametrize("budget", [{"max_evals": 433, "target": 1e-3}, {"max_cycles": 31}])
def test_in_a_study_a_plain_method_leaves_the_compiled_ones_record(budget):
    options = {"sources": 6, "limit": 4, "acceptance": "fitness", "best_of": "sources"}
    functions = [benchmarks.get("sphere", 2, bounds=(-1, 1)), benchmarks.get("quartic_noise", 3)]
    pairs = {
        "ISP": (plain.ABCISP(**options), abclib.ABC(scout="isp", **options)),
        "DSABC": (lambda f: plain.DSABC(sources=12, window=2), abclib.DSABC(sources=12, window=2)),
        "IABC": (plain.IABC, abclib.IABC),
    }
    ours, compiled = (
        Study({label: pair[side] for label, pair in pairs.items()}, functions, 2, precisions=[0.1], **budget).run(
            workers=1, progress=False
        )
        for side in (0, 1)
    )
    assert_same_runs(ours, compiled)
    assert ours.hits.equals(compiled.hits)


IN_A_NOTEBOOK = """
from abclib import plain

class Mine(plain.ABC):
    pull = 0.5

    def candidate(self, i):
        j = self.random.integer(self.dim)
        return self.moved(i, j, self.best_x[j] + self.pull * self.step(i, j))
"""


def test_a_readers_subclass_runs_on_workers_and_is_stored_under_its_code(tmp_path):
    def run(method):
        study = Study([method], [benchmarks.get("sphere", 3)], 2, max_evals=400)
        return study.run(tmp_path, workers=2, progress=False)

    mine = defined(source=IN_A_NOTEBOOK)
    first = run(mine)
    assert first.runs.method[0] == "Mine"
    assert (
        first.runs.fun[0]
        == plain.minimize(benchmarks.get("sphere", 3), None, mine, max_evals=400, rng=first.runs.seed[0]).fun
    )
    assert run(defined(source=IN_A_NOTEBOOK)).loaded == 2
    for changed in (mine(pull=0.9), defined(("] + self", "] - self"), source=IN_A_NOTEBOOK)):
        assert run(changed).computed == 2


def test_mistakes_in_a_subclass_are_named():
    class Idle(plain.ABC):
        def one_cycle(self):
            pass

    class Scalar(plain.ABC):
        def candidate(self, i):
            return 1.0

    with pytest.raises(RuntimeError, match="Idle never tries a candidate"):
        plain.minimize(bumpy, BOX, Idle)
    with pytest.raises(ValueError, match="must have 3 coordinates"):
        plain.minimize(bumpy, BOX, Scalar)
