"""exp and log from +, -, * and / alone.

Those of `math` differ between systems in the last bit, which would send a seeded run down another path.
"""

import math

EXP_TERMS = tuple(1 / math.factorial(k) for k in range(2, 14))
ATANH_TERMS = tuple(1 / (2 * k + 1) for k in range(1, 13))
# The leading part ends in zero bits, so its product with a whole number is exact.
LN2_PARTS = (0.6931471803691238, 1.9082149292705877e-10)


def series(x: float, c: tuple[float, ...]) -> float:
    """Twelve coefficients, by Estrin's scheme: its chains of dependent steps are short."""
    x2 = x * x
    x4 = x2 * x2
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    middle = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2
    high = (c[8] + c[9] * x) + (c[10] + c[11] * x) * x2
    return (low + middle * x4) + high * (x4 * x4)


def exp(x: float) -> float:
    """For x below 709, where the result is finite."""
    x = max(x, -750.0)
    k = round(x * (1 / 0.6931471805599453))
    r = (x - k * LN2_PARTS[0]) - k * LN2_PARTS[1]
    return math.ldexp(1.0 + (r + r * r * series(r, EXP_TERMS)), k)


def log(x: float) -> float:
    """For a finite x that is not negative."""
    if x == 0.0:
        return -math.inf
    mantissa, exponent = math.frexp(x)
    if mantissa < 0.7071067811865476:
        mantissa, exponent = 2.0 * mantissa, exponent - 1
    s = (mantissa - 1.0) / (mantissa + 1.0)  # The mantissa's logarithm is 2 atanh(s).
    log_mantissa = 2.0 * (s + s * s * s * series(s * s, ATANH_TERMS))
    return exponent * LN2_PARTS[0] + (log_mantissa + exponent * LN2_PARTS[1])
