"""The tracker's process: uploads the run when told to, and a last time when the driver has gone."""

import gc
import json
import os
import sys
import time
from contextlib import redirect_stdout, suppress

from railfleet.solvers.errors import RailfleetError

from ..store.run_folder import RunFolder
from ..store.store import Store
from .client import mlflow_client
from .destination import Destination
from .syncing import close_abandoned
from .upload import Upload

# A dying driver's pipe can close just before its lock is released.
_SECONDS_FOR_THE_LOCK = 0.2


def main() -> int:
    first_line = b""
    while not first_line.endswith(b"\n") and (letter := os.read(0, 1)):
        first_line += letter
    store, uri, run_id = json.loads(first_line)
    destination = Destination(Store(store), uri)
    folder = RunFolder(destination.store.path / run_id)
    upload, last = None, False
    while True:
        upload = _update(destination, folder, upload)
        if last:
            return int(upload is None)
        last = not os.read(0, 65536)
        if last and folder.summary().status == "running":
            time.sleep(_SECONDS_FOR_THE_LOCK)


def _update(destination: Destination, folder: RunFolder, upload: Upload | None) -> Upload | None:
    """Gives None on failure, so that the next try asks the server afresh what it already has."""
    try:
        with redirect_stdout(sys.stderr), mlflow_client(destination) as client:
            if upload is None:
                close_abandoned(client, destination)
                upload = Upload(client, destination, folder)
            upload.update()
    except RailfleetError as error:
        _tell(error=str(error))
        return None
    _tell(run_id=upload.run_id)
    return upload


def _tell(**news: str) -> None:
    with suppress(OSError):
        os.write(1, f"{json.dumps(news)}\n".encode())


if __name__ == "__main__":
    gc.set_threshold(50_000)  # with the quick exit, this saves a third of the time that MLflow needs to load
    os._exit(main())
