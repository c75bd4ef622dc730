"""The papers' equations again, in plain NumPy, sharing nothing with the package but the order of the draws."""

import math

import numpy as np


class Basic:
    def __init__(self, func, bounds, seed, method, cycles):
        self.func, self.options, self.cycles = func, method, cycles
        self.lower, self.upper = np.transpose(bounds)
        self.dim = len(bounds)
        self.bits = np.random.SFC64(np.random.default_rng(seed).bit_generator.random_raw(4).tolist())
        self.points, self.best_f, self.cycle = [], math.inf, 0
        self.x, self.f, self.trials = [], [], []
        for _ in range(getattr(method, "sources", None) or method.population):
            self.append(self.anywhere())
        self.begin()
        for self.cycle in range(1, cycles + 1):
            self.one_cycle()

    def begin(self):
        pass

    def uniform(self, low=0.0, high=1.0):
        return low + (high - low) * ((self.bits.random_raw() >> 11) / 2**53)

    def index(self, count):
        return (self.bits.random_raw() >> 32) * count >> 32

    def normal(self):
        while True:
            u, v = self.uniform(-1, 1), self.uniform(-1, 1)
            if (s := u * u + v * v) < 1:
                return u * math.sqrt(-2 * math.log(s) / s)

    def other(self, i, taken=()):
        while (k := [k for k in range(len(self.x)) if k != i][self.index(len(self.x) - 1)]) in taken:
            pass
        return k

    def roulette(self, weights):
        return int(np.searchsorted(np.cumsum(weights) / np.sum(weights), self.uniform(), side="right"))

    def anywhere(self):
        return np.array([self.uniform(low, high) for low, high in zip(self.lower, self.upper, strict=True)])

    def evaluate(self, v):
        v = np.clip(v, self.lower, self.upper)
        self.points.append(v)
        if (f := self.func(v)) < self.best_f:
            self.best, self.best_f, self.best_cycle = v, f, self.cycle
        return v, f

    @staticmethod
    def fit(f):
        return 1 / (1 + f) if f >= 0 else 1 + abs(f)

    def better(self, f, than):
        return self.fit(f) > self.fit(than) if getattr(self.options, "acceptance", "") == "fitness" else f < than

    def append(self, v):
        for values, value in zip((self.x, self.f, self.trials), (*self.evaluate(v), 0), strict=True):
            values.append(value)

    def greedy(self, i, v):
        v, self.latest = self.evaluate(v)
        if self.better(self.latest, self.f[i]):
            self.x[i], self.f[i], self.trials[i] = v, self.latest, 0
            return True
        self.trials[i] += 1
        return False

    def changed(self, i, j, value):
        v = self.x[i].copy()
        v[j] = value
        return v

    def step(self, i, j):
        k = self.other(i)
        return self.uniform(-1, 1) * (self.x[i][j] - self.x[k][j])

    def move(self, i):
        self.j = j = self.index(self.dim)
        return self.changed(i, j, self.x[i][j] + self.step(i, j))

    def employed(self, i):
        self.greedy(i, self.move(i))

    def onlooker(self, i):
        self.greedy(i, self.move(i))

    def placed(self):
        fit, n = np.array([self.fit(f) for f in self.f]), len(self.x)
        if self.options.onlookers == "roulette":
            return [self.roulette(fit) for _ in range(n)]
        chosen, i = [], 0
        while len(chosen) < n:
            chosen += [i] * int(self.uniform() < 0.9 * fit[i] / fit.max() + 0.1)
            i = (i + 1) % n
        return chosen

    def scouted(self, i):
        return self.anywhere()

    def one_cycle(self):
        for i in range(len(self.x)):
            self.employed(i)
        for i in self.placed():
            self.onlooker(i)
        self.scout()

    def scout(self):
        if self.trials[i := int(np.argmax(self.trials))] > self.options.limit:
            (self.x[i], self.f[i]), self.trials[i] = self.evaluate(self.scouted(i)), 0


class Gbest(Basic):
    def move(self, i):
        v = super().move(i)
        v[self.j] += self.uniform(0, 1.5) * (self.best[self.j] - self.x[i][self.j])
        return v


class Converging(Basic):
    def placed(self):
        return [int(np.argmin(self.f))] * len(self.x)


class Experienced(Basic):
    def begin(self):
        self.big_t, self.small_t = np.zeros((2, len(self.x), self.dim))

    def employed(self, i):
        improved = self.greedy(i, self.move(i))
        self.big_t[i, self.j] += 1
        self.small_t[i, self.j] += improved

    def onlooker(self, i):
        k, m = self.other(i), self.small_t[i] / (self.big_t[i] + 0.01)
        low = 0 if self.better(self.f[k], self.f[i]) else -1
        if self.options.draws == "candidate":
            r, rand = self.uniform(low, 1), np.array([self.uniform() for _ in range(self.dim)])
        else:
            rand, r = np.array([(self.uniform(), self.uniform(low, 1)) for _ in range(self.dim)]).T
        self.greedy(i, np.where(rand < m, self.x[i] + r * (self.x[k] - self.x[i]), self.x[i]))


