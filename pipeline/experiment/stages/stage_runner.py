"""Runs an experiment's stages side by side on a cluster, until all have ended."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.storage import Storage

from ...cluster.executor import Executor
from ...cluster.progress import Display
from ...cluster.scheduler import Scheduler
from ...common.formatting import counted
from ...common.terminal import note
from ...store.record import EXACT, InstanceFacts
from ...store.run_folder import RunFolder, Stage
from ...store.store import Store
from ..config.definition import Experiment
from .collector import ResultCollector
from .context import Context
from .reference import find_reference
from .replication import run_algorithm
from .training import TrainingDispatcher

_SECONDS_TO_UNWIND = 5


class StageRunner:
    def __init__(
        self,
        experiment: Experiment,
        stage: Stage,
        store: Store,
        folder: RunFolder,
        collector: ResultCollector,
    ) -> None:
        self._experiment = experiment
        self._store = store
        self._folder = folder
        self._collector = collector
        self._targets = experiment.instances if stage == "run" else []
        self._threads: list[threading.Thread] = []
        self.runs = TrainingDispatcher(experiment, collector, store, folder, lambda: self._scheduler)

    def run(self, executor: Executor, storage: Storage | None, checkpoint: Callable[[], None]) -> None:
        """`checkpoint` is called now and then in a thread of its own, so that a kill loses little."""
        experiment = self._experiment
        self._scheduler = Scheduler(executor)
        instances = self._instances()
        note(f"Ray is ready, with {counted(self._scheduler.cpus, 'CPU')}.")

        facts = {
            instance.name: self._in_thread(partial(self._solve_exactly, instance)) for instance in instances
        }
        context = Context(
            self._folder.id, experiment, self.runs, self._collector, facts, storage, self._scheduler.cpus
        )
        stages: list[Future[Any]] = list(facts.values())
        for algorithm in experiment.algorithms.values():
            stages.append(self._in_thread(partial(run_algorithm, context, algorithm, self._targets)))
        try:
            self._drive(stages, checkpoint)
        finally:
            with suppress(OSError):
                self.runs.store(self._scheduler.collect())
            self.runs.abandon()
            deadline = time.monotonic() + _SECONDS_TO_UNWIND
            for thread in self._threads:
                thread.join(max(deadline - time.monotonic(), 0))

    def _drive(self, stages: list[Future[Any]], checkpoint: Callable[[], None]) -> None:
        display = Display(self.runs.tally)
        scheduler = self._scheduler
        saving: Future[None] | None = None
        next_save = time.monotonic() + 2
        with display.showing():
            while stages:
                self.runs.store(scheduler.step())
                display.update(scheduler.runtimes, scheduler.cpus)
                for stage in [stage for stage in stages if stage.done()]:
                    stage.result()
                    stages.remove(stage)
                # Also with no new finding, since the record holds the time spent.
                if stages and saving not in stages and time.monotonic() > next_save:
                    stages.append(saving := self._in_thread(checkpoint))
                    # A record grows with the run, so it is written less often, down to once a minute.
                    next_save = time.monotonic() + min(max(5, display.seconds / 20), 60)

    def _instances(self) -> list[Instance]:
        tuning = self._experiment.tuning
        others = [*tuning.instances, *tuning.held_out] if tuning and tuning.spaces else []
        return list(dict.fromkeys([*others, *self._targets]))

    def _solve_exactly(self, instance: Instance) -> InstanceFacts:
        tuning = self._experiment.tuning
        is_target = instance in self._targets
        with_front = is_target or (tuning is not None and tuning.objective == "hypervolume")
        with_front = with_front and not instance.uncertainty
        point = self._experiment.points.get(instance.name)
        reference = find_reference(self._store, self.runs, instance, with_front, quiet=bool(point))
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

    def _in_thread(self, work: Callable[[], Any]) -> Future[Any]:
        """A daemon, since one that waits for another experiment's lock must not hold up an interrupt."""
        future: Future[Any] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
            self._scheduler.wake()

        self._threads.append(threading.Thread(target=run, daemon=True))
        self._threads[-1].start()
        return future
