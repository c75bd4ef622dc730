"""Makes every running search call into Python twenty times a second, whatever an evaluation costs.

A thread does so by setting each colony's `check_at` to 0. That is when Ctrl-C, the time limit and the progress bar
are served.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from abclib.engine.colony import Colony

_PERIOD = 0.05


class _Ticker:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.colonies: set[Colony] = set()
        self.running = False

    def _tick(self) -> None:
        while True:
            time.sleep(_PERIOD)
            with self.lock:
                if not self.colonies:
                    self.running = False
                    return
                for colony in self.colonies:
                    colony.check_at = 0
                del colony  # Or this thread would hold a finished run's memory.

    @contextmanager
    def watching(self, colony: Colony) -> Iterator[None]:
        try:
            with self.lock:
                self.colonies.add(colony)
                if not self.running:
                    threading.Thread(target=self._tick, name="abclib ticker", daemon=True).start()
                    self.running = True
            yield
        finally:
            with self.lock:
                self.colonies.discard(colony)


_ticker = _Ticker()
ticking = _ticker.watching
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_ticker.reset)
