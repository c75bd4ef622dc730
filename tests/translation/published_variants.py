"""Ten published variants of the Artificial Bee Colony, written as subclasses of the plain classes.

The equations and the defaults are recalled, not checked against the papers. Do not cite results from these classes as
those of the published methods.
"""

import math

import numpy as np

from abclib import plain

CHAOTIC_ITERATIONS = 300
ONE_FIFTH = 1 / 5
SHRINK = 0.85


def sine_map(value, iterations=CHAOTIC_ITERATIONS):
    """Where the chaotic map x -> sin(pi x) takes the value."""
    for _ in range(iterations):
        value = math.sin(math.pi * value)
    return value


def mantegna_sigma(beta):
    """The spread of the numerator in Mantegna's algorithm for Lévy steps."""
    numerator = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    denominator = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    return (numerator / denominator) ** (1 / beta)


class GABC(plain.ABC):
    """Gbest-guided ABC (Zhu and Kwong, 2010)."""

    c = 1.5

    def step(self, i, j):
        psi = self.random.uniform(0, self.c)
        return super().step(i, j) + psi * (self.best_x[j] - self.x[i][j])


class ABCBest1(plain.ABC):
    """ABC/best/1, with a chaotic and opposition-based start (Gao, Liu and Huang, 2012)."""

    def chaotic_point(self):
        chaos = np.array([sine_map(self.random.uniform()) for _ in range(self.dim)])
        return self.lower + chaos * (self.upper - self.lower)

    def initialise(self):
        points = [self.chaotic_point() for _ in range(self.sources)]
        opposites = [self.lower + self.upper - point for point in points]
        for point in points + opposites:
            self.admit(point, room=self.sources)

    def candidate(self, i):
        r1 = self.partner(i)
        r2 = self.partner(i, taken=[r1])
        j = self.random.integer(self.dim)
        phi = self.random.uniform(-1, 1)
        return self.moved(i, j, self.best_x[j] + phi * (self.x[r1][j] - self.x[r2][j]))


class QuickABC(plain.ABC):
    """qABC, whose onlookers work on the best source of a neighbourhood (Karaboga and Gorkemli, 2014)."""

    radius = 1.0

    def best_neighbour(self, i):
        distances = [np.linalg.norm(self.x[i] - other) for other in self.x]
        mean_distance = sum(distances) / (len(self.x) - 1)
        neighbours = [k for k, distance in enumerate(distances) if distance <= self.radius * mean_distance]
        return min(neighbours, key=lambda k: self.f[k])

    def onlooker_bee(self, i):
        super().onlooker_bee(self.best_neighbour(i))


class ModifiedABC(plain.ABC):
    """ABC with a modification rate and a scaling factor adapted by the 1/5 rule (Akay and Karaboga, 2012)."""

    modification_rate = 0.4
    initial_scale = 1.0
    period = 10

    def initialise(self):
        super().initialise()
        self.scale = self.initial_scale
        self.attempts = self.successes = 0

    def candidate(self, i):
        k = self.partner(i)
        changed = [j for j in range(self.dim) if self.random.uniform() < self.modification_rate]
        if not changed:
            changed = [self.random.integer(self.dim)]
        v = self.x[i].copy()
        for j in changed:
            v[j] += self.random.uniform(-self.scale, self.scale) * (self.x[i][j] - self.x[k][j])
        return v

    def greedy(self, i, v):
        before = self.f[i]
        f = super().greedy(i, v)
        self.attempts += 1
        if f < before:
            self.successes += 1
        return f

    def one_cycle(self):
        super().one_cycle()
        if self.cycle % self.period == 0:
            rate = self.successes / self.attempts
            if rate < ONE_FIFTH:
                self.scale *= SHRINK
            elif rate > ONE_FIFTH:
                self.scale /= SHRINK
            self.attempts = self.successes = 0


class MEABC(plain.ABC):
    """Multi-strategy ensemble ABC (Wang, Wu, Rahnamayan, Sun, Liu and Pan, 2014)."""

    STRATEGIES = ("abc", "gabc", "best")
    c = 1.5

    def initialise(self):
        super().initialise()
        self.strategy = [self.pick(self.STRATEGIES) for _ in self.x]

    def pick(self, choices):
        return choices[self.random.integer(len(choices))]

    def candidate(self, i):
        j = self.random.integer(self.dim)
        own, other, best = self.x[i][j], self.x[self.partner(i)][j], self.best_x[j]
        phi = self.random.uniform(-1, 1)
        if self.strategy[i] == "abc":
            value = own + phi * (own - other)
        elif self.strategy[i] == "gabc":
            value = own + phi * (own - other) + self.random.uniform(0, self.c) * (best - own)
        else:
            value = best + phi * (best - other)
        return self.moved(i, j, value)

    def one_cycle(self):
        # There are no onlookers and no scouts. A source that fails changes its strategy.
        for i in range(len(self.x)):
            self.employed_bee(i)
            if self.trials[i] > 0:
                self.strategy[i] = self.pick([name for name in self.STRATEGIES if name != self.strategy[i]])


