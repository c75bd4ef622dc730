"""Short runs of a user's variant on a function of our own, which leave no trace."""

import copy
import inspect
import io
import random
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from ._inspection import is_built_in, reached

BOX = np.array([(-5.0, 5.0), (-4.0, 6.0), (-5.5, 3.0), (-3.0, 5.0), (-6.0, 4.5), (-4.0, 4.0)])
LIMIT = 5  # So low that scouts fly.
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_tried: WeakSet[type] = WeakSet()


class Landscape:
    """A bowl with ripples, in any box. It notes each point that it is asked about."""

    def __init__(self, box: NDArray[np.float64] = BOX) -> None:
        self.box = box
        self.points: list[list[float]] = []
        self._lower, self._width = box[:, 0], np.maximum(box[:, 1] - box[:, 0], 1e-300)

    def __call__(self, x: NDArray[np.float64]) -> float:
        self.points.append(x.tolist())
        z = 10 * (x - self._lower) / self._width - 4.3
        return round(float(z @ z + np.abs(np.sin(3 * z)).sum()) + 0.5, 9)  # So that a last bit decides nothing.


def _way_back(value: Any) -> Callable[[], Any]:
    """A function that puts a container or a generator back as it is now."""
    if isinstance(value, np.random.Generator):
        return partial(setattr, value.bit_generator, "state", value.bit_generator.state)
    if isinstance(value, np.random.RandomState):
        return partial(value.set_state, value.get_state())
    if type(value) is random.Random:
        return partial(value.setstate, value.getstate())
    if isinstance(value, np.ndarray) and value.flags.writeable:
        return partial(np.copyto, value, value.copy())
    if isinstance(value, list | deque | dict | set):
        saved, fill = copy.copy(value), value.extend if isinstance(value, list | deque) else value.update
        return lambda: (value.clear(), fill(saved))
    return lambda: None


@contextmanager
def leaving_no_trace(kind: type, entries: Iterable[str] = ("run",)) -> Iterator[None]:
    """The class prints nothing meanwhile. What it adds to a log, a counter or a generator outside is taken back."""
    with ExitStack() as undo, redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        undo.callback(setattr, sys, "breakpointhook", sys.breakpointhook)
        sys.breakpointhook = lambda *arguments, **keywords: None
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        outside = []
        for function, names in reached(kind, entries).items():
            if is_built_in(function):
                continue
            for name in names & function.__globals__.keys():
                outside.append(function.__globals__[name])
                undo.callback(function.__globals__.__setitem__, name, outside[-1])
            for cell in function.__closure__ or ():
                with suppress(ValueError):  # It is not assigned yet.
                    outside.append(cell.cell_contents)
                    undo.callback(setattr, cell, "cell_contents", outside[-1])
        for base in kind.__mro__:
            for name, value in vars(base).items() if not is_built_in(base) else ():
                if not name.startswith(("__", "_abc_")) and not inspect.isroutine(value):
                    outside.append(value)
                    undo.callback(setattr, base, name, value)
        outside += [inner for own in outside if isinstance(own, dict) for inner in own.values()]
        for value in outside:
            undo.callback(_way_back(value))
        yield


def warn_unless_repeatable(method: Any, run: Callable[[Landscape], Any], entries: Iterable[str] = ("run",)) -> None:
    """Once for each class of a user: `run` makes a short run from a fixed seed, and two of those must agree."""
    kind = type(method)
    if is_built_in(kind) or kind in _tried:
        return
    _tried.add(kind)
    first, second = Landscape(), Landscape()
    with leaving_no_trace(kind, entries):
        for landscape in (first, second):
            with suppress(Exception):  # The user's own run will show the error, if it has it too.
                run(landscape)
    # Each run gets a copy of a generator that the object holds, so those runs agree whatever their seeds.
    has_generator = any(isinstance(own, _GENERATORS) for own in (vars(kind) | vars(method)).values())
    if first.points != second.points or has_generator:
        message = (
            f"A seed does not fix the runs of {kind.__name__}: it draws from np.random or another generator, or keeps "
            "something from run to run. Use self.random, or in a search of blocks, uniform and normal."
        )
        warnings.warn(message, UserWarning, stacklevel=5)
