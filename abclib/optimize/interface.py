"""The function `minimize`."""

import inspect
import os
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

import abclib
from abclib import _checks
from abclib.methods.base import Method
from abclib.optimize import batches, scipy_habits
from abclib.optimize.callbacks import cycle_hook
from abclib.optimize.checkpoint import Checkpoint, revision_to_resume
from abclib.optimize.problem import Problem, Stops, problem, stops
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words
from abclib.plain._trial import Landscape, warn_unless_repeatable
from abclib.registry import METHODS


@scipy_habits.scipy_calls
def minimize(
    func: Callable[..., Any],
    bounds: Any = None,
    method: str | Method = "dsabc",
    args: tuple[Any, ...] = (),
    *,
    max_evals: int | None = None,
    max_cycles: int | None = None,
    max_time: float | None = None,
    target: float | None = None,
    rng: int | np.random.Generator | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    constraints: Any = (),
    maximize: bool = False,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
    workers: int | Callable[..., Any] = 1,
    vectorized: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    polish: bool = False,
    tol: float | None = None,
    atol: float | None = None,
    popsize: int | None = None,
    init: str | ArrayLike = "random",
    updating: Literal["immediate", "deferred"] | None = None,
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Find the least value of a function in a box.

    Parameters
    ----------
    func
        ``func(x, *args) -> float``: a Python callable, an ``@njit`` function or a benchmark.
    bounds
        One (lower, upper) pair per coordinate, or `scipy.optimize.Bounds`. A benchmark brings its own.
    method, **options
        A name in `abclib.METHODS` or a method object, and options of it to change, such as ``sources=20``.
        For a problem of your own, take "hive".
    max_evals, max_cycles, max_time, target
        The first rule met ends the run. Without one of the first three, max_evals is 10,000 × dim.
        `max_time` is in seconds.
    rng
        A seed or a Generator. Global random state is never used.
    x0
        A point in the box to start with, beside the method's own.
    integrality
        True for each coordinate that must be an integer.
    constraints
        SciPy's `LinearConstraint`, `NonlinearConstraint` or `Bounds`, or a list. Feasible beats
        infeasible. `func` is called at infeasible points too, unless a constraint has `keep_feasible`.
    maximize
        Find the greatest value instead.
    callback
        ``callback(intermediate_result)`` or ``callback(x, convergence)``, after each cycle. It stops
        the run by returning True or raising StopIteration.
    progress
        Show a progress bar.
    workers, vectorized
        Evaluate each phase's candidates together: on this many processes (-1 for all cores), through a
        map-like callable, or in one call with x of shape (dim, n). The update is then synchronous, so
        a seed gives another result than without.
    checkpoint
        A file that the run is saved to every second. The same call resumes from it.
    polish
        Finish with SciPy's L-BFGS-B, or SLSQP under constraints, on a part of the same budget. The last
        bits of the result may then differ between systems.
    tol, atol, popsize, init, updating, disp
        As in SciPy's `differential_evolution`, but convergence is tested only if `tol` or `atol` is
        given. Its `maxiter` and `seed` stand for `max_cycles` and `rng`.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `nfev`, `nit`, `success`, `message`, `history`, `population` and
        `population_energies`; under constraints also `constr` and `maxcv`; and from Hive, `noisy`.

    Raises
    ------
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt whose `result` holds the best point so far.

    Examples
    --------
    >>> import abclib
    >>> result = abclib.minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1]), [(-5, 5)] * 2, max_evals=5000, rng=0)
    >>> result.fun < 1e-6, result.nfev
    (True, 5000)
    """
    task = problem(func, bounds, args, x0, integrality, constraints, maximize)
    seed = seed_words(rng)
    chosen = as_method(method)
    options = scipy_habits.sized(chosen, options, popsize, init, task)
    chosen = scipy_habits.with_options(chosen, options, _ARGUMENTS)
    task = scipy_habits.with_starts(task, chosen, init, seed)
    rules = stops(task.dim, max_evals, max_cycles, target, max_time)
    on_cycle = cycle_hook(callback, _switch("disp", disp), scipy_habits.tolerances(tol, atol))
    polish = _switch("polish", polish)
    chosen._check_before_run(rules.max_evals, rules.max_cycles)
    try_seed(chosen)

    serial = workers == 1  # Before -1 becomes a count of cores: a seed's result must not depend on the machine.
    if not callable(workers):
        workers = _checks.worker_count(workers)
    if _checks.flag("vectorized", vectorized) and not serial:
        warnings.warn("workers overrides vectorized, as in SciPy", UserWarning, stacklevel=3)
    if updating is not None:
        _checks.choice("updating", updating, ("immediate", "deferred"))
    if updating == "immediate" and (vectorized or not serial):
        warnings.warn("workers and vectorized override updating='immediate', as in SciPy", UserWarning, stacklevel=3)
    if not chosen._takes_batches and (not serial or updating == "deferred"):
        message = "this method needs each value before its next move, so its candidates are evaluated one at a time"
        warnings.warn(f"{message}. To use more cores, make several runs in a Study.", UserWarning, stacklevel=3)
    # A noisy benchmark is given the run's seed. A checkpoint knows it as it was before that.
    as_given = replace(task, vectorized=vectorized and serial)
    task = as_given.for_run(seed)

    with ExitStack() as stack:
        together: batches.Values | None = None
        if not serial:
            together = stack.enter_context(batches.on_workers(task, workers))
        elif vectorized or updating == "deferred":
            together = partial(batches.vectorised if vectorized else batches.in_turn, task)
        saver = None
        if checkpoint is not None:
            path = _checks.path("checkpoint", checkpoint)
            known_seed = None if rng is None else seed
            chosen = revision_to_resume(path, chosen)
            saver = Checkpoint(path, as_given, chosen, rules, known_seed, together is not None, polish=polish or None)
        run = Run(task, chosen, rules, seed, together=together, checkpoint=saver, polishes=polish, on_cycle=on_cycle)
        if _checks.flag("progress", progress):
            run.on_tick = _progress_bar(stack)
            stack.callback(run.on_tick, run)
        return run.execute()


_ARGUMENTS = list(inspect.signature(minimize).parameters)[:-1]


def _switch(name: str, value: Any) -> bool:
    """SciPy's scripts also write 0, 1 and None."""
    if value is None or (type(value) is int and value in (0, 1)):
        return bool(value)
    return _checks.flag(name, value)


