"""An objective kernel that rounds a point's integers and measures its constraints, then calls the real objective.

All of it is compiled. It calls Python only for a constraint that is written in Python.
"""

import math
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from abclib.compiler.calls import call_procedure, call_python
from abclib.compiler.elementary import clamp, copy
from abclib.compiler.jit import inline, kernel, locked
from abclib.compiler.struct import Integers, Link, Matrix, Struct, Vector
from abclib.engine.workspace import Workspace, compute

# The columns of an outcome, which is all that is known of one evaluated point.
VALUE, VIOLATION, SKIPPED, CONSTRAINT_VALUES = range(4)


class RestrictedProblem(Struct):
    inner: Workspace  # That of the real objective. Its one row is the point as the user's functions see it.
    integers: Integers  # The indices of the integer coordinates.
    lower: Vector
    upper: Vector
    worst_value: float  # Stands in for the objective's value where it must not be called.
    constrained: bool
    measure: Link = None  # The kernel `measure`, which calls itself along the chain of constraints.
    first_constraint: Link = None

    # Of the point that was examined last.
    violation: float = 0.0
    barred: bool = False  # Whether it breaks a constraint that has `keep_feasible`.
    record: Vector  # All constraints' values in a row. Empty unless the method reads them.


class CompiledConstraint(Struct):
    """lower <= values <= upper. A problem's constraints form a chain, since each may have data of another type."""

    fill: Link = None  # A kernel (problem, constraint, data) that computes `values`.
    data: Link = None
    resize: Link = None  # Python: allocates the arrays below, once it is known how many values there are.
    values: Vector
    lower: Vector
    upper: Vector
    keep_feasible: Vector
    offset: int = 0  # Where its values start in the problem's record.
    last: bool = True
    next: Link = None


class SparseMatrix(Struct):
    """In compressed sparse rows."""

    starts: Integers
    columns: Integers
    entries: Vector


class PythonConstraint(Struct):
    function: Link


@kernel
def fill_linear(problem: RestrictedProblem, constraint: CompiledConstraint, matrix: SparseMatrix) -> None:
    x, starts, columns, entries = problem.inner.points[0], matrix.starts, matrix.columns, matrix.entries
    for k in range(len(constraint.values)):
        value = 0.0
        for at in range(np.uint64(starts[k]), np.uint64(starts[k + 1])):
            value += entries[at] * x[np.uint64(columns[at])]
        constraint.values[k] = value


@kernel
def fill_from_python(problem: RestrictedProblem, constraint: CompiledConstraint, python: PythonConstraint) -> None:
    call_python(python.function, 0)


@lru_cache(maxsize=32)
def fill_from_jitted(function: Any) -> Any:
    """The kernel that fills a constraint's values from this @njit function."""

    @numba.njit(nogil=True)
    def fill(problem: RestrictedProblem, constraint: CompiledConstraint, given: Any) -> None:
        copy(problem.inner.points[0], given.x)
        values = function(given.x)
        if len(values) != len(constraint.values):
            call_python(constraint.resize, len(values))
        copy(values, constraint.values)

    return fill


@kernel
def measure(problem: RestrictedProblem, constraint: CompiledConstraint) -> None:
    """Add the violations of this constraint, and of those after it, to the problem's."""
    call_procedure(constraint.fill, (problem, constraint, constraint.data))
    values, lower, upper = constraint.values, constraint.lower, constraint.upper
    violation = 0.0
    for k in range(len(values)):
        value = values[k]
        if lower[k] <= value <= upper[k]:
            continue
        if value < lower[k]:
            violation += lower[k] - value
        elif value > upper[k]:
            violation += value - upper[k]
        else:  # NaN
            violation += math.inf
        problem.barred |= constraint.keep_feasible[k] > 0.0
    problem.violation += violation
    if len(problem.record):
        copy(values, problem.record[constraint.offset : constraint.offset + len(values)])
    if not constraint.last:
        call_procedure(problem.measure, (problem, constraint.next))


@inline
def _examine(problem: RestrictedProblem, point: Vector) -> None:
    x, lower, upper = problem.inner.points[0], problem.lower, problem.upper
    copy(point, x)
    for j in problem.integers:
        at = np.uint64(j)
        x[at] = clamp(np.rint(point[at]), lower[at], upper[at]) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    problem.violation, problem.barred = 0.0, False
    if problem.constrained:
        call_procedure(problem.measure, (problem, problem.first_constraint))


@kernel
def restricted_objective(work: Workspace, problem: RestrictedProblem, row: int, j: int) -> float:
    _examine(problem, work.points[row])
    work.violation = problem.violation
    copy(problem.record, work.memo[row])
    if problem.barred:
        work.skipped += 1
        return problem.worst_value
    return compute(problem.inner, 0, -1)


@locked
def examine_rows(problem: RestrictedProblem, points: Matrix, outcomes: Matrix) -> None:
    """Fill each point's outcome without calling the objective, whose value the caller adds."""
    for k in range(len(points)):
        _examine(problem, points[k])
        outcomes[k, VALUE] = problem.worst_value
        outcomes[k, VIOLATION] = problem.violation
        outcomes[k, SKIPPED] = problem.barred
        copy(problem.record, outcomes[k, CONSTRAINT_VALUES:])
