"""Basic ABC. The equation numbers are those of the EABC paper's Section II.

D. Karaboga, An idea based on honey bee swarm for numerical optimization, Technical Report TR06, Erciyes
University, 2005. It has no DOI.
"""

import math

import numpy as np

from .colony import Colony, Point, fitness


class ABC(Colony):
    """The Artificial Bee Colony. Each method below is a step that a variant may override."""

    onlookers = "roulette"  # Or "sweep", as in Karaboga's own program.

    def initialise(self) -> None:
        """Place the first sources. A variant sets up its own state here."""
        while len(self.x) < self.sources:
            self.admit(self.random_point(), room=self.sources)  # Eq. 1

    def one_cycle(self) -> None:
        """The three phases: employed bees, onlookers, and at most one scout."""
        for i in range(len(self.x)):
            self.employed_bee(i)
        for i in self.chosen_by_onlookers():
            self.onlooker_bee(i)
        self.scout_bee()

    def employed_bee(self, i: int) -> None:
        """The bee of source i tries a candidate, and keeps the better of the two."""
        self.greedy(i, self.candidate(i))

    def onlooker_bee(self, i: int) -> None:
        """An onlooker who has chosen source i does the same."""
        self.greedy(i, self.candidate(i))

    def scout_bee(self) -> None:
        """Put a random point in the place of one source that has failed too often."""
        exhausted = [i for i in range(len(self.x)) if self.trials[i] > self.limit]
        if exhausted:
            i = self.abandoned(exhausted)
            self.occupy(i, *self.evaluate(self.random_point()))

    def candidate(self, i: int) -> Point:
        """Source i, with one random coordinate moved."""
        j = self.random.integer(self.dim)
        return self.moved(i, j, self.x[i][j] + self.step(i, j))  # Eq. 3

    def step(self, i: int, j: int) -> float:
        """A random share of the distance to a random partner, in either direction."""
        k = self.partner(i)
        return self.random.uniform(-1, 1) * (self.x[i][j] - self.x[k][j])

    def abandoned(self, exhausted: list[int]) -> int:
        """Which exhausted source the scout gives up: the one with the most failed trials."""
        return max(exhausted, key=lambda i: self.trials[i])

    def chosen_by_onlookers(self) -> list[int]:
        """The source that each onlooker visits. Fitter sources get more visits."""
        fit = np.array([fitness(f) for f in self.f])  # Eq. 2
        weights = fit / fit.max() if 0 < fit.max() < math.inf else np.ones(len(fit))
        return self.roulette(weights) if self.onlookers == "roulette" else self.sweep(weights)

    def roulette(self, weights: Point) -> list[int]:
        """Each onlooker spins a wheel, on which a source's sector is as wide as its weight."""
        sector_ends = np.cumsum(weights)
        spins = [self.random.uniform() * sector_ends[-1] for _ in weights]
        return np.searchsorted(sector_ends[:-1], spins, side="right").tolist()  # Eq. 4

    def sweep(self, weights: Point) -> list[int]:
        """Go round the sources, and leave an onlooker at each by chance, until all have a place."""
        chosen: list[int] = []
        i = 0
        while len(chosen) < len(weights):
            if self.random.uniform() < 0.9 * weights[i] + 0.1:
                chosen.append(i)
            i = (i + 1) % len(weights)
        return chosen
