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

from abclib.compiler.calls import call_procedure
from abclib.compiler.elementary import clamp, copy, dot
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.moves import uniform
from abclib_extras.hive.boundary import Walls, walls
from abclib_extras.hive.curvature import Curvature, apply_inverse, curvature, learn, squared_length
from abclib_extras.hive.frame import Frame
from abclib_extras.hive.nest import Nest, add, anywhere, fill, frame_of, new_row

# A descent evaluates its START, may _TEST whether differences measure anything, and then takes turns between
# measuring the _SLOPES and searching along a _LINE.
START, _SLOPES, _LINE, _TEST = range(4)
# Steps for the differences. Under noise or rounding only a long one measures the slope.
_STEPS = (2e-9, 2e-6, 3e-4, 5e-3, 5e-2)
_LONG = 2  # From this place in `_STEPS` on, a step blurs the slope.
_TEST_AT = (1.0, math.sqrt(5.0), math.pi)  # At even distances, a fast ripple can look like a slow one.
_FIRST_STEP = 0.05  # Its length in the cube, before any curvature is known.
_MOST_TRIALS = 14  # Along one line.


class Descent(Struct):
    polisher: bool
    movable: Integers  # The coordinates that are not integers.
    chunk: int  # Coordinates probed in one turn.
    frame: Frame
    best: Vector  # The nest's best point in the cube of `frame`, as of the start.
    stage: int = START
    doubts: bool = False  # Whether to test the differences before relying on them.
    step: int = 0  # Its place in `_STEPS`, or their number if none has passed the test.

    # When the polisher may start again, in evaluations of the whole run.
    began: int = 0
    rest: int  # Its pause after a descent, which doubles each time.
    due: int = 0
    done_f: float = math.inf  # The nest's best when it last finished. It waits for a better one.
    done_violation: float = math.inf

    # Where it stands.
    x: Vector
    f: float = 0.0
    violation: float = 0.0
    values: Vector  # Of the constraints.
    penalties: Vector  # The weight of each constraint's violation in the merit function.
    iterations: int = 0
    slow: int = 0  # Iterations in a row that gained too little.

    # The slopes there.
    central: bool = False  # Whether differences are taken on both sides.
    probed: int = 0  # Coordinates done so far.
    side: Vector  # The direction in which each coordinate is probed.
    gradient: Vector
    curvature: Curvature
    walls: Walls

    # The step before, from which the curvature is learnt.
    remembers: bool = False  # Whether there was one.
    moved: Vector
    change: Vector  # In the gradient of the Lagrangian.
    expected: Vector  # The change that the model foresaw.

    # The search along the line x + t × direction, and its best point so far.
    direction: Vector
    merit: float = 0.0  # At t = 0,
    slope: float = 0.0  # and its slope there.
    t: float = 0.0
    trials: int = 0
    corrected: bool = False  # Whether the one chance to correct for a curved boundary has passed.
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
    """The value plus a penalty for each constraint that is broken."""
    for i in range(len(values)):
        f += d.penalties[i] * max(d.walls.least[i] - values[i], values[i] - d.walls.most[i], 0.0)
    return f if f == f else math.inf


@inline
def _difference(nest: Nest, d: Descent, j: int) -> float:
    """The signed step by which coordinate j is probed. It turns round at a wall."""
    size = max(_STEPS[d.step], 1e-7 if d.central else 0.0) * d.frame.reach[j]
    if d.frame.core[j] == 0.0:
        size = max(size, nest.finest[j])
    step = size * d.side[j]
    return step if 0.0 <= d.x[j] + step <= 1.0 else -step


@inline
def would_start(colony: Colony, nest: Nest, d: Descent) -> bool:
    if d.stage != START:
        return False
    has_news = precedes(nest.f, nest.violation, d.done_f, d.done_violation)
    return not d.polisher or (has_news and colony.nfev >= d.due)


@inline
def is_blind(d: Descent) -> bool:
    """Whether its latest test found that short differences measure nothing."""
    return d.step >= _LONG


