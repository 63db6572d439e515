"""Gets the results of runs: from the journal if they are there, otherwise from the cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from railfleet.solvers.core.result import Checkpoint

from ..cluster.job import Job, RunFailure
from ..cluster.progress import Tally
from ..cluster.scheduler import Scheduler, Updates
from ..common.redaction import redact
from ..common.terminal import note
from ..files.problems import listed
from ..store.checkpoints import read_checkpoints, remove_checkpoint, remove_if_unused, write_checkpoint
from ..store.journal import append_to_journal
from ..store.record import EXACT, Failure, JournalLine, StoredResult, UnfinishedReplication
from ..store.run_folder import RunFolder
from .keeping import Keeping

_FAILURES_SHOWN = 5


class Abandoned(BaseException):
    """The study is stopping, and this run will not come."""


class RunDispatcher:
    """The counts leave out `exact`, whose front is the store's and not one run's."""

    def __init__(self, keeping: Keeping | None, scheduler: Callable[[], Scheduler]) -> None:
        self.tally = Tally()
        self.computed = 0
        self.reused = 0
        self.failures: list[Failure] = []
        self._keeping = keeping
        self._scheduler = scheduler
        self._lock = threading.Lock()
        self._stored: dict[str, JournalLine] = {}
        self._checkpoints: dict[str, Checkpoint] = {}
        if keeping:
            remove_if_unused(keeping.folder.checkpoints)
            self._stored = keeping.folder.results()
            self._checkpoints = read_checkpoints(keeping.folder.checkpoints)
        self._waiting: set[Job] = set()
        self._ahead: dict[str, Job] = {}  # offered and not yet asked for, by key
        self._open = True
        self._newly_inherited: list[JournalLine] = []
        self._told_outdated: set[str] = set()  # labels

    @property
    def extra(self) -> int:
        """The runs that were started ahead, and that nobody asked for."""
        return sum(job.scheduled or job.checkpoint is not None for job in self._ahead.values())

    def submit(self, jobs: Sequence[Job]) -> list[Job]:
        """Returns the jobs whose futures will have the results: one that was offered before stands in."""
        with self._lock:
            self.require_open()
            jobs = [self._ahead.pop(job.key, job) for job in jobs]
            new = [job for job in jobs if not self._resolve_if_known(job)]
            self._waiting.update(new)
        self._scheduler().submit(new)
        return jobs

    def offer(self, label: str, jobs: Iterable[Job]) -> None:
        """Runs that `submit` may be asked for later. Idle CPUs make them, until the label's next offer."""
        with self._lock:
            new = [replace(job, speculative=True) for job in jobs if not self._known(job)]
            offered = [self._ahead.setdefault(job.key, job) for job in new]
        self._scheduler().offer(label, offered)

    def unfinished(self) -> list[UnfinishedReplication]:
        with self._lock:
            paused = [(job, job.checkpoint) for job in self._waiting if job.stage == "replication"]
        return [
            UnfinishedReplication(
                job.run.instance.name, job.label, job.replication, last.evaluations, last.score
            )
            for job, last in paused
            if last
        ]

    @contextmanager
    def expecting(self, job: Job, runs: int) -> Iterator[Callable[[int], None]]:
        """Counts runs like `job` toward the time left. Yields a function that discounts those submitted."""
        left = 0

        def discount(count: int) -> None:
            nonlocal left
            count = min(count, left)
            left -= count
            self.tally.expect(job.stage, job.group, -count, -count * job.guess)

        discount(-runs)
        try:
            yield discount
        finally:
            discount(left)

    def store(self, updates: Updates) -> None:
        if self._keeping:
            self._keep(self._keeping.folder, updates)
        for job, result in updates:
            with self._lock:
                if isinstance(result, Checkpoint):
                    if self._keeping:
                        self._checkpoints[job.key] = result
                    if job in self._waiting:
                        self.tally.advance(job, result.share)
                    continue
                if job in self._waiting:
                    self._waiting.remove(job)
                    self._count(job, result)
                job.future.set_result(result)

    def require_open(self) -> None:
        if not self._open:
            raise Abandoned

    def abandon(self) -> None:
        with self._lock:
            self._open = False
            while self._waiting:
                self._waiting.pop().future.set_exception(Abandoned())

    def _keep(self, folder: RunFolder, updates: Updates) -> None:
        lines = [job.journal_line(result) for job, result in updates if isinstance(result, StoredResult)]
        with self._lock:
            # They go into this journal too, so that it is whole without the earlier run.
            inherited = self._newly_inherited
            self._newly_inherited = []
        if printed := [job.take_printed() for job, _ in updates if job.printed]:
            with folder.printed.open("a", encoding="utf-8") as log:
                log.writelines(printed)
        append_to_journal(folder.journal, inherited + lines)
        for job, result in updates:
            if isinstance(result, Checkpoint):
                write_checkpoint(folder.checkpoints, job.key, result)

    def _resolve_if_known(self, job: Job) -> bool:
        job.speculative = False
        self.tally.expect(job.stage, job.group, 1, job.guess)
        if line := self._known(job):
            if line is not self._stored.pop(job.key, None):
                self._newly_inherited.append(job.journal_line(line.output))
            self.reused += job.stage != EXACT
            self._end(job)
            job.future.set_result(line.output)
        elif job.future.done():
            self._count(job, job.future.result())
        elif job.key in self._checkpoints and not job.scheduled:
            job.checkpoint = self._checkpoints[job.key]
            self.tally.advance(job, job.checkpoint.share)
        return job.future.done()

    def _known(self, job: Job) -> JournalLine | None:
        """The stored result of the same run, if today's libraries could not give another."""
        if not (keeping := self._keeping):
            return None
        own = self._stored.get(job.key)
        if own and keeping.finished:
            return own
        stored = [line for line in (own, None if job.scheduled else keeping.inherited(job)) if line]
        if not stored:
            return None
        versions = job.depends_on
        current = next((line for line in stored if not line.outdated(versions)), None)
        if not current and job.label not in self._told_outdated:
            self._told_outdated.add(job.label)
            outdated = listed(stored[0].outdated(versions))
            note(
                f"Runs of {job.label} are made again, since they may have had another version of {outdated}."
            )
        return current

    def _count(self, job: Job, result: StoredResult | RunFailure) -> None:
        if isinstance(result, RunFailure):
            self._fail(job, redact(result.error))
        else:
            self.computed += job.stage != EXACT
        self._end(job)

    def _end(self, job: Job) -> None:
        self.tally.end(job)
        # A run whose workers kept dying keeps its checkpoint, for `--resume`.
        if self._checkpoints.pop(job.key, None) and not job.checkpoint and self._keeping:
            remove_checkpoint(self._keeping.folder.checkpoints, job.key)

    def _fail(self, job: Job, error: str) -> None:
        instance = job.run.instance.name
        seed = job.run.seed
        self.failures.append(Failure(job.stage, instance, job.label, seed, error))
        if self._keeping and len(self.failures) <= _FAILURES_SHOWN:
            note(f"A run of {job.label} on {instance} (seed {seed}) failed: {error}")
