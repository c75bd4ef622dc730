"""Checks the problem and the options that a user gives a plain method."""

import copy
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._checks import budget, choice, odd_prime, real, search_box, seed_words, whole
from ._inspection import state_of, users_members
from ._returned import UNDEFINED, number

# For each option, its check and that check's limits. The compiled methods have the same.
_RULES: dict[str, tuple[Any, ...]] = {
    "limit": (whole, 0),
    "acceptance": (choice, ("objective", "fitness")),
    "onlookers": (choice, ("roulette", "sweep")),
    "best_of": (choice, ("evaluations", "sources")),
    # IABC
    "p": (real, 0.0, 1.0),
    "start": (choice, ("orthogonal", "random")),
    "levels": (odd_prime,),
    "subspaces": (whole,),
    "draws": (choice, ("candidate", "coordinate")),
    # DSABC
    "window": (whole,),
    "check": (choice, ("sliding", "blocks")),
    # ABC-BEE
    "period": (whole,),
    "alpha1": (real, 0.0, 50.0),
    "alpha2": (real, 0.0, 50.0),
    "beta": (real, 0.0, 1.0),
    "stall": (whole,),
    "hold": (whole, 0),
    "adjusted": (choice, ("sources", "bees", "one coordinate")),
}
# Options of the compiled methods alone, each with the one value that the plain class carries out.
_FIXED = {"EABC": {"draws": "coordinate"}, "ABCISP": {"scout": "isp"}, "ABCBEE": {"large_step": "printed"}}


class Task(NamedTuple):
    func: Callable[[NDArray[np.float64]], float]
    bounds: NDArray[np.float64]
    max_evals: int
    max_cycles: int
    bits: Callable[[], Any]


def checked_task(func: Any, bounds: Any, max_evals: Any, max_cycles: Any, rng: Any) -> Task:
    is_benchmark = hasattr(func, "_for_plain_run")
    box, seed = search_box(func, bounds, is_benchmark), seed_words(rng)
    func, bits = func._for_plain_run(seed) if is_benchmark else (func, np.random.SFC64(seed).random_raw)

    def value_at(x: NDArray[np.float64]) -> float:
        value = number(func(x.copy()))
        return UNDEFINED if math.isnan(value) else float(value)

    return Task(value_at, box, *budget(len(box), max_evals, max_cycles), bits)


def class_options(kind: type) -> dict[str, Any]:
    members = {name: value for base in reversed(kind.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if name[0] != "_" and not hasattr(value, "__get__")}


def built_in_base(kind: type) -> type:
    """The class of this package that a user's class is derived from."""
    return next(base for base in kind.__mro__ if base.__module__.startswith(f"{__package__}."))


def checked_options(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    """The options to set on an object of a plain class. Those that a user's subclass adds have no checks."""
    ours = built_in_base(kind)
    defaults, our_defaults = class_options(kind), class_options(ours)
    _refuse_clashes(kind, ours)
    fixed = {"scout": "trials"} | _FIXED.get(ours.__name__, {})
    for name, value in given.items():
        if name not in defaults and name not in fixed:
            choice(f"{kind.__name__} option", name, defaults)
        elif name not in defaults and value != fixed[name]:
            raise _only_compiled(name, value)

    options = {name: given.get(name, value) for name, value in defaults.items() if name in given | our_defaults}
    sources = whole("sources", options["sources"], 5 if ours.__name__ == "IABC" else 2)  # Eq. 10 takes four partners.
    rules = dict(_RULES)
    rules |= {"sources": (whole,), "min_sources": (whole, 2, sources), "max_sources": (whole, sources)}
    for name, default in our_defaults.items():
        if options[name] is not None or default is not None:
            check, *limits = rules[name]
            options[name] = check(name, options[name], *limits)
    if "adjusted" in our_defaults and options["adjusted"] == "one coordinate":
        raise _only_compiled("adjusted", "one coordinate")
    return options


def with_options(bees: Any, options: dict[str, Any]) -> Any:
    """A copy of a plain method as it was before any run, with these options changed."""
    unused = getattr(bees, "_unused", bees)
    return type(unused)(**vars(unused) | options) if options else copy.copy(unused)


def _refuse_clashes(kind: type, ours: type) -> None:
    """A user's class must not give one of our names to something of another kind."""
    our_options = class_options(ours)
    for name, member in users_members(kind).items():
        is_code, own = hasattr(member, "__get__"), f"{kind.__name__}.{name}"
        if name in our_options and is_code:
            raise ValueError(f"{own} must be a plain value. To change it during a run, set self.{name} in one_cycle")
        if name not in our_options and name in state_of(ours) and member is not None:
            raise ValueError(f"{own} would be overwritten, since the colony keeps its own self.{name}. Rename it")
        if callable(getattr(ours, name, None)) and not is_code and not callable(member):
            raise ValueError(f"{own} hides the step of that name. Rename it")


def _only_compiled(name: str, value: Any) -> ValueError:
    return ValueError(f"abclib.plain does not cover {name}={value!r}. The compiled method in abclib does.")
