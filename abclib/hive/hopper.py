"""The hopper: ABC's one-coordinate move on the best point, then parabolas into the valley where it lands."""

import math
from typing import Any

import numpy as np

from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.colony import Colony
from abclib.engine.moves import uniform
from abclib.engine.random import below
from abclib.hive.nest import Nest, mirrored, new_row

_HOP, _FLANKS, _VERTEX, _GRAFT = range(4)
_MOST_PARABOLAS = 4


class Hopper(Struct):
    """One entry per line that is being searched. A batch has several."""

    order: Integers  # The coordinates, shuffled as they are used.
    turn: int = 0
    stage: Integers
    j: Integers
    parabolas: Integers
    base: Matrix
    base_f: Vector
    t: Vector
    f: Vector
    reach: Vector
    step: Vector
    flank_t: Vector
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


@kernel
def _hop_integers(colony: Colony, nest: Nest, j: int) -> None:
    """Half of the time another integer moves too, and so on, since a constraint may allow only an exchange."""
    row = new_row(nest)
    copy(nest.x, row)
    while nest.grain[j] > 0.0:
        far = nest.grain[j] < 0.3 and uniform(colony, 0.0, 1.0) < 0.5
        step = nest.grain[j] * np.rint(exp(-uniform(colony, 0.0, 1.0) * log(2 * nest.grain[j])) if far else 1.0)
        step = step if uniform(colony, 0.0, 1.0) < 0.5 else -step
        row[j] = clamp(row[j] + (step if 0.0 <= row[j] + step <= 1.0 else -step), 0.0, 1.0)
        if uniform(colony, 0.0, 1.0) < 0.4:
            return
        j = below(colony.random, len(row))


@kernel
def ask(colony: Colony, nest: Nest, h: Hopper) -> None:
    for k in range(len(h.stage)):
        if h.stage[k] == _HOP:
            j = _next_coordinate(colony, h)
            h.j[k], h.base_f[k], h.parabolas[k] = j, nest.f, 0
            if nest.grain[j] > 0.0:
                _hop_integers(colony, nest, j)
                continue
            copy(nest.x, h.base[k])
            hop = uniform(colony, -1.0, 1.0) * exp(min(uniform(colony, -3.0, 2.0), 0.0))  # Often anywhere at all.
            reach = nest.frame.reach[j]
            h.t[k], h.reach[k] = mirrored(nest.x[j] + reach * hop), reach * min(0.005, abs(hop) / 4)
            _offer(nest, h.base[k], j, h.t[k])
        elif h.stage[k] == _FLANKS:
            _offer(nest, h.base[k], h.j[k], h.t[k] - h.reach[k])
            _offer(nest, h.base[k], h.j[k], h.t[k] + h.reach[k])
        elif h.stage[k] == _VERTEX:
            _offer(nest, h.base[k], h.j[k], h.t[k] + h.step[k])
        else:
            _offer(nest, nest.x, h.j[k], h.t[k])


@kernel
def tell(colony: Colony, nest: Nest, h: Hopper, row: int) -> None:
    for k in range(len(h.stage)):
        stage, j = h.stage[k], h.j[k]
        f = nest.values[row] if nest.violations[row] == 0.0 else math.inf
        h.stage[k] = _HOP
        if stage == _HOP and nest.grain[j] == 0.0 and f < math.inf:
            h.f[k], h.stage[k] = f, _FLANKS
        elif stage == _FLANKS:
            row += 1
            right = nest.values[row] if nest.violations[row] == 0.0 else math.inf
            bend, most = f + right - 2 * h.f[k], 5 * h.reach[k]
            vertex = h.reach[k] * (f - right) / (2 * bend) if 0.0 < bend < math.inf else math.copysign(most, f - right)
            h.step[k], h.stage[k] = clamp(vertex, -most, most), _VERTEX if f != right else _HOP
            h.flank_f[k], h.flank_t[k] = min(f, right), nest.cube[row - (f < right), j]
        elif stage == _VERTEX:
            gain = h.f[k] - min(f, h.flank_f[k])
            hopeful = gain > 0.0 and gain >= h.f[k] - gain - h.base_f[k]
            if gain > 0.0:
                h.f[k], h.t[k] = (f, nest.cube[row, j]) if f < h.flank_f[k] else (h.flank_f[k], h.flank_t[k])
            h.reach[k] = max(abs(h.step[k]) / 3, 1e-9)
            h.parabolas[k] += 1
            if hopeful and h.parabolas[k] < _MOST_PARABOLAS:
                h.stage[k] = _FLANKS
            elif nest.f < h.f[k] < h.base_f[k]:  # A gain, but the best point has moved meanwhile.
                h.stage[k] = _GRAFT
        row += 1
