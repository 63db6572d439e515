"""Logs to MLflow from a process of its own, so that a slow or absent server never holds up the runs.

If the driver is killed, the process lives just long enough to mark the run as ended.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from types import TracebackType

from ..common.offline import MLFLOW_OFFLINE
from ..common.terminal import note
from ..store.run_folder import RunFolder
from .destination import Destination


class Tracker:
    def __init__(self, destination: Destination, folder: RunFolder) -> None:
        self.run_id: str | None = None
        self._destination = destination
        self._error = ""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "railfleet.pipeline.tracking.tracker_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=os.environ | MLFLOW_OFFLINE,
            start_new_session=True,  # Ctrl-C is the driver's to handle
        )
        # Sent through the pipe: command-line arguments would show a password to every user.
        self._send(json.dumps([str(destination.store.path), destination.uri, folder.id]))
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def notify(self) -> None:
        """Says that the run's record has changed."""
        self._send("")

    def __enter__(self) -> "Tracker":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._listener.join()
            self._process.wait()
        finally:
            self._process.kill()
        if self._process.returncode:
            cause = self._error or f"the upload to MLflow at {self._destination} stopped"
            where = " with the same --store and --tracking" if self._destination.shared else ""
            note(f"Warning: {cause}. The store has every result; `railfleet sync`{where} uploads the rest.")

    def _send(self, line: str) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(f"{line}\n".encode())

    def _listen(self) -> None:
        assert self._process.stdout
        for line in self._process.stdout:
            message = json.loads(line)
            self.run_id = message.get("run_id", self.run_id)
            if (error := message.get("error", "")) and not self._error:
                note(f"Warning: {error}. The experiment goes on; `railfleet sync` uploads it later.")
            self._error = error
