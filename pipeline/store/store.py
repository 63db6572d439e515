"""The store: a folder of experiment runs, with MLflow's and Optuna's databases."""

import hashlib
import os
import re
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from railfleet.solvers.errors import InputError
from railfleet.solvers.jit.cache import private_cache

from ..common.atomic import scratch_folder, write_atomically
from ..common.locks import locked
from ..common.terminal import note
from .past_run import PastRun
from .run_folder import RunFolder
from .versioned import DamagedError, from_json, to_json

RUN_ID = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")

# SQLite opens no path over 512 bytes, which must hold a scratch folder and a journal's name too.
_LONGEST_PATH = 460


@dataclass(frozen=True)
class _Marker:
    """Holds the format's version and no more."""


class Store:
    def __init__(self, path: Path | str | None = None) -> None:
        self.path = Path(path or os.environ.get("RAILFLEET_STORE") or "results").expanduser().resolve()
        if self.path.is_file():
            raise InputError(f"the store {self.path} is a file, and must be a folder")
        if len(os.fsencode(self.path)) > _LONGEST_PATH:
            raise InputError(
                f"the store's path is over {_LONGEST_PATH} bytes, more than SQLite can open: {self.path}"
            )
        if self._marker.exists():
            from_json(_Marker, self._marker.read_bytes(), self._marker)

    @property
    def _marker(self) -> Path:
        return self.path / "store.json"

    def create(self) -> None:
        """Also finds out whether the file system has locks, before SQLite does and says something obscure."""
        self.path.mkdir(parents=True, exist_ok=True)
        with locked(self.path / ".store.lock"):
            if not self._marker.exists():
                write_atomically(self._marker, to_json(_Marker()))

    def new_folder(self) -> RunFolder:
        path = self.path / f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        path.mkdir()
        return RunFolder(path)

    def folder(self, run_id: str) -> RunFolder | None:
        found = RUN_ID.fullmatch(run_id) and (self.path / run_id / "summary.json").exists()
        return RunFolder(self.path / run_id) if found else None

    def runs(self) -> list[PastRun]:
        """Oldest first."""
        runs = []
        for entry in self.path.iterdir() if self.path.exists() else ():
            if folder := self.folder(entry.name):
                try:
                    runs.append(folder.summary())
                except DamagedError as error:
                    note(f"Warning: {error}. That run is left out.")
        return sorted(runs, key=lambda run: (run.started, run.id))

    def database(self, name: str, create: Callable[[str], object]) -> str:
        """The URL of a SQLite file. A new one is made aside, so that none is ever seen half made."""
        path = self.path / name
        if os.access(self.path, os.W_OK) or not path.exists():
            self.create()
        if not path.exists():
            with locked(self.path / f".{name}.lock"):
                if not path.exists():
                    with scratch_folder(self.path) as scratch:
                        create(self._url(scratch / name))
                        (scratch / name).rename(path)
        return self._url(path)

    def _url(self, path: Path) -> str:
        """Libraries disagree on how to escape these signs in a URL, so such a store is reached by a link."""
        if not re.search(r"[?#%@\\\n]", str(self.path)):
            return f"sqlite:///{path}"
        link = private_cache("stores") / hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]
        with suppress(FileExistsError):
            link.symlink_to(self.path)
        return f"sqlite:///{link / path.relative_to(self.path)}"
