"""A real Dask cluster, with worker processes on loopback."""

import os
import signal

import numpy as np
import pytest
from helpers import PASS

import jaxswing as js

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)

GRID = PASS | {"alpha": np.linspace(0, 360, 120), "beta": np.linspace(-80, 80, 100)}


@pytest.fixture(scope="module")
def expected():
    return js.sweep("moon", **GRID)


@pytest.fixture(scope="module")
def client(expected):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("out", [None, "run.zarr"])
def test_a_cluster_changes_no_bit(client, expected, out):
    assert js.sweep("moon", **GRID, client=client, out=out).identical(expected)


def test_the_other_studies_run_there_too(client):
    for verb, arguments in (
        (js.compare, GRID),
        (js.cloud, PASS | {"explosion": 0.1, "particles": 3000}),
    ):
        assert verb("moon", **arguments, client=client).identical(verb("moon", **arguments))


def test_the_command_line_takes_an_address(client, expected, cli):
    line = (
        "sweep moon --rp 0.005 --vp 3 --gamma 30 --alpha 0:360:120 --beta -80:80:100 --out run.nc"
    )
    assert cli(f"{line} --scheduler {client.scheduler.address}")[0] == 0
    assert js.open("run.nc").identical(expected)


def test_tasks_are_bounded_and_a_killed_workers_chunks_are_redone(client, expected):
    victims, loads = list(client.run(os.getpid).values())[:1], []

    def watch(done, total):
        loads.append(len(client.cluster.scheduler.tasks))
        if done > total / 4 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert js.sweep(
        "moon", **GRID, client=client, out="run.zarr", chunk_size=200, progress=watch
    ).identical(expected)
    assert not victims
    assert max(loads) <= 10