class BestSoFarABC(plain.ABC):
    """Best-so-far ABC (Banharnsakun, Achalakul and Sirinaovakul, 2011)."""

    w_max = 1.0
    w_min = 0.2

    def onlooker_bee(self, i):
        j = self.random.integer(self.dim)
        best_fitness = 1 / (1 + self.best_f) if self.best_f >= 0 else 1 + abs(self.best_f)
        phi = np.array([self.random.uniform(-1, 1) for _ in range(self.dim)])
        # Coordinate j alone sets every coordinate of the candidate.
        self.greedy(i, self.x[i][j] + phi * best_fitness * (self.x[i][j] - self.best_x[j]))

    def scout_bee(self):
        radius = self.w_max - self.progress * (self.w_max - self.w_min)
        for i, trials in enumerate(self.trials):
            if trials > self.limit:
                phi = np.array([self.random.uniform(-1, 1) for _ in range(self.dim)])
                v, f = self.evaluate(self.x[i] + phi * radius * self.x[i])
                self.occupy(i, v, f)


class DirectedABC(plain.ABC):
    """Directed ABC, which keeps the direction that last paid off in each coordinate (Kıran and Fındık, 2015)."""

    def initialise(self):
        super().initialise()
        self.direction = np.zeros((self.sources, self.dim), dtype=int)

    def forage(self, i):
        j = self.random.integer(self.dim)
        k = self.partner(i)
        old_value, old_f = self.x[i][j], self.f[i]
        gap = old_value - self.x[k][j]
        if self.direction[i, j] == 0:
            step = self.random.uniform(-1, 1) * gap
        else:
            step = self.direction[i, j] * self.random.uniform() * abs(gap)
        f = self.greedy(i, self.moved(i, j, old_value + step))
        self.direction[i, j] = np.sign(step) if f < old_f else 0

    def employed_bee(self, i):
        self.forage(i)

    def onlooker_bee(self, i):
        self.forage(i)

    def abandoned(self, exhausted):
        i = super().abandoned(exhausted)
        self.direction[i] = 0
        return i


class LevyFlightABC(GABC):
    """Lévy flight ABC, with a local search round the best source (Sharma, Bansal, Arya and Yang, 2016)."""

    beta = 1.5
    flights = 15
    perturbation_rate = 0.2
    step_size = 0.001

    def initialise(self):
        self.sigma = mantegna_sigma(self.beta)
        super().initialise()

    def levy(self):
        u, v = self.sigma * self.random.normal(), self.random.normal()
        return u / abs(v) ** (1 / self.beta)

    def one_cycle(self):
        super().one_cycle()
        best = int(np.argmin(self.f))
        for _ in range(self.flights):
            k = self.partner(best)
            v = self.x[best].copy()
            for j in range(self.dim):
                if self.random.uniform() > self.perturbation_rate:
                    v[j] += self.step_size * self.levy() * (v[j] - self.x[k][j]) * self.random.uniform()
            v, f = self.evaluate(v)
            if self.better(f, self.f[best]):
                self.occupy(best, v, f)


class AnnealingABC(plain.ABC):
    """ABC whose employed bees accept as simulated annealing does (Chen, Sarosh and Dong, 2012)."""

    initial_temperature = None  # None means the spread of the first sources' values.
    cooling = 0.95

    def initialise(self):
        super().initialise()
        if self.initial_temperature is None:
            self.temperature = max(self.f) - min(self.f)
        else:
            self.temperature = self.initial_temperature

    def employed_bee(self, i):
        v, f = self.evaluate(self.candidate(i))
        loss = f - self.f[i]
        if loss < 0 or self.random.uniform() < math.exp(-loss / max(self.temperature, 1e-300)):
            self.occupy(i, v, f)
        else:
            self.trials[i] += 1

    def one_cycle(self):
        super().one_cycle()
        self.temperature *= self.cooling


class DFSABCElite(plain.ABC):
    """DFSABC_elite, a depth-first search guided by the elite (Cui, Li, Lin, Du, Gao, Chen and Lu, 2016)."""

    elite_share = 0.1

    def one_cycle(self):
        count = max(2, math.ceil(self.elite_share * len(self.x)))
        self.elite = sorted(range(len(self.x)), key=lambda i: self.f[i])[:count]
        self.depth_first(list(range(len(self.x))), self.employed_bee)
        self.depth_first(self.elite, self.onlooker_bee)
        self.scout_bee()

    def depth_first(self, pool, bee):
        """Send bees to random sources of the pool, and stay at a source for as long as it improves."""
        improved = False
        for _ in range(len(self.x)):
            if not improved:
                i = pool[self.random.integer(len(pool))]
            before = self.f[i]
            bee(i)
            improved = self.f[i] < before

    def employed_bee(self, i):
        others = [e for e in self.elite if e != i]
        e = others[self.random.integer(len(others))]
        k = self.partner(i, taken=(e,))
        j = self.random.integer(self.dim)
        self.greedy(i, self.moved(i, j, self.x[e][j] + self.random.uniform(-1, 1) * (self.x[e][j] - self.x[k][j])))

    def onlooker_bee(self, i):
        k = self.partner(i)
        j = self.random.integer(self.dim)
        centre = (self.x[i][j] + self.best_x[j]) / 2
        self.greedy(i, self.moved(i, j, centre + self.random.uniform(-1, 1) * (self.best_x[j] - self.x[k][j])))


VARIANTS = [
    GABC,
    ABCBest1,
    QuickABC,
    ModifiedABC,
    MEABC,
    BestSoFarABC,
    DirectedABC,
    LevyFlightABC,
    AnnealingABC,
    DFSABCElite,
]
