"""Worker processes that accept lambdas and notebook functions, and do not outlive their parent."""

import multiprocessing
import os
import random
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import cloudpickle
import numpy as np
import psutil
from loky import ProcessPoolExecutor
from loky.backend import get_context

from abclib._user_functions.fingerprint import survey
from abclib._user_functions.stale_code import check_as_on_disk
from abclib.plain._tracebacks import start_at_users_line

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_installed: list[Any] = []  # In a worker: the function to call, and the event that says that a call has failed.


def pack(what: str, value: Any) -> bytes:
    reach = survey(value)
    for module in reach.modules:
        check_as_on_disk(module)
    if reach.patches:
        raise ValueError(
            f"{reach.patches[0]} was replaced in this process alone. Override it in a subclass, or use workers=1"
        )
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise ValueError(f"{what} cannot be sent to other processes ({error}); use workers=1") from error


def available() -> bool:
    """A daemonic process, such as a worker of multiprocessing's Pool, may not start others."""
    return not multiprocessing.current_process().daemon


def reseed(copy: Any, seed: int | None) -> None:
    """Give the generators in this process's copy of an objective their own streams, or all copies share one."""
    for number, generator in enumerate(survey(copy).generators):
        if isinstance(generator, np.random.BitGenerator):
            entropy = None if seed is None else [seed, number, int(generator.random_raw())]
            generator.state = type(generator)(entropy).state
        elif not isinstance(generator, random.SystemRandom):
            generator.seed(None if seed is None else f"{seed} {number} {generator.random()}")


class _Parcel(Exception):
    """Stands in for an exception that pickle might break. It is unpacked as the original."""

    packed: bytes

    def __reduce__(self) -> Any:
        return cloudpickle.loads, (self.packed,)


class _Contents:
    """An exception's class and attributes, for one whose own pickling fails."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> Any:
        return _rebuilt, (type(self.error), self.error.args, vars(self.error))


def _rebuilt(kind: type[BaseException], arguments: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind)  # Not by its constructor, whose arguments are unknown.
    error.args = arguments
    vars(error).update(attributes)
    return error


def call_remotely(caller: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function so that whatever it raises can travel back to process `caller`, with its traceback."""
    try:
        return function(*arguments)
    except Exception as error:
        if caller == os.getpid():
            raise
        start_at_users_line(error)
        parcel = _Parcel("the exception above was sent to the calling process")
        for form in (error, _Contents(error)):
            with suppress(Exception):
                parcel.packed = cloudpickle.dumps(form)
                if str(cloudpickle.loads(parcel.packed)) == str(error):
                    break
        else:
            parcel.packed = cloudpickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
        raise parcel from error


def processes(count: int, function: bytes | None = None) -> Any:
    """A pool in which `call_installed` calls the packed `function`, which is thus sent only once."""
    setup = (os.getpid(), function, get_context().Event())
    return ProcessPoolExecutor(count, initializer=_prepare, initargs=setup, env=_ONE_THREAD)


def call_installed(argument: Any) -> tuple[Any, ...]:
    """The result in a tuple, which is empty if the call was not made because another has failed."""
    function, failed = _installed
    if failed.is_set():
        return ()
    try:
        return (call_remotely(os.getppid(), function, argument),)
    except BaseException:
        failed.set()
        raise


def _prepare(parent: int, function: bytes | None, failed: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if function is not None:
        _installed.extend([cloudpickle.loads(function), failed])
        reseed(_installed[0], None)


def _exit_with(parent: int) -> None:
    """Windows keeps a dead parent's id in `os.getppid`, so the process itself is watched."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
