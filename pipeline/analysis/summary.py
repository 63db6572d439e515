"""The few figures of a run that the history keeps."""

import hashlib
from collections.abc import Sequence
from statistics import fmean, geometric_mean, median

from railfleet.tuning.means import mean_of_means, sample_mean

from ..store.past_run import AlgorithmSummary, Headline, PastRun
from ..store.record import BY_THE_CLOCK, EXACT, RunRecord
from .over_time.gaps import averaged, clock_allowance, scale_of, shortfalls
from .samples import Sample, samples

_MOST_GAPS_KEPT = 200  # of an instance's replications
_DIGITS = 9


def summary_of(record: RunRecord) -> PastRun:
    found = [sample for facts in record.instances for sample in samples(record, facts).values()]
    by_label: dict[str, list[Sample]] = {}
    for sample in found:
        if sample.algorithm != EXACT:
            by_label.setdefault(sample.algorithm, []).append(sample)
    return PastRun(
        id=record.id,
        name=record.name,
        started=record.started,
        status=record.status,
        code_version=record.environment.code_version,
        mlflow_run_id="",
        headlines=list(map(_headline, found)),
        origin=record.origin,
        algorithms=[_algorithm(record, own) for own in by_label.values()],
        conditions=_conditions(record),
    )


def _headline(sample: Sample) -> Headline:
    return Headline(
        instance=sample.facts.name,
        fingerprint=sample.facts.fingerprint,
        algorithm=sample.algorithm,
        gap=sample.mean("gap"),
        hypervolume=sample.mean("hypervolume"),
        seconds=fmean(sample.values("seconds")),
        speed=sample.mean("speed"),
        # A policy's best score would be that of its luckiest scenario.
        best_score=None if sample.facts.uncertainty else max(sample.values("score")),
        best_gap=None if sample.facts.uncertainty else min(sample.values("gap"), default=None),
    )


def _algorithm(record: RunRecord, own: Sequence[Sample]) -> AlgorithmSummary:
    label = own[0].algorithm
    points: dict[str, list[Sample]] = {}
    for sample in own:
        points.setdefault(sample.facts.base, []).append(sample)
    # By contents, so that a renamed instance stays the same.
    gaps = {some[0].facts.fingerprint: list(averaged(map(_gaps, some)).values()) for some in points.values()}
    gap = mean_of_means([sample_mean(values) for values in gaps.values()])
    low, high = gap.interval()
    hypervolumes = [value for sample in own if (value := sample.mean("hypervolume")) is not None]
    paces = list(map(_pace, own))
    return AlgorithmSummary(
        algorithm=label,
        gap=gap.value,
        low=low,
        high=high,
        hypervolume=fmean(hypervolumes) if hypervolumes else None,
        pace=geometric_mean(paces) if all(paces) else None,
        failures=sum(one.algorithm == label and one.stage == "replication" for one in record.failures),
        clock_allowance=fmean(clock_allowance(sample) / scale_of(sample) for sample in own),
        gaps={key: [round(one, _DIGITS) for one in some[:_MOST_GAPS_KEPT]] for key, some in gaps.items()},
    )


def _gaps(sample: Sample) -> dict[int, float]:
    scale = scale_of(sample)
    return {run.replication: lack / scale for run, lack in zip(sample.runs, shortfalls(sample), strict=True)}


def _pace(sample: Sample) -> float:
    """0 where nothing can be told: a run that counts no evaluations, and takes whatever time it is given."""
    if speeds := sample.values("speed"):
        return median(speeds)
    seconds = median(sample.values("seconds"))
    return 0 if not seconds or any(run.stopped_by in BY_THE_CLOCK for run in sample.runs) else 1 / seconds


def _conditions(record: RunRecord) -> dict[str, str]:
    budget = {name: record.experiment.get(name) for name in ("evaluations", "time_limit")}
    fingerprints = " ".join(sorted(facts.fingerprint for facts in record.instances))
    hardware = record.environment.hardware
    return {
        "budget": ", ".join(f"{name} {value:g}" for name, value in budget.items() if value is not None),
        "instances": hashlib.sha256(fingerprints.encode()).hexdigest()[:12],
        "hardware": ", ".join(hardware.get(part, "") for part in ("cpu", "system")),
    }
