"""Outside references for a `Study`. Each is a plain callable, and a pattern for your own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib._versions import optional

__all__ = ["cma_es", "differential_evolution", "jso", "lshade"]


def _through(package: str, revision: int = 1) -> Callable[[Any], Any]:
    """Have a study record the version of this package. Raise `revision` if the results for a seed change."""

    def mark(optimiser: Any) -> Any:
        optimiser._package, optimiser._revision = package, revision
        return optimiser

    return mark


@_through("scipy")
def differential_evolution(
    func: Callable[..., Any], bounds: NDArray[np.float64], max_evals: int, rng: np.random.Generator, **options: Any
) -> None:
    """SciPy's differential evolution, unpolished. Use `functools.partial` to give it SciPy's `options`.

    It starts afresh if its population collapses before the budget is spent.
    """
    from scipy import optimize

    settings = {"maxiter": max_evals, "tol": 0, "polish": False, "rng": rng, **options}
    while True:
        # Vectorised, SciPy gives one point per column, and a study takes one per row.
        optimize.differential_evolution(lambda x: func(x.T), bounds, **settings)


@_through("cma")
def cma_es(func: Callable[..., Any], bounds: NDArray[np.float64], max_evals: int, rng: np.random.Generator) -> None:
    """IPOP-CMA-ES by the `cma` package: restarts from random points, each with twice the population.

    It searches the unit cube from a step size of 0.2, which is 2 on BBOB's box.
    """
    cma = optional("cma", "CMA-ES")
    lower, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    dim = max(len(bounds), 2)  # cma needs two coordinates; a second one is ignored.
    options: dict[str, Any] = {
        "bounds": [0, 1],
        "popsize": 4 + int(3 * np.log(dim)),
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,  # Leaves NumPy's global state alone.
        "verbose": -9,
        "signals_filename": "",
    }
    while True:
        strategy = cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, dim), 0.2, dict(options))
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, func(lower + width * np.array(points)[:, : len(bounds)]).tolist())
        options["popsize"] *= 2


def _minion(name: str, func: Callable[..., Any], bounds: Any, max_evals: int, rng: Any, population: int) -> None:
    kind, spent = getattr(optional("minionpy", name), name), 0
    is_free = bounds[:, 0] < bounds[:, 1]  # minionpy refuses equal bounds.
    while not is_free.any():
        func(bounds[:, 0])

    def values(points: list[list[float]]) -> list[float]:
        nonlocal spent
        spent += len(points)
        whole = np.tile(bounds[:, 0], (len(points), 1))
        whole[:, is_free] = points
        return func(whole).tolist()

    box = [*map(tuple, bounds[is_free].tolist())]
    # Both papers move a coordinate that leaves the box halfway from its parent to the bound. minionpy has no such
    # rule. Its nearest draws the coordinate between the bound and its mirror image, so it too closes in on a bound.
    options = {"population_size": population, "bound_strategy": "reflect-random", "x_tol": 0.0, "f_tol": -1.0}
    while spent < max_evals:  # It starts afresh if its population collapses before the budget is spent.
        kind(values, box, maxevals=max_evals - spent, seed=int(rng.integers(1, 2**31)), options=options).optimize()


@_through("minionpy", revision=2)
def lshade(func: Callable[..., Any], bounds: NDArray[np.float64], max_evals: int, rng: np.random.Generator) -> None:
    """L-SHADE (Tanabe and Fukunaga, 2014) by the `minionpy` package, with the usual 18 × dim members at first."""
    _minion("LSHADE", func, bounds, max_evals, rng, 18 * len(bounds))


@_through("minionpy", revision=2)
def jso(func: Callable[..., Any], bounds: NDArray[np.float64], max_evals: int, rng: np.random.Generator) -> None:
    """jSO (Brest, Maučec and Bošković, 2017) by the `minionpy` package, with the usual 25 √dim ln dim members."""
    _minion("jSO", func, bounds, max_evals, rng, max(int(25 * np.sqrt(len(bounds)) * np.log(len(bounds))), 20))
