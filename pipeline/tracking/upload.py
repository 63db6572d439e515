"""Brings MLflow up to date with a run's folder. It can be broken off and repeated, and logs nothing twice."""

import hashlib
import json
import tempfile
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from ..common.folder_swap import link_or_copy
from ..common.locks import locked
from ..common.safe_text import safe_name
from ..report.front_picture import draw_fronts
from ..store.record import RunRecord
from ..store.run_folder import RunFolder
from .client import all_runs
from .destination import Destination
from .downloads import local_folder
from .entries import ID, IS_PARENT, KEY, KIND, UPLOADED, MlflowRun, child_entries, parent_entry
from .plans import PLANS, plan_files, zipped
from .relocation import artifact_root

# Without it MLflow opens the experiment on its pages for language models, which show no runs.
_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
_PARENT = "mlflow.parentRunId"
_ARTIFACTS = (
    *("report.html", "experiment.yaml", "tuned.yaml", "tuning.csv", "runs.csv", "fronts.csv"),
    *("joint_fronts.csv", "indicators.csv", "failures.csv", "record.json"),
    *("trainings.csv", "training_curves.csv", "summary.json", "printed.log"),
)
_MOST_METRICS = 800  # in one call
_MOST_PARAMS = 100
_LONGEST_DATASET_NAME = 500


