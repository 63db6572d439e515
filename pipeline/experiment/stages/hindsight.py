"""Gives each run on a scenario that scenario's bound with hindsight, which is solved once and kept."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from railfleet.solvers.algorithms.exact import SOLVER
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.policies.best_plans import HINDSIGHT

from ...cluster.job import Job, RunFailure
from ...cluster.scheduler import Scheduler
from ...common.atomic import write_atomically
from ...store.record import EXACT, StoredResult
from ...store.run_folder import RunFolder
from ...store.store import Store
from ...store.versioned import DamagedError, from_json, to_json
from .dispatcher import RunDispatcher
from .reference import kept_name


class ScenarioDispatcher(RunDispatcher):
    def __init__(self, store: Store, folder: RunFolder, scheduler: Callable[[], Scheduler]) -> None:
        super().__init__(folder, scheduler)
        self._kept_in, self._hindsight_lock = store.path / "exact" / "hindsight", threading.Lock()
        self._hindsight: dict[tuple[str, str], Job] = {}
        self._unsaved: set[Job] = set()

    def get(self, jobs: Sequence[Job]) -> Iterator[StoredResult | None]:
        with self._hindsight_lock:
            new: list[Job] = []
            yardsticks = [self._hindsight_for(job.run, new) for job in jobs]
            super().get(new)
        return map(self._bounded, super().get(jobs), yardsticks)

    def _hindsight_for(self, run: Run, new: list[Job]) -> Job | None:
        """Adds the job to `new` if it has still to be solved."""
        if run.scenario is None:
            return None
        key = run.instance.fingerprint, run.scenario.digest
        if key not in self._hindsight:
            solve = Run(run.instance, HINDSIGHT, scenario=run.scenario)
            job = self._hindsight[key] = Job(solve, EXACT, HINDSIGHT.name, place=SOLVER.results_version)
            with suppress(FileNotFoundError, DamagedError):
                job.future.set_result(from_json(StoredResult, self._path(job).read_bytes(), self._path(job)))
            if not job.future.done():
                new.append(job)
                self._unsaved.add(job)
        return self._hindsight[key]

    def _bounded(self, output: StoredResult | None, yardstick: Job | None) -> StoredResult | None:
        if yardstick is None:
            return output
        best = yardstick.future.result()
        if isinstance(best, RunFailure):
            raise NoPlanError(
                f"instance {yardstick.run.instance.name} has no bound with hindsight: {best.error}"
            )
        if yardstick in self._unsaved:
            self._kept_in.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path(yardstick), to_json(best))
            self._unsaved.discard(yardstick)
        return output and replace(output, bound=best.bound)

    def _path(self, job: Job) -> Path:
        return self._kept_in / kept_name(job.run.actual)
