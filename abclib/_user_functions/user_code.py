"""Users' code that a function reaches by imports, names and paths. When in doubt, all of it counts."""

import ast
import dis
import importlib
import importlib.util
import inspect
import os
import sys
import sysconfig
import textwrap
import types
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from abclib._files import file_stamp

_LIBRARY_FOLDERS = ("site-packages", "dist-packages", sysconfig.get_path("stdlib"))
FINDERS = {"import_module", "__import__", "exec_module", "load_module", "run_path", "run_module"}
_BUILT_IN_FINDERS = {"eval", "exec", "globals"}


def is_ours(module_name: str) -> bool:
    return module_name.partition(".")[0] in ("abclib", "abclib_extras")


def is_library_file(file: str | None) -> bool:
    return file is None or any(folder in file for folder in _LIBRARY_FOLDERS)


def location(module: types.ModuleType | None) -> str | None:
    """Its file, or the folder of a package that has no __init__.py."""
    names = getattr(module, "__dict__", {})
    return names.get("__file__") or next(iter(names.get("__path__", ())), None)


@lru_cache(maxsize=1024)
def instructions(code: types.CodeType) -> list[dis.Instruction]:
    """Kept, since a compiled variant's digest is taken before each of its runs."""
    return list(dis.get_instructions(code))


def finds_code_by_name(code: types.CodeType) -> bool:
    loaded = {step.argval for step in instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    names = set(code.co_names)
    suspects = (loaded & _BUILT_IN_FINDERS) | (names & {*FINDERS, "__globals__", "f_globals"})
    return bool(suspects) or {"sys", "modules"} <= names


def source_in_notebook(function: object) -> str | None:
    """The text of a function from a notebook's cell, without its comments and layout.

    None for any other function, and for one that imports or looks up code, or is a lambda, which may share its line.
    """
    if not isinstance(function, types.FunctionType) or function.__globals__.get("__name__") != "__main__":
        return None
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__)))
    except (OSError, SyntaxError, TypeError):
        return None
    imports_code = any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(tree))
    is_unclear = function.__name__ == "<lambda>" or imports_code or finds_code_by_name(function.__code__)
    return None if is_unclear else ast.unparse(tree)


def imports(code: types.CodeType, package: str | None) -> Iterator[str]:
    """Every name that an import in this code may load as a module."""
    steps = [step for step in instructions(code) if step.opname != "EXTENDED_ARG"]
    # An import is three instructions: its count of leading dots, the names after `import`, and the module.
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                yield from (name.partition(".")[0], name, *(f"{name}.{member}" for member in members.argval or ()))


def _root(name: str) -> Path | None:
    """The file or folder of the top-level package, found without importing it."""
    package = name.partition(".")[0]
    if is_ours(package) or package == "__main__":
        return None
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    if folders := list(spec.submodule_search_locations or ()):
        return Path(folders[0])
    return Path(spec.origin) if spec.has_location and spec.origin else None


def load(name: str) -> types.ModuleType | None:
    """A user's module, imported if need be. None for a library's, or for a name that is no module."""
    root = _root(name)
    if name not in sys.modules and root is not None and not is_library_file(str(root)):
        with suppress(Exception):  # The run itself will show the error.
            importlib.import_module(name)
    module = sys.modules.get(name)
    if module is None or is_ours(name) or name == "__main__":
        return None
    is_library = is_library_file(location(module)) and getattr(module, "__spec__", None)
    return None if is_library else module


def sources(name: str) -> Iterator[bytes]:
    """A user's module as it is on disk; for a package installed from a folder or a repository, its file list."""
    root = _root(name)
    if root is not None and is_library_file(str(root)):
        yield from (record for record in _direct_installs(root.parent) if f"\n{root.name}".encode() in record)
    elif root is not None and (file := location(sys.modules.get(name))) and os.path.isfile(file):
        yield Path(file).read_bytes()


@cache
def _direct_installs(folder: Path) -> list[bytes]:
    """The file lists of packages installed from a folder or a repository, which can change without a new version."""
    return [b"\n" + url.with_name("RECORD").read_bytes() for url in sorted(folder.glob("*.dist-info/direct_url.json"))]


def file_state(text: str) -> Iterator[str]:
    """The stamp of the file that a string names, such as a solver or its data."""
    if not is_library_file(text) and (stamp := file_stamp(text)):
        yield f"{text} {stamp[0]} {stamp[1]}"