class Improved(Basic):
    def move(self, i):
        r = []
        while len(r) < 3:
            r.append(self.other(i, r))
        base = self.x[self.other(i, r)] if self.uniform() < 0.25 else self.best
        a, b, c = (self.x[k] for k in r)
        count = self.dim if self.options.draws == "coordinate" else 1
        phi, psi = np.array([(self.uniform(-1, 1), self.uniform(0.5, 1)) for _ in range(count)]).T
        return base + phi * (self.x[i] - a) + psi * (b - c)


class Dynamic(Basic):
    def one_cycle(self):
        super().one_cycle()
        m, worst = self.options.window, int(np.argmax(self.f))
        if self.cycle < m or (self.options.check == "blocks" and self.cycle % m):
            return
        if self.best_cycle not in range(self.cycle - m + 1, self.cycle + 1):
            away = self.best - self.x[self.index(len(self.x))]
            new = self.best + np.array([self.uniform(-1, 1) for _ in away]) * away
            if len(self.x) < self.options.max_sources:
                self.append(new)
            elif self.better((pair := self.evaluate(new))[1], self.f[worst]):
                (self.x[worst], self.f[worst]), self.trials[worst] = pair, 0
        elif len(self.x) > self.options.min_sources:
            for values in (self.x, self.f, self.trials):
                values[worst] = values[-1]
                values.pop()


class Modified(Basic):
    scale, outcomes = 1.0, ()

    def greedy(self, i, v):
        self.outcomes += (super().greedy(i, v),)

    def move(self, i):
        away = self.x[i] - self.x[self.other(i)]
        rand, phi = np.array([(self.uniform(), self.uniform(-self.scale, self.scale)) for _ in away]).T
        if (rand < 0.4).any() or not self.options.forced:
            return np.where(rand < 0.4, self.x[i] + phi * away, self.x[i])
        j = self.index(self.dim)
        return self.changed(i, j, self.x[i][j] + self.uniform(-self.scale, self.scale) * away[j])

    def one_cycle(self):
        super().one_cycle()
        if self.options.adaptive and self.cycle % 10 == 0:
            self.scale *= 0.85 ** np.sign(0.2 - np.mean(self.outcomes))
            self.outcomes = ()


class BestSoFar(Basic):
    def onlooker(self, i):
        j = self.index(self.dim)

        def draw():
            return self.x[i][j] + self.uniform(-1, 1) * self.fit(self.best_f) * (self.x[i][j] - self.best[j])

        every = self.options.coordinates == "all"
        self.greedy(i, np.array([draw() for _ in range(self.dim)]) if every else self.changed(i, j, draw()))

    def scout(self):
        if self.options.shake == "replace":
            super().scout()
        for i in np.flatnonzero(np.array(self.trials) > self.options.limit) if self.options.shake == "greedy" else ():
            self.greedy(i, self.scouted(i))

    def scouted(self, i):
        return np.array([x + self.uniform(-1, 1) * (1 - 0.8 * (self.cycle - 1) / self.cycles) * x for x in self.x[i]])


class Gravity(Basic):
    def one_cycle(self):
        self.then, self.mass = np.array(self.x), np.array([self.fit(f) for f in self.f])
        super().one_cycle()

    def follow(self, i, k):
        v = self.x[i].copy()
        while True:
            j = self.index(self.dim)
            v[j] = self.x[k][j] + self.uniform(-1, 1) * (self.x[k][j] - self.x[i][j])
            if self.uniform() >= 0.5:
                return self.greedy(i, v)

    def employed(self, i):
        squared = ((self.then - self.then[i]) ** 2).sum(axis=1)
        self.follow(i, self.roulette(self.mass[i] * self.mass / np.where(squared > 0, squared, np.inf)))

    def onlooker(self, i):
        self.follow(i, self.other(i))


class Balanced(Basic):
    """Without the reset, which has a test of its own."""

    def begin(self):
        self.m = np.full((len(self.x), self.dim), 2.0)

    def move(self, i):
        j = self.index(self.dim)
        return self.changed(i, j, self.x[i][j] + self.m[i, j] * 3 * self.step(i, j))

    def one_cycle(self):
        third = (self.cycle - 1) % (self.options.period + 3) - self.options.period
        if third < 0:
            super().one_cycle()
            return
        sign, n = (-1 if self.options.large_step == "printed" else 1), len(self.x)
        for j in range(third, self.dim, 3):
            factors, values, results = np.zeros((3, n, 3))
            for i in range(n):
                factors[i] = (2 ** -abs(0.5 * self.normal()), 2 ** (sign * abs(4 * self.normal())), self.m[i, j])
                values[i] = [self.x[i][j] + factor * 3 * self.step(i, j) for factor in factors[i]]
            for child, i in np.ndindex(3, n):
                self.greedy(i, self.changed(i, j, values[i, child]))
                results[i, child] = self.latest
            self.m[:, j] = 0.15 * self.m[:, j] + 0.85 * factors[range(n), results.argmin(axis=1)]


