"""A run on its way through the scheduler, and what comes back from a worker."""

import hashlib
import json
import math
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import Run

from ..store.format_1 import JOURNAL_NAMES
from ..store.record import StoredResult

# What a worker sends back. Each kind includes those before it.
Detail = Literal["figures", "front", "plan"]

_SECONDS_TO_REPLAY = 3e-3


@dataclass(frozen=True)
class RunFailure:
    error: str


@dataclass(eq=False)
class Job:
    run: Run
    stage: str
    label: str
    detail: Detail = "figures"
    place: object = None  # tells apart runs that would otherwise have the same key
    future: Future[StoredResult | RunFailure] = field(default_factory=Future)
    losses: int = 0  # workers that died while they held it
    hangs: int = 0
    replication: int = 0  # its number, in that stage
    checkpoint: Checkpoint | None = None  # where its last slice ended
    ahead: bool = False  # nobody waits for it yet: it may only use a CPU that would stand idle
    taken: bool = False  # the scheduler has it, in the backlog or in a task
    narrow: bool = False  # a slice on several CPUs found no node, so it keeps to one

    @property
    def group(self) -> Hashable:
        """Runs of one solver on one instance, whose estimates are wrong by a similar factor."""
        return self.label, self.run.instance.name, self.detail

    @cached_property
    def guess(self) -> float:
        """Its seconds, before any run of its group has been timed."""
        run = self.run
        return min(run.solver.estimate_seconds(run), run.budget.seconds or math.inf) + _SECONDS_TO_REPLAY

    @property
    def guess_left(self) -> float:
        return self.guess * (1 - min(self.checkpoint.share, 1) if self.checkpoint else 1)

    @cached_property
    def key(self) -> str:
        """Its name in the journal. Unfinished runs of earlier releases depend on every detail here."""
        run = self.run
        solver = JOURNAL_NAMES.get(run.solver.identity, run.solver.identity)
        parts = [run.instance.fingerprint, solver, run.settings, run.seed, vars(run.budget), self.detail]
        parts += [] if run.fleet is None else [run.fleet.tolist()]
        parts += [] if run.scenario is None else [run.scenario.digest]
        text = json.dumps([self.stage, self.label, run.instance.name, self.place, parts], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


@dataclass(frozen=True, eq=False)
class Batch:
    """One Ray task. Its jobs are of one group, so they share their instance, solver and detail."""

    jobs: list[Job]
    slice_seconds: float
    threads: int = 1


@dataclass(frozen=True)
class Reply:
    """A batch that takes longer than foreseen is cut short, and has fewer results than runs."""

    results: list[StoredResult | RunFailure | Checkpoint]
    seconds: list[float]  # of each, on all its threads together, without compiling
    libraries: dict[str, str]
