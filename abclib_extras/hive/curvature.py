"""What a descent has learnt of the curvature: limited-memory BFGS (Nocedal, 1980)."""

import numpy as np

from abclib.compiler.elementary import copy, dot
from abclib.compiler.jit import helper
from abclib.compiler.struct import Matrix, Struct, Vector
from abclib_extras.hive.nest import add


class Curvature(Struct):
    count: int = 0  # Steps learnt from so far.
    scale: float = 1.0
    metric: Vector  # Before anything is learnt, the inverse Hessian is this diagonal times `scale`.
    # The latest steps. When these are full, a new one takes the place of the oldest.
    steps: Matrix
    changes: Matrix  # In the gradient.
    products: Vector  # step · change.
    alpha: Vector  # Scratch space.


def curvature(n: int) -> Curvature:
    kept = max(min(4 * n + 20, 200, 20_000 // n), 5)
    steps, changes = np.zeros((2, kept, n))
    return Curvature(metric=np.ones(n), steps=steps, changes=changes, products=np.zeros(kept), alpha=np.zeros(kept))


@helper
def squared_length(c: Curvature, gradient: Vector) -> float:
    total = 0.0
    for j in range(len(gradient)):
        total += gradient[j] * gradient[j] * c.metric[j]
    return total


@helper
def learn(c: Curvature, step: Vector, change: Vector) -> None:
    """Note the change in the gradient over a step, if it shows a positive curvature."""
    product, size = dot(step, change), dot(change, change)
    if product > 0.0 and product * product > 1e-24 * size * dot(step, step):
        k = c.count % len(c.products)
        copy(step, c.steps[k])
        copy(change, c.changes[k])
        c.products[k] = product
        scale = product / squared_length(c, change)
        # The boldest scale seen: a line search mends a long step at once, but a short one costs many.
        c.scale = max(c.scale, scale) if 0 < c.count < len(c.products) else scale
        c.count += 1


@helper
def apply_inverse(c: Curvature, v: Vector) -> None:
    """Multiply v by the inverse Hessian, in place."""
    kept = len(c.products)
    oldest = max(c.count - kept, 0)
    for age in range(c.count - 1, oldest - 1, -1):
        k = age % kept
        c.alpha[k] = dot(c.steps[k], v) / c.products[k]
        add(v, -c.alpha[k], c.changes[k])
    for j in range(len(v)):
        v[j] *= c.scale * c.metric[j]
    for age in range(oldest, c.count):
        k = age % kept
        add(v, c.alpha[k] - dot(c.changes[k], v) / c.products[k], c.steps[k])
