"""Lets any optimiser take part in a study, with the engine counting its evaluations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from abclib import _checks
from abclib.compiler.jit import locked
from abclib.compiler.struct import Link, Matrix, Struct, Vector
from abclib.engine.candidates import admit, replace
from abclib.engine.colony import Colony
from abclib.engine.phases import record
from abclib.engine.random import generator
from abclib.methods.base import Method
from abclib.study.penalty import penalty


class Guest(Struct):
    """The method's memory, which only carries the optimiser to `search`."""

    optimiser: Link


@locked
def _evaluate(colony: Colony, points: Matrix, values: Vector, violations: Vector) -> None:
    for k in range(len(points)):
        if colony.size == 0:
            admit(colony, points[k])
        else:
            replace(colony, 0, points[k])
        record(colony)
        values[k], violations[k] = colony.f[0], colony.violation[0]


def search(colony: Colony, guest: Guest) -> None:
    dim, raised = colony.dim, list[BaseException]()

    def func(x: Any) -> Any:
        points = _checks.array("the point", x)
        if points.ndim not in (1, 2) or points.shape[-1] != dim:
            raise ValueError(f"the objective takes points of {dim} coordinates, not shape {points.shape}")
        values, violations = np.empty((2, points.size // dim))
        try:
            _evaluate(colony, points.reshape(-1, dim), values, violations)
        except BaseException as error:
            raised[:] = [error]
            raise
        if violations.any():
            values = np.where(violations > 0, penalty(violations), values)
        return float(values[0]) if points.ndim == 1 else values

    rng = generator(colony.random)
    try:
        guest.optimiser(func, np.column_stack([colony.lower, colony.upper]), colony.max_evals, rng)
    except Exception:
        if raised:  # An optimiser in C++ hides our exception, even the one that ends the run, behind its own.
            raise raised[0] from None
        raise
    finally:
        raised.clear()


@dataclass(frozen=True)
class Outside(Method):
    optimiser: Callable[..., Any]

    search = search
    _has_population = False

    def _options(self) -> dict[str, Any]:
        return getattr(self.optimiser, "keywords", {})  # Of a `functools.partial`.

    def _capacity(self) -> int:
        return 1

    def _start(self, colony: Colony) -> None:
        pass

    def memory(self, colony: Colony) -> Guest:
        return Guest(optimiser=self.optimiser)
