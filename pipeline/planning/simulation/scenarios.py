"""A simulation's scenarios, and the runs on them. Each is drawn when the scheduler has a place for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import derived_seed
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario, scenario_of

from ...cluster.job import Job, RunFailure
from ...cluster.progress import Display
from ...cluster.scheduler import Scheduler

_PENDING_PER_CPU = 32


@dataclass(frozen=True)
class LazyScenarios:
    """Iterating draws them anew, and always alike."""

    instance: Instance
    numbers: range  # from 1
    stream: tuple[int, str]  # the seed, and what they are drawn for

    def __iter__(self) -> Iterator[Scenario]:
        return (scenario_of(self.instance, n, derived_seed(*self.stream, n)) for n in self.numbers)

    @property
    def names(self) -> list[str]:
        own = self.instance.scenarios
        return [own[n - 1][0] if own else str(n) for n in self.numbers]


def run_on_scenarios(
    scheduler: Scheduler, display: Display, scenarios: LazyScenarios, templates: Sequence[Job]
) -> list[list[Any]]:
    """For each template, the results of its run on every scenario. Raises at the first run that fails."""
    count = len(scenarios.numbers)
    results: list[list[Any]] = [[None] * count for _ in templates]
    for template in templates:
        display.tally.expect(template.stage, template.group, count, count * template.guess)
    unsent = (
        (Job(replace(one.run, scenario=scenario), one.stage, one.label, one.detail), (row, column))
        for column, scenario in enumerate(scenarios)
        for row, one in enumerate(templates)
    )
    pending: dict[Job, tuple[int, int]] = {}
    while True:
        if new := dict(islice(unsent, max(_PENDING_PER_CPU * max(scheduler.cpus, 1) - len(pending), 0))):
            scheduler.submit(new)
        if not (pending := pending | new):
            return results
        for job, result in scheduler.step():
            if isinstance(result, RunFailure):
                raise result.kind(result.error)
            if not isinstance(result, Checkpoint):
                row, column = pending.pop(job)
                results[row][column] = result
                display.tally.end(job)
        display.update(scheduler.runtimes, scheduler.cpus)
