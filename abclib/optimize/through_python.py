"""Evaluations that Python must see: those that are made a phase at a time, and those that a checkpoint journals."""

import time
from functools import partial

import numpy as np

from abclib.compiler.struct import Matrix
from abclib.engine.colony import Colony
from abclib.engine.workspace import install
from abclib.optimize import batches
from abclib.optimize.batches import Deliver, Measure, Outcome
from abclib.optimize.checkpoint import Checkpoint
from abclib.optimize.objectives import Objective
from abclib.optimize.restriction_kernels import CONSTRAINT_VALUES, SKIPPED, VALUE, VIOLATION

_CHEAP = 1e-4  # Seconds per evaluation below which a journal is not worth its cost.
_FEWEST_TIMINGS, _MOST_TIMINGS = 10, 100


def is_needed(objective: Objective, together: batches.Values | None, checkpoint: Checkpoint | None) -> bool:
    """A built-in function needs no journal: evaluating it again costs less than noting its value."""
    return together is not None or (checkpoint is not None and not objective.built_in)


class ThroughPython:
    """Serves the engine's calls for one point or for its queue.

    A user's compiled function comes this way only for the journal. It is timed at first, and if it proves cheap,
    the engine is left to call it directly.
    """

    def __init__(
        self, objective: Objective, colony: Colony, together: batches.Values | None, checkpoint: Checkpoint | None
    ) -> None:
        self.objective, self.colony = objective, colony
        self.in_use = is_needed(objective, together, checkpoint)
        self.is_timing = self.in_use and not objective.in_python
        self.batch_error: BaseException | None = None  # To raise once the finished part of its batch is counted.

        values = together or partial(batches.in_turn, objective.problem)
        self._unjournalled: Measure = partial(batches.measure, objective.problem, objective.restrictions, values)
        self._timings: list[float] = []
        self._measure: Measure = self._unjournalled
        if checkpoint:
            self._measure = checkpoint.journalled(partial(_timed, self._unjournalled, self._timings))

    def connect(self) -> None:
        self.colony.queue.evaluate = self._evaluate_queue
        if self.in_use:
            self.colony.work.data.evaluate_row = self._evaluate_row

    def stop_journal(self) -> None:
        self._measure = self._unjournalled

    def step_aside_if_cheap(self) -> None:
        if self.is_timing and len(self._timings) >= _FEWEST_TIMINGS:
            self.is_timing = False
            if np.median(self._timings) < _CHEAP:
                install(self.colony.work, self.objective.program)
                self.in_use = False

    def _evaluate_row(self, row: int) -> float:
        work, outcomes = self.colony.work, list[Outcome]()
        self._measure(work.points[row : row + 1], outcomes.append)
        [outcome] = outcomes
        work.violation, work.memo[row] = outcome[VIOLATION], outcome[CONSTRAINT_VALUES:]
        work.skipped += int(outcome[SKIPPED])
        return outcome[VALUE]

    def _evaluate_queue(self, count: int) -> float:
        """Evaluate the first `count` candidates of the queue, and return how many of them were finished."""
        queue, outcomes = self.colony.queue, list[Outcome]()
        try:
            self._measure(queue.points[:count], outcomes.append)
        except BaseException as error:
            self.batch_error = error
            if len(outcomes) == count:  # The engine would not notice that anything is amiss.
                raise
        if finished := len(outcomes):
            table = np.array(outcomes)
            queue.f[:finished] = table[:, VALUE]
            queue.violation[:finished] = table[:, VIOLATION]
            queue.memo[:finished] = table[:, CONSTRAINT_VALUES:]
            self.colony.work.skipped += int(table[:, SKIPPED].sum())
        return float(finished)


def _timed(measure: Measure, timings: list[float], points: Matrix, deliver: Deliver) -> None:
    began = time.perf_counter()
    measure(points, deliver)
    if len(timings) < _MOST_TIMINGS:
        timings.append(time.perf_counter() - began)
