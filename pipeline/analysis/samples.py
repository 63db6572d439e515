"""A record's replications, grouped by instance and algorithm."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from railfleet.solvers.problem.front import non_dominated

from ..store.record import EXACT, InstanceFacts, Point, Replication, RunRecord
from .indicators import Indicators, indicators


@dataclass(frozen=True)
class Sample:
    """One algorithm's runs on one instance: at least one."""

    facts: InstanceFacts
    algorithm: str
    runs: list[Replication]

    @cached_property
    def fronts(self) -> list[list[Point]]:
        return [run.front or [Point(run.profit, run.delay, run.fleet)] for run in self.runs]

    @cached_property
    def front(self) -> list[Point]:
        """The algorithm's front: the non-dominated union over its runs."""
        return non_dominated(point for front in self.fronts for point in front)

    @cached_property
    def _ratings(self) -> list[Indicators]:
        return [indicators(front, self.facts) for front in self.fronts]

    def values(self, measure: str) -> list[float]:
        """`speed`, an indicator, or a field of the runs. Empty when some run has no such value."""
        if self.facts.uncertainty and measure in ("speed", *Indicators.__dataclass_fields__):
            return []  # a policy has no front, and does not spend its time on evaluations
        if measure == "speed":
            timed = all(run.evaluations and run.seconds > 0 for run in self.runs)
            return [run.evaluations / run.seconds for run in self.runs] if timed else []
        holders = self._ratings if measure in Indicators.__dataclass_fields__ else self.runs
        values = [getattr(holder, measure) for holder in holders]
        return [] if None in values else values

    def mean(self, measure: str) -> float | None:
        values = self.values(measure)
        return fmean(values) if values else None


def on_common_scenarios(first: Sample, second: Sample) -> tuple[list[float], list[float]]:
    """The scores of each, in the same order, on the scenarios that both finished."""
    ours, theirs = (
        {(run.scenario or run.replication, run.scenario_digest): run.score for run in one.runs}
        for one in (first, second)
    )
    common = [key for key in ours if key in theirs]
    return [ours[key] for key in common], [theirs[key] for key in common]


def samples(record: RunRecord, facts: InstanceFacts) -> dict[str, Sample]:
    """By label, in the experiment's order, `exact` last. An algorithm with no finished run is left out."""
    runs: dict[str, list[Replication]] = {label: [] for label in (*record.algorithms, EXACT)}
    for run in sorted(record.replications, key=lambda run: run.replication):
        if run.instance == facts.name:
            runs.setdefault(run.algorithm, []).append(run)
    return {label: Sample(facts, label, found) for label, found in runs.items() if found}
