"""Connects a problem's restrictions, which are its integers and its constraints, to the kernels that apply them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any
from weakref import proxy

import numpy as np
from numba.extending import is_jitted

from abclib._user_functions import returned
from abclib.compiler.struct import Matrix, Struct, Vector, routine
from abclib.engine.workspace import Program, Workspace
from abclib.optimize import jitted
from abclib.optimize import restriction_kernels as kernels
from abclib.optimize.constraints import Constraint
from abclib.optimize.problem import Problem
from abclib.optimize.restriction_kernels import CompiledConstraint, RestrictedProblem

EQUALITY_TOLERANCE = 1e-10  # Times the bound's size, if that exceeds 1.
_GOLDEN_SECTION = 0.6180339887498949


class Restrictions:
    """The compiled form of a problem's integers and constraints.

    `record` is for a method that reads each constraint's own value. Such a method can meet an equality to within
    rounding, so equalities then have `EQUALITY_TOLERANCE`.

    The kernels' structs hold Python functions that refer back to them. Those references are weak, so that a run's
    memory is freed as soon as it ends.
    """

    def __init__(self, problem: Problem, inner: Workspace, record: bool) -> None:
        self.problem = problem
        self.in_python = False  # Whether any constraint calls Python.
        lower, upper = problem.bounds.T.copy()
        self.compiled = RestrictedProblem(
            inner=inner,
            integers=np.flatnonzero(False if problem.integers is None else problem.integers).astype(np.int64),
            lower=lower,
            upper=upper,
            worst_value=problem.sign * math.inf,
            constrained=bool(problem.constraints),
            record=np.zeros(0),
        )
        # A vectorised constraint is called once per batch. By its index, these are the columns not yet used.
        self.waiting_columns: dict[int, Iterator[Vector]] = {}
        self.layouts_checked: set[int] = set()

        self.chain = [self._compile(k, constraint, record) for k, constraint in enumerate(problem.constraints)]
        for link, following in pairwise(self.chain):
            link.last, link.next = False, following
        if self.chain:
            self.compiled.measure = routine(kernels.measure, RestrictedProblem, CompiledConstraint)
            self.compiled.first_constraint = self.chain[0]
            if record:
                self._allocate_record()

    def _compile(self, k: int, constraint: Constraint, tolerant: bool) -> CompiledConstraint:
        empty = np.zeros(0)
        link = CompiledConstraint(values=empty, lower=empty, upper=empty, keep_feasible=empty)
        link.resize = partial(_resize, proxy(link), constraint, tolerant, proxy(self.compiled))
        fill, link.data = self._filler(k, constraint, link)
        link.fill = routine(fill, RestrictedProblem, CompiledConstraint, type(link.data))
        return link

    def _filler(self, k: int, constraint: Constraint, link: CompiledConstraint) -> tuple[Any, Struct]:
        """The fastest kernel that can compute this constraint's values, and its data."""
        function, matrix = constraint.function, constraint.matrix
        if matrix is not None:
            link.resize(matrix.shape[0])
            starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
            return kernels.fill_linear, kernels.SparseMatrix(starts=starts, columns=columns, entries=matrix.data)
        if self.problem.vectorized:
            function = partial(_next_column, self.waiting_columns, k)
        elif is_jitted(function):
            given = jitted.arguments(self.problem.dim)
            if flat_function := jitted.as_sequence(function, given._numba_type_):
                return kernels.fill_from_jitted(flat_function), given
        self.in_python = True
        hook = _python_hook(proxy(link), function, self.compiled.inner.points[0])
        return kernels.fill_from_python, kernels.PythonConstraint(function=hook)

    def _allocate_record(self) -> None:
        """Only a call shows how many values a constraint has. It is made at x0, or at some unremarkable point."""
        point = self.problem.x0
        if point is None:
            lower, upper = self.problem.bounds.T
            point = lower + (upper - lower) * (np.arange(1, len(lower) + 1) * _GOLDEN_SECTION % 1)
        self.examine(np.array([point]))
        size = 0
        for link in self.chain:
            link.offset = size
            size += len(link.values)
        self.compiled.record = np.zeros(size)

    def program(self) -> Program:
        return Program(kernels.restricted_objective, self.compiled, len(self.compiled.record))

    def recorded_bounds(self) -> tuple[Vector, Vector]:
        """The least and the most that each recorded value may be."""
        if not len(self.compiled.record):
            return np.zeros(0), np.zeros(0)
        return np.concatenate([link.lower for link in self.chain]), np.concatenate([link.upper for link in self.chain])

    def examine(self, points: Matrix) -> Matrix:
        """An outcome per point, with the worst value in place of the objective's."""
        if self.problem.vectorized:
            for k, constraint in enumerate(self.problem.constraints):
                if constraint.matrix is None:
                    values = self._call_vectorised(k, constraint.function, self.problem.decode(points).T)
                    self.waiting_columns[k] = iter(values.T)
        outcomes = np.zeros((len(points), kernels.CONSTRAINT_VALUES + len(self.compiled.record)))
        kernels.examine_rows(self.compiled, np.ascontiguousarray(points), outcomes)
        return outcomes

    def _call_vectorised(self, k: int, function: Callable[..., Any], x: Matrix) -> Matrix:
        """Both `x` and the result have one column per point."""
        raw = function(x.copy())
        values, count = returned.columns(raw, x.shape), x.shape[1]
        could_be_transposed = count > 1 and len(values) > 1 and (len(values) == count or np.ndim(raw) == 1)
        if could_be_transposed and k not in self.layouts_checked:
            # The shape cannot tell rows from columns, so the first point is evaluated once more, alone.
            self.layouts_checked.add(k)
            alone = returned.components(function(x[:, :1].copy()))
            is_first_column = np.allclose(alone, values[:, 0], equal_nan=True)
            is_first_row = np.allclose(alone, values.flat[: len(values)], equal_nan=True)
            if is_first_row and not is_first_column:
                raise ValueError(
                    f"a vectorized constraint must return shape {values.shape}, one column per point, but its "
                    f"{np.shape(raw)} values have one row per point"
                )
        return values

    def excess(self, point: Vector) -> tuple[list[Vector], bool]:
        """How far each value lies outside its bounds, and whether the point counts as feasible."""
        feasible = self.examine(point[None])[0, kernels.VIOLATION] == 0.0
        pairs = zip(self.problem.constraints, self.chain, strict=True)
        return [constraint.excess(link.values) for constraint, link in pairs], bool(feasible)


