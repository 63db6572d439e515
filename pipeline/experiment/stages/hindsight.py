"""Gives each run on a scenario that scenario's bound with hindsight, which is solved once and kept."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from railfleet.solvers.algorithms.exact import SOLVER
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.policies.best_plans import HINDSIGHT
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario

from ...cluster.job import Job, RunFailure
from ...cluster.scheduler import Scheduler
from ...common.atomic import write_atomically
from ...store.record import EXACT, StoredResult
from ...store.run_folder import RunFolder
from ...store.store import Store
from ...store.versioned import read_cached, to_json
from .dispatcher import RunDispatcher
from .reference import cache_name


class ScenarioDispatcher(RunDispatcher):
    def __init__(self, store: Store, folder: RunFolder, scheduler: Callable[[], Scheduler]) -> None:
        super().__init__(folder, scheduler)
        self._cache = store.path / "exact" / "hindsight"
        self._hindsight_lock = threading.Lock()
        self._hindsight: dict[tuple[str, str], Job] = {}
        self._unsaved: set[Job] = set()

    def get(self, jobs: Sequence[Job]) -> Iterator[StoredResult | None]:
        hindsight = self._submit([(job.run.instance, job.run.scenario) for job in jobs])
        return map(self._bounded, super().get(jobs), hindsight)

    def bounds(self, instance: Instance, scenarios: Sequence[Scenario]) -> list[float]:
        return [self._bound(job) for job in self._submit([(instance, one) for one in scenarios]) if job]

    def _submit(self, cases: Sequence[tuple[Instance, Scenario | None]]) -> list[Job | None]:
        with self._hindsight_lock:
            new: list[Job] = []
            jobs = [self._hindsight_for(instance, one, new) if one else None for instance, one in cases]
            super().get(new)
        return jobs

    def _hindsight_for(self, instance: Instance, scenario: Scenario, new: list[Job]) -> Job:
        """Adds the job to `new` if it has still to be solved."""
        key = instance.fingerprint, scenario.digest
        if key not in self._hindsight:
            solve = Run(instance, HINDSIGHT, scenario=scenario)
            job = self._hindsight[key] = Job(solve, EXACT, HINDSIGHT.name, place=SOLVER.results_version)
            if cached := read_cached(StoredResult, self._path(job)):
                job.future.set_result(cached)
            else:
                new.append(job)
                self._unsaved.add(job)
        return self._hindsight[key]

    def _bounded(self, output: StoredResult | None, hindsight: Job | None) -> StoredResult | None:
        if hindsight is None:
            return output
        bound = self._bound(hindsight)
        return output and replace(output, bound=bound)

    def _bound(self, hindsight: Job) -> float:
        best = hindsight.future.result()
        if isinstance(best, RunFailure):
            raise NoPlanError(
                f"instance {hindsight.run.instance.name} has no bound with hindsight: {best.error}"
            )
        if hindsight in self._unsaved:
            write_atomically(self._path(hindsight), to_json(best))
            self._unsaved.discard(hindsight)
        assert best.bound is not None
        return best.bound

    def _path(self, job: Job) -> Path:
        return self._cache / cache_name(job.run.actual)
