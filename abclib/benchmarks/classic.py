"""The classic test functions as benchmarks, with their shifted and rotated forms."""

from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abclib import _checks
from abclib.benchmarks.base import Benchmark, inside, random_place
from abclib.benchmarks.catalogue import CATALOGUE
from abclib.benchmarks.designs import DESIGNS, design
from abclib.benchmarks.formula_kernels import Frame, Terms, termwise_objective, whole_objective
from abclib.benchmarks.rotations import orthogonal_matrix
from abclib.compiler.vector_loops import padded
from abclib.engine.random import seeded
from abclib.engine.workspace import Program

_weights = lru_cache(maxsize=64)(Terms.weights)


class Classic(Benchmark):
    """What `get` returns: a `Benchmark` that can also be shifted and rotated."""

    def __init__(self, name: str, bounds: ArrayLike, optimum: float | None, x_opt: ArrayLike | None) -> None:
        super().__init__(name, bounds, optimum, x_opt)
        self._formula = name
        self._native_x_opt = self.x_opt
        self._origin = self._centre = np.zeros(self.dim)
        self._sign = np.ones(self.dim)
        self._rotation = np.zeros((0, 0))
        self._bias = 0.0

    def shifted(self, seed: int | None = None, *, to: ArrayLike | None = None, bias: float = 0.0) -> Self:
        """The same landscape in the same box, with the optimum moved and `bias` added to every value.

        The optimum goes `to` a given point, or by `seed` (default 0) to a random one in the middle
        80% of the box. A function that goes below its optimum outside the box, such as Schwefel's, is
        instead mirrored in random coordinates.
        """
        x_opt, optimum = self._solution("shift")
        bias = _checks.real("bias", bias)
        lower, upper = self.bounds.T
        sign, label = self._sign, "shifted"
        if to is None:
            seed = _checks.whole("seed", 0 if seed is None else seed, 0)
            (moved, draws), label = random_place(self.bounds, seed), f"shift {seed}"
            if CATALOGUE[self._formula].confined:
                mirrored = draws <= np.median(draws)
                moved = np.where(mirrored, lower + upper - x_opt, x_opt)
                sign = np.where(mirrored, -sign, sign)
        else:
            if seed is not None:
                raise ValueError("give either seed or to, not both")
            self._refuse_if_confined("shifted to a given point")
            moved = _checks.array("to", to)
            if moved.shape != (self.dim,) or not inside(moved, self.bounds):
                raise ValueError(f"to must be a point of {self.dim} coordinates inside the bounds")
        return self._about(moved, label, optimum=optimum + bias, _bias=self._bias + bias, _sign=sign)

    def rotated(self, seed: int = 0) -> Self:
        """The same landscape, turned about its optimum by a random orthogonal matrix."""
        x_opt, _ = self._solution("rotate")
        self._refuse_if_confined("rotated")
        if len(self._rotation):
            raise ValueError(f"{self.name} is rotated already")
        seed = _checks.whole("seed", seed, 0)
        _checks.fits_in_memory("The rotation", 8 * self.dim**2)
        return self._about(x_opt, f"rotation {seed}", _rotation=orthogonal_matrix(seeded([seed, 2]), self.dim))

    def _moved(self, seed: int) -> Self | None:
        return None if self.x_opt is None or self.optimum is None else self.shifted(seed)

    def _about(self, x_opt: NDArray[np.float64], label: str, **changes: Any) -> Self:
        name = f"{self.name} ({label})"
        return self._but(name=name, x_opt=x_opt, _origin=x_opt.copy(), _centre=self._native_x_opt, **changes)

    def _solution(self, verb: str) -> tuple[NDArray[np.float64], float]:
        if self.x_opt is None or self.optimum is None:
            raise ValueError(f"cannot {verb} {self.name}: the place of its optimum in this box is not known")
        return self.x_opt, self.optimum

    def _refuse_if_confined(self, treatment: str) -> None:
        if CATALOGUE[self._formula].confined:
            raise ValueError(f"{self.name} cannot be {treatment}: its optimum holds only inside its box")

    def _identity(self) -> Any:
        return self._formula, self._origin, self._sign, self._rotation, self._centre, self._bias

    def _program(self) -> Program:
        formula = CATALOGUE[self._formula].formula
        frame = Frame(
            moved=self._origin is not self._centre,
            origin=self._origin,
            sign=self._sign,
            rotation=self._rotation,
            centre=self._centre,
            bias=self._bias,
            z=np.zeros(padded(self.dim) + 1),
            weights=_weights(formula, self.dim) if isinstance(formula, Terms) else np.zeros(0),
        )
        if isinstance(formula, Terms):
            return Program(termwise_objective(formula), frame, formula.memo_size(self.dim))
        return Program(whole_objective(formula), frame)


def _spread(bounds: Any, dim: int) -> NDArray[np.float64]:
    """One pair stands for every coordinate."""
    if not hasattr(bounds, "lb") and _checks.array("bounds", bounds).shape == (2,):
        bounds = [bounds]
    pairs = _checks.box(bounds)
    if len(pairs) not in (1, dim):
        raise ValueError(f"bounds must be one pair, or {dim} pairs, not {len(pairs)}")
    return np.broadcast_to(pairs, (dim, 2))


def names() -> list[str]:
    """The names that `get` knows."""
    return [*CATALOGUE, *DESIGNS]


def get(name: str, dim: int | None = None, bounds: ArrayLike | None = None) -> Any:
    """A classic test function, as a `Classic`; or the design problem "spring", "pressure_vessel" or "welded_beam".

    `dim` may be left out for a function of fixed dimension; for "lennard_jones" it is three per atom.
    `bounds` is one pair for all coordinates, or one pair each. If they exclude the known optimum,
    `optimum` and `x_opt` are None.

    Examples
    --------
    >>> from abclib import benchmarks
    >>> benchmarks.get("rastrigin", dim=2)([1.0, 0.0])
    1.0
    """
    if _checks.choice("benchmark", name, names()) in DESIGNS:
        return design(name, dim, bounds)
    entry = CATALOGUE[name]
    if dim is None and len(entry.dims) > 1:
        raise ValueError(f"{name} needs a dimension, as in dim={entry.dims[9]}")
    dim = entry.dims[0] if dim is None else _checks.whole("dim", dim)
    _checks.fits_in_memory(f"A function of {dim} coordinates", 200 * dim)
    if dim not in entry.dims:
        end = f", ... up to {entry.dims[-1]}" if len(entry.dims) < 1000 else ", ..."
        allowed = ", ".join(map(str, entry.dims[:3])) + (end if len(entry.dims) > 3 else "")
        raise ValueError(f"{name} is defined for dim = {allowed}, not {dim}")

    facts = (entry.box, entry.x_opt, entry.optimum)  # Each may depend on the dimension.
    usual, x_opt, optimum = (fact(dim) if callable(fact) else fact for fact in facts)
    usual = _spread(usual, dim)
    box = usual if bounds is None else _spread(bounds, dim)
    x_opt = None if x_opt is None else np.broadcast_to(x_opt, dim)
    # The optimum holds if the box contains it. Where only its value is known, the box must contain the usual one.
    needed = usual.T if x_opt is None else [x_opt]
    holds = all(inside(point, box) for point in needed)
    if entry.confined:  # It falls below its optimum outside the usual box.
        holds &= all(inside(corner, usual) for corner in box.T)
    return Classic(name, box, optimum if holds else None, x_opt if holds else None)
