"""Allocates a colony for a problem and a method."""

from collections.abc import Sequence

import numpy as np

from abclib import _checks
from abclib.compiler.struct import Vector
from abclib.engine.candidates import connect
from abclib.engine.colony import Colony, Queue
from abclib.engine.history import history
from abclib.engine.random import Stream
from abclib.engine.workspace import Program, workspace
from abclib.methods.base import Method
from abclib.optimize.problem import Band, Problem, Stops

_ROWS_PER_SOURCE = 6  # Its position, its place in the queue, ISP's copy, and up to three in a method's memory.


def colony_for(
    problem: Problem,
    method: Method,
    stops: Stops,
    program: Program,
    levels: Sequence[float],
    deferred: bool,
    random: Stream,
    limits: tuple[Vector, Vector],
) -> Colony:
    """`limits` are the bounds on the constraints' values, for a method that reads those."""
    n, dim = method._capacity(), problem.dim
    _checks.fits_in_memory(
        f"{n} sources of {dim} coordinates", 8 * (n + 1) * (_ROWS_PER_SOURCE * dim + program.memo_size + 24)
    )
    work = workspace(program, n + 1, dim, random)
    x = work.points[:n]
    x.flags.writeable = False
    lower, upper = problem.search_box().T.copy()
    queued = n if deferred else 0
    queue = Queue(
        points=np.zeros((queued, dim)),
        memo=np.zeros((queued, program.memo_size)),
        source=np.zeros(queued, np.int64),
        claim=np.zeros(queued, np.int64),
        f=np.zeros(queued),
        violation=np.zeros(queued),
    )
    band = stops.band or Band()
    colony = Colony(
        dim=dim,
        lower=lower,
        upper=upper,
        integers=np.zeros(dim) if problem.integers is None else problem.integers.astype(np.float64),
        least=limits[0],
        most=limits[1],
        sign=problem.sign,
        x=x,
        f=np.full(n, np.inf),
        violation=np.zeros(n),
        trials=np.zeros(n, np.int64),
        latest_f=np.zeros(n),
        latest_violation=np.zeros(n),
        best_x=lower.copy(),
        max_evals=stops.max_evals,
        max_cycles=stops.max_cycles,
        target=-np.inf if stops.target is None else problem.sign * stops.target,
        band_low=band.low,
        band_high=band.high,
        deferred=deferred,
        queue=queue,
        work=work,
        random=random,
        history=history(levels),
        candidate=np.zeros(dim),
        weights=np.zeros(n),
        draws=np.zeros(n),
        chosen=np.zeros(n, np.int64),
    )
    connect(colony)
    method._configure(colony)
    return colony
