"""How Hive shared its budget in its first revision. It only finishes the runs in that revision's checkpoints.

A checkpoint's journal has values without their points, so the search must propose the same points again. For that
the foragers must keep their bits too, at the first values of the fields that they have gained since.
"""

import math
from dataclasses import dataclass
from typing import Any

from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import helper, inline, kernel
from abclib.engine.colony import Colony, precedes
from abclib.engine.phases import next_cycle
from abclib_extras.hive import breeder, descent, hopper, method, swarm
from abclib_extras.hive.nest import add, evaluate_batch, fill, place_rows
from abclib_extras.hive.recruitment import (
    BREEDER,
    HOPPER,
    KINDS,
    POLISHER,
    SCOUT,
    SWARM,
    Foragers,
    earliest,
    end_a_long_wait,
    gains_most,
    tell,
)

_BONUS, _ENDLESS = 15.0, 2**50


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
    hive.shares[SCOUT], hive.shares[POLISHER] = 4.0 if len(colony.least) else 1.0, 1.5 + 2.5 * scarce
    hive.shares[HOPPER], hive.shares[SWARM], hive.shares[BREEDER] = (
        1.5 * slow,
        6.0 * slow,
        12.0 * ample * slow + 1e-9,
    )
    for k in range(KINDS):
        hive.shares[k] *= hive.present[k]


@helper
def _ask(colony: Colony, hive: Foragers, k: int) -> None:
    nest = hive.nest
    if k <= POLISHER:
        d = hive.scout if k == SCOUT else hive.polisher
        copy(nest.x, d.best)
        descent.ask(colony, nest, d)
    elif k == HOPPER:
        hopper.ask(colony, nest, hive.hopper)
    elif k == SWARM:
        copy(nest.x, hive.swarm.best)
        swarm.ask(colony, nest, hive.swarm)
    else:
        total = hive.shares[0] + hive.shares[1] + hive.shares[2] + hive.shares[3] + hive.shares[4]
        breeder.ask(colony, nest, hive.breeder, hive.shares[k] / total)


@helper
def _credit(colony: Colony, hive: Foragers, k: int, first: int, end: int) -> None:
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
    bonus = gains_most(hive, k) * _BONUS * exp((hive.last_gain_at[k] - colony.nfev) / (150 * n))
    hive.clocks[k] += (end - first if end > first else n + 1) / (hive.shares[k] + bonus)


@helper
def _forage(colony: Colony, hive: Foragers) -> None:
    """One forager's turn. A batch takes all of them at once, but only one of the two with a population."""
    nest, starts = hive.nest, hive.starts
    chosen = earliest(hive, SWARM if nest.batched else 0)
    nest.count = 0
    for k in range(KINDS):
        if k == chosen or (nest.batched and k < SWARM and hive.present[k]):
            _ask(colony, hive, k)
        starts[k + 1] = nest.count
    place_rows(nest, nest.frame, 0)
    evaluate_batch(colony, nest)
    for k in range(KINDS):
        if k == chosen or starts[k + 1] > starts[k]:
            _credit(colony, hive, k, starts[k], starts[k + 1])
        if starts[k + 1] > starts[k]:
            tell(colony, hive, k, starts[k])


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
            end_a_long_wait(hive)
        hive.recent[colony.nit % len(hive.recent)] = nest.f if nest.violation == 0.0 else math.inf


@dataclass(frozen=True, kw_only=True)
class Hive(method.Hive):
    """A checkpoint knows its method by this name and revision."""

    search = search
    _revision = 1

    def _findings(self, memory: Foragers) -> tuple[dict[str, Any], str]:
        return {}, ""
