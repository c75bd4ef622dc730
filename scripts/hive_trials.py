"""Measure Hive beside six other optimisers on the problems that were held aside. It needs pygmo, for BOBYQA.

It writes `data/hive_kinds.csv`, which the Hive notebook shows.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from hive_kinds import Case, cases
from scipy import optimize

import abclib
from abclib import baselines

FILE = Path(__file__).resolve().parents[1] / "data" / "hive_kinds.csv"
SEEDS = {100: 7, 2000: 3}  # By the evaluations per coordinate.


class Spent(BaseException):
    """Ends a rival's run."""


class Judge:
    """Gives the objective as an optimiser sees it, and keeps the point that looked best."""

    def __init__(self, case: Case, budget: int, seed: int) -> None:
        self.case, self.left, self.rng = case, budget, np.random.default_rng([seed, 1])
        self.seen, self.score = np.inf, np.inf

    def violation(self, x: Any) -> float:
        return float(np.maximum(self.case.limits(x), 0).sum()) if self.case.limits else 0.0

    def __call__(self, x: Any) -> float:
        if self.left == 0:
            raise Spent
        self.left -= 1
        exact = float(self.case.cost(x))
        value = self.case.noise(exact, self.rng) if self.case.noise else exact
        if value < self.seen and self.violation(x) == 0:
            self.seen, self.score = value, exact
        return value

    def plain(self, x: Any) -> Any:
        """For a rival that knows no integers, constraints or NaN: rounded, with a penalty, and finite."""
        if np.ndim(x) == 2:
            return np.array([self.plain(row) for row in x])
        x = np.clip(x, *np.transpose(self.case.bounds))
        x = x if self.case.integers is None else np.where(self.case.integers, np.rint(x), x)
        value = self(x)
        value += 100 * (abs(value) + 1) * self.violation(x)
        return value if abs(value) < 1e100 else 1e100


def annealing(func: Any, bounds: Any, max_evals: int, rng: Any) -> None:
    optimize.dual_annealing(func, bounds, maxiter=max_evals, rng=rng)


def arrde(func: Any, bounds: Any, max_evals: int, rng: Any) -> None:
    import minionpy

    box, seed = [*map(tuple, bounds.tolist())], int(rng.integers(1, 2**31))
    minionpy.ARRDE(lambda points: func(np.array(points)).tolist(), box, maxevals=max_evals, seed=seed).optimize()


def bobyqa(func: Any, bounds: Any, max_evals: int, rng: Any) -> None:
    import pygmo

    class Problem:
        def fitness(self, x: Any) -> list[float]:
            return [func(x)]

        def get_bounds(self) -> Any:
            return tuple(bounds.T)

    pygmo.algorithm(pygmo.nlopt("bobyqa")).evolve(pygmo.population(Problem(), 1, seed=int(rng.integers(2**31))))


OUTSIDE = {
    "SciPy DE": baselines.differential_evolution,
    "dual annealing": annealing,
    "CMA-ES": baselines.cma_es,
    "ARRDE": arrde,
    "BOBYQA": bobyqa,
}
OURS = {"Hive": "hive", "DSABC": "dsabc"}


@cache
def every_case() -> dict[str, tuple[str, Case]]:
    return cases(held_aside=False) | cases(held_aside=True)


def score(name: str, method: Any, per_dim: int, seed: int) -> float:
    """The value without noise at the point that looked best, or inf if none was feasible."""
    case = every_case()[name][1]
    bounds = np.array(case.bounds, float)
    budget, rng = per_dim * len(bounds), np.random.default_rng(seed)
    judge = Judge(case, budget, seed)
    with warnings.catch_warnings(action="ignore"):
        if method not in OUTSIDE:
            limits = optimize.NonlinearConstraint(case.limits, -np.inf, 0) if case.limits else ()
            options = {"integrality": case.integers, "constraints": limits, "max_evals": budget, "rng": seed}
            abclib.minimize(judge, bounds, OURS.get(method, method), **options)
        while judge.left:  # A rival that stops or fails starts again.
            left = judge.left
            with suppress(Spent, RuntimeError, ValueError):
                OUTSIDE[method](judge.plain, bounds, left, rng)
            if judge.left == left:
                raise RuntimeError(f"{method} evaluates nothing on {name}")
    return judge.score


def trials(methods: list[str], *, held_aside: bool) -> pd.DataFrame:
    """BOBYQA's own work grows too fast for the larger budget."""
    rows = [
        (kind, name, method, per_dim, seed)
        for per_dim, seeds in SEEDS.items()
        for name, (kind, _) in cases(held_aside=held_aside).items()
        for method in methods
        for seed in range(seeds)
        if (method, per_dim) != ("BOBYQA", 2000)
    ]
    frame = pd.DataFrame(rows, columns=["kind", "problem", "method", "per_dim", "seed"])
    with ProcessPoolExecutor() as pool:
        return frame.assign(value=list(pool.map(score, *(frame[column].tolist() for column in frame.columns[1:]))))


if __name__ == "__main__":
    trials([*OURS, *OUTSIDE], held_aside=True).to_csv(FILE, index=False, float_format="%.10g")
