"""One run of one method on one problem, from its start to its end."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial

import numpy as np
from numba.extending import is_jitted
from scipy.optimize import OptimizeResult

from abclib._checks import UNLIMITED
from abclib.compiler.jit import COMPILING
from abclib.compiler.struct import Matrix
from abclib.engine.candidates import admit
from abclib.engine.colony import on_target
from abclib.engine.history import watch
from abclib.engine.random import seeded
from abclib.engine.workspace import install
from abclib.methods.base import Method
from abclib.optimize import batches, polish, result
from abclib.optimize.allocate import colony_for
from abclib.optimize.batches import Deliver, Outcome
from abclib.optimize.checkpoint import Checkpoint
from abclib.optimize.compile_search import launcher
from abclib.optimize.objectives import Objective, measured_hook
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.ticker import ticking

_MOST_REFUSALS = 20_000
_CHEAP = 1e-4  # Seconds per evaluation below which a journal is not worth its cost.


class Finished(BaseException):
    """Unwinds the search when a stopping rule is met. No `except Exception` in between can swallow it."""


class Run:
    def __init__(
        self,
        problem: Problem,
        method: Method,
        stops: Stops,
        seed: list[int],
        *,
        levels: Sequence[float] = (),
        together: batches.Values | None = None,
        checkpoint: Checkpoint | None = None,
        polishes: bool = False,
        on_cycle: Callable[["Run"], str | None] | None = None,
    ) -> None:
        """`together` evaluates a phase's candidates at once. `on_cycle` stops the run by returning the reason."""
        self.problem, self.method, self.stops, self.polishes = problem, method, stops, polishes
        self.checkpoint, self.on_cycle = checkpoint, on_cycle
        self.on_tick: Callable[[Run], None] | None = None
        self.early_stop: str | None = None
        self.batch_error: BaseException | None = None
        self.population: tuple[np.ndarray, np.ndarray] | None = None  # As the search left it, if a polish follows.

        random = seeded(seed)
        self.objective = objective = Objective(problem, random, polishes or method._reads_constraints, bool(together))
        # A checkpoint keeps a journal of a user's values, so it takes even a compiled function through Python at first.
        self.measured = bool(together) or (checkpoint is not None and not objective.built_in)
        program = objective.bridge() if self.measured else objective.program
        own = polish.left_to_search(stops, problem) if polishes else stops
        self.colony = colony = colony_for(
            problem, method, own, program, levels, bool(together), random, objective.limits
        )
        objective.connect(colony.work)
        self.memory = method.memory(colony)
        self.search = launcher(method, colony, self.memory, hold_lock=objective.in_python)
        watch(colony.history, self.memory, method.traces)

        values = together or partial(batches.in_turn, problem)
        self.plain_measure = partial(batches.measure, problem, objective.screener, values)
        self.measure: batches.Measure = self.plain_measure
        self.timings: list[float] | None = [] if self.measured and not objective.in_python else None
        if checkpoint:
            checkpoint.attach(colony, self.memory, journalled=self.measured)
            self.measure = checkpoint.journalled(partial(_timed, self.measure, self.timings))
        self.cycles_reported, self.began = colony.nit, time.monotonic()
        self.deadline = self.began + own.max_time
        self.refusals: int | None = None  # Counted while a user's compiled search runs.
        self.at_the_end: list[tuple[np.ndarray, np.ndarray]] = []

    def execute(self) -> OptimizeResult:
        colony = self.colony
        colony.on_check, colony.on_pause, colony.queue.evaluate = (self._check, self._pause, self._evaluate_queue)
        colony.pause_at = 0 if self.on_cycle or self.checkpoint else UNLIMITED
        self._connect()
        try:
            # Uncompiled, NumPy would warn of overflows that kernels pass over in silence.
            with ticking(colony), nullcontext() if COMPILING else np.errstate(all="ignore"):
                with suppress(Finished):
                    self._search()
                if self.polishes and self.early_stop != result.BY_CALLBACK:
                    with suppress(Finished):
                        self._polish()
        except KeyboardInterrupt:
            if colony.nfev == 0:
                raise
            raise result.interruption(self) from None
        finally:
            # These refer back to the run; without them its memory is freed at once.
            colony.on_check = colony.on_pause = colony.queue.evaluate = colony.work.data = None
            if self.checkpoint:
                self.checkpoint.save()
        if colony.nfev == 0:
            raise RuntimeError("the method returned without evaluating any point")
        return result.final(self)

    def _connect(self) -> None:
        if self.measured:
            self.colony.work.data.evaluate_row = measured_hook(self.measure, self.colony.work)

    def _search(self) -> None:
        colony, problem, search = self.colony, self.problem, type(self.method).search
        if colony.size == 0:
            for point in [
                *([] if problem.x0 is None else [problem.x0]),
                *(() if problem.starts is None else problem.starts),
            ]:
                admit(colony, point)
            self.method._start(colony)
        if is_jitted(search) and not search.__module__.startswith("abclib."):
            self.refusals = 0
        try:
            self.search()
        except Exception:
            if not self.at_the_end:  # After the end, a variant works on values that are not real.
                raise
        finally:
            self.refusals = None
            for array, saved in self.at_the_end:
                array[...] = saved

    def _polish(self) -> None:
        colony, stops = self.colony, self.stops
        out_of_budget = colony.nfev >= colony.max_evals or time.monotonic() >= self.deadline
        if self.checkpoint:  # It keeps the search alone.
            self.checkpoint.save()
        self.checkpoint, self.measure, self.population = None, self.plain_measure, result.population(self)
        self._connect()
        colony.max_evals, self.deadline = stops.max_evals, self.began + stops.max_time
        colony.check_at, colony.queue.length, colony.partitioned = 0, 0, False
        colony.best_of_sources = False  # A polish has no sources.
        polish.descend(colony, until_the_end=out_of_budget)

    def _end(self) -> float:
        """Raise, or let a user's compiled search run out without evaluations; its state is put back afterwards."""
        colony = self.colony
        if self.refusals is None or self.refusals > _MOST_REFUSALS:
            raise Finished
        if not self.at_the_end:
            words = [struct._words for struct in (colony, colony.history, self.memory)]
            arrays = [*words, colony.f, colony.violation, colony.work.points, colony.history.rows]
            self.at_the_end = [(array, array.copy()) for array in arrays]
        self.refusals += 1
        colony.max_cycles, colony.check_at, colony.pause_at = 0, 0, UNLIMITED
        return 1.0

    def _check(self, unused: int) -> float:
        colony = self.colony
        if self.batch_error:
            raise self.batch_error
        if colony.nfev >= colony.max_evals or on_target(colony) or (self.refusals and self.at_the_end):
            return self._end()
        if self._out_of_time():
            self.early_stop = f"Reached max_time ({self.stops.max_time:g} s)."
            if self.measured or not self.checkpoint:
                return self._end()
            self.checkpoint.wants_state = True  # There is no journal, so the cycle is finished.
        colony.check_at = colony.max_evals
        if self.checkpoint and (self.checkpoint.is_due() or self.checkpoint.wants_state):
            colony.pause_at = 0
        if self.on_tick:
            self.on_tick(self)
        return 0.0

    def _out_of_time(self) -> bool:
        replaying = self.checkpoint is not None and self.checkpoint.replaying
        return time.monotonic() >= self.deadline and self.colony.nfev > 0 and not replaying

    def _pause(self, unused: int) -> float:
        colony = self.colony
        if self.timings and len(self.timings) >= 10:
            if np.median(self.timings) < _CHEAP:
                install(colony.work, self.objective.program)
                self.measured = False
            self.timings = None
        if self.on_cycle is None:
            colony.pause_at = colony.max_cycles if self.timings is None else 0  # Until the checkpoint is due again.
        elif colony.nit > self.cycles_reported:
            self.cycles_reported = colony.nit
            self.early_stop = self.on_cycle(self) or self.early_stop
        if self.checkpoint:
            self.checkpoint.wants_state |= self.early_stop is not None
            self.checkpoint.at_cycle_end()
        return self._end() if self.early_stop else 0.0

    def _evaluate_queue(self, count: int) -> float:
        queue, work, outcomes = self.colony.queue, self.colony.work, list[Outcome]()
        try:
            self.measure(queue.points[:count], outcomes.append)
        except BaseException as error:  # Raised again once the finished part of the batch is counted.
            self.batch_error = error
            if len(outcomes) == count:
                raise
        if done := len(outcomes):
            columns = np.array(outcomes)
            queue.f[:done], queue.violation[:done], queue.memo[:done] = columns[:, 0], columns[:, 1], columns[:, 3:]
            work.skipped += int(columns[:, 2].sum())
        return float(done)


def _timed(measure: batches.Measure, timings: list[float] | None, points: Matrix, deliver: Deliver) -> None:
    began = time.perf_counter()
    measure(points, deliver)
    if timings is not None and len(timings) < 100:
        timings.append(time.perf_counter() - began)
