"""Brings a store's MLflow database up to the schema of the installed MLflow, and keeps the old one."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

from ..common.atomic import scratch_folder
from ..common.locks import locked
from ..common.offline import MLFLOW_OFFLINE
from ..common.terminal import note
from ..store.store import Store
from .destination import DATABASE, TrackingError

OUT_OF_DATE = "out-of-date database schema"


def upgrade_schema(store: Store) -> None:
    """A copy is migrated and then swapped in, so a failure leaves the database as it was."""
    path = store.path / DATABASE
    found = _revision(store)
    with locked(store.path / f".{DATABASE}.lock"), scratch_folder(store.path) as scratch:
        if _revision(store) != found:  # another process was first
            return
        backup = store.path / f"{DATABASE}.{found}.backup"
        for copy in (backup, scratch / DATABASE):
            with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
                source.backup(target)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", f"sqlite:///{DATABASE}"]
        done = subprocess.run(
            command, cwd=scratch, env=os.environ | MLFLOW_OFFLINE, capture_output=True, text=True
        )
        if done.returncode:
            backup.unlink()
            cause = done.stderr.strip().rpartition("\n")[2]
            raise TrackingError(
                f"{path} has another MLflow's schema, and is left as it is: {cause}. "
                "If a later MLflow wrote it, upgrade MLflow here."
            )
        (scratch / DATABASE).replace(path)
    note(f"{path} now has the schema of the installed MLflow. The old one is kept as {backup.name}.")


def _revision(store: Store) -> str:
    with closing(sqlite3.connect(store.path / DATABASE)) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
    return "".join(filter(str.isalnum, revision))
