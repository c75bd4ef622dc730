"""The scout and the polisher: a quasi-Newton descent on finite differences.

The scout starts from random points, and the polisher from the best point whenever another forager has moved
it. Under constraints this is sequential quadratic programming, with Powell's (1978) merit function and damping.
Noise and rounding swamp a short difference, so a descent in doubt first looks for a step that is long enough, and
gives up if there is none. Integers stay where they start, so a scout often starts at the best point with a few of
them moved by one.
"""

import math
from typing import Any

import numpy as np

from abclib.compiler.elementary import clamp, copy
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.moves import uniform
from abclib.hive.boundary import Walls, confine, walls
from abclib.hive.curvature import Curvature, apply_inverse, curvature, learn, squared_length
from abclib.hive.frame import Frame
from abclib.hive.nest import Nest, add, anywhere, dot, fill, frame_of, new_row

START, _SLOPES, _LINE, _TEST = range(4)
# Steps for the differences. Under noise or rounding only a long one measures the slope.
_STEPS = (2e-9, 2e-6, 3e-4, 5e-3, 5e-2)
_TEST_AT = (1.0, math.sqrt(5.0), math.pi)  # At even distances, a fast ripple can look like a slow one.
_LONG = 2  # From this place on, a step blurs the slope.
_FIRST_STEP, _MOST_TRIALS = 0.05, 14


class Descent(Struct):
    polisher: bool
    movable: Integers
    chunk: int  # Coordinates probed in one turn.
    frame: Frame
    best: Vector  # The nest's best point in the cube of `frame`, as of the start.
    stage: int = START
    doubts: bool = False  # Whether to test the differences before relying on them.
    step: int = 0  # Its place in `_STEPS`, or their number if none has passed the test.
    began: int = 0
    rest: int  # The polisher's, which doubles.
    due: int = 0
    done_f: float = math.inf
    done_violation: float = math.inf

    x: Vector
    f: float = 0.0
    violation: float = 0.0
    values: Vector  # Of the constraints.
    penalties: Vector
    iterations: int = 0
    slow: int = 0

    central: bool = False
    probed: int = 0
    side: Vector  # The direction in which each coordinate is probed.
    gradient: Vector
    curvature: Curvature
    walls: Walls

    remembers: bool = False  # Whether `moved` and `change` are of the step before.
    moved: Vector
    change: Vector
    expected: Vector  # The change that the model foresaw.
    direction: Vector
    merit: float = 0.0
    slope: float = 0.0
    t: float = 0.0
    trials: int = 0
    corrected: bool = False
    best_x: Vector
    best_values: Vector
    best_f: float = 0.0
    best_violation: float = 0.0
    best_merit: float = 0.0
    best_t: float = 0.0


def descent(colony: Colony, free: Integers, chunk: int, polisher: bool) -> Descent:
    n, m = len(free), len(colony.least)
    sizes = dict.fromkeys(("x", "side", "gradient", "moved", "change", "expected", "direction", "best_x", "best"), n)
    sizes |= dict.fromkeys(("values", "penalties", "best_values"), m)
    vectors: dict[str, Any] = {name: np.zeros(size) for name, size in sizes.items()}
    return Descent(
        polisher=polisher,
        movable=np.flatnonzero(colony.integers[free] == 0).astype(np.int64),
        chunk=chunk,
        frame=frame_of(colony, free),
        rest=2 * n,
        curvature=curvature(n),
        walls=walls(n, colony.least, colony.most),
        **vectors,
    )


@inline
def _merit(d: Descent, f: float, values: Vector) -> float:
    for i in range(len(values)):
        f += d.penalties[i] * max(d.walls.least[i] - values[i], values[i] - d.walls.most[i], 0.0)
    return f if f == f else math.inf


@inline
def _difference(nest: Nest, d: Descent, j: int) -> float:
    size = max(max(_STEPS[d.step], 1e-7 * d.central) * d.frame.reach[j], nest.finest[j] * (d.frame.core[j] == 0.0))
    return size * (d.side[j] if 0.0 <= d.x[j] + size * d.side[j] <= 1.0 else -d.side[j])


@inline
def would_start(colony: Colony, nest: Nest, d: Descent) -> bool:
    news = precedes(nest.f, nest.violation, d.done_f, d.done_violation) and colony.nfev >= d.due
    return d.stage == START and (news or not d.polisher)


@inline
def is_blind(d: Descent) -> bool:
    """Whether its latest test found that short differences measure nothing."""
    return d.step >= _LONG


