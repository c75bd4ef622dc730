import sys

import numpy as np
import pytest
from helpers import BOX, assert_same_result, run_python
from variants import UNCOMPILED, defined

from abclib import Study, benchmarks, minimize
from abclib._user_functions.fingerprint import fingerprint

SPHERE = benchmarks.get("sphere", 4).shifted(1)


def test_a_variant_runs_alike_compiled_and_in_plain_python():
    compiled, plain = defined(), defined(*UNCOMPILED)
    for options in ({}, {"scout": "isp", "limit": 3, "sources": 8}, {"workers": map}):
        assert_same_result(*(minimize(SPHERE, method=m(), max_evals=1500, rng=0, **options) for m in (compiled, plain)))
    assert minimize(SPHERE, method=compiled(pull=1), max_evals=20_000, rng=0).fun < 1e-10
    assert len(compiled.search.signatures) == 1


def test_a_variant_may_keep_a_memory_and_report_traces():
    extra = """    pull: float = 0.5
    traces = ("pull",)

    def memory(self, colony):
        return Notes(pull=self.pull, visits=np.zeros(self.sources))
"""
    notes = "class Notes(Struct):\n    pull: float\n    visits: Vector\n\nSCALE = 1.0"
    decay = "options.visits[0] += 1; options.pull *= 0.5; send_scout(colony)"
    mine = defined(("    pull: float = 0.5\n", extra), ("SCALE = 1.0", notes), ("send_scout(colony)", decay))
    assert minimize(SPHERE, method=mine(), max_cycles=2, rng=0).history.pull.tolist() == [0.5, 0.25, 0.125]


@pytest.mark.parametrize(
    ("edits", "error", "message"),
    [
        ([("options.pull", "options.pul")], TypeError, r"(?s)Mine.search does not compile.*'pul'.*remove @kernel"),
        ([("@kernel\ndef move", "def move")], TypeError, r"(?s)'move'.*needs @kernel too"),
        ([("send_scout(colony)", "send_scouts(colony)")], TypeError, "'send_scouts' is not defined"),
        ([("send_scout(colony)", "colony.x[0, 0] = 1.0")], TypeError, "read-only"),
        ([("colony.best_x[j]", "colony.best_x[j + 9]")], IndexError, "out of bounds"),
        ([("try_coordinate(colony, i, j,", "try_coordinate(colony, i, j / 2,")], TypeError, "float64"),
        ([("@dataclass(frozen=True)\n", "")], TypeError, "needs @dataclass"),
        ([("search(colony, options)", "search(self, colony, options)")], TypeError, "without self"),
        ([*UNCOMPILED, ("range(colony.size)", "range(colony.size + 1)")], IndexError, "out of bounds"),
        ([*UNCOMPILED, ("try_neighbour(colony, i)", "try_coordinate(colony, i, 4, 0.0)")], IndexError, "colony.dim"),
        (
            [*UNCOMPILED, ("try_neighbour(colony, i)", "try_point(colony, -1, colony.best_x)")],
            IndexError,
            "colony.size",
        ),
        ([*UNCOMPILED, ("try_neighbour(colony, i)", "try_point(colony, i, np.zeros(9))")], ValueError, "coordinates"),
        (
            [*UNCOMPILED, ("next_cycle(colony):", "next_cycle(colony):\n            continue")],
            RuntimeError,
            "never proposes",
        ),
    ],
)
def test_mistakes_are_readable(edits, error, message):
    with pytest.raises(error, match=message) as caught:
        minimize(SPHERE, method=defined(*edits)(), max_evals=500, rng=0)
    assert len(str(caught.value)) < 900


@pytest.mark.parametrize(
    "edit",
    [
        ("SCALE = 1.0", "SCALE = 1.5"),
        ("best_x[j] +", "best_x[j] -"),
        ("pull: float = 0.5", "pull: float = 0.6"),
        ("send_scout(colony)", "pass"),
        ("-1.0, 1.0", "-1.0, 2.0"),
    ],
)
def test_an_edited_variant_never_picks_up_stored_runs(tmp_path, edit):
    def loaded(*edits):
        study = Study([defined(*UNCOMPILED, *edits)()], [SPHERE], 1, max_evals=60)
        return study.run(tmp_path, progress=False).loaded

    assert (loaded(), loaded(("\nSCALE", "\n\n# A comment.\nSCALE")), loaded(edit)) == (0, 1, 0)


FUNCTION = """
import functools, numba, numpy as np
DATA = {"weights": np.array([1.0, 2.0, 3.0]), "tags": {"a", "b"}}

class Model:
    def __init__(self):
        self.gain = 2
    def respond(self, x):
        return self.gain * x

@functools.lru_cache
def offset():
    return 4

@numba.njit
def inner(x):
    return x * 5

def make(power, model=Model()):
    return lambda x: sum(w * 6 for w in DATA["weights"]) + model.respond(inner(x[0])) ** power + offset()

func = functools.partial(make(7))
"""


@pytest.mark.parametrize(
    "edit",
    [
        ("3.0]", "3.5]"),
        ("= 2", "= 9"),
        ("gain * x", "gain + x"),
        ("n 4", "n 9"),
        ("* 5", "* 9"),
        ("* 6", "* 9"),
        ("(7)", "(9)"),
    ],
)
def test_every_part_of_a_function_counts(edit):
    def digest(*edits):
        return fingerprint(benchmarks.custom(defined(*edits, source=FUNCTION, name="func"), BOX))

    assert digest() == digest() != digest(edit)


def test_digests_are_the_same_in_another_process_and_after_compiling():
    code = """
        import test_variants as t
        print(t.fingerprint(t.defined()(), t.defined(source=t.FUNCTION, name="func")))
    """
    mine, func = defined()(), defined(source=FUNCTION, name="func")
    func(np.zeros(3))
    assert run_python(code, PYTHONHASHSEED="5").strip() == fingerprint(mine, func)


@pytest.mark.parametrize(
    "source", ["import helper\nf = lambda x: helper.g(x)", "def f(x):\n import helper\n return helper.g(x)"]
)
def test_an_edit_in_the_users_other_module_counts(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    digests = set()
    for body in ("1", "1", "22"):
        (tmp_path / "helper.py").write_text(f"def g(x): return {body}")
        digests.add(fingerprint(defined(source=source, name="f")))
        sys.modules.pop("helper", None)
    assert len(digests) == 2
