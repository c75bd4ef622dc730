"""Dynamic swarm ABC (DOI 10.4018/jaec.2012100102), following the paper's Algorithm 2."""

from dataclasses import dataclass
from typing import Literal

from abclib import _checks
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Struct, Vector
from abclib.engine.candidates import admit, dismiss, settle
from abclib.engine.colony import Colony, worst_source
from abclib.engine.moves import try_neighbour, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.engine.random import below
from abclib.methods.base import BeeMethod


class Schedule(Struct):
    window: int
    every: int  # Cycles between two checks.
    min_sources: int


@inline
def near_best(colony: Colony) -> Vector:
    point, best, other = colony.candidate, colony.best_x, colony.x[below(colony.random, colony.size)]
    for j in range(len(point)):
        point[j] = best[j] + uniform(colony, -1.0, 1.0) * (best[j] - other[j])  # Eq. 5
    return point


@inline
def resize(colony: Colony, schedule: Schedule) -> None:
    settle(colony)
    cycle = colony.nit + 1
    if cycle < schedule.window or cycle % schedule.every != 0:
        return
    has_stalled = colony.best_cycle <= cycle - schedule.window
    if has_stalled:
        admit(colony, near_best(colony))
    elif colony.size > schedule.min_sources:
        dismiss(colony, worst_source(colony))


@kernel
def search(colony: Colony, schedule: Schedule) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            try_neighbour(colony, i)  # Eq. 2
        for i in onlookers(colony):
            try_neighbour(colony, i)
        send_scout(colony)
        resize(colony, schedule)


@dataclass(frozen=True, kw_only=True)
class DSABC(BeeMethod):
    """Basic ABC whose swarm loses its worst source while the best improves, and gains one when it stalls.

    Parameters
    ----------
    min_sources, max_sources
        The swarm's range; `sources` is its size at the start. By default 10 and 100, widened if
        `sources` lies outside them.
    window
        The paper's m: the number of cycles in which the best point must have improved.
    check
        The paper allows two readings: look back after every cycle ("sliding"), or once per window ("blocks").
    """

    min_sources: int | None = None
    max_sources: int | None = None
    window: int = 20
    check: Literal["sliding", "blocks"] = "sliding"

    search = search

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_sources is not None:
            self._check("min_sources", _checks.whole, 2, self.sources)
        if self.max_sources is not None:
            self._check("max_sources", _checks.whole, self.sources)
        self._check("window", _checks.whole)
        self._check("check", _checks.choice, ("sliding", "blocks"))

    def _capacity(self) -> int:
        return self.max_sources or max(100, self.sources)

    def memory(self, colony: Colony) -> Schedule:
        every = 1 if self.check == "sliding" else self.window
        return Schedule(window=self.window, every=every, min_sources=self.min_sources or min(10, self.sources))
