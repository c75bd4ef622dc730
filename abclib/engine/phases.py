"""The frame of a search: its start, its cycles, and the onlooker and scout phases."""

import math

import numpy as np

from abclib.compiler.calls import call_function, call_python
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Matrix, Vector
from abclib.compiler.vector_loops import window
from abclib.engine.candidates import admit, dismiss, replace, settle
from abclib.engine.colony import Colony, fitness, in_band, on_target, worst_source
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
def start_from(colony: Colony, points: Matrix, sources: int) -> None:
    """Evaluate these points, and keep the best of them."""
    for k in range(len(points)):
        admit(colony, points[k])
    settle(colony)
    while colony.size > sources:  # A swarm that can grow has room for more.
        dismiss(colony, worst_source(colony))


@kernel
def write_row(colony: Colony) -> None:
    """Add a row to the history, in the order of `COLUMNS`."""
    past = colony.history
    row = past.rows[past.used]
    best = math.inf if colony.best_violation > 0.0 else colony.best_f  # An infeasible point's value does not count.
    row[0], row[1], row[2], row[3] = colony.nit, colony.nfev, colony.sign * best, colony.size
    row[4] = colony.successes / max(colony.attempts, 1)
    row[5], row[6], row[7] = colony.scouts, colony.contested, colony.overruled
    for trace in range(len(past.watch_at)):
        row[_TRACES_FROM + trace] = past.watched[past.watch_at[trace]]
    if past.has_gauge:
        row[len(row) - 1] = call_function(past.gauge, (colony,))
    past.used += 1


@kernel
def record(colony: Colony) -> None:
    """Offer the history a row. When it is full it drops every second row, and then takes half as many."""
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


@inline
def _demote_infeasible(weights: Vector, violation: Vector) -> None:
    """Give each infeasible source less weight than any feasible one, and the less the more it violates."""
    least_feasible = math.inf
    for i in range(len(weights)):
        if violation[i] == 0.0 and weights[i] < least_feasible:
            least_feasible = weights[i]
    if least_feasible == math.inf:
        least_feasible = 1.0
    for i in range(len(weights)):
        if violation[i] > 0.0:
            weights[i] = least_feasible / (1.0 + violation[i])


@inline
def _greatest(weights: Vector) -> float:
    """Positive floats sort as their bits do, and a loop over integers can be vectorised."""
    bits, top_bits = weights.view(np.int64), 0
    for i in range(len(bits)):
        top_bits = bits[i] if bits[i] > top_bits else top_bits
    return np.int64(top_bits).view(np.float64)


@kernel
def relative_fitness(colony: Colony) -> Vector:
    """Each source's fitness over the greatest. Infeasible sources rank below every feasible one."""
    weights, f, violation = window(colony.weights, 0, colony.size), colony.f, colony.violation
    any_infeasible = False
    for i in range(len(weights)):
        weights[i] = fitness(f[i])
        any_infeasible |= violation[i] > 0.0
    if any_infeasible:
        _demote_infeasible(weights, violation)
    top = _greatest(weights)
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

    Each bee finds her draw by bisection. All take each step together, so that the processor can overlap them.
    """
    draws, count = colony.draws, len(cumulative)
    for bee in range(len(chosen)):
        draws[bee] = unit(colony.random) * cumulative[count - 1]
        chosen[bee] = 0
    while count > 1:
        half = count >> 1
        for bee in range(len(chosen)):
            # This is `if gap >= 0: chosen[bee] += half`, without a branch that the processor could not predict.
            gap = np.float64(draws[bee] - cumulative[np.uint64(chosen[bee] + half - 1)])
            all_ones_if_negative = gap.view(np.int64) >> 63
            chosen[bee] += half & ~all_ones_if_negative
        count -= half


@kernel
def onlookers(colony: Colony) -> Integers:
    """End the employed phase, and return the source that each onlooker visits."""
    settle(colony)
    weights, chosen = relative_fitness(colony), colony.chosen[: colony.size]
    if colony.sweep:  # Go round the sources. A source keeps the place at `sent` only if it wins its draw.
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
    """ISP's choice: the exhausted source in the smallest box. Of equals, the one with most trials."""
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
