"""IABC, after the paper's Algorithms 1 to 3.

X. Kong, S. Liu and Z. Wang, An Improved Artificial Bee Colony Algorithm and Its Application. We know of no DOI.
"""

import numpy as np
from numpy.typing import NDArray

from ._array_size import affordable_design
from .abc import ABC
from .colony import Point


def orthogonal_array(levels: int, dim: int) -> NDArray[np.int64]:
    """Rows of `dim` numbers below `levels`. Any two columns hold every pair equally often."""
    rows = levels
    while (rows - 1) // (levels - 1) < dim:
        rows *= levels
    columns: list[NDArray[np.int64]] = []
    period = rows
    while len(columns) < dim:
        period //= levels
        basic = np.arange(rows) // period % levels
        mixed = [(column * t + basic) % levels for column in columns for t in range(1, levels)]
        columns += [basic, *mixed]
    return np.transpose(columns[:dim])


class IABC(ABC):
    """An orthogonal start, and moves of every coordinate in the manner of differential evolution.

    One default departs from the paper's text: a single draw of φ and ψ gives its printed numbers,
    where its subscripts ask for ``draws="coordinate"``. The best point is renewed at once, and in
    Algorithm 3 once a cycle.
    """

    p = 0.25  # The chance of Eq. 10.
    start = "orthogonal"  # Or "random".
    levels: int | None = None  # Q1, which the paper does not give. None suits it to the budget.
    subspaces = 10  # S, which the paper does not give either.
    draws = "candidate"  # φ and ψ are drawn once per "candidate", or for each "coordinate".

    def initialise(self) -> None:
        if self.start == "orthogonal":
            if self.levels:
                self.orthogonal_start(self.levels, self.subspaces)
            else:
                budget = min(self.max_evals, 2 * self.sources * self.max_cycles)
                self.orthogonal_start(*affordable_design(self.dim, self.subspaces, budget))
        super().initialise()  # Random points fill any places that are left.

    def orthogonal_start(self, levels: int, subspaces: int) -> None:
        """Algorithm 1: cut the box into slabs, lay the array over each, and keep the best."""
        width = self.upper - self.lower
        s = np.argmax(width)
        for n in range(subspaces):
            slab_lower, slab_width = self.lower.copy(), width.copy()
            slab_width[s] /= subspaces
            slab_lower[s] += n * slab_width[s]  # Eq. 5
            for row in orthogonal_array(levels, self.dim):
                point = slab_lower + row * (slab_width / (levels - 1))  # Eqs. 6 and 7
                self.admit(point, room=self.sources)

    def candidate(self, i: int) -> Point:
        partners: list[int] = []
        while len(partners) < 3:
            partners.append(self.partner(i, taken=partners))
        a, b, c = (self.x[k] for k in partners)
        use_eq_10 = self.random.uniform() < self.p
        base = self.x[self.partner(i, taken=partners)] if use_eq_10 else self.best_x

        count = self.dim if self.draws == "coordinate" else 1
        pairs = [(self.random.uniform(-1, 1), self.random.uniform(0.5, 1)) for _ in range(count)]
        phi, psi = np.transpose(pairs)
        return base + phi * (self.x[i] - a) + psi * (b - c)  # Eq. 10 or Eq. 11
