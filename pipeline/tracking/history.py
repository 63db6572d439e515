"""Reads past runs from MLflow."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

from ..store.migration import migrated_record
from ..store.past_run import Headline, Origin, PastRun
from ..store.record import RunRecord
from ..store.store import RUN_ID
from ..store.versioned import from_json, to_json
from .client import all_runs, mlflow_client
from .destination import Destination
from .entries import HEADLINE, ID, IS_PARENT, ORIGIN, STATUS
from .syncing import close_abandoned

_STATUS_OF: dict[str, Any] = {theirs: ours for ours, theirs in STATUS.items()}


def past_runs(destination: Destination) -> list[PastRun]:
    """Oldest first."""
    if destination.is_empty:
        return []
    with destination.for_reading() as readable, mlflow_client(readable) as client:
        close_abandoned(client, readable)
        runs = [_past_run(run) for run in all_runs(client, IS_PARENT) if ID in run.data.tags]
    # In a read-only store, nothing could close a run whose driver is gone.
    for position, run in enumerate(runs):
        if run.status == "running" and (folder := destination.store.folder(run.id)):
            runs[position] = replace(run, status=folder.summary().status)
    return sorted(runs, key=lambda run: (run.started, run.id))


def download_record(destination: Destination, reference: str) -> RunRecord | None:
    """Fetches a run's record by our id or by MLflow's. None if MLflow has no such run."""
    ours = RUN_ID.fullmatch(reference)
    theirs = re.fullmatch(r"[0-9a-f]{32}", reference)
    if destination.is_empty or not (ours or theirs):
        return None
    condition = f"tags.`{ID}` = '{reference}'" if ours else f"attributes.run_id = '{reference}'"
    with (
        destination.for_reading() as readable,
        mlflow_client(readable) as client,
        tempfile.TemporaryDirectory() as scratch,
    ):
        for run in all_runs(client, f"{IS_PARENT} and {condition}"):
            if "record.json" not in [artifact.path for artifact in client.list_artifacts(run.info.run_id)]:
                raise InputError(
                    f"run {reference} has no results on MLflow yet: it is running, or needs `railfleet sync`"
                )
            path = Path(client.download_artifacts(run.info.run_id, "record.json", scratch))
            record = from_json(RunRecord, path.read_bytes(), f"the record of run {reference}")
            return migrated_record(record, None)
    return None


def _past_run(run: Any) -> PastRun:
    tags = run.data.tags
    keys = sorted((key for key in tags if key.startswith(HEADLINE)), key=lambda key: (len(key), key))
    return PastRun(
        id=tags[ID],
        name=tags.get("railfleet.name", ""),
        started=tags.get("railfleet.started", ""),
        status=_STATUS_OF.get(run.info.status, "running"),
        code_version=tags.get("code_version", ""),
        mlflow_run_id=run.info.run_id,
        headlines=[from_json(Headline, tags[key], f"the tag {key} of run {tags[ID]}") for key in keys],
        origin=from_json(Origin, tags.get(ORIGIN, to_json(Origin())), f"the origin of run {tags[ID]}"),
    )
