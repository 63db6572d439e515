"""Keeps a cluster full. Any thread may submit runs; one thread calls `step`."""

import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial

from railfleet.solvers.core.solver import hang_limit, hung_message

from ..common.machine import SOLVER_LIBRARIES, versions
from ..common.terminal import note
from ..store.record import StoredResult
from .backlog import Backlog, Forecast
from .executor import RayExecutor, WorkerLost
from .job import Job, RunFailure

Finished = list[tuple[Job, StoredResult | RunFailure]]

_TASKS_PER_CPU = 2
_SECONDS_BETWEEN_COUNTS = 1.0
_MOST_LOSSES = 4
# Time in the queue counts too, so one late death does not prove a hang.
_MOST_HANGS = 2


class Scheduler:
    def __init__(self, executor: RayExecutor) -> None:
        self.forecast = Forecast()
        self.cpus = executor.cpus()
        self._link, self._backlog = executor, Backlog(self.forecast)
        self._events: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._finished: Finished = []
        self._in_flight, self._counted_at = 0, time.monotonic()
        self._libraries = [versions(SOLVER_LIBRARIES)]
        if not self.cpus:
            note("The cluster has no CPU yet. Waiting for a node to join.")

    def submit(self, jobs: Iterable[Job]) -> None:
        self._events.put(partial(self._queue, list(jobs)))

    def wake(self) -> None:
        self._events.put(lambda: None)

    def step(self, timeout: float = 0.25) -> Finished:
        """Waits for news, fills the window of tasks, and returns the runs that have ended."""
        try:
            event = self._events.get(timeout=timeout)
            while True:
                event()
                event = self._events.get_nowait()
        except queue.Empty:
            pass
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self.cpus, self._counted_at = self._link.cpus(), time.monotonic()
        window = _TASKS_PER_CPU * max(self.cpus, 1)
        while self._in_flight < window and self._backlog:
            batch = self._backlog.take(window)
            self._link.send(batch, partial(self._answered, batch, time.monotonic()))
            self._in_flight += 1
        return self.collect()

    def collect(self) -> Finished:
        finished, self._finished = self._finished, []
        return finished

    def _queue(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            self._backlog.add(job)

    def _answered(self, batch: list[Job], sent_at: float, future: Future[bytes]) -> None:
        self._events.put(partial(self._receive, batch, time.monotonic() - sent_at, future))

    def _receive(self, batch: list[Job], waited: float, future: Future[bytes]) -> None:
        self._in_flight -= 1
        try:
            reply = self._link.reply(future)
        except WorkerLost as loss:
            for job in batch:
                self._retry(job, waited, loss)
            return
        for job, result, seconds in zip(batch, reply.results, reply.seconds, strict=False):
            self.forecast.learn(job, seconds)
            self._finished.append((job, result))
        self._queue(batch[len(reply.results) :])
        if reply.libraries not in self._libraries:
            self._libraries.append(reply.libraries)
            ours = self._libraries[0]
            other = [
                f"{name} {v}, not {ours.get(name)}"
                for name, v in reply.libraries.items()
                if v != ours.get(name)
            ]
            if other:
                note(f"Warning: a node has {'; '.join(other)}. Its results may differ from this machine's.")

    def _retry(self, job: Job, waited: float, loss: WorkerLost) -> None:
        limit = hang_limit(job.run.budget)
        job.losses += 1
        job.hangs += limit is not None and waited > limit
        if job.hangs >= _MOST_HANGS:
            self._finished.append((job, RunFailure(hung_message(job.run.budget))))
        elif job.losses >= _MOST_LOSSES:
            self._finished.append((job, RunFailure(f"its worker died {job.losses} times ({loss})")))
        else:
            self._backlog.add(job)
