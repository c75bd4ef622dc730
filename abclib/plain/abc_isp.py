"""ABC-ISP, following the paper's Section 3 and its Table 1.

J. Ning, H. Zhao, P. Sun, Y. Feng and T. Zhao, An Improved Exhausted-Food-Sources-Identification Mechanism for the
Artificial Bee Colony Algorithm. We know of no DOI.
"""

import numpy as np

from ._arithmetic import log  # Unlike math.log, it has the same last bit on every system.
from .abc import ABC
from .colony import Point


class Box:
    """A node of ABC-ISP's tree. It holds one point, or once it is split two smaller boxes."""

    def __init__(self, point: Point, lower: Point, upper: Point, log_volume: float = 0.0) -> None:
        self.point, self.lower, self.upper = point, lower, upper
        self.log_volume = log_volume  # A product of 100 short sides would round to zero.
        self.halves: list[Box] = []

    def leaf(self, x: Point) -> "Box":
        """The smallest box that x lies in."""
        box = self
        while box.halves:
            box = box.halves[0] if x[box.j] < box.cut else box.halves[1]
        return box

    def split(self, x: Point) -> None:
        """Steps 3 and 4: cut midway between x and this leaf's point, where they differ most."""
        self.j = j = int(np.argmax(abs(x - self.point)))
        left, right = sorted([x, self.point], key=lambda point: point[j])
        if left[j] < right[j]:
            middle = (left[j] + right[j]) / 2
            self.cut: float = middle if middle > left[j] else right[j]  # Adjacent floats have none.
            self.halves.append(self.part(left, self.lower[j], self.cut))
            self.halves.append(self.part(right, self.cut, self.upper[j]))

    def part(self, point: Point, low: float, high: float) -> "Box":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.j], upper[self.j] = low, high
        share = (high - low) / (self.upper[self.j] - self.lower[self.j])
        return Box(point, lower, upper, self.log_volume + log(share))  # Eq. 6


class ABCISP(ABC):
    """The scout abandons the exhausted source that lies in the most densely searched region."""

    def occupy(self, i: int, v: Point, f: float) -> None:
        """Every point that becomes a source also enters the tree."""
        super().occupy(i, v, f)
        if self.nfev == 1:
            self.tree = Box(v, self.lower, self.upper)
        else:
            self.tree.leaf(v).split(v)

    def abandoned(self, exhausted: list[int]) -> int:
        """The densest region is the smallest box (Eqs. 7 and 8). A tie goes to the most tried."""
        return min(exhausted, key=lambda i: (self.tree.leaf(self.x[i]).log_volume, -self.trials[i]))
