"""One run of one method on one problem, from its start to its end.

While the compiled search runs, it calls back into this file: `_check` before an evaluation, if that is due, and
`_pause` between two cycles. Those two apply the stopping rules, and serve callbacks and the checkpoint.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress

import numpy as np
from numba.extending import is_jitted
from scipy.optimize import OptimizeResult

from abclib._checks import UNLIMITED
from abclib._old_paths import forwarding
from abclib._user_functions.user_code import is_ours
from abclib.compiler.jit import COMPILING
from abclib.compiler.struct import Routine
from abclib.engine.candidates import admit
from abclib.engine.colony import on_target
from abclib.engine.history import watch
from abclib.engine.random import seeded
from abclib.methods.base import Method
from abclib.optimize import batches, polish, result, through_python
from abclib.optimize.allocate import colony_for
from abclib.optimize.checkpoint import Checkpoint
from abclib.optimize.compile_search import launcher
from abclib.optimize.objectives import Objective
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.result import RunState
from abclib.optimize.ticker import ticking
from abclib.optimize.wind_down import Finished, WindDown
from abclib.plain._guards import fresh_copy
from abclib.plain._inspection import is_built_in

_GO_ON, _REFUSED = 0.0, 1.0  # What `_check` and `_pause` answer the engine.
_STRIDE = 1024


class Run(RunState):
    """Made ready by its constructor, and carried out by `execute`.

    `levels` are values whose first attainment is recorded. `together` evaluates a phase's candidates at once.
    `on_cycle` is called after each cycle, and stops the run by returning the reason. `gauge` measures the colony's
    diversity for the history.
    """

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
        gauge: Routine | None = None,
        on_cycle: Callable[["Run"], str | None] | None = None,
    ) -> None:
        method = method if is_built_in(type(method)) else fresh_copy(method)  # No run may leave its mark on the next.
        random, deferred = seeded(seed), together is not None and method._takes_batches
        objective = Objective(
            problem, random, record=polishes or method._reads_constraints, batched=together is not None
        )
        needs_python = through_python.is_needed(objective, together, checkpoint)
        program = objective.bridge() if needs_python else objective.program
        search_stops = polish.left_to_search(stops, problem) if polishes else stops
        colony = colony_for(problem, method, search_stops, program, levels, deferred, random, objective.limits)
        objective.connect(colony.work)
        memory = method.memory(colony)
        self._launch = launcher(method, colony, memory, hold_lock=objective.in_python)
        colony.history.has_gauge, colony.history.gauge = gauge is not None, gauge
        watch(colony.history, memory, method.traces)
        if checkpoint and (unsaved := method._unsaved(memory)):
            raise ValueError(f"a checkpoint cannot hold {unsaved[0]}. Keep it in an array that is changed in place")
        if checkpoint:
            checkpoint.attach(colony, memory, journalled=needs_python)
        super().__init__(problem, method, stops, objective, colony, memory)

        self.checkpoint, self.polishes, self.on_cycle = checkpoint, polishes, on_cycle
        self.on_tick: Callable[[Run], None] | None = None  # Called about twenty times a second.
        self._python = through_python.ThroughPython(objective, colony, together, checkpoint)
        self._wind_down: WindDown | None = None  # While a user's compiled search runs.
        self.cycles_reported = colony.nit
        self.began = time.monotonic()
        self._deadline = self.began + search_stops.max_time

    def execute(self) -> OptimizeResult:
        colony = self.colony
        colony.on_check, colony.on_pause = self._check, self._pause
        colony.pause_at = 0 if self.on_cycle or self.checkpoint else UNLIMITED
        self._python.connect()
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
        except Exception as error:
            self.method._explain(error, self.memory)
            raise
        finally:
            # These refer back to the run; without them its memory is freed at once.
            colony.on_check = colony.on_pause = colony.queue.evaluate = colony.work.data = None
            if self.checkpoint:
                self.checkpoint.save()
        if colony.nfev == 0:
            raise RuntimeError("the method returned without evaluating any point")
        return result.final(self)

    def _search(self) -> None:
        if self.colony.size == 0:  # A resumed run has its sources already.
            for point in self.problem.given_points():
                admit(self.colony, point)
            self.method._begin(self.colony, self.memory)
        search = self.method._search(self.memory)
        if not is_jitted(search) or (is_ours(search.__module__) and not self.method._is_compiled):
            self._launch()
            return
        self._wind_down = WindDown(self.colony, self.memory)
        try:
            self._wind_down.run(self._launch)
        finally:
            self._wind_down = None

    def _polish(self) -> None:
        colony = self.colony
        search_used_its_part = colony.nfev >= colony.max_evals or time.monotonic() >= self._deadline
        self.population = result.population(self)  # The polish overwrites the sources.
        if self.checkpoint:  # It keeps the search alone, so a resumed run polishes again.
            self.checkpoint.save()
            self.checkpoint = None
            self._python.stop_journal()

        # The rest of the budget is released, and the colony's rules for sources no longer apply.
        colony.max_evals, self._deadline = self.stops.max_evals, self.began + self.stops.max_time
        colony.check_at = 0
        colony.queue.length = 0
        colony.partitioned = colony.best_of_sources = False
        polish.descend(colony, until_the_end=search_used_its_part)

    def _end(self) -> float:
        if self._wind_down is None:
            raise Finished
        self._wind_down.refuse()
        return _REFUSED

    def _check(self, unused: int) -> float:
        colony, checkpoint = self.colony, self.checkpoint
        if self._python.batch_error:
            raise self._python.batch_error
        has_ended = self._wind_down is not None and self._wind_down.refusals > 0
        if has_ended or colony.nfev >= colony.max_evals or on_target(colony):
            return self._end()
        if not checkpoint and self.stops.max_time > 0:  # A resumed run must propose the same points again.
            colony.time_spent = min((time.monotonic() - self.began) / self.stops.max_time, 1.0)
        if self._out_of_time():
            self.early_stop = f"Reached max_time ({self.stops.max_time:g} s)."
            if self._python.in_use or not checkpoint:
                return self._end()
            checkpoint.wants_state = True  # Without a journal, half a cycle cannot be saved. So it is finished.
        # A search that holds Python's lock may never call its objective, as under `keep_feasible`. The ticker would
        # then never get its turn.
        colony.check_at = min(colony.max_evals, colony.nfev + _STRIDE if self.objective.in_python else UNLIMITED)
        if checkpoint and (checkpoint.is_due() or checkpoint.wants_state):
            colony.pause_at = 0
        if self.on_tick:
            self.on_tick(self)
        return _GO_ON

    def _out_of_time(self) -> bool:
        replaying = self.checkpoint is not None and self.checkpoint.replaying
        return time.monotonic() >= self._deadline and self.colony.nfev > 0 and not replaying

    def _pause(self, unused: int) -> float:
        colony = self.colony
        self._python.step_aside_if_cheap()
        if self.on_cycle is None:
            # Only the checkpoint wants pauses, and `_check` asks for the next when it is due.
            colony.pause_at = 0 if self._python.is_timing else colony.max_cycles
        elif colony.nit > self.cycles_reported:
            self.cycles_reported = colony.nit
            self.early_stop = self.on_cycle(self) or self.early_stop
        if self.checkpoint:
            self.checkpoint.wants_state |= self.early_stop is not None
            self.checkpoint.at_cycle_end()
        return self._end() if self.early_stop else _GO_ON


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
