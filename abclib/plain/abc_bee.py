"""ABC-BEE, after the paper's Section 3 and Fig. 1.

S. S. Hasan and F. Ahmed, Balancing Explorations with Exploitations in the Artificial Bee Colony Algorithm for
Numerical Function Optimization, 2015. DOI 10.5120/ijais15-451364
"""

import math

import numpy as np

from ._arithmetic import exp  # Unlike math.exp, it has the same last bit on every system.
from .abc import ABC
from .colony import Point


class ABCBEE(ABC):
    """Each coordinate of each source has a step factor, which an adjustment phase tunes by trial.

    One default departs from the paper: only the employed bees adjust, where its text asks for
    ``adjusted="bees"``.
    """

    period = 25  # t: ordinary cycles between two adjustment phases.
    alpha1, alpha2, beta = 0.5, 4.0, 0.15
    stall, hold = 25, 10  # s1 and s2
    adjusted = "sources"  # The employed bees adjust the factors. With "bees", onlookers do too.

    def initialise(self) -> None:
        self.factor = np.full((self.sources, self.dim), 2.0)  # M
        # For the reset, three records of cycles:
        self.rose_in = np.ones_like(self.factor)
        self.held_until = np.zeros_like(self.factor)
        self.changed_in = np.ones(self.sources)
        super().initialise()

    def candidate(self, i: int) -> Point:
        j = self.random.integer(self.dim)
        return self.moved(i, j, self.magnified(i, j, self.factor[i, j]))

    def magnified(self, i: int, j: int, factor: float) -> float:
        """Coordinate j of source i, after a step that is scaled by this factor."""
        return self.x[i][j] + factor * 3 * self.step(i, j)  # Eq. 4, with φ in [-3, 3]

    def one_cycle(self) -> None:
        """An adjustment phase counts as three cycles (Section 4.2), so each does a third of it."""
        third = (self.cycle - 1) % (self.period + 3) - self.period
        if third < 0:
            before = np.array(self.f)
            super().one_cycle()
            self.changed_in[before != self.f] = self.cycle
            return
        if third == 0:
            self.bees = np.ones(self.sources, int)  # How many work on each source. They take turns.
            if self.adjusted == "bees":
                self.bees += np.bincount(self.chosen_by_onlookers(), minlength=self.sources)
        for turn in range(self.bees.max()):
            for j in range(third, self.dim, 3):
                self.adjust([i for i in range(self.sources) if self.bees[i] > turn], j)

    def adjust(self, sources: list[int], j: int) -> None:
        """Fig. 1: make three offspring of each source, and learn from the best one's factor."""
        factors, offspring = np.zeros((2, self.sources, 3))  # A column for each child.
        for i in sources:
            small, large = self.trial_factor(self.alpha1), self.trial_factor(self.alpha2)
            factors[i] = [small, large, self.factor[i, j]]
            offspring[i] = [self.magnified(i, j, factor) for factor in factors[i]]
        before = np.array(self.f)
        values = []
        for child in range(3):
            values.append([self.greedy(i, self.moved(i, j, offspring[i, child])) for i in sources])
        self.changed_in[before != self.f] = self.cycle
        for place, i in enumerate(sources):
            of_children = [values[child][place] for child in range(3)]
            self.learn(i, j, factors[i, min(range(3), key=of_children.__getitem__)])

    def trial_factor(self, alpha: float) -> float:
        """2 to the power of -abs(N(0, alpha)). The minus is as printed, so this is at most 1."""
        return exp(-math.log(2) * alpha * abs(self.random.normal()))

    def learn(self, i: int, j: int, winner: float) -> None:
        """Move the factor towards the winner, or reset it if it only falls."""
        old = self.factor[i, j]
        if self.cycle < self.held_until[i, j] or winner == old:
            return
        self.factor[i, j] = new = self.beta * old + (1 - self.beta) * winner  # Eq. 5
        stalled = self.cycle - max(self.rose_in[i, j], self.changed_in[i]) >= self.stall
        if new > old:
            self.rose_in[i, j] = self.cycle
        elif new < old and stalled:  # The reset.
            self.factor[i, j], self.held_until[i, j] = 1.0, self.cycle + self.hold
