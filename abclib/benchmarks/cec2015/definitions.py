"""The CEC2015 learning-based suite's basic functions, and how its 15 functions combine them.

The suite is by J. J. Liang, B. Y. Qu, P. N. Suganthan and Q. Chen. Where their report and their program
disagree, this follows the program.
"""

import math
from typing import NamedTuple

import numpy as np

from abclib.benchmarks import termwise
from abclib.benchmarks.formula_kernels import Site, Terms
from abclib.compiler.elementary import cos, cos_turns, exp, log, sin, sin_turns
from abclib.compiler.jit import inline
from abclib.compiler.struct import Vector
from abclib.compiler.vector_loops import product, total

DIMENSIONS = (10, 30, 50, 100)


@inline
def _scaffer(s: Site) -> float:
    q = s.z * s.z + s.next * s.next
    return 0.5 + (sin(math.sqrt(q)) ** 2 - 0.5) / (1.0 + 0.001 * q) ** 2


@inline
def _schwefel(s: Site) -> float:
    size = abs(s.z)
    outside = size > 500.0
    folded = 500.0 - (size - 500.0 * np.floor(size * 0.002)) if outside else size
    wave = folded * sin(math.sqrt(abs(folded)))
    penalty = (size - 500.0) ** 2 * s.weight if outside else 0.0
    return 418.9828872724338 - (wave if s.z >= 0.0 else -wave) + penalty


@inline
def _tripled(c: float, s: float) -> tuple[float, float]:
    """cos 3θ and sin 3θ, as the cube of c + is."""
    return c * (c * c - 3.0 * (s * s)), s * (3.0 * (c * c) - s * s)


@inline
def _five_harmonics(c: float, s: float) -> tuple[float, float, float]:
    """Five terms of Weierstrass's series, and the cosine and sine of the next term's angle.

    They are written out, because only a loop without inner loops vectorises.
    """
    c1, s1 = _tripled(c, s)
    c2, s2 = _tripled(c1, s1)
    c3, s3 = _tripled(c2, s2)
    c4, s4 = _tripled(c3, s3)
    c5, s5 = _tripled(c4, s4)
    return c + c1 / 2.0 + c2 / 4.0 + c3 / 8.0 + c4 / 16.0, c5, s5


@inline
def _weierstrass(site: Site) -> float:
    first, c, s = _five_harmonics(cos_turns(site.z), sin_turns(site.z))
    second, c, s = _five_harmonics(c, s)
    third, c, s = _five_harmonics(c, s)
    fourth, c, s = _five_harmonics(c, s)
    return first + second / 2.0**5 + third / 2.0**10 + fourth / 2.0**15 + c / 2.0**20 + (2.0 - 2.0**-20)


@inline
def _katsuura_factor(s: Site) -> float:
    roughness, scale = 0.0, 1.0
    for _ in range(32):
        scale *= 2.0
        roughness += abs(scale * s.z - np.floor(scale * s.z + 0.5)) / scale
    return 1.0 + s.weight * roughness


@inline
def _katsuura(factors: Vector, unused: Vector) -> float:
    n = float(len(factors))
    return 10.0 / (n * n) * (exp(log(product(factors)) * 10.0 * exp(-1.2 * log(n))) - 1.0)


@inline
def _happycat(squares: Vector, values: Vector) -> float:
    a, b, n = total(squares), total(values), len(values)
    return math.sqrt(math.sqrt(abs(a - n))) + (0.5 * a + b) / n + 0.5


@inline
def _hgbat(squares: Vector, values: Vector) -> float:
    a, b = total(squares), total(values)
    return math.sqrt(abs(a * a - b * b)) + (0.5 * a + b) / len(values) + 0.5


@inline
def _griewank_rosenbrock(s: Site) -> float:
    r = termwise.banana(s.z, s.next)
    return r * r * (1 / 4000) - cos(r) + 1.0


class Basic(NamedTuple):
    """Its terms see scale × y + offset."""

    terms: Terms
    scale: float = 1.0
    offset: float = 0.0


