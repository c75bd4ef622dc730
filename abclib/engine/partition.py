"""ISP's binary space partition: one leaf for every food source that a run has held (Ning et al., Section 3).

The paper gives no split rule. This is Chow and Yuen's (2011): cut the coordinate in which the two
points differ most, midway between them.
"""

import weakref
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from abclib._checks import fits_in_memory
from abclib.compiler.calls import call_python
from abclib.compiler.elementary import log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Link, Matrix, Struct, Vector, routine
from abclib.engine.archive import Archive, archive, load, store
from abclib.engine.backlog import Backlog, backlog, is_full, read_entry, spill, take_all, write_entry
from abclib.engine.colony import Colony

# A node is one row, so that a step down the tree touches one cache line.
# A branch holds (coordinate, cut, left child), with the right child next to the left.
# A leaf holds (-1, log volume, its point's place in the archive). Volumes are shares of the box,
# so coordinates with equal bounds drop out.
_LEAF = -1.0


class Tree(Struct):
    nodes: Matrix
    used: int = 0
    points: Archive
    waiting: Backlog
    grow: Link = None
    make_room: Link = None
    catch_up: Link = None


def plant(colony: Colony) -> Tree:
    """Make a colony keep a tree, and choose among exhausted sources by it."""
    shape = len(colony.f), colony.dim
    tree = Tree(nodes=np.zeros((0, 3)), points=archive(*shape), waiting=backlog(*shape))
    # Weak references, so that a finished run frees its tree at once.
    owner = weakref.proxy(colony)
    tree.grow = partial(_grow, weakref.proxy(tree))
    tree.make_room, tree.catch_up = partial(_make_room, owner), partial(catch_up, owner)
    colony.partitioned, colony.tree = True, tree
    colony.tree_insert = routine(insert, Colony, Tree, int, int)
    colony.tree_log_volume = routine(log_volume, Colony, Tree, int)
    return tree


def catch_up(colony: Colony, unused: int = 0) -> float:
    """Put every waiting source into the tree."""
    for entries in take_all(colony.tree.waiting):
        _insert_entries(colony.lower, colony.upper, colony.tree, entries)
    return 0.0


def _make_room(colony: Colony, unused: int) -> float:
    try:
        spill(colony.tree.waiting)
    except OSError:  # No room on disk.
        catch_up(colony)
    return 0.0


def _grow(tree: Tree, dim: int) -> float:
    for owner, name, needed in ((tree, "nodes", 2), (tree.points, "numbers", dim + 1)):
        array = getattr(owner, name)
        if owner.used + needed > len(array):
            fits_in_memory("The ISP tree", 1.5 * (tree.nodes.nbytes + tree.points.numbers.nbytes))
            # In place: the allocator remaps a large block, where a copy would double the peak.
            array.resize((len(array) * 5 // 4 + 256 * needed, *array.shape[1:]), refcheck=False)
            setattr(owner, name, array)
    return 0.0


@inline
def _leaf_of(tree: Tree, x: Vector) -> int:
    nodes, node = tree.nodes, 0
    while nodes[node, 0] != _LEAF:
        node = int(nodes[node, 2]) + (x[int(nodes[node, 0])] >= nodes[node, 1])
    return node


@inline
def _extent(tree: Tree, x: Vector, j: int, low: float, high: float) -> tuple[float, float]:
    """The limits, in coordinate j, of the leaf that holds x."""
    nodes, node = tree.nodes, 0
    while nodes[node, 0] != _LEAF:
        coordinate, cut = int(nodes[node, 0]), nodes[node, 1]
        right = x[coordinate] >= cut
        if coordinate == j:
            low, high = (cut, high) if right else (low, cut)
        node = int(nodes[node, 2]) + right
    return low, high


@inline
def _add_leaf(tree: Tree, volume: float, place: float) -> None:
    node = tree.nodes[tree.used]
    node[0], node[1], node[2] = _LEAF, volume, place
    tree.used += 1


@kernel
def log_volume(colony: Colony, tree: Tree, i: int) -> float:
    """Eq. 6, as a logarithm: a product of 100 sides would underflow."""
    if tree.waiting.used > 0:
        call_python(tree.catch_up, 0)
    return tree.nodes[_leaf_of(tree, colony.work.points[i]), 1]


@kernel
def insert(colony: Colony, tree: Tree, i: int, j: int) -> None:
    """Note that source i has moved. It waits in the backlog until the tree is next consulted."""
    if is_full(tree.waiting):
        call_python(tree.make_room, 0)
    write_entry(tree.waiting, i, colony.work.points[i], j)


@kernel
def _insert_entries(lower: Vector, upper: Vector, tree: Tree, entries: Vector) -> None:
    at = 0
    while at < len(entries):
        i, length = read_entry(tree.waiting, entries[at:])
        _split_leaf(lower, upper, tree, i, tree.waiting.read[i])
        at += length


@inline
def _split_leaf(lower: Vector, upper: Vector, tree: Tree, i: int, x: Vector) -> None:
    """Put source i's point x into the tree, by cutting the leaf that holds it between x and that leaf's point."""
    points = tree.points
    if tree.used + 2 > len(tree.nodes) or points.used + len(x) + 1 > len(points.numbers):
        call_python(tree.grow, len(x))
    if tree.used == 0:
        _add_leaf(tree, 0.0, float(store(points, i, x)))
        return

    leaf = tree.nodes[_leaf_of(tree, x)]
    volume, old_place = leaf[1], leaf[2]
    is_own_predecessor = old_place == points.latest_place[i] > 0  # The usual case, which needs no loading.
    old = points.latest[i] if is_own_predecessor else load(points, int(old_place))
    j, widest = 0, 0.0
    for coordinate in range(len(x)):
        if abs(x[coordinate] - old[coordinate]) > widest:
            j, widest = coordinate, abs(x[coordinate] - old[coordinate])
    if widest == 0.0:
        return

    lesser, greater = min(x[j], old[j]), max(x[j], old[j])
    cut = 0.5 * (lesser + greater)
    cut = cut if cut > lesser else greater  # Neighbouring floats have no midpoint.
    low, high = _extent(tree, x, j, lower[j], upper[j])
    new_place = float(store(points, i, x))
    left, right = (old_place, new_place) if x[j] >= cut else (new_place, old_place)
    leaf[0], leaf[1], leaf[2] = j, cut, tree.used
    _add_leaf(tree, volume + log((cut - low) / (high - low)), left)
    _add_leaf(tree, volume + log((high - cut) / (high - low)), right)


class Leaf(NamedTuple):
    lower: Vector
    upper: Vector
    point: Vector
    log_volume: float


def leaves(colony: Colony) -> Iterator[Leaf]:
    """The partition's boxes, each with the food source in it."""
    catch_up(colony)
    tree, waiting = colony.tree, [(0, colony.lower, colony.upper)]
    while waiting:
        node, lower, upper = waiting.pop()
        coordinate, number, link = tree.nodes[node]
        if coordinate == _LEAF:
            yield Leaf(lower, upper, load(tree.points, int(link)).copy(), number)
        else:
            at_cut = np.arange(colony.dim) == coordinate
            waiting.append((int(link), lower, np.where(at_cut, number, upper)))
            waiting.append((int(link) + 1, np.where(at_cut, number, lower), upper))
