"""SciPy's arguments: those with a meaning here are translated, and the rest are refused with the reason."""

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ParamSpec, TypeVar

import numpy as np

from abclib import _checks, plain
from abclib.methods.base import Method
from abclib.optimize.problem import Problem

P = ParamSpec("P")
T = TypeVar("T")
_SYNONYMS = {"maxiter": "max_cycles", "maxfev": "max_evals", "maxfun": "max_evals", "seed": "rng"}
NO_MEANING = {
    "strategy": "chooses differential evolution's mutation. Here `method` chooses the search",
    "mutation": "is differential evolution's step factor, which this method does not have",
    "recombination": "is differential evolution's crossover rate, which this method does not have",
    **dict.fromkeys(("jac", "hess", "hessp"), "gives derivatives, which no method here uses"),
}
_DESIGNS = {"latinhypercube": "LatinHypercube", "sobol": "Sobol", "halton": "Halton"}


def is_method(value: Any) -> bool:
    return isinstance(value, str | Method) or (isinstance(value, type) and issubclass(value, Method))


def scipy_calls(minimize: Callable[P, T]) -> Callable[P, T]:
    """Accept `args` in third place, SciPy's names for our arguments, and the call from `scipy.optimize.minimize`."""

    @functools.wraps(minimize)
    def translated(*places: Any, **names: Any) -> T:
        if len(places) == 2 and {"bounds", "hessp"} <= names.keys():  # From scipy.optimize.minimize: (fun, x0).
            names["x0"], places = places[1], places[:1]
            if callback := names.get("callback"):
                wants_result = "intermediate_result" in inspect.signature(callback).parameters
                names["callback"] = callback if wants_result else lambda x: callback(x)
        for method in (*places[2:3], names.get("method")):
            if isinstance(method, plain.ABC) or (isinstance(method, type) and issubclass(method, plain.ABC)):
                raise ValueError(
                    "this method is in plain Python: pass abclib.compiled(method), or run it with abclib.plain.minimize"
                )
        third_is_args = len(places) > 2 and not is_method(places[2]) and not callable(places[2])
        if third_is_args and "args" not in names:
            if len(places) > 3:
                raise ValueError(f"SciPy's fourth argument, strategy, {NO_MEANING['strategy']}. Leave it out.")
            places, names = places[:2], names | {"args": places[2]}
        for name in names.keys() & {"jac", "hess", "hessp"}:
            if names[name] is None:
                del names[name]
        for theirs in [name for name in names if name in _SYNONYMS]:
            if names.get(_SYNONYMS[theirs]) is not None:
                raise ValueError(f"{theirs} is SciPy's name for {_SYNONYMS[theirs]}: give one of them")
            names[_SYNONYMS[theirs]] = names.pop(theirs)
        return minimize(*places, **names)

    return translated


def _size_option(method: Method) -> str:
    return "sources" if hasattr(method, "sources") else "population"


def sized(method: Method, options: dict[str, Any], popsize: Any, init: Any, problem: Problem) -> dict[str, Any]:
    """The method's options, with the population that SciPy would have."""
    name = _size_option(method)
    if popsize is not None and name in options:
        raise ValueError(f"popsize sets {name} to popsize × dim: give one of them")
    if not isinstance(init, str) and name not in options:
        return options | {name: len(_checks.array("init", init).reshape(-1, 1)) // problem.dim}
    if popsize is None:
        return options
    lower, upper = problem.search_box().T
    free_coordinates = max(int((lower < upper).sum()), 1)
    size = max(_checks.whole("popsize", popsize) * free_coordinates, 5)
    is_sobol = isinstance(init, str) and init == "sobol"  # Its points are balanced only in powers of two.
    return options | {name: 2 ** (size - 1).bit_length() if is_sobol else size}


def with_starts(problem: Problem, method: Method, init: Any, seed: list[int]) -> Problem:
    """The problem with the first population that `init` gives or names."""
    lower, upper = problem.search_box().T
    if isinstance(init, str):
        if _checks.choice("init", init, ("random", *_DESIGNS)) == "random":
            return problem
        from scipy.stats import qmc

        count = getattr(method, _size_option(method)) or 10 * problem.dim
        design = getattr(qmc, _DESIGNS[init])(problem.dim, seed=np.random.default_rng(seed))
        with warnings.catch_warnings(action="ignore"):  # Sobol's warns of any count but a power of two.
            starts = lower + (upper - lower) * design.random(count)
    else:
        starts = _checks.array("init", init)
        if starts.ndim != 2 or starts.shape[1] != problem.dim or np.isnan(starts).any():
            raise ValueError(f"init must have a row of {problem.dim} numbers per point, not shape {starts.shape}")
    if problem.x0 is not None:  # As in SciPy, it takes the place of the first.
        starts = starts[1:]
    return replace(problem, starts=starts.clip(lower, upper))


def tolerances(tol: Any, atol: Any) -> tuple[float, float] | None:
    """If only one is given, the other has SciPy's default."""
    if tol is None and atol is None:
        return None
    return _checks.real("tol", 0.01 if tol is None else tol, 0), _checks.real("atol", 0 if atol is None else atol, 0)


def with_options(method: Method, options: dict[str, Any], arguments: list[str]) -> Method:
    known = list(method._options())
    for name in options.keys() - known:
        if name in NO_MEANING:
            raise ValueError(f"SciPy's {name} {NO_MEANING[name]}. Leave it out.")
        _checks.choice("option", name, [*known, *arguments])
    return method._with(options) if options else method
