"""The breeder: L-SHADE (Tanabe and Fukunaga, 2014), a differential evolution whose population shrinks to the end."""

import numpy as np

from abclib.compiler.elementary import clamp, copy
from abclib.compiler.jit import helper, inline
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.moves import cauchy, normal, uniform
from abclib.engine.random import below
from abclib.engine.ranking import rank
from abclib_extras.hive.nest import Nest, anywhere, fill, new_row

_MEMORIES, _FEWEST, _EVALUATIONS_PER_MEMBER = 6, 4, 400


class Breeder(Struct):
    size: int = 0  # 0 when a restart is due.
    first_size: int = 0
    began: int = 0  # In evaluations of the whole run.
    ends: int = 0
    generation: int = 0
    x: Matrix
    f: Vector
    violation: Vector
    order: Integers  # The members, best first.
    archive: Matrix  # Parents that their children have displaced.
    archived: int = 0
    factors: Vector  # F of each child.
    rates: Vector  # CR of each child.
    good_factors: Vector  # For each of the latest generations, the mean F and CR of the children that did well.
    good_rates: Vector
    updates: int = 0


def breeder(n: int, largest: int) -> Breeder:
    f, violation, factors, rates = np.zeros((4, largest))
    return Breeder(
        x=np.zeros((largest, n)),
        f=f,
        violation=violation,
        order=np.zeros(largest, np.int64),
        archive=np.zeros((largest, n)),
        factors=factors,
        rates=rates,
        good_factors=np.zeros(_MEMORIES),
        good_rates=np.zeros(_MEMORIES),
    )


@inline
def _breed(colony: Colony, b: Breeder, i: int, child: Vector) -> None:
    """Current-to-pbest/1 with an archive, and binomial crossover."""
    memory, factor = below(colony.random, _MEMORIES), 0.0
    while factor <= 0.0:
        factor = min(b.good_factors[memory] + 0.1 * cauchy(colony), 1.0)
    b.factors[i], b.rates[i] = factor, clamp(b.good_rates[memory] + 0.1 * normal(colony), 0.0, 1.0)
    elite = max(2, int(0.11 * b.size))
    leader = b.x[b.order[below(colony.random, elite)]]
    first, second = below(colony.random, b.size - 1), i
    first += first >= i
    while second in (i, first):
        second = below(colony.random, b.size + b.archived)
    own = b.x[i]
    other = b.x[second] if second < b.size else b.archive[second - b.size]
    forced = below(colony.random, len(child))
    for j in range(len(child)):
        u = own[j] + factor * (leader[j] - own[j] + b.x[first, j] - other[j])
        if u < 0.0:  # Halfway from the parent to the bound.
            u = own[j] / 2
        elif u > 1.0:
            u = (own[j] + 1.0) / 2
        child[j] = u if uniform(colony, 0.0, 1.0) < b.rates[i] or j == forced else own[j]


@helper
def ask(colony: Colony, nest: Nest, b: Breeder, share: float) -> None:
    """`share` is its part of the evaluations."""
    if b.size == 0:
        b.began, b.ends, b.generation, b.archived = colony.nfev, nest.horizon, 0, 0
        affordable = share * (b.ends - b.began) / _EVALUATIONS_PER_MEMBER
        b.size = b.first_size = int(min(max(affordable, 20), len(b.f)))
        fill(b.good_factors, 0.5)
        fill(b.good_rates, 0.5)
    for i in range(b.size):
        child = new_row(nest)
        if b.generation > 0:
            _breed(colony, b, i, child)
        else:
            for j in range(len(child)):
                child[j] = anywhere(colony, nest.frame, j, 0.0)


@helper
def _select(colony: Colony, nest: Nest, b: Breeder, first: int) -> None:
    """Let children displace their parents, and remember the winners' F and CR by Lehmer means, weighted by gain."""
    factors = squared_factors = rates = squared_rates = 0.0
    for i in range(b.size):
        f, violation = nest.values[first + i], nest.violations[first + i]
        if b.generation > 0 and precedes(f, violation, b.f[i], b.violation[i]):
            gain = min(b.f[i] - f if violation == b.violation[i] else b.violation[i] - violation, 1e300)
            factors += gain * b.factors[i]
            squared_factors += gain * b.factors[i] ** 2
            rates += gain * b.rates[i]
            squared_rates += gain * b.rates[i] ** 2
            if b.archived < b.size:
                copy(b.x[i], b.archive[b.archived])
                b.archived += 1
            else:
                copy(b.x[i], b.archive[below(colony.random, b.archived)])
        if b.generation == 0 or not precedes(b.f[i], b.violation[i], f, violation):
            copy(nest.cube[first + i], b.x[i])
            b.f[i], b.violation[i] = f, violation
    if factors > 0.0:
        b.good_factors[b.updates % _MEMORIES] = squared_factors / factors
        b.good_rates[b.updates % _MEMORIES] = squared_rates / rates if rates > 0.0 else 0.0
        b.updates += 1


@helper
def tell(colony: Colony, nest: Nest, b: Breeder, first: int) -> None:
    _select(colony, nest, b, first)
    b.generation += 1

    # Drop the worst members, so that the fewest are left after four fifths of its time.
    time_left = max(1.0 - (colony.nfev - b.began) / (0.8 * (b.ends - b.began) + 1), 0.0)
    rank(b.order[: b.size], b.f, b.violation)
    while b.size > _FEWEST + time_left * (b.first_size - _FEWEST) + 0.5:
        b.size -= 1
        worst = b.order[b.size]
        copy(b.x[b.size], b.x[worst])
        b.f[worst], b.violation[worst] = b.f[b.size], b.violation[b.size]
        rank(b.order[: b.size], b.f, b.violation)
    b.archived = min(b.archived, b.size)
    best, worst = b.order[0], b.order[b.size - 1]
    alike = b.violation[worst] == b.violation[best] and not b.f[worst] - b.f[best] > 1e-13 * abs(b.f[best])
    if (alike and b.generation > 20) or colony.nfev >= b.ends:
        b.size = 0
