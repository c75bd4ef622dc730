"""Three problems of engineering design, in their usual forms. A point is feasible if no constraint is above 0."""

import math
from typing import Any

from scipy.optimize import NonlinearConstraint

from abclib.benchmarks.base import Benchmark, custom
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Vector

_SHEET = 0.0625  # Steel comes in sixteenths of an inch.


@kernel
def spring(x: Vector) -> float:
    wire, coil, turns = x[0], x[1], x[2]
    return (turns + 2) * coil * wire**2


@kernel
def spring_constraints(x: Vector) -> tuple[float, ...]:
    wire, coil, turns = x[0], x[1], x[2]
    deflection = 1 - coil**3 * turns / (71785 * wire**4)
    shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2) - 1
    surge = 1 - 140.45 * wire / (coil**2 * turns)
    return deflection, shear, surge, (coil + wire) / 1.5 - 1


@kernel
def pressure_vessel(x: Vector) -> float:
    shell, head, radius, length = _SHEET * x[0], _SHEET * x[1], x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


@kernel
def pressure_vessel_constraints(x: Vector) -> tuple[float, ...]:
    shell, head, radius, length = _SHEET * x[0], _SHEET * x[1], x[2], x[3]
    volume = math.pi * radius**2 * length + 4 / 3 * math.pi * radius**3
    return 0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume, length - 240


@kernel
def welded_beam(x: Vector) -> float:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


@kernel
def welded_beam_constraints(x: Vector) -> tuple[float, ...]:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    load, span, young, rigidity = 6000.0, 14.0, 30e6, 12e6
    radius = math.sqrt(length**2 / 4 + ((weld + height) / 2) ** 2)
    inertia = 2 * math.sqrt(2) * weld * length * (length**2 / 12 + ((weld + height) / 2) ** 2)
    direct, twisting = load / (math.sqrt(2) * weld * length), load * (span + length / 2) * radius / inertia
    shear = math.sqrt(direct**2 + direct * twisting * length / radius + twisting**2)
    bending = 6 * load * span / (width * height**2)
    deflection = 4 * load * span**3 / (young * height**3 * width)
    buckling = 4.013 * young * height * width**3 / 6 / span**2
    buckling *= 1 - height / (2 * span) * math.sqrt(young / (4 * rigidity))
    cost = 0.10471 * weld**2 + 0.04811 * height * width * (14 + length)
    return shear - 13_600, bending - 30_000, weld - width, cost - 5, 0.125 - weld, deflection - 0.25, load - buckling


# The arguments of `custom` for each. The optima are the best values known.
DESIGNS: dict[str, dict[str, Any]] = {
    "spring": {
        "func": spring,
        "constraints": spring_constraints,
        "bounds": [(0.05, 2), (0.25, 1.3), (2, 15)],
        "optimum": 0.012665232788319,
        "x_opt": [0.0516890609, 0.3567177339, 11.2889662],
    },
    "pressure_vessel": {
        "func": pressure_vessel,
        "constraints": pressure_vessel_constraints,
        "integrality": [True, True, False, False],
        "bounds": [(1, 99), (1, 99), (10, 200), (10, 200)],
        "optimum": 6059.714335048436,
        "x_opt": [13, 7, 42.098445595, 176.636595854],
    },
    "welded_beam": {
        "func": welded_beam,
        "constraints": welded_beam_constraints,
        "bounds": [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        "optimum": 1.724852308597365,
        "x_opt": [0.20572963978, 3.4704886658, 9.0366239104, 0.20572963979],
    },
}


def design(name: str, dim: Any, bounds: Any) -> Benchmark:
    facts = DESIGNS[name]
    if bounds is not None or dim not in (None, len(facts["bounds"])):
        raise ValueError(
            f"{name} has {len(facts['bounds'])} coordinates and a box of its own: give neither dim nor bounds"
        )
    return custom(**facts | {"constraints": NonlinearConstraint(facts["constraints"], -math.inf, 0.0)})
