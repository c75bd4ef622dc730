"""The key of a stored run: a fingerprint that takes in what the user wrote, and so is the same on every Python."""

import dis
import re
import sys
import types
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields
from enum import Enum
from pathlib import PurePath
from typing import Any

from abclib._files import file_stamp
from abclib._user_functions import source_text, user_code
from abclib._user_functions.fingerprint import Walk, _library, closure_of, digest_of
from abclib.plain._inspection import function_in, nested_code

# Runs ship with the notebooks, and every reader has other versions of these.
_WITHOUT_VERSION = {"numpy", "numba", *sys.stdlib_module_names}
_NOT_WRITTEN = {"_abc_impl", "_compiled", "_numba_type_"}  # What `abc.ABC` and our own decorators attach.


def run_key(*values: Any) -> str:
    return digest_of(values, _WalkBySource())


def earlier_run_keys(*values: Any) -> list[str]:
    """Up to version 0.4, a study filed its runs under the first of these, and a notebook under the second."""
    return [digest_of(values, Walk()), digest_of(values, _WalkOfEarlierNotebooks())]


def _package(module_name: str) -> str:
    return module_name.partition(".")[0]


def _is_written(name: str, member: Any, reserved: str) -> bool:
    """Python adds names that begin as `reserved`, so such a member counts only if it is the user's code."""
    if not name.startswith(reserved) or name in ("__call__", "_field_defaults"):
        return name not in _NOT_WRITTEN
    function = function_in(member)
    if function is None or _library(function.__globals__.get("__name__")):
        return False
    return not source_text.is_added_by_python(function.__code__)


def _written(members: Mapping[str, Any], reserved: str = "__") -> dict[str, Any]:
    return {name: member for name, member in members.items() if _is_written(name, member, reserved)}


def _fields_declared(kind: Any) -> list[Any]:
    """What `dataclass` makes its functions of. A method is only ever met as an instance, whose state says it all."""
    rules = getattr(kind, "__dataclass_params__", None)
    if rules is None or any(_library(base.__module__) == "abclib" for base in kind.__mro__):
        return []
    described = [(f.name, f.default, f.default_factory, f.init, f.compare) for f in fields(kind)]
    return [rules.eq, rules.order, *([... if part is MISSING else part for part in own] for own in described)]


def _globals_named(function: types.FunctionType, *loads: str) -> list[str]:
    steps = (step for code in nested_code(function.__code__) for step in dis.get_instructions(code))
    return sorted({step.argval for step in steps if step.opname in loads})


class _WalkBySource(Walk):
    """Code whose text is lost, such as that of `exec`, counts by its bytecode as in any fingerprint."""

    def _for_a_member(self) -> Walk:
        return _WalkBySource()

    def _module(self, module: types.ModuleType) -> Iterator[str | bytes]:
        library = _library(module.__name__)
        if library == "abclib" or (library and _package(module.__name__) in _WITHOUT_VERSION):
            yield f"module {module.__name__}"
        else:
            yield from super()._module(module)

    def _function(self, function: types.FunctionType) -> Iterator[str | bytes]:
        home = function.__globals__.get("__name__", "")
        library, variables = _library(home), closure_of(function)
        attributes = _written(vars(function))
        if library and library != "abclib":
            if _package(home) in _WITHOUT_VERSION:
                library = _package(home)
            else:
                self.modules[home] = None
            self.opaque |= function.__name__ in user_code.FINDERS
            yield f"{library} {function.__qualname__}"
            yield from self.parts((variables, attributes)) if variables or attributes else ()
        elif not library and (text := source_text.text_of(function.__code__)):
            words = set(re.findall(r"\w+", text))
            self.attribute_names |= words
            names = [name for name in _globals_named(function, "LOAD_GLOBAL", "LOAD_NAME") if name in words]
            used = [function.__globals__.get(name) for name in names]
            yield from self.parts((text, function.__defaults__, function.__kwdefaults__, variables, used))
            yield from self.parts(attributes) if attributes else ()
            self._note_imports(function)
            self.imported -= _WITHOUT_VERSION
        else:
            yield from super()._function(function)

    def _class(self, kind: type) -> Iterator[str | bytes]:
        library = _library(kind.__module__)
        if kind.__module__.startswith("_cython"):  # The type of a compiled library's functions.
            yield kind.__qualname__
        elif library and _package(kind.__module__) in _WITHOUT_VERSION:
            yield f"{_package(kind.__module__).lstrip('_')}  {kind.__qualname__} "
        elif library or hasattr(kind, "_numba_type_"):
            yield from super()._class(kind)
        else:
            reserved = "_" if issubclass(kind, Enum) or hasattr(kind, "_fields") else "__"
            members = _written(vars(kind), reserved)
            yield from self.parts((kind.__name__, kind.__bases__, sorted(members.items())))
            yield from self.parts(declared) if (declared := _fields_declared(kind)) else ()
            yield from () if _library(type(kind).__module__) else self.parts(type(kind))

    def _instance(self, value: Any) -> Iterator[str | bytes]:
        if hasattr(value, "__wrapped__") and not _library(type(value).__module__):  # A decorator, with its own state.
            yield from self.parts((type(value), value.__wrapped__, _written(getattr(value, "__dict__", {}))))
        elif isinstance(value, Enum):  # What pickle saves of this kind and the next depends on the version of Python.
            yield from self.parts((type(value), value.name, value.value))
        elif isinstance(value, PurePath):
            yield from self.parts((value.as_posix(), file_stamp(str(value))))
        else:
            yield from super()._instance(value)


class _WalkOfEarlierNotebooks(Walk):
    """Frozen. It went by source only in a notebook's own cells."""

    def _module(self, module: types.ModuleType) -> Iterator[str | bytes]:
        yield from [f"module {module.__name__}"] if _library(module.__name__) else super()._module(module)

    def _function(self, function: types.FunctionType) -> Iterator[str | bytes]:
        if _library(function.__globals__.get("__name__")) not in (None, "abclib"):
            yield f"{_package(function.__globals__['__name__'])} {function.__qualname__}"
        elif text := user_code.source_in_notebook(function):
            used = [function.__globals__.get(name) for name in _globals_named(function, "LOAD_GLOBAL")]
            self.attribute_names.update(re.findall(r"\w+", text))
            yield from self.parts((text, function.__defaults__, function.__kwdefaults__, closure_of(function), used))
        else:
            yield from super()._function(function)

    def _class(self, kind: type) -> Iterator[str | bytes]:
        if kind.__module__ != "__main__" or hasattr(kind, "_numba_type_"):
            yield from super()._class(kind)
            return
        members = {k: v for k, v in vars(kind).items() if not k.startswith("__") or user_code.source_in_notebook(v)}
        yield from self.parts((kind.__name__, kind.__bases__, sorted(members.items())))
