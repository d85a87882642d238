import os
import random
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import smdp

SPACE = {"x": (-5, 5), "n": range(20)}


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings)
    with cluster, Client(cluster) as client:
        yield client


def simulator(folder=None, ballast=b""):
    """With a folder, each process signs there, and the one that makes the 60th call is killed."""

    def bowl(point, seed):
        if folder is not None:
            with open(folder / "calls", "a") as calls:
                print(os.getpid(), file=calls)
            if len((folder / "calls").read_text().split()) >= 60 and not (folder / "dead").exists():
                (folder / "dead").write_text(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)
        noise = random.Random(seed).gauss(0, 1)
        return noise - (point["x"] - 1) ** 2 - abs(point["n"] - 7) + 0 * len(ballast)

    return bowl


def test_functions_scenarios_and_tables_give_the_local_bits(client, scenario):
    draws = np.random.default_rng(0)
    table = smdp.from_mdptoolbox(draws.dirichlet(np.ones(100), (2, 100)), draws.random((100, 2)))
    policy, machine = smdp.solve(table).policy, scenario("maintenance")
    for task in (
        lambda **where: smdp.optimize(simulator(), SPACE, 300, **where),
        lambda **where: smdp.optimize(scenario("transfer-line"), budget=100, **where),
        lambda **where: smdp.evaluate(table, policy, steps=2000, **where).value,
        lambda **where: (
            smdp.evaluate(machine, lambda state: state[1] > 4, steps=2000, **where).value
        ),
    ):
        assert task(executor=client) == task()


def test_choices_travel_with_the_function(client):
    first, second = (lambda: 0), (lambda: 1)
    found = smdp.optimize(
        lambda point, _: point["rule"] is second, {"rule": [first, second]}, 40, executor=client
    )
    assert (found.point, found.value) == ({"rule": second}, 1)


def test_a_workers_exception_comes_through(client):
    with pytest.raises(KeyError, match="'x'"):
        smdp.optimize(simulator(), {"y": (0, 1)}, executor=client)


@pytest.mark.parametrize("ballast", [b"", bytes(200_000)], ids=["small job", "large job"])
def test_a_worker_that_is_killed_midway_changes_no_bit(client, tmp_path, ballast):
    client.wait_for_workers(2)
    found = smdp.optimize(simulator(tmp_path, ballast), SPACE, 300, executor=client)
    assert found == smdp.optimize(simulator(), SPACE, 300)
    processes = (tmp_path / "calls").read_text().split()
    assert processes[-1] != (tmp_path / "dead").read_text() and str(os.getpid()) not in processes
