"""What Hive's foragers share: the best point, and one batch of points in the unit cube.

A forager's `ask` adds rows to the batch. Once they are evaluated, its `tell` reads their values.
"""

import math

import numpy as np

from abclib.compiler.elementary import clamp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import evaluate_rows
from abclib.engine.colony import Colony


class Nest(Struct):
    free: Integers  # The coordinates whose bounds differ. They alone span the cube.
    grain: Vector  # The step from one integer to the next, or 0.
    finest: Vector  # A step that rounding does not swallow.
    batched: bool
    horizon: int = 0  # The evaluations that the run is expected to last.

    x: Vector
    f: float = math.inf
    violation: float = math.inf

    count: int = 0
    cube: Matrix
    points: Matrix
    values: Vector
    violations: Vector
    constraints: Matrix


def empty_nest(colony: Colony, free: Integers, rows: int, rows_with_constraints: int) -> Nest:
    lower, upper = colony.lower[free], colony.upper[free]
    width = np.where(upper > lower, upper - lower, 1.0)
    return Nest(
        free=free,
        grain=colony.integers[free] / width,
        finest=np.minimum(1e-14 * np.maximum(np.abs(lower), np.abs(upper)) / width, 0.01),
        batched=colony.deferred,
        x=np.zeros(len(free)),
        cube=np.zeros((rows, len(free))),
        points=np.tile(colony.lower, (rows, 1)),
        values=np.zeros(rows),
        violations=np.zeros(rows),
        constraints=np.zeros((rows_with_constraints, len(colony.least))),
    )


@inline
def new_row(nest: Nest) -> Vector:
    nest.count += 1
    return nest.cube[nest.count - 1]


@inline
def mirrored(u: float) -> float:
    """Fold the line into [0, 1]."""
    u = abs(u - 2.0 * np.rint(0.5 * u))
    return clamp(u, 0.0, 1.0)


@inline
def dot(a: Vector, b: Vector) -> float:
    result = 0.0
    for k in range(len(a)):
        result += a[k] * b[k]
    return result


@inline
def add(target: Vector, factor: float, source: Vector) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@inline
def fill(target: Vector, value: float) -> None:
    for k in range(len(target)):
        target[k] = value


@kernel
def evaluate_batch(colony: Colony, nest: Nest) -> None:
    for row in range(nest.count):
        u, point = nest.cube[row], nest.points[row]
        for k in range(len(u)):
            j = nest.free[k]
            point[j] = colony.upper[j] if u[k] >= 1.0 else colony.lower[j] + (colony.upper[j] - colony.lower[j]) * u[k]
    evaluate_rows(colony, nest.points[: nest.count], nest.values, nest.violations, nest.constraints)
