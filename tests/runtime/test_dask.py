import os
import signal
import socket
import threading

import pytest
from reference import DESIGN, PRIORS, QUIET, comparable

import ibdabc
from ibdabc.runtime.stored import save_arrays

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(request):
    if request.config.getoption("--seed-shift"):
        pytest.skip("the shift does not reach a cluster's workers")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_a_panel_on_a_cluster_equals_a_local_one(client):
    snps = {"ploidy": 2, "mutation_model": "snp", "habitat": "40x40"}
    panel = ibdabc.simulate(nb=20, plot=(6, 6), loci=400, seed=1, **snps)
    options = QUIET | {"nb": (5, 50), "sigma": (0.5, 3), "kernel": "gamma", "simulations": 1000}
    remote = ibdabc.infer(panel, scheduler=client, **options)
    assert remote.close_pairs is not None
    assert comparable(remote) == comparable(ibdabc.infer(panel, **options))


@pytest.mark.slow
def test_replicates_on_a_cluster_equal_local_ones(client):
    options = PRIORS | DESIGN | QUIET | {"simulations": 1500, "replicates": 4, "method": "smc"}
    remote = ibdabc.calibrate(scheduler=client.scheduler.address, **options)
    assert comparable(remote) == comparable(ibdabc.calibrate(**options))


@pytest.mark.slow
def test_the_result_survives_a_killed_worker(client, sample, tmp_path, monkeypatch):
    options = PRIORS | QUIET | {"simulations": 25_000}
    victim, killed = min(client.run(os.getpid).values()), threading.Event()

    def save_and_kill(*arguments):
        save_arrays(*arguments)
        if not killed.is_set():
            os.kill(victim, signal.SIGKILL)
            killed.set()

    monkeypatch.setattr("ibdabc.inference.abc.pilot.save_arrays", save_and_kill)
    remote = ibdabc.infer(sample, out=tmp_path, scheduler=client, **options)
    assert killed.is_set()
    assert comparable(remote) == comparable(ibdabc.infer(sample, **options))


@pytest.mark.slow
def test_an_address_with_no_scheduler_is_refused(sample):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(ibdabc.InputError, match="no Dask scheduler answers"):
            ibdabc.infer(sample, scheduler=address, **PRIORS, **QUIET)
