"""Shares Hive's budget among its foragers: those that gain get more, and those that do not give way.

The shares depend on how long the run has lasted, and never on the clock. So a run that `max_time` cuts short has
done what suits its length, and a run that it does not is the same as without it.
"""

import math

from abclib.compiler.calls import call_procedure
from abclib.compiler.elementary import clamp, copy, exp, log
from abclib.compiler.jit import helper, inline, kernel
from abclib.compiler.struct import Integers, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.phases import next_cycle
from abclib_extras.hive import breeder, descent, hopper, swarm
from abclib_extras.hive.breeder import Breeder
from abclib_extras.hive.descent import Descent
from abclib_extras.hive.frame import DECADES, EVEN, NEAR, Frame, set_view, to_cube
from abclib_extras.hive.hopper import Hopper
from abclib_extras.hive.nest import Nest, add, anywhere, evaluate_batch, fill, new_row, place_rows
from abclib_extras.hive.swarm import Swarm
from abclib_extras.hive.visited import Visited

SCOUT, POLISHER, HOPPER, SWARM, BREEDER, KINDS = range(6)
# The extra share of the forager that gains most. The hopper's steady small gains must not starve a long descent.
_BONUS = (50.0, 50.0, 12.0, 50.0, 50.0)
# Evaluations without a gain, per coordinate, that nearly halve a share. A population is slow to show its worth.
_PATIENCE = (20.0, 20.0, 20.0, 200.0, 200.0)
_LEAST_PART = 0.2  # Of its share, which a forager keeps however long it has gained nothing.
_SAMPLES_PER_VIEW = 4
_MOST_EMPTY_TURNS = 100_000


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
    noise_test_at: int = 0  # The count of evaluations at which the best point is next evaluated again.

    cycle: int  # The evaluations in one cycle.
    rugged: float  # From 0 to 1: how much integers or constraints speak for the breeder, even in a short run.
    fitness: float = 1.0  # How well the descents suit the problem, from 0 to 1.
    # The vectors from here to `restarts` have one entry per forager.
    present: Vector  # 1, or 0 for a forager that the user has left out.
    shares: Vector
    clocks: Vector  # The forager with the earliest clock moves next. A clock advances by evaluations over share.
    gains: Vector  # Recent gains and evaluations, which both fade.
    costs: Vector
    idle: Vector  # Each forager's evaluations since it last gained.
    restarts: Integers
    last_gain_at: Integers  # For the first revision alone.
    starts: Integers  # Of each forager's rows in the batch, and their end.
    empty_turns: int = 0  # Turns in a row in which no forager had a point to try.
    recent: Vector  # The best value after each of the latest cycles, which shows whether the run has converged.


@helper
def _plan(colony: Colony, hive: Foragers) -> None:
    """Set each forager's share, before what it earns by its gains or loses by their lack."""
    nest, n, shares = hive.nest, len(hive.nest.x), hive.shares
    # The clock may end the run long before its count, so no population is planned for too far ahead.
    budget = min(float(colony.max_evals), float(colony.max_cycles) * hive.cycle)
    foreseeable = max(1000.0 * n, 20.0 * colony.nfev)
    nest.horizon = max(int(min(budget, foreseeable)), colony.nfev + 1)

    # Youth falls from 1 to 0 between 200 n and 2000 n evaluations.
    youth = clamp(log(2000 * n / (colony.nfev + 1)) / log(10.0), 0.0, 1.0)
    # Length rises from 0 to 1 for horizons between 2000 n and 10,000 n evaluations.
    length = 0.0
    if colony.nfev >= 500 * n:
        length = clamp(log(nest.horizon / (2000 * n)) / log(5.0), 0.0, 1.0)

    # A young run belongs to the descents, as far as they can move the coordinates and measure slopes.
    are_blind = descent.is_blind(hive.polisher) and descent.is_blind(hive.scout)
    movable = len(hive.scout.movable) / n
    fitness = 1.0 if movable == 1.0 else movable / 2  # Even one integer left at a wrong value spoils a descent.
    if are_blind:
        fitness *= 0.2
    hive.fitness = fitness
    held_back = exp(-youth * fitness * fitness * log(25.0))  # The factor, from 1/25 to 1, on the others' shares.
    shares[SCOUT] = (4.0 if len(colony.least) else 1.0) * fitness
    shares[POLISHER] = (2.0 + 4.0 * youth) * fitness
    shares[HOPPER] = 1.5 * math.sqrt(held_back) * (0.3 if hive.noisy else 1.0)
    shares[SWARM] = 6.0 * held_back
    shares[BREEDER] = 12.0 * held_back * max(length, hive.rugged * (1.0 - youth))
    for k in range(KINDS):
        shares[k] = hive.present[k] * (shares[k] + 1e-9)  # Never quite 0, so that one left alone still moves.


@inline
def earliest(hive: Foragers, first: int) -> int:
    """The forager whose turn it is, of those from `first` on; or -1 if none of them is present."""
    found, soonest = -1, math.inf
    for k in range(first, KINDS):
        if hive.present[k] and hive.clocks[k] + 1.0 / hive.shares[k] < soonest:
            found, soonest = k, hive.clocks[k] + 1.0 / hive.shares[k]
    return found