@helper
def _ask_start(colony: Colony, nest: Nest, d: Descent) -> None:
    row = new_row(nest)
    integers = len(row) - len(d.movable)
    is_nearby = not d.polisher and integers > 0 and uniform(colony, 0.0, 1.0) < 0.7
    for j in range(len(row)):
        row[j] = d.best[j] if d.polisher or is_nearby else anywhere(colony, d.frame, j, 0.0)
        if is_nearby and uniform(colony, 0.0, integers + 1.0) < 2.0:  # About two integers move, each by one.
            step = math.copysign(nest.grain[j], uniform(colony, -1.0, 1.0))
            row[j] = clamp(row[j] + step, 0.0, 1.0)


@helper
def _ask_test(colony: Colony, nest: Nest, d: Descent) -> None:
    """Three points on a short line in a random direction, for `_looks_smooth`."""
    fill(d.direction, 0.0)
    for j in d.movable:
        size = abs(_difference(nest, d, j)) * uniform(colony, 0.5, 1.0)
        has_room_on_both_sides = 4 * size < d.x[j] < 1.0 - 4 * size
        is_up = uniform(colony, 0.0, 1.0) < 0.5 if has_room_on_both_sides else d.x[j] < 0.5
        d.direction[j] = size if is_up else -size
    for distance in _TEST_AT:
        row = new_row(nest)
        copy(d.x, row)
        add(row, distance, d.direction)


@helper
def _ask_slopes(nest: Nest, d: Descent) -> None:
    for j in d.movable[d.probed : d.probed + d.chunk]:
        step = _difference(nest, d, j)
        for _ in range(2 if d.central else 1):
            row = new_row(nest)
            copy(d.x, row)
            row[j] = clamp(d.x[j] + step, 0.0, 1.0)
            step = -step


@helper
def ask(colony: Colony, nest: Nest, d: Descent) -> None:
    if d.stage == START:
        if would_start(colony, nest, d):
            _ask_start(colony, nest, d)
    elif d.stage == _TEST:
        _ask_test(colony, nest, d)
    elif d.stage == _SLOPES:
        _ask_slopes(nest, d)
    else:
        row = new_row(nest)
        for j in range(len(row)):
            row[j] = clamp(d.x[j] + d.t * d.direction[j], 0.0, 1.0)


@inline
def _finish(colony: Colony, nest: Nest, d: Descent) -> None:
    d.stage, d.done_f, d.done_violation = START, nest.f, nest.violation
    d.rest = min(max(2 * d.rest, colony.nfev - d.began), 2**40)
    d.due = colony.nfev + d.rest


@helper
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


@helper
def _add_lagrangian_slope(d: Descent, sign: float) -> None:
    add(d.change, sign, d.gradient)
    for i in range(len(d.values)):
        add(d.change, -sign * d.walls.multipliers[i], d.walls.jacobian[i])


@helper
def _newton_step(d: Descent, values: Vector) -> bool:
    """Set `direction`, given these values of the constraints. Say whether it meets them all, to first order."""
    fill(d.direction, 0.0)
    add(d.direction, -1.0, d.gradient)
    apply_inverse(d.curvature, d.direction)
    if len(values) == 0:
        return True
    call_procedure(d.walls.confine, (d.walls, d.curvature, d.x, values, d.direction))
    return d.walls.are_met


@helper
def _choose_direction(d: Descent) -> None:
    constrained = len(d.values) > 0
    if not constrained:  # Ignore slopes that lead out of the box. Under constraints, `confine` sees to that.
        for j in range(len(d.x)):
            if (d.x[j] <= 0.0 and d.gradient[j] > 0.0) or (d.x[j] >= 1.0 and d.gradient[j] < 0.0):
                d.gradient[j] = 0.0
    if d.remembers:
        _add_lagrangian_slope(d, 1.0)
        seen, foreseen = dot(d.moved, d.change), dot(d.moved, d.expected)
        if constrained and seen < 0.2 * foreseen:  # Powell's damping keeps the curvature positive.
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
    d.stage, d.t, d.trials = _LINE, 1.0, 0
    d.corrected = not (constrained and met)
    d.remembers = met


