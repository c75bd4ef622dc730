"""The one place that reads what users' objectives and constraints return. A masked or missing value is NaN."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _real(item: Any) -> float:
    if item is np.ma.masked or type(item).__name__ == "NAType":  # The latter is pandas' NA.
        return math.nan
    if isinstance(item, str | bytes | complex | np.complexfloating):
        raise TypeError
    try:
        return float(item)
    except OverflowError:
        return math.inf if item > 0 else -math.inf


def _reals(value: Any) -> NDArray[np.float64] | None:
    """None if it is no regular array of real numbers."""
    try:
        if isinstance(value, list | tuple) and not all(isinstance(item, float) for item in value):
            parts = [_reals(item) for item in value]
            return None if any(part is None for part in parts) else np.array(parts, np.float64)
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.array([_real(item) for item in array.flat], np.float64).reshape(array.shape)
        if array.dtype.kind not in "fiub":
            return None
        return np.where(value.mask, np.nan, array) if np.ma.is_masked(value) else array.astype(np.float64)
    except (TypeError, ValueError):
        return None


def _hint(value: Any) -> str:
    return " (is a return statement missing?)" if value is None else ""


def number(value: Any) -> float:
    """An objective's value at one point."""
    if isinstance(value, float):
        return value
    values = _reals(value)
    if values is None or values.size != 1:
        raise ValueError(f"the objective must return one real number, not {value!r:.80}{_hint(value)}")
    return float(values.item())


def call(function: Any, args: tuple[Any, ...], x: NDArray[np.float64]) -> float:
    return number(function(x.copy(), *args))


def numbers(value: Any, given: tuple[int, ...]) -> NDArray[np.float64]:
    """A vectorised objective's values, for points of the `given` shape."""
    values = _reals(value)
    if values is None or np.atleast_1d(values.squeeze()).shape != given[1:]:
        got = f"{value!r:.80}{_hint(value)}" if values is None else f"shape {values.shape}"
        raise ValueError(
            f"a vectorized objective gets shape {given}, one point per column, and must return {given[1]} real "
            f"numbers, not {got}"
        )
    return values.ravel()


def components(value: Any) -> NDArray[np.float64]:
    """A constraint's values at one point."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.ravel()
    if (values := _reals(value)) is None:
        raise ValueError(f"a constraint must return one number for each of its bounds, not {value!r:.80}{_hint(value)}")
    return values.ravel()


def columns(value: Any, given: tuple[int, ...]) -> NDArray[np.float64]:
    """A vectorised constraint's values, of shape (m, n), for points of the `given` shape (dim, n)."""
    values, n = _reals(value), given[1]
    if values is None:
        return components(value)  # Raises.
    has_whole_rows = values.size % n == 0
    if not (values.shape[-1:] == (n,) or values.shape == (n, 1) or (values.ndim < 2 and has_whole_rows)):
        rows = values.size // n if has_whole_rows else "m"
        raise ValueError(
            f"a vectorized constraint gets shape {given}, one point per column, and must return shape "
            f"({rows}, {n}), one row per bound, not {values.shape}"
        )
    return values.reshape(-1, n)
