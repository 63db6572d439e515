"""Finds and deletes the bulk of old runs: all that can be made again from a record, and the journal."""

import shutil
import sqlite3
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.atomic import write_atomically
from ..common.locks import locked
from ..files.outputs import unchanged_files
from ..store.run_folder import RunFolder
from ..store.store import Store
from .client import all_runs, mlflow_client
from .destination import ARTIFACTS, DATABASE, Destination
from .downloads import local_folder
from .entries import ID, IS_PARENT, KIND

_BULK = ("report.html", "fronts.csv", "joint_fronts.csv", "indicators.csv", "training_curves.csv")
_NOTICE = "`railfleet prune` deleted this run's journal and report. Its record has the results.\n"


@dataclass
class Bulk:
    folder: RunFolder
    files: list[Path]
    children: list[Any] = field(default_factory=list)  # its runs in the store's own MLflow

    @property
    def size(self) -> int:
        """A file that MLflow shares with the run's folder counts once."""
        return sum({(found := path.stat()).st_ino: found.st_size for path in self.files}.values())


def find_bulk(store: Store, name: str | None, keep: int) -> list[Bulk]:
    """Of the finished runs before each experiment's last `keep`. Any other may still be resumed."""
    by_name: dict[str, list[RunFolder]] = {}
    for run in store.runs():
        if run.status == "finished" and name in (None, run.name):
            by_name.setdefault(run.name, []).append(RunFolder(store.path / run.id))
    old = [folder for folders in by_name.values() for folder in folders[: max(len(folders) - keep, 0)]]
    # Without a sound record, the journal is all that is left of a run.
    found = [Bulk(folder, _own_files(folder)) for folder in old if folder.intact_record()]
    destination = Destination(store, None)
    if found and not destination.is_empty:
        with mlflow_client(destination) as client:
            for bulk in found:
                _add_from_mlflow(client, store, bulk)
    return sorted((one for one in found if one.files or one.children), key=lambda one: one.folder.id)


def prune(store: Store, found: list[Bulk]) -> None:
    for bulk in found:
        with ExitStack() as stack:
            for lock in (bulk.folder.driver_lock, bulk.folder.tracking_lock):
                stack.enter_context(locked(lock))
            # First, so that neither `sync` nor --resume brings anything back after an interruption.
            write_atomically(bulk.folder.pruned, _NOTICE)
            for path in bulk.files:
                path.unlink(missing_ok=True)
            _delete_children(store, bulk.children)
    if any(bulk.children for bulk in found):
        with closing(sqlite3.connect(store.path / DATABASE, timeout=60)) as database:
            database.execute("VACUUM")


def _own_files(folder: RunFolder) -> list[Path]:
    """A table or a report that somebody has edited stays."""
    files = [folder.path / name for name in unchanged_files(folder.path) if name in _BULK]
    return [path for path in (folder.journal, *files) if path.is_file()]


def _add_from_mlflow(client: Any, store: Store, bulk: Bulk) -> None:
    of_the_run = f"tags.`{ID}` = '{bulk.folder.id}'"
    bulk.children = all_runs(client, f"{of_the_run} and tags.`{KIND}` != 'experiment'", deleted_too=True)
    for parent in all_runs(client, f"{of_the_run} and {IS_PARENT}", deleted_too=True):
        if folder := _artifacts(store, parent):
            bulk.files += [path for name in _BULK if (path := folder / name).is_file()]
    for child in bulk.children:
        if folder := _artifacts(store, child):
            bulk.files += [path for path in folder.rglob("*") if path.is_file()]


def _artifacts(store: Store, run: Any) -> Path | None:
    """A database that came from elsewhere could name any folder, so only those in this store count."""
    folder = local_folder(run)
    root = store.path / ARTIFACTS
    inside = folder and folder.resolve().is_relative_to(root) and folder.parent.name == run.info.run_id
    return folder if inside else None


def _delete_children(store: Store, children: list[Any]) -> None:
    """MLflow's client only marks a run as deleted. This is the call that its command `gc` makes."""
    if not children:
        return
    with mlflow_client(Destination(store, None)) as client:
        for child in children:
            client._tracking_client.store._hard_delete_run(child.info.run_id)
            if folder := _artifacts(store, child):
                shutil.rmtree(folder.parent, ignore_errors=True)
