"""Which results depend on a machine's speed, because a time limit ended a run."""

import re
from dataclasses import dataclass

from ..store.record import BY_THE_CLOCK, EXACT
from ..store.run_folder import RunFolder
from ..store.store import Store

_TIMED_LINE = re.compile(rf'"key":"(\w+)".*"stopped_by":"(?:{"|".join(BY_THE_CLOCK)})"'.encode())


def timed_keys(store: Store) -> list[str]:
    """Of every run in the store, since one may have solved the exact problems that a later one used."""
    keys = set()
    for journal in store.path.glob("*/journal.jsonl"):
        with journal.open("rb") as lines:
            keys |= {found[1].decode() for line in lines if (found := _TIMED_LINE.search(line))}
    return sorted(keys)


@dataclass(frozen=True)
class TimedStages:
    """The stages in which a time limit ended a run. All but the first are sets of labels."""

    reference: bool  # the exact solves, on which bounds, gaps and so tuning's choices depend
    training: set[str]
    tuning: set[str]
    validation: set[str]


def timed_stages(folder: RunFolder, timed_before: list[str]) -> TimedStages:
    """Of a run in an empty store, whose journal has every solver run."""
    before = set(timed_before)
    lines = folder.results().values()
    timed = [
        one.run for one in lines if one.run and (one.key in before or one.output.stopped_by in BY_THE_CLOCK)
    ]

    def labels(stage: str) -> set[str]:
        return {run.algorithm for run in timed if run.stage == stage}

    return TimedStages(
        reference=bool(labels(EXACT)),
        training=labels("training"),
        tuning=labels("tuning"),
        validation=labels("validation"),
    )
