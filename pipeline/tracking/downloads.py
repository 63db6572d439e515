"""Fetches a run's files from MLflow, for a user who does not have the store."""

import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from railfleet.solvers.errors import InputError

from .destination import Destination
from .entries import ID, UPLOADED


def local_folder(run: Any) -> Path | None:
    """Where its artifacts are, if that is a folder on somebody's disk."""
    place = urlparse(run.info.artifact_uri)
    return Path(url2pathname(place.path)) if place.scheme in ("", "file") else None


def artifact(client: Any, destination: Destination, run: Any, name: str) -> bytes | None:
    """None if the run has no such file."""
    run_id = run.info.run_id
    if destination.is_server and local_folder(run):
        return _from_the_servers_disk(destination, run_id, name)
    if name not in [one.path for one in client.list_artifacts(run_id)]:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        return Path(client.download_artifacts(run_id, name, scratch)).read_bytes()


def required_artifact(client: Any, destination: Destination, run: Any, name: str) -> bytes:
    if (data := artifact(client, destination, run, name)) is not None:
        return data
    run_id = run.data.tags[ID]
    if UPLOADED not in run.data.tags:
        raise InputError(
            f"run {run_id} has no results on MLflow yet: it is running, or needs `railfleet sync`"
        )
    if (folder := local_folder(run)) and not destination.is_server and not folder.exists():
        raise InputError(
            f"the files of run {run_id} are in {folder}, on the machine that made it, and not in "
            "MLflow's database. Give --tracking the address of a server that can read them, such as "
            "`railfleet ui` on that machine."
        )
    raise InputError(f"run {run_id} has no {name} on MLflow. `railfleet sync` on its store uploads it.")


def _from_the_servers_disk(destination: Destination, run_id: str, name: str) -> bytes | None:
    """MLflow's client would look for the folder on this machine. Its pages ask the server, like this."""
    from mlflow.utils.credentials import get_default_host_creds
    from mlflow.utils.rest_utils import http_request

    query = {"run_uuid": run_id, "path": name}
    answer = http_request(get_default_host_creds(destination.uri), "/get-artifact", "GET", params=query)
    if answer.status_code == 404:
        return None
    answer.raise_for_status()
    return answer.content
