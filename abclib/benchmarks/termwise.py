"""Classic functions that are sums or products of one term per coordinate, in any dimension.

Terms keep the printed form, so that a function such as Rastrigin rounds to zero where the papers' does.
"""

import math

import numpy as np

from abclib.benchmarks.formula_kernels import Change, Site, Terms
from abclib.compiler.elementary import cos_turns, exp, sin, sin_turns
from abclib.compiler.jit import inline
from abclib.compiler.struct import Vector
from abclib.compiler.vector_loops import product, total

_LN10 = 2.302585092994046


@inline
def value(s: Site) -> float:
    return s.z


@inline
def square(s: Site) -> float:
    return s.z * s.z


@inline
def weighted_square(s: Site) -> float:
    return s.weight * (s.z * s.z)


@inline
def _weighted_fourth(s: Site) -> float:
    return s.weight * s.z**4


@inline
def _size(s: Site) -> float:
    return abs(s.z)


@inline
def _sum_plus_product(first: Vector, second: Vector) -> float:
    return total(first) + product(first)


@inline
def _rising_power(s: Site) -> float:
    base, exponent, power = abs(s.z), s.j + 2, 1.0
    while exponent:
        power *= base if exponent & 1 else 1.0
        base *= base
        exponent >>= 1
    return power


@inline
def _step(s: Site) -> float:
    return np.floor(s.z + 0.5) ** 2


@inline
def _styblinski_tang(s: Site) -> float:
    return s.z**4 - 16.0 * s.z**2 + 5.0 * s.z


@inline
def _mean(first: Vector, second: Vector) -> float:
    return total(first) / len(first)


@inline
def _alpine(s: Site) -> float:
    return abs(s.z * sin(s.z) + 0.1 * s.z)


@inline
def _rastrigin(s: Site) -> float:
    return s.z * s.z - 10.0 * cos_turns(s.z) + 10.0


@inline
def _cosine(s: Site) -> float:
    return cos_turns(s.z)


@inline
def _ackley(squares: Vector, cosines: Vector) -> float:
    share = 1.0 / len(squares)
    radial = exp(-0.2 * math.sqrt(total(squares) * share))
    return 20.0 * (1.0 - radial) + math.e * (1.0 - exp(total(cosines) * share - 1.0))


@inline
def _scaled_cosine(s: Site) -> float:
    return cos_turns(s.z * s.weight)


@inline
def _griewank(squares: Vector, cosines: Vector) -> float:
    return total(squares) / 4000.0 - product(cosines) + 1.0


@inline
def banana(a: float, b: float) -> float:
    return 100.0 * (b - a * a) ** 2 + (a - 1.0) ** 2


@inline
def _rosenbrock(s: Site) -> float:
    return banana(s.z, s.next) if s.j + 1 < s.dim else 0.0


@inline
def _dixon_price(s: Site) -> float:
    return (s.weight + 1.0) * (2.0 * s.next**2 - s.z) ** 2 if s.j + 1 < s.dim else (s.next - 1.0) ** 2


@inline
def _trid(s: Site) -> float:
    return (s.z - 1.0) ** 2 - (s.z * s.next if s.j + 1 < s.dim else 0.0)


@inline
def _levy(s: Site) -> float:
    w = 1.0 + (s.z - 1.0) / 4.0
    ripple = 10.0 * sin(math.pi * w + 1.0) ** 2 if s.j + 1 < s.dim else sin_turns(w) ** 2
    return (w - 1.0) ** 2 * (1.0 + ripple) + (sin_turns(0.5 * w) ** 2 if s.j == 0 else 0.0)


@inline
def michalewicz_term(s: Site) -> float:
    return -sin(s.z) * sin(s.weight * s.z * s.z / math.pi) ** 20


@inline
def _schwefel(s: Site) -> float:
    return 418.9829 - s.z * sin(math.sqrt(abs(s.z)))


@inline
def _half_weighted(s: Site) -> float:
    return 0.5 * s.weight * s.z


@inline
def _zakharov(squares: Vector, weighted: Vector) -> float:
    linear = total(weighted)
    return total(squares) + linear**2 + linear**4


@inline
def _off_index(s: Site) -> float:
    return (s.z - s.weight) ** 2


# The rest are tests that a move is hopeless, so that its sum need not be taken. Each must hold despite rounding.


@inline
def _term_rises(c: Change) -> bool:
    return c.new >= c.old  # A rounded sum never falls when a term rises.


@inline
def _pair_rises(c: Change) -> bool:
    """Two terms together rise by far more than a sum of positive terms can lose to rounding."""
    return (c.new + c.other_new) - (c.old + c.other_old) > 1e-14 * c.dim * c.size


@inline
def _griewank_rises(c: Change) -> bool:
    """The square rises and the cosine shrinks. At a value below 1 the product is positive, so it cannot grow."""
    return (c.size < 0.5) & (c.new >= c.old) & (abs(c.other_new) <= abs(c.other_old))


@inline
def _ackley_rises(c: Change) -> bool:
    """The square rises and the cosine falls.

    At a value below 3 the radius is under a third of the value, so this rise outweighs any error of rounding.
    """
    return (c.size < 3.0) & (c.new - c.old > 1e-13 * c.dim**2 * (c.size + 1e-13)) & (c.other_new <= c.other_old)


SPHERE = Terms("sphere", square, hopeless=_term_rises)
SCHWEFEL_2_22 = Terms("schwefel_2_22", _size, finish=_sum_plus_product)
SUM_SQUARES = Terms("sum_squares", weighted_square, hopeless=_term_rises)
QUARTIC = Terms("quartic", _weighted_fourth, hopeless=_term_rises)
QUARTIC_NOISE = Terms("quartic_noise", _weighted_fourth, noisy=True)
SUM_POWERS = Terms("sum_powers", _rising_power, hopeless=_term_rises)
ELLIPTIC = Terms(
    "elliptic", weighted_square, weight=lambda i, dim: exp(6 * _LN10 * (i - 1) / max(dim - 1, 1)), hopeless=_term_rises
)
STEP = Terms("step", _step, hopeless=_term_rises)
STYBLINSKI_TANG_MEAN = Terms("styblinski_tang_mean", _styblinski_tang, finish=_mean)
ALPINE = Terms("alpine", _alpine, hopeless=_term_rises)
RASTRIGIN = Terms("rastrigin", _rastrigin, hopeless=_term_rises)
ACKLEY = Terms("ackley", square, _cosine, _ackley, hopeless=_ackley_rises)
GRIEWANK = Terms(
    "griewank",
    square,
    _scaled_cosine,
    _griewank,
    lambda i, dim: 1 / (2 * math.pi * math.sqrt(i)),
    hopeless=_griewank_rises,
)
ROSENBROCK = Terms("rosenbrock", _rosenbrock, chained=True, hopeless=_pair_rises)
DIXON_PRICE = Terms("dixon_price", _dixon_price, chained=True, hopeless=_pair_rises)
TRID = Terms("trid", _trid, chained=True)
LEVY = Terms("levy", _levy, hopeless=_term_rises)
MICHALEWICZ = Terms("michalewicz", michalewicz_term, hopeless=_term_rises)
SCHWEFEL = Terms("schwefel", _schwefel, hopeless=_term_rises)
ZAKHAROV = Terms("zakharov", square, _half_weighted, _zakharov)
ELLIPSOIDAL = Terms("ellipsoidal", _off_index, hopeless=_term_rises)
