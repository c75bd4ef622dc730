"""Shares out runs: among threads if they are compiled, among processes if not, or through an executor."""

import os
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from abclib._user_functions import pool
from abclib.optimize.run import Run
from abclib.study.cell import Cell, Row, packed_row

Task = tuple[Cell, int]
# A task with its row or its error; or None now and then while nothing finishes.
Event = tuple[Task, Row | BaseException] | None
Stream = Generator[Event, None, None]
_REMOTE_BACKLOG = 4096


def as_executor(executor: Any) -> Any:
    if hasattr(executor, "get_executor"):  # A Dask client.
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}")
    return executor


def with_twins(tasks: list[Task], known: Mapping[tuple[str, int], Row], compute: Callable[..., Stream]) -> Stream:
    """A run in which no two sources were ever exhausted at once is also the run with ISP, to the last bit."""
    twins = {cell: twin.key() for cell in dict.fromkeys(cell for cell, _ in tasks) if (twin := cell.without_isp())}
    yield from compute([task for task in tasks if task[0] not in twins])
    left = []
    for cell, run in (task for task in tasks if task[0] in twins):
        row = known.get((twins[cell], run))
        if row is None or dict(row["traces"])["contested"]:
            left.append((cell, run))
        else:
            yield (cell, run), row | cell.provenance()
    yield from compute(left)


def events(tasks: list[Task], workers: int, executor: Any) -> Stream:
    if executor is not None:
        local = isinstance(executor, ThreadPoolExecutor)
        yield from (_on_threads(executor, tasks, workers) if local else _remotely(executor, tasks, _REMOTE_BACKLOG))
    elif workers == 1 or len(tasks) == 1:
        yield from _here(tasks)
    else:
        with ThreadPoolExecutor(workers) as threads:
            yield from _on_threads(threads, [task for task in tasks if not task[0].needs_interpreter()], workers)
        if interpreted := [task for task in tasks if task[0].needs_interpreter()]:
            if not pool.available():
                yield from _here(interpreted)
                return
            processes = pool.processes(min(workers, len(interpreted)))
            try:
                yield from _remotely(processes, interpreted, 4 * workers)
            finally:
                processes.shutdown(kill_workers=True)


def _here(tasks: list[Task]) -> Iterator[Event]:
    for cell, run in tasks:
        try:
            outcome: Row | BaseException = cell.row(run)
        except Exception as error:
            outcome = error
        yield (cell, run), outcome


def _on_threads(threads: Any, tasks: list[Task], workers: int) -> Iterator[Event]:
    cancelled = threading.Event()

    def on_tick(run: Run) -> None:
        if cancelled.is_set():
            raise InterruptedError

    try:
        yield from _gather(partial(threads.submit, Cell.row, on_tick=on_tick), tasks, max(64, 4 * workers))
    finally:
        cancelled.set()


def _remotely(executor: Any, tasks: list[Task], backlog: int) -> Iterator[Event]:
    @cache
    def packed(cell: Cell) -> bytes:
        return pool.pack(f"{cell.method_label} on {cell.benchmark_label}", cell)

    yield from _gather(lambda cell, run: executor.submit(packed_row, os.getpid(), packed(cell), run), tasks, backlog)


def _gather(submit: Callable[[Cell, int], Future[Row]], tasks: list[Task], backlog: int) -> Iterator[Event]:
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
