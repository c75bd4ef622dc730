"""What a study can `record` beside the errors: a run's time, and its population's diversity."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from abclib.compiler.jit import kernel
from abclib.engine.colony import Colony

RECORDS = ("seconds", "diversity")
_FAR = 2.0**600  # A power of two, by which a number is divided without rounding.


@kernel
def diversity(colony: Colony) -> float:
    """The mean Euclidean distance of the sources from their centroid."""
    x, centroid, total, widest = colony.x, colony.candidate, 0.0, 0.0
    for j in range(colony.dim):
        centroid[j] = 0.0
    for i in range(colony.size):
        for j in range(colony.dim):
            centroid[j] += x[i, j] - x[0, j]  # From the first source, so that a swarm on one point gives exactly 0.
            widest = max(widest, abs(x[i, j] - x[0, j]))
    unit = _FAR if widest > 1e100 else 1 / _FAR if widest < 1e-100 else 1.0  # Keeps the squares within range.
    for i in range(colony.size):
        square = 0.0
        for j in range(colony.dim):
            square += ((x[i, j] - x[0, j] - centroid[j] / colony.size) / unit) ** 2
        total += math.sqrt(square)
    return total / colony.size * unit


class _Stopwatch(event.Listener):
    """It stands still while this thread holds Numba's lock or waits for it, which covers all compiling."""

    def __init__(self) -> None:
        self._thread, self._depth, self._began = threading.get_ident(), 0, time.perf_counter()
        self._paused_at = self._began

    def on_start(self, unused: Any) -> None:
        if threading.get_ident() == self._thread:
            self._depth += 1
            self._paused_at = time.perf_counter() if self._depth == 1 else self._paused_at

    def on_end(self, unused: Any) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            self._began += (time.perf_counter() - self._paused_at) * (self._depth == 0)

    def seconds(self) -> float:
        return time.perf_counter() - self._began


@contextmanager
def stopwatch() -> Iterator[_Stopwatch]:
    with event.install_listener("numba:compiler_lock", _Stopwatch()) as listener:
        yield listener
