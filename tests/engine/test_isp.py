import math
import tempfile

import numpy as np
import pytest
from helpers import BOX, assert_same_result, bumpy, prepared_run

import abclib
from abclib import benchmarks, minimize
from abclib.engine import partition
from abclib.engine.phases import abandoned


def tree_of(points, bounds):
    run = prepared_run(bumpy, bounds, abclib.ABC(sources=len(points), limit=5, scout="isp"))
    colony = run.colony
    colony.size, colony.work.points[:-1] = len(points), points
    for i in range(len(points)):
        partition.insert(colony, colony.tree, i, -1)
    return colony


def test_a_worked_partition():
    colony = tree_of([(1, 1), (7, 2), (6, 6), (7, 2)], [(0, 8), (0, 10)])
    boxes = {tuple(leaf.point): (*leaf.lower, *leaf.upper) for leaf in partition.leaves(colony)}
    assert boxes == {(1, 1): (0, 0, 4, 10), (7, 2): (4, 0, 8, 4), (6, 6): (4, 4, 8, 10)}
    volumes = [math.exp(partition.log_volume(colony, colony.tree, i)) for i in range(4)]
    assert volumes == pytest.approx([40 / 80, 16 / 80, 24 / 80, 16 / 80])


@pytest.mark.parametrize(
    ("trials", "chosen", "contested", "overruled"),
    [([9, 6, 7], 1, 1, 1), ([9, 5, 7], 2, 1, 1), ([6, 9, 7], 1, 1, 0), ([9, 5, 0], 0, 0, 0), ([5, 5, 5], -1, 0, 0)],
)
def test_the_densest_exhausted_source_is_abandoned(trials, chosen, contested, overruled):
    colony = tree_of([(1, 1), (7, 2), (6, 6)], [(0, 8), (0, 10)])
    colony.trials[:] = trials
    assert (abandoned(colony), colony.contested, colony.overruled) == (chosen, contested, overruled)


@pytest.mark.parametrize("name", ["abc", "eabc", "dsabc"])
def test_the_leaves_tile_the_box_and_hold_every_source(name):
    bounds, held = [*BOX, *BOX, (2.0, 2.0)], set()
    run = prepared_run(bumpy, bounds, type(abclib.METHODS[name])(sources=12, limit=40, scout="isp"), max_cycles=150)
    run.on_cycle = lambda run: held.update(map(tuple, run.colony.x[: run.colony.size]))
    run.execute()
    lower, upper, points, logs = map(np.array, zip(*partition.leaves(run.colony), strict=True))
    assert len(points) == len(set(map(tuple, points))) > 500
    assert held <= set(map(tuple, points))
    assert np.all((lower <= points) & (points <= upper))
    shares = np.prod((upper - lower)[:, :-1] / np.ptp(bounds, axis=1)[:-1], axis=1)
    np.testing.assert_allclose(np.exp(logs), shares, rtol=1e-9)
    assert shares.sum() == pytest.approx(1)
    for probe in np.random.default_rng(0).uniform(*np.transpose(bounds), (200, len(bounds))):
        assert np.all((lower <= probe) & (probe <= upper), axis=1).sum() == 1


def test_neighbouring_floats_are_kept_apart():
    colony = tree_of([(1.0,), (np.nextafter(1, 2),), (np.nextafter(1, 0),)], [(0, np.nextafter(1, 2))])
    assert len(list(partition.leaves(colony))) == 3
    assert not np.isnan([partition.log_volume(colony, colony.tree, i) for i in range(3)]).any()


def test_isp_changes_a_run_only_by_its_choices():
    rastrigin = benchmarks.get("rastrigin", 10)
    runs = {
        (name, limit): minimize(rastrigin, method=name, limit=limit, max_evals=20_000, rng=0)
        for name in ("abc", "abc-isp")
        for limit in (10_000, 5)
    }
    assert_same_result(runs["abc", 10_000], runs["abc-isp", 10_000])
    assert runs["abc-isp", 5].history.overruled[-1] > 0 == runs["abc", 5].history.overruled[-1]
    assert runs["abc-isp", 5].fun != runs["abc", 5].fun


@pytest.mark.parametrize("disk", ["free", "full"])
def test_a_tree_that_waited_on_disk_is_the_same_tree(disk, monkeypatch):
    def grown(consult):
        run = prepared_run(
            benchmarks.get("sphere", 1000), [(-1, 1)] * 1000, abclib.IABC(sources=20, scout="isp"), max_cycles=400
        )
        run.on_cycle = consult
        run.execute()
        waited = run.colony.tree.waiting.file is not None
        partition.catch_up(run.colony)
        return waited, run.colony.tree.nodes[: run.colony.tree.used].tolist()

    if disk == "full":
        monkeypatch.setattr(tempfile, "tempdir", "/nowhere/at/all")
    eager = grown(lambda run: partition.catch_up(run.colony) and None)
    assert grown(None) == (disk == "free", eager[1]) and not eager[0]
