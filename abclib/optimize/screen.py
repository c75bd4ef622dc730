"""Connects a problem's integers and constraints to the kernels that apply them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from weakref import proxy

import numpy as np
from numba.extending import is_jitted

from abclib._user_functions import returned
from abclib.compiler.struct import Matrix, Vector, routine
from abclib.engine.workspace import Program, Workspace
from abclib.optimize import jitted, screen_kernels
from abclib.optimize.constraints import Constraint
from abclib.optimize.problem import Problem
from abclib.optimize.screen_kernels import Hook, Limit, Rows, Screen

EQUALITY_TOLERANCE = 1e-10  # Times the bound's size, if that exceeds 1.


def _resize(limit: Limit, constraint: Constraint, tolerant: bool, screen: Screen, count: int) -> float:
    if len(screen.record):
        raise ValueError(f"a constraint returned {len(limit.values)} numbers at one point, and {count} at another")
    if (expected := max(len(constraint.lower), len(constraint.keep_feasible))) not in (1, count):
        raise ValueError(f"a constraint must return one number for each of its {expected} bounds, not {count}")
    lower, upper, keep = (np.broadcast_to(part, count) for part in constraint[1:4])
    equal = (lower == upper) & np.isfinite(lower)
    slack = np.where(equal & tolerant, EQUALITY_TOLERANCE * np.maximum(np.abs(lower), 1.0), 0.0)
    limit.values, limit.lower, limit.upper = np.zeros(count), lower - slack, upper + slack
    limit.guards = keep * ~equal  # As in SciPy, an equality is never kept.
    return 0.0


def _python_hook(limit: Limit, function: Callable[..., Any], x: Vector) -> Callable[[int], float]:
    def fill(unused: int) -> float:
        value = function(x.copy())
        if isinstance(value, float) and len(values := limit.values) == 1:
            values[0] = value
            return 0.0
        found = returned.components(value)
        if len(found) != len(limit.values):
            limit.resize(len(found))
        limit.values[:] = found
        return 0.0

    return fill


class Screener:
    """Builds a problem's Screen, and applies it to batches. With `record`, equalities have their tolerance."""

    def __init__(self, problem: Problem, inner: Workspace, record: bool) -> None:
        self.problem, self.in_python = problem, False
        lower, upper = problem.bounds.T.copy()
        self.screen = screen = Screen(
            inner=inner,
            integers=np.flatnonzero(False if problem.integers is None else problem.integers).astype(np.int64),
            lower=lower,
            upper=upper,
            worst=problem.sign * math.inf,
            constrained=bool(problem.constraints),
            record=np.zeros(0),
        )
        self.waiting: dict[int, Iterator[Vector]] = {}  # The columns of each vectorised constraint.
        self.layouts_checked: set[int] = set()
        self.limits = [self._limit(k, constraint, record) for k, constraint in enumerate(problem.constraints)]
        for limit, following in zip(self.limits, self.limits[1:], strict=False):
            limit.last, limit.next = False, following
        if self.limits:
            screen.measure, screen.first = routine(screen_kernels.measure, Screen, Limit), self.limits[0]
        if record and self.limits:
            self._learn_sizes()

    def _limit(self, k: int, constraint: Constraint, tolerant: bool) -> Limit:
        limit = Limit(values=np.zeros(0), lower=np.zeros(0), upper=np.zeros(0), guards=np.zeros(0))
        limit.resize = partial(_resize, proxy(limit), constraint, tolerant, proxy(self.screen))
        function, matrix, given = constraint.function, constraint.matrix, jitted.arguments(self.problem.dim)
        fill: Any
        if matrix is not None:
            starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
            fill, limit.data = screen_kernels.multiply, Rows(starts=starts, columns=columns, entries=matrix.data)
            limit.resize(matrix.shape[0])
        elif (
            is_jitted(function)
            and not self.problem.vectorized
            and (flat := jitted.as_sequence(function, given._numba_type_))
        ):
            fill, limit.data = screen_kernels.around_jitted(flat), given
        else:
            if self.problem.vectorized:
                function = partial(_next_column, self.waiting, k)
            self.in_python, hook = True, _python_hook(proxy(limit), function, self.screen.inner.points[0])
            fill, limit.data = screen_kernels.ask_python, Hook(function=hook)
        limit.fill = routine(fill, Screen, Limit, type(limit.data))
        return limit

    def _learn_sizes(self) -> None:
        lower, upper = self.problem.bounds.T
        anywhere = lower + (upper - lower) * (np.arange(1, len(lower) + 1) * 0.6180339887498949 % 1)
        self.examine(np.array([anywhere if self.problem.x0 is None else self.problem.x0]))
        offsets = np.cumsum([0, *(len(limit.values) for limit in self.limits)])
        for limit, offset in zip(self.limits, offsets, strict=False):
            limit.offset = offset
        self.screen.record = np.zeros(offsets[-1])

    def program(self) -> Program:
        return Program(screen_kernels.screened, self.screen, len(self.screen.record))

    def recorded_bounds(self) -> tuple[Vector, Vector]:
        limits = self.limits if len(self.screen.record) else []
        return np.concatenate([[], *(m.lower for m in limits)]), np.concatenate([[], *(m.upper for m in limits)])

    def examine(self, points: Matrix) -> Matrix:
        """An outcome per point, with the worst value in place of the objective's."""
        for k, constraint in enumerate(self.problem.constraints if self.problem.vectorized else ()):
            if constraint.matrix is None:
                self.waiting[k] = iter(self._columns(k, constraint.function, self.problem.decode(points).T).T)
        outcomes = np.zeros((len(points), 3 + len(self.screen.record)))
        screen_kernels.examine_rows(self.screen, np.ascontiguousarray(points), outcomes)
        return outcomes

    def _columns(self, k: int, function: Callable[..., Any], x: Matrix) -> Matrix:
        raw = function(x.copy())
        values, n = returned.columns(raw, x.shape), x.shape[1]
        if k not in self.layouts_checked and n > 1 and len(values) > 1 and (len(values) == n or np.ndim(raw) == 1):
            # The shape cannot tell rows from columns, so one point is asked about alone.
            self.layouts_checked.add(k)
            alone = returned.components(function(x[:, :1].copy()))
            fits = [np.allclose(alone, first, equal_nan=True) for first in (values[:, 0], values.flat[: len(values)])]
            if fits == [False, True]:
                raise ValueError(
                    f"a vectorized constraint must return shape {values.shape}, one column per point, but its "
                    f"{np.shape(raw)} values have one row per point"
                )
        return values

    def excess(self, point: Vector) -> tuple[list[Vector], bool]:
        """How far each value lies outside its bounds, and whether the point counts as feasible."""
        feasible = self.examine(point[None])[0, 1] == 0.0
        return [
            c.excess(limit.values) for c, limit in zip(self.problem.constraints, self.limits, strict=True)
        ], feasible


def _next_column(waiting: dict[int, Iterator[Vector]], k: int, unused: Vector) -> Vector:
    return next(waiting[k])
