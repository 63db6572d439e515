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
from .setting_keys import FORMAT, OLDEST_WRITTEN, SETTINGS, all_settings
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
    settings, sheets = written_form(instance, handed_on=bool(beside))
    known = all_settings(instance.rules)
    if is_workbook(path):
        _write_workbook(path, settings, known, sheets | dict(beside or {}))
    else:
        _write_folder(
            path,
            settings,
            known,
            filled_sheets(sheets) | {name: _filled(one) for name, one in (beside or {}).items()},
        )


def written_form(instance: Instance, handed_on: bool = False) -> tuple[dict[str, object], dict[str, Sheet]]:
    """The settings by their dotted keys, and every table with every column."""
    plain = tables_of(instance)
    tables = dict(plain.tables)
    if handed_on:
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
    return settings, sheets


def filled_sheets(sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
    """Without the optional tables and columns that are empty."""
    required = (schema.LANES.name, schema.DEMAND.name)
    return {name: _filled(sheet) for name, sheet in sheets.items() if sheet.rows or name in required}


def _filled(sheet: Sheet) -> Sheet:
    rows = sheet.rows
    kept = [at for at in range(len(sheet.header)) if not rows or any(row[at] is not None for row in rows)]
    return Sheet([sheet.header[at] for at in kept], [[row[at] for at in kept] for row in rows])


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


def _write_workbook(
    path: Path, settings: dict[str, object], known: schema.Layout, tables: dict[str, Sheet]
) -> None:
    from ..formats.workbooks.writer import workbook_bytes

    rows = [(key, value, known[key].note) for key, value in settings.items()]
    notes = [(name, *note) for name, sheet in tables.items() for note in sheet.notes.items()]
    notes.append((schema.LINKS.name, "", "With links, keep in lanes only the rows that are exceptions."))
    sheets = {
        SETTINGS.name: Sheet(("key", "value", "note"), rows),
        **tables,
        "notes": Sheet(("sheet", "column", "note"), notes),
    }
    write_atomically(path, workbook_bytes(path, sheets))


def _write_folder(
    path: Path, settings: dict[str, object], known: schema.Layout, tables: dict[str, Sheet]
) -> None:
    priced = (sheet for name, sheet in tables.items() if name != schema.STATIONS.name)
    cells = (cell for sheet in priced for row in sheet.rows for cell in row)
    fractions = {str(cell) for cell in (*settings.values(), *cells) if isinstance(cell, float)}
    # `decimal` is set only when needed, as it would also hide ambiguous numbers that the user adds later.
    if any(len(set(number_readings(text).values())) > 1 for text in fractions):
        settings = settings | {"decimal": "point"}
    with replacing_folder(path, set()) as draft:
        write_atomically(draft / "instance.yaml", _settings_text(settings, known))
        for name, sheet in tables.items():
            write_csv(draft / f"{name}.csv", sheet.header, sheet.rows, mark=True)
        if any(file.stat().st_size > limits.FILE_BYTES for file in draft.iterdir()):
            raise InputError(f"{path} would hold a file over the limit of {limits.FILE_BYTES:,} bytes")


def _settings_text(settings: Mapping[str, object], known: schema.Layout) -> str:
    lines: list[str] = []
    for key, value in settings.items():
        group, _, name = key.rpartition(".")
        if group and f"{group}:" not in lines:
            lines.append(f"{group}:")
        line = f"# {name}:" if value is None else f"{'  ' if group else ''}{name}: {yaml_value(value)}"
        lines.append(f"{line:<28} # {known[key].note}")
    return "\n".join(lines) + "\n"
