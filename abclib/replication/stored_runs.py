"""A notebook's runs: loaded or computed, here or on a cluster, with a sample of the loaded ones made again."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from abclib import _checks
from abclib._versions import optional
from abclib.benchmarks.cec2015 import Cec2015
from abclib.study import Results
from abclib.study.cell import Cell
from abclib.study.completion import Plan, complete
from abclib.study.execution import events
from abclib.study.outside_optimiser import Outside
from abclib.study.results import rows_of
from abclib.study.rows import Row, RunId
from abclib.study.store import Store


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
            counts = f"{len(self.loaded | self.computed)} in the output folder. Of those that were loaded and checked"
        made = f" Made with {', '.join(sorted(self.versions))}." if self.versions else ""
        lines = [f"Differs from its stored run: {run}" for run in sorted(self.differing.values())[:5]]
        return "\n".join([f"Runs: {counts}, {len(self.differing)} differ.{made}", *lines])


class StoredRuns:
    """Runs come from three places: the stores that ship, the output folder's `own`, and this kernel's `fresh` ones."""

    def __init__(self, shipped: list[Path], folder: Path | None, recompute: bool, workers: Any, scheduler: Any) -> None:
        self.shipped = list(map(Store, shipped))
        self.own = Store(folder / "runs") if folder else None
        self.recompute, self.workers = _checks.flag("recompute", recompute), _checks.worker_count(workers)
        self.scheduler, self.fresh = scheduler, _Fresh()
        with self._executor():  # A wrong address shows now.
            pass

    def take_over(self, earlier: "StoredRuns") -> None:
        """Keep what was computed before the parameters changed, unless all is now to be computed anew."""
        if earlier.recompute or not self.recompute:
            self.fresh = earlier.fresh

    @contextmanager
    def _executor(self) -> Iterator[Any]:
        if self.scheduler is None:
            yield None
            return
        if not isinstance(self.scheduler, str):
            raise ValueError(f"scheduler must be an address such as 'tcp://127.0.0.1:8786', not {self.scheduler!r}")
        with optional("distributed", "A scheduler", "dask").Client(
            self.scheduler, timeout=5, set_as_default=False
        ) as client:
            yield client

    def get(self, plan: Plan, ledger: Ledger, unchecked: Sequence[str] = ()) -> Results:
        """Load or compute a study's runs, check a sample of the loaded ones, and note it all in the ledger."""
        anew = self.recompute and all(map(_can_run, plan.cells))
        stores = [self.fresh] if anew else [*self.shipped, self.fresh, self.own]
        sources: list[Any] = [store for store in stores if store is not None]
        with self._executor() as executor:
            results = complete(plan, sources, self.own, self.workers, executor, progress=True)

        rows = {(row["key"], row["run"]): row for row in rows_of(results)}
        loaded = {identity: row for identity, row in rows.items() if row["loaded"]}
        self.fresh.update({identity: row for identity, row in rows.items() if identity not in loaded})
        if self.own and loaded and not anew:  # So that the output folder has every run behind its tables.
            with self.own:
                self.own.add(loaded.values())
        ledger.loaded |= loaded.keys()
        ledger.computed |= rows.keys() - loaded.keys()
        for row in rows.values():
            if row.get("versions"):
                ledger.versions.update(row["versions"].split(", "))

        first_runs = zip(plan.cells, rows_of(results)[:: plan.runs], strict=True)
        checkable = {
            cell: row
            for cell, row in first_runs
            if (row["key"], 0) not in self.fresh
            and cell.method_label not in unchecked
            # An outside optimiser's runs depend on its version, and on the processor's linear algebra.
            and not isinstance(cell.method, Outside)
        }
        self._check({cell: checkable[cell] for cell in _sample(list(checkable))}, ledger)
        return results

    def _check(self, samples: dict[Cell, Row], ledger: Ledger) -> None:
        """Make the first run of each cell again."""
        due = [cell for cell, row in samples.items() if _can_run(cell) and (row["key"], 0) not in ledger.checked]
        ledger.checked |= {(row["key"], 0) for row in samples.values()}
        ledger.needs_official_data |= any(isinstance(c.benchmark, Cec2015) and c.benchmark.official for c in samples)
        workers = 1 if any(cell.benchmark._packages for cell in due) else self.workers
        for (cell, run), row in filter(None, events([(cell, 0) for cell in due], workers, None)):
            if isinstance(row, BaseException):
                raise row
            stored = samples[cell]
            # An outside suite calls the C library, whose last bits differ between systems.
            slack = 1e-9 * max(abs(stored["fun"]), 1.0) if cell.benchmark._packages else 0.0
            same_value = row["fun"] == stored["fun"] or abs(row["fun"] - stored["fun"]) <= slack
            same_path = row["nfev"] == stored["nfev"] and (slack or np.array_equal(row["x"], stored["x"]))
            if not (same_value and same_path):
                ledger.differing[stored["key"], run] = cell.describe(run)


class _Fresh(dict[RunId, Row]):
    """The runs that this notebook has computed, so that none is computed twice. It reads like a store."""

    def read(self, keys: set[str], runs: int) -> dict[RunId, Row]:
        return {(key, run): row for (key, run), row in self.items() if key in keys and run < runs}


def _can_run(cell: Cell) -> bool:
    """Without its official data, a CEC2015 function only names its stored runs."""
    return not isinstance(cell.benchmark, Cec2015) or cell.benchmark.x_opt is not None


def _sample(cells: list[Cell]) -> list[Cell]:
    """Few cells, among which every method and every function appears. Those that bring both are taken first."""
    chosen, methods, functions = [], set[str](), set[str]()
    for both_new in (True, False):
        for cell in cells:
            function = cell.benchmark.name.partition("_i")[0] if cell.benchmark._packages else cell.benchmark.name
            new = (cell.method_label not in methods, function not in functions)
            if all(new) if both_new else any(new):
                chosen.append(cell)
                methods.add(cell.method_label)
                functions.add(function)
    return chosen
