"""Writes what an experiment has found into its folder."""

from functools import partial
from pathlib import Path

from railfleet.solvers.problem.instance import Instance

from ..analysis.result_files import result_files
from ..analysis.summary import summary_of
from ..files.instance.writer import write_instance
from ..files.outputs import write_files
from ..files.plan.writer import write_plan
from ..store.packing import unpack_plan
from ..store.record import RunRecord
from ..store.run_folder import RunFolder
from ..tracking.archive import Archive
from .config.definition import Experiment
from .stages.collector import ResultCollector


def save_record(folder: RunFolder, record: RunRecord) -> None:
    folder.write_record(record, summary_of(record))


def publish(
    folder: RunFolder, experiment: Experiment, collector: ResultCollector, record: RunRecord, archive: Archive
) -> None:
    """The record comes last: it says that the run has ended, and by then all its files must be there."""
    from ..report.experiment.page import render_report

    write_files(folder.path, result_files(record), ours=True)
    instances = {instance.name: instance for instance in experiment.instances}
    for (name, label), packed in collector.best_plans().items():
        path = folder.plan(name, label)
        instance = instances[name]
        if scenario := experiment.scenario(instance, "replication", 1):
            actual = scenario.applied_to(instance)
            write_plan(path, actual, unpack_plan(packed), extra=partial(_write_orders, actual))
        else:
            write_plan(path, instance, unpack_plan(packed))
    write_files(folder.path, {folder.report.name: render_report(record, archive.earlier(record))}, ours=True)
    save_record(folder, record)


def _write_orders(actual: Instance, plan_folder: Path) -> None:
    """A policy's plan can be checked only against the orders that came."""
    write_instance(plan_folder / "instance", actual)