class Upload:
    def __init__(self, client: Any, destination: Destination, folder: RunFolder) -> None:
        self._client = client
        self._destination = destination
        self._folder = folder
        self._parent: Any = None
        self._children: dict[str, tuple[str, bool]] = {}  # by key: the run's id, and whether it is complete
        self._logged_kinds: set[str] = set()  # of the children that were there at the start
        self.logged = 0

    @property
    def run_id(self) -> str:
        return self._parent.info.run_id

    def update(self) -> None:
        with locked(self._folder.tracking_lock):
            record = self._folder.record()
            parent = parent_entry(record, self._folder.summary())
            self._started = int(datetime.fromisoformat(record.started).timestamp() * 1000)
            if self._parent is None:
                self._open(record.name, parent)
            state = self._client.get_run(self.run_id)
            files = [path for name in _ARTIFACTS if (path := self._folder.path / name).exists()]
            digest = "" if record.status == "running" else _digest(files, record.status)
            same = digest and state.data.tags.get(UPLOADED) == digest and state.info.status == parent.status
            if same or state.info.lifecycle_stage == "deleted":
                return
            # The status comes first, so that an interrupted upload does not leave a stopped run as running.
            if state.info.status != parent.status and record.status in ("running", "interrupted"):
                self._client.update_run(self.run_id, status=parent.status)
            self._log(self.run_id, parent, state.data)
            if not state.inputs.dataset_inputs:
                self._log_datasets(self.run_id, parent)
            if not self._folder.pruned.exists():
                children = list(child_entries(record, self._logged_kinds))
                self._update_children(children, prune=record.status == "finished")
            if digest:
                for path in files:
                    self._attach(path)
                self._log_pictures(record)
                self._log_plans()
                self._client.set_terminated(self.run_id, parent.status, self._time(parent.seconds))
                self._client.set_tag(self.run_id, UPLOADED, digest)
                self.logged += 1

    def _open(self, name: str, entry: MlflowRun) -> None:
        client = self._client
        condition = f"tags.`{ID}` = '{self._folder.id}' and {IS_PARENT}"
        parent = next(iter(all_runs(client, condition, deleted_too=True)), None)
        if parent is None:
            identity = {key: entry.tags[key] for key in (ID, KIND, "railfleet.name", "railfleet.started")}
            parent = client.create_run(self._experiment_id(name), self._started, identity, entry.short_name)
        condition = f"tags.`{_PARENT}` = '{parent.info.run_id}'"
        children = all_runs(client, condition, deleted_too=True, experiments=[parent.info.experiment_id])
        for child in children:
            if KEY in child.data.tags:
                complete = child.info.status != "RUNNING" or child.info.lifecycle_stage == "deleted"
                self._children[child.data.tags[KEY]] = (child.info.run_id, complete)
        self._logged_kinds = {child.data.tags.get(KIND) for child in children}
        self._parent = parent

    def _experiment_id(self, name: str) -> str:
        """Finds or creates the experiment. If a deleted one holds the name, `name (2)` is used, and so on."""
        from mlflow.exceptions import MlflowException

        destination = self._destination
        location = (
            None if destination.is_server else artifact_root(destination.store.path) + _folder_name(name)
        )
        for attempt in count(1):
            title = name if attempt == 1 else f"{name} ({attempt})"
            if (experiment := self._client.get_experiment_by_name(title)) is None:
                try:
                    return self._client.create_experiment(title, location, _EXPERIMENT_TAGS)
                except MlflowException:
                    # Another run may have created it in the same moment.
                    if (experiment := self._client.get_experiment_by_name(title)) is None:
                        raise
            if experiment.lifecycle_stage == "active":
                break
        return experiment.experiment_id

    def _update_children(self, entries: list[MlflowRun], prune: bool) -> None:
        client = self._client
        wanted = {entry.key: entry for entry in entries}
        for key, entry in wanted.items():
            run_id, complete = self._children.get(key, ("", False))
            if complete:
                continue
            if not run_id:
                tags = {KEY: key, _PARENT: self.run_id, ID: self._folder.id}
                run_id = client.create_run(
                    self._parent.info.experiment_id, self._started, tags, entry.short_name
                ).info.run_id
            self._log(run_id, entry)
            self._log_datasets(run_id, entry)
            with tempfile.TemporaryDirectory() as scratch:
                for name, text in entry.files.items():
                    (Path(scratch) / name).write_text(text, encoding="utf-8")
                    client.log_artifact(run_id, str(Path(scratch) / name))
            for name in entry.stored:
                if (path := self._folder.path / name).exists():
                    client.log_artifact(run_id, str(path))
            client.set_terminated(run_id, entry.status, self._time(entry.seconds))
            self._children[key] = (run_id, True)
            self.logged += 1
        # Removes the failures that a resumed run has repaired, and results that depended on them.
        for key in set(self._children) - set(wanted) if prune else ():
            client.delete_run(self._children.pop(key)[0])

    def _log_datasets(self, run_id: str, entry: MlflowRun) -> None:
        from mlflow.entities import Dataset, DatasetInput

        if datasets := [
            DatasetInput(
                Dataset(name[-_LONGEST_DATASET_NAME:], fingerprint, "local", json.dumps({"uri": name})), []
            )
            for name, fingerprint in entry.datasets.items()
        ]:
            self._client.log_inputs(run_id, datasets)

    def _attach(self, path: Path) -> None:
        """In the store's own MLflow, the artifact is a second name for the file, and takes no more room."""
        folder = None if self._destination.shared else local_folder(self._parent)
        if not folder:
            self._client.log_artifact(self.run_id, str(path))
            return
        folder.mkdir(parents=True, exist_ok=True)
        (folder / path.name).unlink(missing_ok=True)
        link_or_copy(path, folder / path.name)

    def _log_plans(self) -> None:
        if files := plan_files(self._folder.plans):
            with tempfile.TemporaryDirectory() as scratch:
                Path(scratch, PLANS).write_bytes(zipped(files))
                self._client.log_artifact(self.run_id, str(Path(scratch, PLANS)))

    def _log_pictures(self, record: RunRecord) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for facts in (one for one in record.instances if not one.varied):
                path = Path(scratch) / f"fronts-{safe_name(facts.name)}.png"
                if draw_fronts(record, facts, path):
                    self._client.log_artifact(self.run_id, str(path))

    def _time(self, seconds: float) -> int:
        """MLflow's timestamp, in milliseconds, for `seconds` after the run's start."""
        return self._started + int(seconds * 1000)

    def _log(self, run_id: str, entry: MlflowRun, known: Any = None) -> None:
        """Logs what `known` lacks. Timestamps come from the run, so MLflow ignores a repeated metric."""
        from mlflow.entities import Metric, Param, RunTag

        ended = self._time(entry.seconds)
        figures = {name: value for name, value in entry.metrics.items() if value is not None}
        metrics = [
            Metric(name, value, ended, entry.steps.get(name, 0))
            for name, value in figures.items()
            if not known or known.metrics.get(name) != value
        ]
        metrics += [
            Metric(entry.curve_name, score, self._time(seconds), step) for step, seconds, score in entry.curve
        ]
        metrics += [
            Metric(name, value, ended, step)
            for name, values in entry.series.items()
            for step, value in values
        ]
        params = [Param(*pair) for pair in entry.params.items() if not known or pair[0] not in known.params]
        tags = [
            RunTag(*pair)
            for pair in (entry.tags | entry.source).items()
            if not known or known.tags.get(pair[0]) != pair[1]
        ]
        while metrics or params or tags:
            self._client.log_batch(
                run_id, metrics[:_MOST_METRICS], params[:_MOST_PARAMS], tags[:_MOST_PARAMS], synchronous=True
            )
            metrics = metrics[_MOST_METRICS:]
            params = params[_MOST_PARAMS:]
            tags = tags[_MOST_PARAMS:]


def _folder_name(experiment: str) -> str:
    return safe_name(experiment.encode("ascii", "backslashreplace").decode())


def _digest(files: list[Path], status: str) -> str:
    digest = hashlib.sha256(status.encode())
    for path in files:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
