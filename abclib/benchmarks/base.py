"""What a benchmark is, and the benchmark made from a user's own function."""

import copy
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar, Self

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike, NDArray

from abclib import _checks
from abclib._notebook_output import warn
from abclib.compiler import elementary
from abclib.compiler.jit import locked
from abclib.compiler.struct import Vector
from abclib.engine.random import raw_bits, seeded, units
from abclib.engine.workspace import Program, Workspace, compute, workspace
from abclib.plain._returned import number


@locked  # So that threads cannot meet in the workspace.
def _value_at(work: Workspace, x: Vector) -> float:
    elementary.copy(x, work.points[0])
    return compute(work, 0, -1)


class Benchmark:
    """A function to minimise, with its box and, where known, its optimum.

    Call it with one point, or with an array that has one point per row.

    Attributes
    ----------
    name : str
    dim : int
    bounds : array of shape (dim, 2)
    optimum : float or None
        The least value in the box.
    x_opt : array or None
        A point that attains it.
    constraints, integrality
        As in `minimize`, which obeys them, as a `Study` does. Calling the benchmark gives its value alone.
    """

    constraints: Any = ()
    integrality: Any = None
    # Raise this in a class whose values change, so that stored runs are not reused.
    _revision: ClassVar[int] = 1
    _packages: ClassVar[tuple[str, ...]] = ()  # Outside ones that compute it.
    _moves = False  # Whether each run has the optimum in another place.
    _stays = False  # Whether it was to be moved, and could not be.
    _args: tuple[Any, ...] = ()  # What `_function` takes after the point.

    def __init__(self, name: str, bounds: ArrayLike, optimum: float | None, x_opt: ArrayLike | None) -> None:
        self.name = name
        self.bounds = _checks.box(bounds)
        self.dim = len(self.bounds)
        self.optimum = optimum
        self.x_opt = None if x_opt is None else _checks.array("x_opt", x_opt)

    def __call__(self, x: ArrayLike) -> Any:
        points = _checks.array("x", x)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(f"{self.name} takes points of {self.dim} coordinates, not shape {points.shape}")
        return self._value(points) if points.ndim == 1 else np.array([self._value(point) for point in points])

    def moved(self) -> Self:
        """The function for a `Study`, with its optimum at another random place in each run.

        All methods meet the same places, and none can gain from an optimum in the centre or from one lucky shift.
        A classic function is shifted as by `shifted`, and a CEC2015 function generated anew. Your own needs its
        `x_opt`. A function that cannot be moved stays as it is, with a warning and a remark in captions.
        """
        if self._moved(0) is None:
            warn(f"{self.name} is not moved, since its x_opt is unknown or fixed.", stacklevel=2)
            return self._but(_stays=True)
        return self._but(name=f"{self.name} (moved)", _moves=True)

    def _moved(self, seed: int) -> Self | None:
        return None

    def __repr__(self) -> str:
        return f"<benchmark {self.name}, dim={self.dim}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_scratch"}

    def _but(self, **changes: Any) -> Self:
        """A copy with these attributes changed."""
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    def _for_run(self, seed: list[int]) -> Self:
        """The function as one run sees it."""
        return (self._but(_moves=False)._moved(seed[0] % 2**32) or self) if self._moves else self

    def _is_restricted(self) -> bool:
        return bool(self.constraints) or self.integrality is not None

    def _refuse_restrictions(self, user: str) -> None:
        if self._is_restricted():
            raise ValueError(f"{self.name} has constraints or integers, which {user} does not cover. A Study does")

    def _for_plain_run(self, seed: list[int]) -> tuple[Self, Callable[[], Any]]:
        """The function, and the run's random bits. A noisy function draws from the same ones, as in a compiled run."""
        self._refuse_restrictions("abclib.plain")
        function, stream = self._for_run(seed), seeded(seed)
        if program := function._program():
            function = function._but(_scratch=workspace(program, 1, self.dim, stream))
        return function, partial(raw_bits, stream)

    def _identity(self) -> Any:
        """Everything that decides the function's values, beside its class."""
        return self.__getstate__()

    def _program(self) -> Program | None:
        """The compiled form, with scratch space of its own."""
        return None

    def _function(self) -> Callable[..., Any]:
        """What to call from Python during a run."""
        return self._value if type(self).__call__ is Benchmark.__call__ else self

    def _value(self, x: NDArray[np.float64]) -> float:
        return _value_at(self._scratch, x)

    @cached_property
    def _scratch(self) -> Workspace:
        if (program := self._program()) is None:
            raise TypeError(f"{type(self).__name__} computes no value. Define its __call__, or use benchmarks.custom")
        return workspace(program, 1, self.dim, seeded(0))


