"""Serves MLflow's pages on loopback, to whoever has the link's token."""

import errno
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from importlib import metadata
from typing import Any, NoReturn
from urllib.parse import quote, urlencode

from railfleet.solvers.errors import InputError

from ..common.offline import MLFLOW_OFFLINE
from .client import backend_uri, experiment_ids, mlflow_client
from .destination import Destination, TrackingError
from .entries import IS_PARENT
from .login import SECRET_VARIABLE
from .syncing import close_abandoned

_HOST = "127.0.0.1"
_USUAL_PORT = 5000


def serve(destination: Destination, port: int | None, ready: Callable[[str], object]) -> NoReturn:
    """Ends only by an interrupt or an error. `ready` is given the link."""
    port = _free_port(port)
    with mlflow_client(destination) as client:
        close_abandoned(client, destination)
        experiments = experiment_ids(client)
        newest = client.search_runs(experiments, IS_PARENT, max_results=1) if experiments else []
    page = _runs_page(newest[0]) if newest else ""
    token = secrets.token_hex(24)
    settings = {
        SECRET_VARIABLE: token,
        "MLFLOW_BACKEND_STORE_URI": backend_uri(destination),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = [f"--host={_HOST}", f"--port={port}", "--workers=1", "--app-name=railfleet"]
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "mlflow", "server", *options],
            env=os.environ | MLFLOW_OFFLINE | settings | {"PYTHONSAFEPATH": "1"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            while server.poll() is None and not _is_mlflow(port):
                time.sleep(0.2)
            if server.poll() is None:
                ready(f"http://{_HOST}:{port}/?token={token}{page}")
            server.wait()
            log.seek(0)
            cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise TrackingError(f"MLflow's server stopped: {cause}")
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()


def _runs_page(newest: Any) -> str:
    """The experiment's own runs, with their mean gaps. Their children would fill MLflow's page of 100."""
    metrics = sorted(name for name in newest.data.metrics if name.startswith(("gap/", "hypervolume/")))
    columns = ["attributes.`Version`", *(f"metrics.`{name}`" for name in metrics)]
    view = {
        "workflowType": "machine_learning",
        "searchFilter": IS_PARENT,
        "selectedColumns": ",".join(columns),
    }
    return f"#/experiments/{newest.info.experiment_id}/runs?{urlencode(view, quote_via=quote)}"


def _free_port(wanted: int | None) -> int:
    """With none wanted, the usual one if it is free, and otherwise any."""
    port = _USUAL_PORT if wanted is None else wanted
    try:
        # On macOS a port can be bound on loopback while AirPlay listens on it for all addresses.
        with socket.socket() as probe:
            if probe.connect_ex((_HOST, port)) == 0:
                raise OSError(errno.EADDRINUSE, "another program listens there")
        with socket.create_server((_HOST, port)) as listener:
            return listener.getsockname()[1]
    except (OSError, OverflowError) as error:
        if wanted is None:
            return _free_port(0)
        raise InputError(
            f"port {port} cannot be used: {getattr(error, 'strerror', error)}. Choose another with --port."
        ) from None


def _is_mlflow(port: int) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(_HOST, port, timeout=5)) as connection:
        connection.request("GET", "/version")
        return connection.getresponse().read(100).decode(errors="replace") == metadata.version("mlflow")
    return False
