"""Shares Hive's budget among its foragers, and recruits to the most profitable."""

import math
from dataclasses import dataclass

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.phases import next_cycle, random_start
from abclib.hive import breeder, descent, hopper, swarm
from abclib.hive.breeder import Breeder
from abclib.hive.descent import Descent
from abclib.hive.hopper import Hopper
from abclib.hive.nest import Nest, add, empty_nest, evaluate_batch, fill
from abclib.hive.swarm import Swarm
from abclib.methods.base import Method

FORAGERS = ("scout", "polisher", "hopper", "swarm", "breeder")
_SCOUT, _POLISHER, _HOPPER, _SWARM, _BREEDER, _KINDS = range(6)
_BONUS, _BATCH, _ENDLESS = 15.0, 32, 2**50


class Foragers(Struct):
    nest: Nest
    scout: Descent
    polisher: Descent
    hopper: Hopper
    swarm: Swarm
    breeder: Breeder

    cycle: int  # Its evaluations.
    rugged: float  # The least part of its share that the breeder gets, for integers or constraints.
    present: Vector
    shares: Vector
    clocks: Vector  # Whose is earliest goes next. It advances by the evaluations over the share.
    gains: Vector
    costs: Vector
    last_gain_at: Integers
    starts: Integers  # Of each forager's rows in the batch, and their end.
    recent: Vector  # The best values after the latest cycles.


@inline
def _plan(colony: Colony, hive: Foragers) -> None:
    """Without a budget, expect the run to last three times as long as it has."""
    nest, n = hive.nest, len(hive.nest.x)
    known = min(float(colony.max_evals), float(colony.max_cycles) * hive.cycle)
    if known < _ENDLESS:
        nest.horizon = max(int(known), colony.nfev + 1)
    elif 3 * colony.nfev >= 2 * nest.horizon:
        nest.horizon = max(1000 * n, 3 * colony.nfev)
    # A small budget favours the descents, and a large one the breeder.
    scarce = clamp(log(2000 * n / nest.horizon) / log(10.0), 0.0, 1.0)
    ample = clamp(log(nest.horizon / (2000 * n)) / log(5.0), hive.rugged, 1.0)
    slow = exp(-scarce * log(10.0))
    hive.shares[_SCOUT], hive.shares[_POLISHER] = 4.0 if len(colony.least) else 1.0, 1.5 + 2.5 * scarce
    hive.shares[_HOPPER], hive.shares[_SWARM], hive.shares[_BREEDER] = (
        1.5 * slow,
        6.0 * slow,
        12.0 * ample * slow + 1e-9,
    )
    for k in range(_KINDS):
        hive.shares[k] *= hive.present[k]


@inline
def _earliest(hive: Foragers, first: int) -> int:
    found, earliest = -1, math.inf
    for k in range(first, _KINDS):
        if hive.present[k] and hive.clocks[k] + 1.0 / hive.shares[k] < earliest:
            found, earliest = k, hive.clocks[k] + 1.0 / hive.shares[k]
    return found


@kernel
def _ask(colony: Colony, hive: Foragers, k: int) -> None:
    if k <= _POLISHER:
        descent.ask(colony, hive.nest, hive.scout if k == _SCOUT else hive.polisher)
    elif k == _HOPPER:
        hopper.ask(colony, hive.nest, hive.hopper)
    elif k == _SWARM:
        swarm.ask(colony, hive.nest, hive.swarm)
    else:
        total = hive.shares[0] + hive.shares[1] + hive.shares[2] + hive.shares[3] + hive.shares[4]
        breeder.ask(colony, hive.nest, hive.breeder, hive.shares[k] / total)


@kernel
def _tell(colony: Colony, hive: Foragers, k: int, first: int) -> None:
    if k <= _POLISHER:
        descent.tell(colony, hive.nest, hive.scout if k == _SCOUT else hive.polisher, first)
    elif k == _HOPPER:
        hopper.tell(colony, hive.nest, hive.hopper, first)
    elif k == _SWARM:
        swarm.tell(colony, hive.nest, hive.swarm, first)
    else:
        breeder.tell(colony, hive.nest, hive.breeder, first)


