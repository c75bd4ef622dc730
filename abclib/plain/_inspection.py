"""Reads a user's class before it runs, and names what in it would have no effect, or escape the seed.

Otherwise a misspelt step would never be called, and basic ABC's results would pass for the variant's.
"""

import difflib
import dis
import inspect
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LOOKUPS_BY_NAME = {"getattr", "attrgetter", "methodcaller", "vars", "__dict__", "asdict", "astuple", "fields", "eval"}
# A method that uses any of these is meant as a step of the search, and not for looking at a finished colony.
_SIGNS_OF_A_STEP = {"admit", "evaluate", "greedy", "moved", "occupy", "partner", "random", "random_point"}
_GENERATORS = {"default_rng", "Generator", "RandomState", "Random", "SeedSequence", "PCG64", "SFC64", "MT19937"}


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


def _names_in(function: FunctionType) -> set[str]:
    return {name for code in nested_code(function.__code__) for name in code.co_names}


def is_built_in(thing: Any) -> bool:
    return _package(thing) in (__name__.partition(".")[0], "abclib_extras", "builtins")


def _package(thing: Any) -> str:
    return str(getattr(thing, "__module__", None) or type(thing).__module__).partition(".")[0]


def _is_of_a_library(function: FunctionType) -> bool:
    return _package(function) in sys.stdlib_module_names or "-packages" in function.__code__.co_filename


def users_members(kind: type) -> dict[str, Any]:
    """All that a user's classes add to ours."""
    bases = [base for base in reversed(kind.__mro__) if not is_built_in(base)]
    return {name: member for base in bases for name, member in vars(base).items() if not name.startswith("__")}


def _reached(kind: type, entries: Iterable[str]) -> dict[FunctionType, set[str]]:
    """The functions that these methods may call, each with the names that it uses."""

    def definitions(name: str) -> list[Any]:
        return [vars(base)[name] for base in kind.__mro__ if name in vars(base)]

    reached: dict[FunctionType, set[str]] = {}
    waiting = [member for name in entries for member in definitions(name)]
    while waiting:
        if (function := function_in(waiting.pop())) is None or function in reached:
            continue
        reached[function] = names = _names_in(function)
        outside = [function.__globals__.get(name) for name in names]
        outside += inspect.getclosurevars(function).nonlocals.values()
        outside += [vars(own).get(name) for own in outside if isinstance(own, ModuleType | type) for name in names]
        for own in filter(None, map(function_in, outside)) if not is_built_in(function) else ():
            if is_built_in(own) or _package(own) == _package(function) or not _is_of_a_library(own):
                waiting.append(own)
        for name in names:  # Through super(), a name may also mean what it overrides.
            waiting += definitions(name) if "super" in names else definitions(name)[:1]
    return reached


def _draws_unseeded(function: FunctionType) -> bool:
    """Whether it uses the global generator of `np.random` or `random`, or makes a generator without a seed."""
    for code in nested_code(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "PUSH_NULL"]
        owner = None
        for step, following in pairwise(steps):
            if step.opname == "LOAD_GLOBAL":
                thing = function.__globals__.get(step.argval)
            else:
                is_lookup = step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(owner, ModuleType)
                thing = getattr(owner, step.argval, None) if is_lookup else None
            owner, made_by = thing, getattr(thing, "__self__", thing)
            module = getattr(made_by, "__module__", None) or type(made_by).__module__
            if callable(thing) and module.split(".")[: 1 + module.startswith("numpy")] in (
                ["numpy", "random"],
                ["random"],
            ):
                is_called_bare = following.opname in ("PRECALL", "CALL")
                if is_called_bare or getattr(thing, "__name__", "") not in _GENERATORS:
                    return True
    return False


@lru_cache(maxsize=64)
def _suspicions(kind: type, entries: tuple[str, ...], options: tuple[str, ...]) -> list[str]:
    reached = _reached(kind, [*entries, "__init__", "__post_init__"])
    used = set(entries).union(*reached.values())
    found = [
        f"{kind.__name__} draws from np.random or random in {function.__name__}, so a seed does not fix its runs. "
        "Use self.random, or in a compiled search the blocks uniform and normal."
        for function in reached
        if not is_built_in(function) and _draws_unseeded(function)
    ]
    if any(names & _LOOKUPS_BY_NAME for function, names in reached.items() if not is_built_in(function)):
        return found
    ours = {name for base in kind.__mro__ if is_built_in(base) for name in vars(base) if not name.startswith("_")}
    for name, member in (dict.fromkeys(options, 0) | users_members(kind)).items():
        function = function_in(member)
        if name in used or name.startswith("_") or (name in ours and not function):
            continue
        meant = difflib.get_close_matches(name.lower(), sorted(ours - {name}), n=1, cutoff=0.8)
        hint = f" Did you mean {meant[0]}?" if meant and name not in ours else ""
        if function and (hint or name in ours or _names_in(function) & _SIGNS_OF_A_STEP):
            found.append(f"{kind.__name__}.{name} is never called, so it has no effect on a run.{hint}")
        elif not function and (hint or name in options or isinstance(member, int | float)):
            found.append(f"{kind.__name__}.{name} is never read, so it has no effect on a run.{hint}")
    return found


def warn_of_idle_parts(kind: type, entries: Collection[str], options: Collection[str] = ()) -> None:
    """`entries` are the methods that a run calls, and `options` any that the user's class does not show by itself."""
    for message in _suspicions(kind, tuple(entries), tuple(options)) if not is_built_in(kind) else ():
        warnings.warn(message, UserWarning, stacklevel=3)


@lru_cache(maxsize=8)
def state_of(ours: type) -> set[str]:
    """The attributes that one of our classes sets during a run."""
    functions = [function_in(member) for base in ours.__mro__ for member in vars(base).values()]
    steps = [step for function in functions if function for step in dis.get_instructions(function)]
    return {step.argval for step in steps if step.opname == "STORE_ATTR"}
