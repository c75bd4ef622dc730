"""ABC with balanced explorations and exploitations (Hasan and Ahmed), following Section 3 and Fig. 1."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from abclib import _checks
from abclib.compiler.elementary import exp
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import IntegerMatrix, Integers, Matrix, Struct, Vector
from abclib.compiler.vector_loops import total
from abclib.engine.candidates import settle, try_coordinate
from abclib.engine.colony import Colony, precedes
from abclib.engine.moves import basic_step, normal, random_dimension
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod

_LN2 = 0.6931471805599453


class Magnification(Struct):
    # From the options of `ABCBEE`.
    period: int
    stall: int
    hold: int
    alpha1: float
    signed_alpha2: float
    beta: float
    onlookers_too: bool
    one_coordinate: bool

    # For each source and coordinate.
    factor: Matrix  # M
    rose_at: IntegerMatrix  # The last cycle in which the factor rose.
    held_until: IntegerMatrix  # After a reset it is left alone until this cycle.
    # For each source.
    seen_f: Vector  # Its value when it was last looked at.
    changed_at: Integers  # The last cycle in which that changed.

    # For each source, during an adjustment phase.
    bees: Integers  # How many adjust it.
    coordinate: Integers  # The one that is being adjusted, or -1 if the source sits out this turn.
    offered: Matrix  # The factors of its three offspring: small, large and unchanged.
    offspring: Matrix  # Their values of that coordinate.
    winner: Vector  # The factor of the best of them.
    winner_f: Vector
    winner_violation: Vector

    # For the history.
    mean_factor: float = 2.0
    resets: float = 0.0


@inline
def magnified(colony: Colony, i: int, j: int, factor: float) -> float:
    return colony.x[i, j] + factor * 3.0 * basic_step(colony, i, j)  # Eq. 4, with φ in [-3, 3]


@inline
def try_magnified(colony: Colony, m: Magnification, i: int) -> None:
    j = random_dimension(colony)
    try_coordinate(colony, i, j, magnified(colony, i, j, m.factor[i, j]))


@inline
def update_factor(m: Magnification, i: int, j: int, winner: float, cycle: int) -> None:
    if cycle < m.held_until[i, j]:
        return
    old = m.factor[i, j]
    new = old if winner == old else m.beta * old + (1.0 - m.beta) * winner  # Eq. 5
    if new > old:
        m.rose_at[i, j] = cycle
    elif new < old and cycle - max(m.rose_at[i, j], m.changed_at[i]) >= m.stall:
        new = 1.0
        m.held_until[i, j] = cycle + m.hold
        m.resets += 1
    m.factor[i, j] = new


@inline
def note_changes(colony: Colony, m: Magnification) -> None:
    settle(colony)
    for i in range(colony.size):
        if colony.f[i] != m.seen_f[i]:
            m.seen_f[i], m.changed_at[i] = colony.f[i], colony.nit


@kernel
def adjust(colony: Colony, m: Magnification) -> None:
    """Fig. 1, for each source's `coordinate`. Trying the three in turn keeps the best, if it improves."""
    for i in range(colony.size):
        j = m.coordinate[i]
        if j >= 0:
            m.offered[i, 0] = exp(-_LN2 * m.alpha1 * abs(normal(colony)))
            m.offered[i, 1] = exp(_LN2 * m.signed_alpha2 * abs(normal(colony)))
            m.offered[i, 2] = m.factor[i, j]
            for child in range(3):
                m.offspring[i, child] = magnified(colony, i, j, m.offered[i, child])
    for child in range(3):
        for i in range(colony.size):
            if m.coordinate[i] >= 0:
                try_coordinate(colony, i, m.coordinate[i], m.offspring[i, child])
        settle(colony)
        for i in range(colony.size):
            f, violation = colony.latest_f[i], colony.latest_violation[i]
            if child == 0 or precedes(f, violation, m.winner_f[i], m.winner_violation[i]):
                m.winner[i], m.winner_f[i], m.winner_violation[i] = m.offered[i, child], f, violation
    note_changes(colony, m)
    for i in range(colony.size):
        if m.coordinate[i] >= 0:
            update_factor(m, i, m.coordinate[i], m.winner[i], colony.nit)


