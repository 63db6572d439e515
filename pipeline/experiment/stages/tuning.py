"""Tunes one algorithm, and checks the result on seeds that tuning never saw."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, starmap
from typing import Literal

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario
from railfleet.tuning.outcome import Settings, TuningOutcome, Validation
from railfleet.tuning.storage import StoredStudy
from railfleet.tuning.task import Block, Configuration, Execute, Measurement, Task
from railfleet.tuning.tuner import tune
from railfleet.tuning.validation import validate

from ...cluster.job import Detail, Job
from ...common.formatting import counted
from ...common.terminal import duration, note
from ...files.problems import listed
from ...plugins.training import trains
from ...store.record import StoredResult, TuningRun
from ..config.algorithm import Algorithm
from ..config.definition import Experiment, Tuning
from ..config.uncertainty import Role
from .context import Context

_MOST_AHEAD = 1000


class TuningRuns:
    """What tuning one algorithm consists of. It needs no cluster, so `--dry-run` uses it too."""

    def __init__(self, experiment: Experiment, tuning: Tuning, algorithm: Algorithm) -> None:
        self._experiment = experiment
        self._tuning = tuning
        self._algorithm = algorithm
        self._instances = {instance.name: instance for instance in tuning.instances}
        # With an evaluation budget every run spends all of it, unless the user fixed a stop rule.
        raised = algorithm.solver.raised_stop_rules if tuning.budget.evaluations else {}
        self.raised = {name: value for name, value in raised.items() if name not in algorithm.fixed}

    def task(self, execute: Execute) -> Task:
        tuning = self._tuning
        algorithm = self._algorithm
        space = tuning.spaces[algorithm.label]
        if not tuning.method.by_levels:
            # A raised stop rule has no effect, so tuning would give it a value by chance.
            parents = {parent for parameter in space.values() for parent in parameter.when}
            space = {
                name: space[name] for name in sorted(space) if name not in self.raised.keys() - parents
            } or space
        return Task(
            space=space,
            defaults={name: algorithm.solver.settings[name].default for name in space},
            valid=algorithm.valid,
            execute=execute,
            instances=list(self._instances),
            repeats=tuning.repeats,
            seed=self._experiment.seed_for("sampler", algorithm.base),
            max_runs=tuning.max_runs,
            batch=tuning.batch,
            objective=tuning.objective,
            start=[
                {name: one[name] for name in space if name in one}
                for one in tuning.start.get(algorithm.label, [])
            ],
        )

    def job(
        self, stage: str, instance: Instance, tuned: Settings, seed: int, scenario: Scenario | None = None
    ) -> Job:
        algorithm = self._algorithm
        settings = self._algorithm.settings(tuned) | self.raised
        detail: Detail = "front" if self._tuning.objective == "hypervolume" else "figures"
        run = algorithm.run(instance, settings, seed, self._tuning.budget, scenario)
        return Job(run, stage, algorithm.label, detail, tuned)

    def job_for(self, configuration: Configuration, block: Block) -> Job:
        instance = self._instances[block.instance]
        stage = "validation" if configuration.number is None else "tuning"
        return self.job(stage, instance, configuration.settings, *self.draw(instance, "tuning", block.repeat))

    def draw(self, instance: Instance, role: Role, repeat: int) -> tuple[int, Scenario | None]:
        """The seed and the scenario that all settings share in this repeat."""
        seed = self._experiment.seed_for(role, instance.fingerprint, repeat)
        return seed, self._experiment.scenario(instance, role, repeat)


class TuningStage:
    def __init__(self, context: Context, tuning: Tuning, algorithm: Algorithm) -> None:
        self._context = context
        self._tuning = tuning
        self._algorithm = algorithm
        self._runs = TuningRuns(context.experiment, tuning, algorithm)
        self._discount: Callable[[int], None] = lambda _: None

    def run(self) -> TuningOutcome:
        context = self._context
        method = self._tuning.method
        label = self._algorithm.label
        task = self._runs.task(self._execute)
        if self._tuning.run_ahead and not trains(self._algorithm.solver):
            task = replace(task, offer=self._offer)
        typical = self._runs.job("tuning", self._tuning.instances[0], {}, 0)
        runs = method.planned_runs(task)
        if method.announces_runs:
            seconds = duration(max(runs * typical.guess / max(context.study.cpus, 1), 1))
            cpus = counted(context.study.cpus, "CPU")
            note(f"The {method.name} of {label} takes {runs:,} runs: roughly {seconds} on {cpus}.")
        assert context.storage is not None
        stored = StoredStudy(context.storage, f"{context.experiment.name}/{context.run_id}/{label}")
        with context.study.runs.expecting(typical, runs) as self._discount:
            outcome = tune(method, task, stored)
        task.offer(())
        if idle := [name for name in self._tuning.spaces[label] if name in self._runs.raised]:
            outcome.notes.append(f"Every run spent the same evaluations, so {listed(idle)} had no effect.")
        return outcome

    def validation(self, outcome: TuningOutcome) -> list[Validation]:
        """Runs the winner and the defaults again, on the tuning instances and the held-out ones."""
        roles: list[tuple[Literal["tuning", "held-out"], Instance]] = [
            *(("tuning", instance) for instance in self._tuning.instances),
            *(("held-out", instance) for instance in self._tuning.held_out),
        ]
        rivals = [outcome.tuned] if outcome.tuned == outcome.defaults else [outcome.tuned, outcome.defaults]
        started = [[self._submit_checks(instance, settings) for settings in rivals] for _, instance in roles]
        checks = []
        for (role, instance), outputs in zip(roles, started, strict=True):
            errors = [
                [self._context.error(instance, output, "validation") for output in runs] for runs in outputs
            ]
            checks.append(validate(instance.name, role, errors[0], errors[-1]))
        return [check for check in checks if check]

    def _submit_checks(self, instance: Instance, settings: Settings) -> Iterator[StoredResult | None]:
        repeats = range(1, self._tuning.validation_repeats + 1)
        draws = [self._runs.draw(instance, "validation", n) for n in repeats]
        return self._context.study.get([self._runs.job("validation", instance, settings, *d) for d in draws])

    def _execute(self, wanted: Sequence[tuple[Configuration, Block]]) -> Iterator[Measurement]:
        jobs = list(starmap(self._runs.job_for, wanted))
        self._discount(len(jobs))
        return map(self._measured, wanted, jobs, self._context.study.get(jobs))

    def _offer(self, likely: Iterable[tuple[Configuration, Block]]) -> None:
        self._context.study.runs.offer(
            self._algorithm.label, starmap(self._runs.job_for, islice(likely, _MOST_AHEAD))
        )

    def _measured(
        self, wanted: tuple[Configuration, Block], job: Job, output: StoredResult | None
    ) -> Measurement:
        context = self._context
        instance = job.run.instance
        configuration, block = wanted
        error = context.error(instance, output, "tuning")
        if configuration.number is not None:
            run = TuningRun(
                algorithm=job.label,
                trial=configuration.number,
                repeat=block.repeat,
                instance=instance.name,
                seed=job.run.seed,
                score=output.score if output else None,
                gap=context.gap(instance, output) if output else None,
                evaluations=output.evaluations if output else None,
                error=error,
            )
            context.collector.add_tuning_run(run, self._algorithm.settings(configuration.settings))
        return Measurement(error, output.evaluations if output else 0)
