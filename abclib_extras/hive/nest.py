"""What Hive's foragers share: the best point, and one batch of points in the unit cube.

A forager's `ask` adds rows to the batch. Once they are evaluated, its `tell` reads their values.
"""

import math

import numpy as np

from abclib.compiler.elementary import clamp
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import evaluate_rows
from abclib.engine.colony import Colony
from abclib.engine.moves import uniform
from abclib_extras.hive.frame import Frame, even_frame, to_box


class Nest(Struct):
    free: Integers  # The coordinates whose bounds differ. They alone span the cube.
    grain: Vector  # The step in the cube from one integer to the next, or 0 for a real coordinate.
    finest: Vector  # The least step in the cube that rounding does not swallow.
    batched: bool  # Whether points are evaluated many at a time, by workers or a vectorised objective.
    horizon: int = 0  # The evaluations that the run is expected to last.

    frame: Frame  # The usual view of the box. The hopper and the breeder have no other.
    best: Vector  # The free coordinates of the best point.
    x: Vector  # The best point in the cube of `frame`.
    f: float = math.inf
    violation: float = math.inf

    # The batch, with one row per point.
    count: int = 0
    cube: Matrix  # As the foragers see them.
    points: Matrix  # As the objective sees them.
    values: Vector
    violations: Vector
    constraints: Matrix  # The constraints' values, for the first rows only. The descents' rows come first.


def frame_of(colony: Colony, free: Integers) -> Frame:
    return even_frame(colony.lower[free], colony.upper[free], colony.integers[free])


def empty_nest(colony: Colony, free: Integers, rows: int, rows_with_constraints: int) -> Nest:
    lower, upper = colony.lower[free], colony.upper[free]
    width = np.where(upper > lower, upper - lower, 1.0)
    return Nest(
        free=free,
        grain=colony.integers[free] / width,
        finest=np.minimum(1e-14 * np.maximum(np.abs(lower), np.abs(upper)) / width, 0.01),
        batched=colony.deferred,
        frame=frame_of(colony, free),
        best=np.zeros(len(free)),
        x=np.zeros(len(free)),
        cube=np.zeros((rows, len(free))),
        points=np.tile(colony.lower, (rows, 1)),
        values=np.zeros(rows),
        violations=np.zeros(rows),
        constraints=np.zeros((rows_with_constraints, len(colony.least))),
    )


@inline
def new_row(nest: Nest) -> Vector:
    """Add a point to the batch, and return it for the caller to fill."""
    nest.count += 1
    return nest.cube[nest.count - 1]


@inline
def anywhere(colony: Colony, frame: Frame, j: int, margin: float) -> float:
    """A random coordinate in the part of the cube where foragers start, less a margin at each end."""
    return frame.start[j] + frame.reach[j] * uniform(colony, margin, 1.0 - margin)


@inline
def mirrored(u: float) -> float:
    """Fold the line into [0, 1]."""
    u = abs(u - 2.0 * np.rint(0.5 * u))
    return clamp(u, 0.0, 1.0)


@inline
def add(target: Vector, factor: float, source: Vector) -> None:
    """target += factor × source, without a temporary array."""
    for k in range(len(target)):
        target[k] += factor * source[k]


@inline
def fill(target: Vector, value: float) -> None:
    for k in range(len(target)):
        target[k] = value


@helper
def place_rows(nest: Nest, frame: Frame, first: int) -> None:
    """Turn the rows from `first` on, which are in the cube of `frame`, into points in the box."""
    for row in range(first, nest.count):
        for k in range(len(nest.free)):
            nest.points[row, nest.free[k]] = to_box(frame, k, nest.cube[row, k])


@helper
def evaluate_batch(colony: Colony, nest: Nest) -> None:
    evaluate_rows(colony, nest.points[: nest.count], nest.values, nest.violations, nest.constraints)
