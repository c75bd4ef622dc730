"""The swarm: active CMA-ES with growing restarts, after N. Hansen's tutorial (2016).

It samples in mirrored pairs (Brockhoff et al., 2010), and keeps a Cholesky factor in place of eigenvectors.
Beyond 100 coordinates it keeps the diagonal alone (Ros and Hansen, 2008), at a cost that is linear in the dimension.
The short names are the tutorial's.
"""

import math

import numpy as np

from abclib.compiler.elementary import dot, exp, log
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.colony import Colony
from abclib.engine.moves import normal
from abclib.engine.ranking import rank
from abclib_extras.hive.frame import Frame
from abclib_extras.hive.nest import Nest, add, anywhere, fill, mirrored, new_row

_MOST_FULL, _GROWTH, _FIRST_SIGMA = 100, 2.5, 0.2


class Swarm(Struct):
    smallest: int
    size: int = 0
    generation: int = -1  # -1 when a restart is due.
    frame: Frame
    best: Vector  # The nest's best point in the cube of `frame`, as of the restart.
    from_best: bool = False
    mu: float = 0.0  # The effective number of parents.
    c1: float = 0.0  # The learning rate of the rank-one update.
    cm: float = 0.0  # That of the rank-μ update.
    weights: Vector  # By rank. Those of the worse half are negative.

    mean: Vector
    sigma: float = 0.0
    diagonal: bool
    covariance: Matrix  # Lower triangles; or one row, if diagonal.
    factor: Matrix
    sigma_path: Vector
    path: Vector
    z: Matrix  # Each member's standard normal draws.
    y: Matrix  # The same times the factor.
    step: Vector  # Of the mean, over sigma.
    order: Integers  # The members, best first.

    # For `_is_spent`. It watches each generation's best value, or its least violation if no member is feasible.
    feasible: bool = False
    seen: int = 0  # Generations since the restart, or since `feasible` changed.
    bests: Vector  # Of the latest window of generations.
    least: float = math.inf  # The best of all that were seen.
    blocks: Vector  # The sums of `bests` over the last five windows.


