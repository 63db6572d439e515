"""Keeps an executor busy, and retries lost runs. Any thread may submit runs; one thread calls `step`."""

import math
import os
import queue
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any

from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.settings import Setting
from railfleet.solvers.core.solver import hang_limit, hung_message

from ..common.machine import SOLVER_LIBRARIES, versions
from ..common.terminal import note
from ..files.formats.yaml_reader import parse_value
from ..store.record import StoredResult
from .backlog import Backlog, RuntimeModel
from .executor import Executor, WorkerLost
from .job import Batch, Job, RunFailure
from .long_runs import LongRuns

Updates = list[tuple[Job, StoredResult | RunFailure | Checkpoint]]

_TASKS_PER_CPU = 2
_SECONDS_BETWEEN_COUNTS = 1.0
_MOST_WORKER_DEATHS = 4
# Time in the queue counts too, so one late death does not prove a hang.
_MOST_HANGS = 2
# A long run's first slice is short, to learn soon how long it will take.
_FIRST_SLICE = 1 / 6
# A short run's result often leads to more, so a CPU is kept for them this long.
_SECONDS_KEPT_FOR_SHORT_RUNS = 1.0
# A slice on several CPUs that is this late has found no node with so many free.
_SECONDS_LATE = 120


def slice_seconds() -> float:
    name = "RAILFLEET_SLICE_SECONDS"
    return Setting(float, 30, above=0, most=10**6).checked(name, parse_value(os.environ.get(name) or "30"))


