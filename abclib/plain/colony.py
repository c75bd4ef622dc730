"""The bookkeeping that every bee colony needs: its sources, its best point and its budget."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _guards, _inspection, _tracebacks, _trial
from ._returned import UNDEFINED
from .draws import Draws

Point = NDArray[np.float64]


def fitness(f: float) -> float:
    """Karaboga's measure of a value f: the lower the value, the higher the fitness."""
    return 1 / (1 + f) if f >= 0 else 1 + abs(f)


class BudgetSpent(BaseException):
    """Ends a run in the middle of a cycle, so that no method has to test for the end."""


class Colony:
    """A class attribute is an option, which the constructor can change, as in ``ABC(sources=20)``."""

    sources: int = 50
    limit: Any = None  # A source is exhausted after more failed trials than this. None means sources × dim.
    acceptance = "objective"  # Or "fitness", which cannot see gains below about 1e-16.
    best_of = "evaluations"  # Or "sources": a rejected candidate then never counts as the best point.

    def __init__(self, **options: Any) -> None:
        vars(self).update(_arguments.checked_options(type(self), options))
        _inspection.warn_of_idle_parts(type(self), entries=("run",))

    def run(
        self,
        func: Callable[..., Any],
        bounds: Any = None,
        *,
        max_evals: int | None = None,
        max_cycles: int | None = None,
        rng: Any = None,
    ) -> Self:
        """Search as `abclib.plain.minimize` does, and return the colony as it stands at the end.

        Examples
        --------
        >>> from abclib import plain
        >>> colony = plain.ABC(sources=10).run(lambda x: x @ x, [(-5, 5)] * 2, max_cycles=50, rng=0)
        >>> len(colony.x), colony.cycles_done, colony.best_f < 1e-6
        (10, 50, True)
        """
        task = _arguments.checked_task(func, bounds, max_evals, max_cycles, rng)
        self._check_before_run(task.max_evals, task.max_cycles)
        try:
            return self._search(task)
        except Exception as error:
            _tracebacks.start_at_users_line(error)
            raise

    def _check_before_run(self, max_evals: int, max_cycles: int) -> None:
        def short_run(landscape: _trial.Landscape) -> None:
            task = _arguments.checked_task(landscape, landscape.box, 20 * self.sources, 30, rng=0)
            self._search(task, limit=_trial.LIMIT)

        _inspection.warn_of_unset_budget(type(self), max_evals, max_cycles)
        _trial.warn_unless_repeatable(getattr(self, "_unused", self), short_run)

    def _search(self, task: _arguments.Task, **options: Any) -> Self:
        colony = self._ready_for(task)
        vars(colony).update(options)
        with _guards.class_left_alone(type(self)), suppress(BudgetSpent):
            colony.initialise()
            while colony.cycles_done < colony.max_cycles and not colony._is_over():
                colony._next_cycle()
        return colony

    def _ready_for(self, task: _arguments.Task) -> Self:
        """Each run works on a fresh copy, so that one object can make many runs."""
        unused: Self = getattr(self, "_unused", self)  # What a finished colony was before its run.
        colony = _guards.fresh_copy(unused)
        vars(colony)["_unused"] = unused
        colony._begin(task)
        return colony

    def _begin(self, task: _arguments.Task) -> None:
        self._func, self.max_evals, self.max_cycles = task.func, task.max_evals, task.max_cycles
        self.random = Draws(task.bits)
        self.lower, self.upper = task.bounds.T
        self.dim = len(task.bounds)
        if self.limit is None:
            self.limit = self.sources * self.dim

        self.x: list[Point] = []  # The food sources,
        self.f: list[float] = []  # their values,
        self.trials: list[int] = []  # and how many candidates have failed since each last improved.
        self.best_x: Point = self.lower
        self.best_f = math.inf
        self.best_cycle = 0  # The cycle that found the best point.
        self.nfev = 0  # Evaluations so far.
        self.cycle = self.cycles_done = 0  # Cycles count from 1. The start is cycle 0.
        self._last_busy_cycle = 0
        self._values: dict[bytes, tuple[Point, float]] = {}  # For `_guards`.

    def _is_over(self) -> bool:
        return self.nfev >= self.max_evals or self.best_f == -math.inf

    def _next_cycle(self) -> None:
        nfev_before = self.nfev
        self.cycle += 1
        with _guards.points_kept_true(self):
            self.one_cycle()
        self.cycles_done = self.cycle
        if self.nfev > nfev_before:
            self._last_busy_cycle = self.cycle
        elif self.cycle > self._last_busy_cycle + 10_000:
            raise RuntimeError(f"{type(self).__name__} never tries a candidate: call self.greedy(i, v)")

    @_guards.computed
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1, be it a budget of evaluations or of cycles."""
        return max(self.nfev / self.max_evals, self.cycles_done / max(self.max_cycles, 1))

    def initialise(self) -> None:
        raise NotImplementedError

    def one_cycle(self) -> None:
        raise NotImplementedError

    def evaluate(self, v: Point) -> tuple[Point, float]:
        """Clip v to the box and spend one evaluation on it. Returns the clipped point and its value."""
        if self._is_over():
            raise BudgetSpent
        if np.shape(v) != (self.dim,):
            raise ValueError(f"a candidate must have {self.dim} coordinates, not shape {np.shape(v)}")
        v = np.fmin(np.fmax(v, self.lower), self.upper)
        f = self._func(v)
        self._values[v.tobytes()] = v, f
        self.nfev += 1
        if self.nfev == 1 or (self.best_of == "evaluations" and f < self.best_f):
            self.best_x, self.best_f, self.best_cycle = v.copy(), f, self.cycle
        return v, f

    def better(self, f: float, than: float) -> bool:
        """Whether the value f would displace the value `than`."""
        if self.acceptance == "fitness" and than is not UNDEFINED:
            return fitness(f) > fitness(than)
        return f < than

    def occupy(self, i: int, v: Point, f: float) -> None:
        """Make the evaluated point v source i."""
        self.x[i], self.f[i], self.trials[i] = v, f, 0
        if f < self.best_f:
            self.best_x, self.best_f, self.best_cycle = v.copy(), f, self.cycle

    def greedy(self, i: int, v: Point) -> float:
        """Try the candidate v, keep it in place of source i if it is better, and return its value."""
        v, f = self.evaluate(v)
        if self.better(f, self.f[i]):
            self.occupy(i, v, f)
        else:
            self.trials[i] += 1
        return f

    def admit(self, v: Point, room: int) -> None:
        """Add v as a new source if there are fewer than `room`. Otherwise v must beat the worst source."""
        v, f = self.evaluate(v)
        if len(self.x) < room:
            self._add_place(v, f)
            self.occupy(len(self.x) - 1, v, f)
        elif self.better(f, self.f[self.worst()]):
            self.occupy(self.worst(), v, f)

    def _add_place(self, v: Point, f: float) -> None:
        self.x.append(v)
        self.f.append(f)
        self.trials.append(0)

    def dismiss(self, i: int) -> None:
        """Remove source i. The last source takes its place."""
        self.x[i], self.f[i], self.trials[i] = self.x[-1], self.f[-1], self.trials[-1]
        del self.x[-1], self.f[-1], self.trials[-1]

    def worst(self) -> int:
        """The index of the source with the highest value."""
        return max(range(len(self.f)), key=self.f.__getitem__)

    def moved(self, i: int, j: int, value: float) -> Point:
        """A copy of source i in which coordinate j has this value."""
        v = self.x[i].copy()
        v[j] = value
        return v

    def partner(self, i: int, taken: Sequence[int] = ()) -> int:
        """The index of a random source that is neither i nor among those `taken`."""
        if len(self.x) <= len(taken) + 1 and not set(range(len(self.x))) - {i, *taken}:
            raise ValueError(f"no partner is left among {len(self.x)} sources: use more sources")
        while True:
            k = self.random.integer(len(self.x) - 1)
            if k >= i:
                k += 1
            if k not in taken:
                return k

    def random_point(self) -> Point:
        """A uniform draw from the box."""
        return np.array([self.random.uniform(low, high) for low, high in zip(self.lower, self.upper, strict=True)])
