"""The whole state of a run, apart from a method's own memory."""

import math

from abclib._checks import UNLIMITED
from abclib.compiler.jit import inline
from abclib.compiler.struct import Integers, Link, Matrix, ReadOnlyMatrix, Struct, Vector
from abclib.engine.history import History
from abclib.engine.random import Stream
from abclib.engine.workspace import Workspace


class Queue(Struct):
    """Candidates that wait to be evaluated together. It has no rows if each is evaluated at once."""

    points: Matrix
    memo: Matrix
    source: Integers  # The one that each candidate is for.
    claim: Integers  # What it asks for, as listed in `candidates.py`.
    f: Vector
    violation: Vector
    length: int = 0
    flush: Link = None  # The kernel that has them evaluated, and judges them.
    evaluate: Link = None  # Python: fills f and violation of the first n, and returns how many it finished.


class Colony(Struct):
    """Food sources, counters and rules. `docs/variants.md` lists the fields that a variant may read."""

    # The problem. Python sets it up, and methods read it.
    dim: int
    lower: Vector
    upper: Vector
    sign: float = 1.0  # -1 to maximise: values in here are always minimised.
    # For Hive and the polish alone.
    integers: Vector  # 1 for a coordinate that is rounded before it is evaluated.
    least: Vector  # The bounds on the constraints' values. A point's memo then holds those values.
    most: Vector

    # The food sources. Methods read them, and only `candidates.py` changes them.
    size: int = 0
    x: ReadOnlyMatrix  # Read-only, since the objective's memo must be kept in step with it.
    f: Vector
    violation: Vector
    trials: Integers
    worst: int = -1  # The worst source, if it is known.
    latest_f: Vector  # Of the latest candidate for each source, accepted or not.
    latest_violation: Vector

    # The best point and the count of evaluations, which `evaluation.py` keeps.
    best_x: Vector
    best_f: float = math.inf
    best_violation: float = math.inf
    best_cycle: int = 0  # The cycle that found it, counted from 1; 0 for the start.
    nfev: int = 0

    # The cycle, which `phases.next_cycle` keeps.
    nit: int = 0
    in_cycle: bool = False
    idle_cycles: int = 0  # In a row, without an evaluation.
    nfev_before_cycle: int = 0

    # Counts for the history and for pictures.
    attempts: int = 0
    successes: int = 0
    scouts: int = 0
    contested: int = 0  # Cycles with several exhausted sources.
    overruled: int = 0  # Those of them in which ISP did not choose the most tried.
    nfev_before_scout: int = 0  # Of the latest scout, so that a picture can tell which point was hers.
    history: History

    # When the run ends. `optimize` sets these from the user's arguments.
    max_evals: int = UNLIMITED
    max_cycles: int = UNLIMITED
    time_spent: float = 0.0  # As a share of max_time.
    target: float = -math.inf
    band_low: float = math.inf  # A best value from band_low to band_high ends the run after its cycle.
    band_high: float = -math.inf

    # The bees' rules. `BeeMethod` sets these from its options.
    limit: int = UNLIMITED
    by_fitness: bool = False  # acceptance="fitness"
    sweep: bool = False  # onlookers="sweep"
    best_of_sources: bool = False  # best_of="sources"

    # The way back to `optimize/run.py`. It is called before evaluation check_at + 1, and after cycle pause_at.
    check_at: int = 0
    on_check: Link = None
    pause_at: int = UNLIMITED
    on_pause: Link = None

    # ISP's tree, from `partition.py`. It is reached through links, so that runs without it need not compile it.
    partitioned: bool = False
    tree: Link = None
    tree_insert: Link = None
    tree_log_volume: Link = None

    # How `candidates.py` has a point evaluated.
    deferred: bool  # Whether candidates wait in the queue until their phase ends.
    submit: Link = None  # Takes the candidate in the spare row: evaluates it now, or queues it.
    queue: Queue
    work: Workspace  # Its points are x, and one spare row.

    # Random numbers and scratch space, for `moves.py` and `phases.py`.
    random: Stream
    candidate: Vector
    weights: Vector
    draws: Vector
    chosen: Integers


@inline
def fitness(f: float) -> float:
    """Karaboga's fitness of an objective value: higher is better."""
    return 1.0 / (1.0 + f) if f >= 0.0 else 1.0 - f


@inline
def precedes(f: float, violation: float, other_f: float, other_violation: float) -> bool:
    """The lesser violation of the constraints wins, then the lesser value."""
    return f < other_f if violation == other_violation else violation < other_violation


@inline
def improves(colony: Colony, f: float, violation: float, i: int) -> bool:
    """Whether a candidate would displace source i under the acceptance rule."""
    if not precedes(f, violation, colony.f[i], colony.violation[i]):
        return False
    if colony.by_fitness and violation == colony.violation[i]:  # Rounding may give a lesser value the same fitness.
        return fitness(f) > fitness(colony.f[i])
    return True


@inline
def check_source(colony: Colony, i: int) -> None:
    if not 0 <= i < colony.size:
        raise IndexError("a source's index must be in range(colony.size)")


@inline
def fitter(colony: Colony, k: int, i: int) -> bool:
    """Whether source k is better than source i under the acceptance rule."""
    check_source(colony, k)
    check_source(colony, i)
    return improves(colony, colony.f[k], colony.violation[k], i)


@inline
def _extreme_source(colony: Colony, sign: float) -> int:
    """The best source if sign is 1, and the worst if it is -1."""
    f, violation = colony.f, colony.violation
    found, found_f, found_violation = 0, sign * f[0], sign * violation[0]
    for i in range(colony.size):
        if precedes(sign * f[i], sign * violation[i], found_f, found_violation):
            found, found_f, found_violation = i, sign * f[i], sign * violation[i]
    return found


@inline
def best_source(colony: Colony) -> int:
    """The index of the best current source. `colony.best_x` is the best point ever seen."""
    return _extreme_source(colony, 1.0)


@inline
def worst_source(colony: Colony) -> int:
    return _extreme_source(colony, -1.0)


@inline
def on_target(colony: Colony) -> bool:
    return colony.best_f <= colony.target and colony.best_violation == 0.0


@inline
def in_band(colony: Colony) -> bool:
    return colony.band_low <= colony.best_f <= colony.band_high


@inline
def progress(colony: Colony) -> float:
    """The share of the budget that is spent, by evaluations, cycles or time, whichever is greatest."""
    return max(colony.nfev / colony.max_evals, colony.nit / colony.max_cycles, colony.time_spent)
