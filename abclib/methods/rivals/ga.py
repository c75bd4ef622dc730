"""A real-coded genetic algorithm, with the settings of the ABC-BEE paper's Section 4.2."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from abclib import _checks
from abclib._user_functions.later_options import later
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Matrix, Struct, Vector
from abclib.engine.candidates import admit
from abclib.engine.colony import Colony, fitter
from abclib.engine.moves import normal, partner, random_dimension, uniform
from abclib.engine.phases import next_cycle
from abclib.engine.random import below
from abclib.methods.base import Method


class Brood(Struct):
    crossover: float
    mutation: float
    sigma: float
    per_gene: bool
    children: Matrix


@inline
def ranked_parent(colony: Colony) -> int:
    """The better of two random members, which is linear ranking without a sort."""
    i = below(colony.random, colony.size)
    k = partner(colony, i)
    return k if fitter(colony, k, i) else i


@inline
def breed(colony: Colony, brood: Brood, child: Vector) -> None:
    mother, father = colony.x[ranked_parent(colony)], colony.x[ranked_parent(colony)]
    crosses = uniform(colony, 0.0, 1.0) < brood.crossover
    cut = 1 + below(colony.random, colony.dim - 1) if crosses else colony.dim
    for j in range(len(child)):
        child[j] = mother[j] if j < cut else father[j]
        if brood.per_gene and uniform(colony, 0.0, 1.0) < brood.mutation:
            child[j] += brood.sigma * (colony.upper[j] - colony.lower[j]) * normal(colony)
    if not brood.per_gene and uniform(colony, 0.0, 1.0) < brood.mutation:
        j = random_dimension(colony)
        child[j] = uniform(colony, colony.lower[j], colony.upper[j])


@kernel
def search(colony: Colony, brood: Brood) -> None:
    while next_cycle(colony):
        for i in range(colony.size):
            breed(colony, brood, brood.children[i])
        for i in range(colony.size):
            admit(colony, brood.children[i])


@dataclass(frozen=True, kw_only=True)
class GA(Method):
    """Linear ranking, one-point crossover, Gaussian mutation; the best of parents and children survive.

    `crossover` is the rate per child and `mutation` the rate per gene. The paper gives neither the
    mutation's deviation (`sigma`, a share of the range) nor the elitist replacement, which is recalled.
    With ``mutation_per="child"``, `mutation` is the chance that one gene of a child is drawn anew from its
    range, and there is no `sigma` to set.
    """

    population: int = 125
    crossover: float = 0.95
    mutation: float = 0.1
    sigma: float = 0.1
    mutation_per: Literal["gene", "child"] = later("gene")

    search = search

    def __post_init__(self) -> None:
        self._check("population", _checks.whole, 2)
        for name in ("crossover", "mutation", "sigma"):
            self._check(name, _checks.real, 0.0, 1.0)
        self._check("mutation_per", _checks.choice, ("gene", "child"))
        if self.mutation_per == "child" and self.sigma != GA.sigma:
            raise ValueError('sigma has no effect with mutation_per="child", which draws the gene anew')

    def _capacity(self) -> int:
        return self.population

    def memory(self, colony: Colony) -> Brood:
        return Brood(
            crossover=self.crossover,
            mutation=self.mutation,
            sigma=self.sigma,
            per_gene=self.mutation_per == "gene",
            children=np.zeros((self.population, colony.dim)),
        )
