"""Serves MLflow's pages on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, NoReturn

from railfleet.solvers.errors import InputError

from ..common.offline import MLFLOW_OFFLINE
from .client import backend_uri, experiment_ids, mlflow_client
from .destination import Destination, TrackingError
from .syncing import close_abandoned

_HOST = "127.0.0.1"


def serve(destination: Destination, port: int, ready: Callable[[str], object]) -> NoReturn:
    """Ends only by an interrupt or an error. `ready` is given the address."""
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"port {port} cannot be used: {getattr(error, 'strerror', error)}. Choose one with --port."
        ) from None
    with mlflow_client(destination) as client:
        close_abandoned(client, destination)
        experiments = experiment_ids(client)
        newest = client.search_runs(experiments, max_results=1) if experiments else []
    page = (
        f"/#/experiments/{newest[0].info.experiment_id}/runs?workflowType=machine_learning" if newest else ""
    )
    settings = {
        "MLFLOW_BACKEND_STORE_URI": backend_uri(destination),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    options = [f"--host={_HOST}", f"--port={port}", "--workers=1"]
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "mlflow", "server", *options],
            env=os.environ | MLFLOW_OFFLINE | settings | {"PYTHONSAFEPATH": "1"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                ready(f"http://{_HOST}:{port}{page}")
            server.wait()
            raise TrackingError(f"MLflow's server stopped: {_last_line(log)}")
        finally:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _last_line(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read().decode(errors="replace").strip().rpartition("\n")[2]
