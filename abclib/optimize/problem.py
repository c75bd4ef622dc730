"""A user's problem and stopping rules, checked before anything is evaluated."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib import _checks
from abclib._checks import UNLIMITED
from abclib.benchmarks.base import Benchmark
from abclib.optimize import constraints as constraint_parser
from abclib.optimize.constraints import Constraint
from abclib.plain._checks import budget, search_box


@dataclass(frozen=True)
class Problem:
    func: Callable[..., Any]
    bounds: NDArray[np.float64]
    args: tuple[Any, ...] = ()
    x0: NDArray[np.float64] | None = None
    integers: NDArray[np.bool_] | None = None
    constraints: tuple[Constraint, ...] = ()
    maximize: bool = False
    vectorized: bool = False
    starts: NDArray[np.float64] | None = None  # The first population, after x0.

    @property
    def function(self) -> Callable[..., Any]:
        """What to call from Python."""
        return self.func._function() if isinstance(self.func, Benchmark) else self.func

    def for_run(self, seed: list[int]) -> "Problem":
        """A benchmark may have noise or a shift that the run's seed decides."""
        if not isinstance(self.func, Benchmark):
            return self
        benchmark = self.func._for_run(seed)
        return self if benchmark is self.func else replace(self, func=benchmark, args=benchmark._args)

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    def given_points(self) -> list[NDArray[np.float64]]:
        """Those that the user wants in the first population."""
        first = [] if self.x0 is None else [self.x0]
        return first if self.starts is None else [*first, *self.starts]

    def search_box(self) -> NDArray[np.float64]:
        """An integer's range grows by a half on each side, so that each value has an equal share."""
        return self.bounds if self.integers is None else self.bounds + np.outer(self.integers, [-0.5, 0.5])

    def decode(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """A copy of the engine's points as the user's function sees them."""
        if self.integers is None:
            return points.copy()
        rounded = np.rint(points).clip(*self.bounds.T) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
        return np.where(self.integers, rounded, points)


def problem(func: Any, bounds: Any, args: Any, x0: Any, integrality: Any, constraints: Any, maximize: Any) -> Problem:
    box = search_box(func, bounds, is_benchmark=isinstance(func, Benchmark))
    args = _extra_arguments(func, args)
    if isinstance(func, Benchmark) and args:
        raise ValueError(f"{func.name} takes no args")
    if isinstance(func, Benchmark) and func._is_restricted():
        if constraints or integrality is not None:
            raise ValueError(
                f"{func.name} brings its own constraints and integrality: give them all to benchmarks.custom"
            )
        constraints, integrality = func.constraints, func.integrality
    start = None if x0 is None else _start_point(x0, box)
    integers = _integer_mask(integrality, len(box))
    if integers is not None:
        box = np.where(integers[:, None], np.column_stack([np.ceil(box[:, 0]), np.floor(box[:, 1])]), box)
        if (empty := box[:, 0] > box[:, 1]).any():
            raise ValueError(f"the bounds of integer coordinate {empty.argmax()} hold no integer")
    parsed = constraint_parser.parse(constraints, len(box))
    return Problem(func, box, args, start, integers, parsed, _checks.flag("maximize", maximize))


def takes(function: Callable[..., Any], count: int) -> bool | None:
    """Whether it can be called with so many arguments. None if it has no signature."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        return None
    return True


def _extra_arguments(func: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    """A tuple or list is unpacked. Anything else is one argument, if the function can take it so.

    If it cannot, we do as SciPy does: unpack any sequence, and take None for no arguments.
    """
    if isinstance(args, tuple | list):
        return tuple(args)
    if takes(func, 2) is not False and not isinstance(func, Benchmark):
        return (args,)
    if args is None:
        return ()
    return tuple(args) if np.iterable(args) and not isinstance(args, str | dict) else (args,)


def _start_point(x0: Any, box: NDArray[np.float64]) -> NDArray[np.float64]:
    start = np.atleast_1d(_checks.array("x0", x0))
    if start.shape != (len(box),):
        raise ValueError(f"x0 must have {len(box)} coordinates, like the bounds, not shape {start.shape}")
    if (outside := ~((box[:, 0] <= start) & (start <= box[:, 1]))).any():
        j = outside.argmax()
        raise ValueError(f"x0[{j}] = {start[j]} is outside the bounds {tuple(box[j].tolist())}")
    return start


def _integer_mask(integrality: Any, dim: int) -> NDArray[np.bool_] | None:
    if integrality is None:
        return None
    flags = _checks.array("integrality", integrality)
    if flags.shape not in ((), (1,), (dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must be True or False for each of the {dim} coordinates")
    return np.broadcast_to(flags == 1, dim).copy() if flags.any() else None


class Band(NamedTuple):
    """A target that is tested on both sides and only after whole cycles, as some papers' programs test theirs."""

    low: float = math.inf
    high: float = -math.inf


@dataclass(frozen=True)
class Stops:
    """The first rule that is met ends the run."""

    max_evals: int = UNLIMITED
    max_cycles: int = UNLIMITED
    target: float | None = None
    max_time: float = math.inf
    band: Band | None = None


def stops(dim: int, max_evals: Any, max_cycles: Any, target: Any, max_time: Any = None) -> Stops:
    band, target = (target, None) if isinstance(target, Band) else (None, target)
    return Stops(
        *budget(dim, max_evals, max_cycles, is_timed=max_time is not None),
        None if target is None else _checks.real("target", target),
        math.inf if max_time is None else _checks.real("max_time", max_time, 0.0),
        band,
    )