class Scheduler:
    def __init__(self, executor: Executor, clock: Callable[[], float] = time.monotonic) -> None:
        self.runtimes = RuntimeModel()
        self._executor = executor
        self._clock = clock
        self._slice = slice_seconds()
        self._nodes = executor.nodes()
        self._backlog, self._long = Backlog(self.runtimes), LongRuns(self.runtimes)
        self._speculative: dict[str, deque[Job]] = {}  # by label
        self._sent: dict[Batch, float] = {}  # the tasks in flight, with the time at which each left
        self._events: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._updates: Updates = []
        self._counted_at = clock()
        self._short_run_at = -math.inf
        self._libraries = [versions(SOLVER_LIBRARIES)]
        if not self.cpus:
            note("The cluster has no CPU yet. Waiting for a node to join.")

    @property
    def cpus(self) -> int:
        return sum(self._nodes)

    def submit(self, jobs: Iterable[Job]) -> None:
        self._events.put(partial(self._accept, list(jobs)))

    def offer(self, label: str, jobs: Iterable[Job]) -> None:
        """Speculative runs for idle CPUs, in this order. They replace the label's earlier offer."""
        self._events.put(partial(self._speculative.update, {label: deque(jobs)}))

    def wake(self) -> None:
        self._events.put(lambda: None)

    def step(self, timeout: float = 0.25) -> Updates:
        """Waits for an event, fills the free CPUs, and returns the runs that have ended or paused."""
        try:
            event = self._events.get(timeout=timeout)
            while True:
                event()
                event = self._events.get_nowait()
        except queue.Empty:
            pass
        if self._clock() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self._nodes, self._counted_at = self._executor.nodes(), self._clock()
            self._cancel_late_slices()
            self._executor.request_cpus(self.cpus, self._useful_cpus())
        self._send_slices()
        self._send_short_runs()
        return self.collect()

    def collect(self) -> Updates:
        updates = self._updates
        self._updates = []
        return updates

    @property
    def _short_tasks(self) -> int:
        return len(self._sent) - len(self._long.running)

    def _useful_cpus(self) -> int:
        """How many CPUs the waiting and the long runs could keep busy for the length of a slice."""
        short = min(len(self._backlog), int(self._backlog.seconds() / self._slice))
        return short + self._long.useful_cpus(max([1, *self._nodes]), self._slice)

    def _send_slices(self) -> None:
        """Long runs leave up to half of the CPUs to the others, if those need them."""
        cpus = max(self.cpus, 1)
        lately = self._clock() - self._short_run_at < _SECONDS_KEPT_FOR_SHORT_RUNS
        allowed = cpus - min(max(len(self._backlog) + self._short_tasks, lately), math.ceil(cpus / 2))
        while self._long and self._long.cpus < allowed:
            job, threads = self._long.take(allowed, self._nodes)
            self._send(Batch([job], self._slice * (1 if job.checkpoint else _FIRST_SLICE), threads))

    def _send_short_runs(self) -> None:
        free = max(self.cpus, 1) - self._long.cpus
        window = max(_TASKS_PER_CPU * free, 1)
        while self._short_tasks < window and self._backlog:
            self._send(Batch(self._backlog.take(window), self._slice))
        while self._short_tasks < free and not self._long and any(self._speculative.values()):
            for jobs in self._speculative.values():
                if jobs and self._short_tasks < free and not (job := jobs.popleft()).scheduled:
                    job.scheduled = True
                    self._send(Batch([job], self._slice))

    def _send(self, batch: Batch) -> None:
        self._sent[batch] = self._clock()
        future = self._executor.submit(batch)
        future.add_done_callback(lambda _: self._events.put(partial(self._receive, batch, future)))

    def _cancel_late_slices(self) -> None:
        for batch, sent_at in self._sent.items():
            if batch.threads > 1 and self._clock() - sent_at > 2 * self._slice + _SECONDS_LATE:
                batch.jobs[0].single_threaded = True
                self._executor.cancel(batch)

    def _accept(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            if not job.scheduled:  # it may have been sent speculatively
                self._queue(job)

    def _queue(self, job: Job) -> None:
        job.scheduled = not job.speculative
        if job.scheduled:
            long = job.checkpoint or (
                job.run.solver.sliced and self.runtimes.seconds(job.group, job.guess) > self._slice
            )
            (self._long if long else self._backlog).add(job)

    def _receive(self, batch: Batch, future: Future[Any]) -> None:
        waited = self._clock() - self._sent.pop(batch)
        if not self._long.running.pop(batch.jobs[0], 0):
            self._short_run_at = self._clock()
        try:
            reply = self._executor.reply(batch, future)
        except WorkerLost as loss:
            for job in batch.jobs:
                self._retry(job, waited, loss)
            return
        for position, printed in reply.printed.items():
            batch.jobs[position].printed = printed
        for job, result, seconds in zip(batch.jobs, reply.results, reply.seconds, strict=False):
            before = job.guess_left
            paused = isinstance(result, Checkpoint)
            job.checkpoint = result if isinstance(result, Checkpoint) else None
            self.runtimes.learn(job.group, before - paused * job.guess_left, seconds)
            self._updates.append((job, result))
            if paused:
                job.worker_deaths = job.hangs = 0
                self._queue(job)
        for job in batch.jobs[len(reply.results) :]:
            self._queue(job)
        self._warn_of_other_libraries(reply.libraries)

    def _warn_of_other_libraries(self, theirs: dict[str, str]) -> None:
        if theirs not in self._libraries:
            self._libraries.append(theirs)
            ours = self._libraries[0]
            if other := [
                f"{name} {v}, not {ours.get(name)}" for name, v in theirs.items() if v != ours.get(name)
            ]:
                note(f"Warning: a node has {'; '.join(other)}. Its results may differ from this machine's.")

    def _retry(self, job: Job, waited: float, loss: WorkerLost) -> None:
        limit = hang_limit(job.run.budget)
        job.worker_deaths += 1
        job.hangs += limit is not None and waited > limit
        if job.hangs >= _MOST_HANGS:
            self._updates.append((job, RunFailure(hung_message(job.run.budget))))
        elif job.worker_deaths >= _MOST_WORKER_DEATHS:
            self._updates.append((job, RunFailure(f"its worker died {job.worker_deaths} times ({loss})")))
        else:
            self._queue(job)
