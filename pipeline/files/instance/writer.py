"""Writes an instance as a folder, or as a workbook with notes on its columns."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance

from ...common.atomic import write_atomically
from ...common.folder_swap import is_vacant, replacing_folder
from .. import limits, schema
from ..doubts import Doubt
from ..formats.csv_writer import write_csv
from ..formats.sheet import Sheet, is_workbook
from ..formats.yaml_writer import yaml_value
from ..tables.numbers import number_readings
from ..tables.plain import PlainTable, sheet_of, short_number
from .setting_keys import FORMAT, OLDEST_WRITTEN, SETTINGS
from .tables import tables_of


def write_instance(
    path: Path | str,
    instance: Instance,
    *,
    beside: Mapping[str, Sheet] | None = None,
) -> None:
    """A workbook when `path` ends in .xlsx, else a folder. It never overwrites.

    `beside` has the tables of a plan. The orders are then marked as handed on.
    """
    path = Path(path)
    if path.suffix.lower() in (".xlsm", ".xls", ".ods", ".csv", ".yaml", ".yml"):
        raise InputError(f"{path}: an instance is written as a folder or as an .xlsx workbook")
    if not is_vacant(path) or (is_workbook(path) and path.exists()):
        raise InputError(f"{path} already exists. Choose another path.")
    write = _write_workbook if is_workbook(path) else _write_folder
    plain = tables_of(instance)
    tables = dict(plain.tables)
    if beside:
        demand = tables[schema.DEMAND.name]
        tables[schema.DEMAND.name] = demand.with_column(
            schema.HANDED_ON.name, np.full(len(demand), "yes", object)
        )
    layouts = schema.instance_layouts(instance.rules)
    version = max(OLDEST_WRITTEN, *(_format_needed(tables[layout.name], layout) for layout in layouts))
    sheets = {
        layout.name: sheet_of(
            tables[layout.name], _as_of(layout, version, tables[layout.name]), instance.start_date
        )
        for layout in layouts
        if layout.since <= version
    }
    settings = {key: short_number(value) for key, value in plain.settings.items()}
    if plain.settings["format"] == FORMAT:  # an older one decides how totals are spread
        settings["format"] = version
    # Orders that differed in a column that was not read, such as their number, are now alike.
    adding = (sheets[layout.name].rows for layout in (schema.DEMAND, schema.SCENARIOS, schema.UNDER_WAY))
    if any(len(set(rows)) < len(rows) for rows in adding):
        settings["accept"] = ", ".join(map(str, filter(None, [settings.get("accept"), Doubt.REPEATED_ROWS])))
    if not is_workbook(path):  # a folder needs no empty optional tables
        required = (schema.LANES.name, schema.DEMAND.name)
        sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows or name in required}
    write(path, settings, sheets | dict(beside or {}))


def _format_needed(table: PlainTable, layout: schema.Layout) -> int:
    return (
        max(layout.since, *(field.since for field in layout.fields if table.fills(field)))
        if len(table)
        else 1
    )


def _as_of(layout: schema.Layout, version: int, table: PlainTable) -> schema.Layout:
    """Without the columns that the format lacks, and without a mark that no row has."""
    fields = (field for field in layout.fields if field.since <= version)
    return replace(
        layout, fields=tuple(one for one in fields if one is not schema.HANDED_ON or table.fills(one))
    )


def _write_workbook(path: Path, settings: dict[str, object], tables: dict[str, Sheet]) -> None:
    from ..formats.workbooks.writer import workbook_bytes

    rows = [(key, value, SETTINGS[key].note) for key, value in settings.items()]
    notes = [(name, *note) for name, sheet in tables.items() for note in sheet.notes.items()]
    notes.append((schema.LINKS.name, "", "With links, keep in lanes only the rows that are exceptions."))
    sheets = {
        SETTINGS.name: Sheet(("key", "value", "note"), rows),
        **tables,
        "notes": Sheet(("sheet", "column", "note"), notes),
    }
    write_atomically(path, workbook_bytes(path, sheets))


def _write_folder(path: Path, settings: dict[str, object], tables: dict[str, Sheet]) -> None:
    priced = (sheet for name, sheet in tables.items() if name != schema.STATIONS.name)
    cells = (cell for sheet in priced for row in sheet.rows for cell in row)
    fractions = {str(cell) for cell in (*settings.values(), *cells) if isinstance(cell, float)}
    # `decimal` is set only when needed, as it would also hide ambiguous numbers that the user adds later.
    if any(len(set(number_readings(text).values())) > 1 for text in fractions):
        settings = settings | {"decimal": "point"}
    with replacing_folder(path, set()) as draft:
        write_atomically(draft / "instance.yaml", _settings_text(settings))
        for name, sheet in tables.items():
            _write_table(draft / f"{name}.csv", sheet)
        if any(file.stat().st_size > limits.FILE_BYTES for file in draft.iterdir()):
            raise InputError(f"{path} would hold a file over the limit of {limits.FILE_BYTES:,} bytes")


def _write_table(path: Path, sheet: Sheet) -> None:
    """Writes the table without the optional columns that are empty."""
    kept = [
        at for at in range(len(sheet.header)) if not sheet.rows or any(r[at] is not None for r in sheet.rows)
    ]
    write_csv(
        path, [sheet.header[at] for at in kept], ([row[at] for at in kept] for row in sheet.rows), mark=True
    )


def _settings_text(settings: Mapping[str, object]) -> str:
    lines: list[str] = []
    for key, value in settings.items():
        group, _, name = key.rpartition(".")
        if group and f"{group}:" not in lines:
            lines.append(f"{group}:")
        line = f"# {name}:" if value is None else f"{'  ' if group else ''}{name}: {yaml_value(value)}"
        lines.append(f"{line:<28} # {SETTINGS[key].note}")
    return "\n".join(lines) + "\n"