@kernel
def ask(colony: Colony, nest: Nest, d: Descent) -> None:
    if d.stage == START:
        if would_start(colony, nest, d):
            row = new_row(nest)
            nearby = not d.polisher and len(d.movable) < len(row) and uniform(colony, 0.0, 1.0) < 0.7
            for j in range(len(row)):
                row[j] = d.best[j] if d.polisher or nearby else anywhere(colony, d.frame, j, 0.0)
                if nearby and uniform(colony, 0.0, len(row) - len(d.movable) + 1.0) < 2.0:
                    row[j] = clamp(row[j] + math.copysign(nest.grain[j], uniform(colony, -1.0, 1.0)), 0.0, 1.0)
    elif d.stage == _TEST:
        fill(d.direction, 0.0)
        for j in d.movable:
            size = abs(_difference(nest, d, j)) * uniform(colony, 0.5, 1.0)
            is_up = uniform(colony, 0.0, 1.0) < 0.5 if 4 * size < d.x[j] < 1.0 - 4 * size else d.x[j] < 0.5
            d.direction[j] = size if is_up else -size
        for distance in _TEST_AT:
            row = new_row(nest)
            copy(d.x, row)
            add(row, distance, d.direction)
    elif d.stage == _SLOPES:
        for j in d.movable[d.probed : d.probed + d.chunk]:
            for side in range(1 + d.central):
                row = new_row(nest)
                copy(d.x, row)
                row[j] = clamp(d.x[j] + (1 - 2 * side) * _difference(nest, d, j), 0.0, 1.0)
    else:
        row = new_row(nest)
        for j in range(len(row)):
            row[j] = clamp(d.x[j] + d.t * d.direction[j], 0.0, 1.0)


@inline
def _finish(colony: Colony, nest: Nest, d: Descent) -> None:
    d.stage, d.done_f, d.done_violation = START, nest.f, nest.violation
    d.rest = min(max(2 * d.rest, colony.nfev - d.began), 2**40)
    d.due = colony.nfev + d.rest


@kernel
def _note_slopes(nest: Nest, d: Descent, row: int) -> None:
    for j in d.movable[d.probed : d.probed + d.chunk]:
        near_f, near, near_values = d.f, d.x[j], d.values
        if d.central:
            near_f, near, near_values = nest.values[row + 1], nest.cube[row + 1, j], nest.constraints[row + 1]
        span = nest.cube[row, j] - near
        slope = (nest.values[row] - near_f) / span
        if abs(slope) < 1e150:
            d.gradient[j] = slope
        else:  # Keep the old slope, and try the other side next time.
            d.side[j] = -d.side[j]
        for i in range(len(d.values)):
            slope = (nest.constraints[row, i] - near_values[i]) / span
            d.walls.jacobian[i, j] = slope if abs(slope) < 1e150 else 0.0
        row += 1 + d.central
    d.probed += d.chunk


@kernel
def _add_lagrangian_slope(d: Descent, sign: float) -> None:
    add(d.change, sign, d.gradient)
    for i in range(len(d.values)):
        add(d.change, -sign * d.walls.multipliers[i], d.walls.jacobian[i])


@kernel
def _newton_step(d: Descent, values: Vector) -> bool:
    fill(d.direction, 0.0)
    add(d.direction, -1.0, d.gradient)
    apply_inverse(d.curvature, d.direction)
    return len(values) == 0 or confine(d.walls, d.curvature, d.x, values, d.direction)


@kernel
def _choose_direction(d: Descent) -> None:
    constrained = len(d.values) > 0
    for j in range(0 if constrained else len(d.x)):
        if (d.x[j] <= 0.0 and d.gradient[j] > 0.0) or (d.x[j] >= 1.0 and d.gradient[j] < 0.0):
            d.gradient[j] = 0.0
    if d.remembers:
        _add_lagrangian_slope(d, 1.0)
        seen, foreseen = dot(d.moved, d.change), dot(d.moved, d.expected)
        if constrained and seen < 0.2 * foreseen:
            share = 0.8 * foreseen / (foreseen - seen)
            add(d.change, share - 1.0, d.change)
            add(d.change, 1.0 - share, d.expected)
        learn(d.curvature, d.moved, d.change)
    if d.curvature.count == 0:
        size = math.sqrt(squared_length(d.curvature, d.gradient))
        d.curvature.scale = _FIRST_STEP / size if size > 0.0 else 1.0
    met = _newton_step(d, d.values)
    for i in range(len(d.values)):
        pull = 1.5 * abs(d.walls.multipliers[i])
        d.penalties[i] = max(pull, (d.penalties[i] + pull) / 2)
    d.merit = d.best_merit = _merit(d, d.f, d.values)
    d.slope = dot(d.gradient, d.direction) - (d.merit - d.f)
    d.stage, d.t, d.trials, d.corrected, d.remembers = _LINE, 1.0, 0, not (constrained and met), met


