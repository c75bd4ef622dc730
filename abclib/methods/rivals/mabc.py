"""Modified ABC (Akay and Karaboga, 2012)."""

from dataclasses import dataclass

from abclib import _checks
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Struct, Vector
from abclib.engine.candidates import position, try_point
from abclib.engine.colony import Colony
from abclib.engine.moves import partner, random_dimension, uniform
from abclib.engine.phases import next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod

_ADAPTATION_PERIOD = 10


class Scaling(Struct):
    rate: float
    scale: float
    adaptive: bool
    forced: bool
    attempts_before: int = 0
    successes_before: int = 0


@kernel
def modified_move(colony: Colony, scaling: Scaling, i: int) -> Vector:
    other, point, moved = colony.x[partner(colony, i)], position(colony, i), False
    rate, scale = scaling.rate, scaling.scale
    for j in range(len(point)):
        moves = uniform(colony, 0.0, 1.0) < rate
        point[j] += moves * uniform(colony, -scale, scale) * (point[j] - other[j])
        moved |= moves
    if scaling.forced and not moved:
        j = random_dimension(colony)
        point[j] += uniform(colony, -scale, scale) * (point[j] - other[j])
    return point


@inline
def one_fifth_rule(colony: Colony, scaling: Scaling) -> None:
    successes = colony.successes - scaling.successes_before
    attempts = colony.attempts - scaling.attempts_before
    if 5 * successes > attempts:
        scaling.scale /= 0.85
    elif 5 * successes < attempts:
        scaling.scale *= 0.85
    scaling.attempts_before, scaling.successes_before = colony.attempts, colony.successes


@kernel
def search(colony: Colony, scaling: Scaling) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            try_point(colony, i, modified_move(colony, scaling, i))
        for i in onlookers(colony):
            try_point(colony, i, modified_move(colony, scaling, i))
        send_scout(colony)
        if scaling.adaptive and (colony.nit + 1) % _ADAPTATION_PERIOD == 0:
            one_fifth_rule(colony, scaling)


@dataclass(frozen=True, kw_only=True)
class MABC(BeeMethod):
    """Each coordinate moves with probability `rate` (MR), with φ in ±`scale` (SF).

    With `forced`, at least one moves; without, an unchanged candidate still costs an evaluation. With
    `adaptive`, the scale follows the one-fifth rule every ten cycles. Akay and Karaboga's own
    method is ``forced=False``.
    """

    rate: float = 0.4
    scale: float = 1.0
    adaptive: bool = False
    forced: bool = True

    search = search
    traces = ("scale",)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("rate", _checks.real, 0.0, 1.0)
        self._check("scale", _checks.real, 0.0)
        self._check("adaptive", _checks.flag)
        self._check("forced", _checks.flag)

    def memory(self, colony: Colony) -> Scaling:
        return Scaling(rate=self.rate, scale=self.scale, adaptive=self.adaptive, forced=self.forced or self.rate == 0)
