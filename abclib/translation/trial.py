"""Runs a class briefly in Python and compiled, with scouts, and refuses it unless both evaluate the same points."""

import copy
import sys
from typing import Any, NamedTuple

import numpy as np

from abclib import plain
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.run import Run
from abclib.plain._arguments import Task, checked_task
from abclib.plain._checks import seed_words
from abclib.plain._inspection import is_built_in, reached
from abclib.plain._tracebacks import start_at_users_line
from abclib.plain._trial import BOX, LIMIT, Landscape, leaving_no_trace
from abclib.translation.refusals import Refusal, refusal

_EVALUATIONS = 2500
_ROUNDING = 1e-7  # As a share of the box. A last bit of a sum may grow from cycle to cycle.


class NeedsItsOwnBox(Exception):
    """The class fails in our box, as one does that has an array with a number for each coordinate of its problem."""


class Trial(NamedTuple):
    bees: plain.ABC
    landscape: Landscape
    stops: Stops
    samples: list[plain.ABC]  # The colony after its start, and at the end.


def _with_scouts(bees: plain.ABC) -> plain.ABC:
    bees = copy.copy(bees)
    bees.limit = LIMIT
    return bees


def _task(landscape: Landscape, stops: Stops) -> Task:
    return checked_task(landscape, landscape.box, stops.max_evals, stops.max_cycles, rng=0)


def in_python(bees: plain.ABC, box: Any) -> Trial:
    """The user's errors show here, with their usual tracebacks."""
    bees, landscape = _with_scouts(bees), Landscape(BOX if box is None else box)
    cycles = max(_EVALUATIONS // (2 * bees.sources), 10)
    try:
        with leaving_no_trace(type(bees)):
            started = bees._ready_for(_task(Landscape(landscape.box), Stops(max_evals=10**6, max_cycles=cycles)))
            started.initialise()
        stops = Stops(max_evals=started.nfev + 4 * bees.sources * cycles, max_cycles=cycles)
        with leaving_no_trace(type(bees)):
            return Trial(bees, landscape, stops, [started, bees._search(_task(landscape, stops))])
    except Exception as error:
        if box is None and (isinstance(error, IndexError) or "shape" in str(error)):
            raise NeedsItsOwnBox from None
        start_at_users_line(error)
        error.add_note(
            f"This happened in Python, in the trial that compiled makes: {cycles} cycles with a limit of {LIMIT}, on a "
            "function of its own. If the class expects a certain budget, let it read self.max_cycles."
        )
        raise


def refuse_unless_same(trial: Trial, method: Any) -> None:
    landscape, box = Landscape(trial.landscape.box), trial.landscape.box
    with leaving_no_trace(type(trial.bees)):
        try:
            Run(Problem(landscape, box), method, trial.stops, seed_words(0)).execute()
        except (ArithmeticError, ValueError, IndexError) as error:
            raise Refusal(f"Compiled, {type(trial.bees).__name__} fails where Python goes on: {error}") from None
    ours, theirs = np.array(landscape.points), np.array(trial.landscape.points)
    shared = min(len(ours), len(theirs))
    differs = (np.abs(ours[:shared] - theirs[:shared]) > _ROUNDING * (box[:, 1] - box[:, 0])).any(axis=1)
    if differs.any() or len(ours) != len(theirs):
        first = int(differs.argmax()) if differs.any() else shared
        reason = (
            f"In a short trial, the compiled run and Python's part at evaluation {first + 1}, which follows this line. "
            "Look for an array or a list that is changed under two names, and give each its own copy. Look also for "
            "a last bit of a sum that decides a comparison, and round it"
        )
        raise refusal(*_users_line_before(trial, first), reason)


def _users_line_before(trial: Trial, evaluation: int) -> tuple[str, int]:
    """The user's line that Python ran last before this evaluation."""
    own = [function.__code__ for function in reached(type(trial.bees)) if not is_built_in(function)]
    landscape, place = Landscape(trial.landscape.box), [(code.co_filename, code.co_firstlineno) for code in own[:1]]

    def note(frame: Any, event: str, argument: Any) -> Any:
        if frame.f_code not in own or len(landscape.points) > evaluation:
            return None
        place[:] = [(frame.f_code.co_filename, frame.f_lineno)]
        return note

    debugger = sys.gettrace()
    with leaving_no_trace(type(trial.bees)):
        sys.settrace(note)
        try:
            trial.bees._search(_task(landscape, trial.stops))
        finally:
            sys.settrace(debugger)
    return place[0] if place else (plain.abc.__file__, 1)
