"""DSABC, following the paper's Algorithm 2.

H. Sharma, J. C. Bansal, K. V. Arya and K. Deep, Dynamic Swarm Artificial Bee Colony Algorithm, 2012.
DOI 10.4018/jaec.2012100102
"""

import numpy as np

from .abc import ABC


class DSABC(ABC):
    """The swarm shrinks while the best point improves, and grows when it stalls."""

    min_sources: int | None = None  # MinNp. None means 10, or `sources` if that is less.
    max_sources: int | None = None  # MaxNp. None means 100, or `sources` if that is more.
    window = 20  # m
    check = "sliding"  # Look back after every cycle, or with "blocks" after every m cycles.

    def one_cycle(self) -> None:
        super().one_cycle()
        if self.cycle < self.window or (self.check == "blocks" and self.cycle % self.window != 0):
            return
        stalled = self.best_cycle <= self.cycle - self.window
        if stalled:
            self.grow()
        else:
            self.shrink()

    def grow(self) -> None:
        """Add a source near the best point. In a full swarm it must beat the worst source."""
        other = self.x[self.random.integer(len(self.x))]
        phi = np.array([self.random.uniform(-1, 1) for _ in range(self.dim)])
        new = self.best_x + phi * (self.best_x - other)  # Eq. 5
        self.admit(new, room=self.max_sources or max(100, self.sources))

    def shrink(self) -> None:
        """Drop the worst source, unless the swarm is at its smallest."""
        if len(self.x) > (self.min_sources or min(10, self.sources)):
            self.dismiss(self.worst())
