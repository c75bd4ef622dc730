"""Calls a user's @njit objective or constraint from a kernel, with its `args`."""

from functools import lru_cache
from typing import Annotated, Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from abclib.compiler.elementary import copy
from abclib.compiler.struct import Vector, as_tuple, struct_class
from abclib.engine.workspace import Program, Workspace

_REAL = types.Float | types.Integer


def _fits_in_struct(value: Any) -> bool:
    if type(value) is np.ndarray:
        is_numeric = value.dtype.kind in "fiubc" and value.dtype != np.float16
        return is_numeric and value.dtype.isnative and value.ndim > 0
    if type(value) is int:
        return abs(value) < 2**63
    return type(value) in (bool, np.bool_, float, np.float64, np.int64)


def arguments(dim: int, args: tuple[Any, ...] = ()) -> Any:
    """A Struct of the point `x` and then `args`, or None unless those are all numbers and arrays of numbers."""
    fields: dict[str, Any] = {"x": Vector}
    for k, value in enumerate(args):
        if not _fits_in_struct(value):
            return None
        fields[f"arg{k}"] = Annotated[Any, numba.typeof(value)]
    values = dict(zip(fields, (np.zeros(dim), *args), strict=True))
    return struct_class("Arguments", tuple(fields.items()))(**values)


@lru_cache(maxsize=64)
def return_type(function: Any, given: Any) -> Any:
    """None if it does not compile for these arguments. Called from Python, it then shows its own error."""
    kinds = tuple(kind for _, kind in given.slots.values())
    try:
        template, *_ = function.get_call_template(kinds, {})  # As Numba itself resolves a call.
        signature = template(function.typingctx).apply(kinds, {})
    except (NumbaError, TypeError):
        return None
    return signature and signature.return_type


@lru_cache(maxsize=32)
def _around(function: Any) -> Any:
    @numba.njit(nogil=True)
    def objective(work: Workspace, given: Any, row: int, j: int) -> float:
        copy(work.points[row], given.x)  # The function may change the array that it is given.
        return np.float64(function(*as_tuple(given)))

    return objective


def objective_program(function: Any, dim: int, args: tuple[Any, ...]) -> Program | None:
    given = arguments(dim, args) if is_jitted(function) else None
    if given is None or not isinstance(return_type(function, given._numba_type_), _REAL):
        return None
    return Program(_around(function), given)


@lru_cache(maxsize=32)
def as_sequence(function: Any, given: Any) -> Any:
    """A constraint as a kernel that returns a flat sequence of numbers, or None if it returns anything else."""
    returns = return_type(function, given)
    if isinstance(returns, _REAL):
        return numba.njit(lambda x: (function(x),))
    flat = isinstance(returns, types.UniTuple | types.List) or (isinstance(returns, types.Array) and returns.ndim == 1)
    return function if flat and isinstance(returns.dtype, _REAL) else None
