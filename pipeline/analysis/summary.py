"""The few figures of a run that the history keeps."""

from statistics import fmean

from ..store.record import Headline, RunRecord
from .samples import samples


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
