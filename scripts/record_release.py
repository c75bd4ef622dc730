"""Record what a release offers in `tests/released`, so that later ones can be held to it without the git history.

That is its public names, its notebooks' code, the files of runs that it ships, a sample of each of its formats, and
pickles.

Usage: scripts/record_release.py COMMIT ...
"""

import ast
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RECORDS = ROOT / "tests" / "released"
MODULES = ("", ".plain", ".benchmarks", ".baselines", ".report", ".blocks", ".replication")
COMMANDS = ("reproduce", "compare", "html", "notebooks")
# Objects that users are given, but whose classes they never import.
RETURNED = (
    "abclib.benchmarks.get('sphere', 2)",
    "abclib.report.panels()[0]",
    "abclib.report.animate('abc', abclib.benchmarks.get('sphere', 2), cycles=1)",
    "abclib.replication.open_overview()",
    "abclib.replication.outcomes(abclib.Study(['abc', 'ga'], abclib.benchmarks.get('sphere', 2), 2, max_evals=9)"
    ".run(progress=False), 'abc')",
    *(
        f"abclib.replication.open_paper({name!r}, defaults({name!r}))"
        for name in ("abc", "eabc", "abc_isp", "iabc", "dsabc", "abc_bee")
    ),
)


def parameters(thing: Any) -> list[str] | None:
    """Each as its kind, its name and its default. None for what cannot be called."""
    function = getattr(thing, "py_func", thing)
    function = function.__init__ if inspect.isclass(function) else getattr(function, "__func__", function)
    if not inspect.isfunction(function):
        return None
    listed = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    return [f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}") for p in listed]


def members(kind: type) -> list[str]:
    ours = [base for base in kind.__mro__ if base.__module__.startswith("abclib")]
    if kind.__name__ == "Colony":  # Only the fields in `docs/variants.md` are public.
        return ["size", "dim", "lower", "upper", "x", "f", "trials", "best_x", "best_f", "nfev", "nit"]
    return sorted({name for base in ours for name in vars(base) if not name.startswith("_")} - {"search", "set"})


def notebooks(folder: Path) -> dict[str, Any]:
    found = {}
    for path in sorted(folder.glob("*.ipynb")):
        notebook = json.loads(path.read_text(encoding="utf-8"))
        code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        [tagged] = ["".join(cell["source"]) for cell in code if "parameters" in cell["metadata"].get("tags", ())]
        lines: Any = ast.parse(tagged).body
        found[path.stem] = {
            "parameters": {line.targets[0].id: ast.literal_eval(line.value) for line in lines},
            "quick": notebook["metadata"]["abclib"]["quick"],
            "cells": ["".join(cell["source"]) for cell in code if "".join(cell["source"]) != tagged],
        }
    return found


def flags(command: str) -> list[str]:
    with redirect_stdout(StringIO()) as text, suppress(SystemExit):
        import_module("abclib.cli").main([command, "--help"])
    return sorted(set(re.findall(r"--[a-z]+", text.getvalue())))


def offered(checkout: Path) -> dict[str, Any]:
    """Run in the release's own checkout. Each key of "names" is an expression that gives the thing."""
    import abclib

    books, things = notebooks(checkout / "notebooks"), {}
    for ending in MODULES:
        with suppress(ImportError):
            module = import_module(f"abclib{ending}")
            things |= {f"abclib{ending}.{name}": getattr(module, name) for name in getattr(module, "__all__", ())}
    names = {expression: parameters(thing) for expression, thing in things.items()}
    for expression in RETURNED:
        with suppress(AttributeError):  # This release did not have it.
            thing = eval(expression, {"abclib": abclib, "defaults": lambda name: books[name]["parameters"]})
            things[f"type({expression})"] = type(thing)
    for expression, kind in things.items():
        if inspect.isclass(kind):
            names |= {f"{expression}.{name}": parameters(getattr(kind, name)) for name in members(kind)}
    names |= {f"abclib.METHODS[{name!r}]": None for name in abclib.METHODS}
    return {
        "version": abclib.__version__,
        "names": names,
        "benchmarks": abclib.benchmarks.names(),
        "flags": {command: found for command in COMMANDS if (found := flags(command))},
        "notebooks": books,
        "runs": sorted(path.as_posix() for path in checkout.glob("data/**/*.parquet")),
    }


def record(commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        pickling = [sys.executable, RECORDS / "a_users_pickles.py", RECORDS / f"{commit}.pickles"]
        subprocess.run(pickling, cwd=folder, env=os.environ | {"PYTHONPATH": folder}, check=True)
        code = f"import json, pathlib, runpy; offered = runpy.run_path({__file__!r})['offered']\n"
        code += "pathlib.Path('offered.json').write_text(json.dumps(offered(pathlib.Path())))"
        subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
        found = json.loads(Path(folder, "offered.json").read_text())
        (stored := RECORDS / commit).mkdir()
        program = [sys.executable, RECORDS / "a_users_program.py"]
        subprocess.run(program, cwd=stored, env=os.environ | {"PYTHONPATH": folder}, check=True)
    text = json.dumps(found, indent=1, ensure_ascii=False)
    (RECORDS / f"{commit}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    for commit in sys.argv[1:]:
        record(commit)
