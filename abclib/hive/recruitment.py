"""Shares Hive's budget among its foragers: those that gain get more, and those that do not give way.

The shares depend on how long the run has lasted, and never on the clock. So a run that `max_time` cuts short has
done what suits its length, and a run that it does not is the same as without it.
"""

import math

from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.phases import next_cycle
from abclib.hive import breeder, descent, hopper, swarm
from abclib.hive.breeder import Breeder
from abclib.hive.descent import Descent
from abclib.hive.frame import DECADES, EVEN, NEAR, Frame, set_view, to_cube
from abclib.hive.hopper import Hopper
from abclib.hive.nest import Nest, add, anywhere, evaluate_batch, fill, new_row, place_rows
from abclib.hive.swarm import Swarm
from abclib.hive.visited import Visited, evaluate_new

SCOUT, POLISHER, HOPPER, SWARM, BREEDER, KINDS = range(6)
# The extra share of the forager that gains most. The hopper's steady small gains must not starve a long descent.
_BONUS = (50.0, 50.0, 12.0, 50.0, 50.0)
# Evaluations without a gain, per coordinate, that nearly halve a share. A population is slow to show its worth.
_PATIENCE = (20.0, 20.0, 20.0, 200.0, 200.0)
_LEAST_PART = 0.2  # Of its share, which a forager keeps however long it has gained nothing.
_SAMPLES_PER_VIEW = 4


class Foragers(Struct):
    nest: Nest
    scout: Descent
    polisher: Descent
    hopper: Hopper
    swarm: Swarm
    breeder: Breeder

    visited: Visited
    views: Integers  # Those of the box that differ, the most promising first.
    noisy: bool = False
    noise_test_at: int = 0

    cycle: int  # Its evaluations.
    rugged: float  # The least part of its share that the breeder gets, for integers or constraints.
    fitness: float = 1.0  # How well the descents suit the problem, from 0 to 1.
    present: Vector
    shares: Vector
    clocks: Vector  # The forager with the earliest clock moves next. A clock advances by evaluations over share.
    gains: Vector  # Recent gains and evaluations, which both fade.
    costs: Vector
    idle: Vector  # Each forager's evaluations since it last gained.
    restarts: Integers
    last_gain_at: Integers  # For the first revision alone.
    starts: Integers  # Of each forager's rows in the batch, and their end.
    recent: Vector  # The best values after the latest cycles.


@kernel
def _plan(colony: Colony, hive: Foragers) -> None:
    """Set each forager's share, before what it earns by its gains or loses by their lack."""
    nest, n, shares = hive.nest, len(hive.nest.x), hive.shares
    # The clock may end the run long before its count, so no population is planned for too far ahead.
    limit = min(float(colony.max_evals), float(colony.max_cycles) * hive.cycle)
    nest.horizon = max(int(min(limit, max(1000.0 * n, 20.0 * colony.nfev))), colony.nfev + 1)
    youth = clamp(log(2000 * n / (colony.nfev + 1)) / log(10.0), 0.0, 1.0)  # 1 until 200 n evaluations, 0 from 2000 n.
    length = clamp(log(nest.horizon / (2000 * n)) / log(5.0), 0.0, 1.0) if colony.nfev >= 500 * n else 0.0

    # A young run belongs to the descents, as far as they can move the coordinates and measure slopes.
    are_blind = descent.is_blind(hive.polisher) and descent.is_blind(hive.scout)
    movable = len(hive.scout.movable) / n
    # Even one integer left at a wrong value spoils a descent.
    hive.fitness = fitness = (1.0 if movable == 1.0 else movable / 2) * (0.2 if are_blind else 1.0)
    held_back = exp(-youth * fitness * fitness * log(25.0))
    shares[SCOUT] = (4.0 if len(colony.least) else 1.0) * fitness
    shares[POLISHER] = (2.0 + 4.0 * youth) * fitness
    shares[HOPPER] = 1.5 * math.sqrt(held_back) * (0.3 if hive.noisy else 1.0)
    shares[SWARM] = 6.0 * held_back
    shares[BREEDER] = 12.0 * held_back * max(length, hive.rugged * (1.0 - youth))
    for k in range(KINDS):
        shares[k] = hive.present[k] * (shares[k] + 1e-9)