def inside(x: NDArray[np.float64], bounds: NDArray[np.float64]) -> bool:
    return bool(np.all((bounds[:, 0] <= x) & (x <= bounds[:, 1])))


def random_place(bounds: NDArray[np.float64], seed: int) -> tuple[Vector, Vector]:
    """A point in the middle 80% of a box, and the draws that it is made from."""
    lower, upper = bounds.T
    draws = units(seeded([seed, 1]), len(bounds))
    return lower + (0.1 + 0.8 * draws) * (upper - lower), draws


@lru_cache(maxsize=32)
def _translated(compiled: Any) -> Any:
    return numba.njit(lambda x, by: compiled(x - by))


class Custom(Benchmark):
    def __init__(self, func: Callable[..., Any], *details: Any) -> None:
        super().__init__(*details)
        self._func = func

    def _identity(self) -> Any:
        if not self._is_restricted():
            return self._func
        # Not SciPy's objects themselves, which would count with SciPy's version.
        wanted = ("fun", "A", "lb", "ub", "keep_feasible")
        parts = [
            own if isinstance(own, dict) else [getattr(own, name, 0) for name in wanted] for own in self.constraints
        ]
        return self._func, parts, self.integrality

    def _function(self) -> Callable[..., Any]:
        return self._func

    def _value(self, x: NDArray[np.float64]) -> float:
        return number(self._func(x, *self._args))

    def _moved(self, seed: int) -> Self | None:
        if self.x_opt is None or isinstance(self, Seeded) or self._is_restricted():
            return None
        func, (place, _) = self._func, random_place(self.bounds, seed)
        # The shift is an argument, so that a compiled function is compiled once for all runs.
        translated = _translated(func) if is_jitted(func) else lambda x, by: func(x - by)
        return self._but(_func=translated, _args=(place - self.x_opt,), x_opt=place)


class Seeded(Custom):
    """A user's noisy function, which takes a generator as its second argument."""

    _rng: np.random.Generator | None = None

    def _for_run(self, seed: list[int]) -> Self:
        return self._but(_rng=np.random.default_rng([*seed, 1]))

    def _function(self) -> Callable[..., Any]:
        func, rng = self._func, self._rng or np.random.default_rng()
        return lambda x: func(x, rng)

    def _value(self, x: NDArray[np.float64]) -> float:
        return number(self._function()(x))


def custom(
    func: Callable[..., Any],
    bounds: ArrayLike,
    *,
    name: str | None = None,
    optimum: float | None = None,
    x_opt: ArrayLike | None = None,
    seeded: bool = False,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
) -> Benchmark:
    """Make your own function, plain Python or ``@njit``, ready for a `Study`.

    Without `optimum`, a run's "error" is its value. `x_opt` is the place of the optimum, which `Benchmark.moved` needs;
    give it only if the function has no lower value outside the box. With `seeded`, a noisy function is called as
    ``func(x, rng)``, with a NumPy Generator that the run's seed fixes.

    `constraints` and `integrality` are as in `minimize`. A run's result is then its best feasible point. If it found
    none, its `maxcv` is above 0 and its error is infinite.

    Examples
    --------
    >>> from scipy.optimize import LinearConstraint
    >>> from abclib import Study, benchmarks
    >>> f = benchmarks.custom(sum, [(0, 9)] * 2, constraints=LinearConstraint([2, 3], lb=7), integrality=True)
    >>> Study(["abc"], [f], runs=1, max_evals=900).run(progress=False).runs.loc[0, ["fun", "maxcv"]].tolist()
    [3.0, 0.0]
    """
    if not callable(func):
        raise ValueError(f"func must be callable, not {func!r}")
    name = getattr(func, "__name__", type(func).__name__) if name is None else name
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be text, not {name!r}")
    kind = Seeded if _checks.flag("seeded", seeded) else Custom
    made = kind(func, name, bounds, None if optimum is None else _checks.real("optimum", optimum), x_opt)
    if made.x_opt is not None and (made.x_opt.shape != (made.dim,) or not inside(made.x_opt, made.bounds)):
        raise ValueError(f"x_opt must be a point of {made.dim} coordinates inside the bounds")
    several = isinstance(constraints, Iterable) and not isinstance(constraints, dict | str)
    made.constraints = tuple(constraints) if several else () if constraints is None else (constraints,)
    made.integrality = None if integrality is None else _checks.array("integrality", integrality)
    return made
