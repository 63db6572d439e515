"""The folder of one experiment run."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from ..common.atomic import write_atomically
from ..common.locks import is_locked
from .record import PastRun, RunRecord
from .versioned import from_json, to_json

Stage = Literal["run", "tune"]
WithStatus = TypeVar("WithStatus", RunRecord, PastRun)


@dataclass(frozen=True)
class Manifest:
    """What a run was started with."""

    stage: Stage
    identity: dict[str, Any]  # all that must be the same to resume it


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def id(self) -> str:
        return self.path.name

    @property
    def journal(self) -> Path:
        return self.path / "journal.jsonl"

    @property
    def checkpoints(self) -> Path:
        return self.path / "checkpoints"

    @property
    def models(self) -> Path:
        return self.path / "models"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def driver_lock(self) -> Path:
        return self.path / ".driver.lock"

    def manifest(self) -> Manifest:
        return self._read(Manifest, "manifest.json")

    def record(self) -> RunRecord:
        return self._read_with_status(RunRecord, "record.json")

    def summary(self) -> PastRun:
        return self._read_with_status(PastRun, "summary.json")

    def write_manifest(self, manifest: Manifest) -> None:
        write_atomically(self.path / "manifest.json", to_json(manifest))

    def write_record(self, record: RunRecord, summary: PastRun) -> None:
        """The summary comes last, as it is what makes the folder a run."""
        write_atomically(self.path / "record.json", to_json(record))
        write_atomically(self.path / "summary.json", to_json(summary))

    def _read(self, kind: type[Any], name: str) -> Any:
        return from_json(kind, (self.path / name).read_bytes(), self.path / name)

    def _read_with_status(self, kind: type[WithStatus], name: str) -> WithStatus:
        """A driver that was killed could not say so."""
        alive = is_locked(self.driver_lock)
        stored = self._read(kind, name)
        return replace(stored, status="interrupted") if stored.status == "running" and not alive else stored
