"""The plan of a study, and its run."""

import os
import warnings
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from functools import partial
from typing import Any, cast

from scipy.optimize import OptimizeResult

from abclib import _checks
from abclib.benchmarks.base import Benchmark
from abclib.methods.base import Method
from abclib.optimize.interface import as_method
from abclib.optimize.problem import stops, takes
from abclib.plain import ABC as PlainABC
from abclib.study.cell import Cell, Row
from abclib.study.execution import Stream, Task, as_executor, events, with_twins
from abclib.study.outside_optimiser import Outside
from abclib.study.plain_method import PlainMethod
from abclib.study.progress import progress_bar
from abclib.study.results import Results
from abclib.study.store import Store

Failure = tuple[Task, BaseException]
Known = dict[tuple[str, int], Row]
_OPAQUE = "{} finds code by name as it runs (eval, globals or importlib), so its stored runs are never reused."
_MOST_FAILURES = 10
_BYTES_PER_RUN = 8000


class RunError(RuntimeError):
    """A run of a study failed. `results` holds the runs that finished; a store has them too."""

    results: Results


class StoreError(RunError, OSError):
    pass


class Study:
    """Every method on every benchmark, `runs` times.

    A run's seed depends only on `seed`, the benchmark and the run's number. So adding methods, runs or
    workers changes no existing run.

    Parameters
    ----------
    methods
        A dict from label to method, or a list. A method is a name in `abclib.METHODS`, a method
        object, a class from `abclib.plain` or your subclass of one, a function from the benchmark
        to any of these, or any callable ``optimiser(func, bounds, max_evals, rng)``.
    benchmarks
        A list of benchmarks, or a dict from label to a benchmark or to a list of them in different dimensions.
    max_evals, max_cycles, target
        As in `minimize`, or functions of the benchmark, such as ``lambda f: 2000 * f.dim``.
    precisions
        Errors whose first attainment is recorded, in `Results.hits`.

    Examples
    --------
    >>> from abclib import benchmarks
    >>> study = Study(["abc", "gabc"], [benchmarks.get("sphere", 5)], runs=3, max_evals=1000)
    >>> len(study.run(progress=False).runs)
    6
    """

    def __init__(
        self,
        methods: Mapping[str, Any] | Iterable[Any],
        benchmarks: Mapping[str, Any] | Iterable[Benchmark],
        runs: int = 30,
        *,
        max_evals: int | Callable[[Benchmark], int] | None = None,
        max_cycles: int | Callable[[Benchmark], int] | None = None,
        target: float | Callable[[Benchmark], float] | None = None,
        precisions: Iterable[float] = (),
        seed: int = 0,
    ) -> None:
        self._runs, seed = _checks.whole("runs", runs), _checks.whole("seed", seed, 0)
        levels = tuple(sorted({_checks.real("a precision", p) for p in precisions}, reverse=True))
        entrants = _labelled_methods(methods)
        self._cells = []
        for label, benchmark in _labelled_benchmarks(benchmarks):
            budget = [rule(benchmark) if callable(rule) else rule for rule in (max_evals, max_cycles, target)]
            rules = stops(benchmark.dim, budget[0], budget[1], budget[2])
            for name, entrant in entrants.items():
                method = _entrant(entrant, benchmark)
                if isinstance(method, Outside) and rules.max_evals == _checks.UNLIMITED:
                    raise ValueError(f"{name} has no cycles to count, so the study needs max_evals")
                self._cells.append(Cell(name, method, label, benchmark, rules, levels, seed))
        size = self._runs * sum(_BYTES_PER_RUN + 48 * cell.benchmark.dim for cell in self._cells)
        _checks.fits_in_memory(f"The results of {self._runs * len(self._cells)} runs", size)

    def run(
        self,
        store: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        *,
        executor: Any = None,
        progress: bool = True,
    ) -> Results:
        """Load the runs that the folder `store` holds, and compute and store the rest.

        They are computed on `workers` local cores (default: all), or through `executor`: any
        `concurrent.futures.Executor`, or a Dask client. If runs fail, the others go on (until ten
        have failed), and then a `RunError` is raised.
        """
        folder = None if store is None else Store(_checks.path("store", store))
        results = self._complete([folder] if folder else [], folder, workers, executor, progress)
        self._warn_of_other_versions(results)
        return results

    def replay(self, method: str, benchmark: str, run: int = 0, *, dim: int | None = None) -> OptimizeResult:
        """Make one run again, by its labels, and return its result with the full history."""
        _checks.choice("method", method, dict.fromkeys(cell.method_label for cell in self._cells))
        _checks.choice("benchmark", benchmark, dict.fromkeys(cell.benchmark_label for cell in self._cells))
        cells = [cell for cell in self._cells if (cell.method_label, cell.benchmark_label) == (method, benchmark)]
        matching = [cell for cell in cells if dim in (None, cell.benchmark.dim)]
        if len(matching) != 1:
            raise ValueError(f"dim must be one of {[cell.benchmark.dim for cell in cells]}, not {dim}")
        return matching[0].execute(_checks.whole("run", run, 0))

    def _complete(
        self, sources: list[Store], store: Store | None, workers: int | None, executor: Any, progress: bool
    ) -> Results:
        cores = _checks.worker_count(workers)
        executor = None if executor is None else as_executor(executor)
        # Taken now, not when the study was made: a global that a function reads may have changed since.
        keys = {cell: cell.key() for cell in self._cells}
        stored: Known = {}
        for source in sources:
            stored |= source.read(set(keys.values()), self._runs)
        planned = {(keys[cell], run): (cell, run) for cell in self._cells for run in range(self._runs)}
        tasks = [task for identity, task in planned.items() if identity not in stored]

        if sources and (unclear := [cell for cell in keys if cell.reach.opaque]):
            what = f"{unclear[0].method_label} on {unclear[0].benchmark_label}"
            warnings.warn(_OPAQUE.format(what), UserWarning, stacklevel=3)

        fresh: Known = {}
        failures: list[Failure] = []
        trouble = None
        counts = {"total": len(planned), "initial": len(planned) - len(tasks), "unit": "run"}
        try:
            with progress_bar(**counts, disable=not (progress and tasks)) as bar:
                if tasks:
                    compute = partial(events, workers=cores, executor=executor)
                    _collect(with_twins(tasks, ChainMap(fresh, stored), compute), keys, store, bar, fresh, failures)
        except OSError as error:
            if store is None or not fresh:
                raise
            trouble = error
        finally:
            for cell in keys if tasks else ():
                cell.keep_key(keys[cell])

        known = stored | fresh
        wanted = [(cell, (keys[cell], run)) for cell in self._cells for run in range(self._runs)]
        rows = [_labelled(known[at], cell, keys) | {"loaded": at in stored} for cell, at in wanted if at in known]
        loaded = sum(identity in stored for _, identity in wanted)
        results = Results(rows, loaded, len(rows) - loaded)
        if store and trouble:
            raise _store_error(store, trouble, results) from trouble
        if failures:
            raise _run_error(failures, results) from failures[0][1]
        return results

    def _warn_of_other_versions(self, results: Results) -> None:
        installed = {(c.method_label, c.benchmark_label, c.benchmark.dim): c.versions() for c in self._cells}
        pairs = [(row["versions"], installed[row["method"], row["benchmark"], row["dim"]]) for row in results._rows]
        for then, now in dict.fromkeys(pair for pair in pairs if pair[1] and pair[0] != pair[1]):
            made = f"Stored runs were made with {then or 'unrecorded versions'}, and this is {now}."
            warnings.warn(f"{made} To compute them anew, use another store.", UserWarning, stacklevel=3)