@inline
def earliest(hive: Foragers, first: int) -> int:
    found, soonest = -1, math.inf
    for k in range(first, KINDS):
        if hive.present[k] and hive.clocks[k] + 1.0 / hive.shares[k] < soonest:
            found, soonest = k, hive.clocks[k] + 1.0 / hive.shares[k]
    return found


@kernel
def _take_view(hive: Foragers, k: int, frame: Frame, best: Vector) -> None:
    """For a forager that starts again. It takes the views in turn, since any may be the right one."""
    if k == POLISHER:
        usual_first = hive.views[0] == DECADES  # NEAR is slow to cross decades, and better once they are right.
        view = hive.views[0] if (hive.restarts[k] + usual_first) % 2 else NEAR
    elif k == SCOUT and len(hive.views) == 1:  # A try at small values in a plain range from 0 costs a scout little.
        view = DECADES if hive.restarts[k] % 2 else EVEN
    else:
        view = hive.views[hive.restarts[k] % len(hive.views)]
    hive.restarts[k] += 1
    set_view(frame, view, hive.nest.best)
    for j in range(len(best)):
        best[j] = to_cube(frame, j, hive.nest.best[j])


@kernel
def _ask(colony: Colony, hive: Foragers, k: int) -> None:
    nest, first, frame = hive.nest, hive.nest.count, hive.nest.frame
    if k <= POLISHER:
        d = hive.scout if k == SCOUT else hive.polisher
        frame = d.frame
        if descent.would_start(colony, nest, d):
            _plan(colony, hive)  # Its last descent may have shown that slopes cannot be measured.
            _take_view(hive, k, frame, d.best)
            d.doubts = d.iterations <= 2 or d.step > 0 or hive.noisy
        descent.ask(colony, nest, d)
    elif k == HOPPER:
        hopper.ask(colony, nest, hive.hopper)
    elif k == SWARM:
        frame = hive.swarm.frame
        if hive.swarm.generation < 0:
            _take_view(hive, k, frame, hive.swarm.best)
        swarm.ask(colony, nest, hive.swarm)
    else:
        total = hive.shares[0] + hive.shares[1] + hive.shares[2] + hive.shares[3] + hive.shares[4]
        breeder.ask(colony, nest, hive.breeder, hive.shares[k] / total)
    place_rows(nest, frame, first)


@kernel
def tell(colony: Colony, hive: Foragers, k: int, first: int) -> None:
    if k <= POLISHER:
        descent.tell(colony, hive.nest, hive.scout if k == SCOUT else hive.polisher, first)
    elif k == HOPPER:
        hopper.tell(colony, hive.nest, hive.hopper, first)
    elif k == BREEDER:
        breeder.tell(colony, hive.nest, hive.breeder, first)
    else:
        swarm.tell(colony, hive.nest, hive.swarm, first)


@kernel
def _move_nest(nest: Nest, point: Vector, f: float, violation: float) -> None:
    nest.f, nest.violation = f, violation
    for k in range(len(nest.x)):
        nest.best[k] = point[nest.free[k]]
        nest.x[k] = to_cube(nest.frame, k, nest.best[k])


@kernel
def _dance(colony: Colony, hive: Foragers, k: int, first: int, end: int, cost: float) -> None:
    """Credit a forager with its gain. The one with most gain per evaluation of late gets a bonus share."""
    nest, n = hive.nest, len(hive.nest.x)
    fading = exp(-cost / (15 * n)) - 1.0
    add(hive.gains, fading, hive.gains)
    add(hive.costs, fading, hive.costs)
    hive.costs[k] += cost
    hive.idle[k] += cost
    for row in range(first, end):
        f, violation = nest.values[row], nest.violations[row]
        if precedes(f, violation, nest.f, nest.violation):
            gain = nest.f - f if violation == nest.violation else nest.violation - violation
            if violation == 0.0 < nest.violation:  # Gains are now in other units.
                fill(hive.gains, 0.0)
            elif gain < 1e300:
                hive.gains[k] += gain
            hive.idle[k] = 0.0
            _move_nest(nest, nest.points[row], f, violation)
    leads = hive.gains[k] > 0.0
    for other in range(KINDS):
        leads &= hive.gains[other] * (hive.costs[k] + n) <= hive.gains[k] * (hive.costs[other] + n) or other == k
    idleness = hive.idle[k] / (_PATIENCE[k] * (n + 5))
    bonus = leads * _BONUS[k] * (hive.fitness if k <= POLISHER else 1.0) * exp(-2.0 * idleness)
    kept = _LEAST_PART + (1.0 - _LEAST_PART) / (1.0 + idleness)
    hive.clocks[k] += (cost if end > first else n + 1) / (hive.shares[k] * kept + bonus)


