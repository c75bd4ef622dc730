"""The hopper: ABC's one-coordinate move on the best point, then parabolas into the valley where it lands."""

import math
from typing import Any

import numpy as np

from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.colony import Colony
from abclib.engine.moves import uniform
from abclib.engine.random import below
from abclib_extras.hive.nest import Nest, mirrored, new_row

# The stages along one coordinate: _HOP to a random place, try both its _FLANKS, and go to the _VERTEX of the parabola
# through the three. If the best point has moved meanwhile, _GRAFT the coordinate that was found on to the new one.
_HOP, _FLANKS, _VERTEX, _GRAFT = range(4)
_MOST_PARABOLAS = 4


class Hopper(Struct):
    order: Integers  # The coordinates, shuffled as they are used.
    turn: int = 0

    # One entry per line that is being searched. A batched run has several.
    stage: Integers
    j: Integers  # The coordinate that the line runs along.
    parabolas: Integers  # Fitted so far.
    base: Matrix  # The best point at the time of the hop.
    base_f: Vector
    t: Vector  # The best place on the line since the hop, and its value.
    f: Vector
    reach: Vector  # From t to either flank.
    step: Vector  # From t to the vertex.
    flank_t: Vector  # The better flank, and its value.
    flank_f: Vector


def hopper(n: int, lines: int) -> Hopper:
    stage, j, parabolas = np.zeros((3, lines), np.int64)
    numbers: dict[str, Any] = dict(
        zip(("base_f", "t", "f", "reach", "step", "flank_t", "flank_f"), np.zeros((7, lines)), strict=True)
    )
    return Hopper(
        order=np.arange(n, dtype=np.int64), stage=stage, j=j, parabolas=parabolas, base=np.zeros((lines, n)), **numbers
    )


@inline
def _next_coordinate(colony: Colony, h: Hopper) -> int:
    place = h.turn % len(h.order)
    other = place + below(colony.random, len(h.order) - place)
    h.order[place], h.order[other] = h.order[other], h.order[place]
    h.turn += 1
    return h.order[place]


@inline
def _offer(nest: Nest, base: Vector, j: int, t: float) -> None:
    row = new_row(nest)
    copy(base, row)
    row[j] = clamp(t, 0.0, 1.0)


@helper
def _hop_integers(colony: Colony, nest: Nest, j: int) -> None:
    """Move integer j. Often another moves too, and so on, since a constraint may allow only an exchange."""
    row = new_row(nest)
    copy(nest.x, row)
    while nest.grain[j] > 0.0:
        step = nest.grain[j]
        if nest.grain[j] < 0.3 and uniform(colony, 0.0, 1.0) < 0.5:  # Up to half the range, evenly by its logarithm.
            step *= np.rint(exp(-uniform(colony, 0.0, 1.0) * log(2 * nest.grain[j])))
        if uniform(colony, 0.0, 1.0) >= 0.5:
            step = -step
        if not 0.0 <= row[j] + step <= 1.0:
            step = -step
        row[j] = clamp(row[j] + step, 0.0, 1.0)
        if uniform(colony, 0.0, 1.0) < 0.4:
            return
        j = below(colony.random, len(row))


@helper
def ask(colony: Colony, nest: Nest, h: Hopper) -> None:
    for k in range(len(h.stage)):
        if h.stage[k] == _HOP:
            j = _next_coordinate(colony, h)
            h.j[k], h.base_f[k], h.parabolas[k] = j, nest.f, 0
            if nest.grain[j] > 0.0:
                _hop_integers(colony, nest, j)
                continue
            copy(nest.x, h.base[k])
            # Two hops in five may land anywhere. The others are shorter, by up to a factor of 20.
            hop = uniform(colony, -1.0, 1.0) * exp(min(uniform(colony, -3.0, 2.0), 0.0))
            h.t[k] = mirrored(nest.x[j] + nest.frame.reach[j] * hop)
            h.reach[k] = nest.frame.reach[j] * min(0.005, abs(hop) / 4)
            _offer(nest, h.base[k], j, h.t[k])
        elif h.stage[k] == _FLANKS:
            _offer(nest, h.base[k], h.j[k], h.t[k] - h.reach[k])
            _offer(nest, h.base[k], h.j[k], h.t[k] + h.reach[k])
        elif h.stage[k] == _VERTEX:
            _offer(nest, h.base[k], h.j[k], h.t[k] + h.step[k])
        else:
            _offer(nest, nest.x, h.j[k], h.t[k])


@inline
def _feasible_value(nest: Nest, row: int) -> float:
    return nest.values[row] if nest.violations[row] == 0.0 else math.inf


@helper
def _fit_parabola(nest: Nest, h: Hopper, k: int, row: int) -> int:
    """Read line k's flanks from this row and the next, and return its next stage."""
    left, right = _feasible_value(nest, row), _feasible_value(nest, row + 1)
    bend, longest = left + right - 2 * h.f[k], 5 * h.reach[k]
    if 0.0 < bend < math.inf:
        h.step[k] = clamp(h.reach[k] * (left - right) / (2 * bend), -longest, longest)
    else:  # No valley here, so go downhill as far as allowed.
        h.step[k] = math.copysign(longest, left - right)
    h.flank_f[k] = min(left, right)
    h.flank_t[k] = nest.cube[row if left < right else row + 1, h.j[k]]
    return _VERTEX if left != right else _HOP


@helper
def _judge_vertex(nest: Nest, h: Hopper, k: int, row: int) -> int:
    """Move line k to the best of its points, and return its next stage."""
    f = _feasible_value(nest, row)
    gain = h.f[k] - min(f, h.flank_f[k])
    still_behind = h.f[k] - gain - h.base_f[k]
    if gain > 0.0 and f < h.flank_f[k]:
        h.f[k], h.t[k] = f, nest.cube[row, h.j[k]]
    elif gain > 0.0:
        h.f[k], h.t[k] = h.flank_f[k], h.flank_t[k]
    h.reach[k] = max(abs(h.step[k]) / 3, 1e-9)
    h.parabolas[k] += 1
    may_catch_up = gain > 0.0 and gain >= still_behind
    if may_catch_up and h.parabolas[k] < _MOST_PARABOLAS:
        return _FLANKS
    return _GRAFT if nest.f < h.f[k] < h.base_f[k] else _HOP


@helper
def tell(colony: Colony, nest: Nest, h: Hopper, row: int) -> None:
    for k in range(len(h.stage)):
        stage = h.stage[k]
        if stage == _FLANKS:
            h.stage[k] = _fit_parabola(nest, h, k, row)
        elif stage == _VERTEX:
            h.stage[k] = _judge_vertex(nest, h, k, row)
        elif stage == _HOP and nest.grain[h.j[k]] == 0.0 and _feasible_value(nest, row) < math.inf:
            h.stage[k], h.f[k] = _FLANKS, nest.values[row]
        else:
            h.stage[k] = _HOP
        row += 2 if stage == _FLANKS else 1