BASICS = {
    "elliptic": Basic(termwise.ELLIPTIC),
    "cigar": Basic(Terms("cigar", termwise.weighted_square, weight=lambda i, dim: 1.0 if i == 1 else 1e6)),
    "ackley": Basic(termwise.ACKLEY),
    "scaffer": Basic(Terms("scaffer", _scaffer, chained=True)),
    "rastrigin": Basic(termwise.RASTRIGIN, 5.12 / 100),
    "schwefel": Basic(Terms("cec_schwefel", _schwefel, weight=lambda i, dim: 1e-4 / dim), 10.0, 420.9687462275036),
    "griewank": Basic(termwise.GRIEWANK, 6.0),
    "weierstrass": Basic(Terms("weierstrass", _weierstrass), 0.5 / 100, 0.5),
    "rosenbrock": Basic(termwise.ROSENBROCK, 2.048 / 100, 1.0),
    "katsuura": Basic(Terms("katsuura", _katsuura_factor, finish=_katsuura), 5 / 100),
    "happycat": Basic(Terms("happycat", termwise.square, termwise.value, _happycat), 5 / 100, -1.0),
    "hgbat": Basic(Terms("hgbat", termwise.square, termwise.value, _hgbat), 5 / 100, -1.0),
    "griewank_rosenbrock": Basic(Terms("griewank_rosenbrock", _griewank_rosenbrock, chained=True), 5 / 100, 1.0),
}

# Each basic function of a hybrid, with its tenths of the coordinates.
_HYBRIDS = {
    "H1": {"schwefel": 3, "rastrigin": 3, "elliptic": 4},
    "H2": {"griewank": 2, "weierstrass": 2, "rosenbrock": 3, "scaffer": 3},
    "H3": {"scaffer": 1, "hgbat": 2, "rosenbrock": 2, "schwefel": 2, "elliptic": 3},
}


class Component(NamedTuple):
    function: str
    sigma: float = 1.0
    height: float = 1.0  # λ
    bias: float = 0.0
    rotated: bool = True

    @property
    def hybrid(self) -> bool:
        return self.function in _HYBRIDS

    def groups(self, dim: int) -> dict[str, int]:
        """Each basic function with its number of coordinates."""
        shares = _HYBRIDS.get(self.function, {self.function: 10})
        return {basic: dim * tenths // 10 for basic, tenths in shares.items()}


# For each of the 15 functions, the fields of its components.
_TABLE: list[list[tuple]] = [
    [("elliptic",)], [("cigar",)], [("ackley",)], [("rastrigin",)], [("schwefel",)], [("H1",)], [("H2",)], [("H3",)],
    [("schwefel", 20, 1, 0, False), ("rastrigin", 20, 1, 200), ("hgbat", 20, 1, 100)],
    [("H1", 10, 1, 0), ("H2", 30, 1, 200), ("H3", 50, 1, 100)],
    [
        ("hgbat", 10, 10, 0), ("rastrigin", 10, 10, 100), ("schwefel", 10, 2.5, 200), ("weierstrass", 20, 25, 400),
        ("elliptic", 20, 1e-6, 300),
    ],
    [
        ("schwefel", 10, 2.5, 0), ("rastrigin", 20, 10, 100), ("elliptic", 20, 1e-6, 200), ("scaffer", 30, 10, 200),
        ("happycat", 30, 10, 100),
    ],
    [
        ("H3", 10, 1, 200), ("rastrigin", 10, 10, 400), ("H1", 10, 1, 300), ("schwefel", 20, 2.5, 100),
        ("scaffer", 20, 10, 0),
    ],
    [
        ("happycat", 10, 10, 0), ("griewank_rosenbrock", 20, 2.5, 100), ("schwefel", 30, 2.5, 400),
        ("scaffer", 40, 10, 200), ("elliptic", 50, 1e-6, 300), ("cigar", 50, 1e-6, 400), ("rastrigin", 50, 10, 300),
    ],
    [
        ("rastrigin", 10, 0.1, 300), ("weierstrass", 10, 0.25, 500), ("happycat", 20, 0.1, 300),
        ("schwefel", 20, 0.025, 100), ("rosenbrock", 30, 1e-3, 400), ("hgbat", 30, 0.1, 200),
        ("katsuura", 40, 1e-5, 400), ("scaffer", 40, 10, 0), ("griewank_rosenbrock", 50, 0.025, 100),
        ("ackley", 50, 1e-3, 200),
    ],
]  # fmt: skip
FUNCTIONS = {k: [Component(*row) for row in rows] for k, rows in enumerate(_TABLE, 1)}
