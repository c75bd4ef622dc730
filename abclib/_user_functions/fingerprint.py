"""A digest of everything that decides what an object computes, so that stored work is never stale.

Users' functions and classes count by their code, and by all that the code refers to. Installed libraries
count by name and version. This package counts by name alone: its classes and baselines carry a `_revision`.
What the walk cannot follow, it leaves to `user_code`.
"""

import hashlib
import importlib.util
import random
import sys
import types
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from abclib._files import file_stamp
from abclib._user_functions import user_code
from abclib._user_functions.later_options import is_generated, twin_without_later_options, without_later_defaults
from abclib._user_functions.user_code import is_library_file, is_ours
from abclib._versions import installed
from abclib.plain._inspection import function_in, nested_code

_OPTIMISERS = {"cma", "cocoex", "ioh", "mealpy", "minionpy", "nevergrad", "niapy", "opfunu", "pygmo", "pymoo", "scipy"}
_GENERATORS = (np.random.BitGenerator, random.Random)
_BOOKKEEPING = {
    "__annotations__", "__dataclass_fields__", "__dataclass_params__", "__dict__", "__doc__", "__firstlineno__",
    "__module__", "__repr__", "__slotnames__", "__static_attributes__", "__weakref__", "_abc_impl",
    "__annotate__", "__annotate_func__", "__annotations_cache__",
}  # fmt: skip


def fingerprint(*values: Any, thorough: bool = True) -> str:
    """The digest of these values. It holds for one version of Python, unlike the keys of `run_keys`.

    If `thorough`, a user's module counts as a whole, and not only for the names that are used. Code that cannot be
    followed then gets a new digest every time, so that its stored runs are never reused.
    """
    return digest_of(values, Walk(), thorough)


def digest_of(values: tuple[Any, ...], walk: "Walk", thorough: bool = True) -> str:
    digest = hashlib.sha256()
    try:
        for part in chain(walk.parts(values), walk.loose_ends() if thorough else ()):
            encoded = part if isinstance(part, bytes) else part.encode(errors="backslashreplace")
            digest.update(len(encoded).to_bytes(8) + encoded)
    except RecursionError:  # Too deep to tell, so it matches nothing.
        return uuid.uuid4().hex
    return digest.hexdigest()[:32]


class Survey(NamedTuple):
    """What the same walk finds out about a function, apart from its digest."""

    generators: list[Any]  # Of random numbers.
    threaded: bool  # It uses Numba's thread pool, which two threads may not enter at once.
    packages: set[str]  # Outside optimisers and suites that it uses.
    opaque: bool  # It finds code by a name that is known only as it runs.
    modules: list[str]  # The user's own, apart from the main one.
    patches: list[str]  # Methods of our classes that the user has replaced.


def survey(*values: Any) -> Survey:
    walk = Walk()
    with suppress(RecursionError):
        for _ in chain(walk.parts(values), walk.loose_ends()):
            pass  # Only what the walk notes on its way is wanted.
    reached = [value for _, value in walk.seen.values()]
    generators = [value for value in reached if isinstance(value, _GENERATORS)]
    threaded = any(_is_compiled(value) and value.targetoptions.get("parallel") for value in reached)
    packages = {name.partition(".")[0] for name in walk.modules} & _OPTIMISERS
    marked = {vars(value).get("_package", "") for value in reached if isinstance(value, types.FunctionType)}
    homes = {value.__module__ for value in reached if isinstance(value, type | types.FunctionType)} | set(walk.modules)
    modules = sorted(name for name in homes & sys.modules.keys() if name != "__main__" and not _library(name))
    return Survey(generators, threaded, packages | (marked - {""}), walk.opaque, modules, walk.patches)


def _is_compiled(value: Any) -> bool:
    return hasattr(type(value), "py_func") or ("py_func" in getattr(value, "__dict__", ()))


@cache
def _library(module_name: str | None) -> str | None:
    """How an installed module is known, or None for a user's own."""
    package = (module_name or "__main__").partition(".")[0]
    if is_ours(package):
        return "abclib"  # For the extras too, so that a class that moves there keeps its stored runs.
    module = sys.modules.get(module_name or "__main__")
    if package == "__main__" or getattr(module, "__spec__", None) is None:
        return None
    if not is_library_file(user_code.location(module)):
        return None
    return f"{package} {getattr(sys.modules.get(package), '__version__', '')}"


def _is_given(value: Any, default: Any) -> bool:
    """Comparing a data frame or an array gives no truth value."""
    return default is MISSING or bool(np.any(value != default))


