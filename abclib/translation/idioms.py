"""Everyday Python and NumPy that Numba lacks, or gives another meaning. A pair is a sort key and its item."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from abclib.compiler.jit import helper, inline
from abclib.compiler.strict import checked


def as_array(value: Any) -> Any:
    """A list as the array that NumPy would make of it. Anything else stays as it is."""


@overload(as_array)
def _as_array(value):  # type: ignore[no-untyped-def]  # Numba wants the very signature of the lambdas.
    if isinstance(value, types.List) and isinstance(value.dtype, types.Array):
        return lambda value: stacked(value)
    if isinstance(value, types.RangeType):
        return lambda value: np.array(list(value))
    is_numbers = isinstance(value, types.List) or (isinstance(value, types.UniTuple) and value.dtype == types.float64)
    return (lambda value: np.array(value)) if is_numbers else (lambda value: value)


@checked
def stacked(rows: Any) -> Any:
    matrix = np.empty((len(rows), len(rows[0])), rows[0].dtype)
    for k, row in enumerate(rows):
        if len(row) != matrix.shape[1]:
            raise ValueError("the rows of an array must be equally long")
        for j in range(len(row)):
            matrix[k, j] = row[j]
    return matrix


@checked
def along(reduce: Any, matrix: Any, axis: int) -> Any:
    """`reduce(matrix, axis=axis)`"""
    if matrix.ndim != 2 or not -2 <= axis < 2:
        raise ValueError("with an axis, the array must have two dimensions")
    lines = matrix.T if axis % 2 == 0 else matrix[:, :]
    return np.array([reduce(line.copy()) for line in lines])


@helper
def _order(keys: Any, reverse: bool) -> Any:
    """A merge sort, since Python keeps equal items in their order and Numba does not."""
    count, width = len(keys), 1
    order, merged = np.arange(count), np.arange(count)
    while width < count:
        for start in range(0, count, 2 * width):
            middle, end = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for at in range(start, end):
                takes_right = left == middle
                if left < middle and right < end:
                    first, second = keys[order[left]], keys[order[right]]
                    takes_right = first < second if reverse else second < first
                merged[at] = order[right if takes_right else left]
                left, right = left + (not takes_right), right + takes_right
        order, merged, width = merged, order, 2 * width
    return order


@helper
def sorted_pairs(pairs: Any, reverse: bool = False) -> Any:
    return [pairs[k][1] for k in _order([pair[0] for pair in pairs], reverse)]


@helper
def argsort(values: Any) -> Any:
    """NumPy's order of equal values depends on the processor, so then only NumPy can give it."""
    order = _order(values, False)
    for k in range(1, len(order)):
        if not values[order[k - 1]] < values[order[k]]:
            return _numpys_argsort(values)
    return order


@helper
def stable_argsort(values: Any) -> Any:
    return _order(values, False)


@numba.njit
def _numpys_argsort(values: Any) -> Any:
    with numba.objmode(order="int64[::1]"):
        order = np.argsort(values)
    return order  # noqa: RET504


@checked
def extreme_of_pairs(pairs: Any, is_max: bool) -> Any:
    if len(pairs) == 0:
        raise ValueError("min or max of an empty list")
    found = pairs[0]
    for pair in pairs:
        if pair[0] > found[0] if is_max else pair[0] < found[0]:
            found = pair
    return found[1]


def delete(items: Any, place: Any) -> None:
    """`del items[place]`. If a list of points closes a gap, Numba frees points that are still in use."""


@overload(delete)
def _delete(items, place):  # type: ignore[no-untyped-def]
    def as_numba_does(items, place):  # type: ignore[no-untyped-def]
        del items[place]

    return (lambda items, place: _delete_from_list(items, place)) if isinstance(items, types.List) else as_numba_does


@checked
def _delete_from_list(items: Any, place: Any) -> None:
    stays = np.ones(len(items), np.bool_)
    stays[place] = False
    kept = np.flatnonzero(stays)
    for k in range(len(kept)):
        items[k] = items[kept[k]]
    while len(items) > len(kept):
        items.pop()


@checked
def pop(items: Any, place: Any) -> Any:
    item = items[place]
    delete(items, place)
    return item


@checked
def remove(items: Any, item: Any) -> None:
    delete(items, items.index(item))


@inline
def require(is_assigned: bool) -> None:
    if not is_assigned:
        raise UnboundLocalError("a variable is read before it has a value")


def total(items: Any) -> Any:
    """Python's `sum`, which adds points too."""


@overload(total)
def _total(items):  # type: ignore[no-untyped-def]
    if isinstance(items, types.DictValuesIterableType):
        return lambda items: total(list(items))
    is_of_points = isinstance(getattr(items, "dtype", None), types.Array) or getattr(items, "ndim", 1) > 1
    return (lambda items: _sum_of_points(items)) if is_of_points else (lambda items: sum(items))


@checked
def _sum_of_points(points: Any) -> Any:
    result = 0 + points[0]
    for k in range(1, len(points)):
        result = result + points[k]
    return result


@inline
def count_true(items: Any) -> tuple[int, int]:
    """How many are true, and how many are not."""
    true = false = 0
    for item in items:
        true, false = (true + 1, false) if item else (true, false + 1)
    return true, false


def strictly(function: Callable[[float], float]) -> Any:
    """A function of `math` that raises where Python's does. Numba's gives NaN or infinity instead."""
    message = f"math.{function.__name__} is undefined or too large for its argument"

    @inline
    def strict(x: float) -> float:
        value = function(x)
        if not math.isfinite(value) and math.isfinite(x):
            raise ValueError(message)
        return value

    return strict


@inline
def refill(items: Any, ordered: Any) -> None:
    for k in range(len(ordered)):
        items[k] = ordered[k]


@cache
def reducer(function: Any) -> Any:
    """A function of NumPy in a form that can be passed on."""
    return helper(lambda line: function(line))


def new_array(value: Any) -> Any:
    """`np.array`, which Numba does not apply to an array."""


@overload(new_array)
def _new_array(value):  # type: ignore[no-untyped-def]
    return (lambda value: value.copy()) if isinstance(value, types.Array) else (lambda value: np.array(value))
