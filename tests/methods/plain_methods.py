"""The rivals' equations again, in plain NumPy on top of `abclib.plain`. They share no code with the compiled ones."""

import math

import numpy as np

from abclib import plain
from abclib.plain.colony import fitness


def evaluated_by(reference, compiled, func, bounds, seed, cycles):
    """Run a class below with the options of a compiled method."""
    shared = {name: getattr(compiled, name) for name in ("limit", "acceptance", "onlookers") if hasattr(compiled, name)}
    colony = reference(sources=getattr(compiled, "sources", None) or compiled.population, **shared)
    colony.options = compiled
    colony.run(func, bounds, max_cycles=cycles, rng=seed)


class Basic(plain.ABC):
    """With short names for the draws, so that the equations stand out."""

    def initialise(self):
        self.uniform, self.index, self.normal = self.random.uniform, self.random.integer, self.random.normal
        super().initialise()
        self.begin()

    def begin(self):
        pass

    def spin(self, weights):
        return int(np.searchsorted(np.cumsum(weights) / np.sum(weights), self.uniform(), side="right"))


class Gbest(Basic):
    def candidate(self, i):
        j, k = self.index(self.dim), self.partner(i)
        step = self.uniform(-1, 1) * (self.x[i][j] - self.x[k][j])
        pulled_from = self.x[k if self.options.pull_from_partner else i][j]
        return self.moved(i, j, self.x[i][j] + step + self.uniform(0, 1.5) * (self.best_x[j] - pulled_from))


class Converging(Basic):
    def chosen_by_onlookers(self):
        return [int(np.argmin(self.f))] * len(self.x)


class BestAsPartner(Basic):
    def chosen_by_onlookers(self):
        self.b = int(np.argmin(self.f))
        return super().chosen_by_onlookers()

    def onlooker_bee(self, i):
        j = self.index(self.dim)
        self.greedy(i, self.moved(i, j, self.x[i][j] + self.uniform(-1, 1) * (self.x[i][j] - self.x[self.b][j])))


class ExperiencedWithOneDraw(plain.EABC):
    def onlooker_bee(self, i):
        k = self.partner(i)
        r = self.random.uniform(0 if self.f[k] < self.f[i] else -1, 1)
        moves = np.array([self.random.uniform() for _ in range(self.dim)]) < self.experience(i)
        self.greedy(i, np.where(moves, self.x[i] + r * (self.x[k] - self.x[i]), self.x[i]))


class Enlarging(plain.ABCBEE):
    period = 4

    def trial_factor(self, alpha):
        factor = super().trial_factor(alpha)
        return 1 / factor if alpha == self.alpha2 else factor


class Genetic(Basic):
    def parent(self):
        i = self.index(len(self.x))
        return self.x[min(i, self.partner(i), key=self.f.__getitem__)]

    def child(self):
        mother, father = self.parent(), self.parent()
        cut = 1 + self.index(self.dim - 1) if self.uniform() < 0.95 else self.dim
        child = np.concatenate([mother[:cut], father[cut:]])
        if self.options.mutation_per == "gene":
            return child + [0.1 * w * self.normal() if self.uniform() < 0.1 else 0 for w in self.upper - self.lower]
        if self.uniform() < 0.1:
            j = self.index(self.dim)
            child[j] = self.uniform(self.lower[j], self.upper[j])
        return child

    def one_cycle(self):
        for child in [self.child() for _ in self.x]:
            self.greedy(self.worst(), child)


class Particles(Basic):
    def begin(self):
        self.at, self.v = np.array(self.x), np.zeros((len(self.x), self.dim))

    def one_cycle(self):
        w, most, g = 0.9 - 0.2 * (self.cycle - 1) / self.max_cycles, (self.upper - self.lower) / 2, self.best_x
        for i, (at, v) in enumerate(zip(self.at, self.v, strict=True)):
            g = self.best_x if self.options.renew_best == "evaluation" else g
            r1, r2 = np.array([(self.uniform(), self.uniform()) for _ in at]).T
            v[:] = np.clip(w * v + 2 * r1 * (self.x[i] - at) + 2 * r2 * (g - at), -most, most)
            at += v
            for wall, beyond in ((self.lower, at < self.lower), (self.upper, at > self.upper)):
                reflects = self.options.walls == "reflect"
                at[beyond] = (2 * wall - at if reflects else wall)[beyond]
                v[beyond] *= -1 if reflects else 0
            self.greedy(i, at.copy())