def _collect(
    stream: Stream, keys: dict[Cell, str], store: Store | None, bar: Any, fresh: Known, failures: list[Failure]
) -> None:
    """Keep each run as it finishes, however the stream ends."""
    with closing(stream), store or nullcontext():
        for event in stream:
            rows = []
            if event and isinstance(outcome := event[1], BaseException):
                failures.append((event[0], outcome))
            elif event:
                rows = [_labelled(cast(Row, event[1]), event[0][0], keys)]
            fresh.update({(row["key"], row["run"]): row for row in rows})
            if store:
                store.add(rows)
            bar.update(len(rows))
            if len(failures) >= _MOST_FAILURES:
                break


def _store_error(store: Store, cause: OSError, results: Results) -> RunError:
    error = StoreError(
        f"The store {store.folder} cannot be written: {cause}\n"
        f"Finished runs, kept in this error's `results`: {len(results)}."
    )
    error.results, error.errno = results, cause.errno
    return error


def _labelled(row: Row, cell: Cell, keys: dict[Cell, str]) -> Row:
    labels = {"method": cell.method_label, "benchmark": cell.benchmark_label, "dim": cell.benchmark.dim}
    return {**row, **labels, "key": keys[cell]}


def _run_error(failures: list[Failure], results: Results) -> RunError:
    (cell, run), cause = failures[0]
    error = RunError(
        f"{cell.describe(run)} failed with {type(cause).__name__}: {cause}\n"
        f"Failed runs: {len(failures)}. Finished runs, kept in this error's `results`: {len(results)}."
    )
    error.results = results
    return error


def as_colony(method: Any) -> Method:
    """A name, or a compiled or plain method, as a class or an object."""
    if isinstance(method, type) and issubclass(method, PlainABC):
        method = method()
    return PlainMethod(method) if isinstance(method, PlainABC) else as_method(method)


def _entrant(method: Any, benchmark: Benchmark) -> Method:
    if not callable(method) or (isinstance(method, type) and issubclass(method, Method | PlainABC)):
        return as_colony(method)
    if takes(method, 4):
        return Outside(method)
    if takes(method, 1):
        return as_colony(method(benchmark))
    raise ValueError(f"an outside optimiser must take (func, bounds, max_evals, rng): {method!r}")


def _check_labels(what: str, labels: list[tuple[Any, ...]]) -> None:
    if not labels:
        raise ValueError(f"a study needs at least one {what}")
    for place, label in enumerate(labels):
        if not isinstance(label[0], str):
            raise ValueError(f"a {what}'s label must be text, not {label[0]!r}")
        if label in labels[:place]:
            raise ValueError(f"two {what}s are labelled {label[0]!r}: pass a dict with a label for each")


def _several(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _labelled_methods(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(m if isinstance(m, str) else getattr(m, "__name__", type(m).__name__), m) for m in _several(methods)]
    _check_labels("method", [(label,) for label, _ in pairs])
    return dict(pairs)


def _labelled_benchmarks(benchmarks: Any) -> list[tuple[str, Benchmark]]:
    if isinstance(benchmarks, Mapping):
        pairs = [(label, benchmark) for label, group in benchmarks.items() for benchmark in _several(group)]
    else:
        pairs = [(getattr(benchmark, "name", ""), benchmark) for benchmark in _several(benchmarks)]
    for _, benchmark in pairs:
        if not isinstance(benchmark, Benchmark):
            raise ValueError(f"{benchmark!r} is no benchmark: use benchmarks.get(name, dim) or benchmarks.custom")
    _check_labels("benchmark", [(label, benchmark.dim) for label, benchmark in pairs])
    return pairs
