"""Finds the parts of a user's class that can have no effect, from the names that its code uses.

Otherwise a misspelt step would never be called, and basic ABC's results would pass for the variant's.
"""

import difflib
import dis
import inspect
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ._checks import UNLIMITED

_LOOKUPS_BY_NAME = {"getattr", "attrgetter", "methodcaller"}
_LOOKUPS_OF_ALL = {"vars", "__dict__", "asdict", "astuple", "fields", "eval"}


def function_in(member: Any) -> FunctionType | None:
    """The Python function behind a method, a property or a compiled function."""
    for wrapping in ("py_func", "fget", "func", "__func__", "__wrapped__"):
        member = getattr(member, wrapping, member)
    return member if isinstance(member, FunctionType) else None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def is_built_in(thing: Any) -> bool:
    return _package(thing) in (__name__.partition(".")[0], "abclib_extras", "builtins")


def _package(thing: Any) -> str:
    return str(getattr(thing, "__module__", None) or type(thing).__module__).partition(".")[0]


def is_library(module: str, file: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names or "-packages" in file


def users_members(kind: type) -> dict[str, Any]:
    """All that a user's classes add to ours."""
    bases = [base for base in reversed(kind.__mro__) if not is_built_in(base)]
    return {name: member for base in bases for name, member in vars(base).items() if not name.startswith("__")}


def reached(kind: type, entries: Iterable[str] = ("run", "__init__")) -> dict[FunctionType, set[str]]:
    """The functions that these methods may call, each with the names that it uses."""

    def definitions(name: str) -> list[Any]:
        return [vars(base)[name] for base in kind.__mro__ if name in vars(base)]

    ours = {name for base in kind.__mro__ if is_built_in(base) for name in vars(base)}
    found: dict[FunctionType, set[str]] = {}
    waiting = [member for name in entries for member in definitions(name)]
    while waiting:
        if (function := function_in(waiting.pop())) is None or function in found:
            continue
        found[function] = names = {name for code in nested_code(function.__code__) for name in code.co_names}
        if is_built_in(function):
            names &= {*ours, "super"}  # The rest, such as the function `fitness`, is never a user's method.
        else:
            if names & _LOOKUPS_BY_NAME:
                names |= _named_in_text(kind, function)
            outside = [function.__globals__.get(name) for name in names]
            outside += inspect.getclosurevars(function).nonlocals.values()
            outside += [vars(own).get(name) for own in outside if isinstance(own, ModuleType | type) for name in names]
            for own in filter(None, map(function_in, outside)):
                is_near = is_built_in(own) or _package(own) == _package(function)
                if is_near or not is_library(_package(own), own.__code__.co_filename):
                    waiting.append(own)
        for name in names:  # Through super(), a name may also mean what it overrides.
            waiting += definitions(name) if "super" in names else definitions(name)[:1]
    return found


def _named_in_text(kind: type, function: FunctionType) -> set[str]:
    """What `getattr` may find, as with "move_" + rule: the members whose names begin or end with a piece of text."""
    members = users_members(kind)
    values = [*members.values(), *(own for code in nested_code(function.__code__) for own in code.co_consts)]
    values += [item for own in values if isinstance(own, tuple | list) for item in own]
    pieces = tuple(own for own in values if isinstance(own, str) and own)
    return {name for name in members if name.startswith(pieces) or name.endswith(pieces)}


@lru_cache(maxsize=64)
def _idle_parts(kind: type, entries: tuple[str, ...], options: tuple[str, ...]) -> list[str]:
    functions = reached(kind, [*entries, "__init__", "__post_init__"])
    used = set(entries).union(*functions.values())
    reads_all = any(names & _LOOKUPS_OF_ALL for function, names in functions.items() if not is_built_in(function))
    ours = {name: own for base in kind.__mro__ if is_built_in(base) for name, own in vars(base).items()}
    found = []
    for name, member in (dict.fromkeys(options, 0) | users_members(kind)).items():
        is_method = function_in(member) is not None
        if name in used or name.startswith("_") or (not is_method and (name in ours or reads_all)):
            continue
        alike = [other for other, own in ours.items() if other[0] != "_" and (function_in(own) is None) != is_method]
        meant = [] if name in ours else difflib.get_close_matches(name.lower(), alike, n=1, cutoff=0.7)
        hint = f" Did you mean {meant[0]}?" if meant else ""
        if is_method:
            if not hint and name not in ours:
                hint = " If it is only for you to call, begin its name with an underscore."
            found.append(f"{kind.__name__}.{name} is never called, so it has no effect on a run.{hint}")
        elif hint or isinstance(member, int | float):
            found.append(f"{kind.__name__}.{name} is never read, so it has no effect on a run.{hint}")
    return found


def warn_of_idle_parts(kind: type, entries: Collection[str], options: Collection[str] = ()) -> None:
    """`entries` are the methods that a run calls, and `options` any that the user's class does not show by itself."""
    for message in _idle_parts(kind, tuple(entries), tuple(options)) if not is_built_in(kind) else ():
        warnings.warn(message, UserWarning, stacklevel=3)


@lru_cache(maxsize=64)
def _named_by_user(kind: type) -> set[str]:
    return {name for function, names in reached(kind).items() if not is_built_in(function) for name in names}


def warn_of_unset_budget(kind: type, max_evals: int, max_cycles: int) -> None:
    for name, value in (("max_evals", max_evals), ("max_cycles", max_cycles)):
        if value == UNLIMITED and name in _named_by_user(kind):
            message = (
                f"{kind.__name__} reads self.{name}, which this run does not set, so a schedule that rests on it "
                "stands still. Use self.progress, the share of the budget that is spent."
            )
            warnings.warn(message, UserWarning, stacklevel=4)


@lru_cache(maxsize=8)
def state_of(ours: type) -> set[str]:
    """The attributes that one of our classes sets during a run."""
    functions = [function_in(member) for base in ours.__mro__ for member in vars(base).values()]
    steps = [step for function in functions if function for step in dis.get_instructions(function)]
    return {step.argval for step in steps if step.opname == "STORE_ATTR"}