@helper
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


@helper
def _ask(colony: Colony, hive: Foragers, k: int) -> None:
    """Have forager k add its points to the batch."""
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


@helper
def tell(colony: Colony, hive: Foragers, k: int, first: int) -> None:
    """Have forager k read its values, which start at row `first` of the batch."""
    if k <= POLISHER:
        descent.tell(colony, hive.nest, hive.scout if k == SCOUT else hive.polisher, first)
    elif k == HOPPER:
        hopper.tell(colony, hive.nest, hive.hopper, first)
    elif k == BREEDER:
        breeder.tell(colony, hive.nest, hive.breeder, first)
    else:
        swarm.tell(colony, hive.nest, hive.swarm, first)


@helper
def _move_nest(nest: Nest, point: Vector, f: float, violation: float) -> None:
    nest.f, nest.violation = f, violation
    for k in range(len(nest.x)):
        nest.best[k] = point[nest.free[k]]
        nest.x[k] = to_cube(nest.frame, k, nest.best[k])


@inline
def gains_most(hive: Foragers, k: int) -> bool:
    """Whether forager k has of late gained something, and no other has gained more per evaluation."""
    gains, costs, n = hive.gains, hive.costs, len(hive.nest.x)
    for other in range(KINDS):
        # Adding n to a cost keeps one lucky evaluation from counting as a high rate.
        if other != k and not gains[other] * (costs[k] + n) <= gains[k] * (costs[other] + n):
            return False
    return gains[k] > 0.0


@helper
def _credit(hive: Foragers, k: int, first: int, end: int, cost: float) -> None:
    """Credit forager k with what its rows of the batch have gained, and charge it their cost."""
    nest = hive.nest
    fading = exp(-cost / (15 * len(nest.x))) - 1.0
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


@helper
def _earned_share(hive: Foragers, k: int) -> float:
    """Forager k's planned share, cut while it gains nothing, with a bonus if it gains most."""
    idleness = hive.idle[k] / (_PATIENCE[k] * (len(hive.nest.x) + 5))
    kept = _LEAST_PART + (1.0 - _LEAST_PART) / (1.0 + idleness)
    bonus = 0.0
    if gains_most(hive, k):
        suitability = hive.fitness if k <= POLISHER else 1.0
        bonus = _BONUS[k] * suitability * exp(-2.0 * idleness)
    return hive.shares[k] * kept + bonus


@helper
def _forage(colony: Colony, hive: Foragers) -> None:
    """One forager's turn. In a batched run all take their turn at once, but only one of swarm and breeder."""
    nest, starts, before = hive.nest, hive.starts, colony.nfev
    chosen = earliest(hive, SWARM if nest.batched else 0)
    nest.count = 0
    for k in range(KINDS):
        if k == chosen or (nest.batched and k < SWARM and hive.present[k]):
            _ask(colony, hive, k)
        starts[k + 1] = nest.count
    if len(hive.visited.keys) and not hive.noisy:
        # A descent needs the values of the constraints too, and those are not remembered.
        compulsory = starts[HOPPER] if len(hive.scout.movable) else 0
        call_procedure(hive.visited.evaluate_new, (colony, nest, hive.visited, compulsory))
    else:
        evaluate_batch(colony, nest)

    # Points whose values were known cost a little too, so that a forager who finds only those lets others move.
    cost_per_row = max((colony.nfev - before) / max(nest.count, 1), 0.1)
    for k in range(KINDS):
        rows = starts[k + 1] - starts[k]
        if rows > 0 or k == chosen:
            cost = cost_per_row * rows
            _credit(hive, k, starts[k], starts[k + 1], cost)
            turn = cost if rows > 0 else len(nest.x) + 1  # A forager with nothing to try still uses up a turn.
            hive.clocks[k] += turn / _earned_share(hive, k)
        if rows > 0:
            tell(colony, hive, k, starts[k])


@helper
def end_a_long_wait(hive: Foragers) -> None:
    """A polisher with nothing to try would take billions of turns before a forager with almost no share has one."""
    hive.empty_turns = 0 if hive.nest.count else hive.empty_turns + 1
    if hive.empty_turns > _MOST_EMPTY_TURNS:
        hive.clocks[POLISHER] = max(2 * hive.clocks[POLISHER], 1.0)


@helper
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


@helper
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
            hive.swarm.from_best = colony.nfev > 1  # The user gave points to start from.
            if len(hive.views) > 1:
                _survey(colony, hive)
            _move_nest(nest, colony.best_x, colony.best_f, colony.best_violation)
        if colony.nfev >= hive.noise_test_at and not hive.noisy and abs(colony.best_f) < math.inf:
            _test_for_noise(colony, hive)
        _plan(colony, hive)
        until = max((colony.nit + 1) * hive.cycle, colony.nfev + 1)
        while colony.nfev < until:
            _forage(colony, hive)
            end_a_long_wait(hive)
        hive.recent[colony.nit % len(hive.recent)] = nest.f if nest.violation == 0.0 else math.inf
