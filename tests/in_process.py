"""Runs the command inside pytest's process, where its libraries are loaded and Ray and MLflow start once."""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from unittest.mock import patch

from railfleet.pipeline.cli.main import main

SESSION = ExitStack()  # closed when pytest ends


def call(words, cwd, tracked):
    """Gives what `subprocess.run` would, but an uncaught error is raised."""
    with ExitStack() as stack:
        if words[0] in ("run", "tune", "verify") and "--dry-run" not in words:
            stack.enter_context(shared_services(tracked))
        stack.enter_context(patch.dict(os.environ))
        stack.enter_context(chdir(cwd or "."))
        output, errors = (stack.enter_context(_captured(number)) for number in (1, 2))
        with warnings.catch_warnings(record=True) as warned:
            status = main(words)
        for one in warned:
            if not issubclass(one.category, DeprecationWarning | ResourceWarning):
                print(one.message, file=sys.stderr)
        return subprocess.CompletedProcess(words, status, output(), errors())


@contextmanager
def _captured(descriptor):
    """Also catches what C code and child processes write."""
    redirect = redirect_stdout if descriptor == 1 else redirect_stderr
    with tempfile.NamedTemporaryFile("a") as file, os.fdopen(os.dup(descriptor), "w") as before:
        os.dup2(file.fileno(), descriptor)
        try:
            with open(descriptor, "w", buffering=1, closefd=False) as stream, redirect(stream):
                yield lambda: stream.flush() or Path(file.name).read_text()
        finally:
            os.dup2(before.fileno(), descriptor)


@contextmanager
def shared_services(tracked=True):
    """An experiment that runs in here uses the shared Ray cluster, and logs to MLflow from this process."""
    from railfleet.pipeline.experiment import runner

    _start_ray()
    with patch.object(runner, "Tracker", _TrackerInProcess if tracked else _NoTracker):
        yield


@cache
def _start_ray():
    """A private cluster of two CPUs. Its settings must not reach the commands that start their own."""
    from railfleet.pipeline.cluster.connection import connected

    with patch.dict(os.environ), chdir(_folder()):
        SESSION.enter_context(connected(None, 2))
    from ray._private.ray_logging import global_worker_stdstream_dispatcher

    # Ray would print its workers' output into that of whichever command is running.
    global_worker_stdstream_dispatcher.remove_handler("ray_print_logs")


class _NoTracker:
    def __init__(self, destination, folder):
        self._destination, self._folder, self.run_id = destination, folder, None

    def notify(self):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


class _TrackerInProcess(_NoTracker):
    """Makes the tracker's last upload, without a process that needs seconds to import MLflow."""

    def __exit__(self, *_):
        from railfleet.pipeline.tracking.client import mlflow_client
        from railfleet.pipeline.tracking.upload import Upload

        add_mlflow_database(self._destination.store.path)
        with mlflow_client(self._destination) as client:
            upload = Upload(client, self._destination, self._folder)
            upload.update()
        self.run_id = upload.run_id


def add_mlflow_database(store, name="mlflow.db"):
    """Copies an empty one, if the store has none. MLflow needs two seconds to make it."""
    if not (store / name).exists():
        store.mkdir(exist_ok=True)
        shutil.copy(_empty_mlflow_database(), store / name)


@cache
def _empty_mlflow_database():
    from railfleet.pipeline.store.store import Store
    from railfleet.pipeline.tracking.client import backend_uri
    from railfleet.pipeline.tracking.destination import Destination

    with patch.dict(os.environ):
        backend_uri(Destination(Store(_folder() / "empty"), None))
    return _folder() / "empty" / "mlflow.db"


@cache
def _folder():
    return Path(SESSION.enter_context(tempfile.TemporaryDirectory()))