@kernel
def _dance(colony: Colony, hive: Foragers, k: int, first: int, end: int) -> None:
    """Credit a forager with its gain. The one with most gain per evaluation of late gets a bonus share."""
    nest, n = hive.nest, len(hive.nest.x)
    fading = exp((first - end) / (30 * n)) - 1.0
    add(hive.gains, fading, hive.gains)
    add(hive.costs, fading, hive.costs)
    hive.costs[k] += end - first
    for row in range(first, end):
        f, violation = nest.values[row], nest.violations[row]
        if precedes(f, violation, nest.f, nest.violation):
            gain = nest.f - f if violation == nest.violation else nest.violation - violation
            if violation == 0.0 < nest.violation:  # Gains are now in other units.
                fill(hive.gains, 0.0)
            elif gain < 1e300:
                hive.gains[k] += gain
            copy(nest.cube[row], nest.x)
            nest.f, nest.violation, hive.last_gain_at[k] = f, violation, colony.nfev
    leads = hive.gains[k] > 0.0
    for other in range(_KINDS):
        leads &= hive.gains[other] * (hive.costs[k] + n) <= hive.gains[k] * (hive.costs[other] + n) or other == k
    bonus = leads * _BONUS * exp((hive.last_gain_at[k] - colony.nfev) / (150 * n))
    hive.clocks[k] += (end - first if end > first else n + 1) / (hive.shares[k] + bonus)


@kernel
def _forage(colony: Colony, hive: Foragers) -> None:
    """One forager's turn. A batch takes all of them at once, but only one of the two with a population."""
    nest, starts = hive.nest, hive.starts
    chosen = _earliest(hive, _SWARM if nest.batched else 0)
    nest.count = 0
    for k in range(_KINDS):
        if k == chosen or (nest.batched and k < _SWARM and hive.present[k]):
            _ask(colony, hive, k)
        starts[k + 1] = nest.count
    evaluate_batch(colony, nest)
    for k in range(_KINDS):
        if k == chosen or starts[k + 1] > starts[k]:
            _dance(colony, hive, k, starts[k], starts[k + 1])
        if starts[k + 1] > starts[k]:
            _tell(colony, hive, k, starts[k])


@kernel
def search(colony: Colony, hive: Foragers) -> None:
    nest = hive.nest
    while next_cycle(colony):
        if colony.nit == 0:
            nest.f, nest.violation = colony.best_f, colony.best_violation
            for k in range(len(nest.x)):
                j = nest.free[k]
                nest.x[k] = clamp((colony.best_x[j] - colony.lower[j]) / (colony.upper[j] - colony.lower[j]), 0.0, 1.0)
            hive.swarm.from_best = colony.nfev > 1
        _plan(colony, hive)
        until = max((colony.nit + 1) * hive.cycle, colony.nfev + 1)
        while colony.nfev < until:
            _forage(colony, hive)
        hive.recent[colony.nit % len(hive.recent)] = nest.f if nest.violation == 0.0 else math.inf


@dataclass(frozen=True, kw_only=True)
class Hive(Method):
    """Our own method, and the one to take for a problem of your own. It needs no option.

    It is a portfolio, and no bee colony: restarting CMA-ES, two quasi-Newton descents that follow
    constraints, ABC's one-coordinate move, and L-SHADE on large budgets share the evaluations, and the most
    profitable gets more. A cycle is 15 × dim evaluations, and at least 50.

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
    _reads_constraints = True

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

    def memory(self, colony: Colony) -> Foragers:
        free = np.flatnonzero(colony.lower < colony.upper).astype(np.int64)
        free = free if len(free) else np.zeros(1, np.int64)
        n = len(free)
        smallest = self.population or max(4 + int(3 * log(float(n))), _BATCH * colony.deferred)
        largest, chunk = max(smallest, min(1024, 64 * n, 2**17 // n), 20), max(min(n, 64, 2**17 // n), 1)
        lines = min(n, 8) if colony.deferred else 1
        rows = largest + 4 * chunk + 2 * lines
        _checks.fits_in_memory(
            f"Hive in {n} dimensions", 8 * (n * (6 * rows + 700) + 3 * (n + rows) * len(colony.least))
        )
        return Foragers(
            nest=empty_nest(colony, free, rows, 4 * chunk),
            scout=descent.descent(colony, free, chunk, polisher=False),
            polisher=descent.descent(colony, free, chunk, polisher=True),
            hopper=hopper.hopper(n, lines),
            swarm=swarm.swarm(n, smallest, largest),
            breeder=breeder.breeder(n, min(largest, max(30 * n, 20))),
            cycle=max(15 * n, 50),
            rugged=1.0 if colony.integers.any() else 0.25 * (len(colony.least) > 0),
            present=np.isin(FORAGERS, self.foragers).astype(np.float64),
            shares=np.zeros(len(FORAGERS)),
            clocks=np.zeros(len(FORAGERS)),
            gains=np.zeros(len(FORAGERS)),
            costs=np.zeros(len(FORAGERS)),
            last_gain_at=np.zeros(len(FORAGERS), np.int64),
            starts=np.zeros(len(FORAGERS) + 1, np.int64),
            recent=np.full(50, np.inf),
        )
