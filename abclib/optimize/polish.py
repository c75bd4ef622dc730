"""`polish=True`: SciPy's L-BFGS-B or SLSQP after the search. The engine counts, bounds and judges every point."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, optimize

from abclib._checks import UNLIMITED
from abclib.compiler.struct import Matrix, Vector
from abclib.engine.candidates import evaluate_rows
from abclib.engine.colony import Colony
from abclib.engine.random import units
from abclib.optimize.problem import Problem, Stops

_SHARE, _CONSTRAINED_SHARE = 0.1, 0.3  # Of the budget, which is kept for the polish.
_STEP = 1.5e-8  # Of a finite difference: the root of the machine's precision.
_LEAST_PIVOT = 1e-5  # Above the error of slopes from differences.


def left_to_search(stops: Stops, problem: Problem) -> Stops:
    """The search's part of the budget."""
    if problem.integers is not None and problem.integers.all():
        return stops
    share = _CONSTRAINED_SHARE if problem.constraints else _SHARE
    evals, twenty_steps = stops.max_evals, 20 * (problem.dim + 1)
    if evals < UNLIMITED:
        evals -= min(max(int(share * evals), twenty_steps), evals // 2)
    return replace(stops, max_evals=evals, max_time=(1 - share) * stops.max_time)


class _DeadEnd(Exception):
    """A descent has come to where the problem has no finite values."""


class _Slice:
    """The problem in the unit cube of its continuous coordinates. One evaluation serves objective and constraints."""

    def __init__(self, colony: Colony, start: Vector, free: np.ndarray) -> None:
        self.colony, self.start, self.free = colony, start.copy(), free
        self.lower, self.width = colony.lower[free], (colony.upper - colony.lower)[free]
        self.known: dict[str, tuple[bytes, Any]] = {}

    def _rows(self, cube: Matrix) -> Matrix:
        """The objective, then each constraint's value."""
        points = np.tile(self.start, (len(cube), 1))
        points[:, self.free] = self.lower + self.width * cube
        f, violation = np.zeros((2, len(cube)))
        values = np.zeros((len(cube), len(self.colony.least)))
        evaluate_rows(self.colony, points, f, violation, values)
        return np.column_stack([f, values])

    def _once(self, what: str, u: Vector, compute: Any) -> Any:
        """SciPy asks about the same point for the objective and for each kind of constraint."""
        if self.known.get(what, (None,))[0] != u.tobytes():
            self.known[what] = u.tobytes(), compute(u.clip(0, 1))
        return self.known[what][1]

    def values(self, u: Vector) -> Vector:
        return self._once("values", u, lambda u: self._rows(u[None])[0])

    def slopes(self, u: Vector) -> Matrix:
        return self._once("slopes", u, self._differences)

    def _differences(self, u: Vector) -> Matrix:
        steps = _STEP * np.maximum(np.abs(self.lower + self.width * u) / self.width, 1e-3).clip(max=1e4)
        steps = np.where(u + steps > 1, -steps, steps)
        here = self.values(u)
        found = self._rows(u + np.diag(steps))
        if len(blocked := np.flatnonzero(~np.isfinite(found).all(axis=1))):  # Perhaps the other side is open.
            steps[blocked] *= -1
            found[blocked] = self._rows(u + np.diag(steps)[blocked])
        if not (np.isfinite(found).all() and np.isfinite(here).all()):
            raise _DeadEnd
        with np.errstate(over="ignore"):
            return np.nan_to_num((found - here).T / steps)


def _independent(rows: Matrix) -> np.ndarray:
    """The places of rows that span the rest. SLSQP gives up on an equality that repeats others, or is constant."""
    if not len(rows):
        return np.zeros(0, int)
    triangle, order = linalg.qr(rows.T, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(triangle.diagonal()) > _LEAST_PIVOT)])


