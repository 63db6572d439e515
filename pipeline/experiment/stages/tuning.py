"""Tunes one algorithm, and checks the result on seeds that tuning never saw."""

import math
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, starmap
from typing import Literal

from railfleet.solvers.core.solver import Budget
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario
from railfleet.tuning.ablation import ablation
from railfleet.tuning.outcome import Settings, Standing, Step, TuningOutcome, Validation
from railfleet.tuning.storage import StoredStudy
from railfleet.tuning.task import Block, Configuration, Execute, Measurement, Task
from railfleet.tuning.tuner import tune
from railfleet.tuning.validation import validate

from ...cluster.job import Detail, Job
from ...common.formatting import counted, setting
from ...common.redaction import redact
from ...common.terminal import duration, note, printable
from ...files.problems import listed
from ...plugins.training import trains
from ...report.experiment.tuning_sentences import error_text
from ...store.record import StoredResult, TuningRun
from ..config.algorithm import Algorithm
from ..config.definition import Experiment, Tuning
from ..config.uncertainty import Role
from .context import Context
from .measuring import Measurer

_MOST_AHEAD = 1000
_LONGEST_LINE = 200

# Jobs with their results, each of which may have to be waited for.
Started = Iterable[tuple[Job, StoredResult | None]]


def detail_for(tuning: Tuning) -> Detail:
    """What the objective needs to know of a run."""
    name = tuning.objective.name
    return "front" if name == "hypervolume" else "curve" if name in ("anytime", "function") else "figures"


