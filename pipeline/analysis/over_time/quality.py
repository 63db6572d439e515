"""Whether one algorithm's results have changed: over all instances, and on each.

The chance of a false alarm is shared out among the tests, and the score over all instances gets most.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from railfleet.solvers.problem.instance import Floats
from railfleet.tuning.means import SampleMean, mean_of_means, sample_mean

from ..statistics import ALPHA, TOO_FEW, holm
from .gaps import averaged, shortfalls
from .matching import ByRun, Pair, draws
from .relabelling import Lead, paired_lead, pooled, unpaired_lead
from .verdicts import AlgorithmVerdict, Change, Direction, Verdict

_WEIGHTS = {"score": 2, "hypervolume": 1}
_WEIGHT_OF_THE_ROWS = 1
_ROUNDING = 1e-9  # another processor may round a sum differently
BY_MACHINE_SPEED = "within the machine's change of speed"


@dataclass(frozen=True)
class _Values:
    """One measure on one instance, as shares of the bound or of the exact front. Higher is better."""

    new: Floats
    old: Floats
    paired: bool
    on_scenarios: bool

    @classmethod
    def of(cls, points: Sequence[Pair], measure: str) -> "_Values":
        def side(position: int) -> ByRun:
            return averaged(_scaled(pair, measure)[position] for pair in points)

        return cls(
            new=np.array(list(side(0).values())),
            old=np.array(list(side(1).values())),
            paired=all(pair.paired for pair in points),
            on_scenarios=bool(points[0].new.facts.uncertainty),
        )

    @property
    def differences(self) -> Floats:
        differences = self.new - self.old
        return np.where(np.abs(differences) <= _ROUNDING, 0, differences)

    @property
    def identical(self) -> bool:
        return len(self.new) == len(self.old) and not self.differences.any()

    @property
    def shift(self) -> SampleMean:
        return sample_mean(self.differences) if self.paired else sample_mean(self.new) - sample_mean(self.old)

    @property
    def effect(self) -> float:
        differences = self.differences if self.paired else np.subtract.outer(self.new, self.old)
        return float(1 + np.sign(differences).mean()) / 2

    def lead(self, stream: int, in_pairs: bool) -> Lead:
        # Scenarios differ so much that a test of them without their pairs would find nothing.
        if self.paired and (in_pairs or self.on_scenarios):
            return paired_lead(self.differences, stream)
        return unpaired_lead(self.new, self.old, stream)


@dataclass(frozen=True)
class _Finding:
    direction: Direction = "same"  # of the lead, whether or not it is significant
    p: float = 1.0  # uncorrected
    share: float = 1.0  # of the whole comparison's chance of a false alarm
    possible: bool = True  # whether any outcome could have been significant

    @property
    def corrected_p(self) -> float:
        return min(self.p / self.share, 1.0)

    @property
    def verdict(self) -> Direction:
        return self.direction if self.corrected_p <= ALPHA else "same"


def is_identical(pairs: Sequence[Pair]) -> bool:
    return all(_Values.of([pair], measure).identical for pair in pairs for measure in _measures(pairs))


def judge_quality(pairs: Sequence[Pair], share: float) -> tuple[AlgorithmVerdict, list[Change]]:
    """`share` is this algorithm's part of the whole comparison's chance of a false alarm."""
    measures = _measures(pairs)
    weights = sum(_WEIGHTS[one] for one in measures) + (_WEIGHT_OF_THE_ROWS if len(pairs) > 1 else 0)
    overall = {one: _tested(pairs, one, share * _WEIGHTS[one] / weights) for one in measures}
    row_share = share * _WEIGHT_OF_THE_ROWS / weights / len(pairs) / len(measures)
    rows = []
    for measure in measures:
        findings = (
            [_tested([pair], measure, row_share) for pair in pairs] if len(pairs) > 1 else [overall[measure]]
        )
        explaining = _explaining(findings, overall[measure])
        rows += [_row(pair, measure, finding) for pair, finding in zip(pairs, explaining, strict=True)]

    found = [(one.measure, one.verdict) for one in rows] + [
        (name, one.verdict) for name, one in overall.items()
    ]
    verdict: Verdict = "same" if overall["score"].possible else "inconclusive"
    if is_identical(pairs):
        verdict = "identical"
    gravest_last: tuple[Direction, ...] = ("better", "worse")
    for direction in gravest_last:
        if any(one == direction for _, one in found):
            verdict = direction
    p_values = [one.corrected_p for one in overall.values()] + [row.p or 1.0 for row in rows]
    return replace(
        _gap_change(pairs),
        verdict=verdict,
        reasons=[name for name in measures if verdict != "same" and (name, verdict) in found],
        p=None if verdict == "identical" else min(p_values),
    ), rows


def _measures(pairs: Sequence[Pair]) -> list[str]:
    return [measure for measure in _WEIGHTS if pairs[0].new.values(measure)]


def _scaled(pair: Pair, measure: str) -> list[ByRun]:
    scale = pair.scale if measure == "score" else 1
    return [{draw: value / scale for draw, value in side.items()} for side in pair.values(measure)]


def _by_instance(pairs: Sequence[Pair], measure: str) -> list[_Values]:
    points: dict[str, list[Pair]] = {}
    for pair in pairs:
        points.setdefault(pair.new.facts.base, []).append(pair)
    return [_Values.of(some, measure) for some in points.values()]


def _tested(pairs: Sequence[Pair], measure: str, share: float) -> _Finding:
    if not (instances := _by_instance([one for one in pairs if not one.explained_by_the_clock], measure)):
        return _Finding(share=share)
    lead = pooled([values.lead(stream, in_pairs=True) for stream, values in enumerate(instances)])
    if lead.least_p > share * ALPHA:
        # Few runs have more labellings without their pairs, which only makes the test more cautious.
        lead = pooled([values.lead(stream, in_pairs=False) for stream, values in enumerate(instances)])
    possible = lead.least_p <= share * ALPHA
    # Small gains on many instances must not be called better if they cost more on another.
    shift = mean_of_means([values.shift for values in instances])
    if lead.observed * shift.value <= 0:
        return _Finding(share=share, possible=possible)
    # A railway earns the sum of its months, so a policy that only changes its risks is no better or worse.
    p = max(lead.p, 2 * shift.p_value()) if instances[0].on_scenarios else lead.p
    return _Finding("better" if lead.observed > 0 else "worse", p, share, possible)


def _explaining(findings: list[_Finding], overall: _Finding) -> list[_Finding]:
    """Rows that agree with the algorithm's verdict raise no new alarm, so Holm's correction is enough."""
    explained = []
    for finding, among_rows in zip(findings, holm([one.p for one in findings]), strict=True):
        p = max(among_rows, overall.corrected_p)
        agrees = finding.direction == overall.verdict != "same" and p < finding.corrected_p
        explained.append(replace(finding, p=p, share=1.0, possible=True) if agrees else finding)
    return explained


def _row(pair: Pair, measure: str, finding: _Finding) -> Change:
    new, old = (fmean(side.values()) for side in pair.values(measure))
    row = Change(pair.new.facts.name, pair.new.algorithm, measure, old=old, new=new)
    values = _Values.of([pair], measure)
    if values.identical:
        return replace(row, note="identical")
    scale = pair.scale if measure == "score" else 1
    low, high = (None if end is None else end * scale for end in values.shift.interval())
    note = ""
    if pair.explained_by_the_clock:
        note = BY_MACHINE_SPEED
    elif not finding.possible:
        note = TOO_FEW
    return replace(
        row,
        verdict=finding.verdict,
        p=finding.corrected_p,
        effect=values.effect,
        shift=new - old,
        low=low,
        high=high,
        note=note,
    )


def _gap_change(pairs: Sequence[Pair]) -> AlgorithmVerdict:
    gain = mean_of_means([values.shift for values in _by_instance(pairs, "score")])
    low, high = gain.interval()
    by_base: dict[str, list[float]] = {}
    for pair in pairs:
        tested = pair.values("score")[0]
        lacks = zip(draws(pair.new), shortfalls(pair.new), strict=True)
        gap = fmean(lack for draw, lack in lacks if draw in tested) / pair.scale
        by_base.setdefault(pair.new.facts.base, []).append(gap)
    new_gap = fmean(map(fmean, by_base.values()))
    return AlgorithmVerdict(
        algorithm=pairs[0].new.algorithm,
        verdict="same",
        old_gap=new_gap + gain.value,
        new_gap=new_gap,
        gap_change=0 - gain.value,
        low=None if high is None else 0 - high,
        high=None if low is None else 0 - low,
    )
