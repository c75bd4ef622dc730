"""A notebook's runs: loaded or computed, here or on a cluster, with a sample of the loaded ones made again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from abclib import _checks
from abclib._versions import optional
from abclib.benchmarks.base import Benchmark
from abclib.benchmarks.cec2015 import Cec2015
from abclib.replication.cec_fallback import lacks_data
from abclib.replication.outputs import Outputs
from abclib.study import Results
from abclib.study.completion import Plan, complete
from abclib.study.execution import Task, events
from abclib.study.outside_optimiser import Outside
from abclib.study.results import rows_of
from abclib.study.rows import Row, RunId
from abclib.study.store import Store

# Most runs have no scout, and then they would come out the same without that phase.
_RARE_EVENTS = ("scouts", "contested", "overruled")


@dataclass
class Ledger:
    """Which runs were loaded, computed, and made again as a check. A cell that is run twice adds nothing."""

    loaded: set[RunId] = field(default_factory=set)
    computed: set[RunId] = field(default_factory=set)
    checked: set[RunId] = field(default_factory=set)
    differing: dict[RunId, str] = field(default_factory=dict)
    needs_official_data: bool = False
    versions: set[str] = field(default_factory=set)

    def summary(self, in_all: bool = False) -> str:
        """With `in_all`, loaded and computed runs are not told apart."""
        # The same words with the official data or without, so that a notebook's output does not depend on it.
        checked = f"{len(self.checked)} checked"
        if self.needs_official_data:
            checked += " if the official data is at hand"
        counts = f"{len(self.loaded - self.computed)} loaded, {len(self.computed)} computed, {checked}"
        if in_all:
            counts = f"{len(self.loaded | self.computed)} used, all in the output folder. Of those loaded and checked"
        made = f" Made with {', '.join(sorted(self.versions))}." if self.versions else ""
        lines = [f"Differs from its stored run: {run}" for run in sorted(self.differing.values())[:5]]
        return "\n".join([f"Runs: {counts}, {len(self.differing)} differ.{made}", *lines])


class StoredRuns:
    """Runs come from three places: the stores that ship, the output folder's, and those that this kernel computed."""

    def __init__(self, shipped: list[Path], parameters: Mapping[str, Any]) -> None:
        """The `parameters` say where and whether to compute. They are read anew for each study."""
        self.shipped, self.parameters = list(map(Store, shipped)), parameters
        self.fresh, self.recomputed = _Fresh(), _Fresh()
        _ = self.recompute, self.workers, self._own()  # A mistake in one of them shows now.
        with self._executor():
            pass

    @property
    def recompute(self) -> bool:
        return _checks.flag("recompute", self.parameters.get("recompute", False))

    @property
    def workers(self) -> int:
        return _checks.worker_count(self.parameters.get("workers"))

    def _own(self) -> Store | None:
        folder = Outputs.of(self.parameters).folder
        return Store(folder / "runs") if folder else None

    def _stores(self) -> list[Any]:
        return [store for store in (*self.shipped, self.fresh, self._own()) if store is not None]

    @contextmanager
    def _executor(self) -> Iterator[Any]:
        if (scheduler := self.parameters.get("scheduler")) is None:
            yield None
            return
        if not isinstance(scheduler, str):
            raise ValueError(f"scheduler must be an address such as 'tcp://127.0.0.1:8786', not {scheduler!r}")
        with optional("distributed", "A scheduler", "dask").Client(
            scheduler, timeout=5, set_as_default=False
        ) as client:
            yield client

    def has_runs_on(self, function: Benchmark) -> bool:
        """Whether any that ship are on this function."""
        return any(store.has_function(function.name, function.dim) for store in self.shipped)

    def has_all(self, plan: Plan) -> bool:
        keys = {cell.key() for cell in plan.cells}
        return len({run for store in self._stores() for run in store.read(keys, plan.runs)}) == len(keys) * plan.runs

    def get(self, plan: Plan, ledger: Ledger, unchecked: Sequence[str] = ()) -> Results:
        """Load or compute a study's runs, check a sample of the loaded ones, and note it all in the ledger."""
        anew, own = self.recompute and not any(lacks_data(cell.benchmark) for cell in plan.cells), self._own()
        sources: list[Any] = [self.recomputed] if anew else self._stores()
        with self._executor() as executor:
            results = complete(plan, sources, own, self.workers, executor, progress=True)

        rows = {(row["key"], row["run"]): row for row in rows_of(results)}
        loaded = {identity: row for identity, row in rows.items() if row["loaded"]}
        computed = {identity: row for identity, row in rows.items() if identity not in loaded}
        self.fresh.update(computed)
        self.recomputed.update(computed if anew else {})
        ledger.loaded |= loaded.keys()
        ledger.computed |= computed.keys()
        ledger.versions.update(v for row in rows.values() if row.get("versions") for v in row["versions"].split(", "))

        checkable = {
            task: row
            for task, row in zip(product(plan.cells, range(plan.runs)), rows_of(results), strict=True)
            if (row["key"], row["run"]) not in self.fresh
            and row["method"] not in unchecked
            # An outside optimiser's runs depend on its version, and on the processor's linear algebra.
            and not isinstance(task[0].method, Outside)
        }
        self._check(_sample(checkable), ledger)
        return results

    def _check(self, samples: dict[Task, Row], ledger: Ledger) -> None:
        """Make these runs again."""
        new = {task: row for task, row in samples.items() if (row["key"], row["run"]) not in ledger.checked}
        due = [(cell, run) for cell, run in new if not lacks_data(cell.benchmark)]
        ledger.checked |= {(row["key"], row["run"]) for row in new.values()}
        ledger.needs_official_data |= any(isinstance(c.benchmark, Cec2015) and c.benchmark.official for c, _ in samples)
        workers = 1 if any(cell.benchmark._packages for cell, _ in due) else self.workers
        for (cell, run), row in filter(None, events(due, workers, None)):
            if isinstance(row, BaseException):
                raise row
            if not is_same_run(row, stored := samples[cell, run]):
                ledger.differing[stored["key"], run] = cell.describe(run)


