"""Tunes one algorithm, and checks the result on seeds that tuning never saw."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.outcome import Settings, TuningOutcome, Validation
from railfleet.tuning.storage import StoredStudy
from railfleet.tuning.task import METHODS_WITH_LEVELS, Attempt, Measurement, Task
from railfleet.tuning.tuner import planned_runs, tune
from railfleet.tuning.validation import validate

from ...cluster.requests import Detail
from ...common.redaction import redact_all
from ...common.terminal import duration, note
from ...files.problems import listed
from ...report.result_files import TuningRow
from ...store.record import StoredResult
from ..config.algorithm import Algorithm
from ..config.definition import Tuning
from .context import Context
from .dispatcher import Order, search_order
from .effort import raised_stop_rules


class TuningStage:
    def __init__(self, context: Context, tuning: Tuning, algorithm: Algorithm) -> None:
        self._context, self._tuning, self._algorithm = context, tuning, algorithm
        self._instances = {instance.name: instance for instance in tuning.instances}
        self._raised = raised_stop_rules(algorithm) if tuning.budget.evaluations else {}
        self._take_off: Callable[[int], None] = lambda _: None

    def run(self) -> TuningOutcome:
        context, task = self._context, self._task()
        typical, runs = self._order("tuning", self._tuning.instances[0], {}, 0), planned_runs(task)
        if task.method == "grid":
            seconds = duration(max(runs * typical.guess / max(context.cpus, 1), 1))
            note(
                f"The grid of {self._algorithm.label} takes {runs:,} runs: "
                f"roughly {seconds} on {context.cpus} CPUs."
            )
        assert context.storage is not None
        stored = StoredStudy(
            context.storage, f"{context.experiment.name}/{context.run_id}/{self._algorithm.label}"
        )
        with context.runs.expecting(typical, runs) as self._take_off:
            outcome = tune(task, stored)
        if idle := [name for name in self._tuning.spaces[self._algorithm.label] if name in self._raised]:
            outcome.notes.append(f"Every run spent the same evaluations, so {listed(idle)} had no effect.")
        return outcome

    def validation(self, outcome: TuningOutcome) -> list[Validation]:
        """Winner and defaults meet again, on the tuning instances and the held-out ones."""
        roles: list[tuple[Literal["tuning", "held-out"], Instance]] = [
            *(("tuning", instance) for instance in self._tuning.instances),
            *(("held-out", instance) for instance in self._tuning.held_out),
        ]
        rivals = [outcome.tuned] if outcome.tuned == outcome.defaults else [outcome.tuned, outcome.defaults]
        started = [[self._fresh_runs(instance, settings) for settings in rivals] for _, instance in roles]
        checks = []
        for (role, instance), outputs in zip(roles, started, strict=True):
            errors = [[self._context.error(instance, output) for output in runs] for runs in outputs]
            checks.append(validate(instance.name, role, errors[0], errors[-1]))
        return [check for check in checks if check]

    def _fresh_runs(self, instance: Instance, settings: Settings) -> Iterator[StoredResult | None]:
        repeats = range(1, self._tuning.validation_repeats + 1)
        seeds = [self._context.experiment.seed_for("validation", instance.fingerprint, n) for n in repeats]
        return self._context.runs.get([self._order("validation", instance, settings, seed) for seed in seeds])

    def _task(self) -> Task:
        tuning, algorithm = self._tuning, self._algorithm
        space = tuning.spaces[algorithm.label]
        if tuning.method not in METHODS_WITH_LEVELS:
            # A stop rule that is out of the way would be given a value by chance.
            space = {name: space[name] for name in sorted(space) if name not in self._raised} or space
        return Task(
            method=tuning.method,
            space=space,
            defaults={name: algorithm.solver.defaults[name] for name in space},
            valid=algorithm.valid,
            execute=self._execute,
            instances=list(self._instances),
            repeats=tuning.repeats,
            seed=self._context.experiment.seed_for("sampler", algorithm.label),
            max_runs=tuning.max_runs,
            batch=tuning.batch,
            objective=tuning.objective,
        )

    def _order(self, stage: str, instance: Instance, tuned: Settings, seed: int) -> Order:
        detail: Detail = "front" if self._tuning.objective == "hypervolume" else "figures"
        settings = self._algorithm.settings(tuned) | self._raised
        return search_order(
            stage, self._algorithm, instance, settings, seed, self._tuning.budget, detail, tuned
        )

    def _execute(self, attempts: Sequence[Attempt]) -> Iterator[Measurement]:
        orders = []
        for attempt in attempts:
            instance = self._instances[attempt.block.instance]
            seed = self._context.experiment.seed_for("tuning", instance.fingerprint, attempt.block.repeat)
            stage = "validation" if attempt.trial is None else "tuning"
            orders.append(self._order(stage, instance, attempt.settings, seed))
        self._take_off(len(orders))
        return map(self._measured, attempts, orders, self._context.runs.get(orders))

    def _measured(self, attempt: Attempt, order: Order, output: StoredResult | None) -> Measurement:
        context, instance = self._context, order.instance
        error = context.error(instance, output)
        if attempt.trial is not None:
            figures: tuple[float | None, float | None, int | None] = (None, None, None)
            if output:
                figures = (output.score, context.gap(instance, output), output.evaluations)
            place = (order.label, attempt.trial, attempt.block.repeat, instance.name, order.request.seed)
            settings = redact_all(self._algorithm.settings(attempt.settings))
            context.collector.tuning_rows[order.label].append(TuningRow(*place, *figures, error, settings))
        return Measurement(error, output.evaluations if output else 0)
