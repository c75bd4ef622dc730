"""The frame of a search: its start, its cycles, and the onlooker and scout phases."""

import math

import numpy as np

from abclib.compiler.calls import call_function, call_python
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Vector
from abclib.compiler.vector_loops import window
from abclib.engine.candidates import admit, replace, settle
from abclib.engine.colony import Colony, fitness, in_band, on_target
from abclib.engine.history import COLUMNS, MAX_ROWS, halve
from abclib.engine.moves import random_point
from abclib.engine.random import unit

_TRACES_FROM = len(COLUMNS)
_MOST_IDLE_CYCLES = 10_000


@kernel
def random_start(colony: Colony, sources: int) -> None:
    """Add random sources until there are as many as asked."""
    settle(colony)
    for _ in range(sources - colony.size):
        admit(colony, random_point(colony))
    settle(colony)


@kernel
def write_row(colony: Colony) -> None:
    past = colony.history
    row = past.rows[past.used]
    row[0], row[1], row[2], row[3] = colony.nit, colony.nfev, colony.sign * colony.best_f, colony.size
    row[4] = colony.successes / max(colony.attempts, 1)
    row[5], row[6], row[7] = colony.scouts, colony.contested, colony.overruled
    for trace in range(len(past.watch_at)):
        row[_TRACES_FROM + trace] = past.watched[past.watch_at[trace]]
    past.used += 1


@kernel
def record(colony: Colony) -> None:
    past = colony.history
    if past.offered & (past.stride - 1) == 0:
        write_row(colony)
        if past.used == MAX_ROWS:
            halve(past)
    past.offered += 1


@kernel
def next_cycle(colony: Colony) -> bool:
    """End the current cycle, and say whether another follows."""
    settle(colony)
    colony.nit += colony.in_cycle
    colony.in_cycle = False
    if colony.nit >= colony.pause_at:
        call_python(colony.on_pause, 0)
    record(colony)
    colony.idle_cycles = colony.idle_cycles + 1 if colony.nfev == colony.nfev_before_cycle else 0
    colony.nfev_before_cycle = colony.nfev
    if colony.idle_cycles > _MOST_IDLE_CYCLES:
        raise RuntimeError("the search never proposes a candidate: call try_coordinate or try_point")
    budget_left = colony.nit < colony.max_cycles and colony.nfev < colony.max_evals
    colony.in_cycle = budget_left and not on_target(colony) and not in_band(colony)
    return colony.in_cycle


@kernel
def relative_fitness(colony: Colony) -> Vector:
    """Each source's fitness over the greatest. Infeasible sources rank below every feasible one."""
    weights, f, violation = window(colony.weights, 0, colony.size), colony.f, colony.violation
    for i in range(len(weights)):
        weights[i] = fitness(f[i])
    floor, infeasible = math.inf, False
    for i in range(len(weights)):
        infeasible |= violation[i] > 0.0
    if infeasible:
        for i in range(len(weights)):
            floor = weights[i] if violation[i] == 0.0 and weights[i] < floor else floor
        floor = 1.0 if floor == math.inf else floor
        for i in range(len(weights)):
            weights[i] = floor / (1.0 + violation[i]) if violation[i] > 0.0 else weights[i]
    bits, top_bits = weights.view(np.int64), 0  # Positive floats sort as their bits do, and that loop vectorises.
    for i in range(len(bits)):
        top_bits = bits[i] if bits[i] > top_bits else top_bits
    top = np.int64(top_bits).view(np.float64)
    comparable = 0.0 < top < math.inf
    for i in range(len(weights)):
        weights[i] = weights[i] / top if comparable else 1.0
    return weights


@inline
def accumulate(weights: Vector) -> None:
    running = 0.0
    for i in range(len(weights)):
        running += weights[i]
        weights[i] = running


@inline
def spin(colony: Colony, cumulative: Vector, chosen: Integers) -> None:
    """Fill `chosen` by roulette on accumulated weights.

    All the bisections advance together, so that none waits on its own last step.
    """
    draws, count = colony.draws, len(cumulative)
    for bee in range(len(chosen)):
        draws[bee] = unit(colony.random) * cumulative[count - 1]
        chosen[bee] = 0
    while count > 1:
        half = count >> 1
        for bee in range(len(chosen)):
            # By the sign bit, since the compiler turns a comparison into a branch that cannot be predicted.
            gap = np.float64(draws[bee] - cumulative[np.uint64(chosen[bee] + half - 1)])
            chosen[bee] += half & ~(gap.view(np.int64) >> 63)
        count -= half


@kernel
def onlookers(colony: Colony) -> Integers:
    """End the employed phase, and return the source that each onlooker visits."""
    settle(colony)
    weights, chosen = relative_fitness(colony), colony.chosen[: colony.size]
    if colony.sweep:
        sent = i = 0
        while sent < len(chosen):
            chosen[sent] = i
            sent += unit(colony.random) < 0.9 * weights[i] + 0.1
            i = i + 1 if i + 1 < len(chosen) else 0
    else:
        accumulate(weights)
        spin(colony, weights, chosen)
    return chosen


@inline
def _densest_exhausted(colony: Colony) -> int:
    found, least = -1, math.inf
    for i in range(colony.size):
        if colony.trials[i] > colony.limit:
            log_volume = call_function(colony.tree_log_volume, (colony, colony.tree, i))
            if log_volume < least or (log_volume == least and colony.trials[i] > colony.trials[found]):
                found, least = i, log_volume
    return found


@kernel
def abandoned(colony: Colony) -> int:
    """End the onlooker phase, and return the source that this cycle gives up, or -1 for none."""
    settle(colony)
    trials, limit, exhausted = colony.trials[: colony.size], colony.limit, 0
    for i in range(len(trials)):
        exhausted += trials[i] > limit
    if exhausted == 0:
        return -1
    colony.scouts += 1
    colony.nfev_before_scout = colony.nfev
    colony.contested += exhausted > 1
    most_tried = 0
    for i in range(len(trials)):
        if trials[i] > trials[most_tried]:
            most_tried = i
    if exhausted == 1 or not colony.partitioned:
        return most_tried
    densest = _densest_exhausted(colony)
    colony.overruled += densest != most_tried
    return densest


@inline
def send_scout(colony: Colony) -> None:
    """Replace the abandoned source, if there is one, by a random point."""
    i = abandoned(colony)
    if i >= 0:
        replace(colony, i, random_point(colony))
