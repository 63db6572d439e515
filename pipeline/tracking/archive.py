"""Finds earlier runs: in the store, or on MLflow when they were made on another machine."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from railfleet.solvers.errors import InputError, suggestion
from railfleet.tuning.outcome import Settings

from ..analysis.summary import summary_of
from ..common.safe_text import quoted, safe_name
from ..common.terminal import note
from ..files.outputs import write_files
from ..store.past_run import PastRun
from ..store.record import RunRecord
from ..store.store import Store
from ..store.versioned import DamagedError
from .destination import Destination, TrackingError
from .plans import PLANS, plan_files, unzipped
from .references import previous_run, run_of_revision

_MOST_EARLIER_RUNS = 200  # that a report's trend looks at


class Archive:
    def __init__(self, store: Path | str | None = None, tracking: str | None = None) -> None:
        self.store = Store(store)
        self.destination = Destination.of(self.store, tracking)
        self._runs: list[PastRun] | None = None

    def record(self, reference: str, name: str | None = None, with_results: bool = False) -> RunRecord:
        """`reference` is a run's id, its MLflow run's id, a commit, a branch, `latest` or `previous`.

        `with_results` passes over runs that only tuned.
        """
        if record := self._by_id(reference):
            return record
        runs = self.ended_runs(name, with_results)
        found: PastRun | None
        if reference not in ("latest", "previous"):
            found = run_of_revision(reference, runs)
        elif runs:
            found = runs[-1] if reference == "latest" else previous_run(runs[-1], runs)
        else:
            raise InputError(
                f"there is no finished run{f' of {quoted(name)}' if name else ''} in {self.store.path}"
            )
        if found and (record := self._by_id(found.id)):
            return record
        hint = suggestion(reference, ["latest", "previous", *(run.id for run in self.store.runs()[-18:])])
        raise InputError(f"there is no run {quoted(reference)} in {self.store.path} or on MLflow. {hint}")

    def ended_runs(self, name: str | None, with_results: bool = False) -> list[PastRun]:
        """Oldest first, without those that are running or were interrupted."""
        ended = [
            run for run in self.runs() if run.status in ("finished", "failed") and name in (None, run.name)
        ]
        return [run for run in ended if run.headlines or not with_results] or ended

    def in_detail(self, runs: Sequence[PastRun]) -> list[PastRun]:
        """With each algorithm's figures over all instances, where the run's files can be reached."""
        sources: dict[str, PastRun | RunRecord] = {}
        elsewhere = []
        for run in (run for run in runs if run.headlines and not run.conditions):
            if not (folder := self.store.folder(run.id)):
                elsewhere.append(run)
            elif (summary := folder.summary()).conditions:
                sources[run.id] = summary
            elif record := folder.intact_record():
                sources[run.id] = record
        if elsewhere:
            from .history import download_details

            try:
                sources |= {one.id: one for one in download_details(self.destination, elsewhere)}
            except (TrackingError, DamagedError) as error:
                note(f"Warning: {error}. Other machines' runs are left out of the trend.")

        def detailed(run: PastRun) -> PastRun:
            source = sources.get(run.id, run)
            summary = summary_of(source) if isinstance(source, RunRecord) else source
            return replace(summary, status=run.status, mlflow_run_id=run.mlflow_run_id)

        return list(map(detailed, runs))

    def plans(self, run_id: str) -> dict[str, bytes]:
        """The files of its best plans, by their paths."""
        if folder := self.store.folder(run_id):
            return plan_files(folder.plans)
        from .history import download_file

        data = download_file(self.destination, run_id, PLANS)
        return unzipped(data, run_id) if data else {}

    def tuned(self, reference: str) -> dict[str, Settings]:
        record = self.record(reference)
        if reused := (record.experiment.get("tuning") or {}).get("reuse"):
            return reused
        if not record.tuning:
            raise InputError(f"run {record.id} has no tuned settings")
        return {label: record.algorithms[label].settings for label in record.tuning}

    def earlier(self, record: RunRecord) -> list[PastRun]:
        """The runs of the same experiment before this one."""
        earlier = [run for run in self.runs() if run.name == record.name and run.started < record.started]
        return self.in_detail(earlier[-_MOST_EARLIER_RUNS:])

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
        from .history import tracked_runs

        try:
            return tracked_runs(self.destination)[0]
        except TrackingError as error:
            note(f"Warning: {error}. Only the store's own runs are known.")
            return []

    def _by_id(self, run_id: str) -> RunRecord | None:
        if folder := self.store.folder(run_id):
            return _consistent(folder.record(), folder.path / "record.json")
        from .history import download_record

        record = download_record(self.destination, run_id)
        return record and _consistent(record, f"the record of run {run_id}")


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
