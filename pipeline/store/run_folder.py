"""The folder of one experiment run. What an earlier release wrote is migrated as it is read."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from ..common.atomic import write_atomically
from ..common.locks import is_locked
from ..common.safe_text import safe_name
from .journal import journal_bytes, read_journal
from .migration import SolverCode, migrated_lines, migrated_manifest, migrated_record
from .past_run import PastRun
from .record import JournalLine, Manifest, RunRecord
from .versioned import DamagedError, from_json, to_json

Stored = TypeVar("Stored")
WithStatus = TypeVar("WithStatus", RunRecord, PastRun)

_REBUILD = "The journal has its results: `railfleet run` with the same experiment and --resume rebuilds it."
_GROW = "`railfleet run` with --from and this run's id, in place of --resume, takes its results."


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
    def printed(self) -> Path:
        """What users' solvers printed, run by run."""
        return self.path / "printed.log"

    @property
    def pruned(self) -> Path:
        """It exists once `railfleet prune` has taken the journal."""
        return self.path / "pruned.txt"

    @property
    def driver_lock(self) -> Path:
        return self.path / ".driver.lock"

    @property
    def tracking_lock(self) -> Path:
        return self.path / ".tracking.lock"

    @property
    def plans(self) -> Path:
        return self.path / "plans"

    def plan(self, instance: str, label: str) -> Path:
        """The folder of an algorithm's best plan."""
        return self.plans / safe_name(instance) / safe_name(label)

    def manifest(self, plugins: Iterable[SolverCode] = ()) -> Manifest:
        """To compare the digests of users' solvers with today's, give those solvers as `plugins`."""
        return migrated_manifest(self._read(Manifest, "manifest.json", _GROW), self._libraries(), plugins)

    def was_isolated(self) -> bool:
        """See `Manifest.isolated`. A damaged manifest must not keep a whole journal from being used."""
        with suppress(DamagedError):
            return self.manifest().isolated
        return True

    def record(self) -> RunRecord:
        return migrated_record(self._read_with_status(RunRecord, "record.json"), self.path)

    def intact_record(self) -> RunRecord | None:
        try:
            return self.record()
        except DamagedError:
            return None

    def summary(self) -> PastRun:
        """A run whose summary is damaged counts as interrupted, so that --resume writes it again."""
        try:
            return self._read_with_status(PastRun, "summary.json")
        except DamagedError:
            started = datetime.strptime(self.id.rpartition("-")[0], "%Y%m%d-%H%M%S").replace(tzinfo=UTC)
            name = self.manifest().identity["settings"]["name"]
            return PastRun(
                self.id,
                name,
                started.isoformat(),
                "interrupted",
                code_version="",
                mlflow_run_id="",
                headlines=[],
            )

    def results(self) -> dict[str, JournalLine]:
        """Every finished solver run, by its key."""
        lines = read_journal(self.journal)
        if any(line.depends_on is None for line in lines.values()):
            return migrated_lines(lines, self.journal, self._libraries())
        return lines

    def take_over(self, manifest: Manifest) -> None:
        """For the driver that starts or resumes it. Migrating the journal needs the record as it is now."""
        if any(line.depends_on is None for line in read_journal(self.journal).values()):
            write_atomically(self.journal, journal_bytes(self.results().values()))
        write_atomically(self.path / "manifest.json", to_json(manifest))

    def write_record(self, record: RunRecord, summary: PastRun) -> None:
        """The summary comes last, as it is what makes the folder a run."""
        write_atomically(self.path / "record.json", to_json(record))
        write_atomically(self.path / "summary.json", to_json(summary))

    def _libraries(self) -> dict[str, str]:
        record = self.intact_record()
        return record.environment.libraries if record else {}

    def _read(self, kind: type[Stored], name: str, advice: str) -> Stored:
        path = self.path / name
        try:
            return from_json(kind, path.read_bytes(), path)
        except FileNotFoundError:
            raise DamagedError(f"{path} is missing. {advice}") from None
        except DamagedError as error:
            raise DamagedError(f"{error}. {advice}") from None

    def _read_with_status(self, kind: type[WithStatus], name: str) -> WithStatus:
        """A driver that was killed could not say so."""
        alive = is_locked(self.driver_lock)
        stored = self._read(kind, name, _REBUILD)
        return replace(stored, status="interrupted") if stored.status == "running" and not alive else stored