class TuningRuns:
    """What tuning one algorithm consists of. It needs no cluster, so `--dry-run` uses it too."""

    def __init__(self, experiment: Experiment, tuning: Tuning, algorithm: Algorithm) -> None:
        self._experiment = experiment
        self._tuning = tuning
        self._algorithm = algorithm
        self._instances = {instance.name: instance for instance in tuning.instances}
        self.raised = tuning.lifted(algorithm)
        budget = tuning.budget
        # A policy's error is known only when it has played every day.
        self.stops_early = bool(
            tuning.stop_early
            and tuning.method.stops_early
            and algorithm.solver.stops_early
            and not (experiment.scenarios or trains(algorithm.solver))
            and (budget.evaluations or budget.seconds)
            and (tuning.objective.name == "gap" or tuning.objective.has_target)
        )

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
            objective=tuning.objective.name,
            max_evaluations=tuning.max_evaluations,
            max_seconds=tuning.max_seconds,
            run_evaluations=tuning.budget.evaluations,
            run_seconds=tuning.budget.seconds,
            stop_early=self.stops_early,
            start=[
                {name: one[name] for name in space if name in one}
                for one in tuning.start.get(algorithm.label, [])
            ],
        )

    def planned(self, task: Task) -> int:
        """About how many whole runs the study takes. Where it counts seconds, that is a guess."""
        runs = self._tuning.method.planned_runs(task)
        if task.max_seconds and not self._tuning.method.by_levels:
            typical = self.job("tuning", self._tuning.instances[0], {}, 0)
            return min(runs, math.ceil(task.max_seconds / typical.guess))
        return runs

    def job(
        self, stage: str, instance: Instance, tuned: Settings, seed: int, scenario: Scenario | None = None
    ) -> Job:
        algorithm = self._algorithm
        settings = self._algorithm.settings(tuned) | self.raised
        run = algorithm.run(instance, settings, seed, self._tuning.budget, scenario)
        return Job(run, stage, algorithm.label, detail_for(self._tuning), tuned)

    def job_for(self, configuration: Configuration, block: Block, check: str = "validation") -> Job:
        """`check` is the stage of a configuration that is no trial."""
        instance = self._instances[block.instance]
        stage = check if configuration.number is None else "tuning"
        job = self.job(stage, instance, configuration.settings, *self.draw(instance, "tuning", block.repeat))
        if block.share < 1:
            job.run = replace(job.run, budget=self._cut(block.share), whole_budget=job.run.budget)
        elif self.stops_early and stage == "tuning" and not self._tuning.objective.has_target:
            job.detail = "curve"
        return job

    def _cut(self, share: float) -> Budget:
        budget = self._tuning.budget
        if budget.evaluations and self._tuning.objective.name != "time":
            return replace(budget, evaluations=math.ceil(share * budget.evaluations))
        return replace(budget, seconds=share * (budget.seconds or math.inf))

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
        self._measurer = Measurer(context, tuning)
        self._discount: Callable[[int], None] = lambda _: None
        self._checks: dict[
            tuple[str, str], list[float | None]
        ] = {}  # validation's errors, by instance and settings
        self._last_round = (0.0, 0.0)  # the thread's CPU time at its end, and the share of the budget used
        self._last_leader = ""

    def run(self) -> TuningOutcome:
        context = self._context
        method = self._tuning.method
        label = self._algorithm.label
        task = replace(self._runs.task(self._execute), report=self._report)
        if self._tuning.run_ahead and not trains(self._algorithm.solver):
            task = replace(task, offer=self._offer)
        typical = self._runs.job("tuning", self._tuning.instances[0], {}, 0)
        runs = self._runs.planned(task)
        if method.announces_runs:
            seconds = duration(max(runs * typical.guess / max(context.study.cpus, 1), 1))
            cpus = counted(context.study.cpus, "CPU")
            note(f"The {method.name} of {label} takes {runs:,} runs: roughly {seconds} on {cpus}.")
        assert context.storage is not None
        stored = StoredStudy(context.storage, f"{context.experiment.name}/{context.run_id}/{label}")
        self._last_round = time.thread_time(), 0
        with context.study.runs.expecting(typical, runs) as self._discount:
            outcome = tune(method, task, stored)
        context.study.runs.tally.standing(label, "", 0)
        task.offer(())
        if idle := [name for name in self._tuning.spaces[label] if name in self._runs.raised]:
            cause = (
                "Every run spent the same evaluations"
                if task.objective == "gap"
                else "The budget ended the runs"
            )
            outcome.notes.append(f"{cause}, so {listed(idle)} had no effect.")
        return outcome

    def validation(self, outcome: TuningOutcome) -> list[Validation]:
        """Runs the winner and the defaults again, on the tuning instances and the held-out ones."""
        roles: list[tuple[Literal["tuning", "held-out"], Instance]] = [
            *(("tuning", instance) for instance in self._tuning.instances),
            *(("held-out", instance) for instance in self._tuning.held_out),
        ]
        rivals = [outcome.tuned] if outcome.tuned == outcome.defaults else [outcome.tuned, outcome.defaults]
        repeats = self._tuning.validation_repeats
        started = [
            [self._fresh("validation", instance, one, repeats) for one in rivals] for _, instance in roles
        ]
        checks = []
        for (role, instance), runs in zip(roles, started, strict=True):
            errors = [self.errors(some, "validation") for some in runs]
            self._checks[instance.name, "tuned"] = errors[0]
            self._checks[instance.name, "defaults"] = errors[-1]
            checks.append(validate(instance.name, role, errors[0], errors[-1]))
        return [check for check in checks if check]

    def ablation(self, outcome: TuningOutcome) -> list[Step]:
        """Call it after `validation`, whose runs are the ends of the path."""
        repeats = self._tuning.ablation_repeats
        instances = self._tuning.instances

        def known(end: str) -> list[float | None]:
            return [error for one in instances for error in self._checks[one.name, end][:repeats]]

        def fresh(path: Sequence[Settings]) -> list[list[float | None]]:
            started = [
                [self._fresh("ablation", one, step, repeats) for one in instances] for step in path[1:-1]
            ]
            between = [self.errors(chain(*runs), "validation") for runs in started]
            return [known("defaults"), *between, known("tuned")]

        return (
            ablation(self._runs.task(partial(self._execute, check="ablation")), outcome, fresh)
            if repeats
            else []
        )

    def errors(self, started: Started, role: Role) -> list[float | None]:
        """None for a run that failed."""
        return [self._measurer.measure(job.run, output, role).error for job, output in started]

    def _fresh(self, stage: str, instance: Instance, settings: Settings, repeats: int) -> Started:
        draws = [self._runs.draw(instance, "validation", n) for n in range(1, repeats + 1)]
        jobs = [self._aimed(self._runs.job(stage, instance, settings, *draw)) for draw in draws]
        return zip(jobs, self._context.study.get(jobs), strict=True)

    def _aimed(self, job: Job) -> Job:
        if (target := self._context.target(job.run.instance, self._tuning.objective.target_gap)) is not None:
            job.run = replace(job.run, target=target)
        return job

    def _execute(
        self, wanted: Sequence[tuple[Configuration, Block]], check: str = "validation"
    ) -> Iterator[Measurement]:
        jobs = [self._aimed(self._runs.job_for(one, block, check)) for one, block in wanted]
        if check != "ablation":
            # Under a budget of effort, what is expected is so many whole runs.
            by_effort = self._tuning.max_evaluations or self._tuning.max_seconds
            self._discount(round(sum(block.share for _, block in wanted)) if by_effort else len(jobs))
        return map(self._measured, wanted, jobs, self._context.study.get(jobs))

    def _offer(self, likely: Iterable[tuple[Configuration, Block]]) -> None:
        jobs = starmap(self._runs.job_for, islice(likely, _MOST_AHEAD))
        self._context.study.runs.offer(self._algorithm.label, map(self._aimed, jobs))

    def _report(self, standing: Standing) -> None:
        """To the record, and so to MLflow; to the progress bar; and to a log."""
        label = self._algorithm.label
        self._context.collector.add_standing(label, standing)
        error = error_text(self._tuning.objective.name, standing.error)
        self._context.study.runs.tally.standing(
            label, printable(f"{label}'s leader has {error}"), self._thinking_left(standing)
        )
        leader = f"trial {standing.trial} leads with an error of {error}"
        if leader != self._last_leader and not sys.stderr.isatty():
            values = ", ".join(f"{name} {setting(value)}" for name, value in standing.settings.items())
            line = redact(f"Tuning {label}, after {counted(standing.runs, 'run')}: {leader}: {values}")
            note(textwrap.shorten(printable(line), _LONGEST_LINE, placeholder=" ..."))
        self._last_leader = leader

    def _thinking_left(self, standing: Standing) -> float:
        """The CPU time that the method itself will still take, at the pace of its last round."""
        then, used = self._last_round
        if self._tuning.method.by_levels or standing.used <= used:
            return 0.0
        self._last_round = time.thread_time(), standing.used
        return (self._last_round[0] - then) / (standing.used - used) * max(1 - standing.used, 0)

    def _measured(
        self, wanted: tuple[Configuration, Block], job: Job, output: StoredResult | None
    ) -> Measurement:
        context = self._context
        instance = job.run.instance
        configuration, block = wanted
        measured = self._measurer.measure(job.run, output, "tuning")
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
                error=measured.error,
                seconds=output.seconds if output else None,
                stopped_early=measured.stopped,
            )
            context.collector.add_tuning_run(run, self._algorithm.settings(configuration.settings))
        return measured