@helper
def _correct_for_curve(d: Descent, values: Vector) -> None:
    """The full step broke a constraint, and gave these values. Allow for the boundary's curve, or step shorter."""
    for i in range(len(values)):
        values[i] -= dot(d.walls.jacobian[i], d.direction)
    correction = d.moved  # Free to use until the line search ends.
    copy(d.direction, correction)
    met = _newton_step(d, values)
    add(correction, -1.0, d.direction)
    is_small = dot(correction, correction) < 0.5 * dot(d.direction, d.direction)
    if not (met and is_small):
        _newton_step(d, d.values)
        d.t = 0.3


@helper
def _searches_on(nest: Nest, d: Descent, row: int) -> bool:
    """Take one value of the line search, and choose the next step length if there is to be one."""
    values = nest.constraints[row]
    merit, foreseen = _merit(d, nest.values[row], values), d.t * d.slope
    d.trials += 1
    if merit < d.best_merit:
        d.best_merit, d.best_f, d.best_violation, d.best_t = merit, nest.values[row], nest.violations[row], d.t
        copy(nest.cube[row], d.best_x)
        copy(values, d.best_values)
        has_flattened = merit - d.merit >= 0.6 * foreseen
        if len(values) or d.t < 1.0 or has_flattened:
            return False
        d.t *= 3.0
    elif d.best_merit < d.merit:
        return False
    elif not d.corrected and 0.0 < nest.violations[row] < math.inf:
        _correct_for_curve(d, values)
    else:  # Go back to the least point of a parabola, within limits.
        d.t *= clamp(-foreseen / (2 * (merit - d.merit - foreseen)), 0.1, 0.5)
    d.corrected = True
    return d.trials < _MOST_TRIALS


@helper
def _advance(nest: Nest, d: Descent) -> bool:
    """Move to the line's best point, and say whether the descent goes on."""
    d.stage, d.probed = _SLOPES, 0
    if not d.best_merit < d.merit:  # No gain. Try once more, with the more exact central differences.
        again = not d.central
        d.central, d.remembers = True, False
        if len(d.values) > 0:
            d.curvature.count = 0
        return again
    for j in range(len(d.x)):
        d.moved[j], d.change[j] = d.best_x[j] - d.x[j], 0.0
        d.expected[j] = d.best_t * (d.walls.force[j] - d.gradient[j])
    _add_lagrangian_slope(d, -1.0)
    copy(d.best_x, d.x)
    copy(d.best_values, d.values)
    d.f, d.violation = d.best_f, d.best_violation
    behind = d.best_merit - nest.f if nest.violation == 0.0 else 0.0
    is_slow = d.merit - d.best_merit < 1e-3 * behind or d.best_t < 1e-3  # Too slow ever to catch up with the best.
    d.slow = d.slow + 1 if is_slow else 0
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
    on_parabola = far * (a / near + bend * (far - near))
    return abs(c - on_parabola) < 0.02 * spread


@helper
def _begin(colony: Colony, nest: Nest, d: Descent, row: int) -> None:
    """Stand on the point in this row, and forget the descent before."""
    copy(nest.cube[row], d.x)
    copy(nest.constraints[row], d.values)
    d.f, d.violation, d.began = nest.values[row], nest.violations[row], colony.nfev
    fill(d.penalties, 0.0)
    fill(d.gradient, 0.0)
    fill(d.side, 1.0)
    d.probed = d.iterations = d.slow = d.curvature.count = 0
    d.central = d.remembers = False
    for j in range(len(d.x)):
        d.curvature.metric[j] = d.frame.reach[j] ** 2
    d.stage = _SLOPES
    if d.doubts:  # Give a shorter step than last time its chance.
        d.stage, d.step = _TEST, max(d.step - 1, 0)


@helper
def tell(colony: Colony, nest: Nest, d: Descent, row: int) -> None:
    going = True
    if d.stage == _TEST:
        if _looks_smooth(nest, d, row):
            d.stage, d.central = _SLOPES, d.step > 0
        else:
            d.step += 1
            going = d.step < len(_STEPS)
    elif d.stage == START:
        _begin(colony, nest, d, row)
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