def as_method(method: Any) -> Method:
    if isinstance(method, type) and issubclass(method, Method):
        return method()
    if isinstance(method, Method):
        return method
    name = method.lower() if isinstance(method, str) else method
    known = METHODS if isinstance(name, str) and name in METHODS else abclib.METHODS  # The latter loads Hive.
    return known[_checks.choice("method", name, known)]


def try_seed(method: Method) -> None:
    """Warn if two short runs of a user's search disagree."""

    def short_run(landscape: Landscape) -> None:
        Run(Problem(landscape, landscape.box), method, Stops(max_evals=1000, max_cycles=30), seed_words(0)).execute()

    warn_unless_repeatable(method, short_run, entries=("search", "memory", "first_points"))


def _progress_bar(stack: ExitStack) -> Callable[[Run], None]:
    from tqdm import tqdm

    bar = stack.enter_context(tqdm(total=1000, bar_format="{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"))

    def show(run: Run) -> None:
        colony, max_time = run.colony, run.stops.max_time
        by_time = (time.monotonic() - run.began) / max_time if 0 < max_time < np.inf else 0.0
        by_count = max(colony.nfev / run.stops.max_evals, colony.nit / max(run.stops.max_cycles, 1))
        bar.set_postfix_str(f"nfev={colony.nfev}, best={colony.sign * colony.best_f:.6g}", refresh=False)
        bar.update(round(1000 * min(max(by_count, by_time), 1.0)) - bar.n)

    return show