def _resize(
    link: CompiledConstraint, constraint: Constraint, tolerant: bool, problem: RestrictedProblem, count: int
) -> float:
    """Make room for `count` values, and give each its bounds."""
    if len(problem.record):
        raise ValueError(f"a constraint returned {len(link.values)} numbers at one point, and {count} at another")
    expected = max(len(constraint.lower), len(constraint.keep_feasible))
    if expected not in (1, count):
        raise ValueError(f"a constraint must return one number for each of its {expected} bounds, not {count}")
    lower, upper = np.broadcast_to(constraint.lower, count), np.broadcast_to(constraint.upper, count)
    is_equality = (lower == upper) & np.isfinite(lower)
    slack = np.where(is_equality & tolerant, EQUALITY_TOLERANCE * np.maximum(np.abs(lower), 1.0), 0.0)
    link.values, link.lower, link.upper = np.zeros(count), lower - slack, upper + slack
    link.keep_feasible = constraint.keep_feasible * ~is_equality  # As in SciPy, an equality is never kept.
    return 0.0


def _python_hook(link: CompiledConstraint, function: Callable[..., Any], x: Vector) -> Callable[[int], float]:
    def fill(unused: int) -> float:
        value, values = function(x.copy()), link.values
        if isinstance(value, float) and len(values) == 1:  # The usual case, in the fewest steps.
            values[0] = value
            return 0.0
        found = returned.components(value)
        if len(found) != len(values):
            link.resize(len(found))
        link.values[:] = found
        return 0.0

    return fill


def _next_column(waiting_columns: dict[int, Iterator[Vector]], k: int, unused: Vector) -> Vector:
    return next(waiting_columns[k])
