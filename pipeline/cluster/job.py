"""A run on its way through the scheduler, and what comes back from a worker."""

import json
import math
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import Run, Solver
from railfleet.solvers.errors import SolverError
from railfleet.solvers.policies.best_plans import is_long
from railfleet.solvers.problem.instance import Instance, Ints, Uncertainty

from ..analysis.plan_summary import WagonUsage
from ..common.machine import versions
from ..common.redaction import redact, redact_all
from ..plugins.solver import solver_versions
from ..store.journal import run_key
from ..store.models import model_digest
from ..store.record import LONG_HORIZON_PLAN, JournalLine, RunName, StoredResult

# What a worker sends back. Each has the figures, and "plan" has the curve and the front too. The last two
# give a `ScenarioResult`.
Detail = Literal["figures", "curve", "front", "plan", "by type", "by type and plan"]

_SECONDS_TO_REPLAY = 3e-3
_model_digest = lru_cache(maxsize=1)(model_digest)  # many runs in a row share one model


@dataclass(frozen=True)
class RunFailure:
    error: str
    kind: type[BaseException] = SolverError  # what to raise, for a caller that cannot go on without the run


@dataclass(frozen=True, kw_only=True)
class ScenarioResult(StoredResult):
    """With the figures of each wagon type."""

    on_time: float
    usage: list[WagonUsage]
    profits: list[float]
    delays: list[float]
    most_hired: list[int]
    promises: Ints  # by row with a `min_carried` and by type: the loads carried, and those ordered
    whole_score: float  # of all days, where `score` is that of one period


@dataclass(eq=False)
class Job:
    run: Run
    stage: str
    label: str
    detail: Detail = "figures"
    place: object = None  # tells apart runs that would otherwise have the same key
    future: Future[StoredResult | RunFailure] = field(default_factory=Future)
    worker_deaths: int = 0
    hangs: int = 0
    replication: int = 0  # its number, in that stage
    checkpoint: Checkpoint | None = None  # where its last slice ended
    speculative: bool = False  # nobody waits for it yet: it may only use a CPU that would stand idle
    scheduled: bool = False  # it is in the backlog or in a task
    single_threaded: bool = False  # set when a slice on several CPUs found no node
    printed: str = ""  # by a user's solver, until it is stored
    # The label and the instance's name before `vary`, so that a sweep shares runs with any other experiment.
    known_as: tuple[str, str] | None = None

    @property
    def group(self) -> Hashable:
        """Runs of one solver on one instance, whose estimates are wrong by a similar factor."""
        return self.label, self.run.instance.name, self.instance_key, self.detail

    @property
    def instance_key(self) -> tuple[str, Uncertainty | None]:
        """Two cases may differ in nothing but their uncertainty, which a fingerprint leaves out."""
        return self.run.instance.fingerprint, self.run.instance.uncertainty

    @cached_property
    def guess(self) -> float:
        """The solver's own guess of the runtime in seconds, which `RuntimeModel` corrects."""
        run = self.run
        return min(run.solver.estimate_seconds(run), run.budget.seconds or math.inf) + _SECONDS_TO_REPLAY

    @property
    def guess_left(self) -> float:
        return self.guess * (1 - min(self.checkpoint.share, 1) if self.checkpoint else 1)

    @cached_property
    def key(self) -> str:
        run = self.run
        inputs: list[object] = [run.settings, run.seed, vars(run.budget), self.detail]
        if run.fleet is not None:
            inputs.append(run.fleet.tolist())
        if run.scenario is not None:
            inputs.append(run.scenario.digest)
        if run.model is not None:
            inputs.append(_model_digest(run.model))
        if run.target is not None:
            inputs.append({"target": run.target})
        if run.whole_budget is not None:
            inputs.append({"of": vars(run.whole_budget)})
        if revision := run.solver.revision_for(run.instance):
            inputs.append({"revision": revision})
        names = self.known_as or (self.label, run.instance.name)
        return run_key(
            [self.stage, *names, self.place], run.instance.fingerprint, run.solver.identity, inputs
        )

    @property
    def depends_on(self) -> dict[str, str]:
        """The versions of all else that could change its result."""
        long = self.run.scenario is not None and is_long(self.run.instance)
        libraries = versions(self.run.solver.libraries_for(self.run.settings))
        return solver_versions(self.run.solver) | libraries | (LONG_HORIZON_PLAN if long else {})

    def take_printed(self) -> str:
        """What it printed, under a line that says which run it was."""
        run = self.run
        number = f" {self.replication}" if self.stage == "replication" else ""
        scenario = f", scenario {run.scenario.name}" if run.scenario else ""
        settings = json.dumps(run.settings, ensure_ascii=False)
        heading = f"{self.stage}{number} of {self.label} on {run.instance.name}{scenario}"
        text = redact(f"== {heading}, seed {run.seed}: {settings}\n{self.printed.rstrip()}\n\n")
        self.printed = ""
        return text

    def journal_line(self, output: StoredResult) -> JournalLine:
        run = self.run
        name = RunName(
            stage=self.stage,
            instance=run.instance.name,
            algorithm=self.label,
            settings=redact_all(run.settings),
            seed=run.seed,
            scenario=run.scenario.name if run.scenario else "",
            replication=self.replication,
        )
        return JournalLine(self.key, output, name, self.depends_on)


@dataclass(frozen=True)
class WorkerTask:
    """A batch as a worker receives it. The instance and the solver travel apart, and are kept by key."""

    instance_key: str
    solver_key: Hashable
    detail: Detail
    slice_seconds: float
    runs: list[tuple[dict[str, Any], bytes | None]]  # a `Run`'s other arguments, and its checkpoint's state


@dataclass(frozen=True, eq=False)
class Batch:
    """Jobs that go to a worker together. They share their instance, solver and detail."""

    jobs: list[Job]
    slice_seconds: float
    threads: int = 1

    @property
    def instance(self) -> Instance:
        return self.jobs[0].run.instance

    @property
    def instance_key(self) -> str:
        return str(self.jobs[0].instance_key)

    @property
    def solver(self) -> Solver:
        return self.jobs[0].run.solver

    def task(self) -> WorkerTask:
        first = self.jobs[0]
        names = (
            "settings",
            "seed",
            "budget",
            "fleet",
            "scenario",
            "model",
            "clock",
            "target",
            "whole_budget",
        )
        runs = [
            (
                {name: getattr(job.run, name) for name in names} | {"threads": self.threads},
                job.checkpoint.state if job.checkpoint else None,
            )
            for job in self.jobs
        ]
        # With the label, so that two labels of one user's solver do not share a process.
        solver_key = self.solver.identity, first.label
        return WorkerTask(self.instance_key, solver_key, first.detail, self.slice_seconds, runs)


@dataclass(frozen=True)
class Reply:
    """A batch that takes longer than foreseen is cut short, and has fewer results than runs."""

    results: list[StoredResult | RunFailure | Checkpoint]
    seconds: list[float]  # of each, on all its threads together, without compiling
    libraries: dict[str, str]
    printed: dict[int, str] = field(default_factory=dict)  # by a user's solver, by the run's position
