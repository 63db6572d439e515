"""Hands out solver runs: from the journal if they are there, otherwise from the cluster."""

import hashlib
import json
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from railfleet.solvers.core.result import Budget
from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.outcome import Settings

from ...cluster.backlog import Job
from ...cluster.requests import Detail, RunFailure, RunRequest
from ...cluster.scheduler import Finished
from ...common.redaction import redact
from ...common.terminal import note
from ...store.journal import append_to_journal, read_journal
from ...store.record import EXACT, Failure, StoredResult
from ..config.algorithm import Algorithm
from .effort import guess_exact_seconds, guess_seconds
from .progress import Tally

_FAILURES_SHOWN = 5


class Abandoned(BaseException):
    """The experiment is stopping, and this run will not come."""


@dataclass(frozen=True)
class Order:
    """A run, and its place in the experiment."""

    stage: str
    label: str
    instance: Instance
    request: RunRequest
    guess: float
    place: object = None  # tells apart runs that would be the same

    @property
    def group(self) -> Hashable:
        return self.label, self.instance.name, self.request.detail

    @property
    def key(self) -> str:
        request = self.request
        run = [
            request.instance,
            request.use,
            request.settings,
            request.seed,
            vars(request.budget),
            request.detail,
        ]
        text = json.dumps([self.stage, self.label, self.instance.name, self.place, run], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def search_order(
    stage: str,
    algorithm: Algorithm,
    instance: Instance,
    settings: Settings,
    seed: int,
    budget: Budget,
    detail: Detail,
    place: object = None,
) -> Order:
    solver = algorithm.solver
    request = RunRequest(
        instance.fingerprint,
        solver.plugin.digest if solver.plugin else solver.use,
        settings,
        seed,
        budget,
        detail,
    )
    return Order(
        stage,
        algorithm.label,
        instance,
        request,
        guess_seconds(solver.use, settings, instance, budget),
        place,
    )


def exact_order(instance: Instance, settings: Settings) -> Order:
    request = RunRequest(instance.fingerprint, EXACT, settings, detail="plan")
    return Order(EXACT, EXACT, instance, request, guess_exact_seconds(instance))


class RunDispatcher:
    """The counts leave out `exact`, whose front is the store's and not one run's."""

    def __init__(self, journal: Path, submit: Callable[[list[Job]], None]) -> None:
        self.tally = Tally()
        self.computed = self.reused = 0
        self.failures: list[Failure] = []
        self._journal, self._stored, self._submit = journal, read_journal(journal), submit
        self._lock = threading.Lock()
        self._waiting: dict[Job, Order] = {}
        self._open = True

    def get(self, orders: Sequence[Order]) -> Iterator[StoredResult | None]:
        """Starts them all, and yields each in order, or None for one that failed."""
        jobs = [Job(order.request, order.group, order.guess, order.key) for order in orders]
        new = []
        with self._lock:
            if not self._open:
                raise Abandoned
            for job, order in zip(jobs, orders, strict=True):
                self.tally.expect(order.stage, order.group, 1, order.guess)
                if stored := self._stored.pop(job.key, None):
                    self.reused += order.stage != EXACT
                    self._settle(job, order, stored)
                else:
                    self._waiting[job] = order
                    new.append(job)
        self._submit(new)
        results = (job.future.result() for job in jobs)
        return (result if isinstance(result, StoredResult) else None for result in results)

    @contextmanager
    def expecting(self, order: Order, runs: int) -> Iterator[Callable[[int], None]]:
        """Counts runs like `order` toward the time left. The function given takes off those now asked for."""
        left = 0

        def take_off(count: int) -> None:
            nonlocal left
            count = min(count, left)
            left -= count
            self.tally.expect(order.stage, order.group, -count, -count * order.guess)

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
                order = self._waiting.pop(job)
                if isinstance(result, RunFailure):
                    self._fail(order, replace(result, error=redact(result.error)))
                else:
                    self.computed += order.stage != EXACT
                self._settle(job, order, result)

    def abandon(self) -> None:
        with self._lock:
            self._open = False
            while self._waiting:
                self._waiting.popitem()[0].future.set_exception(Abandoned())

    def _settle(self, job: Job, order: Order, result: StoredResult | RunFailure) -> None:
        self.tally.end(order.stage, order.group, order.guess)
        job.future.set_result(result)

    def _fail(self, order: Order, failure: RunFailure) -> None:
        self.failures.append(
            Failure(order.stage, order.instance.name, order.label, order.request.seed, failure.error)
        )
        if len(self.failures) <= _FAILURES_SHOWN:
            note(
                f"A run of {order.label} on {order.instance.name} (seed {order.request.seed}) "
                f"failed: {failure.error}"
            )