class Genetic(Basic):
    def parent(self):
        i = self.index(len(self.x))
        return self.x[min(i, self.other(i), key=self.f.__getitem__)]

    def child(self):
        mother, father = self.parent(), self.parent()
        cut = 1 + self.index(self.dim - 1) if self.uniform() < 0.95 else self.dim
        noise = [0.1 * width * self.normal() if self.uniform() < 0.1 else 0 for width in self.upper - self.lower]
        return np.concatenate([mother[:cut], father[cut:]]) + noise

    def one_cycle(self):
        for child in [self.child() for _ in self.x]:
            self.greedy(int(np.argmax(self.f)), child)


class Particles(Basic):
    def begin(self):
        self.at, self.v = np.array(self.x), np.zeros((len(self.x), self.dim))

    def one_cycle(self):
        w, most = 0.9 - 0.2 * (self.cycle - 1) / self.cycles, (self.upper - self.lower) / 2
        for i, (at, v) in enumerate(zip(self.at, self.v, strict=True)):
            r1, r2 = np.array([(self.uniform(), self.uniform()) for _ in at]).T
            v[:] = np.clip(w * v + 2 * r1 * (self.x[i] - at) + 2 * r2 * (self.best - at), -most, most)
            at += v
            v[(at < self.lower) | (at > self.upper)] = 0
            at[:] = np.clip(at, self.lower, self.upper)
            self.greedy(i, at.copy())


class Pooled(Basic):
    def one_cycle(self):
        self.pool = np.argsort(self.f)[: round(self.options.pool * len(self.f))]
        super().one_cycle()

    def move(self, i):
        j, leader, a = self.index(self.dim), self.pool[self.index(len(self.pool))], self.other(i)
        b = self.other(i, [a])
        return self.changed(i, j, self.x[leader][j] + self.uniform(-1, 1) * (self.x[a][j] - self.x[b][j]))


class Inertial(Basic):
    def begin(self):
        self.ap = min(self.f)

    def candidate(self, x, i, w, c):
        j, other, v = self.index(self.dim), self.x[self.other(i)], x.copy()
        v[j] = w * x[j] + w * self.uniform(-1, 1) * (x[j] - other[j]) + c * self.uniform() * (self.best[j] - other[j])
        return v

    def visit(self, i, w, c):
        self.greedy(i, self.candidate(self.x[i], i, w, c))

    def weight(self, i):
        return (1 / (1 + math.exp(-self.f[i] / self.ap))) ** self.cycle

    def employed(self, i):
        self.visit(i, self.weight(i), 1)

    def onlooker(self, i):
        self.visit(i, self.weight(i), self.weight(i))


class ThreeMoves(Inertial):
    def visit(self, i, w, c):
        source = self.x[i]
        tried = [self.evaluate(self.candidate(source, i, *pair)) for pair in ((1, 0), (w, c), (1, 1))]
        self.x[i], self.f[i] = min([(source, self.f[i]), *tried], key=lambda pair: pair[1])


class Learning(Basic):
    def begin(self):
        self.at, self.v, self.exemplar = np.array(self.x), {}, {}

    def learn(self, i):
        chance = 0.05 + 0.45 * math.expm1(10 * i / (len(self.x) - 1)) / math.expm1(10)
        winner = lambda: min(self.other(i), self.other(i), key=self.f.__getitem__)  # noqa: E731
        self.exemplar[i] = [winner() if self.uniform() < chance else i for _ in range(self.dim)]
        if set(self.exemplar[i]) == {i}:
            j = self.index(self.dim)
            self.exemplar[i][j] = self.other(i)
        self.trials[i] = 0

    def one_cycle(self):
        w, most = 0.9 - 0.5 * (self.cycle - 1) / self.cycles, 0.2 * (self.upper - self.lower)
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
        self.x, self.f, self.sigma = [], [], []
        for k in range(20 * len(parents) // 3):
            (x, sigma), shared = parents[k % len(parents)], self.normal()
            own, steps = np.array([(self.normal(), step()) for _ in x]).T
            sigma = np.maximum(sigma * np.exp(shared / (2 * self.dim) ** 0.5 + own / (4 * self.dim) ** 0.25), 1e-4)
            self.sigma.append(sigma)
            self.append(x + sigma * steps)
