"""Each scenario's bound with hindsight. It is solved once for all the runs that meet the scenario."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from railfleet.solvers.algorithms.exact import SOLVER
from railfleet.solvers.core.solver import Run
from railfleet.solvers.policies.best_plans import HINDSIGHT
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario

from ..cluster.job import Job, RunFailure
from ..store.record import EXACT, StoredResult
from ..store.versioned import read_cached, write_cached
from .dispatcher import RunDispatcher


def cache_name(instance: Instance) -> str:
    """Holds the solver's version, so that a bound is not used again once the solver is corrected."""
    return f"{instance.fingerprint}-v{SOLVER.results_version}{SOLVER.revision_for(instance)}.json"


@dataclass
class Hindsight:
    future: Future[StoredResult | RunFailure]
    unsaved_at: Path | None = None

    def save(self, best: StoredResult) -> None:
        if path := self.unsaved_at:
            self.unsaved_at = None
            write_cached(path, best)


class HindsightSolves:
    def __init__(self, runs: RunDispatcher, cache: Path | None) -> None:
        """With a `cache`, these are among an experiment's exact solves, and later experiments find them."""
        self._runs = runs
        self._cache = cache
        self._lock = threading.Lock()
        self._started: dict[tuple[str, str], Hindsight] = {}

    def job(self, instance: Instance, scenario: Scenario | None = None) -> Job:
        stage = EXACT if self._cache else HINDSIGHT.name
        run = Run(instance, HINDSIGHT, scenario=scenario)
        return Job(run, stage, HINDSIGHT.name, place=SOLVER.results_version)

    def start(self, cases: Sequence[tuple[Instance, Scenario]]) -> list[Hindsight]:
        with self._lock:
            new: list[Job] = []
            found = [self._find_or_add(instance, scenario, new) for instance, scenario in cases]
            self._runs.submit(new)
        return found

    def _find_or_add(self, instance: Instance, scenario: Scenario, new: list[Job]) -> Hindsight:
        key = instance.fingerprint, scenario.digest
        if key not in self._started:
            job = self.job(instance, scenario)
            path = self._cache / cache_name(job.run.actual) if self._cache else None
            if cached := path and read_cached(StoredResult, path):
                job.future.set_result(cached)
            else:
                new.append(job)
            self._started[key] = Hindsight(job.future, unsaved_at=None if cached else path)
        return self._started[key]
