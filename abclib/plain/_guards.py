"""Keeps the runs of a user's variant apart from each other, and its points in step with their values."""

import copy
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from ._inspection import users_members

T = TypeVar("T")
_CHANGEABLE = (list, dict, set, np.ndarray)


class computed:
    """Like `property`, except that a variant may still keep an attribute of its own under the name."""

    def __init__(self, function: Callable[[Any], float]) -> None:
        self.fget, self.__doc__ = function, function.__doc__

    def __get__(self, colony: Any, kind: type | None = None) -> Any:
        return self if colony is None else self.fget(colony)


def _class_data(kind: type) -> dict[str, Any]:
    members = users_members(kind).items()
    return {name: value for name, value in members if not hasattr(value, "__get__") and not name.startswith("_abc_")}


def fresh_copy(method: T) -> T:
    """A copy that shares no data with the method, or with its class."""
    fresh = copy.copy(method)
    copies: dict[int, Any] = {id(method): fresh}
    for name, value in (_class_data(type(method)) | vars(method)).items():
        with suppress(TypeError):  # A module, a lock or an open file cannot be copied, and is no memory of a search.
            vars(fresh)[name] = copy.deepcopy(value, copies)
    return fresh


@contextmanager
def class_left_alone(kind: type) -> Iterator[None]:
    """A run has its own copy of what it reaches through `self`. It can still write to the class itself."""

    def state() -> dict[str, Any]:
        data = _class_data(kind).items()
        return {name: v.tobytes() if isinstance(v, np.ndarray) else repr(v) for name, v in data if _is_plain_data(v)}

    before = state()
    yield
    for name, value in state().items():
        if value != before.get(name):
            message = f"A run changed {kind.__name__}.{name}, which later runs will see. Use self.{name} instead."
            warnings.warn(message, UserWarning, stacklevel=5)


def _is_plain_data(value: Any) -> bool:
    return value is None or isinstance(value, (int, float, *_CHANGEABLE))


@contextmanager
def points_kept_true(colony: Any) -> Iterator[None]:
    """A source or the best point may be changed in place only if it is then given its new value.

    `colony._values` holds each point that has been evaluated meanwhile, and its value, by the bytes that it then had.
    """
    held = {id(x): (x, x.tobytes()) for x in [*colony.x, colony.best_x] if isinstance(x, np.ndarray)}
    colony._values.clear()

    def refuse_unless_evaluated(name: str, x: Any, f: float) -> None:
        if colony._values.get(x.tobytes(), (None, None))[1] != f:
            raise ValueError(
                f"{type(colony).__name__} changed {name} in place, so its value is no longer true. "
                f"Work on a copy, as in v = {name}.copy()"
            )

    try:
        yield
    finally:  # The budget may end in the middle of a move, but the best point must hold even then.
        if isinstance(colony.best_x, np.ndarray) and colony.best_x.tobytes() not in {own for _, own in held.values()}:
            refuse_unless_evaluated("self.best_x", colony.best_x, colony.best_f)
    held |= {id(x): (x, own) for own, (x, _) in colony._values.items()}
    for i, (x, f) in enumerate(zip([colony.best_x, *colony.x], [colony.best_f, *colony.f], strict=False)):
        if id(x) in held and x.tobytes() != held[id(x)][1]:
            refuse_unless_evaluated(f"self.x[{i - 1}]" if i else "self.best_x", x, f)
