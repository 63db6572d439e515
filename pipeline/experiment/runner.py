"""Runs an experiment from its file to its report."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Setting
from railfleet.solvers.errors import InputError, RailfleetError
from railfleet.tuning.storage import Storage

from ..cluster.connection import cluster_address, connected
from ..cluster.scheduler import slice_seconds
from ..common import terminal
from ..common.atomic import write_atomically
from ..common.locks import locked
from ..common.machine import hardware
from ..common.redaction import redact, redact_all
from ..files.formats.yaml_reader import parse_assignment
from ..files.formats.yaml_writer import yaml_text
from ..store.migration import earlier_tuning
from ..store.past_run import Origin
from ..store.record import Manifest, Stage
from ..store.run_folder import RunFolder
from ..store.store import Store
from ..studies.keeping import Keeping
from ..tracking.archive import Archive
from ..tracking.tracker import Tracker
from .config.definition import Experiment
from .config.experiment_file import Overrides
from .config.loading import load_experiment
from .given_instances import with_instances_stored
from .growing import EarlierRun
from .origin import origin_of
from .publishing import publish, save_record
from .resume import identity_of, require_resumable, run_to_resume
from .stages.collector import ResultCollector
from .stages.stage_runner import StageRunner

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class ExperimentResult:
    """A finished experiment.

    Attributes:
        id: Its name in the store.
        folder: Holds its tables and `report.html`.
        mlflow_run_id: None while MLflow cannot be reached.
        computed: The solver runs that were made now.
        reused: Those that were taken from an interrupted attempt, or from `grown_from`.
        failed: Those that failed.
        tuned: The tuned and fixed settings, by label.
        extra: The runs that `tuning.run_ahead` started and that were never needed.
        grown_from: The id of the earlier run that it took results from.
        warnings: What reading the experiment and its instances warned of.
    """

    id: str
    folder: Path
    mlflow_run_id: str | None
    computed: int
    reused: int
    failed: int
    tuned: dict[str, dict[str, Any]] = field(repr=False)
    extra: int = 0
    grown_from: str | None = None
    warnings: list[str] = field(default_factory=list, repr=False)

    def _repr_html_(self) -> str:
        from ..report.experiment.page import notebook_summary

        return notebook_summary(RunFolder(self.folder).record())


def run_experiment(
    experiment: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Overrides = (),
    *,
    store: str | os.PathLike[str] | None = None,
    tracking: str | None = None,
    cluster: str | None = None,
    workers: int | None = None,
    storage: str | None = None,
    resume: bool = False,
    tune_only: bool = False,
    grow_from: str | None = None,
    note: str | None = None,
    trust_store: bool = False,
    track: bool = True,
) -> ExperimentResult:
    """Tunes, replicates, logs and reports, as `railfleet run` does.

    Args:
        experiment: A file, a bundled name, or a file's contents as a dict, which may hold `Instance` objects.
        overrides: Changes to it: a dict of dotted keys, or texts as for `--set`.
        store: The folder of results. The default is `RAILFLEET_STORE`, or `results`.
        tracking: MLflow's server or database. The default is `MLFLOW_TRACKING_URI`, or the store's.
        cluster: The Ray cluster to join. The default is `RAY_ADDRESS`, or a private one.
        workers: The size of the private cluster. The default is all cores.
        storage: Optuna's database. The default is `RAILFLEET_STORAGE`, or the store's.
        resume: Continues the experiment's last unfinished run.
        tune_only: Stops after tuning, as `railfleet tune` does.
        grow_from: An earlier run's id, or `latest`. Solver runs that it has are not computed again.
        note: Labels the run in the history and in MLflow.
        trust_store: Opens trained models in the store that are not known to be yours, which can run any code.
        track: Logs to MLflow. Without it, `railfleet sync` can do so later.
    """
    archive = Archive(Path(store) if store else None, tracking)
    experiment, overrides = with_instances_stored([experiment, overrides], archive.store)
    loaded, warnings = load_with_warnings(experiment, overrides, archive)
    stage: Stage = "tune" if tune_only else "run"
    if tune_only and not (loaded.tuning and loaded.tuning.spaces):
        raise InputError(
            "there is nothing to tune: that needs a `tuning` section, and a setting that is not fixed"
        )
    workers = checked_workers(workers)
    slice_seconds()  # refuses a bad value before anything is made
    address = cluster_address(cluster, workers)
    folder = run_to_resume(archive.store, loaded.name, stage) if resume else None
    if folder:
        loaded = _as_it_began(folder, loaded, experiment, overrides, archive)
        require_resumable(folder, loaded)
    if resume and not folder:
        terminal.note(f"There is no run of {loaded.name} to resume, so a new one starts.")

    before = folder.summary().origin if folder else Origin()
    finished = folder is not None and folder.summary().status == "finished"
    grow_from = grow_from if grow_from and not before.grown_from else before.grown_from
    # A resumed run goes on without the run that it grew from, if that has been deleted.
    gone = before.grown_from and not archive.store.folder(before.grown_from)
    earlier = EarlierRun(archive, grow_from, loaded.name) if grow_from and not gone else None
    origin = replace(
        origin_of(loaded.file),
        note=redact(Setting(str).checked("--note", note) or before.note),
        grown_from=earlier.id if earlier else before.grown_from,
    )
    with _explaining_a_full_disk(), ExitStack() as stack:
        for algorithm in loaded.algorithms.values():
            stack.callback(algorithm.solver.release)
        if loaded.tuning and loaded.tuning.objective.function:
            stack.callback(loaded.tuning.objective.function.release)
        # All that can refuse the experiment comes before its folder is made.
        connection = stack.enter_context(ExitStack())
        executor = connection.enter_context(connected(address, workers)) if address else None
        studies = stack.enter_context(_studies(archive.store, storage)) if loaded.tuning else None
        archive.store.create()
        folder, collector = _open_run(stack, archive.store, folder, loaded, stage, origin)
        tracker = stack.enter_context(Tracker(archive.destination, folder)) if track else None
        keeping = Keeping(folder, archive.store.path / "exact", trusted=trust_store, finished=finished)
        stage_runner = StageRunner(loaded, stage, keeping, collector)
        runs = stage_runner.study.runs

        def checkpoint() -> None:
            record = collector.record("running", list(runs.failures))
            save_record(folder, replace(record, unfinished=runs.unfinished()))
            if tracker:
                tracker.notify()

        try:
            with connection:
                executor = executor or connection.enter_context(connected(None, workers))
                if earlier:
                    earlier.compare_with(loaded, executor.hardware() if address else hardware())
                    keeping.inherited = earlier.result_for
                    keeping.inherited_models = earlier.models_for
                stage_runner.run(executor, studies, checkpoint)
            checkpoint()
            record = collector.record("failed" if runs.failures else "finished", runs.failures)
            publish(folder, loaded, collector, record, archive)
        except BaseException as error:
            stopped = isinstance(error, KeyboardInterrupt)
            with suppress(OSError):  # the disk may be full, and the journal holds every result anyway
                save_record(folder, collector.record("interrupted" if stopped else "failed", runs.failures))
            if runs.computed or runs.reused or folder.checkpoints.exists() or folder.models.exists():
                terminal.note(
                    f"Run {folder.id} keeps its finished runs. The same command with --resume continues it."
                )
            raise
    return ExperimentResult(
        id=folder.id,
        folder=folder.path,
        mlflow_run_id=tracker.run_id if tracker else None,
        computed=runs.computed,
        reused=runs.reused,
        failed=len(runs.failures),
        tuned=collector.tuned(),
        extra=runs.extra,
        grown_from=origin.grown_from or None,
        warnings=warnings,
    )


def load_with_warnings(
    experiment: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides, archive: Archive
) -> tuple[Experiment, list[str]]:
    source = experiment if isinstance(experiment, Mapping) else os.fspath(experiment)
    warnings = list[str]()
    loaded = load_experiment(source, overrides, warnings, archive)
    for warning in warnings:
        terminal.note(f"Warning: {warning}")
    return loaded, redact_all(warnings)


def _as_it_began(
    folder: RunFolder,
    loaded: Experiment,
    experiment: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Overrides,
    archive: Archive,
) -> Experiment:
    """A run goes on with the version of tuning that it began with, so that it makes the same decisions."""
    earlier = earlier_tuning(folder.manifest().identity["settings"]) if loaded.tuning else {}
    if not earlier:
        return loaded
    for algorithm in loaded.algorithms.values():
        algorithm.solver.release()
    given = dict(overrides.items() if isinstance(overrides, Mapping) else map(parse_assignment, overrides))
    source = experiment if isinstance(experiment, Mapping) else os.fspath(experiment)
    return load_experiment(source, given | earlier, archive=archive)


def checked_workers(workers: int | None) -> int | None:
    return Setting(int, least=1).checked("--workers", workers)


def _open_run(
    stack: ExitStack,
    store: Store,
    resumed: RunFolder | None,
    experiment: Experiment,
    stage: Stage,
    origin: Origin,
) -> tuple[RunFolder, ResultCollector]:
    folder = resumed or store.new_folder()
    try:
        stack.enter_context(locked(folder.driver_lock, wait=False))
    except TimeoutError:
        raise InputError(f"run {folder.id} cannot be resumed: it is still running") from None
    started = resumed.summary().started if resumed else datetime.now(UTC).isoformat(timespec="microseconds")
    before = resumed.intact_record() if resumed else None
    collector = ResultCollector(experiment, folder.id, origin, started, before.seconds if before else 0)
    folder.take_over(Manifest(stage, identity_of(experiment), isolated=folder.was_isolated()))
    write_atomically(folder.path / "experiment.yaml", yaml_text(redact_all(experiment.resolved)))
    save_record(folder, collector.record("running", []))
    terminal.note(
        f"{'Resuming' if resumed else 'Starting'} run {folder.id} of {experiment.name} in {store.path}"
    )
    return folder, collector


@contextmanager
def _studies(store: Store, url: str | None) -> Iterator[Storage]:
    url = url or os.environ.get("RAILFLEET_STORAGE")
    studies = Storage(url or store.database("optuna.db", lambda draft: Storage(draft).close()))
    try:
        yield studies
    finally:
        studies.close()


@contextmanager
def _explaining_a_full_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FULL:
            raise
        place = error.filename or "the store"
        raise RailfleetError(
            f"the disk is full: {place}: {error.strerror}. Make room, and use --resume."
        ) from None
