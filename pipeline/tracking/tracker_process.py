"""The tracker's process: uploads the run when told to, and a last time when the driver has gone."""

import gc
import io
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
    store, uri, run_id = json.loads(io.FileIO(0, closefd=False).readline())  # reads no further
    destination = Destination(Store(store), uri)
    folder = RunFolder(destination.store.path / run_id)
    upload = None
    last = False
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
        _report(error=str(error))
        return None
    _report(run_id=upload.run_id)
    return upload


def _report(**fields: str) -> None:
    with suppress(OSError):
        os.write(1, f"{json.dumps(fields)}\n".encode())


if __name__ == "__main__":
    gc.set_threshold(50_000)  # with the quick exit, this saves a third of the time that MLflow needs to load
    os._exit(main())