def is_same_run(row: Row, stored: Row) -> bool:
    # An outside suite calls the C library, whose last bits differ between systems.
    if stored.get("versions"):
        return row["nfev"] == stored["nfev"] and np.allclose(row["fun"], stored["fun"], 1e-9, 1e-9, equal_nan=True)
    return _events(row) == _events(stored) and all(
        np.array_equal(row[name], stored[name], equal_nan=True) for name in ("fun", "x", "nfev", "nit", "curve_nfev")
    )


class _Fresh(dict[RunId, Row]):
    """The runs that this notebook has computed, so that none is computed twice. It reads like a store."""

    def read(self, keys: set[str], runs: int) -> dict[RunId, Row]:
        return {(key, run): row for (key, run), row in self.items() if key in keys and run < runs}


def _events(row: Row) -> dict[str, float]:
    """How often each rare thing happened in a run, for those that did."""
    return {name: count for name, count in row["traces"] if name in _RARE_EVENTS and count > 0}


def _sample(rows: dict[Task, Row]) -> dict[Task, Row]:
    """Few runs, among which are every function, every method, and each kind of rare event that a method has had."""
    shown = {}
    for (cell, run), row in rows.items():
        function = cell.benchmark.name.partition("_i")[0] if cell.benchmark._packages else cell.benchmark.name
        shown[cell, run] = {("on", function), *((cell.method_label, event) for event in ("any", *_events(row)))}
    chosen, seen = {}, set[tuple[str, str]]()
    for least_new in range(2 + len(_RARE_EVENTS), 0, -1):  # Those that show most are taken first.
        for task, own in shown.items():
            if len(own - seen) >= least_new:
                chosen[task] = rows[task]
                seen |= own
    return chosen
