"""EABC, following the paper's Algorithm 2.

C. Wang, P. Shang and L. Liu, Improved Artificial Bee Colony Algorithm Guided by Experience. We know of no DOI.
"""

import numpy as np

from .abc import ABC
from .colony import Point


class EABC(ABC):
    """An onlooker moves each coordinate as often as the employed bee has succeeded on it."""

    def initialise(self) -> None:
        super().initialise()
        self.tried = np.zeros((self.sources, self.dim))  # T
        self.improved = np.zeros((self.sources, self.dim))  # t

    def experience(self, i: int) -> Point:
        """Row i of the matrix M: for each coordinate, the share of its moves that paid off."""
        return self.improved[i] / (self.tried[i] + 0.01)  # Eq. 8

    def employed_bee(self, i: int) -> None:
        j = self.random.integer(self.dim)
        before = self.f[i]
        self.greedy(i, self.moved(i, j, self.x[i][j] + self.step(i, j)))  # Eq. 3
        self.tried[i, j] += 1  # Eq. 5
        if self.f[i] < before:
            self.improved[i, j] += 1  # Eq. 6

    def onlooker_bee(self, i: int) -> None:
        k = self.partner(i)
        # Only towards a better partner (Eq. 10), but either way from a worse one (Eq. 9).
        least_r = 0 if self.better(self.f[k], self.f[i]) else -1
        v = self.x[i].copy()
        for j, chance in enumerate(self.experience(i)):
            rand, r = self.random.uniform(), self.random.uniform(least_r, 1)
            if rand < chance:
                v[j] += r * (self.x[k][j] - v[j])
        self.greedy(i, v)
