"""A real Dask cluster of two worker processes, on loopback."""

import os
import random
import signal
import socket
import sys

import naive
import pytest
from distributed import Client, LocalCluster
from random_trees import names, related_trees
from running import run

from phylo_core import blocks, cluster, reading
from phylo_core.options import Options
from phylo_core.settings import Settings


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as local, Client(local) as client:
        yield client


@pytest.fixture
def trees(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 2)
    trees = related_trees(random.Random(1), 24, names(8))
    (tmp_path / "trees").write_text("\n".join(map(naive.newick, trees)))
    return tmp_path / "trees"


@pytest.mark.parametrize(
    "flags",
    ["--format npy", "--metric kf --format full", "--metric mast --taxa pair --pairs adjacent"],
)
def test_the_same_output_as_on_one_machine(flags, client, trees):
    alone = run("compare", trees, *flags.split())
    assert alone.status == 0
    assert run("compare", trees, *flags.split(), "--scheduler", client.scheduler.address) == alone


def test_a_worker_killed_in_mid_run(client, trees):
    settings = Settings(Options("quartet"), "all", "tsv", scheduler=client.scheduler.address)
    comparison, killed = settings.comparison([reading.read_file(trees)]), []
    workers = client.run(os.getpid)

    def kill_the_holder_of_the_trees(done, total):
        if done > total / 10 and not killed:
            [holders] = [held for key, held in client.who_has().items() if "treedist-" in str(key)]
            killed.append(done / total)
            os.kill(workers[holders[0]], getattr(signal, "SIGKILL", signal.SIGTERM))

    comparison.progress = kill_the_holder_of_the_trees
    output = b"".join(settings.output(comparison))
    assert killed[0] < 0.5
    assert output == run("compare", trees, "--metric", "quartet").output
    client.wait_for_workers(2)
    assert client.run(os.getpid) != workers


def test_a_worker_with_another_version_is_refused(client, trees, monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "0.0")
    result = run("compare", trees, "--scheduler", client.scheduler.address)
    assert (result.status, "not 0.0" in result.err) == (1, True)


def test_no_scheduler_at_the_address(trees, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        result = run("compare", trees, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (result.status, result.out) == (1, "")
    assert "no Dask scheduler answers" in result.err


def test_without_dask_the_extra_is_named(trees, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in run("compare", trees, "--scheduler", "tcp://127.0.0.1:1").err
