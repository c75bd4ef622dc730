"""Hive as a method of `minimize`: its options, and the memory of a run."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import log
from abclib.compiler.struct import Vector
from abclib.engine.colony import Colony
from abclib.engine.phases import random_start
from abclib.methods.base import Method
from abclib_extras.hive import breeder, descent, hopper, swarm
from abclib_extras.hive.frame import views_of
from abclib_extras.hive.nest import empty_nest, frame_of
from abclib_extras.hive.recruitment import KINDS, Foragers, search
from abclib_extras.hive.visited import visited

FORAGERS = ("scout", "polisher", "hopper", "swarm", "breeder")
_BATCH = 32  # The least population when points are evaluated in batches.
_MOST_NUMBERS = 2**17  # In one forager's part of a batch.


@dataclass(frozen=True, kw_only=True)
class Hive(Method):
    """Our own method, and the one to take for a problem of your own. It needs no option.

    It is a portfolio, and no bee colony: restarting CMA-ES, two quasi-Newton descents that follow
    constraints, ABC's one-coordinate move, and L-SHADE on long runs share the evaluations. The most profitable
    gets more, and those that gain nothing give way. It notices noise and steps, avoids repeating a point with
    integers, and searches wide ranges by their decades. A cycle is 15 × dim evaluations, and at least 50.

    Parameters
    ----------
    population
        The least size of CMA-ES's population, and so of a batch. By default 4 + 3 ln dim, or 32 with
        `workers` or `vectorized`. Raise it to keep more workers busy.
    foragers
        For experiments, some of "swarm", "hopper", "scout", "polisher" and "breeder".
    """

    population: int | None = None
    foragers: tuple[str, ...] = FORAGERS

    search = search
    _revision = 2
    _reads_constraints = True
    _has_population = False

    def __post_init__(self) -> None:
        if self.population is not None:
            self._check("population", _checks.whole, 4, 100_000)
        given = [self.foragers] if isinstance(self.foragers, str) else self.foragers
        names = {_checks.choice("forager", name, FORAGERS) for name in given}
        if not names - {"polisher"}:
            raise ValueError("foragers must name one that can search by itself, not only the polisher")
        object.__setattr__(self, "foragers", tuple(name for name in FORAGERS if name in names))

    def _capacity(self) -> int:
        return max(256, 2 * (self.population or 0))

    def _start(self, colony: Colony) -> None:
        random_start(colony, colony.size + colony.queue.length + 1)

    def _values(self, colony: Colony, memory: Foragers) -> Vector:
        """It has no one population, so it has converged when its best value has stood for many cycles."""
        return memory.recent

    def _findings(self, memory: Foragers) -> tuple[dict[str, Any], str]:
        remark = "The objective seems noisy, so fun is its luckiest value, and the mean at x is likely worse."
        return {"noisy": memory.noisy}, remark if memory.noisy else ""

    def _earlier_revisions(self) -> list[Method]:
        from abclib_extras.hive import revision_1

        return [revision_1.Hive(population=self.population, foragers=self.foragers)] if type(self) is Hive else []

    def _configure(self, colony: Colony) -> None:
        lower, upper = colony.lower, colony.upper
        size = np.maximum(-lower, upper)
        is_too_narrow = (lower < upper) & (upper - lower < 1e-12 * size)
        has_too_many_integers = (colony.integers > 0) & (upper - lower > 1e14)
        unresolved = np.flatnonzero(is_too_narrow | has_too_many_integers)
        if len(unresolved):
            j = unresolved[0]
            if is_too_narrow[j]:
                cause = "are too close for their size. Search for the offset from the lower one instead"
            else:
                cause = "hold too many integers to tell apart. Narrow them"
            warnings.warn(f"Hive cannot resolve coordinate {j}: its bounds {cause}.", UserWarning, stacklevel=6)

    def memory(self, colony: Colony) -> Foragers:
        free = np.flatnonzero(colony.lower < colony.upper).astype(np.int64)
        if len(free) == 0:  # The box is one point, but the foragers need a coordinate to work on.
            free = np.zeros(1, np.int64)
        n = len(free)

        # The most points that each forager adds to one batch. All shrink in high dimensions, to bound the memory.
        affordable = _MOST_NUMBERS // n
        smallest = self.population or max(4 + int(3 * log(float(n))), _BATCH if colony.deferred else 0)
        largest = max(smallest, min(1024, 64 * n, affordable), 20)  # A population.
        chunk = max(min(n, 64, affordable), 1)  # Each of two descents probes so many coordinates, on two sides.
        lines = min(n, 8) if colony.deferred else 1  # The hopper tries two points on each.
        rows = largest + 4 * chunk + 2 * lines

        numbers = n * (6 * rows + 700) + 3 * (n + rows) * len(colony.least)
        _checks.fits_in_memory(f"Hive in {n} dimensions", 8 * numbers)
        return Foragers(
            nest=empty_nest(colony, free, rows, 4 * chunk),
            scout=descent.descent(colony, free, chunk, polisher=False),
            polisher=descent.descent(colony, free, chunk, polisher=True),
            hopper=hopper.hopper(n, lines),
            swarm=swarm.swarm(frame_of(colony, free), smallest, largest),
            visited=visited(colony, rows),
            views=views_of(frame_of(colony, free)),
            idle=np.zeros(KINDS),
            restarts=np.zeros(KINDS, np.int64),
            breeder=breeder.breeder(n, min(largest, max(30 * n, 20))),
            cycle=max(15 * n, 50),
            rugged=1.0 if colony.integers.any() else 0.25 * (len(colony.least) > 0),
            present=np.isin(FORAGERS, self.foragers).astype(np.float64),
            shares=np.zeros(KINDS),
            clocks=np.zeros(KINDS),
            gains=np.zeros(KINDS),
            costs=np.zeros(KINDS),
            last_gain_at=np.zeros(KINDS, np.int64),
            starts=np.zeros(KINDS + 1, np.int64),
            recent=np.full(50, np.inf),
        )
