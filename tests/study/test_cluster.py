"""A real Dask cluster of worker processes, on 127.0.0.1."""

import os
import time

import pandas as pd
import psutil
import pytest
from helpers import BOX, assert_same_runs, bumpy
from variants import defined

from abclib import RunError, Study, benchmarks, cli

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_lambdas_and_notebook_variants_give_the_local_results(client):
    functions = [benchmarks.get("levy", 3), benchmarks.custom(lambda x: abs(x).sum(), BOX)]
    study = Study({"ABC": "abc-isp", "mine": defined()()}, functions, 3, max_evals=600)
    assert_same_runs(study.run(executor=client, progress=False), study.run(workers=1, progress=False))


def test_a_failing_run_is_named(client):
    study = Study(["abc"], [benchmarks.custom(lambda x: 1 // 0, BOX, name="bad"), benchmarks.get("levy", 3)], 1)
    with pytest.raises(RunError, match=r"abc on bad .* seed \d+ failed with ZeroDivisionError") as caught:
        study.run(executor=client, progress=False)
    assert len(caught.value.results) == 1


def test_the_command_takes_a_scheduler(client, tmp_path):
    def tasks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = tasks_done()
    cli.main(["reproduce", "abc-bee", "--quick", "--out", str(tmp_path), "--scheduler", client.scheduler.address])
    assert tasks_done() - before == len(pd.read_parquet(tmp_path / "quick" / "abc_bee" / "runs")) > 0


def test_a_killed_worker_loses_nothing(client, tmp_path):
    fuse, home = tmp_path / "fuse", os.getpid()
    fuse.touch()

    def deadly(x):
        if x[0] > 4.9 and os.getpid() != home:
            try:
                fuse.unlink()
                psutil.Process().kill()
            except FileNotFoundError:
                time.sleep(0.001)
        return bumpy(x)

    study = Study(["abc"], [benchmarks.custom(deadly, BOX)], 30, max_evals=40)
    survived = study.run(tmp_path / "store", executor=client, progress=False)
    assert not fuse.exists()
    assert_same_runs(survived, study.run(workers=1, progress=False))
