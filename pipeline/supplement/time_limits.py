"""Which results depend on a machine's speed, because a time limit ended a run."""

import csv
import re
from dataclasses import dataclass

from ..common.safe_text import plain_text
from ..store.journal import read_journal
from ..store.record import EXACT, RunRecord
from ..store.run_folder import RunFolder
from ..store.store import Store

BY_THE_CLOCK = ("time_limit", "patience")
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
    tuning: set[str]  # by label
    reference: bool  # the exact solves, on which bounds, gaps and so tuning's choices depend
    others: bool  # the runs that no table lists: validation, training's episodes and the exact solves


def timed_stages(folder: RunFolder, record: RunRecord, timed_before: list[str]) -> TimedStages:
    """Of a run in an empty store, whose journal has every solver run.

    The journal does not say which stage asked for a run, so its figures are looked for in the tables.
    """
    before = set(timed_before)
    journal = read_journal(folder.journal)
    timed = [run for key, run in journal.items() if key in before or run.stopped_by in BY_THE_CLOCK]
    figures = {(run.score, run.evaluations) for run in timed}
    trials = {
        label: {(float(row["score"]), int(row["evaluations"])) for row in rows if row["score"]}
        for label, rows in tuning_rows(folder).items()
    }
    replicated = {(run.score, run.evaluations) for run in record.replications if run.algorithm != EXACT}
    explained = replicated.union(*trials.values())
    others = [run for run in timed if (run.score, run.evaluations) not in explained]
    return TimedStages(
        tuning={label for label, found in trials.items() if found & figures},
        reference=any(run.bound is not None for run in others),
        others=bool(others),
    )


def tuning_rows(folder: RunFolder) -> dict[str, list[dict[str, str]]]:
    """The rows of tuning.csv, by label."""
    found: dict[str, list[dict[str, str]]] = {}
    with (folder.path / "tuning.csv").open(encoding="utf-8", errors="replace", newline="") as file:
        for row in csv.DictReader(file):
            found.setdefault(plain_text(row.get("algorithm") or ""), []).append(row)
    return found