@kernel
def _searches_on(nest: Nest, d: Descent, row: int) -> bool:
    """Take one value of the line search, and choose the next step length if there is to be one."""
    values = nest.constraints[row]
    merit, foreseen = _merit(d, nest.values[row], values), d.t * d.slope
    d.trials += 1
    if merit < d.best_merit:
        d.best_merit, d.best_f, d.best_violation, d.best_t = merit, nest.values[row], nest.violations[row], d.t
        copy(nest.cube[row], d.best_x)
        copy(values, d.best_values)
        if len(values) or d.t < 1.0 or merit - d.merit >= 0.6 * foreseen:
            return False
        d.t *= 3.0
    elif d.best_merit < d.merit:
        return False
    elif not d.corrected and 0.0 < nest.violations[row] < math.inf:  # Allow for the boundary's curve, once.
        for i in range(len(values)):
            values[i] -= dot(d.walls.jacobian[i], d.direction)
        copy(d.direction, d.moved)
        short = _newton_step(d, values)
        add(d.moved, -1.0, d.direction)
        if not (short and dot(d.moved, d.moved) < 0.5 * dot(d.direction, d.direction)):
            _newton_step(d, d.values)
            d.t = 0.3
    else:
        d.t *= clamp(-foreseen / (2 * (merit - d.merit - foreseen)), 0.1, 0.5)
    d.corrected = True
    return d.trials < _MOST_TRIALS


@kernel
def _advance(nest: Nest, d: Descent) -> bool:
    """Move to the line's best point, and say whether the descent goes on."""
    d.stage, d.probed = _SLOPES, 0
    if not d.best_merit < d.merit:
        again = not d.central
        d.central, d.remembers = True, False
        d.curvature.count *= len(d.values) == 0
        return again
    for j in range(len(d.x)):
        d.moved[j], d.change[j] = d.best_x[j] - d.x[j], 0.0
        d.expected[j] = d.best_t * (d.walls.force[j] - d.gradient[j])
    _add_lagrangian_slope(d, -1.0)
    copy(d.best_x, d.x)
    copy(d.best_values, d.values)
    d.f, d.violation = d.best_f, d.best_violation
    behind = d.best_merit - nest.f if nest.violation == 0.0 else 0.0
    d.slow = d.slow + 1 if d.merit - d.best_merit < 1e-3 * behind or d.best_t < 1e-3 else 0
    d.iterations += 1
    return d.slow <= 3 and d.iterations < 30 * len(d.x) + 50


@inline
def _looks_smooth(nest: Nest, d: Descent, row: int) -> bool:
    """Whether four values along a line differ, and lie on a parabola. Noise and steps do neither."""
    a, b, c = nest.values[row] - d.f, nest.values[row + 1] - d.f, nest.values[row + 2] - d.f
    spread = max(a, b, c, 0.0) - min(a, b, c, 0.0)
    if not spread < math.inf or (spread == 0.0 and len(d.values) > 0):  # The constraints may still have slopes.
        return True
    near, middle, far = _TEST_AT
    bend = (b / middle - a / near) / (middle - near)
    return abs(c - far * (a / near + bend * (far - near))) < 0.02 * spread


@kernel
def tell(colony: Colony, nest: Nest, d: Descent, row: int) -> None:
    going = True
    if d.stage == _TEST:
        if _looks_smooth(nest, d, row):
            d.stage, d.central = _SLOPES, d.step > 0
        else:
            d.step += 1
            going = d.step < len(_STEPS)
    elif d.stage == START:
        copy(nest.cube[row], d.x)
        copy(nest.constraints[row], d.values)
        fill(d.penalties, 0.0)
        fill(d.gradient, 0.0)
        fill(d.side, 1.0)
        d.f, d.violation, d.began = nest.values[row], nest.violations[row], colony.nfev
        d.stage, d.probed, d.iterations, d.slow, d.central, d.remembers = _SLOPES, 0, 0, 0, False, False
        d.curvature.count = 0
        for j in range(len(d.x)):
            d.curvature.metric[j] = d.frame.reach[j] ** 2
        if d.doubts:
            d.stage, d.step = _TEST, max(d.step - 1, 0)
        going = abs(d.f) < math.inf and d.violation < math.inf and len(d.movable) > 0
    elif d.stage == _SLOPES:
        _note_slopes(nest, d, row)
        if d.probed >= len(d.movable):
            _choose_direction(d)
            going = 0.0 < dot(d.direction, d.direction) < math.inf
    elif not _searches_on(nest, d, row):
        going = _advance(nest, d)
    if not going:
        _finish(colony, nest, d)
