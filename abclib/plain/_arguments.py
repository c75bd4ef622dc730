"""Checks of what a user gives a plain method. They are those of the compiled methods, with the same messages."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib import _checks
from abclib._user_functions.returned import number
from abclib.benchmarks.base import Benchmark
from abclib.engine.random import raw_bits, seeded
from abclib.engine.workspace import workspace
from abclib.optimize.problem import problem, seed_words, stops
from abclib.registry import METHODS

NAMES = {"ABC": "abc", "EABC": "eabc", "ABCISP": "abc-isp", "IABC": "iabc", "DSABC": "dsabc", "ABCBEE": "abc-bee"}


class Task(NamedTuple):
    func: Callable[[NDArray[np.float64]], float]
    bounds: NDArray[np.float64]
    max_evals: int
    max_cycles: int
    bits: Callable[[], Any]


def checked_task(func: Any, bounds: Any, max_evals: Any, max_cycles: Any, rng: Any) -> Task:
    box, seed = problem(func, bounds, (), None, None, (), False).bounds, seed_words(rng)
    budget = stops(len(box), max_evals, max_cycles, None)
    bits: Callable[[], Any] = np.random.SFC64(seed).random_raw
    if isinstance(func, Benchmark):
        func = func._for_run(seed)
        if program := func._program():  # A noisy one draws from the run's own stream, as in a compiled run.
            stream = seeded(seed)
            func, bits = func._but(_scratch=workspace(program, 1, func.dim, stream)), partial(raw_bits, stream)

    def value_at(x: NDArray[np.float64]) -> float:
        value = number(func(x.copy()))
        return math.inf if math.isnan(value) else value

    return Task(value_at, box, budget.max_evals, budget.max_cycles, bits)


def _class_options(kind: type) -> dict[str, Any]:
    members = {name: value for base in reversed(kind.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if name[0] != "_" and not hasattr(value, "__get__")}


def checked_options(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    """The options to set on an object of a plain class. The compiled twin checks those that it shares."""
    ours = next(base for base in kind.__mro__ if base.__module__.startswith("abclib.plain."))
    compiled, defaults = METHODS[NAMES[ours.__name__]], _class_options(kind)
    compiled_defaults = {field.name: getattr(compiled, field.name) for field in fields(compiled)}
    for name, value in given.items():
        if name not in defaults and name not in compiled_defaults:
            _checks.choice(f"{kind.__name__} option", name, defaults)
        elif name not in defaults and value != compiled_defaults[name]:
            raise _only_compiled(name, value)

    options = defaults | {name: value for name, value in given.items() if name in defaults}
    shared = _class_options(ours)
    checked = replace(compiled, **{name: options[name] for name in shared})
    if getattr(checked, "adjusted", "") == "one coordinate":
        raise _only_compiled("adjusted", "one coordinate")
    options |= {name: getattr(checked, name) for name in shared}
    return {name: value for name, value in options.items() if name in given or name in shared}


def _only_compiled(name: str, value: Any) -> ValueError:
    return ValueError(f"abclib.plain does not cover {name}={value!r}. The compiled method in abclib does.")