class Inheriting(Basic):
    def begin(self):
        self.individuals, self.values, self.q = list(self.x), list(self.f), 0.2

    def gene(self, i, j, elite):
        if self.uniform() < self.q:
            return self.uniform(self.lower[j], self.upper[j])
        choice, leader, k = self.index(4), elite[self.index(len(elite))], self.partner(i)
        return [leader, self.best_x, self.x[k], self.x[i]][choice][j]

    def one_cycle(self):
        n, before = len(self.x), np.array(self.f)
        elite = [self.individuals[k] for k in np.argsort(self.values)[: n // 10]]
        self.individuals = [np.array([self.gene(i, j, elite) for j in range(self.dim)]) for i in range(n)]
        self.values = [self.greedy(i, child) for i, child in enumerate(self.individuals)]
        self.q = self.q / 0.85 if np.mean(self.f < before) > 0.2 else self.q * 0.85
        self.q = np.clip(self.q, 1 / (4 * self.dim), 0.2)


class Modified(Basic):
    def begin(self):
        self.scale, self.outcomes = 1.0, ()

    def greedy(self, i, v):
        super().greedy(i, v)
        self.outcomes += (self.trials[i] == 0,)

    def candidate(self, i):
        away = self.x[i] - self.x[self.partner(i)]
        rand, phi = np.array([(self.uniform(), self.uniform(-self.scale, self.scale)) for _ in away]).T
        if (rand < 0.4).any() or not self.options.forced:
            return np.where(rand < 0.4, self.x[i] + phi * away, self.x[i])
        j = self.index(self.dim)
        return self.moved(i, j, self.x[i][j] + self.uniform(-self.scale, self.scale) * away[j])

    def one_cycle(self):
        super().one_cycle()
        if self.options.adaptive and self.cycle % 10 == 0:
            self.scale *= 0.85 ** np.sign(0.2 - np.mean(self.outcomes))
            self.outcomes = ()


class BestSoFar(Basic):
    def onlooker_bee(self, i):
        j = self.index(self.dim)

        def draw():
            return self.x[i][j] + self.uniform(-1, 1) * fitness(self.best_f) * (self.x[i][j] - self.best_x[j])

        every = self.options.coordinates == "all"
        self.greedy(i, np.array([draw() for _ in range(self.dim)]) if every else self.moved(i, j, draw()))

    def scout_bee(self):
        exhausted = list(np.flatnonzero(np.array(self.trials) > self.limit))
        if self.options.shake == "greedy":
            for i in exhausted:
                self.greedy(i, self.scouted(i))
        elif exhausted:
            i = self.abandoned(exhausted)
            self.occupy(i, *self.evaluate(self.scouted(i)))

    def scouted(self, i):
        return np.array(
            [x + self.uniform(-1, 1) * (1 - 0.8 * (self.cycle - 1) / self.max_cycles) * x for x in self.x[i]]
        )


class Gravity(Basic):
    def one_cycle(self):
        self.then, self.mass = np.array(self.x), np.array([fitness(f) for f in self.f])
        super().one_cycle()

    def follow(self, i, k):
        v = self.x[i].copy()
        while True:
            j = self.index(self.dim)
            v[j] = self.x[k][j] + self.uniform(-1, 1) * (self.x[k][j] - self.x[i][j])
            if self.uniform() >= 0.5:
                return self.greedy(i, v)

    def employed_bee(self, i):
        squared = ((self.then - self.then[i]) ** 2).sum(axis=1)
        self.follow(i, self.spin(self.mass[i] * self.mass / np.where(squared > 0, squared, np.inf)))

    def onlooker_bee(self, i):
        self.follow(i, self.partner(i))


class Pooled(Basic):
    def one_cycle(self):
        self.pool = np.argsort(self.f)[: round(self.options.pool * len(self.f))]
        super().one_cycle()

    def candidate(self, i):
        j, leader, a = self.index(self.dim), self.pool[self.index(len(self.pool))], self.partner(i)
        b = self.partner(i, [a])
        return self.moved(i, j, self.x[leader][j] + self.uniform(-1, 1) * (self.x[a][j] - self.x[b][j]))


class Inertial(Basic):
    def begin(self):
        self.ap = min(self.f)

    def weighted_move(self, x, i, w, c):
        j, other, v = self.index(self.dim), self.x[self.partner(i)], x.copy()
        v[j] = w * x[j] + w * self.uniform(-1, 1) * (x[j] - other[j]) + c * self.uniform() * (self.best_x[j] - other[j])
        return v

    def visit(self, i, w, c):
        self.greedy(i, self.weighted_move(self.x[i], i, w, c))

    def weight(self, i):
        return (1 / (1 + math.exp(-self.f[i] / self.ap))) ** self.cycle

    def employed_bee(self, i):
        self.visit(i, self.weight(i), 1)

    def onlooker_bee(self, i):
        self.visit(i, self.weight(i), self.weight(i))


class ThreeMoves(Inertial):
    def visit(self, i, w, c):
        source = self.x[i]
        tried = [self.evaluate(self.weighted_move(source, i, *pair)) for pair in ((1, 0), (w, c), (1, 1))]
        self.x[i], self.f[i] = min([(source, self.f[i]), *tried], key=lambda pair: pair[1])


class Learning(Basic):
    def begin(self):
        self.at, self.v, self.exemplar = np.array(self.x), {}, {}

    def learn(self, i):
        chance = 0.05 + 0.45 * math.expm1(10 * i / (len(self.x) - 1)) / math.expm1(10)
        winner = lambda: min(self.partner(i), self.partner(i), key=self.f.__getitem__)  # noqa: E731
        self.exemplar[i] = [winner() if self.uniform() < chance else i for _ in range(self.dim)]
        if set(self.exemplar[i]) == {i}:
            j = self.index(self.dim)
            self.exemplar[i][j] = self.partner(i)
        self.trials[i] = 0

    def one_cycle(self):
        w, most = 0.9 - 0.5 * (self.cycle - 1) / self.max_cycles, 0.2 * (self.upper - self.lower)
        for i, at in enumerate(self.at):
            if self.cycle == 1:
                self.v[i] = np.array([self.uniform(-top, top) for top in most])
            if self.cycle == 1 or self.trials[i] >= self.options.gap:
                self.learn(i)
            pull = [1.49445 * self.uniform() * (self.x[e][j] - at[j]) for j, e in enumerate(self.exemplar[i])]
            self.v[i] = np.clip(w * self.v[i] + pull, -most, most)
            at += self.v[i]
            if np.all((self.lower <= at) & (at <= self.upper)):
                self.greedy(i, at.copy())


class Strategy(Basic):
    def begin(self):
        self.sigma = [np.full(self.dim, self.options.sigma)] * len(self.x)

    def cauchy(self):
        while True:
            u, v = self.uniform(-1, 1), self.uniform(-1, 1)
            if u * u + v * v < 1:
                return u / v

    def one_cycle(self):
        parents = [(self.x[k], self.sigma[k]) for k in np.argsort(self.f)[: self.options.population]]
        step = self.cauchy if type(self.options).__name__ == "FES" else self.normal
        self.x, self.f, self.trials, self.sigma = [], [], [], []
        for k in range(20 * len(parents) // 3):
            (x, sigma), shared = parents[k % len(parents)], self.normal()
            own, steps = np.array([(self.normal(), step()) for _ in x]).T
            sigma = np.maximum(sigma * np.exp(shared / (2 * self.dim) ** 0.5 + own / (4 * self.dim) ** 0.25), 1e-4)
            self.sigma.append(sigma)
            self.admit(x + sigma * steps, room=math.inf)
