"""An experiment's tuning in this process alone, with the product's own runs and objectives."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from statistics import fmean
from types import SimpleNamespace
from typing import Any

from threadpoolctl import threadpool_limits

from railfleet import Instance, solve
from railfleet.pipeline.cluster import worker
from railfleet.pipeline.cluster.job import Batch, Job
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.stages.context import Context
from railfleet.pipeline.experiment.stages.measuring import Measurer
from railfleet.pipeline.experiment.stages.tuning import TuningRuns
from railfleet.tuning.outcome import Settings, TuningOutcome
from railfleet.tuning.storage import StoredStudy
from railfleet.tuning.task import Block, Configuration, Measurement
from railfleet.tuning.tuner import tune

MONTHS = ["month-scattered", "month-hub"]
PAPERS_EVALUATIONS = 11_200
_FIRST_FRESH_SEED = 10**6
_bounds: dict[str, float] = {}


class Bench:
    """`tuning` is the section of an experiment file. The tuned settings are judged on `judged_on`."""

    def __init__(self, algorithm: str, tuning: dict[str, Any], judged_on: Sequence[str], seed: int) -> None:
        written = {"seed": seed, "instances": list(judged_on), "algorithms": [algorithm], "tuning": tuning}
        experiment = load_experiment(written)
        self._tuning = experiment.tuning
        self._runs = TuningRuns(experiment, self._tuning, experiment.algorithms[algorithm])
        facts = {instance.name: _facts(instance) for instance in experiment.all_instances}
        self._context = Context("", experiment, None, None, facts, None)
        self._measurer = Measurer(self._context, self._tuning)
        self.judged_on = experiment.instances
        self.task = self._runs.task(self._execute)
        self.evaluations = 0
        self.seconds = 0.0  # of the searches
        self.seconds_in_runs = 0.0  # with setting them up and replaying them

    def tune(self, stored: StoredStudy | None = None) -> TuningOutcome:
        with threadpool_limits(1):
            return tune(self._tuning.method, self.task, stored)

    def error(self, settings: Settings, number: int, cap: float | None = None) -> float:
        """For a tuner that numbers its pairs of an instance and a seed. A capped run costs its cap."""
        names = self.task.instances
        share = min(cap / self.task.run_seconds, 1) if cap else 1
        (measured,) = self._execute(
            [(Configuration(settings), Block(names[number % len(names)], number, share))]
        )
        return cap if cap and (measured.shortfall or measured.error > cap) else measured.error

    def judged(self, settings: Settings, seeds: int, instances: Sequence[Instance] = ()) -> float:
        """The mean error on fresh seeds."""
        jobs = [
            self._runs.job("validation", instance, settings, _FIRST_FRESH_SEED + number)
            for instance in instances or self.judged_on
            for number in range(seeds)
        ]
        return fmean(self._measured(job).error for job in jobs)

    def _execute(self, wanted: Sequence[tuple[Configuration, Block]]) -> Iterator[Measurement]:
        for configuration, block in wanted:
            started = time.process_time()
            measured = self._measured(self._runs.job_for(configuration, block))
            self.evaluations += measured.evaluations
            self.seconds += measured.seconds
            self.seconds_in_runs += time.process_time() - started
            yield measured

    def _measured(self, job: Job) -> Measurement:
        instance = job.run.instance
        job.run = replace(job.run, target=self._context.target(instance, self._tuning.objective.target_gap))
        (output,) = worker.execute("", Batch([job], 3600).task(), instance, job.run.solver).results
        return self._measurer.measure(job.run, output, "tuning")


def _facts(instance: Instance) -> Future[Any]:
    if instance.fingerprint not in _bounds:
        _bounds[instance.fingerprint] = solve(instance, threads=1, time_limit=20).bound
    facts: Future[Any] = Future()
    facts.set_result(SimpleNamespace(bound=_bounds[instance.fingerprint]))
    return facts
