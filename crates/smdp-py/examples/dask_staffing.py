"""How many agents a call centre needs, and whom they should serve first, on a Dask cluster.

For more machines, give `Client` the address of your scheduler, and install smdp on its workers.
"""

import heapq
import random
from typing import Any

from distributed import Client, LocalCluster

import smdp

CALLS, CALLS_A_MINUTE, MEAN_MINUTES = 2000, 4.0, 3.0
WAGE, WAITING_COST = 0.5, 0.4


def cost_per_minute(point: dict[str, Any], seed: int) -> float:
    """One replication. Equal seeds give the same calls, which sharpens every comparison."""
    draws, now = random.Random(seed), 0.0
    calls = []
    for _ in range(CALLS):
        now += draws.expovariate(CALLS_A_MINUTE)
        calls.append((now, draws.expovariate(1 / MEAN_MINUTES)))
    calls.reverse()

    free_at, clock, waited = [0.0] * point["agents"], 0.0, 0.0
    queue: list[tuple[float, float, float]] = []
    while calls or queue:
        clock = max(clock, free_at[0], 0.0 if queue else calls[-1][0])
        while calls and calls[-1][0] <= clock:
            arrival, length = calls.pop()
            rank = arrival if point["order"] == "first come" else length
            heapq.heappush(queue, (rank, arrival, length))
        _, arrival, length = heapq.heappop(queue)
        waited += clock - arrival
        heapq.heapreplace(free_at, clock + length)
    return WAGE * len(free_at) + WAITING_COST * waited / now


if __name__ == "__main__":
    space = {"agents": range(10, 25), "order": ["first come", "shortest first"]}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client:
        found = smdp.optimize(cost_per_minute, space, 300, sense="minimize", executor=client)
    print(found)
