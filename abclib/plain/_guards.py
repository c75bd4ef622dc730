"""Keeps the runs of a user's variant apart from each other, and its points in step with their values."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from ._inspection import users_members

T = TypeVar("T")
_CHANGEABLE = (list, dict, set, np.ndarray)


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
            warnings.warn(message, UserWarning, stacklevel=4)


def _is_plain_data(value: Any) -> bool:
    return value is None or isinstance(value, (int, float, *_CHANGEABLE))


@contextmanager
def points_kept_true(colony: Any) -> Iterator[None]:
    """A source or the best point may be changed in place only if it is then given its new value.

    `colony._values` holds the value of each point that has been evaluated meanwhile, by its bytes.
    """
    before = {id(x): (x, x.tobytes()) for x in [*colony.x, colony.best_x] if isinstance(x, np.ndarray)}
    colony._values.clear()
    yield
    for i, (x, f) in enumerate(zip([colony.best_x, *colony.x], [colony.best_f, *colony.f], strict=False)):
        if id(x) in before and x.tobytes() != before[id(x)][1] and colony._values.get(x.tobytes()) != f:
            name = f"self.x[{i - 1}]" if i else "self.best_x"
            raise ValueError(
                f"{type(colony).__name__} changed {name} in place, so its value is no longer true. "
                f"Work on a copy, as in v = {name}.copy()"
            )
