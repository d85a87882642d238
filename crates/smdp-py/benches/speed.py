"""The package's speeds, each beside its peer or baseline: `cargo xtask bench python`."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from distributed import Client, LocalCluster
from quantecon.markov import DiscreteDP
from scipy import sparse

import smdp

ROUNDS = 5
TOLERANCE = 1e-6
SIMULATOR_SECONDS = 0.02


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def report(name: str, figures: list[float], unit: str, target: str) -> None:
    spread = f"{min(figures):.2f} to {max(figures):.2f}"
    print(
        f"{name:<62}{statistics.median(figures):6.2f}{unit:<4}({spread}); target: {target}",
        flush=True,
    )


def random_sparse(states: int, actions: int = 4, successors: int = 10) -> tuple[Any, ...]:
    """R, Q, s_indices and a_indices of a model in which any state can follow any other."""
    draws, pairs = np.random.default_rng(0), states * actions
    rows = np.repeat(np.arange(pairs), successors)
    weights = draws.exponential(size=(pairs, successors))
    entries = (weights / weights.sum(axis=1, keepdims=True)).ravel()
    matrix = sparse.csr_matrix((entries, (rows, draws.integers(states, size=len(rows)))))
    return draws.random(pairs), matrix, *np.divmod(np.arange(pairs), actions)


def by_quantecon(model: tuple[Any, ...], discount: float, sweeps: int) -> float:
    problem = DiscreteDP(*model[:2], discount, *model[2:])
    return float(problem.solve("mpi", epsilon=TOLERANCE, max_iter=10**6, k=sweeps).v[0])


def by_smdp(model: tuple[Any, ...], discount: float, threads: int) -> float:
    problem = smdp.from_quantecon(model[0], model[1], discount, model[2], model[3])
    return smdp.solve(problem, tolerance=TOLERANCE, threads=threads, progress=False).value


def solving() -> None:
    """QuantEcon has its fastest method, and its kernels are compiled beforehand."""
    model = random_sparse(100_000)
    for discount in (0.99, 0.9999):
        assert abs(by_quantecon(model, discount, 20) - by_smdp(model, discount, 1)) <= 2 * TOLERANCE
        ratios: dict[int, list[float]] = {1: [], 2: []}
        for _ in range(ROUNDS):
            theirs = min(seconds(partial(by_quantecon, model, discount, k)) for k in (5, 20, 200))
            for threads, own in ratios.items():
                own.append(theirs / seconds(partial(by_smdp, model, discount, threads)))
        for threads, own in ratios.items():
            report(
                f"arrays to answer, discount {discount}, {threads} threads, to QuantEcon",
                own,
                "x",
                "1x",
            )


def stepping() -> None:
    """The loop that calls them is counted too."""
    draws, count = np.random.default_rng(0), 500_000
    steps = list(
        zip(draws.integers(100, size=count).tolist(), draws.random(count).tolist(), strict=True)
    )

    def run(method: Any) -> None:
        agent, actions = smdp.Agent(method), (0, 1)
        for state, reward in steps:
            agent.act(state, actions)
            agent.observe(reward, 1.5)

    for method in ("model-based", "smart"):
        times = [1e6 * seconds(partial(run, method)) / count for _ in range(ROUNDS)]
        report(f"act and observe, 100 integer states, {method}", times, " µs", "under 2 µs")


def slow_bowl(point: dict[str, Any], seed: int) -> float:
    """It keeps a core busy, as a simulator would."""
    until = time.thread_time() + SIMULATOR_SECONDS
    while time.thread_time() < until:
        sum(range(1000))
    noise = np.random.default_rng(seed).normal()
    return float(noise - (point["x"] - 1) ** 2 - (point["y"] - 7) ** 2 / 10)


def spreading() -> None:
    space: dict[str, Any] = {"x": (-5, 5), "y": range(20)}
    tasks: dict[str, Callable[..., object]] = {
        "optimize": partial(smdp.optimize, slow_bowl, space, 400, progress=False),
        "evaluate": partial(smdp.evaluate, slow_bowl, point={"x": 0, "y": 0}, progress=False),
    }
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client, ProcessPoolExecutor(2) as pool:
        executors = {"Dask workers": client, "processes": pool}
        for executor in executors.values():
            # The workers import their modules on the first batch.
            tasks["evaluate"](replications=8, executor=executor)
        for task, run in tasks.items():
            ratios: dict[str, list[float]] = {name: [] for name in executors}
            for _ in range(3):
                alone = seconds(run)
                for name, executor in executors.items():
                    ratios[name].append(alone / seconds(partial(run, executor=executor)))
            for name, own in ratios.items():
                report(f"{task} with a 20 ms simulator, two {name}, to none", own, "x", "1.7x")


if __name__ == "__main__":
    solving()
    stepping()
    spreading()
