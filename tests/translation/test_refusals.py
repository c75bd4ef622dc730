"""What cannot be compiled with its meaning kept is refused, with the user's line and what to write there."""

import importlib

import pytest
from helpers import bumpy
from runs import BOX

import abclib
from abclib import plain

MODULE = """\
import math, random
from collections import deque
import numpy as np
from abclib import plain
LOG = []
class Mine(plain.ABC):
    def initialise(self):
        super().initialise()
        self.recent, self.values, self.first = deque(), [], np.zeros(self.dim)
        self.second = [self.first]
    def onlooker_bee(self, i):
        v = self.candidate(i)
        if {when}:
            {line}
        self.greedy(i, v + self.first)
"""


@pytest.fixture
def variant(tmp_path, monkeypatch):
    def made(line, when="self.cycle > 10**6"):  # By default no trial comes to the line.
        name = f"variant_{tmp_path.name}"
        (tmp_path / f"{name}.py").write_text(MODULE.format(line=line, when=when))
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module(name).Mine(sources=10)

    return made


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("self.x[i][0] = 1.0", "Work on a copy"),
        ("w = self.x[i]; w += 1", "Work on a copy"),
        ("self.best_x[:2] = 0", "Work on a copy"),
        ("self.x.append(v)", "self.admit"),
        ("del self.f[i]", "self.dismiss"),
        ("self.f.sort()", "self.dismiss"),
        ("self.values = self.f", r"list\(self.f\)"),
        ("[self.greedy(0, x) for x in self.x]", "Go by index"),
        ("LOG.append(i)", "attribute of self"),
        ("Mine.sources = 3", "attribute of self"),
        ("v[0] = np.random.uniform()", "self.random"),
        ("v[0] = random.random()", "self.random"),
        ("self.nfev = 0", "must stay"),
        ("self.acceptance = 'fitness'", "must stay"),
        ("self.recent.append(i)", "deque.*lists"),
        ("v[0] = self.sclae", "no self.sclae"),
        ("v[0] = hasattr(self, 'a')", "first value"),
        ("i = next(k for k in range(9) if self.greedy(k, v) < 0)", "loop"),
        ("i = 0 if v is self.best_x else i", "Compare indices"),
        ("self.onlooker_bee(i)", "as a loop"),
        ("w = [0] * 3; w[0] = 0.5", "0.0 for 0"),
        ("i = list(set([9, 1, 17]))[0]", "another order"),
        ("v = np.tile(v, 1)", "cannot compile tile.*loops"),
        ("self.values.append(v); self.values.append(1.0)", "one kind"),
        ("v[0] = (v[0] > 0) + (v[1] > 0)", r"Write int"),
        ("v[0] = ~(v[0] > 0)", r"Write int"),
        ("w = [v, v, v]; w[:2] = [v]", "a list that is new"),
        ("i = int(self.f[:] == self.f)", r"write list"),
    ],
)
def test_a_refusal_names_the_line_and_what_to_write(variant, line, advice):
    with pytest.raises(TypeError, match=advice) as refused:
        abclib.compiled(variant(line))
    assert line in str(refused.value) or "def onlooker_bee" in str(refused.value)
    assert len(str(refused.value).splitlines()) == 3


def test_the_trial_finds_what_no_rule_does(variant):
    """The list holds the very array `self.first`, which compiled code does not know."""
    with pytest.raises(TypeError, match=r"(?s)Line 15 .*two names"):
        abclib.compiled(variant("self.second[0][0] = 0.5", when="True"))


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("v[0] = self.x[len(self.x)][0]", IndexError),
        ("v[0] = 1 / (self.f[i] - self.f[i])", ZeroDivisionError),
        ("v[0] = math.log(-self.nfev)", ValueError),
        ("v[0] = self.nfev * self.max_evals * 10**15", OverflowError),
    ],
)
def test_an_error_in_a_compiled_run_names_its_line(variant, line, error):
    fast = abclib.compiled(variant(line, when="self.cycle > 200"))
    with pytest.raises(error) as raised:
        abclib.minimize(bumpy, BOX, fast, max_evals=10_000, rng=0)
    assert "Line 14 " in str(raised.value) and line in str(raised.value)


def test_a_variable_without_a_value_raises_as_in_python():
    class Late(plain.ABC):
        def step(self, i, j):
            if self.cycle < 200:
                weight = 0.5
            return weight * super().step(i, j)

    with pytest.raises(UnboundLocalError, match="return weight"):
        abclib.minimize(bumpy, BOX, abclib.compiled(Late(sources=10)), max_cycles=200, rng=0)


def test_a_list_that_the_start_leaves_under_two_names_is_refused():
    class Forgetful(plain.ABC):
        def initialise(self):
            super().initialise()
            self.last = self.f

        def step(self, i, j):
            return 0.5 if self.cycle > 10**6 and self.f[i] < self.last[i] else 1.0

    class Repeated(plain.ABC):
        def initialise(self):
            super().initialise()
            self.counts = [[0] * self.dim] * self.sources

        def step(self, i, j):
            return self.counts[i][j]

    with pytest.raises(TypeError, match=r"(?s)self.last = self.f.*shares one list with self.f"):
        abclib.compiled(Forgetful)
    with pytest.raises(TypeError, match="shares one list twice"):
        abclib.compiled(Repeated)


def test_what_has_no_source_or_is_no_plain_class_is_refused():
    space = {"plain": plain}
    exec("class Lost(plain.ABC):\n def step(self, i, j): return 0.1", space)
    for given, cause in [
        (space["Lost"], "source is lost"),
        (plain.ABCISP(), "scout='isp'"),
        (abclib.ABC(), "subclass"),
    ]:
        with pytest.raises(TypeError, match=cause):
            abclib.compiled(given)