@kernel
def _forage(colony: Colony, hive: Foragers) -> None:
    """One forager's turn. A batch takes all of them at once, but only one of those with a population."""
    nest, starts, before = hive.nest, hive.starts, colony.nfev
    chosen = earliest(hive, SWARM if nest.batched else 0)
    nest.count = 0
    for k in range(KINDS):
        if k == chosen or (nest.batched and k < SWARM and hive.present[k]):
            _ask(colony, hive, k)
        starts[k + 1] = nest.count
    if len(hive.visited.keys) and not hive.noisy:
        # A descent needs the values of the constraints too, and those are not remembered.
        evaluate_new(colony, nest, hive.visited, starts[HOPPER] if len(hive.scout.movable) else 0)
    else:
        evaluate_batch(colony, nest)
    paid = max((colony.nfev - before) / max(nest.count, 1), 0.1)  # Known points cost a little, so that others move.
    for k in range(KINDS):
        if k == chosen or starts[k + 1] > starts[k]:
            _dance(colony, hive, k, starts[k], starts[k + 1], paid * (starts[k + 1] - starts[k]))
        if starts[k + 1] > starts[k]:
            tell(colony, hive, k, starts[k])


@kernel
def _survey(colony: Colony, hive: Foragers) -> None:
    """If the box can be seen in several ways, try a few points in each, and make the best of them the usual view."""
    nest, views = hive.nest, hive.views
    nest.count = 0
    for view in views:
        set_view(nest.frame, view, nest.best)
        for _ in range(_SAMPLES_PER_VIEW):
            sample = new_row(nest)
            for j in range(len(sample)):
                sample[j] = anywhere(colony, nest.frame, j, 0.0)
        place_rows(nest, nest.frame, nest.count - _SAMPLES_PER_VIEW)
    evaluate_batch(colony, nest)
    best = 0
    for row in range(nest.count):
        if precedes(nest.values[row], nest.violations[row], nest.values[best], nest.violations[best]):
            best = row
    place = best // _SAMPLES_PER_VIEW
    views[0], views[place] = views[place], views[0]
    set_view(nest.frame, views[0], nest.best)


@kernel
def _test_for_noise(colony: Colony, hive: Foragers) -> None:
    """Evaluate the best point again, ever more rarely."""
    nest, f = hive.nest, colony.best_f
    nest.count, hive.noise_test_at = 1, 10 * (colony.nfev + hive.cycle)
    copy(colony.best_x, nest.points[0])
    evaluate_batch(colony, nest)
    hive.noisy = abs(nest.values[0] - f) > 1e-10 * abs(f)


@kernel
def search(colony: Colony, hive: Foragers) -> None:
    nest = hive.nest
    while next_cycle(colony):
        if colony.nit == 0:
            hive.swarm.from_best = colony.nfev > 1
            if len(hive.views) > 1:
                _survey(colony, hive)
            _move_nest(nest, colony.best_x, colony.best_f, colony.best_violation)
        if colony.nfev >= hive.noise_test_at and not hive.noisy and abs(colony.best_f) < math.inf:
            _test_for_noise(colony, hive)
        _plan(colony, hive)
        until = max((colony.nit + 1) * hive.cycle, colony.nfev + 1)
        while colony.nfev < until:
            _forage(colony, hive)
        hive.recent[colony.nit % len(hive.recent)] = nest.f if nest.violation == 0.0 else math.inf
