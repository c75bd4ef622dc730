"""A run has one key, which follows what the user wrote and nothing that Python adds."""

import importlib
import linecache
import sys

import psutil
import pytest
from helpers import start_python, wait_until

import abclib
from abclib import Study, benchmarks
from abclib._user_functions.run_keys import earlier_run_keys, run_key
from abclib.replication import Experiment

CODE = """
import abc, enum, typing
from dataclasses import dataclass
import numpy as np
from numpy import sin
from abclib import blocks, plain

SCALE = 0.5


@dataclass(frozen=True)
class Compiled(blocks.BeeMethod):
    tries: int = 1

    @blocks.kernel
    def search(colony, options):
        while blocks.next_cycle(colony):
            for i in range(options.tries):
                blocks.try_neighbour(colony, i)


class Plain(plain.ABC):
    share: float = 0.25

    def step(self, i: int, j: int) -> float:
        return SCALE * self.share * sum([super().step(i, j)])


class Point(typing.NamedTuple):
    height: float = 3.0


class Kind(enum.Enum):
    LOW = 4


class Model(abc.ABC):
    def __call__(self, x):
        import math

        def inner(y: np.ndarray):
            return all(v > 5 for v in y)

        assert len(x), f"{x!r:>{len(x)}} {dict(a=1)['a']}"
        return math.pi * sin(x[0]) + inner(x) + Point().height + Kind.LOW.value


def tagged(x):
    return tagged.factor * x[0]


tagged.factor = 6
first, second = lambda x: 7 * x[0], lambda x: (lambda y: 8 * y)(x[0])
things = dict(compiled=Compiled(), plain=Plain(), model=Model(), tagged=tagged, first=first, second=second)
"""


def in_a_cell(code=CODE):
    file, space = f"<cell {hash(code)}>", {"__name__": "__main__"}
    linecache.cache[file] = len(code), None, code.splitlines(keepends=True), file
    exec(compile(code, file, "exec"), space)
    return space["things"]


def keys(things):
    return {name: run_key(thing)[:8] for name, thing in things.items()}


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_bees.py").write_text(CODE)
    yield importlib.import_module("my_bees")
    del sys.modules["my_bees"]


def test_the_keys_are_the_same_on_every_python():
    """The first two are those that version 0.4 gave on Python 3.11."""
    assert keys(in_a_cell()) == {
        "compiled": "ab67eb77",
        "plain": "8530386e",
        "model": "9ee29afd",
        "tagged": "877df451",
        "first": "1b5bd14f",
        "second": "655bf9ab",
    }


def test_a_class_has_the_same_key_in_a_module_as_in_a_cell(module):
    assert keys(module.things) == keys(in_a_cell())


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("tries: int = 1", "tries: int = 2", "compiled"),
        ("range(options.tries)", "range(options.tries + 1)", "compiled"),
        ("SCALE = 0.5", "SCALE = 0.6", "plain"),
        ("math.pi", "math.e", "model"),
        ("import sin", "import cos as sin", "model"),
        ("v > 5", "v > 6", "model"),
        ("= 3.0", "= 3.5", "model"),
        ("LOW = 4", "LOW = 5", "model"),
        ("factor = 6", "factor = 7", "tagged"),
        ("7 * x", "9 * x", "first"),
        ("8 * y", "9 * y", "second"),
        ("\n\nclass Plain", "\n\n# A comment.\nclass Plain", None),
    ],
)
def test_an_edit_changes_the_key_of_what_it_touches_and_no_other(old, new, changed):
    before, after = keys(in_a_cell()), keys(in_a_cell(CODE.replace(old, new)))
    assert old in CODE and [name for name in before if before[name] != after[name]] == ([changed] if changed else [])


HELPERS = """
import functools
from dataclasses import dataclass, field


@dataclass(slots=True)
class Settings:
    scale: float = 1.0
    shift: float = 0.0
    weights: list = field(default_factory=lambda: [2])


class Scaled:
    def __init__(self, function, factor):
        functools.update_wrapper(self, function)
        self.factor = factor


things = {"made in a run": lambda x: Settings(3).scale, "decorated": Scaled(abs, 4)}
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 1.0", "= 1.5"),
        ("[2]", "[3]"),
        ("scale: float = 1.0\n    shift: float = 0.0", "shift: float = 0.0\n    scale: float = 1.0"),
        ("abs, 4", "abs, 5"),
    ],
)
def test_the_fields_of_a_dataclass_and_the_state_of_a_decorator_count(old, new):
    assert keys(in_a_cell(HELPERS)) == keys(in_a_cell(HELPERS)) != keys(in_a_cell(HELPERS.replace(old, new)))


def test_what_a_later_python_adds_to_a_class_does_not_count():
    things = in_a_cell()
    before = keys(things)
    for name in ("compiled", "plain", "model"):
        for added, value in {"__replace__": importlib.reload, "__born__": 315, "__cache__": {"a": object()}}.items():
            setattr(type(things[name]), added, value)
    assert keys(things) == before


def test_a_file_that_was_edited_after_its_import_does_not_lend_its_text(module, tmp_path):
    (tmp_path / "my_bees.py").write_text(CODE.replace("7 * x", "19 * x"))
    still_running = run_key(module.first)
    assert still_running != run_key(importlib.reload(module).first)


def test_another_version_of_a_library_gives_another_key_unless_it_is_numpy(monkeypatch):
    things = in_a_cell("import numpy, scipy\nthings = {'numpy': lambda: numpy.pi, 'scipy': lambda: scipy.special}")
    before = keys(things)
    for library in things:
        monkeypatch.setattr(f"{library}.__version__", "99")
    abclib._user_functions.fingerprint._library.cache_clear()
    after = keys(things)
    monkeypatch.undo()
    abclib._user_functions.fingerprint._library.cache_clear()
    assert [name for name in things if before[name] != after[name]] == ["scipy"]


def test_a_notebook_and_a_study_share_their_runs(tmp_path):
    study = Study({"Mine": in_a_cell()["plain"]}, [benchmarks.get("sphere", 3)], 2, max_evals=100)
    Experiment("mine", {"output_dir": tmp_path, "workers": 1}).run(study, "trial")
    assert study.run(tmp_path / "runs", workers=1, progress=False).computed == 0
    assert list(abclib.read_results(tmp_path).runs.method) == ["Mine"] * 2


@pytest.mark.parametrize("which", [0, 1])
def test_runs_under_an_earlier_key_load_and_are_added_to(tmp_path, monkeypatch, which):
    def run(runs):
        study = Study(["abc"], [benchmarks.custom(function, [(0, 1)], name="f")], runs, max_evals=60)
        return study.run(tmp_path, workers=1, progress=False)

    function = in_a_cell()["first"]
    with monkeypatch.context() as patch:
        patch.setattr("abclib.study.cell.run_key", lambda *values: earlier_run_keys(*values)[which])
        run(2)
    assert (run(3).loaded, run(3).loaded) == (2, 3) and abclib.read_results(tmp_path).runs.method.nunique() == 1


def test_a_worker_exits_with_its_parent_even_where_it_keeps_the_parents_id(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\n_first = os.getppid()\nos.getppid = lambda: _first\n")
    code = """
        import os, time
        from abclib._user_functions import pool
        executor = pool.processes(1)
        print(executor.submit(os.getpid).result(), flush=True)
        time.sleep(600)
    """
    parent = start_python(code, PYTHONPATH=str(tmp_path))
    worker = psutil.Process(int(parent.stdout.readline()))
    parent.kill()
    parent.wait()

    def has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended, seconds=30)
