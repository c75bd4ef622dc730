"""All that a release offered is still offered. The files beside this one come from `scripts/record_release.py`."""

import json
import pickle
import runpy
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest
from helpers import ROOT, run_python

import abclib
import abclib.replication
from abclib import _old_paths

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in HERE.glob("*.json")}
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "record_release.py"))


@pytest.fixture(params=sorted(RELEASES))
def release(request):
    return RELEASES[request.param]


def broken_calls(then, now):
    """The released parameters that a call can no longer give in the same way, and new ones that it must give."""

    def by_position(parameters):
        return [p.split("=")[0] for p in parameters if p.startswith(("POSITIONAL", "VAR_POSITIONAL"))]

    def still_takes(parameter):
        forms = {parameter, parameter.replace("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")}
        return any(p in forms or p.split("=")[0] in forms for p in now)  # It may have gained a default.

    moved = [p for k, p in enumerate(by_position(then)) if by_position(now)[k : k + 1] != [p]]
    required = [p for p in now if "=" not in p and not p.startswith("VAR_") and p not in then]
    return [*(p for p in then if not still_takes(p)), *moved, *required]


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, d=3: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_what_counts_as_a_broken_call(now, is_broken):
    then = SCRIPT["parameters"](lambda a, b=1, *, c=2: 0)
    assert bool(broken_calls(then, SCRIPT["parameters"](now))) == is_broken


def test_every_name_is_there_and_takes_the_same_arguments(release):
    scope = {"abclib": abclib, "defaults": lambda name: dict(release["notebooks"][name]["parameters"])}
    owners, broken = {}, {}
    for expression, then in release["names"].items():
        if expression.endswith("]"):
            eval(expression, scope)
            continue
        owner, _, name = expression.rpartition(".")
        owner = owners[owner] if owner in owners else owners.setdefault(owner, eval(owner, scope))
        assert name in getattr(owner, "__all__", [name]), expression
        now = SCRIPT["parameters"](getattr(owner, name))
        if then is not None and (faults := broken_calls(then, now)):
            broken[expression] = faults
    # None stands for "nfev" wherever the curves count evaluations, as all of the first release's do.
    assert broken in ({}, {"abclib.report.convergence": ["KEYWORD_ONLY against='nfev'"]})
    assert set(release["benchmarks"]) <= set(abclib.benchmarks.names())


def test_every_flag_and_every_parameter_of_a_notebook_is_there(release):
    for command, flags in release["flags"].items():
        assert set(flags) <= set(SCRIPT["flags"](command))
    today = SCRIPT["notebooks"](ROOT / "notebooks")
    for name, then in release["notebooks"].items():
        assert set(then["parameters"]) <= set(today[name]["parameters"]), name


def test_the_version_is_new_and_is_the_one_to_cite():
    assert abclib.__version__ not in [release["version"] for release in RELEASES.values()]
    assert f'\nversion: "{abclib.__version__}"\n' in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_what_a_release_pickled_opens_and_works(release):
    objects, wrong = runpy.run_path(str(HERE / "a_users_pickles.py"))["OBJECTS"], []
    for name, (pickled, then) in pickle.loads((HERE / f"{release}.pickles").read_bytes()).items():
        thing = pickle.loads(pickled)
        if (release, name) == ("c4303b6", "method hive"):  # Its search has been revised since.
            is_right = thing == abclib.Hive()
        else:
            is_right = repr(objects[name][1](thing)) == then if then else thing is eval(name)
        wrong += [] if is_right else [name]
    assert wrong == []


def test_an_old_path_opens_in_a_new_process_and_hides_no_function():
    code = """
        import pickle, sys
        print(pickle.loads(b"cabclib.methods.hive.recruitment\\nHive\\n.").__name__)
        import abclib.replication.agreement_plot, abclib.replication.outcomes, abclib.report.published
        import abclib.hive.method
        from abclib.replication import agreement_plot, findings, outcomes
        things = agreement_plot, outcomes, abclib.report.published, findings.load, abclib.hive.method.Hive
        print(*map(callable, things))
        print(any("abclib" in type(hook).__module__ for hook in sys.meta_path))
    """
    assert run_python(code).split() == ["Hive", *["True"] * 5, "False"]


def test_every_old_path_leads_somewhere():
    for path, homes in (_old_paths._GONE | _old_paths._REMAINING).items():
        module = import_module(f"abclib.{path}".rstrip("."))
        assert all(getattr(module, name) for names in homes.values() for name in names.split())


def test_the_runs_that_a_release_shipped_are_still_there(release):
    assert [file for file in release.get("runs", ()) if not (ROOT / file).exists()] == []


@pytest.mark.parametrize("name", [name for name in RELEASES if (HERE / name).is_dir()])
def test_a_program_finds_all_that_it_stored_with_a_release(name, tmp_path):
    folder = shutil.copytree(HERE / name, tmp_path / "work")
    for store in ("store", "notebook"):
        runs = abclib.read_results(folder / store).runs
        assert runs.groupby(["method", "benchmark"]).size().tolist() == [4] * 4 and runs.maxcv.notna().all()
    shutil.copytree(folder / "notebook", tmp_path / "eabc")
    assert abclib.replication.read_findings(tmp_path)["EABC"]["gains"]["printed"] == 1

    script = "exec(compile(open(file := sys.argv[1]).read(), file, 'exec'))"
    told = "print(in_store.loaded, in_notebook.loaded, resumed.nfev)"
    last_line = run_python(f"import sys; {script}; {told}", HERE / "a_users_program.py", cwd=folder).splitlines()[-1]
    # A study of that release knew a user's code by the bytecode of Python 3.11.
    assert last_line.split() == ["16" if sys.version_info[:2] == (3, 11) else "4", "16", "300"]
    assert not list(folder.rglob("*yours*"))
