"""Accepted moves that wait to enter ISP's tree, which is built only when a scout must consult it.

Most runs never do. So that their memory stays flat, a full buffer goes to a temporary file.
"""

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from abclib.compiler.elementary import copy
from abclib.compiler.jit import inline
from abclib.compiler.struct import Link, Matrix, Struct, Vector

_BUFFER = 2**20


class Backlog(Struct):
    """An entry is (source, 1, index, value), or (source, -1, its coordinates)."""

    numbers: Vector
    used: int = 0
    written: Matrix  # Each source as of the last entry written.
    read: Matrix  # Each source as of the last entry read.
    file: Link = None


def backlog(sources: int, dim: int) -> Backlog:
    written, read = np.zeros((2, sources, dim))
    return Backlog(numbers=np.empty(_BUFFER + dim + 4), written=written, read=read)


@inline
def is_full(log: Backlog) -> bool:
    return log.used >= _BUFFER


@inline
def write_entry(log: Backlog, i: int, x: Vector, j: int) -> None:
    """Note that source i moved to x, in coordinate j alone if j >= 0."""
    written, entry, changes = log.written[i], log.numbers[log.used :], 0
    for k in range(len(x)):
        changes += x[k] != written[k]
    if changes == 1 and j >= 0 and x[j] != written[j]:
        entry[0], entry[1], entry[2], entry[3], written[j] = i, 1, j, x[j], x[j]
        log.used += 4
    else:
        entry[0], entry[1] = i, -1
        copy(x, entry[2 : 2 + len(x)])
        copy(x, written)
        log.used += 2 + len(x)


@inline
def read_entry(log: Backlog, entry: Vector) -> tuple[int, int]:
    """Apply an entry to `log.read`, and return its source and its length."""
    i = int(entry[0])
    if entry[1] < 0:
        copy(entry[2:], log.read[i])
        return i, 2 + log.read.shape[1]
    log.read[i, int(entry[2])] = entry[3]
    return i, 4


def spill(log: Backlog) -> None:
    """Empty the buffer into the file. If that fails, nothing changes."""
    if log.file is None:
        log.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(log, log.file.close)
    start = log.file.tell()
    try:
        np.save(log.file, log.numbers[: log.used])
    except OSError:
        log.file.truncate(log.file.seek(start))
        raise
    log.used = 0


def take_all(log: Backlog) -> Iterator[Vector]:
    """The waiting entries, oldest first, a buffer at a time."""
    if log.file is not None and (end := log.file.tell()):
        log.file.seek(0)
        while log.file.tell() < end:
            yield np.load(log.file)
        log.file.truncate(log.file.seek(0))
    yield log.numbers[: log.used]
    log.used = 0
