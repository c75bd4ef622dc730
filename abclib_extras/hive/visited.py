"""Remembers the values of points with integer coordinates, which foragers would otherwise pay for again and again."""

import numpy as np

from abclib.compiler.elementary import copy
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Integers, Link, Matrix, Struct, Vector, routine
from abclib.engine.candidates import evaluate_rows
from abclib.engine.colony import Colony
from abclib_extras.hive.nest import Nest

_SLOT_BITS = 14
_PATIENCE = 3000  # After so many known points in a row the box seems exhausted, and the budget must still be spent.


class Visited(Struct):
    """A table in which a point's hash chooses its slot. A newer point displaces an older one."""

    keys: Integers
    f: Vector
    violation: Vector
    waiting: Integers  # The point's place among the `fresh` ones while it has no value yet, and else -1.
    known_in_a_row: int = 0
    evaluate_new: Link  # A link, so that a run without integers need not compile it.

    # The points of a batch that must be evaluated.
    fresh: Matrix
    fresh_slots: Integers
    fresh_f: Vector
    fresh_violation: Vector
    places: Integers  # For each row of the batch, its place among those; or -1 if its value is known.


def visited(colony: Colony, rows: int) -> Visited:
    slots, rows = (2**_SLOT_BITS, rows) if colony.integers.any() else (0, 0)
    return Visited(
        evaluate_new=routine(evaluate_new, Colony, Nest, Visited, int) if slots else None,
        keys=np.zeros(slots, np.int64),
        f=np.zeros(slots),
        violation=np.zeros(slots),
        waiting=np.full(slots, -1, np.int64),
        fresh=np.zeros((rows, colony.dim)),
        fresh_slots=np.zeros(rows, np.int64),
        fresh_f=np.zeros(rows),
        fresh_violation=np.zeros(rows),
        places=np.zeros(rows, np.int64),
    )


@inline
def _key(colony: Colony, point: Vector) -> int:
    """A hash of 62 bits, from two halves that never overflow. It is never 0, which marks an empty slot."""
    first = second = 1
    for j in range(len(point)):
        x = point[j]
        if colony.integers[j]:  # As it will be rounded. Adding zero turns -0 into 0.
            x = min(max(np.rint(x), colony.lower[j] + 0.5), colony.upper[j] - 0.5) + 0.0
        bits = int(np.float64(x).view(np.int64))
        for half in ((bits >> 32) & 0xFFFFFFFF, bits & 0xFFFFFFFF):
            first, second = (first * 950_706_376 + half) % 2_147_483_647, (second * 742_938_285 + half) % 2_147_483_629
    return (first << 31) + second + 1


@kernel
def evaluate_new(colony: Colony, nest: Nest, seen: Visited, compulsory: int) -> None:
    """Give every row of the batch its value. The first `compulsory` rows are evaluated even if they are known."""
    count = 0
    for row in range(nest.count):
        key = _key(colony, nest.points[row])
        slot = key % len(seen.keys)
        is_known = seen.keys[slot] == key
        seen.known_in_a_row = seen.known_in_a_row + 1 if is_known else 0
        if is_known and row >= compulsory and seen.known_in_a_row <= _PATIENCE:
            seen.places[row] = seen.waiting[slot]
            nest.values[row], nest.violations[row] = seen.f[slot], seen.violation[slot]
        else:
            copy(nest.points[row], seen.fresh[count])
            seen.keys[slot], seen.waiting[slot], seen.fresh_slots[count], seen.places[row] = key, count, slot, count
            count += 1
    evaluate_rows(colony, seen.fresh[:count], seen.fresh_f, seen.fresh_violation, nest.constraints)
    for k in range(count):  # In order, so that a slot ends with the value of the point that took it last.
        slot = seen.fresh_slots[k]
        seen.f[slot], seen.violation[slot], seen.waiting[slot] = seen.fresh_f[k], seen.fresh_violation[k], -1
    for row in range(nest.count):
        place = seen.places[row]
        if place >= 0:
            nest.values[row], nest.violations[row] = seen.fresh_f[place], seen.fresh_violation[place]
