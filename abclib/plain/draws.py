"""Random numbers, made from random bits in the same way as the compiled methods make theirs."""

import math
from collections.abc import Callable

from ._arithmetic import log  # Unlike math.log, it has the same last bit on every system.


class Draws:
    def __init__(self, bits: Callable[[], int]) -> None:
        self.bits = bits  # Each call gives 64 random bits.

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        share = (self.bits() >> 11) / 2**53
        return low + (high - low) * share

    def integer(self, count: int) -> int:
        """One of 0, 1, ..., count - 1."""
        return ((self.bits() >> 32) * count) >> 32

    def normal(self) -> float:
        """A standard normal draw, by Marsaglia's polar method."""
        while True:
            u, v = self.uniform(-1, 1), self.uniform(-1, 1)
            radius = u * u + v * v
            if 0 < radius < 1:
                return u * math.sqrt(-2 * log(radius) / radius)
