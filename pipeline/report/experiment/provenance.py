"""What it takes to repeat a run: its settings, instances, code and machines."""

from ...common.formatting import money, number, setting
from ...common.redaction import redact
from ...files.formats.yaml_writer import yaml_text
from ...store.record import RunRecord
from ..tables import Column, Listing


def experiment_yaml(record: RunRecord) -> str:
    return redact(yaml_text(record.experiment))


def instances(record: RunRecord) -> Listing:
    columns = [
        *map(Column, ("Instance", "Data")),
        *(Column(title, number) for title in ("Stations", "Wagon types", "Days")),
        Column("Bound on the score", money),
        *map(Column, ("Currency", "Fingerprint")),
    ]
    rows = [
        [
            *(
                one.name,
                "synthetic" if one.synthetic else "own",
                one.stations,
                len(one.wagon_types),
                one.days,
            ),
            *(one.bound, one.currency, one.fingerprint),
        ]
        for one in record.instances
    ]
    return Listing(columns, rows)


def algorithms(record: RunRecord) -> Listing:
    rows = [
        [
            label,
            one.use,
            one.code,
            ", ".join(f"{name}={setting(value)}" for name, value in one.settings.items()),
        ]
        for label, one in record.algorithms.items()
    ]
    return Listing([*map(Column, ("Label", "Algorithm", "Code digest", "Settings"))], rows)


def environment(record: RunRecord) -> Listing:
    found = record.environment
    rows = [("railfleet", found.code_version), *found.hardware.items(), *found.libraries.items()]
    return Listing([Column("Part"), Column("Version or value")], rows)


def failures(record: RunRecord) -> Listing:
    rows = [[one.stage, one.instance, one.algorithm, one.seed, redact(one.error)] for one in record.failures]
    return Listing([*map(Column, ("Stage", "Instance", "Algorithm", "Seed", "Error"))], rows)
