"""Lets a released method gain an option without changing the fingerprint of users' subclasses of it.

Such a subclass inherits the option as a dataclass field, which changes the `__init__` and the other functions
that `dataclass` writes for it. Its stored runs and checkpoints would then seem to be another method's.
"""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

_MARK = "added after a release"


def later(default: Any) -> Any:
    """Declare an option that a class gains after it was released."""
    return field(default=default, metadata={_MARK: True})


def _later_defaults(thing: Any) -> dict[str, Any]:
    return {f.name: f.default for f in fields(thing) if _MARK in f.metadata} if is_dataclass(thing) else {}


def without_later_defaults(instance: Any, state: Any) -> Any:
    """Part of an instance's pickled state, less the later options that stand at their defaults."""
    defaults = _later_defaults(instance)
    if not defaults or not isinstance(state, dict):
        return state
    return {name: value for name, value in state.items() if name not in defaults or value != defaults[name]}


def twin_without_later_options(kind: Any) -> type | None:
    """A dataclass with the same fields, but for the later options. None if `kind` has none, or is undecorated."""
    defaults = _later_defaults(kind)
    if not defaults or "__dataclass_params__" not in vars(kind):
        return None
    rules = kind.__dataclass_params__
    inherited = {name: getattr(kind, name) for name in ("__post_init__", "__dataclass_params__") if hasattr(kind, name)}
    inherited["__dataclass_fields__"] = {k: f for k, f in kind.__dataclass_fields__.items() if k not in defaults}
    twin = type(kind.__name__, (type("Base", (), inherited),), {"__module__": kind.__module__})
    return dataclass(eq=rules.eq, order=rules.order, unsafe_hash=rules.unsafe_hash, frozen=rules.frozen)(twin)


def is_generated(member: Any) -> bool:
    """Whether `dataclass` wrote this function."""
    return hasattr(member, "__code__") and member.__code__.co_qualname.startswith("__create_fn__")
