"""The classic functions again, from the papers' tables, in plain NumPy."""

import numpy as np
from numpy import cos, e, exp, pi, sin, sqrt
from scipy.optimize import rosen
from scipy.spatial.distance import pdist


def i(x):
    return np.arange(1, len(x) + 1)


def levy(x):
    w = 1 + (x - 1) / 4
    inner = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * sin(pi * w[:-1] + 1) ** 2))
    return sin(pi * w[0]) ** 2 + inner + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def hartman_3(x):
    a = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    p = np.array([[36890, 11700, 26730], [46990, 43870, 74700], [10910, 87320, 55470], [3815, 57430, 88280]]) / 1e5
    return -np.dot([1, 1.2, 3, 3.2], exp(-np.sum(a * (x - p) ** 2, axis=1)))


def shekel(x):
    pairs = [(4, 4), (1, 1), (8, 8), (6, 6), (3, 7), (2, 9), None, (8, 1), (6, 2), (7, 3.6)]
    a = np.array([pair * 2 if pair else (5, 5, 3, 3) for pair in pairs])
    return -np.sum(1 / (np.sum((x - a) ** 2, axis=1) + np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])))


def kowalik(x):
    a = np.array([0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246])
    u = np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
    return np.sum((a - x[0] * (1 + u * x[1]) / (1 + u * x[2] + u * u * x[3])) ** 2)


def meyer_roth(x):
    t, v = np.array([1, 2, 1, 2, 0.1]), np.array([1, 1, 2, 2, 0])
    return np.sum((x[0] * x[2] * t / (1 + x[0] * t + x[1] * v) - [0.126, 0.219, 0.076, 0.126, 0.186]) ** 2)


def tripod(x):
    p, q = (x > 0).astype(float)
    return q * (1 + p) + abs(x[0] + 50 * q * (1 - 2 * p)) + abs(x[1] + 50 * (1 - 2 * q))


def goldstein_price(x):
    s, d = x[0] + x[1], 2 * x[0] - 3 * x[1]
    return (1 + (s + 1) ** 2 * (19 - 14 * s + 3 * s * s)) * (30 + d * d * (18 - 16 * d + 3 * d * d))


def powell(x):
    a, b, c, d = x.reshape(-1, 4).T
    return np.sum((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def colville(x):
    off = x[1::2] - 1
    valleys = np.dot([100, 90], (x[::2] ** 2 - x[1::2]) ** 2) + np.sum((x[::2] - 1) ** 2)
    return valleys + 10.1 * off @ off + 19.8 * off.prod()


FORMULAS = {
    f.__name__: f for f in (levy, hartman_3, shekel, kowalik, meyer_roth, tripod, goldstein_price, powell, colville)
} | {
    "ackley": lambda x: -20 * exp(-0.2 * sqrt(np.mean(x**2))) - exp(np.mean(cos(2 * pi * x))) + 20 + e,
    "alpine": lambda x: np.sum(abs(x * sin(x) + 0.1 * x)),
    "beale": lambda x: np.sum((np.array([1.5, 2.25, 2.625]) - x[0] * (1 - x[1] ** np.arange(1, 4))) ** 2),
    "bohachevsky": lambda x: x[0] ** 2 + 2 * x[1] ** 2 - 0.3 * cos(3 * pi * x[0]) - 0.4 * cos(4 * pi * x[1]) + 0.7,
    "booth": lambda x: np.sum((np.array([[1, 2], [2, 1]]) @ x - [7, 5]) ** 2),
    "branin": lambda x: (x[1] - 1.275 * (x[0] / pi) ** 2 + 5 * x[0] / pi - 6) ** 2 + (10 - 1.25 / pi) * cos(x[0]) + 10,
    "dixon_price": lambda x: (x[0] - 1) ** 2 + np.sum(i(x)[1:] * (2 * x[1:] ** 2 - x[:-1]) ** 2),
    "easom": lambda x: -np.prod(cos(x)) * exp(-np.sum((x - pi) ** 2)),
    "ellipsoidal": lambda x: np.sum((x - i(x)) ** 2),
    "elliptic": lambda x: np.logspace(0, 6, len(x)) @ x**2,
    "griewank": lambda x: x @ x / 4000 - np.prod(cos(x / sqrt(i(x)))) + 1,
    "lennard_jones": lambda x: 4 * np.sum(pdist(x.reshape(-1, 3)) ** -12 - pdist(x.reshape(-1, 3)) ** -6),
    "matyas": lambda x: 0.26 * x @ x - 0.48 * x.prod(),
    "michalewicz": lambda x: -np.sum(sin(x) * sin(i(x) * x**2 / pi) ** 20),
    "perm": lambda x: sum(np.sum((i(x) ** float(k) + 0.5) * ((x / i(x)) ** k - 1)) ** 2 for k in i(x)),
    "power_sum": lambda x: np.sum((np.vander(x, 5, increasing=True).sum(axis=0)[1:] - [8, 18, 44, 114]) ** 2),
    "quartic": lambda x: i(x) @ x**4,
    "rastrigin": lambda x: 10 * len(x) + np.sum(x**2 - 10 * cos(2 * pi * x)),
    "rosenbrock": rosen,
    "schwefel": lambda x: 418.9829 * len(x) - x @ sin(sqrt(abs(x))),
    "schwefel_1_2": lambda x: np.sum(np.cumsum(x) ** 2),
    "schwefel_2_22": lambda x: np.sum(abs(x)) + np.prod(abs(x)),
    "shubert": lambda x: np.prod([sum(k * cos((k + 1) * v + k) for k in range(1, 6)) for v in x]),
    "six_hump_camel": lambda x: np.polyval([1 / 3, -2.1, 4, 0], x[0] ** 2) + x.prod() + 4 * (x[1] ** 4 - x[1] ** 2),
    "sphere": lambda x: x @ x,
    "step": lambda x: np.sum(np.floor(x + 0.5) ** 2),
    "styblinski_tang_mean": lambda x: np.mean(x**4 - 16 * x**2 + 5 * x),
    "sum_powers": lambda x: np.sum(abs(x) ** (i(x) + 1)),
    "sum_squares": lambda x: i(x) @ x**2,
    "trid": lambda x: np.sum((x - 1) ** 2) - x[1:] @ x[:-1],
    "zakharov": lambda x: x @ x + (0.5 * i(x) @ x) ** 2 + (0.5 * i(x) @ x) ** 4,
}
