"""Tells a user who is kept waiting by the compiler that this happens only once."""

import multiprocessing
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from abclib._notebook_output import LiveLine, is_watched_in_notebook, is_watched_on_terminal

MESSAGE = "abclib is compiling. This takes a while, but happens only once for each method and built-in function."
_SILENT_SECONDS = 2.0  # A shorter wait needs no excuse.


class Wait:
    """The time that this process has spent on compiling the package's kernels."""

    def __init__(self) -> None:
        self._seconds = 0.0
        self._running_since: float | None = None
        self._is_explained = False

    @contextmanager
    def compiling(self, is_cached: bool) -> Iterator[None]:
        """Wrap the compiling of one function. Those that it calls are compiled meanwhile, so these calls nest.

        Only time within a kernel that `is_cached` counts, since only of that is the message true.
        """
        starts_the_clock = is_cached and self._running_since is None
        began = monotonic()
        if starts_the_clock:
            self._running_since = began
        if self._running_since is not None and self._seconds + (began - self._running_since) >= _SILENT_SECONDS:
            self._explain()
        try:
            yield
        finally:
            if starts_the_clock:
                self._seconds += monotonic() - began
                self._running_since = None

    def _explain(self) -> None:
        is_worker = multiprocessing.parent_process() is not None
        if self._is_explained or is_worker:
            return
        self._is_explained = True
        if is_watched_in_notebook():
            _show_until_the_cell_ends()
        elif is_watched_on_terminal():
            print(MESSAGE, file=sys.stderr, flush=True)


def _show_until_the_cell_ends() -> None:
    """The saved notebook must not depend on whether the cache was warm, or `pytest --nbval` would fail on it."""
    line, events = LiveLine(), sys.modules["IPython"].get_ipython().events
    line.write(MESSAGE)

    def clear(result: object) -> None:
        line.clear()
        events.unregister("post_run_cell", clear)

    events.register("post_run_cell", clear)
