"""What it takes to repeat a run: its settings, instances, code and machines."""

import re
from typing import Any

from ...common.formatting import money, number, setting
from ...common.redaction import redact
from ...common.tables import Column, ReportTable, columns_of
from ...documents.document import Block, Code, Fold, Listing, Paragraph, Section, Table
from ...files.formats.yaml_writer import yaml_text
from ...store.record import RunRecord

# The folders of an absolute path in a message.
_FOLDERS = re.compile(r"""(?<![\w:/.~])/(?:[^/\s'"][^/'":,;]*/)+""")


def repeat_section(record: RunRecord) -> Section:
    command = "tune" if record.tuning and not record.instances else "run"
    steps = [
        "Save this as ",
        Code("experiment.yaml"),
        ", beside your instances and solvers, or take that file from the run's folder, which has their full "
        "paths. Then run ",
        Code(f"railfleet {command} experiment.yaml"),
        ". The same code gives the same results on any number of workers, "
        "except where a time limit stopped a run.",
    ]
    blocks: list[Block] = [Paragraph(steps), Listing(experiment_yaml(record))]
    if record.instances:
        blocks.append(Table("instances", instances(record), title="Instances"))
    if record.algorithms:
        blocks.append(Table("algorithms", algorithms(record), title="Algorithms, as they ran"))
    blocks.append(Fold("Hardware and libraries", [Table("environment", environment(record))]))
    return Section("Repeat this run", blocks, anchor="repeat")


def failures_section(record: RunRecord) -> Section | None:
    if not record.failures:
        return None
    return Section("Failures", [Table("failures", failures(record))], anchor="failures")


def experiment_yaml(record: RunRecord) -> str:
    return redact(yaml_text(_without_folders(record.experiment)))


def instances(record: RunRecord) -> ReportTable:
    facts = record.instances
    return ReportTable(
        Column("Instance", [one.name for one in facts]),
        Column("Data", ["synthetic" if one.synthetic else "own" for one in facts]),
        Column("Stations", [one.stations for one in facts], number),
        Column("Wagon types", [len(one.wagon_types) for one in facts], number),
        Column("Days", [one.days for one in facts], number),
        Column("Bound on the score", [one.bound for one in facts], money),
        Column("Currency", [one.currency for one in facts]),
        Column("Fingerprint", [one.fingerprint for one in facts]),
    )


def algorithms(record: RunRecord) -> ReportTable:
    rows = []
    for label, one in record.algorithms.items():
        settings = ", ".join(
            f"{name}={setting(_without_folders(value))}" for name, value in one.settings.items()
        )
        rows.append((label, _without_folders(one.use), one.code, settings))
    return ReportTable(*columns_of(rows, "Label", "Algorithm", "Version", "Settings"))


def environment(record: RunRecord) -> ReportTable:
    found = record.environment
    rows = [("railfleet", found.code_version), *found.hardware.items(), *found.all_versions.items()]
    return ReportTable(*columns_of(rows, "Part", "Version or value"))


def failures(record: RunRecord) -> ReportTable:
    rows = [
        [one.stage, one.instance, one.algorithm, one.seed, _FOLDERS.sub("", redact(one.error))]
        for one in record.failures
    ]
    return ReportTable(*columns_of(rows, "Stage", "Instance", "Algorithm", "Seed", "Error"))


def _without_folders(value: Any) -> Any:
    """A report gets forwarded, so a local path shows only its last part."""
    if isinstance(value, dict):
        return {key: _without_folders(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_folders, value))
    return value.rpartition("/")[2] if isinstance(value, str) and value.startswith("/") else value
