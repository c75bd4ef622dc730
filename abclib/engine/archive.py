"""Every point that the ISP tree holds, stored as its difference from an earlier one where that is short.

Most accepted moves change one coordinate, so whole rows would take some fifty times the memory at D = 100.
"""

import numpy as np

from abclib.compiler.elementary import copy
from abclib.compiler.jit import inline
from abclib.compiler.struct import Integers, Matrix, Struct, Vector

_LONGEST_CHAIN = 32


class Archive(Struct):
    """A point is known by its place in `numbers`.

    The entry there is either a whole row, (-1, its coordinates), or its differences from an earlier point:
    (that point's place, n, then n pairs of index and value). Loading follows this chain back to a whole row.
    """

    numbers: Vector
    used: int = 0
    # Per food source: its latest stored point, that point's place, and the length of its chain.
    latest: Matrix
    latest_place: Integers
    chain_length: Integers
    # Scratch space for `load`.
    chain: Integers
    loaded: Vector


def archive(sources: int, dim: int) -> Archive:
    return Archive(
        numbers=np.zeros(0),
        latest=np.zeros((sources, dim)),
        latest_place=np.zeros(sources, np.int64),
        chain_length=np.full(sources, _LONGEST_CHAIN, np.int64),
        chain=np.zeros(_LONGEST_CHAIN, np.int64),
        loaded=np.zeros(dim),
    )


@inline
def store(points: Archive, i: int, x: Vector) -> int:
    """Store source i's new position, which takes at most dim + 1 numbers, and return its place."""
    latest, place, changes = points.latest[i], points.used, 0
    entry = points.numbers[place:]
    for j in range(len(x)):
        changes += x[j] != latest[j]
    if 2 * changes < len(x) and points.chain_length[i] < _LONGEST_CHAIN:
        entry[0], entry[1] = points.latest_place[i], changes
        length = 2
        for j in range(len(x)):
            if x[j] != latest[j]:
                entry[length], entry[length + 1] = j, x[j]
                length += 2
        points.chain_length[i] += 1
    else:
        entry[0], length = -1.0, 1 + len(x)
        copy(x, entry[1:length])
        points.chain_length[i] = 0
    copy(x, latest)
    points.latest_place[i] = place
    points.used += length
    return place


@inline
def load(points: Archive, place: int) -> Vector:
    numbers, x, links = points.numbers, points.loaded, 0
    while numbers[place] >= 0:
        points.chain[links] = place
        place = int(numbers[place])
        links += 1
    copy(numbers[place + 1 :], x)
    for link in range(links - 1, -1, -1):
        entry = numbers[points.chain[link] :]
        for change in range(int(entry[1])):
            x[int(entry[2 + 2 * change])] = entry[3 + 2 * change]
    return x
