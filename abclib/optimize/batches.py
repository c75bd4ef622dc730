"""Evaluates several points from Python: in turn, in one vectorised call, or on workers.

Constraints are always computed in the calling process, first. Each point's outcome is handed to `deliver`,
in order, as soon as it is known.
"""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from abclib._user_functions.fingerprint import survey
from abclib._user_functions.returned import call, numbers
from abclib.benchmarks.base import Benchmark
from abclib.compiler.struct import Matrix
from abclib.optimize.problem import Problem
from abclib.optimize.restriction_kernels import CONSTRAINT_VALUES, SKIPPED, VALUE
from abclib.optimize.restrictions import Restrictions

Outcome = list[float]  # The value, the violation, 1 if the objective was not called, and the constraints' values.
Deliver = Callable[[Outcome], None]
Measure = Callable[[Matrix, Deliver], None]
Values = Callable[[Matrix], Iterable[float]]  # The objective at each row.


def measure(
    problem: Problem, restrictions: Restrictions | None, values: Values, points: Matrix, deliver: Deliver
) -> None:
    if restrictions and problem.constraints:
        outcomes = restrictions.examine(points)
    else:
        outcomes = np.zeros((len(points), CONSTRAINT_VALUES))
    allowed = problem.decode(points)[outcomes[:, SKIPPED] == 0]
    found = iter(values(allowed) if len(allowed) else ())
    for outcome in outcomes.tolist():
        if not outcome[SKIPPED]:
            outcome[VALUE] = next(found, None)
        if outcome[VALUE] is None:
            raise ValueError(f"workers returned fewer values than the {len(allowed)} points that it was given")
        deliver(outcome)


def in_turn(problem: Problem, rows: Matrix) -> Iterable[float]:
    function = problem.function
    return (call(function, problem.args, x) for x in rows)


def vectorised(problem: Problem, rows: Matrix) -> Iterable[float]:
    if isinstance(problem.func, Benchmark):
        return in_turn(problem, rows)
    return numbers(problem.func(rows.T, *problem.args), rows.T.shape).tolist()  # SciPy's one point per column.


def _pooled(submit: Callable[..., Any], rows: Matrix) -> Iterator[float]:
    futures = [submit(x) for x in rows]
    for future in futures:
        if not future.result():  # Its worker skipped it, because another call had failed.
            failed = next(other for other in futures if other.exception())
            raise failed.exception()
        yield future.result()[0]


@contextmanager
def on_workers(problem: Problem, workers: int | Callable[..., Any]) -> Iterator[Values]:
    """`workers` is a number of processes, which live as long as this context, or a map-like callable."""
    from abclib._user_functions import pool

    task = partial(call, problem.function, problem.args)
    if callable(workers):
        in_this_process = workers is map or "Thread" in type(getattr(workers, "__self__", None)).__name__
        if not in_this_process and survey(task).generators:
            message = (
                "The objective holds a random generator, and other processes may each get a copy with the same "
                "state. For independent noise, give workers a number, or make the generator inside the objective."
            )
            warnings.warn(message, UserWarning, stacklevel=4)
        yield lambda rows: workers(partial(pool.call_remotely, os.getpid(), task), list(rows))
    elif not pool.available():
        yield partial(in_turn, problem)
    else:
        processes = pool.processes(workers, pool.pack("the objective", task))
        try:
            yield partial(_pooled, partial(processes.submit, pool.call_installed))
        finally:
            processes.shutdown(kill_workers=True)
