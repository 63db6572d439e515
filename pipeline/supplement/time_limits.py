"""Which results depend on a machine's speed, because a time limit ended a run."""

import hashlib
import json
import re
from dataclasses import dataclass

from ..store.record import BY_THE_CLOCK, EXACT, RunName
from ..store.run_folder import RunFolder
from ..store.store import Store

_TIMED_LINE = re.compile(rf'"key":"(\w+)".*"stopped_by":"(?:{"|".join(BY_THE_CLOCK)})"'.encode())


def timed_keys(store: Store, archived: RunFolder) -> list[str]:
    """Of every run in the store, since one may have solved the exact problems that a later one used."""
    # A solver's runs get other keys if the archive leaves out some of its files, so their stages count too.
    lines = archived.results().values()
    keys = {_stage_key(one.run) for one in lines if one.run and one.output.stopped_by in BY_THE_CLOCK}
    for journal in store.path.glob("*/journal.jsonl"):
        with journal.open("rb") as texts:
            keys |= {found[1].decode() for text in texts if (found := _TIMED_LINE.search(text))}
    return sorted(keys)


def _stage_key(run: RunName) -> str:
    """A digest, since a label may hold a path."""
    return hashlib.sha256(json.dumps([run.stage, run.algorithm]).encode()).hexdigest()[:24]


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
        one.run
        for one in lines
        if one.run and (before & {one.key, _stage_key(one.run)} or one.output.stopped_by in BY_THE_CLOCK)
    ]

    def labels(stage: str) -> set[str]:
        return {run.algorithm for run in timed if run.stage == stage}

    return TimedStages(
        reference=bool(labels(EXACT)),
        training=labels("training"),
        tuning=labels("tuning"),
        validation=labels("validation"),
    )
