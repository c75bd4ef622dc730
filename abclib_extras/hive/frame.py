"""How a forager sees the box: as a unit cube in which each coordinate is spread evenly, or by its decades.

A coordinate with a core c is x = c sinh(v), where v is spread evenly. That is close to linear within ±c, and
logarithmic beyond, so one formula serves a range of many decades and a box that stands in for no bounds.
"""

import math

import numpy as np

from abclib.compiler.elementary import clamp, exp, log
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Struct, Vector

# The views of a box. They differ only in coordinates whose size is not evident from their bounds. DECADES gives
# every order of magnitude the same room, UNITS starts within ±10 of zero, and NEAR takes its sizes from the best point.
EVEN, DECADES, UNITS, NEAR = range(4)
_MANY_DECADES = 100.0  # The ratio of two bounds with one sign.
_WIDE, _UNBOUNDED = 1e3, 1e5  # The size of a range that has 0 in it.
_SMALL = 1e-3  # A coordinate of the best point, relative to its bounds.


class Frame(Struct):
    lower: Vector
    upper: Vector
    integers: Vector
    core: Vector  # 0 for a coordinate that is spread evenly.
    first_v: Vector  # v at the lower bound.
    span_v: Vector  # v at the upper bound, less `first_v`.
    start: Vector  # Foragers start in the part of the cube from `start` to `start + reach`.
    reach: Vector  # Their steps are in proportion to it.


def even_frame(lower: Vector, upper: Vector, integers: Vector) -> Frame:
    core, first_v, span_v, start = np.zeros((4, len(lower)))
    bounds = {"lower": lower.copy(), "upper": upper.copy(), "integers": integers.copy()}
    return Frame(**bounds, core=core, first_v=first_v, span_v=span_v, start=start, reach=np.ones(len(lower)))


def views_of(frame: Frame) -> Integers:
    """The views that may suit this box as a whole."""
    size = np.maximum(-frame.lower, frame.upper)  # From zero to the farther bound.
    gap = np.maximum(np.maximum(frame.lower, -frame.upper), 0)  # From zero to the range.
    is_real = frame.integers == 0
    ends_at_zero = (frame.lower == 0) | (frame.upper == 0)
    is_unbounded = is_real & (gap == 0) & (size >= _UNBOUNDED)
    has_decades = is_real & np.where(gap > 0, size / _MANY_DECADES >= gap, ends_at_zero & (size >= _WIDE))
    suits = {EVEN: True, DECADES: (has_decades | is_unbounded).any(), UNITS: is_unbounded.any()}
    return np.array([view for view in suits if suits[view]], np.int64)


@inline
def _asinh(x: float) -> float:
    size = abs(x)
    return math.copysign(log(size + (math.sqrt(size * size + 1.0) if size < 1e100 else size)), x)


@helper
def to_box(frame: Frame, j: int, u: float) -> float:
    if u >= 1.0:
        return frame.upper[j]
    if frame.core[j] == 0.0 or u <= 0.0:
        return frame.lower[j] + (frame.upper[j] - frame.lower[j]) * u
    growth = exp(frame.first_v[j] + frame.span_v[j] * u)
    return frame.core[j] * (growth - 1.0 / growth) / 2


@helper
def to_cube(frame: Frame, j: int, x: float) -> float:
    if frame.core[j] != 0.0:
        return clamp((_asinh(x / frame.core[j]) - frame.first_v[j]) / frame.span_v[j], 0.0, 1.0)
    if x > frame.lower[j]:
        return clamp((x - frame.lower[j]) / (frame.upper[j] - frame.lower[j]), 0.0, 1.0)
    return 0.0


@inline
def _core(lower: float, upper: float, view: int, best: float) -> tuple[float, bool]:
    """A coordinate's core in a view, and whether to start within it."""
    size, gap = max(-lower, upper), max(lower, -upper, 0.0)
    is_unbounded = gap == 0.0 and size >= _UNBOUNDED
    has_decades = (lower >= 0.0 or upper <= 0.0) and size / _MANY_DECADES >= gap
    if view == NEAR and abs(best) < _SMALL * size:
        return max(abs(best), gap if gap > 0.0 else 1e-9 * min(size, 1.0)), True
    if view == UNITS and is_unbounded:
        return 10.0, True
    if view in (DECADES, UNITS) and has_decades and gap > 0.0:
        return gap, False
    if view == DECADES and (has_decades or is_unbounded):  # The range touches zero, so it has no smallest decade.
        return 1e-4 * min(size, 100.0), False
    return 0.0, False


@helper
def set_view(frame: Frame, view: int, best: Vector) -> None:
    for j in range(len(best)):
        lower, upper = frame.lower[j], frame.upper[j]
        core, starts_within = _core(lower, upper, view, best[j])
        frame.core[j], frame.start[j], frame.reach[j] = 0.0, 0.0, 1.0
        if core > 0.0 and frame.integers[j] == 0.0 and lower < upper:
            frame.core[j] = core = max(core, 1e-300 * max(-lower, upper))
            frame.first_v[j] = _asinh(lower / core)
            frame.span_v[j] = _asinh(upper / core) - frame.first_v[j]
            if starts_within:
                frame.reach[j] = min(2.0 / frame.span_v[j], 1.0)
                frame.start[j] = clamp(to_cube(frame, j, 0.0) - frame.reach[j] / 2, 0.0, 1.0 - frame.reach[j])
