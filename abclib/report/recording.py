"""Where a method's sources were after each cycle of a run."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib.benchmarks.base import Benchmark
from abclib.engine.random import seeded
from abclib.engine.workspace import workspace
from abclib.methods.base import Method
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words

Points = NDArray[np.float64]


class Moment(NamedTuple):
    """The end of a cycle. Cycle 0 is the start."""

    sources: Points
    tried: Points  # Every point that the cycle evaluated.
    scouted: Points  # The one that its scout flew to, or none.
    best_x: Points
    best_f: float
    nfev: int


def record_run(method: Method, benchmark: Benchmark, cycles: int, seed: int) -> list[Moment]:
    words = seed_words(seed)
    function, evaluated, moments = benchmark._for_run(words), list[Points](), list[Moment]()
    if program := function._program():  # So that its noise, if any, depends on the seed alone.
        function = function._but(_scratch=workspace(program, 1, function.dim, seeded([*words, 1])))

    def recorded(x: Points) -> Any:
        evaluated.append(x.copy())
        return function(x)

    def note(run: Run) -> None:
        colony, first = run.colony, moments[-1].nfev if moments else 0
        scout_flew = colony.scouts > 0 and colony.nfev_before_scout >= first
        scouted = evaluated[colony.nfev_before_scout :][:1] if scout_flew else []
        sources, tried = colony.x[: colony.size].copy(), evaluated[first:]
        moments.append(
            Moment(sources, _stacked(tried), _stacked(scouted), colony.best_x.copy(), colony.best_f, colony.nfev)
        )

    run = Run(Problem(recorded, benchmark.bounds), method, Stops(max_cycles=cycles), words, on_cycle=note)
    run.cycles_reported = -1  # So that the start is reported too.
    run.execute()
    return moments


def _stacked(points: list[Points]) -> Points:
    return np.reshape(points, (-1, 2))
