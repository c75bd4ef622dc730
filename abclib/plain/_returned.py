"""Reads what a user's objective returns. A masked or missing value is NaN."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


class _Undefined(float):
    """How a plain method sees NaN: as an infinity that is worse than any other, as in the compiled methods."""

    def __lt__(self, other: Any) -> bool:
        return False

    def __gt__(self, other: Any) -> bool:
        return not isinstance(other, _Undefined)


UNDEFINED = _Undefined("inf")


def _real(item: Any) -> float:
    if item is np.ma.masked or type(item).__name__ == "NAType":  # The latter is pandas' NA.
        return math.nan
    if isinstance(item, str | bytes | complex | np.complexfloating):
        raise TypeError
    try:
        return float(item)
    except OverflowError:
        return math.inf if item > 0 else -math.inf


def reals(value: Any) -> NDArray[np.float64] | None:
    """None if it is no regular array of real numbers."""
    try:
        if isinstance(value, list | tuple) and not all(isinstance(item, float) for item in value):
            parts = [reals(item) for item in value]
            return None if any(part is None for part in parts) else np.array(parts, np.float64)
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.array([_real(item) for item in array.flat], np.float64).reshape(array.shape)
        if array.dtype.kind not in "fiub":
            return None
        return np.where(value.mask, np.nan, array) if np.ma.is_masked(value) else array.astype(np.float64)
    except (TypeError, ValueError):
        return None


def hint(value: Any) -> str:
    return " (is a return statement missing?)" if value is None else ""


def number(value: Any) -> float:
    """An objective's value at one point."""
    if isinstance(value, float):
        return value
    values = reals(value)
    if values is None or values.size != 1:
        raise ValueError(f"the objective must return one real number, not {value!r:.80}{hint(value)}")
    return float(values.item())
