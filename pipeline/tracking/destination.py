"""Where MLflow is: in the store, or at a URI. Nothing here imports MLflow, which takes seconds."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from railfleet.solvers.errors import InputError, RailfleetError

from ..common.redaction import redact
from ..store.store import Store

DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"

_SERVERS = ("http", "https", "databricks")
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")


class TrackingError(RailfleetError):
    """MLflow cannot be reached, read or written."""


@dataclass(frozen=True)
class Destination:
    store: Store
    uri: str | None  # None for the store's own database

    @classmethod
    def of(cls, store: Store, tracking: str | None) -> "Destination":
        uri = tracking or os.environ.get("MLFLOW_TRACKING_URI") or None
        if uri and _scheme(uri) not in (*_SERVERS, *_DATABASES):
            raise InputError(
                f'the tracking URI "{uri}" must be a server (http://...) or a database (sqlite:///..., postgresql://...)'
            )
        return cls(store, uri)

    @property
    def shared(self) -> bool:
        return self.uri is not None

    @property
    def is_server(self) -> bool:
        return _scheme(self.uri or "") in _SERVERS

    @property
    def is_empty(self) -> bool:
        return not self.shared and not (self.store.path / DATABASE).exists()

    @contextmanager
    def for_reading(self) -> Iterator["Destination"]:
        """MLflow takes locks and corrects paths even to read, so a read-only store is read through a copy."""
        database = self.store.path / DATABASE
        if all(os.access(path, os.W_OK) for path in (self.store.path, database) if path.exists()):
            yield self
            return
        with tempfile.TemporaryDirectory(prefix="railfleet-") as scratch:
            if database.exists() and not self.shared:
                shutil.copyfile(database, Path(scratch, DATABASE))
                Path(scratch, ARTIFACTS).symlink_to(self.store.path / ARTIFACTS)
            yield Destination(Store(scratch), self.uri)

    def __str__(self) -> str:
        return redact(self.uri) if self.uri else str(self.store.path / DATABASE)


def _scheme(uri: str) -> str:
    return uri.partition(":")[0].partition("+")[0].lower()
