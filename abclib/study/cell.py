"""A cell is one method on one benchmark. This file says what identifies its runs: a key in a store, and a seed each."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from abclib._user_functions.fingerprint import Survey, survey
from abclib._user_functions.run_keys import earlier_run_keys, run_key
from abclib._versions import installed
from abclib.benchmarks.base import Benchmark
from abclib.methods.base import Method
from abclib.optimize.problem import Problem, Stops, problem

# From a cell's digest after it has run to its key before, where those differ. See `Cell.keep_key`.
_KEYS_BEFORE_RUNNING: dict[str, str] = {}


@dataclass(frozen=True, eq=False)
class Cell:
    method_label: str
    method: Method
    benchmark_label: str
    benchmark: Benchmark
    stops: Stops
    precisions: tuple[float, ...]
    study_seed: int
    record: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("reach", "problem")}

    def key(self) -> str:
        """A digest of all that decides a run, apart from its number. Labels play no part."""
        digest = self._digest()
        return _KEYS_BEFORE_RUNNING.get(digest, digest)

    def keep_key(self, key: str) -> None:
        """Call this after running, with the key from before.

        A function may change its own data as it runs, such as a counter of its calls. That is no edit, so its
        stored runs must still be found.
        """
        if (digest := self._digest()) != key:
            _KEYS_BEFORE_RUNNING[digest] = key

    def earlier_keys(self) -> list[str]:
        """Those under which earlier releases filed the same runs."""
        return earlier_run_keys(*self._what_decides())

    def _digest(self) -> str:
        return run_key(*self._what_decides())

    def _what_decides(self) -> tuple[Any, ...]:
        parts = self.method, self.benchmark, self.benchmark.name, self.stops, self.precisions, self.study_seed
        return *parts, *self.record

    def seed(self, run: int) -> int:
        text = f"{self.study_seed} {self.benchmark.name} {self.benchmark.dim} {run}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])  # Small enough to survive a float.

    def describe(self, run: int) -> str:
        place = f"{self.benchmark_label} (dim {self.benchmark.dim})"
        return f"{self.method_label} on {place}, run {run}, seed {self.seed(run)}"

    @cached_property
    def problem(self) -> Problem:
        return problem(self.benchmark, None, (), None, None, (), maximize=False)

    @cached_property
    def reach(self) -> Survey:
        """What is known of all the code that its runs call."""
        return survey(self.benchmark, self.method)

    @cached_property
    def description(self) -> dict[str, str]:
        """Two columns of a store: all the method's options as JSON, and what the function is, whatever its label."""
        options = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in self.method._options().items()
        }
        plain = {name: value for name, value in options.items() if isinstance(value, str | int | float | None)}
        lower, upper = self.benchmark.bounds.T
        return {
            "options": json.dumps(plain),
            "function": f"{self.benchmark.name} in [{lower.min():g}, {upper.max():g}]",
        }

    def versions(self) -> str:
        """The versions of the outside packages that compute its runs."""
        return installed(*self.benchmark._packages, *self.reach.packages)