@kernel
def adjust_all(colony: Colony, m: Magnification, third: int) -> None:
    """Carry out the first, second or last third of an adjustment phase, as `third` is 0, 1 or 2.

    Each third takes every third coordinate; or with `one_coordinate`, every third bee. The bees of a source take turns.
    """
    if third == 0:
        for i in range(colony.size):
            m.bees[i] = 1
        if m.onlookers_too:
            for i in onlookers(colony):
                m.bees[i] += 1
    turns = 0
    for i in range(colony.size):
        turns = max(turns, m.bees[i])
    for turn in range(turns):
        if m.one_coordinate:
            for i in range(colony.size):
                is_due = turn < m.bees[i] and (i + turn) % 3 == third
                m.coordinate[i] = random_dimension(colony) if is_due else -1
            adjust(colony, m)
        else:
            for j in range(third, colony.dim, 3):
                for i in range(colony.size):
                    m.coordinate[i] = j if turn < m.bees[i] else -1
                adjust(colony, m)


@kernel
def search(colony: Colony, m: Magnification) -> None:
    while next_cycle(colony):
        third = colony.nit % (m.period + 3) - m.period
        if third >= 0:  # An adjustment phase counts as three cycles (Section 4.2).
            adjust_all(colony, m, third)
            factor_sum = 0.0
            for i in range(colony.size):
                factor_sum += total(m.factor[i])
            m.mean_factor = factor_sum / m.factor.size
            continue
        for i in range(colony.size):
            try_magnified(colony, m, i)
        for i in onlookers(colony):
            try_magnified(colony, m, i)
        send_scout(colony)
        note_changes(colony, m)


@dataclass(frozen=True, kw_only=True)
class ABCBEE(BeeMethod):
    """Each coordinate of each source has a step factor, tuned by trial in a periodic adjustment phase.

    That phase counts as three cycles, as in the paper, whatever it costs.

    Parameters
    ----------
    period
        The paper's t: ordinary cycles between adjustment phases.
    alpha1, alpha2
        The small and large trial factors are ``2^(-|N(0, alpha1)|)`` and ``2^(∓|N(0, alpha2)|)``.
    large_step
        "printed" takes the minus sign of Fig. 1, which cannot enlarge a step; "enlarging" takes the plus.
    beta
        The weight of the old factor in Eq. 5.
    stall, hold
        The paper's s1 and s2. A factor that falls, after `stall` cycles in which it did not rise and
        its source did not improve, is reset to 1 and left alone for `hold` cycles.
    adjusted
        Who makes three offspring in an adjustment phase. "sources": each employed bee, in every
        coordinate. "bees": the onlookers too, as the text and Fig. 1 say. "one coordinate": all bees, in
        one random coordinate, which costs the three cycles that the paper states.
    """

    period: int = 25
    alpha1: float = 0.5
    alpha2: float = 4.0
    large_step: Literal["printed", "enlarging"] = "printed"
    beta: float = 0.15
    stall: int = 25
    hold: int = 10
    adjusted: Literal["sources", "bees", "one coordinate"] = "sources"

    search = search
    traces = ("mean_factor", "resets")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("period", _checks.whole)
        self._check("alpha1", _checks.real, 0.0, 50.0)
        self._check("alpha2", _checks.real, 0.0, 50.0)
        self._check("large_step", _checks.choice, ("printed", "enlarging"))
        self._check("beta", _checks.real, 0.0, 1.0)
        self._check("stall", _checks.whole)
        self._check("hold", _checks.whole, 0)
        self._check("adjusted", _checks.choice, ("sources", "bees", "one coordinate"))

    def _configure(self, colony: Colony) -> None:
        super()._configure(colony)
        colony.work.skips_hopeless_moves = False  # Offspring are ranked even if all are rejected.

    def memory(self, colony: Colony) -> Magnification:
        n, shape = self.sources, (self.sources, colony.dim)
        return Magnification(
            period=self.period,
            stall=self.stall,
            hold=self.hold,
            alpha1=self.alpha1,
            signed_alpha2=-self.alpha2 if self.large_step == "printed" else self.alpha2,
            beta=self.beta,
            onlookers_too=self.adjusted != "sources",
            one_coordinate=self.adjusted == "one coordinate",
            bees=np.ones(n, np.int64),
            coordinate=np.zeros(n, np.int64),
            factor=np.full(shape, 2.0),
            rose_at=np.zeros(shape, np.int64),
            held_until=np.zeros(shape, np.int64),
            seen_f=np.full(n, math.inf),
            changed_at=np.zeros(n, np.int64),
            offered=np.zeros((n, 3)),
            offspring=np.zeros((n, 3)),
            winner=np.zeros(n),
            winner_f=np.zeros(n),
            winner_violation=np.zeros(n),
        )
