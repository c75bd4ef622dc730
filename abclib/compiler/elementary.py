"""Elementary functions made of +, -, *, / alone.

The C library's differ between systems in the last bit, which would send a seeded run down another
path, and they do not vectorise. These are accurate to a few units in the last place (absolutely, for
sine and cosine).
"""

import math

import numpy as np

from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Vector
from abclib.plain._arithmetic import ATANH_TERMS, EXP_TERMS, LN2_PARTS, series

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 13))
# Leading parts end in zero bits, so their products with a whole number are exact.
_PI_PARTS = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)

_series = inline(series)


@inline
def clamp(x: float, lower: float, upper: float) -> float:
    """Clip to an interval; NaN becomes `lower`."""
    x = x if x > lower else lower
    return x if x < upper else upper


@inline
def _quarter_turn_sine(r: float) -> float:
    """sin(r), for r within ±π/2."""
    square = r * r
    value = r + r * square * _series(square, _SINE)
    value = -1.0 if value < -1.0 else value
    return 1.0 if value > 1.0 else value


@inline
def _sign_of_half_turns(count: float) -> float:
    """1 for an even count and -1 for an odd one, without a branch."""
    return 1.0 - 2.0 * abs(count - 2.0 * np.rint(0.5 * count))


@inline
def sin(x: float) -> float:
    k = np.rint(x * (1 / math.pi))
    r = ((x - k * _PI_PARTS[0]) - k * _PI_PARTS[1]) - k * _PI_PARTS[2]
    return _sign_of_half_turns(k) * _quarter_turn_sine(r)


@inline
def cos(x: float) -> float:
    return 1.0 - 2.0 * sin(0.5 * x) ** 2


@inline
def sin_turns(x: float) -> float:
    """sin(2πx)."""
    k = np.rint(2.0 * x)
    return _sign_of_half_turns(k) * _quarter_turn_sine(math.pi * (2.0 * x - k))


@inline
def cos_turns(x: float) -> float:
    """cos(2πx)."""
    return 1.0 - 2.0 * _quarter_turn_sine(math.pi * (x - np.rint(x))) ** 2


@inline
def _power_of_two(k: int) -> float:
    return np.int64((k + 1023) << 52).view(np.float64)


@inline
def exp(x: float) -> float:
    if x != x:
        return x
    x = clamp(x, -750.0, 710.0)
    k = np.rint(x * (1 / 0.6931471805599453))
    r = (x - k * LN2_PARTS[0]) - k * LN2_PARTS[1]
    half = int(k) >> 1  # 2^k is applied in two halves, since it may itself overflow.
    return (1.0 + (r + r * r * _series(r, EXP_TERMS))) * _power_of_two(half) * _power_of_two(int(k) - half)


@kernel
def log(x: float) -> float:
    if x == 0.0:
        return -math.inf
    if not 0.0 < x < math.inf:
        return math.inf if x > 0.0 else math.nan
    # Split x into a mantissa near 1 and a power of two, as frexp would. A tiny x is scaled up first.
    tiny = x < 1e-300
    bits = np.float64(x * 2.0**100 if tiny else x).view(np.int64)
    mantissa = np.int64(bits & (2**52 - 1) | 1022 << 52).view(np.float64)
    exponent = (bits >> 52) - 1022 - 100 * tiny
    if mantissa < 0.7071067811865476:
        mantissa, exponent = 2.0 * mantissa, exponent - 1
    s = (mantissa - 1.0) / (mantissa + 1.0)  # The mantissa's logarithm is 2 atanh(s).
    log_mantissa = 2.0 * (s + s * s * s * _series(s * s, ATANH_TERMS))
    return exponent * LN2_PARTS[0] + (log_mantissa + exponent * LN2_PARTS[1])


@inline
def dot(a: Vector, b: Vector) -> float:
    """Summed in order, unlike BLAS's."""
    result = 0.0
    for k in range(len(a)):
        result += a[k] * b[k]
    return result


@inline
def copy(source: Vector, target: Vector) -> None:
    """Fill `target`. A slice assignment would allocate, and takes seconds to compile."""
    for k in range(len(target)):
        target[k] = source[k]
