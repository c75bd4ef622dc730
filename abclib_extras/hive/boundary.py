"""The step of a descent under constraints: a quadratic programme, solved in its dual by active sets.

It minimises the quadratic model subject to the linearised constraints and the box. A *wall* is one side of
one of those: 2i and 2i + 1 for constraint i, and then the same for each coordinate. The dual is a
non-negative least-squares problem, solved as by Lawson and Hanson (1974).
"""

import math

import numpy as np

from abclib.compiler.elementary import copy, dot
from abclib.compiler.jit import helper, inline, kernel
from abclib.compiler.struct import Integers, Link, Matrix, Struct, Vector, routine
from abclib_extras.hive.curvature import Curvature, apply_inverse
from abclib_extras.hive.nest import add, fill

_INSET = 2e-13  # Aim this far inside, so that rounding leaves the point feasible.
_MOST_ACTIVE = 150


class Walls(Struct):
    least: Vector  # The bounds on the constraints' values.
    most: Vector
    jacobian: Matrix
    norms: Vector  # Of the Jacobian's rows.
    needs: Vector  # How far the step must go along each wall's inward normal.
    multipliers: Vector  # Per constraint.
    force: Vector  # The sum of the normals times their multipliers.
    are_met: bool = False  # By the latest step.
    confine: Link  # A link, so that a run without constraints need not compile it.

    # The active walls: those that the step is made to touch.
    count: int = 0
    active: Integers
    normals: Matrix
    images: Matrix  # The normals times the inverse Hessian.
    factor: Matrix  # The Cholesky factor of normals · images.
    weights: Vector  # Their multipliers.
    change: Vector  # Scratch space, for a change in the weights.


def walls(n: int, least: Vector, most: Vector) -> Walls:
    m = len(least)
    rows = min(n + m + 1, _MOST_ACTIVE) if m else 0
    return Walls(
        confine=routine(confine, Walls, Curvature, Vector, Vector, Vector) if m else None,
        least=least,
        most=most,
        jacobian=np.zeros((m, n)),
        norms=np.zeros(m),
        needs=np.zeros(2 * (m + n) if m else 0),
        multipliers=np.zeros(m),
        force=np.zeros(n),
        active=np.zeros(rows, np.int64),
        normals=np.zeros((rows, n)),
        images=np.zeros((rows, n)),
        factor=np.zeros((rows, rows)),
        weights=np.zeros(rows),
        change=np.zeros(rows),
    )


@helper
def _place(w: Walls, x: Vector, values: Vector) -> None:
    """Work out `needs` at the point x, where the constraints have these values."""
    m = len(values)
    for i in range(m):
        norm = math.sqrt(dot(w.jacobian[i], w.jacobian[i]))
        inset = min(_INSET * norm + 1e-15 * abs(values[i]), (w.most[i] - w.least[i]) / 2)
        w.norms[i] = norm
        w.needs[2 * i] = (w.least[i] + inset - values[i]) / norm if norm > 0.0 else -math.inf
        w.needs[2 * i + 1] = (values[i] - w.most[i] + inset) / norm if norm > 0.0 else -math.inf
    for j in range(len(x)):
        w.needs[2 * (m + j)], w.needs[2 * (m + j) + 1] = -x[j], x[j] - 1.0


@inline
def _is_active(w: Walls, wall: int) -> bool:
    for k in range(w.count):  # noqa: SIM110, since Numba compiles no generator expression.
        if w.active[k] == wall:
            return True
    return False


@inline
def _inward(wall: int) -> float:
    """The sign of a wall's inward normal: 1 for a lower limit, and -1 for an upper."""
    return -1.0 if wall % 2 else 1.0


@helper
def _most_breached(w: Walls, step: Vector) -> int:
    """The inactive wall that the step passes through farthest, or -1."""
    m, found, deepest = len(w.norms), -1, _INSET / 10
    for i in range(len(w.needs) // 2):
        along = dot(w.jacobian[i], step) / w.norms[i] if i < m else step[i - m]
        for wall in range(2 * i, 2 * i + 2):
            breach = w.needs[wall] - _inward(wall) * along
            if breach > deepest and not _is_active(w, wall):
                found, deepest = wall, breach
    return found


@helper
def _factorise_from(w: Walls, first: int) -> None:
    """Renew the factor from this row on. A floor on its diagonal copes with walls that repeat or contradict."""
    for i in range(first, w.count):
        for j in range(i):
            w.factor[i, j] = (dot(w.normals[i], w.images[j]) - dot(w.factor[i, :j], w.factor[j])) / w.factor[j, j]
        own = dot(w.normals[i], w.images[i])
        w.factor[i, i] = math.sqrt(max(own - dot(w.factor[i, :i], w.factor[i]), 1e-13 * own, 1e-300))


@helper
def _settle(w: Walls, step: Vector) -> None:
    """Move the step onto the active walls, letting go of any whose multiplier reaches zero."""
    while w.count > 0:
        # Solve for the change in the weights, by forward and then backward substitution.
        change = w.change[: w.count]
        for i in range(w.count):
            breach = w.needs[w.active[i]] - dot(w.normals[i], step)
            change[i] = (breach - dot(w.factor[i, :i], change)) / w.factor[i, i]
        for i in range(w.count - 1, -1, -1):
            change[i] /= w.factor[i, i]
            add(change[:i], -change[i], w.factor[i])

        # Make as much of that change as leaves no weight negative.
        share, leaving = 1.0, -1
        for i in range(w.count):
            if w.weights[i] + share * change[i] < 0.0:
                share, leaving = -w.weights[i] / change[i], i
        for i in range(w.count):
            w.weights[i] += share * change[i]
            add(step, share * change[i], w.images[i])
        if leaving < 0:
            return

        # The last active wall takes the place of the one that leaves.
        w.count -= 1
        w.active[leaving], w.weights[leaving] = w.active[w.count], w.weights[w.count]
        copy(w.normals[w.count], w.normals[leaving])
        copy(w.images[w.count], w.images[leaving])
        _factorise_from(w, leaving)


@inline
def _activate(w: Walls, curvature: Curvature, wall: int) -> None:
    k, i, sign, m = w.count, wall // 2, _inward(wall), len(w.norms)
    fill(w.normals[k], 0.0)
    if i < m:
        add(w.normals[k], sign / w.norms[i], w.jacobian[i])
    else:
        w.normals[k, i - m] = sign
    copy(w.normals[k], w.images[k])
    apply_inverse(curvature, w.images[k])
    w.active[k], w.weights[k], w.count = wall, 0.0, k + 1
    _factorise_from(w, k)


@kernel
def confine(w: Walls, curvature: Curvature, x: Vector, values: Vector, step: Vector) -> None:
    """Turn the unconstrained step into the constrained one."""
    _place(w, x, values)
    w.count = 0
    for _ in range(3 * len(w.active)):
        wall = _most_breached(w, step)
        if wall < 0 or w.count == len(w.active):
            break
        _activate(w, curvature, wall)
        _settle(w, step)
    _settle(w, step)  # Once more, against rounding.
    fill(w.multipliers, 0.0)
    fill(w.force, 0.0)
    w.are_met = True
    for k in range(w.count):
        i = w.active[k] // 2
        add(w.force, w.weights[k], w.normals[k])
        w.are_met &= w.needs[w.active[k]] - dot(w.normals[k], step) < 1e-7
        if i < len(w.norms):
            w.multipliers[i] += _inward(w.active[k]) * w.weights[k] / w.norms[i]
