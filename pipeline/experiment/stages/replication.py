"""Tunes and replicates one algorithm. Each has a thread, so none waits for another's tuning."""

from contextlib import ExitStack
from dataclasses import replace
from itertools import product

from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.outcome import Settings
from railfleet.tuning.validation import validate

from ...cluster.job import Job
from ..config.algorithm import Algorithm
from ..config.definition import Experiment
from .context import Context
from .tuning import Started, TuningStage, detail_for


def run_algorithm(context: Context, algorithm: Algorithm, instances: list[Instance]) -> None:
    """Tunes it if there is anything to tune, and replicates it on `instances`."""
    experiment = context.experiment
    collector = context.collector
    label = algorithm.label
    if not experiment.tuning or label not in experiment.tuning.spaces:
        started = _submit(context, algorithm, instances, collector.chosen(label), "replication")
        for outputs in started.values():
            _record(context, outputs)
        return

    tuning = experiment.tuning.of(label)
    stage = TuningStage(context, tuning, algorithm)
    validates = tuning.validation_repeats > 0
    with context.study.runs.tally.tuning(), ExitStack() as expectations:
        for instance, kind in product(
            instances, ["replication", "validation"] if validates else ["replication"]
        ):
            job = _job(experiment, algorithm, instance, {}, kind, 1, target=None)
            expectations.enter_context(context.study.runs.expecting(job, experiment.replications))
        outcome = stage.run()
    collector.add_tuning(label, outcome)

    # The defaults run on the replications' own seeds, to see whether tuning helps where it is meant to.
    compared = instances if validates and outcome.tuned != outcome.defaults else []
    replications = _submit(context, algorithm, instances, outcome.tuned, "replication")
    untuned = _submit(context, algorithm, compared, outcome.defaults, "validation")
    checks = stage.validation(outcome)
    for instance, outputs in replications.items():
        finished = _record(context, outputs)
        if validates:
            tuned = stage.errors(finished, "replication")
            defaults = stage.errors(untuned[instance], "replication") if compared else tuned
            checks += filter(None, [validate(instance.name, "target", tuned, defaults)])
    collector.add_tuning(label, replace(outcome, validation=checks, path=stage.ablation(outcome)))


def _submit(
    context: Context, algorithm: Algorithm, instances: list[Instance], tuned: Settings, stage: str
) -> dict[Instance, Started]:
    experiment = context.experiment
    numbers = range(1, experiment.replications + 1)
    targets = {instance: context.target(instance, experiment.target_gap) for instance in instances}
    jobs = {
        one: [_job(experiment, algorithm, one, tuned, stage, n, targets[one]) for n in numbers]
        for one in instances
    }
    context.study.start_trainings([job for some in jobs.values() for job in some])
    return {instance: zip(some, context.study.get(some), strict=True) for instance, some in jobs.items()}


def _job(
    experiment: Experiment,
    algorithm: Algorithm,
    instance: Instance,
    tuned: Settings,
    stage: str,
    number: int,
    target: float | None,
) -> Job:
    settings, budget = experiment.as_replicated(algorithm, tuned)
    seed = experiment.replication_seed(instance, algorithm, number)
    detail = detail_for(experiment.tuning) if experiment.tuning and stage != "replication" else "plan"
    scenario = experiment.scenario(instance, "replication", number)
    run = replace(algorithm.run(instance, settings, seed, budget, scenario), target=target)
    known_as = algorithm.base, experiment.base_of(instance).name
    return Job(run, stage, algorithm.label, detail, replication=number, known_as=known_as)


def _record(context: Context, started: Started) -> Started:
    finished = []
    for job, output in started:
        instance = job.run.instance
        if output:
            context.gap(instance, output)  # a score above the bound must not reach the record
            context.collector.add_replication(instance.name, job.label, job.replication, job.run.seed, output)
        finished.append((job, output))
    return finished