def swarm(frame: Frame, smallest: int, largest: int) -> Swarm:
    n = len(frame.core)
    rows = n if n <= _MOST_FULL else 1
    return Swarm(
        smallest=smallest,
        frame=frame,
        best=np.zeros(n),
        weights=np.zeros(largest),
        mean=np.zeros(n),
        diagonal=n > _MOST_FULL,
        covariance=np.zeros((rows, n)),
        factor=np.zeros((rows, n)),
        sigma_path=np.zeros(n),
        path=np.zeros(n),
        z=np.zeros((largest, n)),
        y=np.zeros((largest, n)),
        step=np.zeros(n),
        order=np.zeros(largest, np.int64),
        bests=np.zeros(10 + 30 * min(n, _MOST_FULL) // smallest),
        blocks=np.zeros(5),
    )


@helper
def _set_weights(s: Swarm) -> None:
    n, w = len(s.mean), s.weights[: s.size]
    good = bad = good_squares = bad_squares = 0.0
    for k in range(len(w)):
        w[k] = log((len(w) + 1) / (2.0 * (k + 1)))
        if w[k] > 0.0:
            good += w[k]
            good_squares += w[k] ** 2
        else:
            bad -= w[k]
            bad_squares += w[k] ** 2
    s.mu = good * good / good_squares
    boost = (n + 2) / 3 if s.diagonal else 1.0  # A diagonal has fewer numbers to learn, so it may learn faster.
    s.c1 = boost * 2 / ((n + 1.3) ** 2 + s.mu)
    s.cm = min(1 - s.c1, boost * 2 * (s.mu - 1.75 + 1 / s.mu) / ((n + 2) ** 2 + s.mu))
    # The sum of the negative weights, small enough to keep the covariance positive definite.
    push = min(1 + s.c1 / s.cm, 1 + 2 * bad * bad / bad_squares / (s.mu + 2))
    push = min(push, (1 - s.c1 - s.cm) / ((25 if s.diagonal else n) * s.cm))
    for k in range(len(w)):
        w[k] *= 1 / good if w[k] > 0.0 else push / bad


@helper
def _restart(colony: Colony, nest: Nest, s: Swarm) -> None:
    """Start again with a larger population, as far as the budget left can feed it."""
    n = len(s.mean)
    affordable = 0.7 * (nest.horizon - colony.nfev) / (60 + 7 * n)
    s.size = max(s.smallest, int(min(_GROWTH * s.size, affordable, len(s.weights))))
    _set_weights(s)
    for j in range(n):
        s.mean[j] = s.best[j] if s.from_best else anywhere(colony, s.frame, j, 0.2)
    for i in range(len(s.factor)):
        for j in range(n):
            s.factor[i, j] = s.frame.reach[j] if i == j or s.diagonal else 0.0
            s.covariance[i, j] = s.factor[i, j] ** 2
    fill(s.sigma_path, 0.0)
    fill(s.path, 0.0)
    s.sigma, s.generation, s.seen, s.from_best = _FIRST_SIGMA, 0, 0, False


@helper
def ask(colony: Colony, nest: Nest, s: Swarm) -> None:
    if s.generation < 0:
        _restart(colony, nest, s)
    for k in range(s.size):
        z, y, u = s.z[k], s.y[k], new_row(nest)
        for j in range(len(z)):
            z[j] = -s.z[k - 1, j] if k & 1 else normal(colony)
            y[j] = s.factor[0, j] * z[j] if s.diagonal else dot(s.factor[j, : j + 1], z)
            u[j] = mirrored(s.mean[j] + s.sigma * y[j])


@inline
def _add_outer(s: Swarm, weight: float, v: Vector) -> None:
    if s.diagonal:
        for j in range(len(v)):
            s.covariance[0, j] += weight * v[j] * v[j]
    else:
        for i in range(len(v)):
            add(s.covariance[i, : i + 1], weight * v[i], v)


@helper
def _factorise(s: Swarm) -> bool:
    """Renew the Cholesky factor. Say whether the covariance is still positive definite, and the swarm has a size."""
    c, factor, narrowest, widest = s.covariance, s.factor, math.inf, 0.0
    for i in range(len(s.mean)):
        row = 0 if s.diagonal else i
        for j in range(row):
            factor[i, j] = (c[i, j] - dot(factor[i, :j], factor[j])) / factor[j, j]
        pivot = c[row, i] - dot(factor[row, :row], factor[row])
        if not pivot > 1e-15 * abs(c[row, i]):
            return False
        factor[row, i] = math.sqrt(pivot)
        narrowest, widest = min(narrowest, factor[row, i]), max(widest, math.sqrt(c[row, i]))
    s.sigma = min(s.sigma, 0.6 / narrowest, 2 / widest)
    return s.sigma * widest > 1e-15


@helper
def _adapt(s: Swarm) -> None:
    n, mu, c1, cm = len(s.mean), s.mu, s.c1, s.cm
    cs = (mu + 2) / (n + mu + 5)
    cc = (4 + mu / n) / (n + 4 + 2 * mu / n)

    # The mean and the two evolution paths.
    fill(s.step, 0.0)
    add(s.sigma_path, -cs, s.sigma_path)
    total = 0.0
    for k in range(s.size):
        total += s.weights[k]
        if s.weights[k] > 0.0:
            add(s.step, s.weights[k], s.y[s.order[k]])
            add(s.sigma_path, math.sqrt(cs * (2 - cs) * mu) * s.weights[k], s.z[s.order[k]])
    add(s.mean, s.sigma, s.step)
    s.generation += 1
    length = dot(s.sigma_path, s.sigma_path)
    # The tutorial's h_sigma, which holds the path back while sigma is growing fast.
    calm = length / (1 - exp(2 * s.generation * log(1 - cs))) / n < 2 + 4 / (n + 1)
    add(s.path, -cc, s.path)
    add(s.path, calm * math.sqrt(cc * (2 - cc) * mu), s.step)

    # The covariance.
    fading = (1 - calm) * c1 * cc * (2 - cc) - c1 - cm * total
    for i in range(len(s.covariance)):
        add(s.covariance[i], fading, s.covariance[i])
    _add_outer(s, c1, s.path)
    for k in range(s.size):
        z, weight = s.z[s.order[k]], s.weights[k]
        if weight <= 0.0:
            weight = weight * n / dot(z, z)
        _add_outer(s, cm * weight, s.y[s.order[k]])

    # The step size.
    damping = 1 + cs + 2 * max(0.0, math.sqrt((mu - 1) / (n + 1)) - 1)
    expected = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    s.sigma *= exp(min(1.0, cs / damping * (math.sqrt(length) / expected - 1)))


@helper
def _is_spent(nest: Nest, s: Swarm, f: Vector, violation: Vector) -> bool:
    """Whether it has converged, stalled, or settled in a basin that cannot beat the best."""
    feasible = violation[s.order[0]] == 0.0
    values, record = (f, nest.f) if feasible else (violation, nest.violation)
    if feasible != s.feasible or s.seen == 0:
        s.feasible, s.seen, s.least = feasible, 0, math.inf
    best = values[s.order[0]]
    window = 10 + 30 * min(len(s.mean), _MOST_FULL) // s.size  # In generations.
    block = s.seen // window
    s.blocks[block % 5] = best + (s.blocks[block % 5] if s.seen % window else 0.0)
    s.bests[s.seen % window], s.least = best, min(s.least, best)
    s.seen += 1
    if s.seen <= window:
        return False

    median = values[s.order[s.size // 2]]
    low, high = best, max(best, median)
    for back in range(window):
        earlier = s.bests[(s.seen - 1 - back) % window]
        low, high = min(low, earlier), max(high, earlier)
        if back == window // 2 and high - low < 0.01 * (s.least - record):  # It moves far less than it lags.
            return True
    latest_block, oldest_block = s.blocks[block % 5], s.blocks[(block + 1) % 5]
    has_stalled = s.seen % window == 0 and block >= 7 and not latest_block < oldest_block
    has_converged = not high - low > 1e-13 * abs(best)
    return has_stalled or has_converged


@helper
def tell(colony: Colony, nest: Nest, s: Swarm, first: int) -> None:
    f, violation = nest.values[first:], nest.violations[first:]
    rank(s.order[: s.size], f, violation)
    _adapt(s)
    is_due = s.diagonal or s.generation % (1 + len(s.mean) // 20) == 0  # A full factor is too dear to renew each time.
    if (is_due and not _factorise(s)) or _is_spent(nest, s, f, violation):
        s.generation = -1
