"""Drives the real scheduler and dispatcher on a virtual clock. Only Ray and the solving are replaced."""

import heapq
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from itertools import count
from typing import Any

from railfleet.pipeline.cluster.job import Batch, Job, Reply
from railfleet.pipeline.cluster.scheduler import Scheduler
from railfleet.pipeline.store.record import StoredResult
from railfleet.pipeline.studies.dispatcher import RunDispatcher
from railfleet.solvers.core.result import Checkpoint

# From sending a task to storing its answer.
_SECONDS_PER_TASK = 0.003
_IDLE_STEP = 0.25


class ProjectedCluster:
    """`result_of` gives a run's result, whose `seconds` the run then takes on one CPU.

    A slice on several threads is as fast as its rounds of equal pieces allow, times `efficiency`.
    `checking` gives the seconds in which a finished run's plans are replayed, which threads do not shorten.
    """

    def __init__(
        self,
        nodes: Sequence[int],
        result_of: Callable[[Job], StoredResult],
        efficiency: float = 1,
        checking: Callable[[Job], float] = lambda _: 0.002,
    ) -> None:
        self.now = self.busy_seconds = 0.0
        self.ended_at: dict[Job, float] = {}
        self._nodes = list(nodes)
        self._free = list(nodes)
        self._result_of = result_of
        self._efficiency = efficiency
        self._checking = checking
        self._pending: list[tuple[Batch, Future[Any]]] = []
        self._running: list[tuple[float, int, int, Batch, Future[Any], Reply]] = []
        self._awaited: dict[threading.Thread, Sequence[Job]] = {}
        self._order = count()

    def play(self, chains: Sequence[Callable[[], object]]) -> float:
        """Runs each chain in a thread, as an experiment does, and returns the seconds that all would take."""
        scheduler = Scheduler(self, lambda: self.now)
        self.runs = RunDispatcher(None, lambda: scheduler)
        threads = [threading.Thread(target=chain, daemon=True) for chain in chains]
        for thread in threads:
            thread.start()
        while self._wait_until_blocked(threads):
            if updates := scheduler.step(0):
                self.runs.store(updates)
            else:
                self._tick()
        return self.now

    def results(self, jobs: Sequence[Job], meanwhile: Callable[[], object] = lambda: None) -> list[Any]:
        """For a chain to call. It blocks until the virtual clock has reached the last of them."""
        started = self.runs.submit(jobs)
        meanwhile()
        self._awaited[threading.current_thread()] = started
        return [job.future.result() for job in started]

    def nodes(self) -> list[int]:
        return self._nodes

    def request_cpus(self, present: int, wanted: int) -> None:
        """The projected cluster has a fixed size."""

    def submit(self, batch: Batch) -> Future[Any]:
        self._pending.append((batch, Future()))
        return self._pending[-1][1]

    def reply(self, batch: Batch, future: Future[Any]) -> Reply:
        return future.result()

    def cancel(self, batch: Batch) -> None:
        raise RuntimeError(f"a slice on {batch.threads} CPUs found no node")

    def _wait_until_blocked(self, threads: list[threading.Thread]) -> bool:
        def blocked(thread: threading.Thread) -> bool:
            return not all(job.future.done() for job in self._awaited.get(thread, ()))

        while not all(blocked(thread) or not thread.is_alive() for thread in threads):
            time.sleep(0.001)
        return any(thread.is_alive() for thread in threads)

    def _tick(self) -> None:
        """Starts every task that fits on a node, oldest first, and moves on to the end of the next one."""
        for batch, future in list(self._pending):
            node = max(range(len(self._free)), key=self._free.__getitem__)
            if self._free[node] >= batch.threads:
                self._free[node] -= batch.threads
                self._pending.remove((batch, future))
                seconds, reply = self._work(batch)
                heapq.heappush(
                    self._running, (self.now + seconds, next(self._order), node, batch, future, reply)
                )
        if not self._running or self._running[0][0] > self.now + _IDLE_STEP:
            self.now += _IDLE_STEP
            return
        self.now, _, node, batch, future, reply = heapq.heappop(self._running)
        self._free[node] += batch.threads
        self.ended_at |= dict.fromkeys(batch.jobs, self.now)
        future.set_result(reply)

    def _work(self, batch: Batch) -> tuple[float, Reply]:
        reply = Reply([], [], {})
        seconds = _SECONDS_PER_TASK
        for job in batch.jobs:
            result = self._result_of(job)
            solver = job.run.solver
            pieces = solver.most_threads(job.run)
            done = job.checkpoint.share if job.checkpoint else 0
            speed = pieces / math.ceil(pieces / batch.threads) * self._efficiency if batch.threads > 1 else 1
            left = result.seconds * (1 - done)
            work = min(left, batch.slice_seconds * speed) if solver.sliced else left
            reply.results.append(
                result if work == left else Checkpoint(b"", done + work / result.seconds, 0, 0)
            )
            checking = self._checking(job) if work == left else 0
            reply.seconds.append((work / speed + checking) * batch.threads)
            seconds += work / speed + checking
            self.busy_seconds += work + checking
        return seconds, reply
