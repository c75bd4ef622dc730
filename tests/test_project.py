"""The project as a whole: its set-up files, its layering, its committed notebooks and its manual."""

import ast
import doctest
import json
import re
import shutil
import tomllib
from importlib import import_module, metadata
from operator import attrgetter
from types import ModuleType

import jedi
import pytest
import yaml
from helpers import ROOT, run_python
from packaging.specifiers import SpecifierSet

import abclib
import abclib.replication
from abclib import _notebooks, benchmarks, blocks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LAYERS = """plain _ compiler engine methods registry benchmarks blocks optimize baselines study translation report
replication cli"""
MAIN_FUNCTIONS = """minimize Study compiled read_results plain.minimize plain.ABC.run benchmarks.get benchmarks.custom
report.summary report.effects report.compare report.friedman report.wilcoxon report.convergence report.boxplots
report.ecdf report.published report.Table replication.Experiment replication.Printed replication.outcomes"""
SOURCES = sorted(ROOT.glob("abclib*/**/*.py"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def requirements(*extras):
    return {*PROJECT["dependencies"], *(r for extra in extras for r in PROJECT["optional-dependencies"][extra])}


def test_the_conda_environment_matches_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    own = {"python" + PROJECT["requires-python"], "pip", "--editable ."}
    assert {*conda, *pip["pip"]} == requirements("comparison", "dask", "test") | own


def test_every_requirement_is_pinned_by_name_and_version_alone():
    pins = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    wanted = {requirement.split(">=")[0] for requirement in requirements(*PROJECT["optional-dependencies"])}
    assert wanted <= {pin.split("==")[0].lower() for pin in pins}


def test_imports_run_one_way():
    layers = LAYERS.split()

    def height(name):
        return layers.index("_" if name.startswith("_") else name)

    for path in set((ROOT / "abclib").rglob("*.py")) - {ROOT / "abclib" / "__init__.py"}:
        own = height(path.relative_to(ROOT / "abclib").parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("abclib"):
                names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                is_an_extra = node.module.startswith("abclib_extras")  # Another test sees that none is loaded.
                assert is_an_extra or max(map(height, names)) <= own, f"{path.name} imports {node.module}"


def test_the_pins_admit_every_python_that_the_package_does():
    pins = dict(
        line.lower().split("==") for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line
    )
    pinned = [d for d in metadata.distributions() if pins.get(d.name.lower()) == d.version]
    if not pinned:
        pytest.skip("no pinned version is installed")
    admitted = {d.name: SpecifierSet(d.metadata.get("Requires-Python") or "") for d in pinned}
    assert [name for name, pythons in admitted.items() if not all(f"3.{k}.0" in pythons for k in range(11, 15))] == []


def test_no_part_of_the_package_loads_an_extra():
    code = """
        import importlib, pkgutil, sys, abclib
        for module in pkgutil.walk_packages(abclib.__path__, "abclib."):
            importlib.import_module(module.name)
        abclib.minimize(sum, [(0, 1)], "ps-ea", max_evals=9)
        print("abclib.report.plots" in sys.modules, "abclib_extras" in sys.modules)
    """
    assert run_python(code).split() == ["True", "False"]


@pytest.mark.parametrize("module", ["abclib", "abclib.report", "abclib.replication"])
def test_an_editor_completes_every_public_name(module):
    script = jedi.Script(
        f"import {module}\n{module}.", project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment()
    )
    assert set(import_module(module).__all__) - {own.name for own in script.complete()} == set()


def test_the_plain_methods_stand_alone(tmp_path):
    shutil.copytree(ROOT / "abclib" / "plain", tmp_path / "bees")
    code = """
        import sys
        sys.modules.update(abclib=None, numba=None, pandas=None, psutil=None, scipy=None)
        import bees
        for kind in (bees.ABC, bees.EABC, bees.ABCISP, bees.IABC, bees.DSABC, bees.ABCBEE):
            print(kind(sources=6).run(lambda x: abs(x[0] - 2), [(1, 5)] * 2, max_evals=500, rng=0).best_x.tolist())
    """
    compiled = [
        abclib.minimize(lambda x: abs(x[0] - 2), [(1, 5)] * 2, name, sources=6, max_evals=500, rng=0)
        for name in ("abc", "eabc", "abc-isp", "iabc", "dsabc", "abc-bee")
    ]
    assert run_python(code, cwd=tmp_path).splitlines() == [str(result.x.tolist()) for result in compiled]
    files = "import sys, abclib.plain; print(*(name for name, own in sys.modules.items() if hasattr(own, '__file__')))"
    loaded = run_python(files).split()
    assert {name.split(".")[1] for name in loaded if name.startswith("abclib.")} == {"plain", "_old_paths"}


def test_minimize_loads_neither_pandas_nor_matplotlib():
    code = """
        import sys, abclib
        abclib.minimize(sum, [(0, 1)], max_evals=9)
        print({"pandas", "matplotlib", "pyarrow"} & set(sys.modules))
    """
    assert run_python(code).strip() == "set()"


@pytest.mark.parametrize("name", _notebooks.names())
def test_notebooks_are_committed_executed_and_clean(name):
    text = (ROOT / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8")
    code = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not re.search(
        r'/(home|root|tmp|Users)/\w+/|ipykernel_\d|"stderr"|NBVAL_', re.sub(r'"image/png": ".*"', "", text)
    )
    [parameters] = [cell for cell in code if "parameters" in cell["metadata"].get("tags", [])]
    names = re.findall(r"^(\w+) =", "".join(parameters["source"]), flags=re.MULTILINE)
    assert name in ("overview", "your_results") or {"runs", "seed", "workers", "recompute", "output_dir"} <= set(names)
    assert set(re.findall(r"(\d+) differ\.", text)) <= {"0"}
    assert "Reduced or altered" not in text and "the same: False" not in text


def test_no_table_is_unstacked_without_sorting():
    # pandas 2.2 then puts values under the wrong labels, and says nothing.
    sources = [*(ROOT / "abclib").rglob("*.py"), *(ROOT / "notebooks").glob("*.ipynb")]
    assert [path.name for path in sources if re.search(r"unstack\([^)]*sort=False", path.read_text("utf-8"))] == []


def test_the_stored_results_stay_small():
    assert 0 < sum(path.stat().st_size for path in (ROOT / "data").rglob("*.parquet")) < 22e6


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>> " in path.read_text("utf-8")], ids=lambda p: p.name)
def test_examples_in_docstrings_run_as_a_reader_would_paste_them(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(import_module(module), globs={})
    assert attempted > 0 == failed


@pytest.mark.parametrize("name", MAIN_FUNCTIONS.split())
def test_each_main_function_has_an_example(name):
    assert ">>> " in attrgetter(name)(abclib).__doc__


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_examples_in_the_manual_print_what_they_show(page, tmp_path):
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), flags=re.DOTALL))
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    printed = run_python("import runpy; runpy.run_path('example.py', run_name='__main__')", cwd=tmp_path).splitlines()
    shown = re.findall(r"print\(.*\)  # (.*)", code)
    assert shown and [line for line in printed if line in shown] == shown


def test_the_manual_lists_every_function_and_building_block():
    for page, names in (("benchmarks.md", benchmarks.names()), ("variants.md", blocks.__all__)):
        text = (ROOT / "docs" / page).read_text("utf-8")
        assert [name for name in names if not re.search(rf"`@?{name}\b", text)] == []


@pytest.mark.parametrize("module", ["", ".plain", ".benchmarks", ".baselines", ".report", ".blocks", ".replication"])
def test_the_reference_lists_every_public_name(module):
    package = import_module(f"abclib{module}")
    page = (ROOT / "docs" / "reference" / f"{module[1:] or 'abclib'}.rst").read_text("utf-8")
    listed = set(re.findall(r"\.\. (?:autoclass|autofunction|data):: (\w+)$", page, flags=re.MULTILINE))
    only_for_old_notebooks = {"Replication", "beside"} | set(package.__all__[8:] if module == ".replication" else ())
    public = {name for name in package.__all__ if not isinstance(getattr(package, name), ModuleType)}
    assert listed - {"abclib"} == public - only_for_old_notebooks
