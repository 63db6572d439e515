"""Uploads a store's runs to MLflow."""

from typing import Any

from ..store.run_folder import RunFolder
from .client import all_runs, mlflow_client
from .destination import Destination
from .entries import ID, IS_PARENT
from .upload import Upload


def sync_store(destination: Destination) -> dict[str, int]:
    """Returns the number of MLflow runs written, by run id. Running experiments upload themselves."""
    logged = {}
    runs = [run for run in destination.store.runs() if run.status != "running"]
    if runs:
        with mlflow_client(destination) as client:
            for run in runs:
                upload = Upload(client, destination, RunFolder(destination.store.path / run.id))
                upload.update()
                logged[run.id] = upload.logged
    return logged


def close_abandoned(client: Any, destination: Destination) -> None:
    """Ends the runs that MLflow has as running though their driver is gone, as after a power cut."""
    for run in all_runs(client, f"{IS_PARENT} and attributes.status = 'RUNNING'"):
        folder = destination.store.folder(run.data.tags.get(ID, ""))
        if folder and folder.summary().status != "running":
            Upload(client, destination, folder).update()
