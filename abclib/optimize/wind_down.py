"""How a search is ended from Python, in the middle of a cycle.

Usually Python raises `Finished`, which unwinds the search. But Numba frees no arrays when it raises, and a user's
compiled search may have allocated some. So such a search is refused all further evaluations until it returns by
itself, and whatever it does to its state meanwhile is taken back.
"""

from collections.abc import Callable

import numpy as np

from abclib._checks import UNLIMITED
from abclib.compiler.struct import Struct
from abclib.engine.colony import Colony

_MOST_REFUSALS = 20_000  # A search that still asks for more is stuck in a loop of its own.


class Finished(BaseException):
    """Unwinds the search when a stopping rule is met. No `except Exception` in between can swallow it."""


class WindDown:
    """Runs a user's compiled search, and lets it run out."""

    def __init__(self, colony: Colony, memory: Struct) -> None:
        self.colony, self.memory = colony, memory
        self.refusals = 0
        self._saved: list[tuple[np.ndarray, np.ndarray]] = []  # Each array, with a copy from when the run ended.

    def run(self, search: Callable[[], None]) -> None:
        try:
            search()
        except Exception:
            if not self.refusals:  # After the end the search works on values that are not real, so it may well fail.
                raise
        finally:
            for array, saved in self._saved:
                array[...] = saved

    def refuse(self) -> None:
        """Note that an evaluation is refused, and see to it that this cycle is the last."""
        colony = self.colony
        if self.refusals > _MOST_REFUSALS:
            raise Finished
        if not self.refusals:
            numbers = [struct._words for struct in (colony, colony.history, self.memory)]
            arrays = [*numbers, colony.f, colony.violation, colony.work.points, colony.history.rows]
            self._saved = [(array, array.copy()) for array in arrays]
        self.refusals += 1
        colony.max_cycles, colony.check_at, colony.pause_at = 0, 0, UNLIMITED
