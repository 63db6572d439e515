"""Runs an experiment's stages side by side as one study, until all have ended."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.storage import Storage

from ...cluster.executor import Executor
from ...cluster.job import Job
from ...common.formatting import counted
from ...common.terminal import note
from ...store.record import EXACT, InstanceFacts, Stage, Training
from ...studies.keeping import Keeping
from ...studies.study import Study
from ...studies.training import TrainingSeed
from ..config.definition import Experiment
from .collector import ResultCollector
from .context import Context
from .reference import find_reference
from .replication import run_algorithm


class StageRunner:
    def __init__(
        self, experiment: Experiment, stage: Stage, keeping: Keeping, collector: ResultCollector
    ) -> None:
        self.study = Study(keeping, self._training_seed, self._add_training)
        self._experiment = experiment
        self._keeping = keeping
        self._collector = collector
        self._targets = experiment.instances if stage == "run" else []

    def run(self, executor: Executor, storage: Storage | None, checkpoint: Callable[[], None]) -> None:
        """`checkpoint` is called now and then in a thread of its own, so that a kill loses little."""
        experiment = self._experiment
        with self.study.on(executor) as study:
            note(f"Ray is ready, with {counted(study.cpus, 'CPU')}.")
            facts = {one.name: study.start(partial(self._solve_exactly, one)) for one in self._instances()}
            context = Context(self._keeping.folder.id, experiment, study, self._collector, facts, storage)
            stages: list[Future[Any]] = list(facts.values())
            for algorithm in experiment.algorithms.values():
                stages.append(study.start(partial(run_algorithm, context, algorithm, self._targets)))
            saver = _Saver(study, checkpoint)
            study.wait_for(stages, meanwhile=lambda: saver.save_if_due(self._collector.has_news))
            study.wait_for(saver.under_way)

    def _instances(self) -> list[Instance]:
        tuning = self._experiment.tuning
        others = tuning.all_instances if tuning and tuning.spaces else []
        return list(dict.fromkeys([*others, *self._targets]))

    def _solve_exactly(self, instance: Instance) -> InstanceFacts:
        tuning = self._experiment.tuning
        is_target = instance in self._targets
        with_front = is_target or (tuning is not None and tuning.objective.name == "hypervolume")
        with_front = with_front and not instance.uncertainty
        point = self._experiment.points.get(instance.name)
        reference = find_reference(self._keeping.bounds, self.study, instance, with_front, quiet=bool(point))
        facts = reference.facts(instance, self._experiment.base_of(instance).name in self._experiment.bundled)
        if point:
            facts = replace(facts, varied=point.varied, varied_from=point.base.name)
        if is_target and not instance.uncertainty:
            self._collector.add_replication(
                instance.name, EXACT, 1, 0, replace(reference.best, front=reference.front)
            )
        if is_target:
            self._collector.add_instance(facts)
        return facts

    def _training_seed(self, job: Job) -> TrainingSeed:
        experiment = self._experiment
        number = experiment.training_number(job.replication or 1)
        seed = experiment.seed_for("training", experiment.base_of(job.run.instance).fingerprint, number)
        return TrainingSeed(seed, number)

    def _add_training(self, job: Job, training: Training) -> None:
        if job.stage == "replication":
            self._collector.add_training(
                replace(training, instance=job.run.instance.name, algorithm=job.label)
            )


class _Saver:
    """Saves also when there is no new finding, since the record holds the time spent."""

    def __init__(self, study: Study, save: Callable[[], None]) -> None:
        self.under_way: list[Future[None]] = []  # at most one
        self._study = study
        self._save = save
        self._started = time.monotonic()
        self._due = self._started + 2
        self._earliest = self._started

    def save_if_due(self, has_news: bool) -> None:
        """News is saved sooner."""
        if self.under_way and self.under_way[0].done():
            self.under_way.pop().result()
        now = time.monotonic()
        if not self.under_way and now > (self._earliest if has_news else self._due):
            self.under_way.append(self._study.start(self._save))
            # A record grows with the run, so it is written less often, down to once a minute.
            self._due = now + min(max(5, (now - self._started) / 20), 60)
            self._earliest = now + (self._due - now) / 5
