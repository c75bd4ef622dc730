"""SciPy's forms of a constraint, checked and reduced to one."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array, eye_array, issparse

from abclib import _checks
from abclib._user_functions.fingerprint import fingerprint


class Constraint(NamedTuple):
    """lower <= function(x) <= upper. A linear one has its `matrix` too. Bounds of length 1 stand for all values."""

    function: Callable[..., Any]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    keep_feasible: NDArray[np.float64]
    matrix: Any = None

    def excess(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """How far each value lies outside its bounds. For NaN that is infinitely far."""
        with np.errstate(all="ignore"):
            above = np.where(values > self.upper, values - self.upper, 0.0)
            return np.where(np.isnan(values), np.inf, np.where(values < self.lower, self.lower - values, above))


def parse(constraints: Any, dim: int) -> tuple[Constraint, ...]:
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping | str)
    if constraints is None:
        return ()
    given = constraints if several else [constraints]
    parsed = [_parse_one(constraint, dim) for constraint in given]
    if isinstance(constraints, set | frozenset):  # Its order changes from run to run, and the sum's bits with it.
        parsed.sort(key=lambda constraint: fingerprint(constraint[:3], thorough=False))
    return tuple(parsed)


def _from_dict(given: Mapping[str, Any]) -> NonlinearConstraint:
    """The form of `scipy.optimize.minimize`."""
    function, args = given["fun"], tuple(given.get("args", ()))
    kind = _checks.choice("constraint type", str(given.get("type")).lower(), ("eq", "ineq"))
    upper = 0.0 if kind == "eq" else np.inf
    return NonlinearConstraint((lambda x: function(x, *args)) if args else function, 0.0, upper)


def _parse_one(constraint: Any, dim: int) -> Constraint:
    if isinstance(constraint, Mapping) and "fun" in constraint:
        constraint = _from_dict(constraint)
    if isinstance(constraint, NonlinearConstraint):
        function, matrix = constraint.fun, None
        if not callable(function):
            raise ValueError(f"a constraint's function must be callable, not {function!r:.80}")
    elif isinstance(constraint, LinearConstraint):
        dense = _checks.array("A", constraint.A.toarray() if issparse(constraint.A) else constraint.A)
        if dense.shape[1] != dim:
            raise ValueError(f"a LinearConstraint has {dense.shape[1]} columns, but there are {dim} coordinates")
        function, matrix = partial(np.matmul, dense), csr_array(dense)
    elif isinstance(constraint, Bounds):
        function, matrix = np.asarray, eye_array(dim, format="csr")
    else:
        kinds = "LinearConstraint, NonlinearConstraint, Bounds, or a dict with 'type' and 'fun'"
        raise ValueError(f"constraints must be {kinds}, not {constraint!r:.80}")
    parts = [_checks.array(name, getattr(constraint, name)).ravel() for name in ("lb", "ub", "keep_feasible")]
    if len({len(part) for part in parts} - {1}) > 1:
        raise ValueError("a constraint's lb, ub and keep_feasible must have one length")
    lower, upper = (bound.copy() for bound in np.broadcast_arrays(*parts[:2]))
    if not np.all(lower <= upper):
        raise ValueError("a constraint's bounds are reversed (lb > ub) or NaN")
    return Constraint(function, lower, upper, parts[2], matrix)