def _patches(kind: type) -> dict[str, Any]:
    """The user's functions that have been put in place of methods of one of our classes."""
    members = {
        f"{base.__name__}.{k}": v for base in kind.__mro__ for k, v in vars(base).items() if not k.startswith("__")
    }
    functions = {name: function for name, member in members.items() if (function := function_in(member))}
    return {name: own for name, own in functions.items() if not _library(own.__globals__.get("__name__"))}


class Walk:
    """Visits a value and all that it refers to. `parts` yields the pieces of text that go into the digest."""

    def __init__(self) -> None:
        self.seen: dict[int, tuple[int, Any]] = {}  # Holding each object keeps its id from being reused.
        self.attribute_names: set[str] = set()  # That the code so far may look up in a module.
        self.modules: dict[str, None] = {}  # By name, in the order met.
        self.files: dict[str, None] = {}  # Strings that may name a file.
        self.imported: set[str] = set()  # Packages that functions import in their bodies.
        self.twins: dict[type, type] = {}  # Each stands for a user's class: see `later_options`.
        self.patches: list[str] = []
        self.opaque = False  # Whether some code finds other code by a name that is known only as it runs.

    def loose_ends(self) -> Iterator[str | bytes]:
        """What the parts so far may reach in ways that bytecode does not show."""
        done: set[str] = set()
        while waiting := [name for name in self.modules if name not in done]:
            done.update(waiting)
            for name in waiting:
                if module := user_code.load(name):
                    # As it is here, and as a worker process would find it on disk.
                    members = {k: v for k, v in sorted(vars(module).items()) if not k.startswith(("__", "@"))}
                    yield from self.parts((name, members, vars(module).get("__getattr__")))
                yield from user_code.sources(name)
        # An import in a function's body names a library that the walk has not seen.
        # We count as our first version for ever, so that an upgrade orphans no stored run.
        yield from filter(None, [installed(*self.imported).replace(installed("abclib") or "abclib", "abclib 0.1.0")])
        for name in self.files:
            yield from user_code.file_state(name)
        if self.opaque or "__main__" in done:
            self.opaque = True
            yield uuid.uuid4().hex

    def parts(self, value: Any) -> Iterator[str | bytes]:
        if type(value) is type:
            value = self.twins.get(value, value)
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | complex | str | bytes | range):
            yield repr(value)
            if isinstance(value, str) and ("." in value or "/" in value) and len(value) < 500:
                self.files[value] = None
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (f"array {value.dtype} {value.shape}", value.tobytes())
        elif type(value) is tuple:
            yield from self._each("tuple", value)
        elif isinstance(value, types.ModuleType):
            yield from self._module(value)
        elif id(value) in self.seen:
            yield f"object {self.seen[id(value)][0]}"
        else:
            self.seen[id(value)] = len(self.seen), value
            yield from self._composite(value)

    def _each(self, label: str, values: Any) -> Iterator[str | bytes]:
        yield f"{label} {len(values)}"
        for value in values:
            yield from self.parts(value)

    def _for_a_member(self) -> "Walk":
        """A set has no order, so each of its members gets a walk to itself."""
        return Walk()

    def _composite(self, value: Any) -> Iterator[str | bytes]:
        if _is_compiled(value):
            yield from self.parts((value.py_func, bool(value.targetoptions.get("fastmath"))))
        elif type(value) in (list, dict):
            yield from self._each(type(value).__name__, list(value.items()) if type(value) is dict else value)
        elif type(value) in (set, frozenset):
            yield from self._each("set", sorted(digest_of((member,), self._for_a_member()) for member in value))
        elif isinstance(value, types.FunctionType):
            yield from self._function(value)
        elif isinstance(value, types.CodeType):
            yield from self.parts((value.co_code, value.co_consts, value.co_names))
        elif isinstance(value, type):
            yield from self._class(value)
        elif isinstance(value, partial):
            yield from self.parts((value.func, value.args, sorted(value.keywords.items())))
        elif isinstance(value, types.MethodType):
            yield from self.parts((value.__func__, value.__self__))
        elif isinstance(value, staticmethod | classmethod | property):
            yield from self.parts(value.fget if isinstance(value, property) else value.__func__)
        elif isinstance(value, cached_property):
            yield from self.parts(value.func)
        else:
            yield from self._instance(value)

    def _module(self, module: types.ModuleType) -> Iterator[str | bytes]:
        yield f"module {module.__name__} {_library(module.__name__)}"
        self.modules[module.__name__] = None
        if _library(module.__name__) is None and id(module) not in self.seen:
            self.seen[id(module)] = 0, module  # Only while inside it: other code may use other names of it.
            used = sorted(self.attribute_names & vars(module).keys())
            yield from self.parts(tuple((name, vars(module)[name]) for name in used))
            del self.seen[id(module)]

    def _function(self, function: types.FunctionType) -> Iterator[str | bytes]:
        library = _library(function.__globals__.get("__name__"))
        if library:
            yield f"{library} {function.__qualname__}"
            if library == "abclib":
                if (revision := getattr(function, "_revision", 1)) > 1:
                    yield f"revision {revision}"
                return
            self.modules[function.__globals__["__name__"]] = None
            self.opaque |= function.__name__ in user_code.FINDERS
        codes = [] if library else list(nested_code(function.__code__))
        self.attribute_names.update(name for code in codes for name in code.co_names)
        yield from self.parts((function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)))
        for contents in closure_of(function).values():
            yield from self.parts(contents)
        if not library:
            self._note_imports(function)
        for step in (step for code in codes for step in user_code.instructions(code)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield from self.parts(function.__globals__.get(step.argval))
            elif step.opname == "IMPORT_NAME":
                yield _imported_source(step.argval)

    def _note_imports(self, function: types.FunctionType) -> None:
        for code in nested_code(function.__code__):
            self.opaque |= user_code.finds_code_by_name(code)
            for name in user_code.imports(code, function.__globals__.get("__package__")):
                self.modules[name] = None
                self.imported.add(name.partition(".")[0])

    def _class(self, kind: type) -> Iterator[str | bytes]:
        if library := _library(kind.__module__):
            self.modules[kind.__module__] = None
            yield f"{library} {kind.__qualname__} {getattr(kind, '_revision', '')}"
            if library == "abclib" and (patches := _patches(kind)):
                self.patches += patches
                yield from self.parts(patches)
        elif hasattr(kind, "_numba_type_"):  # A user's Struct: its layout, and defaults, are all there is to it.
            yield from self.parts((str(kind._numba_type_), getattr(kind, "_defaults", None)))
        else:
            members = {k: v for k, v in vars(kind).items() if k not in _BOOKKEEPING}
            if twin := twin_without_later_options(kind):
                members |= {k: v for k, v in vars(twin).items() if is_generated(members.get(k))}
                self.twins[twin] = kind
            yield from self.parts((kind.__name__, kind.__bases__, tuple(sorted(members.items()))))

    def _instance(self, value: Any) -> Iterator[str | bytes]:
        yield from self.parts(type(value))
        self.opaque |= any(value is finder for finder in (eval, exec, globals, __import__))
        if hasattr(type(value), "_identity"):  # A benchmark.
            yield from self.parts((value._identity(), value.bounds, value.optimum))
            if value._moves:
                yield from self.parts(("moved", value.x_opt))
        elif "_unused" in getattr(value, "__dict__", ()) and hasattr(value, "_ready_for"):  # A finished plain colony.
            yield from self.parts(value._unused)
        elif is_dataclass(value) and _library(type(value).__module__) == "abclib":
            # Defaults are left out, so that a new option does not orphan stored runs.
            options = [(f.name, getattr(value, f.name), f.default) for f in fields(value)]
            given = [(name, own) for name, own, default in sorted(options) if _is_given(own, default)]
            yield from self.parts(tuple(given))
        elif isinstance(value, Path) and (stamp := file_stamp(value)):
            yield from self.parts((str(value), *stamp))
        else:
            yield from self.parts(_state(value))


def closure_of(function: types.FunctionType) -> dict[str, Any]:
    """Its free variables. One that is not assigned yet is None."""
    variables = dict.fromkeys(function.__code__.co_freevars)
    for name, cell in zip(variables, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            variables[name] = cell.cell_contents
    return variables


def _state(value: Any) -> Any:
    """What pickle would save of an object."""
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        # Its repr usually holds its address, so the digest is new in each process: safe, if wasteful.
        return repr(value)
    if isinstance(reduced, str):
        return reduced
    return tuple(list(r) if isinstance(r, Iterator) else without_later_defaults(value, r) for r in reduced)


def _imported_source(name: str) -> bytes:
    """The text of a user's module that a function imports in its body."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not spec.has_location or is_library_file(spec.origin) or is_ours(name):
        return b""
    return Path(str(spec.origin)).read_bytes()
