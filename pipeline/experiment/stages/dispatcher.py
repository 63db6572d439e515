"""Gets the results of runs: from the journal if they are there, otherwise from the cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...cluster.job import Job, RunFailure
from ...cluster.scheduler import Finished
from ...common.redaction import redact
from ...common.terminal import note
from ...store.journal import append_to_journal, read_journal
from ...store.record import EXACT, Failure, StoredResult
from .progress import Tally

_FAILURES_SHOWN = 5


class Abandoned(BaseException):
    """The experiment is stopping, and this run will not come."""


class RunDispatcher:
    """The counts leave out `exact`, whose front is the store's and not one run's."""

    def __init__(self, journal: Path, submit: Callable[[list[Job]], None]) -> None:
        self.tally = Tally()
        self.computed = self.reused = 0
        self.failures: list[Failure] = []
        self._journal, self._stored, self._submit = journal, read_journal(journal), submit
        self._lock = threading.Lock()
        self._waiting: set[Job] = set()
        self._open = True

    def get(self, jobs: Sequence[Job]) -> Iterator[StoredResult | None]:
        """Starts them all, and yields each result in order, or None for a run that failed."""
        new = []
        with self._lock:
            if not self._open:
                raise Abandoned
            for job in jobs:
                self.tally.expect(job.stage, job.group, 1, job.guess)
                if stored := self._stored.pop(job.key, None):
                    self.reused += job.stage != EXACT
                    self._settle(job, stored)
                else:
                    new.append(job)
            self._waiting.update(new)
        self._submit(new)
        results = (job.future.result() for job in jobs)
        return (result if isinstance(result, StoredResult) else None for result in results)

    @contextmanager
    def expecting(self, job: Job, runs: int) -> Iterator[Callable[[int], None]]:
        """Counts runs like `job` toward the time left. The function given takes off those now asked for."""
        left = 0

        def take_off(count: int) -> None:
            nonlocal left
            count = min(count, left)
            left -= count
            self.tally.expect(job.stage, job.group, -count, -count * job.guess)

        take_off(-runs)
        try:
            yield take_off
        finally:
            take_off(left)

    def store(self, finished: Finished) -> None:
        outputs = [(job.key, result) for job, result in finished if isinstance(result, StoredResult)]
        append_to_journal(self._journal, outputs)
        with self._lock:
            for job, result in finished:
                self._waiting.remove(job)
                if isinstance(result, RunFailure):
                    self._fail(job, redact(result.error))
                else:
                    self.computed += job.stage != EXACT
                self._settle(job, result)

    def abandon(self) -> None:
        with self._lock:
            self._open = False
            while self._waiting:
                self._waiting.pop().future.set_exception(Abandoned())

    def _settle(self, job: Job, result: StoredResult | RunFailure) -> None:
        self.tally.end(job.stage, job.group, job.guess)
        job.future.set_result(result)

    def _fail(self, job: Job, error: str) -> None:
        instance, seed = job.run.instance.name, job.run.seed
        self.failures.append(Failure(job.stage, instance, job.label, seed, error))
        if len(self.failures) <= _FAILURES_SHOWN:
            note(f"A run of {job.label} on {instance} (seed {seed}) failed: {error}")
