"""A record's replications, grouped by instance and algorithm, or by a key of a sweep."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from railfleet.solvers.problem.front import non_dominated
from railfleet.tuning.estimates import estimate
from railfleet.tuning.outcome import Estimate

from ..files.variation.values import varied_setting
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
        """`speed`, `wagons`, `figure:NAME`, an indicator, or a field of the runs. Empty if a run has none."""
        if measure == "wagons":
            return [sum(run.fleet) for run in self.runs]
        if (name := measure.removeprefix("figure:")) != measure:
            reported = [run.figures[name] for run in self.runs if name in run.figures]
            return reported if len(reported) == len(self.runs) else []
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
    for run in sorted(record.runs_by_instance.get(facts.name, ()), key=lambda run: run.replication):
        runs.setdefault(run.algorithm, []).append(run)
    return {label: Sample(facts, label, found) for label, found in runs.items() if found}


@dataclass(frozen=True)
class KeyEffect:
    """One algorithm's means at each value of a key. A value at which it has no runs has None."""

    algorithm: str
    estimates: list[Estimate | None]


def key_effects(record: RunRecord, samples: Sequence[Sample], key: str, measure: str) -> list[KeyEffect]:
    """`samples` are of one instance's points. An algorithm that the key does not touch has a level line."""
    values = record.experiment["vary"][key]
    setting = varied_setting(key)
    by_algorithm: dict[str, list[tuple[dict[str, Any], Sample]]] = defaultdict(list)
    for sample in samples:
        place = record.place(sample.facts.name, sample.algorithm)
        by_algorithm[place["algorithm"]].append((place, sample))
    effects = []
    for label, found in by_algorithm.items():
        level = setting is not None and setting[0] != label
        at_values = [[one for place, one in found if level or place[key] == value] for value in values]
        # Were a point missing at one value, its means would be over other points than its neighbours'.
        whole = max(map(len, at_values))
        estimates = [mean_over_points(some, measure) if len(some) == whole else None for some in at_values]
        if any(estimates):
            effects.append(KeyEffect(label, estimates))
    return effects


def mean_over_points(samples: Sequence[Sample], measure: str) -> Estimate | None:
    """Points share their seeds, so each replication counts once, by its mean over the points."""
    by_replication: dict[int, list[float]] = defaultdict(list)
    for sample in samples:
        for run, value in zip(sample.runs, sample.values(measure), strict=False):
            by_replication[run.replication].append(value)
    means = [fmean(values) for values in by_replication.values() if len(values) == len(samples)]
    return estimate(means) if means else None