def _slsqp_constraints(problem: _Slice, u: Vector, scale: Vector) -> list[dict[str, Any]]:
    """The constraints in SLSQP's form. In `scale` and in the problem's values, constraint k has row k + 1."""
    least, most = problem.colony.least, problem.colony.most
    is_equality = most - least <= 3e-10 * np.maximum(np.abs(np.nan_to_num(least, neginf=0)), 1)
    equalities = np.flatnonzero(is_equality)
    equalities = equalities[_independent(problem.slopes(u)[1 + equalities] * scale[1 + equalities, None])]
    inset = np.minimum(1e-12 / scale[1:], (most - least) / 4)  # Aim inside, so that rounding leaves the point feasible.

    # A side (k, sign, bound) stands for sign × (value k - bound), which must be zero, or at least zero.
    sides = {"eq": [(k, 1.0, (least[k] + most[k]) / 2) for k in equalities]}
    sides["ineq"] = [(k, 1.0, least[k] + inset[k]) for k in np.flatnonzero(~is_equality & np.isfinite(least))]
    sides["ineq"] += [(k, -1.0, most[k] - inset[k]) for k in np.flatnonzero(~is_equality & np.isfinite(most))]

    def constraint(kind: str) -> dict[str, Any]:
        rows, signs, bounds = (np.array(part) for part in zip(*sides[kind], strict=True))
        factor = signs * np.minimum(scale[1 + rows], 1e3)
        return {
            "type": kind,
            "fun": lambda u: np.nan_to_num(problem.values(u)[1 + rows] - bounds, posinf=1e100, neginf=-1e100) * factor,
            "jac": lambda u: problem.slopes(u)[1 + rows] * factor[:, None],
        }

    return [constraint(kind) for kind in sides if sides[kind]]


def _descend_from(colony: Colony, start: Vector, free: np.ndarray) -> None:
    problem = _Slice(colony, start, free)
    u = ((start[free] - problem.lower) / problem.width).clip(0, 1)
    # Each function is scaled so that its steepest slope at the start is 1.
    scale = 1 / np.maximum(np.abs(problem.slopes(u)).max(axis=1), 1e-100)
    first_value = float(problem.values(u)[0])

    def objective(u: Vector) -> float:
        return min((float(problem.values(u)[0]) - first_value) * float(scale[0]), 1e3)

    def gradient(u: Vector) -> Vector:
        return problem.slopes(u)[0] * scale[0]

    solve = partial(optimize.minimize, objective, u, jac=gradient, bounds=[(0, 1)] * len(free))
    if len(colony.least):
        solve(
            method="SLSQP", constraints=_slsqp_constraints(problem, u, scale), options={"ftol": 1e-15, "maxiter": 100}
        )
    else:
        solve(method="L-BFGS-B", options={"ftol": 0.0, "gtol": 0.0, "maxcor": 30})


def descend(colony: Colony, until_the_end: bool) -> None:
    """Descend from the best point, for as long as that helps. With `until_the_end`, then from random points too."""
    free = np.flatnonzero((colony.integers == 0) & (colony.lower < colony.upper))
    start, has_gained = colony.best_x.copy(), True
    while until_the_end or (has_gained and len(free)):
        old_violation, old_f = colony.best_violation, colony.best_f
        with warnings.catch_warnings(), suppress(_DeadEnd):
            warnings.filterwarnings("ignore", module=r"scipy\.optimize|abclib\.optimize")
            if len(free):
                _descend_from(colony, start, free)
            else:  # Nothing can descend, so the start is only evaluated.
                _Slice(colony, start, free).values(np.zeros(0))
        has_gained = colony.best_violation < 0.5 * old_violation or colony.best_f < old_f - 1e-13 * abs(colony.best_f)
        start = colony.best_x.copy()
        if not has_gained:
            anywhere = colony.lower + (colony.upper - colony.lower) * units(colony.random, colony.dim)
            movable = free if len(free) else slice(None)
            start[movable] = anywhere[movable]
