"""The few figures of a run that the history keeps."""

from statistics import fmean

from ..store.past_run import Headline, PastRun
from ..store.record import RunRecord
from .samples import samples


def summary_of(record: RunRecord) -> PastRun:
    facts = (record.id, record.name, record.started, record.status, record.environment.code_version)
    return PastRun(*facts, mlflow_run_id="", headlines=headlines(record), origin=record.origin)


def headlines(record: RunRecord) -> list[Headline]:
    """One for each algorithm that finished a run on each instance, `exact` included."""
    return [
        Headline(
            instance=facts.name,
            fingerprint=facts.fingerprint,
            algorithm=label,
            gap=sample.mean("gap"),
            hypervolume=sample.mean("hypervolume"),
            seconds=fmean(sample.values("seconds")),
            speed=sample.mean("speed"),
        )
        for facts in record.instances
        for label, sample in samples(record, facts).items()
    ]
