"""Writes what an experiment has found into its folder."""

from contextlib import suppress

from railfleet.pipeline.analysis.summary import headlines
from railfleet.pipeline.experiment.archive import Archive
from railfleet.pipeline.experiment.definition import Experiment
from railfleet.pipeline.experiment.findings import Findings
from railfleet.pipeline.files.atomic import write_atomically
from railfleet.pipeline.files.plan_writer import write_plan
from railfleet.pipeline.files.safe_text import safe_name
from railfleet.pipeline.store.packing import unpack_plan
from railfleet.pipeline.store.record import PastRun, RunRecord
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.store.tables import write_failures, write_results, write_tuning


def save_record(folder: RunFolder, record: RunRecord) -> None:
    version = record.environment.code_version
    folder.write_record(
        record, PastRun(record.id, record.name, record.started, record.status, version, "", headlines(record))
    )


def save_if_possible(folder: RunFolder, record: RunRecord) -> None:
    """On the way out after an error, which may be a full disk. The journal holds every result anyway."""
    with suppress(OSError):
        save_record(folder, record)


def publish(
    folder: RunFolder, experiment: Experiment, findings: Findings, record: RunRecord, archive: Archive
) -> None:
    """The record comes last: it says that the run has ended, and by then all its files must be there."""
    from railfleet.pipeline.report.experiment_report import render_report

    rows = [
        row
        for rows in findings.tuning_rows.values()
        for row in sorted(rows, key=lambda r: (r.trial, r.repeat, r.instance))
    ]
    write_tuning(folder.path, rows, findings.tuned())
    write_failures(folder.path, record.failures)
    if record.instances:
        write_results(folder.path, record)
    instances = {instance.name: instance for instance in experiment.instances}
    for (name, label), packed in findings.best_plans().items():
        write_plan(
            folder.path / "plans" / safe_name(name) / safe_name(label), instances[name], unpack_plan(packed)
        )
    write_atomically(folder.report, render_report(record, archive.earlier(record)))
    save_record(folder, record)
