"""Reads past runs from MLflow."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..store.migration import migrated_record
from ..store.past_run import Headline, Origin, PastRun
from ..store.record import RunRecord
from ..store.store import RUN_ID
from ..store.versioned import from_json, to_json
from .client import all_runs, mlflow_client
from .destination import Destination
from .downloads import artifact, required_artifact
from .entries import HEADLINE, ID, IS_PARENT, ORIGIN, STATUS
from .syncing import close_abandoned

MLFLOW_ID = re.compile(r"[0-9a-f]{32}")
_STATUS_OF: dict[str, Any] = {theirs: ours for ours, theirs in STATUS.items()}


def tracked_runs(destination: Destination) -> tuple[list[PastRun], set[str]]:
    """MLflow's runs, oldest first, and the ids of those that somebody has deleted there."""
    if destination.is_empty:
        return [], set()
    with _reading(destination) as (client, readable):
        close_abandoned(client, readable)
        found = [run for run in all_runs(client, IS_PARENT, deleted_too=True) if ID in run.data.tags]
    runs = [_past_run(run, destination) for run in found if run.info.lifecycle_stage != "deleted"]
    deleted = {run.data.tags[ID] for run in found if run.info.lifecycle_stage == "deleted"}
    return sorted(runs, key=lambda run: (run.started, run.id)), deleted


def download_file(destination: Destination, reference: str, name: str) -> bytes | None:
    """`reference` is our id or MLflow's. None if MLflow has no such run."""
    ours = RUN_ID.fullmatch(reference)
    if destination.is_empty or not (ours or MLFLOW_ID.fullmatch(reference)):
        return None
    condition = f"tags.`{ID}` = '{reference}'" if ours else f"attributes.run_id = '{reference}'"
    with _reading(destination) as (client, readable):
        for run in all_runs(client, f"{IS_PARENT} and {condition}"):
            return required_artifact(client, readable, run, name)
    return None


def download_record(destination: Destination, reference: str) -> RunRecord | None:
    data = download_file(destination, reference, "record.json")
    return None if data is None else _record(data, reference)


def download_details(destination: Destination, runs: Iterable[PastRun]) -> Iterator[PastRun | RunRecord]:
    """Each run's summary, or its record where it has none. One whose files are out of reach is left out."""
    with _reading(destination) as (client, readable):
        for run in runs:
            theirs = client.get_run(run.mlflow_run_id)
            if data := artifact(client, readable, theirs, "summary.json"):
                summary = from_json(PastRun, data, f"the summary of run {run.id}")
                if summary.conditions:
                    yield summary
                    continue
            if data := artifact(client, readable, theirs, "record.json"):
                yield _record(data, run.id)


@contextmanager
def _reading(destination: Destination) -> Iterator[tuple[Any, Destination]]:
    with destination.for_reading() as readable, mlflow_client(readable) as client:
        yield client, readable


def _record(data: bytes, reference: str) -> RunRecord:
    return migrated_record(from_json(RunRecord, data, f"the record of run {reference}"), None)


def _past_run(run: Any, destination: Destination) -> PastRun:
    tags = run.data.tags
    keys = sorted((key for key in tags if key.startswith(HEADLINE)), key=lambda key: (len(key), key))
    found = PastRun(
        id=tags[ID],
        name=tags.get("railfleet.name", ""),
        started=tags.get("railfleet.started", ""),
        status=_STATUS_OF.get(run.info.status, "running"),
        code_version=tags.get("code_version", ""),
        mlflow_run_id=run.info.run_id,
        headlines=[from_json(Headline, tags[key], f"the tag {key} of run {tags[ID]}") for key in keys],
        origin=from_json(Origin, tags.get(ORIGIN, to_json(Origin())), f"the origin of run {tags[ID]}"),
    )
    # In a read-only store, nothing could close a run whose driver is gone.
    if found.status == "running" and (folder := destination.store.folder(found.id)):
        return replace(found, status=folder.summary().status)
    return found
