"""Reads what users' vectorised objectives and constraints return. A masked or missing value is NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib.plain._returned import hint, number, reals


def call(function: Any, args: tuple[Any, ...], x: NDArray[np.float64]) -> float:
    return number(function(x.copy(), *args))


def numbers(value: Any, given: tuple[int, ...]) -> NDArray[np.float64]:
    """A vectorised objective's values, for points of the `given` shape."""
    values = reals(value)
    if values is None or np.atleast_1d(values.squeeze()).shape != given[1:]:
        got = f"{value!r:.80}{hint(value)}" if values is None else f"shape {values.shape}"
        raise ValueError(
            f"a vectorized objective gets shape {given}, one point per column, and must return {given[1]} real "
            f"numbers, not {got}"
        )
    return values.ravel()


def components(value: Any) -> NDArray[np.float64]:
    """A constraint's values at one point."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.ravel()
    if (values := reals(value)) is None:
        raise ValueError(f"a constraint must return one number for each of its bounds, not {value!r:.80}{hint(value)}")
    return values.ravel()


def columns(value: Any, given: tuple[int, ...]) -> NDArray[np.float64]:
    """A vectorised constraint's values, of shape (m, n), for points of the `given` shape (dim, n)."""
    values, n = reals(value), given[1]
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
