"""The rivals that the IABC paper quotes in its Tables 4 and 5, each with the protocol of its own source."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from abclib import baselines
from abclib.benchmarks.base import Benchmark
from abclib.methods import GABC, PSO
from abclib.registry import METHODS
from abclib_extras.hive import Hive
from abclib_extras.released.papers.naming import formula_name

FAIR_RUNS = 10
_IABC_EVALS = 50_000


class Rival(NamedTuple):
    method: Any
    evals: int | dict[str, int] = _IABC_EVALS  # Its own budget, perhaps by function.
    runs: int = 30

    def budget(self, iabc_evals: int) -> Callable[[Benchmark], int]:
        """Its own budget shrinks and grows with IABC's."""

        def on(f: Benchmark) -> int:
            evals = self.evals if isinstance(self.evals, int) else self.evals[formula_name(f)]
            return max(evals * iabc_evals // _IABC_EVALS, 1)

        return on


def _by_function(*evals: int) -> dict[str, int]:
    return dict(zip(("ackley", "griewank", "rastrigin", "rosenbrock", "schwefel", "sphere"), evals, strict=True))


def _tuned(name: str, **options: Any) -> Any:
    return replace(METHODS[name], **options)


_COLONY: dict[str, Any] = {"sources": 40, "limit": 200}  # Of the NABC paper, with 1000 cycles.
_CLASSIC_DE = partial(
    baselines.differential_evolution,
    strategy="rand1bin",
    mutation=0.5,
    recombination=0.9,
    popsize=2,
    updating="deferred",
    vectorized=True,
)
RIVALS = {
    "DE": Rival(_CLASSIC_DE, runs=5),
    "PSO": Rival(PSO(population=50, last_inertia=0.4)),
    "CLPSO": Rival(_tuned("clpso", population=20), 200_000),
    "CES": Rival(METHODS["ces"], 60_000, runs=10),
    "FES": Rival(METHODS["fes"], _by_function(150_000, 200_000, 500_000, 1_500_000, 900_000, 150_000), runs=5),
    # Hive's swarm is a CMA-ES in plain arithmetic. One that calls BLAS gives other runs on another processor.
    "CMA-ES": Rival(Hive(foragers=("swarm",)), _by_function(10_000, 10_000, 10_000, 56_000, 10_000, 10_000), runs=10),
    "GABC": Rival(GABC(acceptance="fitness", **_COLONY), 80_000),
    "I-ABC": Rival(_tuned("li-iabc", **_COLONY), 80_000),
    "PS-ABC": Rival(_tuned("ps-abc", **_COLONY), 240_000),
    "NABC": Rival(_tuned("nabc", acceptance="fitness", **_COLONY), 80_000),
}
