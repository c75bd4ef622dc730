"""Shares out runs: among threads if they are compiled, among processes if not, or through an executor."""

import os
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from numba.extending import is_jitted

from abclib._user_functions import pool
from abclib.benchmarks.base import Benchmark
from abclib.methods.base import BeeMethod
from abclib.optimize.run import Run
from abclib.study.cell import Cell
from abclib.study.one_run import compute_row, compute_row_remotely, provenance
from abclib.study.rows import Row, RunId

Task = tuple[Cell, int]  # A cell, and the number of a run.
# A task with its row or its error; or None now and then while nothing finishes.
Event = tuple[Task, Row | BaseException] | None
Stream = Generator[Event, None, None]
_REMOTE_BACKLOG = 4096  # Tasks that a user's executor is given at a time.


def as_executor(executor: Any) -> Any:
    if hasattr(executor, "get_executor"):  # A Dask client.
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}")
    return executor


def _has_kernel(benchmark: Benchmark) -> bool:
    return type(benchmark)._program is not Benchmark._program


def needs_interpreter(cell: Cell) -> bool:
    """Whether only processes can share out its runs, because they hold Python's lock or use Numba's threads."""
    compiled_function = _has_kernel(cell.benchmark) or is_jitted(cell.benchmark._function())
    compiled_search = cell.method._is_compiled or is_jitted(getattr(type(cell.method), "search", None))
    compiled_constraints = all(c.matrix is not None or is_jitted(c.function) for c in cell.problem.constraints)
    return cell.reach.threaded or not (compiled_function and compiled_search and compiled_constraints)


def _twin_without_isp(cell: Cell) -> Cell | None:
    """Only for built-in methods and functions: a user's code may depend on more than the seed."""
    method = cell.method
    built_in = type(method).__module__.startswith("abclib.") and _has_kernel(cell.benchmark)
    if built_in and not cell.record and isinstance(method, BeeMethod) and method.scout == "isp":
        return replace(cell, method=replace(method, scout="trials"))
    return None


def with_twins(tasks: list[Task], known: Mapping[RunId, Row], compute: Callable[..., Stream]) -> Stream:
    """Compute the tasks, but take a run with ISP from its twin without ISP where that is the same run.

    ISP only chooses among several exhausted sources. If the twin never had two at once, they agree to the last bit.
    `known` must gain each row as it is yielded.
    """
    cells = dict.fromkeys(cell for cell, _ in tasks)
    twins = {cell: twin.key() for cell in cells if (twin := _twin_without_isp(cell))}
    yield from compute([task for task in tasks if task[0] not in twins])
    left = []
    for cell, run in (task for task in tasks if task[0] in twins):
        row = known.get((twins[cell], run))
        if row is None or dict(row["traces"])["contested"]:
            left.append((cell, run))
        else:
            yield (cell, run), row | provenance(cell)
    yield from compute(left)


def events(tasks: list[Task], workers: int, executor: Any) -> Stream:
    """Compute the tasks in the best way at hand, and yield each as it finishes."""
    if isinstance(executor, ThreadPoolExecutor):
        yield from _on_threads(executor, tasks, workers)
    elif executor is not None:
        yield from _remotely(executor, tasks, _REMOTE_BACKLOG)
    elif workers == 1 or len(tasks) == 1:
        yield from _here(tasks)
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield from _on_threads(threads, [task for task in tasks if not needs_interpreter(task[0])], workers)
        if interpreted := [task for task in tasks if needs_interpreter(task[0])]:
            yield from _on_processes(interpreted, workers) if pool.available() else _here(interpreted)


def _on_processes(tasks: list[Task], workers: int) -> Iterator[Event]:
    processes = pool.processes(min(workers, len(tasks)))
    try:
        yield from _remotely(processes, tasks, 4 * workers)
    finally:
        processes.shutdown(kill_workers=True)


def _here(tasks: list[Task]) -> Iterator[Event]:
    for cell, run in tasks:
        try:
            outcome: Row | BaseException = compute_row(cell, run)
        except Exception as error:
            outcome = error
        yield (cell, run), outcome


def _on_threads(threads: Any, tasks: list[Task], workers: int) -> Iterator[Event]:
    cancelled = threading.Event()

    def on_tick(run: Run) -> None:
        if cancelled.is_set():
            raise InterruptedError

    try:
        yield from _gather(partial(threads.submit, compute_row, on_tick=on_tick), tasks, max(64, 4 * workers))
    finally:
        cancelled.set()


def _remotely(executor: Any, tasks: list[Task], backlog: int) -> Iterator[Event]:
    @cache
    def packed(cell: Cell) -> bytes:
        return pool.pack(f"{cell.method_label} on {cell.benchmark_label}", cell)

    def submit(cell: Cell, run: int) -> Future[Row]:
        return executor.submit(compute_row_remotely, os.getpid(), packed(cell), run)

    yield from _gather(submit, tasks, backlog)


def _gather(submit: Callable[[Cell, int], Future[Row]], tasks: list[Task], backlog: int) -> Iterator[Event]:
    """Keep `backlog` tasks submitted, and yield each as it finishes."""
    unsent, finished = iter(tasks), SimpleQueue[Future[Row]]()
    pending: dict[Future[Row], Task] = {}
    try:
        while True:
            for task in islice(unsent, backlog - len(pending)):
                try:
                    future = submit(*task)
                except Exception as error:  # The executor has broken down, or the task cannot be sent.
                    future = Future()
                    future.set_exception(error)
                pending[future] = task
                future.add_done_callback(finished.put)
            if not pending:
                return
            try:
                future = finished.get(timeout=0.25)
            except Empty:
                yield None
                continue
            failure = InterruptedError("the executor cancelled it") if future.cancelled() else future.exception()
            yield pending.pop(future), failure or future.result()
    finally:
        for future in pending:
            future.cancel()
