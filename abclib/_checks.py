"""Checks of users' arguments. Each returns the value in plain form or raises an error naming the cause.

Those that the plain methods need too are defined with them, so that `abclib.plain` stands alone.
"""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from abclib.plain._checks import UNLIMITED, array, box, choice, is_number, real, whole

__all__ = ["UNLIMITED", "array", "box", "choice", "real", "whole"]


class TooLargeError(MemoryError, ValueError):
    """A request that cannot fit in memory."""


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def worker_count(workers: Any) -> int:
    """None and -1 mean every core that this process may use."""
    if workers is None or (is_number(workers) and workers == -1):
        from loky import cpu_count

        return int(cpu_count())
    return whole("workers", workers, most=1024)


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value):
        raise ValueError(f"{name} must be a path, not {value!r}")
    return Path(value).expanduser()


@cache
def _memory() -> int:
    total = int(psutil.virtual_memory().total)
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # No container, or one without a limit.
        return total


def fits_in_memory(what: str, size: float) -> None:
    if size > _memory():
        raise TooLargeError(
            f"{what} would need about {size / 2**30:.3g} GiB of memory; this machine has {_memory() / 2**30:.3g}"
        )
