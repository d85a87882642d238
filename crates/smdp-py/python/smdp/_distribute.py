"""Running replications here, or in batches on someone else's executor or cluster.

Each replication carries its own seed or number, and results are put together in order, so the
answer does not depend on where or how often a batch was run.
"""

import math
import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import pairwise
from typing import Any, Generic, Protocol, TypeVar

from ._checks import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")
# The threads, with 0 for all cores, and who is told how many items are done.
Effort = tuple[int, Callable[..., None] | None]
Job = Callable[[Sequence[Item], Effort], list[Result]]
Finished = Callable[[int, Result], None]
# A batch's results, and the seconds that they took.
_Timed = tuple[list[Any], float]

# About what it takes to send a batch and get its results. Less work than this is not split.
TRIP_SECONDS = 0.01
# A worker's share is split further, to even out the load, only into batches this long.
LONG_BATCH_SECONDS = 0.5
MOST_BATCHES_A_WORKER = 16
# A larger job goes to a cluster once, and not with each batch.
LARGE_JOB_BYTES = 100_000
RECOUNT_SECONDS = 2.0


class Executor(Protocol):
    """A `concurrent.futures.Executor`, or a Dask `Client`."""

    def submit(self, *arguments: Any, **keywords: Any) -> Any: ...


class Runner(Generic[Item, Result]):
    """Runs one job's items, as often as it is given some."""

    def __init__(
        self,
        job: Job[Item, Result],
        executor: Executor | None,
        threads: int | None,
        progress: Callable[[int], None],
    ) -> None:
        self._job, self._threads, self._progress = job, thread_count(threads), progress
        self._done = 0
        self._seconds_each: float | None = None
        self._pool: _Pool | _Cluster | None = None
        if hasattr(executor, "nthreads") and hasattr(executor, "gather"):
            self._pool = _Cluster(executor, job)
        elif hasattr(executor, "submit"):
            self._pool = _Pool(executor, job)
        elif executor is not None:
            raise TypeError(
                f"the executor is a {type(executor).__name__}, but must be one of "
                "concurrent.futures, or a Dask Client"
            )

    def __call__(self, items: Sequence[Item]) -> list[Result]:
        results: dict[int, Result] = {}
        self.run(items, results.__setitem__)
        return [results[index] for index in range(len(items))]

    def run(self, items: Sequence[Item], finished: Finished[Result]) -> None:
        """Give `finished` each index and its result as soon as possible, so that an error loses few."""
        before = self._done
        if self._pool is not None:
            self._spread(items, self._pool, finished)
        elif getattr(self._job, "is_serial", False):
            for index, item in enumerate(items):
                finished(index, self._job([item], (self._threads, None))[0])
                self._progress(before + index + 1)
        else:
            effort = (self._threads, lambda done, _=0: self._progress(before + done))
            for index, result in enumerate(self._job(items, effort)):
                finished(index, result)
        self._done = before + len(items)
        self._progress(self._done)

    def _spread(
        self, items: Sequence[Item], pool: "_Pool | _Cluster", finished: Finished[Result]
    ) -> None:
        count = batch_count(len(items), pool.workers(), self._seconds_each)
        ends = [len(items) * batch // count for batch in range(count + 1)]
        # Batches of one thread each fill the executor's own workers.
        futures = pool.submit(
            [items[start:end] for start, end in pairwise(ends)], self._threads or 1
        )
        collected, seconds = 0, 0.0

        def take(batch: int, results: list[Result]) -> None:
            for index, result in enumerate(results, ends[batch]):
                finished(index, result)

        try:
            for results, spent in pool.collect(futures):
                collected += 1
                take(collected - 1, results)
                seconds += spent
                self._progress(self._done + ends[collected])
        except BaseException:
            ended = [batch for batch in range(collected, count) if futures[batch].done()]
            for batch in set(range(collected, count)).difference(ended):
                futures[batch].cancel()
            for batch in ended:
                with suppress(Exception, CancelledError):
                    take(batch, futures[batch].result()[0])
            raise
        self._seconds_each = seconds / len(items)


def batch_count(items: int, workers: int, seconds_each: float | None) -> int:
    """So many batches that the workers are busy, and so few that each pays for its trip."""
    if seconds_each is None:
        return min(items, workers * min(math.isqrt(items // workers // 8) or 1, 4))
    seconds = items * seconds_each
    rounds = min(int(seconds / workers / LONG_BATCH_SECONDS), MOST_BATCHES_A_WORKER)
    return max(1, min(items, workers * max(rounds, 1), int(seconds / TRIP_SECONDS)))


class _Pool:
    def __init__(self, executor: Any, job: Job[Any, Any]) -> None:
        self._executor, self._job = executor, job

    def workers(self) -> int:
        # The interface does not tell, but the standard library's pools and most others have this.
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def submit(self, batches: list[Sequence[Any]], threads: int) -> list[Any]:
        return [self._executor.submit(_run_batch, self._job, items, threads) for items in batches]

    def collect(self, futures: list[Any]) -> Iterator[_Timed]:
        return (future.result() for future in futures)


class _Cluster:
    def __init__(self, client: Any, job: Job[Any, Any]) -> None:
        import cloudpickle  # type: ignore[import-untyped]

        if client.asynchronous:
            raise ValueError("the Dask client is asynchronous, but must be an ordinary one")
        self._client, self._job = client, cloudpickle.dumps(job)
        self._workers, self._counted = 1, -math.inf
        self._futures: list[Any] = []
        if len(self._job) > LARGE_JOB_BYTES:
            # The scheduler can compute a task's result again, where scattered data would be lost
            # with its worker.
            self._job = client.submit(pickle.loads, self._job, pure=False)

    def workers(self) -> int:
        if time.monotonic() > self._counted + RECOUNT_SECONDS:
            # A cluster that scales with its load starts with no worker, and must be shown some load.
            self._workers = sum(self._client.nthreads().values()) or os.cpu_count() or 1
            self._counted = time.monotonic()
        return self._workers

    def submit(self, batches: list[Sequence[Any]], threads: int) -> list[Any]:
        # Dask would search a list for tasks, item by item.
        packed = list(map(pickle.dumps, batches))
        # The client waits 10 ms between messages. So a round goes in one, and the last round's
        # futures, whose release is another, are let go only after it.
        jobs, counts = [self._job] * len(packed), [threads] * len(packed)
        self._futures = self._client.map(_run_packed, jobs, packed, counts, pure=False)
        return list(self._futures)

    def collect(self, futures: list[Any]) -> Iterator[_Timed]:
        for first in range(0, len(futures), self._workers):
            yield from self._client.gather(futures[first : first + self._workers])


def _run_batch(job: Job[Any, Any], items: Sequence[Any], threads: int) -> _Timed:
    started = time.perf_counter()
    return job(items, (threads, None)), time.perf_counter() - started


def _run_packed(job: Any, items: bytes, threads: int) -> _Timed:
    job = pickle.loads(job) if isinstance(job, bytes) else job
    return _run_batch(job, pickle.loads(items), threads)
