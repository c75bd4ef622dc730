"""Problems of five kinds that users bring, in pairs. Hive was developed on the first of each pair.

The data are synthetic and seeded. The engineering designs are the usual ones of the literature.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import pdist


class Case(NamedTuple):
    name: str
    cost: Callable[[Any], float]  # Without noise, which is how a result is scored.
    bounds: Any
    integers: Any = None
    limits: Callable[[Any], Any] | None = None  # Feasible where none is above 0.
    noise: Callable[[float, np.random.Generator], float] | None = None


def fit(name: str, model: Any, t: Any, truth: list[float], bounds: Any) -> Case:
    exact = model(np.array(truth, float), t)
    observed = exact + 0.01 * exact.std() * np.random.default_rng(0).normal(size=len(t))
    return Case(name, lambda p: np.mean((model(p, t) - observed) ** 2) / exact.var(), bounds)


def wide_boxes() -> Iterator[Case]:
    t, doses, rng = np.linspace(0.1, 10, 40), np.geomspace(1e-9, 1e-3, 30), np.random.default_rng(1)
    yield fit(
        "two decays",
        lambda p, t: p[0] * np.exp(-p[1] * t) + p[2] * np.exp(-p[3] * t),
        t,
        [900, 2, 40, 0.1],
        [(1e-5, 1e5)] * 4,
    )
    yield fit(
        "dose response",
        lambda p, d: p[0] + p[1] / (1 + (p[2] / d) ** p[3]),
        doses,
        [3, 250, 2e-6, 1.4],
        [(0, 1e3), (1e-2, 1e6), (1e-12, 1), (0.1, 10)],
    )
    yield fit("saturation", lambda p, t: p[0] * (1 - np.exp(-p[1] * t)), 80 * t, [240, 5.5e-4], [(0, 1e4), (0, 10)])
    yield fit(
        "growth",
        lambda p, t: p[0] / (1 + np.exp(p[1] - p[2] * t)) ** (1 / p[3]),
        1.5 * t,
        [700, 5.3, 0.76, 1.3],
        [(0, 1e4), (0, 100), (0, 10), (0.01, 10)],
    )
    yield fit(
        "thermistor",
        lambda p, t: p[0] * np.exp(p[1] / (t + p[2])),
        50 + 7.5 * t,
        [5.6e-3, 6180, 345],
        [(0, 10), (0, 1e5), (0, 1e4)],
    )
    yield fit(
        "Arrhenius",
        lambda p, t: p[0] * np.exp(-p[1] / t) + p[2],
        300 + 20 * t,
        [2e7, 6000, 5],
        [(1, 1e12), (10, 1e6), (-100, 100)],
    )
    features, labels = rng.normal(size=(80, 6)), rng.choice([-1, 1], 80)
    features[:, :3] += 0.5 * labels[:, None]
    yield Case("logistic, unbounded", lambda w: np.logaddexp(0, -labels * (features @ w)).mean(), [(-1e20, 1e20)] * 6)
    yield fit(
        "rational, unbounded",
        lambda p, t: (p[0] + p[1] * t + p[2] * t**2) / (1 + p[3] * t + p[4] * t**2),
        t,
        [120, -30, 8, 0.2, 0.05],
        [(-1e20, 1e20)] * 5,
    )
    basis = rng.random((40, 8))
    yield fit("weights above 1e-8", lambda p, t: np.sqrt(basis @ p), t, list(rng.uniform(0.1, 0.9, 8)), [(1e-8, 1)] * 8)
    yield fit("quartic polynomial", lambda p, t: np.polyval(p, t), t, [0.3, -4, 10, 700, -2e4], [(-1e6, 1e6)] * 5)


def vessel_limits(x: Any) -> Any:
    volume = np.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2])
    return [0.0193 * x[2] - x[0] / 16, 0.00954 * x[2] - x[1] / 16, 1 - volume / 1296000]


def vessel_cost(x: Any) -> float:
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    return 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + shell**2 * (3.1661 * length + 19.84 * radius)


def spring_limits(x: Any) -> Any:
    wire, coil, turns = x
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4)) + 1 / (5108 * wire**2)
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        stress - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def beam_limits(x: Any) -> Any:
    """Five segments of 100 cm, each with a width and a height, under 50 kN at the tip."""
    width, height, arms = x[:5], x[5:], np.arange(500, 0, -100)
    deflection = 5e4 * 100**3 / (3 * 2e7) * np.sum(np.array([61, 37, 19, 7, 1]) * 12 / (width * height**3))
    return [*(6 * 5e4 * arms / (width * height**2) / 14000 - 1), *(height / width / 20 - 1), deflection / 2.7 - 1]


def integer_designs() -> Iterator[Case]:
    rng = np.random.default_rng(2)
    yield Case("pressure vessel", vessel_cost, [(1, 99)] * 2 + [(10, 200)] * 2, [1, 1, 0, 0], vessel_limits)
    yield Case(
        "spring", lambda x: (x[2] + 2) * x[1] * x[0] ** 2, [(0.05, 2), (0.25, 1.3), (2, 15)], [0, 0, 1], spring_limits
    )
    yield Case("gear train", lambda x: (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2, [(12, 60)] * 4, [1] * 4)
    prices, failures = rng.uniform(1, 6, 10), rng.uniform(0.1, 0.4, 10)
    yield Case(
        "spare parts",
        lambda n: -np.log1p(-(failures**n)).sum(),
        [(1, 8)] * 10,
        [1] * 10,
        lambda n: [prices @ n / 110 - 1],
    )
    mixing, centre = rng.normal(size=(14, 10)), rng.uniform(-8, 8, 10)
    yield Case("half-integer quadratic", lambda x: np.sum((mixing @ (x - centre)) ** 2), [(-15, 15)] * 10, [1, 0] * 5)
    yield Case(
        "stepped beam", lambda x: 100 * x[:5] @ x[5:], [(1, 5)] * 5 + [(30, 65)] * 5, [1, 1, 0, 0, 0] * 2, beam_limits
    )
    wanted = np.linspace(0, 1, 30) < 0.4
    cosines = np.cos(np.outer(np.linspace(0, np.pi, 30), np.arange(8)))
    yield Case("filter taps", lambda h: np.sum((cosines @ h / 64 - wanted) ** 2), [(-64, 64)] * 8, [1] * 8)
    demand = rng.uniform(20, 90, 4)

    def plant(x: Any) -> float:
        machines, speeds = x[:4], x[4:]
        return np.sum(machines * (8 + speeds**1.7) + 3 * np.maximum(demand - machines * speeds, 0) ** 1.2)

    yield Case("machines and speeds", plant, [(1, 30)] * 4 + [(0.5, 12)] * 4, [1] * 4 + [0] * 4)


def noisy_tuning() -> Iterator[Case]:
    rng = np.random.default_rng(3)
    centre, turn = rng.uniform(-3, 3, 10), np.linalg.qr(rng.normal(size=(10, 10)))[0]

    def added(size: float) -> Any:
        return lambda value, rng: value + size * rng.normal()

    def relative(size: float) -> Any:
        return lambda value, rng: value * np.exp(size * rng.normal())

    def valley(x: Any) -> float:
        return np.sum(10 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    def ellipsoid(x: Any) -> float:
        return np.geomspace(1, 100, 10) @ (turn @ (x - centre)) ** 2

    features = rng.normal(size=(200, 6)) * [1, 3, 0.3, 1, 2, 1]
    labels = np.sign(features @ rng.normal(size=6) + 0.7 * rng.normal(size=200))
    targets = features[:, :3].sum(axis=1) + 2 * rng.normal(size=200)
    gram, moments = features[:15].T @ features[:15], features[:15].T @ targets[:15]

    def ridge(logs: Any) -> float:
        return np.mean((features[15:] @ np.linalg.solve(gram + np.diag(10**logs), moments) - targets[15:]) ** 2)

    def loop(gains: Any) -> float:
        s = 1j * np.geomspace(0.01, 10, 40)
        gain = (gains[0] + gains[1] / s + gains[2] * s / (1 + 0.1 * s)) * np.exp(-0.3 * s) / (1 + s) ** 3
        return np.mean(np.abs(gain / (1 + gain) - np.exp(-0.5 * s) / (1 + s)) ** 2)

    yield Case("noisy bowl", lambda x: np.sum((x - centre[:5]) ** 2), [(-5, 5)] * 5, noise=added(0.01))
    yield Case("noisy valley", valley, [(-3, 3)] * 4, noise=added(0.05))
    yield Case("noisy ellipsoid", ellipsoid, [(-5, 5)] * 10, noise=relative(0.05))
    yield Case("ridge penalties", ridge, [(-3, 4)] * 6, noise=relative(0.005))
    yield Case("error rate", lambda w: np.mean(np.sign(features @ w) != labels), [(-3, 3)] * 6)
    yield Case("rounded ellipsoid", lambda x: round(ellipsoid(x), 2), [(-5, 5)] * 10)
    yield Case("controller", loop, [(0, 10), (0, 5), (0, 10)], noise=added(1e-4))
    yield Case(
        "rippled bowl", lambda x: np.sum((x - centre[:8]) ** 2) + 1e-3 * (1 + np.sin(1e9 * x.sum())), [(-5, 5)] * 8
    )


def non_smooth_fits() -> Iterator[Case]:
    rng = np.random.default_rng(4)

    def data(n: int) -> tuple[Any, Any]:
        features = rng.normal(size=(3 * n, n)) + rng.normal(size=(3 * n, 1))
        return features, features @ (rng.uniform(-3, 3, n) * (rng.random(n) < 0.5)) + 0.3 * rng.standard_t(2, 3 * n)

    (a, b), (c, d), (e, f), (g, h) = data(40), data(30), data(20), data(25)
    signal, towns = np.repeat(rng.uniform(-3, 3, 6), 8) + 0.4 * rng.normal(size=48), rng.uniform(-5, 5, (60, 1, 2))
    yield Case("least deviations", lambda w: np.abs(a @ w - b).mean(), [(-10, 10)] * 40)
    yield Case(
        "quantile lasso",
        lambda w: np.maximum(0.8 * (d - c @ w), 0.2 * (c @ w - d)).mean() + 0.02 * np.abs(w).sum(),
        [(-10, 10)] * 30,
    )
    yield Case("minimax", lambda w: np.abs(e @ w - f).max(), [(-10, 10)] * 20)
    yield Case(
        "hinge loss",
        lambda w: np.maximum(1 - np.sign(h) * (g @ w), 0).mean() + 0.01 * np.abs(w).sum(),
        [(-10, 10)] * 25,
    )
    yield Case("total variation", lambda x: np.sum((x - signal) ** 2) + 2 * np.abs(np.diff(x)).sum(), [(-5, 5)] * 48)
    yield Case(
        "eight depots", lambda x: np.abs(towns - x.reshape(-1, 2)).sum(axis=2).min(axis=1).mean(), [(-5, 5)] * 16
    )


def smooth_landscapes() -> Iterator[Case]:
    t = np.linspace(0, 10, 50)

    def atoms(x: Any) -> float:
        attraction = pdist(x.reshape(-1, 3)) ** -6
        return 4 * np.sum(attraction**2 - attraction)

    def charges(x: Any) -> float:
        turn, tilt = x.reshape(2, -1)
        return np.sum(
            1 / pdist(np.column_stack([np.cos(turn) * np.sin(tilt), np.sin(turn) * np.sin(tilt), np.cos(tilt)]))
        )

    yield Case("six atoms", atoms, [(-2, 2)] * 18)
    yield Case("eight charges", charges, [(0, 2 * np.pi)] * 8 + [(0, np.pi)] * 8)
    yield Case(
        "narrow curved valley",
        lambda x: np.sum(1e6 * (x[1:] - np.sin(2 * x[:-1])) ** 2) + (x[0] - 2) ** 2,
        [(-4, 4)] * 4,
    )
    yield fit(
        "two tones",
        lambda p, t: p[0] * np.sin(p[1] * t + p[2]) + p[3] * np.sin(p[4] * t),
        t,
        [2, 1.3, 0.4, 1, 4.1],
        [(0, 5), (0, 8), (-3, 3), (0, 5), (0, 8)],
    )
    yield fit(
        "modulated sound",
        lambda p, t: p[0] * np.sin(p[1] * t + p[2] * np.sin(p[3] * t)),
        t,
        [1, 3, 1.5, 2.2],
        [(-6.4, 6.35)] * 4,
    )
    yield fit(
        "small network",
        lambda p, t: np.tanh(np.outer(t / 5 - 1, p[:3]) + p[3:6]) @ p[6:],
        t,
        [4, -6, 3, 2, 1, -2, 1, 1.5, 2],
        [(-10, 10)] * 9,
    )


KINDS = {
    "wide boxes": wide_boxes,
    "integers": integer_designs,
    "noise and steps": noisy_tuning,
    "non-smooth": non_smooth_fits,
    "smooth": smooth_landscapes,
}


def cases(*, held_aside: bool) -> dict[str, tuple[str, Case]]:
    """Each with its kind, by name."""
    return {case.name: (kind, case) for kind, make in KINDS.items() for case in list(make())[held_aside::2]}
