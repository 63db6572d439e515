"""Gives each run of a solver that learns its model, which is trained once and kept in the run's folder."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from pathlib import Path

from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import SolverError
from railfleet.solvers.policies.policy import Policy

from ...cluster.job import Job, RunFailure
from ...cluster.scheduler import Scheduler
from ...common.formatting import counted
from ...common.redaction import redact_all
from ...common.terminal import duration, note
from ...plugins.training import train, trains
from ...store.models import model_digest, read_model, write_model
from ...store.record import StoredResult, Training
from ...store.run_folder import RunFolder
from ...store.store import Store
from ..config.definition import Experiment
from .collector import ResultCollector
from .dispatcher import Abandoned, RunDispatcher
from .hindsight import ScenarioDispatcher


class TrainingDispatcher(ScenarioDispatcher):
    def __init__(
        self,
        experiment: Experiment,
        collector: ResultCollector,
        store: Store,
        folder: RunFolder,
        scheduler: Callable[[], Scheduler],
    ) -> None:
        super().__init__(store, folder, scheduler)
        self._experiment = experiment
        self._collector = collector
        self._training_lock = threading.Lock()
        self._trainings: dict[str, Future[tuple[Training, bytes]]] = {}
        # Each training has a process on this machine.
        self._places = threading.Semaphore(usable_cpus())
        self.inherited_models: Callable[[str], Path | None] = lambda _: None  # an earlier run's, by label

    def prepare(self, jobs: Sequence[Job]) -> None:
        """Starts the trainings that `jobs` need, so that they go on side by side."""
        for job in jobs:
            if trains(job.run.solver):
                self._training_for(job)

    def get(self, jobs: Sequence[Job]) -> Iterator[StoredResult | None]:
        """Waits for the models."""
        self.prepare(jobs)
        return super().get([self._with_model(job) if trains(job.run.solver) else job for job in jobs])

    def _with_model(self, job: Job) -> Job:
        try:
            training, model = self._training_for(job).result()
        except SolverError as error:
            job.future.set_result(RunFailure(str(error)))
            return job
        if job.stage == "replication":
            self._collector.add_training(
                replace(training, instance=job.run.instance.name, algorithm=job.label)
            )
        return replace(job, run=replace(job.run, model=model))

    def _training_for(self, job: Job) -> Future[tuple[Training, bytes]]:
        experiment = self._experiment
        run = job.run
        number = experiment.training_number(job.replication or 1)
        seed = experiment.seed_for("training", experiment.base_of(run.instance).fingerprint, number)
        parts = [experiment.fingerprints[run.instance.name], run.solver.identity, run.settings, seed]
        parts += [None if run.fleet is None else run.fleet.tolist()]
        parts += [] if isinstance(run.solver, Policy) else [vars(run.budget)]  # it bounds the episodes
        key = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]
        with self._training_lock:
            if key not in self._trainings:
                self._trainings[key] = Future()
                threading.Thread(target=self._resolve, args=(job, key, number, seed), daemon=True).start()
            return self._trainings[key]

    def _resolve(self, job: Job, key: str, number: int, seed: int) -> None:
        try:
            if not (found := read_model(self._folder.models, key)):
                earlier = self.inherited_models(job.label)
                found = (read_model(earlier, key) if earlier else None) or self._train(job, key, number, seed)
                write_model(self._folder.models, *found)
            self._trainings[key].set_result(found)
        except BaseException as error:
            self._trainings[key].set_exception(error)

    def _train(self, job: Job, key: str, number: int, seed: int) -> tuple[Training, bytes]:
        with self._places:
            self._require_open()
            trained = train(job.run, seed, partial(self._play, job), self._require_open)
        name = job.run.instance.name
        settings = redact_all(job.run.settings)
        if job.stage == "replication":
            effort = f"{counted(trained.episodes, 'episode')} in {duration(trained.seconds)}"
            note(f"Trained {job.label} on {name}: {effort}.")
        account = (trained.seconds, trained.episodes, trained.curve, trained.figures)
        digest = model_digest(trained.model)
        return Training(key, name, job.label, number, seed, settings, *account, digest), trained.model

    def _play(self, like: Job, runs: list[Run]) -> list[float]:
        """Episodes need no bound. They are in the journal, so an interrupted training plays none twice."""
        jobs = [Job(run, "training", like.label, known_as=like.known_as) for run in runs]
        outputs = list(RunDispatcher.get(self, jobs))
        for job, output in zip(jobs, outputs, strict=True):
            if output is None and isinstance(failure := job.future.result(), RunFailure):
                raise SolverError(f"an episode failed: {failure.error}")
        return [output.score for output in outputs if output]

    def _require_open(self) -> None:
        if not self._open:
            raise Abandoned
