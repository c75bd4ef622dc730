"""Lets a method from `abclib.plain` take part in a study, with the engine counting and recording for it."""

import linecache
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from abclib import plain
from abclib._user_functions.source_text import whole_text
from abclib.compiler.struct import Link, Struct, Vector
from abclib.engine.colony import Colony, precedes
from abclib.engine.evaluation import evaluate_point, remember
from abclib.engine.phases import next_cycle
from abclib.engine.random import raw_bits
from abclib.methods.base import Method
from abclib.plain._arguments import Task, class_options, with_options
from abclib.plain._guards import class_left_alone
from abclib.plain._inspection import is_built_in, reached
from abclib.plain._returned import UNDEFINED
from abclib.plain._tracebacks import start_at_users_line
from abclib.plain.colony import BudgetSpent
from abclib.study.penalty import Penalised


class PlainGuest(Struct):
    bees: Link


def as_seen(f: float, violation: float) -> float:
    """The one number that the bees see for a value and a violation."""
    if violation == math.inf:
        return UNDEFINED
    return Penalised(f, violation) if violation else float(f)


def _rank(value: float) -> tuple[float, float]:
    """The value and the violation that the bees see as this one number."""
    if isinstance(value, Penalised):
        return value.f, value.violation
    return value, math.inf if value is UNDEFINED else 0.0


def _share_best(bees: plain.ABC, colony: Colony) -> None:
    """With ``best_of="sources"`` only the bees know their best point."""
    f, violation = _rank(bees.best_f)
    if colony.best_of_sources and bees.nfev and precedes(f, violation, colony.best_f, colony.best_violation):
        spare = len(colony.f)
        colony.work.points[spare] = bees.best_x
        remember(colony, spare, f, violation)


def share_sources(bees: plain.ABC, colony: Colony) -> None:
    _share_best(bees, colony)
    colony.size = size = min(len(bees.x), len(colony.f))
    if size:
        colony.work.points[:size], colony.f[:size] = bees.x[:size], bees.f[:size]


def _count_events(bees: Any, colony: Colony) -> None:
    """Wrap two of the bees' methods, so that the engine's history has their successes and their scouts."""
    greedy, abandoned = bees.greedy, bees.abandoned

    def counted_greedy(i: int, *arguments: Any, **options: Any) -> Any:
        before = bees.f[i]
        value = greedy(i, *arguments, **options)
        colony.attempts += 1
        colony.successes += bees.f[i] < before
        return value

    def counted_abandoned(exhausted: list[int]) -> int:
        i = abandoned(exhausted)
        colony.scouts += 1
        colony.contested += len(exhausted) > 1
        colony.overruled += i != plain.ABC.abandoned(bees, exhausted)
        colony.nfev_before_scout = colony.nfev
        return i

    bees.greedy, bees.abandoned = counted_greedy, counted_abandoned


def hosted(method: plain.ABC, colony: Colony) -> Any:
    """A fresh colony of the method, whose evaluations and random numbers are the engine's."""

    def func(point: Vector) -> float:
        _share_best(bees, colony)
        return as_seen(*evaluate_point(colony, np.ascontiguousarray(point, np.float64)))

    bounds = np.column_stack([colony.lower, colony.upper])
    task = Task(func, bounds, colony.max_evals, colony.max_cycles, partial(raw_bits, colony.random))
    bees = method._ready_for(task)
    return bees


def search(colony: Colony, guest: PlainGuest) -> None:
    bees = hosted(guest.bees, colony)
    _count_events(bees, colony)
    try:
        with class_left_alone(type(bees)), suppress(BudgetSpent):
            bees.initialise()
            share_sources(bees, colony)
            while next_cycle(colony):
                bees._next_cycle()
                share_sources(bees, colony)
    finally:
        share_sources(bees, colony)


@dataclass(frozen=True)
class PlainMethod(Method):
    bees: plain.ABC

    search = search
    _takes_batches = False

    @property
    def sources(self) -> int:
        return self.bees.sources

    def _capacity(self) -> int:
        """Room to show the sources of a swarm that grows."""
        return max(getattr(self.bees, "max_sources", None) or 0, 4 * self.bees.sources, 100)

    def _options(self) -> dict[str, Any]:
        return {name: getattr(self.bees, name) for name in class_options(type(self.bees))}

    def __reduce__(self) -> Any:
        """A worker has no text of a notebook's cell. It travels along, for compiling and for tracebacks."""
        functions = [own for own in reached(type(self.bees)) if not is_built_in(own)]
        copied = [own for own in functions if own.__module__ == "__main__" or "<locals>" in own.__qualname__]
        texts = [(own, own.__code__.co_filename, whole_text(own.__code__)) for own in copied]
        return _unpickled, (type(self), self.bees, texts)

    def _with(self, options: dict[str, Any]) -> "PlainMethod":
        return type(self)(with_options(self.bees, options))

    def _check_before_run(self, max_evals: int, max_cycles: int) -> None:
        self.bees._check_before_run(max_evals, max_cycles)

    def _configure(self, colony: Colony) -> None:
        colony.best_of_sources = self.bees.best_of == "sources"

    def _start(self, colony: Colony) -> None:
        pass

    def _explain(self, error: Exception, memory: Any) -> None:
        start_at_users_line(error)

    def memory(self, colony: Colony) -> PlainGuest:
        return PlainGuest(bees=self.bees)


def _unpickled(kind: type[PlainMethod], bees: plain.ABC, texts: list[tuple[Any, str, str | None]]) -> PlainMethod:
    for function, file, text in texts:
        function.__code__ = function.__code__.replace(co_filename=file)  # cloudpickle drops it.
        if text and "".join(linecache.getlines(file)) != text:
            linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    return kind(bees)
