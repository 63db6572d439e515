"""The files of a folder, or the sheets of a workbook, that were not read, and what they seem to be."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from railfleet.solvers.errors import InputError

from .. import limits, schema
from ..formats.cells import Row, is_blank
from ..formats.csv_reader import csv_rows
from ..formats.header import find_header, has_required_headings
from ..formats.sheet import is_spreadsheet
from ..formats.workbooks.reader import Workbook
from ..names import heading_key, nearest_heading
from ..schema import Layout
from .shapes import matrix_corner
from .sources import TABLE_ENDINGS, TableSource, bare_name
from .table import InputTable
from .unused import Unused, unused_column

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__pycache__")
# Text for people, and what Railfleet itself reads or writes beside an instance.
_NOT_DATA = (".md", ".html", ".mps", ".py", ".log")
_KEPT_ASIDE = re.compile(r"-kept-\d+\Z")  # an edited file that a later output has renamed
_UNREAD_TABLES = (".xlsb", ".numbers", ".fods", ".parquet")
_MOST_OPENED = 20
_SAMPLE_BYTES = 50_000
_SMALL_WORKBOOK_BYTES = 2_000_000


def unused_entries(source: TableSource, *, fleet: Path | None, version: int) -> list[Unused]:
    """`fleet` is the fleet or the plan that is read with this source, and `version` is its format."""
    layouts = [source.with_own_headings(layout) for layout in schema.instance_layouts(source.rules)]
    left = [e for e in source.entries if e not in source.taken and e.lower() not in _SYSTEM_FILES]
    # Only the first few are opened, so those with the name of a table go first.
    left.sort(key=lambda entry: not _by_name(source, entry, layouts))
    unused = []
    for number, entry in enumerate(e for e in left if source.workbook or not e.startswith((".", "~$"))):
        path = source.path / entry
        name = bare_name(entry)
        if fleet and fleet.resolve() in (
            path.resolve(),
            source.path.resolve() if _is_plan_table(source, name) else None,
        ):
            continue
        top = _top_rows(source, entry) if number < _MOST_OPENED else None
        if source.workbook and top is not None and not any(map(any, top)):
            continue
        layout = _likely_layout(source, entry, top or [], layouts)
        hint = _hint(source, entry, layout) if layout else ""
        harmless = not source.workbook and (path.is_dir() or path.suffix.lower() in _NOT_DATA)
        harmless |= (
            _is_railfleet_sheet(top or []) or name.lower() in ("readme", "license") or path.suffix == ".yaml"
        )
        quiet = (
            (harmless and not hint)
            or source.ignored.has(entry, name)
            or bool(fleet and _is_plan_table(source, name))
        )
        # `advance` writes these. A fleet with no moves beside it is the planner's own.
        quiet |= _is_plan_table(source, name) and (
            heading_key(name) != schema.FLEET.name or source.has(schema.MOVES)
        )
        quiet |= bool(_KEPT_ASIDE.search(name))
        is_doubt = (
            layout is not None and layout in layouts and _seems_meant(source, entry, top, layout, version)
        )
        unused.append(Unused(source.label(entry), hint, quiet, ignore_as=entry if is_doubt else None))
    return unused


def unused_parts(tables: Sequence[InputTable]) -> list[Unused]:
    """The sheets and columns that none of `tables` read. One file may serve several of them."""
    read = {table.label for table in tables}
    read |= {
        unused_column(heading, table.label, "", quiet=True).what
        for table in tables
        for heading in table.headings.values()
    }
    return list({one.what: one for table in tables for one in table.unused if one.what not in read}.values())


def _is_plan_table(source: TableSource, name: str) -> bool:
    further = (schema.PLANNED + rule.plan_table for rule in source.rules.values() if rule.plan_table)
    return heading_key(name) in map(heading_key, (schema.FLEET.name, schema.MOVES.name, *further))


def _is_railfleet_sheet(top: list[Row]) -> bool:
    """Whether these are the first rows of a template's notes or of a plan's summary."""
    return ["sheet", "column", "note"] in top or ["kind", schema.PLAN_KIND] in top


def _stem(source: TableSource, entry: str) -> str:
    return entry if source.workbook else entry.split(".")[0]


def _by_name(source: TableSource, entry: str, layouts: Sequence[Layout]) -> list[Layout]:
    name = _stem(source, entry)
    return [
        one
        for one in layouts
        if nearest_heading(name, [one.name]) or heading_key(one.name) in heading_key(name)
    ]


def _likely_layout(
    source: TableSource, entry: str, top: list[Row], layouts: Sequence[Layout]
) -> Layout | None:
    if not source.workbook and (source.path / entry).is_dir():
        return None
    name = _stem(source, entry)
    # A table with the headings of later_orders is far more likely to be meant as demand.
    by_heading = [
        one
        for one in (schema.FLEET, *layouts)
        if has_required_headings(top, one) and one.name != schema.LATER_ORDERS.name
    ]
    by_name = [
        one
        for one in _by_name(source, entry, (*layouts, schema.FLEET))
        if nearest_heading(name, [one.name]) or _has_its_shape(top, one)
    ]
    # Of two that fit, the one with more columns explains more. The fleet wins a tie.
    return max(by_name or by_heading, key=lambda one: sum(f.required for f in one.fields), default=None)


def _has_its_shape(top: list[Row], layout: Layout) -> bool:
    """Whether a file that is named like a table could be read as it, with at most one heading mended."""
    required = sum(field.required for field in layout.fields)
    is_matrix = layout.matrix and matrix_corner(top) is not None
    return is_matrix or find_header(top, layout)[1] >= max(1, required - 1)


def _seems_meant(
    source: TableSource, entry: str, top: list[Row] | None, layout: Layout, version: int
) -> bool:
    """Whether an unread file or sheet has rows that were probably meant for the table `layout`."""
    if source.is_redirected(layout) or (layout.name == schema.STATIONS.name and source.has(layout)):
        return False  # the settings say which file counts; a station that is missing is an error anyway
    is_named = bool(_by_name(source, entry, [layout]))
    # In an earlier format, a file with the name of a later table may be a planner's own notes.
    if layout.since > version and not (is_named and top and has_required_headings(top, layout)):
        return False
    if layout.since > version and heading_key(bare_name(entry)) == heading_key(layout.name):
        return False
    if top is None:
        return is_named and not source.has(layout) and Path(entry).suffix.lower() in _UNREAD_TABLES
    position, _ = find_header(top, layout)
    if all(is_blank(cell) for row in top[position + 1 :] for cell in row):
        return False
    if is_named:
        return _has_its_shape(top, layout)
    return sum(field.required for field in layout.fields) > 2


def _hint(source: TableSource, entry: str, layout: Layout) -> str:
    if layout is schema.FLEET:
        return "To start from this fleet, give it with --fleet."
    is_a_rules = layout.name in (one.name for one in schema.rule_layouts(source.rules))
    if (
        is_a_rules
        and heading_key(bare_name(entry)) == heading_key(layout.name)
        and layout.name not in source.taken.values()
    ):
        return f"If it is the table {layout.name}, set `format: {layout.since}`."
    if first := next((taken for taken, table in source.taken.items() if table == layout.name), None):
        return f"It looks like a second {layout.name} table. If it counts, move its rows to {first}."
    return f"If it is the table {layout.name}, {source.how_to_name(entry, layout.name)}."


def _top_rows(source: TableSource, entry: str) -> list[Row] | None:
    """The first rows of a file or sheet, or None if it is no table or too slow to open."""
    most = limits.ROWS_ABOVE_HEADER + 1
    path = source.path / entry
    with suppress(InputError, OSError):
        if source.workbook:
            return [row for row in source.workbook.grid(entry, most).rows if not all(map(is_blank, row))]
        if not path.is_file() or path.suffix.lower() not in TABLE_ENDINGS:
            return None
        if not is_spreadsheet(path):
            with path.open("rb") as file:
                text = file.read(_SAMPLE_BYTES).decode("ascii", "ignore").replace("\0", "")
            every = Layout(
                "", tuple(field for one in schema.instance_layouts(source.rules) for field in one.fields)
            )
            return list(islice(csv_rows(text, entry, every)[0], most))
        if path.stat().st_size < _SMALL_WORKBOOK_BYTES and (book := Workbook(path)).sheets:
            return list(book.grid(book.sheets[0], most).rows)
    return None
