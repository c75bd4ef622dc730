"""Checks of users' arguments, for the plain methods and the compiled ones alike.

Each returns the value in plain form, or raises an error that names the cause.
"""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNLIMITED = 2**62
_LARGEST_BOUND = 1e300  # Moves add a few multiples of the range, which must stay finite.
_DEFAULT_EVALS_PER_COORDINATE = 10_000


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: Any, least: int = 1, most: int = UNLIMITED) -> int:
    """Accept an integer, or a float such as 1e5 that is one."""
    if not (is_number(value) and least <= value <= most and value == int(value)):
        reach = f"from {least} to {most}" if most < UNLIMITED else f"of at least {least}"
        if is_number(value) and value > UNLIMITED:
            reach = f"from {least} to {most:.3g}"
        raise ValueError(f"{name} must be a whole number {reach}, not {value!r}")
    return int(value)


def real(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if not (is_number(value) and abs(value) < 1.8e308 and least <= value <= most):
        reach = f" in [{least:g}, {most:g}]" if math.isfinite(least) else ""
        raise ValueError(f"{name} must be a finite number{reach}, not {value!r}")
    return float(value)


def choice(name: str, value: Any, known: Iterable[str]) -> str:
    known = list(known)
    if not (isinstance(value, str) and value in known):
        by_lower_case = {option.lower(): option for option in known}
        nearest = difflib.get_close_matches(str(value).lower(), by_lower_case, n=1, cutoff=0.5)
        hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
        raise ValueError(f"unknown {name} {value!r}.{hint} Choose from: {', '.join(known)}")
    return value


def array(name: str, value: Any) -> NDArray[np.float64]:
    """Copy to a float array."""
    try:
        if np.asarray(value).dtype.kind in "cSU":
            raise TypeError
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a regular array of real numbers, not {value!r:.80}") from None


def box(bounds: Any) -> NDArray[np.float64]:
    """Turn pairs, an array or SciPy's Bounds into a read-only array of shape (dim, 2)."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = array("bounds", list(bounds) if isinstance(bounds, zip | map) else bounds)
    if pairs.size == 0:
        raise ValueError("bounds are empty: give one (lower, upper) pair per coordinate")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"bounds must be one (lower, upper) pair per coordinate, not shape {pairs.shape}")
    faults = {
        "contain NaN or None": np.isnan(pairs).any(axis=1),
        "are infinite, and the search needs a finite box": np.isinf(pairs).any(axis=1),
        f"exceed {_LARGEST_BOUND:g} in size": (np.abs(pairs) > _LARGEST_BOUND).any(axis=1),
        "are reversed (lower > upper)": pairs[:, 0] > pairs[:, 1],
    }
    for fault, where in faults.items():
        if where.any():
            j = int(where.argmax())
            raise ValueError(f"bounds of coordinate {j} {fault}: {tuple(pairs[j].tolist())}")
    if len(pairs) == 2 and (pairs[:, 0] == pairs[:, 1]).all() and pairs[0, 0] < pairs[1, 0]:
        meant = [tuple(pair) for pair in pairs.T.tolist()]
        warnings.warn(f"these bounds fix both coordinates. Give a (lower, upper) pair for each: {meant}", stacklevel=2)
    pairs.flags.writeable = False
    return pairs


def search_box(func: Any, bounds: Any, is_benchmark: bool) -> NDArray[np.float64]:
    """The box in which to minimise a function. A benchmark brings its own."""
    if not callable(func):
        raise ValueError(f"func must be callable, not {func!r:.80}")
    if bounds is None and not is_benchmark:
        raise ValueError("bounds are needed: give one (lower, upper) pair per coordinate")
    pairs = func.bounds if bounds is None else box(bounds)
    if is_benchmark and len(pairs) != func.dim:
        raise ValueError(f"bounds have {len(pairs)} coordinates, but {func.name} has {func.dim}")
    return pairs


def budget(dim: int, max_evals: Any, max_cycles: Any, is_timed: bool = False) -> tuple[int, int]:
    """The most evaluations and cycles that a run may take."""
    if max_evals is None and max_cycles is None and not is_timed:
        max_evals = _DEFAULT_EVALS_PER_COORDINATE * dim
    return (
        UNLIMITED if max_evals is None else whole("max_evals", max_evals),
        UNLIMITED if max_cycles is None else whole("max_cycles", max_cycles, 0),
    )


def odd_prime(name: str, value: Any) -> int:
    number = whole(name, value, 3, 10_000)
    if not all(number % divisor for divisor in range(2, math.isqrt(number) + 1)):
        raise ValueError(f"{name} must be an odd prime for the array to be orthogonal, not {number}")
    return number


def seed_words(rng: Any) -> list[int]:
    """Draw a run's seed. Raw bits, because NumPy keeps only those the same between versions."""
    try:
        if isinstance(rng, bool):
            raise TypeError
        if isinstance(rng, np.random.RandomState):  # An older NumPy does not take it for a generator.
            rng = np.random.Generator(rng._bit_generator)
        return [int(word) for word in np.random.default_rng(rng).bit_generator.random_raw(4)]
    except (TypeError, ValueError):
        raise ValueError(f"rng must be None, an integer of at least 0, or a Generator, not {rng!r}") from None
