"""Whether a new run is better or worse than an old one."""

from dataclasses import asdict, dataclass, replace
from statistics import fmean, median
from typing import Literal

from railfleet.solvers.errors import InputError

from ..common.safe_text import quoted
from ..store.record import EXACT, InstanceFacts, RunRecord
from .differences import Difference, differences
from .samples import Sample, on_common_scenarios, samples
from .statistics import TOO_FEW, Contrast, contrasts

QUALITY = ("score", "hypervolume")
# Ten times the gap at which `exact` stops, as a share of the bound.
EXACT_TOLERANCE = 0.001


@dataclass(frozen=True)
class Change:
    """One measure of one algorithm on one instance. The verdict is on the new run."""

    instance: str
    algorithm: str
    measure: str
    old: float | None  # the mean
    new: float | None
    verdict: Literal["better", "worse", "same"] = "same"
    p: float | None = 1.0  # None where a verdict of better or worse needed no test
    effect: float | None = None
    shift: float | None = None
    low: float | None = None
    high: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Comparison:
    rows: list[Change]
    unjudged: list[Change]  # speeds, when they are not judged
    differences: list[Difference]
    notes: list[str]

    @property
    def regressed(self) -> bool:
        return any(row.verdict == "worse" for row in self.rows)


@dataclass(frozen=True)
class _Pair:
    old: Sample
    new: Sample

    def change(self, measure: str) -> Change:
        """Its means are those of the values that are tested."""
        new, old = (fmean(values) if values else None for values in self.values(measure))
        return Change(self.new.facts.name, self.new.algorithm, measure, old, new)

    @property
    def paired(self) -> bool:
        """Whether the runs of one, at least, were all on scenarios that the other met too."""
        fewer = min(len(self.old.runs), len(self.new.runs))
        return bool(self.new.facts.uncertainty) and len(on_common_scenarios(self.new, self.old)[0]) == fewer

    def values(self, measure: str) -> tuple[list[float], list[float]]:
        """New and old. Scores on different scenarios count from hindsight, which takes out most luck."""
        if self.paired:
            return on_common_scenarios(self.new, self.old)
        if self.new.facts.uncertainty:
            new, old = ([-lack for lack in one.values("shortfall")] for one in (self.new, self.old))
            return new, old
        return self.new.values(measure), self.old.values(measure)


def compare(old: RunRecord, new: RunRecord, speed_tolerance: float | None = None) -> Comparison:
    """Speed is judged if a tolerance is given: the share by which it may change and still be the same."""
    pairs, lost, notes = _matched(old, new)
    searches = [pair for pair in pairs if pair.new.algorithm != EXACT]
    rows = _tested([(pair, measure) for pair in searches for measure in QUALITY if pair.new.values(measure)])
    rows += [_exact_change(pair) for pair in pairs if pair.new.algorithm == EXACT] + lost
    if not rows:
        raise InputError(f"runs {old.id} and {new.id} have no algorithm's results in common")
    if any(pair.new.facts.uncertainty and not pair.paired for pair in searches):
        notes.append(
            "The runs met different scenarios, so the means and the tests are of each score less its bound "
            "with hindsight."
        )
    sizes = [sorted((len(pair.old.runs), len(pair.new.runs))) for pair in searches if pair.paired]
    for fewer, more in sorted({(fewer, more) for fewer, more in sizes if fewer < more}):
        notes.append(
            f"One run has {more} scenarios. The means and the tests are of the {fewer} that both met."
        )
    timed = [pair for pair in searches if pair.old.values("speed") and pair.new.values("speed")]
    unjudged = []
    if speed_tolerance is not None and old.environment.hardware == new.environment.hardware:
        rows += _speed_changes(timed, speed_tolerance)
    else:
        unjudged = [pair.change("speed") for pair in timed]
        if speed_tolerance is not None:
            notes.append("Speed is not judged: the runs were made on different hardware.")
    return Comparison(rows, unjudged, differences(old, new), notes + _cautions(old) + _cautions(new))


def _matched(old: RunRecord, new: RunRecord) -> tuple[list[_Pair], list[Change], list[str]]:
    """The samples that both runs have, those that the new run lost to failures, and what is left out."""
    shared = _shared_instances(old, new)
    compared = {facts.fingerprint for facts, _ in shared}
    notes = [
        f"Instance {quoted(facts.name)} is only in run {record.id}."
        for record in (old, new)
        for facts in record.instances
        if facts.fingerprint not in compared
    ]
    failed = {(one.instance, one.algorithm) for one in new.failures if one.stage == "replication"}
    pairs = []
    lost = []
    for old_facts, new_facts in shared:
        before = samples(old, old_facts)
        after = samples(new, new_facts)
        for label in before | after:
            if label in before and label in after:
                # Both are rated against the new exact front, so that only the algorithm can differ.
                pairs.append(_Pair(replace(before[label], facts=new_facts), after[label]))
            elif label in before and (new_facts.name, label) in failed:
                change = Change(new_facts.name, label, "score", before[label].mean("score"), None)
                lost.append(replace(change, verdict="worse", p=None, note="every run failed"))
            else:
                only = old if label in before else new
                notes.append(
                    f"{quoted(label)} has results on {quoted(new_facts.name)} only in run {only.id}."
                )
    return pairs, lost, notes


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


def _tested(cases: list[tuple[_Pair, str]]) -> list[Change]:
    """Tests the cases under one Holm correction. Identical results are left out, which raises the power."""
    values = [pair.values(measure) for pair, measure in cases]
    paired = [
        pair.paired for (pair, _), (after, before) in zip(cases, values, strict=True) if after != before
    ]
    policies = any(pair.new.facts.uncertainty for pair, _ in cases)
    differing = [(after, before) for after, before in values if after != before]
    found = iter(contrasts(differing, paired, by_means=policies))
    return [
        _judged(pair.change(measure), next(found))
        if after != before
        else replace(pair.change(measure), note="identical")
        for (pair, measure), (after, before) in zip(cases, values, strict=True)
    ]


def _judged(change: Change, test: Contrast) -> Change:
    change = replace(change, **asdict(test))
    return replace(change, verdict="same", note=TOO_FEW) if test.verdict == TOO_FEW else change


def _exact_change(pair: _Pair) -> Change:
    """`exact` is deterministic, so its two scores are compared with a tolerance and no test."""
    change = pair.change("score")
    shift = pair.new.runs[0].score - pair.old.runs[0].score
    if abs(shift) <= EXACT_TOLERANCE * abs(pair.new.facts.bound):
        return replace(change, shift=shift, note="within tolerance" if shift else "identical")
    return replace(change, verdict="better" if shift > 0 else "worse", p=None, shift=shift)


def _speed_changes(pairs: list[_Pair], tolerance: float) -> list[Change]:
    """Changes within `tolerance` are ignored, since a busy machine slows all replications alike."""
    changes = []
    for pair, change in zip(pairs, _tested([(pair, "speed") for pair in pairs]), strict=True):
        ratio = median(pair.new.values("speed")) / median(pair.old.values("speed"))
        tolerated = change.verdict != "same" and abs(ratio - 1) <= tolerance
        changes.append(replace(change, verdict="same", note="within tolerance") if tolerated else change)
    return changes


def _cautions(record: RunRecord) -> list[str]:
    cautions = []
    if failed := sum(failure.stage == "replication" for failure in record.failures):
        cautions.append(f"In run {record.id}, {failed} of the replications failed and are left out.")
    if record.status in ("running", "interrupted"):
        cautions.append(f"Run {record.id} is not complete ({record.status}).")
    return cautions
