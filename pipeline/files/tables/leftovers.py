"""The files of a folder, or the sheets of a workbook, that were not read, and what they seem to be."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from railfleet.solvers.errors import InputError

from .. import limits, schema
from ..formats.cells import Row, is_blank
from ..formats.csv_reader import csv_rows
from ..formats.header import find_header
from ..formats.sheet import is_spreadsheet
from ..formats.workbooks.reader import Workbook
from ..names import heading_key, nearest_heading
from ..schema import Layout
from .sources import TABLE_ENDINGS, TableSource, bare_name
from .table import InputTable
from .unused import Unused, unused_column

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__pycache__")
# Text for people, and what Railfleet itself reads or writes beside an instance.
_NOT_DATA = (".md", ".html", ".mps", ".py", ".log")
_MOST_OPENED = 20
_SAMPLE_BYTES = 50_000
_SMALL_WORKBOOK_BYTES = 2_000_000


def unused_entries(source: TableSource, layouts: Sequence[Layout], *, fleet: Path | None) -> list[Unused]:
    """`fleet` is the fleet or the plan that is read with this source, if one is."""
    left = [e for e in source.entries if e not in source.taken and e.lower() not in _SYSTEM_FILES]
    unused = []
    for number, entry in enumerate(e for e in left if source.workbook or not e.startswith((".", "~$"))):
        path = source.path / entry
        name = bare_name(entry)
        if fleet and fleet.resolve() in (
            path.resolve(),
            source.path.resolve() if _is_plan_table(name) else None,
        ):
            continue
        top = _top_rows(source, entry) if number < _MOST_OPENED else None
        if source.workbook and top is not None and not any(map(any, top)):
            continue
        hint = _hint(source, entry, top or [], layouts)
        harmless = not source.workbook and (path.is_dir() or path.suffix.lower() in _NOT_DATA)
        harmless |= (
            _is_railfleet_sheet(top or []) or name.lower() in ("readme", "license") or path.suffix == ".yaml"
        )
        quiet = (
            (harmless and not hint) or source.ignored.has(entry, name) or bool(fleet and _is_plan_table(name))
        )
        quiet |= _is_plan_table(name) and heading_key(name) != schema.FLEET.name  # `advance` writes these
        unused.append(Unused(source.label(entry), hint, quiet))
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


def _is_plan_table(name: str) -> bool:
    further = (schema.PLANNED + layout.name for layout in schema.PLAN_RULE_TABLES.values())
    return heading_key(name) in map(heading_key, (schema.FLEET.name, schema.MOVES.name, *further))


def _is_railfleet_sheet(top: list[Row]) -> bool:
    """Whether these are the first rows of a template's notes or of a plan's summary."""
    return ["sheet", "column", "note"] in top or ["kind", schema.PLAN_KIND] in top


def _hint(source: TableSource, entry: str, top: list[Row], layouts: Sequence[Layout]) -> str:
    if not source.workbook and (source.path / entry).is_dir():
        return ""
    name = entry if source.workbook else entry.split(".")[0]
    by_heading = [one for one in (schema.FLEET, *layouts) if _has_headings(top, one)]
    by_name = [one for one in (*layouts, schema.FLEET) if nearest_heading(name, [one.name])]
    # Of two that fit, the one with more columns explains more. The fleet wins a tie with on_hire.
    layout = max(by_name or by_heading, key=lambda one: sum(f.required for f in one.fields), default=None)
    if layout is None:
        return ""
    if layout is schema.FLEET:
        return "To start from this fleet, give it with --fleet."
    if heading_key(name) == heading_key(layout.name) and layout in schema.RULE_TABLES:
        return f"If it is the table {layout.name}, set `format: {layout.since}`."
    if first := next((taken for taken, table in source.taken.items() if table == layout.name), None):
        return f"It looks like a second {layout.name} table. If it counts, move its rows to {first}."
    return f"If it is the table {layout.name}, {source.how_to_name(entry, layout.name)}."


def _has_headings(top: list[Row], layout: Layout) -> bool:
    needed = [field for field in layout.fields if field.required]
    return len(needed) > 1 and find_header(top, Layout("", tuple(needed)))[1] >= len(needed)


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
            every = Layout("", tuple(field for one in schema.INSTANCE_TABLES for field in one.fields))
            return list(islice(csv_rows(text, entry, every)[0], most))
        if path.stat().st_size < _SMALL_WORKBOOK_BYTES and (book := Workbook(path)).sheets:
            return list(book.grid(book.sheets[0], most).rows)
    return None
