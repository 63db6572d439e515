"""Finds earlier runs: in the store, or on MLflow when they were made on another machine."""

from datetime import datetime
from pathlib import Path

from railfleet.solvers.errors import InputError, suggestion
from railfleet.tuning.outcome import Settings

from ..common.safe_text import quoted, safe_name
from ..common.terminal import note
from ..files.outputs import write_files
from ..store.past_run import PastRun
from ..store.record import RunRecord
from ..store.store import Store
from ..store.versioned import DamagedError
from .destination import Destination, TrackingError


class Archive:
    def __init__(self, store: Path | str | None = None, tracking: str | None = None) -> None:
        self.store = Store(store)
        self.destination = Destination.of(self.store, tracking)
        self._runs: list[PastRun] | None = None

    def record(self, reference: str, name: str | None = None, with_results: bool = False) -> RunRecord:
        """`reference` is a run's id, its MLflow run's id, `latest`, or `previous`, the one before that.

        `with_results` passes over runs that only tuned.
        """
        by_order = reference in ("latest", "previous")
        run_id = self._by_order(reference, name, with_results) if by_order else reference
        if folder := self.store.folder(run_id):
            return _consistent(folder.record(), folder.path / "record.json")
        from .history import download_record

        if record := download_record(self.destination, run_id):
            return _consistent(record, f"the record of run {run_id}")
        hint = suggestion(reference, ["latest", "previous", *(run.id for run in self.store.runs()[-18:])])
        raise InputError(f"there is no run {quoted(reference)} in {self.store.path} or on MLflow. {hint}")

    def tuned(self, reference: str) -> dict[str, Settings]:
        record = self.record(reference)
        if reused := (record.experiment.get("tuning") or {}).get("reuse"):
            return reused
        if not record.tuning:
            raise InputError(f"run {record.id} has no tuned settings")
        return {label: record.algorithms[label].settings for label in record.tuning}

    def earlier(self, record: RunRecord) -> list[PastRun]:
        """The runs of the same experiment before this one."""
        return [run for run in self.runs() if run.name == record.name and run.started < record.started]

    def runs(self) -> list[PastRun]:
        """Oldest first: the store's, and those on a shared MLflow."""
        if self._runs is None:
            found = {run.id: run for run in (*self._shared_runs(), *self.store.runs())}
            self._runs = sorted(found.values(), key=lambda run: (run.started, run.id))
        return self._runs

    def save_report(self, record: RunRecord, page: str) -> Path:
        """Saves it in the run's folder, or in the store's `reports` if another machine made the run."""
        folder = self.store.folder(record.id)
        path = folder.report if folder else self.store.path / "reports" / f"{safe_name(record.id)}.html"
        write_files(path.parent, {path.name: page}, ours=True)
        return path

    def _shared_runs(self) -> list[PastRun]:
        if not self.destination.shared:
            return []
        from .history import past_runs

        try:
            return past_runs(self.destination)
        except TrackingError as error:
            note(f"Warning: {error}. Only the store's own runs are known.")
            return []

    def _by_order(self, reference: str, name: str | None, with_results: bool) -> str:
        """The id of the `latest` or `previous` run, ignoring those that are running or were interrupted."""
        ended = [
            run for run in self.runs() if run.status in ("finished", "failed") and name in (None, run.name)
        ]
        runs = [run for run in ended if run.headlines or not with_results] or ended
        if not runs:
            of = f" of {quoted(name)}" if name else ""
            raise InputError(f"there is no finished run{of} in {self.store.path}")
        alike = [run for run in runs if run.name == runs[-1].name]
        if reference == "previous" and len(alike) < 2:
            raise InputError(f"there is no previous run: {quoted(runs[-1].name)} has only one, {runs[-1].id}")
        return alike[-1 if reference == "latest" else -2].id


def _consistent(record: RunRecord, source: object) -> RunRecord:
    """Refuses a record whose fields have the right types, but values that we cannot have written."""
    try:
        datetime.fromisoformat(record.started)
    except ValueError:
        raise DamagedError(f"{source} is damaged: {quoted(record.started)} is not a time") from None
    for facts in record.instances:
        runs = [run for run in record.replications if run.instance == facts.name]
        points = [*facts.exact_front, *(point for run in runs for point in run.front)]
        if runs and not (facts.exact_front or facts.uncertainty):
            raise DamagedError(f"{source} is damaged: {quoted(facts.name)} has no exact front")
        if any(len(point.fleet) != len(facts.wagon_types) for point in points):
            raise DamagedError(f"{source} is damaged: a fleet does not match the wagon types")
    return record
