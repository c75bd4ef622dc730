"""Completes a study: loads the runs that are stored, has the others computed, and keeps each as it finishes."""

import warnings
from collections import ChainMap
from collections.abc import Iterable
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from abclib import _checks
from abclib._notebook_output import warn
from abclib.optimize.interface import try_seed
from abclib.plain._tracebacks import show_briefly, start_at_users_line
from abclib.study.cell import Cell
from abclib.study.execution import Stream, Task, as_executor, events, with_twins
from abclib.study.origins import Formulas, origins
from abclib.study.progress import progress_bar
from abclib.study.results import Results
from abclib.study.rows import Row, RunId
from abclib.study.store import Store

_OPAQUE = "{} finds code by name as it runs (eval, globals or importlib), so its stored runs are never reused."
_MOST_FAILURES = 10


class Plan(NamedTuple):
    """What a study asks for: so many runs of each cell."""

    cells: list[Cell]
    runs: int
    formulas: Formulas = Formulas()


class RunError(RuntimeError):
    """A run of a study failed. `results` holds the runs that finished; a store has them too."""

    results: Results


class StoreError(RunError, OSError):
    pass


@dataclass
class _Collector:
    """Keeps each run as it finishes, however the stream of them ends."""

    labels: dict[Cell, Row]
    store: Store | None
    fresh: dict[RunId, Row] = field(default_factory=dict)
    failures: list[tuple[Task, BaseException]] = field(default_factory=list)

    def collect(self, stream: Stream, bar: Any) -> None:
        with closing(stream), self.store or nullcontext():
            for event in stream:
                rows = []  # Stays empty while nothing finishes. The store then still writes what is waiting.
                if event:
                    (cell, run), outcome = event
                    if isinstance(outcome, BaseException):
                        self.failures.append(((cell, run), outcome))
                    else:
                        rows.append(outcome | self.labels[cell])
                        self.fresh[rows[0]["key"], run] = rows[0]
                if self.store:
                    self.store.add(rows)
                bar.update(len(rows))
                if len(self.failures) >= _MOST_FAILURES:
                    break


def complete(
    plan: Plan, sources: list[Store], store: Store | None, workers: int | None, executor: Any, progress: bool
) -> Results:
    """Runs are looked for in `sources`, and new ones go to `store`. Each row says whether it was `loaded`."""
    cores = _checks.worker_count(workers)
    executor = None if executor is None else as_executor(executor)
    # Taken now, not when the study was made: a global that a function reads may have changed since.
    keys = {cell: cell.key() for cell in plan.cells}
    stored = _read(sources, keys.values(), plan.runs)
    # Runs that an earlier release filed under another key keep it, and so do those that are added to them.
    lacking = [cell for cell, key in keys.items() if sources and (key, 0) not in stored]
    earlier = {cell: cell.earlier_keys() for cell in lacking}
    stored |= _read(sources, chain.from_iterable(earlier.values()), plan.runs)
    for cell, candidates in earlier.items():
        keys[cell] = next((key for key in candidates if (key, 0) in stored), keys[cell])
    if sources:
        _warn_if_never_reused(plan.cells)

    # Two cells that differ only in their labels have one key, and share their runs.
    planned = {(keys[cell], run): (cell, run) for cell in plan.cells for run in range(plan.runs)}
    tasks = [task for identity, task in planned.items() if identity not in stored]
    for cell in plan.cells:
        cell.method._check_before_run(cell.stops.max_evals, cell.stops.max_cycles)
    for cell in dict.fromkeys(cell for cell, _ in tasks):
        try_seed(cell.method)
    from_where = origins(plan.cells, plan.formulas) if store else {}
    labels = {cell: _labels(cell, key) | from_where.get(cell, {}) for cell, key in keys.items()}
    collector, write_error = _Collector(labels, store), None
    known = ChainMap(collector.fresh, stored)
    counts = {"total": len(planned), "initial": len(planned) - len(tasks), "unit": "run"}
    try:
        with progress_bar(**counts, disable=not (progress and tasks)) as bar:
            if tasks:
                collector.collect(with_twins(tasks, known, partial(events, workers=cores, executor=executor)), bar)
    except OSError as error:
        if store is None or not collector.fresh:
            raise
        write_error = error
    finally:
        if tasks:
            for cell, key in keys.items():
                cell.keep_key(key)

    rows = [
        known[key, run] | labels[cell] | {"loaded": (key, run) in stored, "unmoved": cell.benchmark._stays}
        for cell, key in keys.items()
        for run in range(plan.runs)
        if (key, run) in known
    ]
    loaded = sum(row["loaded"] for row in rows)
    results = Results(rows, loaded, len(rows) - loaded)
    if store and write_error:
        raise _store_error(store, write_error, results) from write_error
    if store and (loaded or len(rows) > len(collector.fresh)):
        _keep_under_their_labels(rows, store)
    if collector.failures:
        raise _run_error(collector.failures, results) from collector.failures[0][1]
    return results


def _read(sources: list[Store], keys: Iterable[str], runs: int) -> dict[RunId, Row]:
    wanted = set(keys)
    return {identity: row for source in sources if wanted for identity, row in source.read(wanted, runs).items()}


def _warn_if_never_reused(cells: Iterable[Cell]) -> None:
    if cell := next((cell for cell in cells if cell.reach.opaque), None):
        warnings.warn(_OPAQUE.format(f"{cell.method_label} on {cell.benchmark_label}"), UserWarning, stacklevel=4)


def _keep_under_their_labels(rows: list[Row], store: Store) -> None:
    """Runs from elsewhere, or from another label, are stored too, so that a reader finds all that was returned."""
    if lacking := store.lacking(rows):
        try:
            with store:
                store.add(lacking)
        except OSError as error:
            warn(f"The store {store.folder} cannot be written, so it lacks some runs or labels of this study: {error}")


def _labels(cell: Cell, key: str) -> Row:
    labels = {"method": cell.method_label, "benchmark": cell.benchmark_label, "dim": cell.benchmark.dim, "key": key}
    return labels | cell.description  # An older store lacks the latter.


def _store_error(store: Store, cause: OSError, results: Results) -> RunError:
    error = StoreError(
        f"The store {store.folder} cannot be written: {cause}\n"
        f"Finished runs, kept in this error's `results`: {len(results)}."
    )
    error.results, error.errno = results, cause.errno
    return error


def _run_error(failures: list[tuple[Task, BaseException]], results: Results) -> RunError:
    (cell, run), cause = failures[0]
    error = RunError(
        f"{cell.describe(run)} failed with {type(cause).__name__}: {cause}\n"
        f"Failed runs: {len(failures)}. Finished runs, kept in this error's `results`: {len(results)}."
    )
    error.results = results
    if lines := start_at_users_line(cause):
        show_briefly(error, *lines)
    return error
