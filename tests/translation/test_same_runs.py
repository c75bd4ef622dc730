"""A compiled class evaluates the very points that it does in Python."""

import math

import numpy as np
import pytest
from helpers import assert_same_runs, bumpy
from published_variants import GABC, VARIANTS, AnnealingABC, LevyFlightABC, ModifiedABC, QuickABC
from runs import BOX, assert_same_run

import abclib
from abclib import Study, benchmarks, plain

OURS = [plain.ABC, plain.EABC, plain.DSABC, plain.IABC]


@pytest.mark.parametrize("kind", [*VARIANTS, *OURS, plain.ABCBEE])
def test_published_variants(kind):
    method = kind(sources=10, limit=4)
    exact = kind not in (QuickABC, LevyFlightABC)  # Their norms and powers may differ in the last bit.
    assert_same_run(method, exact=exact)
    assert_same_run(method, exact=exact, seed=2, max_cycles=70)
    if kind.__name__ != "MEABC":  # It has no scouts.
        spared = plain.minimize(bumpy, BOX, kind(sources=10, limit=10**6), max_evals=2501, rng=1)
        assert spared.fun != plain.minimize(bumpy, BOX, method, max_evals=2501, rng=1).fun


@pytest.mark.parametrize("name", ["abc", "eabc", "dsabc", "iabc"])
def test_our_classes_make_the_runs_of_the_hand_written_kernels(name):
    """Built-in functions update single terms, and skip hopeless sums. One has noise, from the bees' own generator."""
    kind = getattr(plain, name.upper())
    problems = [benchmarks.get(own, 6).shifted(seed=1) for own in ("rastrigin", "ackley", "griewank", "quartic_noise")]
    problems.append(benchmarks.cec2015(1, 10, instance="generated"))
    karaboga = {"acceptance": "fitness", "onlookers": "sweep", "best_of": "sources"}
    for options in ({}, karaboga, {"acceptance": "fitness"}):
        fast = abclib.compiled(kind(sources=10, limit=30, **options))
        for problem in problems:
            ours = abclib.minimize(problem, method=fast, max_evals=20_000, rng=3)
            by_hand = abclib.minimize(problem, method=name, sources=10, limit=30, max_evals=20_000, rng=3, **options)
            assert (ours.fun, ours.x.tolist()) == (by_hand.fun, by_hand.x.tolist())
            assert all(np.array_equal(ours.history[column], by_hand.history[column]) for column in by_hand.history)


@pytest.mark.filterwarnings("ignore:The objective returned both")
@pytest.mark.parametrize("kind", OURS)
def test_values_that_are_not_finite(kind):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        odd, edges = rng.choice([math.nan, math.inf, -math.inf], 2, p=[0.45, 0.45, 0.1]), rng.uniform(-1, 1, 2)

        def patchy(x, odd=odd, edges=edges):
            return next(iter(odd[x[:2] > edges]), x @ x - 1)

        method = kind(sources=10, limit=5, acceptance=("objective", "fitness")[seed % 2])
        if kind is plain.EABC and np.isnan(odd).any() and math.inf in odd:  # It compares values by itself.
            with pytest.warns(UserWarning, match="both NaN and infinity"):
                abclib.minimize(patchy, BOX, abclib.compiled(method), max_evals=700, rng=seed)
        else:
            assert_same_run(method, patchy, seed=seed, max_evals=700)


@pytest.mark.parametrize("max_evals", [1, 7, 10, 11, 25])
def test_a_budget_may_end_anywhere(max_evals):
    for method in (plain.ABC(sources=10), plain.EABC(sources=10)):
        assert assert_same_run(method, max_evals=max_evals).nfev == max_evals


def test_a_study_records_the_same_under_constraints_and_a_target():
    problems = [benchmarks.get("spring"), benchmarks.get("pressure_vessel"), benchmarks.get("sphere", 4)]
    methods = {
        "own step": GABC(sources=10, limit=4),
        "own greedy": ModifiedABC(sources=10, limit=4),
        "own acceptance": AnnealingABC(sources=10, limit=4, initial_temperature=1.0, best_of="sources"),
    }

    def results(entrants):
        rules = {"max_evals": 1500, "target": lambda f: f.optimum + 1e-2, "precisions": [1]}
        return Study(entrants, problems, 2, **rules).run(workers=1, progress=False)

    assert_same_runs(results({label: abclib.compiled(own) for label, own in methods.items()}), results(methods))


RATES = [0.25, 0.5]
DIRECTIONS = np.array([1.0, -1.0])


def reflected(colony, j, value):
    return 2 * colony.lower[j] - value if value < colony.lower[j] else value


class KeepsOldPoints(plain.ABC):
    """A point that is taken from the colony stays as it was."""

    def initialise(self):
        super().initialise()
        self.archive, self.record = [], None

    def employed_bee(self, i):
        old, best = self.x[i], self.best_x
        self.greedy(i, self.candidate(i))
        self.greedy(i, 2 * self.x[i] - old + 0.1 * (self.best_x - best))
        self.greedy(i, self.x[i] + self.pull(i))
        if self.cycle > 40:  # Later than any trial.
            self.archive.append(old)
            self.record = best

    def pull(self, i):
        self.greedy(i, self.candidate(i))
        return 0.01 * (self.best_x - self.x[i])

    def scout_bee(self):
        for i, (x, trials) in enumerate(zip(self.x, self.trials, strict=True)):
            if trials > self.limit:
                self.occupy(i, *self.evaluate(self.random_point()))
                self.greedy(i, (x + self.x[i]) / 2)
        if self.record is not None:
            self.archive = self.archive[-5:]
            self.greedy(-1, (self.archive[0] + self.record) / 2)


