"""Tunes and replicates one algorithm. Each has a thread, so none waits for another's tuning."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import product

from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.outcome import Settings
from railfleet.tuning.validation import validate

from ...cluster.job import Detail, Job
from ...store.record import StoredResult
from ..config.algorithm import Algorithm
from .context import Context
from .tuning import TuningStage


def run_algorithm(context: Context, algorithm: Algorithm, instances: list[Instance]) -> None:
    """Tunes it if there is anything to tune, and replicates it on `instances`."""
    experiment = context.experiment
    collector = context.collector
    label = algorithm.label
    if not experiment.tuning or label not in experiment.tuning.spaces:
        started = _submit(context, algorithm, instances, collector.chosen(label), "replication")
        for instance, outputs in started.items():
            _record(context, algorithm, instance, outputs)
        return

    stage = TuningStage(context, experiment.tuning, algorithm)
    validates = experiment.tuning.validation_repeats > 0
    with context.study.runs.tally.tuning(), ExitStack() as expectations:
        for instance, kind in product(
            instances, ["replication", "validation"] if validates else ["replication"]
        ):
            job = _job(context, algorithm, instance, {}, kind, 1)
            expectations.enter_context(context.study.runs.expecting(job, experiment.replications))
        outcome = stage.run()
    collector.add_tuning(label, outcome)

    # The defaults run on the replications' own seeds, to see whether tuning helps where it is meant to.
    compared = instances if validates and outcome.tuned != outcome.defaults else []
    replications = _submit(context, algorithm, instances, outcome.tuned, "replication")
    untuned = _submit(context, algorithm, compared, outcome.defaults, "validation")
    checks = stage.validation(outcome)
    for instance, outputs in replications.items():
        tuned = [
            context.error(instance, one, "replication")
            for one in _record(context, algorithm, instance, outputs)
        ]
        defaults = (
            [context.error(instance, one, "replication") for one in untuned[instance]] if compared else tuned
        )
        if validates and (check := validate(instance.name, "target", tuned, defaults)):
            checks.append(check)
    collector.add_tuning(label, replace(outcome, validation=checks))


def _submit(
    context: Context, algorithm: Algorithm, instances: list[Instance], tuned: Settings, stage: str
) -> dict[Instance, Iterator[StoredResult | None]]:
    numbers = range(1, context.experiment.replications + 1)
    jobs = {one: [_job(context, algorithm, one, tuned, stage, n) for n in numbers] for one in instances}
    context.study.start_trainings([job for some in jobs.values() for job in some])
    return {instance: context.study.get(some) for instance, some in jobs.items()}


def _job(
    context: Context, algorithm: Algorithm, instance: Instance, tuned: Settings, stage: str, number: int
) -> Job:
    experiment = context.experiment
    by_front = experiment.tuning is not None and experiment.tuning.objective == "hypervolume"
    settings = algorithm.settings(tuned)
    seed = experiment.replication_seed(instance, algorithm, number)
    detail: Detail = "plan" if stage == "replication" else "front" if by_front else "figures"
    scenario = experiment.scenario(instance, "replication", number)
    run = algorithm.run(instance, settings, seed, experiment.budget, scenario)
    known_as = algorithm.base, experiment.base_of(instance).name
    return Job(run, stage, algorithm.label, detail, replication=number, known_as=known_as)


def _record(
    context: Context, algorithm: Algorithm, instance: Instance, outputs: Iterator[StoredResult | None]
) -> list[StoredResult | None]:
    kept = []
    for number, output in enumerate(outputs, start=1):
        if output:
            context.gap(instance, output)  # a score above the bound must not reach the record
            seed = context.experiment.replication_seed(instance, algorithm, number)
            context.collector.add_replication(instance.name, algorithm.label, number, seed, output)
        kept.append(output)
    return kept
