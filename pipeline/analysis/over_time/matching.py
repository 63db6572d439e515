"""Finds what two experiment runs have in common: instances, algorithms, seeds and scenarios."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from ...store.record import InstanceFacts, RunRecord
from ..samples import Sample, samples
from .gaps import clock_allowance, scale_of, shortfalls

ByRun = dict[Hashable, float]  # by seed, or by scenario


@dataclass(frozen=True)
class Pair:
    """One algorithm's old and new runs on one instance."""

    old: Sample
    new: Sample

    @cached_property
    def shared(self) -> set[Hashable]:
        return set(draws(self.old)) & set(draws(self.new))

    @property
    def paired(self) -> bool:
        """Whether the runs of one, at least, all have a twin with the same seed or scenario."""
        return len(self.shared) == min(len(self.old.runs), len(self.new.runs))

    @cached_property
    def scale(self) -> float:
        return scale_of(self.new)

    def values(self, measure: str) -> tuple[ByRun, ByRun]:
        """New and old, as they are tested. In pairs, both have the same runs in the same order."""
        new = self._by_run(self.new, measure)
        old = self._by_run(self.old, measure)
        if not (self.paired and new and old):
            return new, old
        order = [draw for draw in new if draw in self.shared]
        return {draw: new[draw] for draw in order}, {draw: old[draw] for draw in order}

    @cached_property
    def explained_by_the_clock(self) -> bool:
        """Whether a machine's usual change of speed could account for all the difference in score."""
        new, old = (fmean(side.values()) for side in self.values("score"))
        timed_allowance = clock_allowance(self.new if new > old else self.old)
        return abs(new - old) <= timed_allowance and timed_allowance > 0

    def _by_run(self, sample: Sample, measure: str) -> ByRun:
        values = sample.values(measure)
        if measure == "score" and sample.facts.uncertainty and not self.paired:
            # Scores on different scenarios count from hindsight, which takes out most luck.
            values = [-lack for lack in shortfalls(sample)]
        return dict(zip(draws(sample), values, strict=False))


@dataclass(frozen=True)
class Failures:
    """One algorithm's replications on the instances that both experiment runs have."""

    failed: int = 0
    made: int = 0


@dataclass(frozen=True)
class Matched:
    pairs: dict[str, list[Pair]]  # by label
    lost: list[Sample]  # old samples, of which every new run failed
    failures: dict[str, tuple[Failures, Failures]]  # old and new, by label
    notes: list[str]  # what is left out


def matched(old: RunRecord, new: RunRecord) -> Matched:
    shared = _shared_instances(old, new)
    compared = {facts.fingerprint for facts, _ in shared}
    notes = [
        f"Instance {quoted(facts.name)} is only in run {record.id}."
        for record in (old, new)
        for facts in record.instances
        if facts.fingerprint not in compared
    ]
    failed = _failed_replications(new)
    pairs: dict[str, list[Pair]] = {}
    lost = []
    for old_facts, new_facts in shared:
        # Both are rated against the new exact front, so that only the algorithm can differ.
        before = {label: replace(one, facts=new_facts) for label, one in samples(old, old_facts).items()}
        after = samples(new, new_facts)
        for label in before | after:
            if label in before and label in after:
                pairs.setdefault(label, []).append(Pair(before[label], after[label]))
            elif label in before and failed[new_facts.name, label]:
                lost.append(before[label])
            else:
                only = old if label in before else new
                notes.append(
                    f"{quoted(label)} has results on {quoted(new_facts.name)} only in run {only.id}."
                )
    old_names = {facts.name for facts, _ in shared}
    new_names = {facts.name for _, facts in shared}
    failures = {
        label: (_failures(old, label, old_names), _failures(new, label, new_names))
        for label in {*pairs, *(one.algorithm for one in lost)}
    }
    return Matched(pairs, lost, failures, notes)


def draws(sample: Sample) -> list[Hashable]:
    """What luck gave each run. A policy's scenario counts for far more than its seed."""
    if sample.facts.uncertainty:
        return [(run.scenario or run.replication, run.scenario_digest) for run in sample.runs]
    return [run.seed for run in sample.runs]


def _failed_replications(record: RunRecord) -> Counter[tuple[str, str]]:
    return Counter((one.instance, one.algorithm) for one in record.failures if one.stage == "replication")


def _failures(record: RunRecord, label: str, instances: set[str]) -> Failures:
    by_place = _failed_replications(record)
    failed = sum(by_place[instance, label] for instance in instances)
    finished = sum(run.algorithm == label and run.instance in instances for run in record.replications)
    return Failures(failed, made=failed + finished)


def _shared_instances(old: RunRecord, new: RunRecord) -> list[tuple[InstanceFacts, InstanceFacts]]:
    for record in (old, new):
        if not record.replications:
            raise InputError(
                f"run {record.id} has no replications to compare: it only tuned, or stopped early"
            )
    by_name = {facts.name: facts for facts in old.instances}
    by_contents = {facts.fingerprint: facts for facts in old.instances}
    shared = []
    for facts in new.instances:
        match = by_name.get(facts.name) or by_contents.get(facts.fingerprint)
        if match and match.fingerprint != facts.fingerprint:
            differing = "contents or uncertainty" if old.uncertain or new.uncertain else "contents"
            raise InputError(
                f"instance {quoted(facts.name)} has different {differing} in runs {old.id} and {new.id} "
                f"(fingerprints {match.fingerprint[:12]} and {facts.fingerprint[:12]}), "
                "so their results cannot be compared"
            )
        if match:
            shared.append((match, facts))
    if not shared:
        raise InputError(f"runs {old.id} and {new.id} are on different instances, so they cannot be compared")
    return shared