class Widening(plain.ABC):
    """What starts as a whole number may become a fraction, even late."""

    scale = 1

    def initialise(self):
        super().initialise()
        self.late, self.credit, self.counts = 1, [0] * self.dim, np.zeros(self.dim, int)

    def step(self, i, j):
        self.counts[j] += 1.7  # NumPy rounds this down.
        if self.nfev > 2000 and self.max_cycles > 1000:
            self.late, self.credit[j] = 0.99 * self.late, self.credit[j] + 0.25
        shrink = 2 ** -(self.counts.size % 3) * 3 ** (self.cycle % 2 - 1)
        return self.scale * self.late * shrink * super().step(i, j) / (1 + self.credit[j] + self.counts[j] % 2)

    def one_cycle(self):
        super().one_cycle()
        self.scale *= 0.99
        if self.cycle % 7 == 0:
            self.credit = [0] * self.dim


class Hooked(plain.DSABC):
    """Each step that the engine would do must still call the steps that it overrides."""

    def better(self, f, than):
        return f < than + 0.01

    def random_point(self):
        return 0.5 * super().random_point()

    def abandoned(self, exhausted):
        return exhausted[-1]

    def roulette(self, weights):
        return super().roulette(weights**2)

    def worst(self):
        return int(np.argmax(self.trials))

    def evaluate(self, v):
        return super().evaluate(np.round(v, 3))


class ByHand(plain.ABC):
    """It keeps the books itself, and shrinks the box."""

    def onlooker_bee(self, i):
        x, f = self.x, self.f
        v, value = self.evaluate(self.candidate(i))
        if value < f[i]:
            x[i], f[i] = v, value
            self.trials[i] = 0
        else:
            self.trials[i] += 2

    def one_cycle(self):
        super().one_cycle()
        first, second = self.evaluate(self.random_point()), self.evaluate(self.random_point())
        self.occupy(0, *min([first, second], key=lambda pair: pair[1]))
        self.lower = self.lower + 0.01 * (self.best_x - self.lower)
        self.limit = 0.5 * len(self.x)


class Idiomatic(plain.ABC):
    """Equal values are common on a staircase, and Python has its own rules for them."""

    rule = "rank"

    @property
    def elite(self):
        return sorted(range(len(self.x)), key=self.f.__getitem__, reverse=True)[-3:]

    @staticmethod
    def __half(value):
        return value / 2

    def towards_elite(self, i, j):
        return self.x[self.elite[0]][j] - self.x[np.argsort(self.f)[1]][j]

    def towards_centre(self, i, j):
        return self.__half(np.median(self.x, axis=0)[j] - self.x[i][j])

    def candidate(self, i):
        j, rate = self.random.integer(self.dim), RATES[i % 2]
        move = self.towards_elite if any(f < self.f[i] for f in self.f) else self.towards_centre
        if self.rule == "unknown":
            return {"not": "compiled"}
        value = self.x[i][j] + rate * DIRECTIONS[j % 2] * move(i, j) + np.clip(self.step(i, j), -1, 1)
        v, both = self.moved(i, j, reflected(self, j, value)), [j, j - 1]
        v[both] = 0.99 * v[both]
        return v


class Archiving(plain.ABC):
    """It takes points out of a list in every way, and has variables that only some paths assign."""

    def initialise(self):
        super().initialise()
        self.archive, self.names, self.wins = [], ["a", "b"], {"old": 1, "new": 2}

    def employed_bee(self, i):
        super().employed_bee(i)
        self.archive.append(self.x[i])
        if len(self.archive) > 12:
            if i == 0:
                other = self.archive.pop(0)
            elif i > 0:
                other = self.archive.pop(-2)
            del self.archive[1], self.archive[:2], self.archive[7:]
            self.names.remove(self.names[0])
            self.names.append(f"bee {i}")
            for point in self.archive:
                other = (other + point) / 2
            self.greedy(i, (other + point) / sum(self.wins.values()) + len(self.names[0]) / 10)


@pytest.mark.filterwarnings("ignore:Widening reads self.max_cycles")
@pytest.mark.parametrize("kind", [KeepsOldPoints, Widening, Hooked, ByHand, Archiving])
def test_pythons_meaning_survives(kind):
    assert_same_run(kind(sources=6, limit=4), exact=kind is not Widening, max_evals=3000)


def test_everyday_idioms_break_ties_as_python_does():
    assert_same_run(Idiomatic(sources=20, limit=4), lambda x: float(np.floor(x @ x / 3)))


def test_a_class_that_is_made_for_its_problem_is_tried_in_that_box():
    class Scaled(plain.ABC):
        scales = np.array([1.0, 0.5, 0.25, 2.0])

        def step(self, i, j):
            return self.scales[j] * super().step(i, j)

    assert_same_run(Scaled(sources=10))
