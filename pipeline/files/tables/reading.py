"""The one table reader: finds the header among raw rows, and keeps the columns below it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from railfleet.solvers.errors import InputError

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits
from ..formats.cells import Row, Unreadable, is_blank
from ..formats.header import find_header, match_headings, no_header_message, warn_of_data_above
from ..formats.workbooks.grid import CellMark, SheetGrid
from ..names import trimmed
from ..problems import Problems, listed
from ..schema import Layout
from . import shapes, suspects
from .body import Body, read_body
from .exports.selection import Selection
from .marks import column_letters, warn_of_marks
from .table import InputTable, Mask
from .unused import Ignored, Unused, column_hint, unused_column


def read_table(
    label: str,
    layout: Layout,
    rows: Iterator[Row],
    origin: str | SheetGrid,
    problems: Problems,
    ignored: Ignored,
    selection: Selection | None = None,
) -> InputTable:
    """`origin` is the separator of a text file, or the sheet that the rows are from."""
    top = list(islice(rows, limits.ROWS_ABOVE_HEADER + 1))
    position, header, places, across = _read_header(label, layout, top, ignored)
    warn_of_data_above(label, top[:position], len(places) + len(across), problems)
    body = read_body(label, header, position + 2, chain(top[position + 1 :], rows))
    read = [*places.values(), *across]
    wanted = body.holds_data(read)
    separator = origin if isinstance(origin, str) else None
    if separator:
        wanted[_reject_long_rows(body, separator, problems)] = False

    columns = {name: body.columns[place].take(wanted) for name, place in places.items()}
    table = InputTable(label, layout, separator, body.numbers[wanted], columns, problems)
    if isinstance(origin, SheetGrid):
        table = replace(table, epoch=origin.epoch)
    table.headings.update({name: header[place] for name, place in places.items()})
    deciding = selection.columns(body, places) if selection else []
    if selection:
        table, kept = selection.apply(table, body, wanted, deciding)
        wanted[wanted] = kept
    if titles := [number for number, row in enumerate(top[:position], 1) if not all(map(is_blank, row))]:
        table.unused.append(Unused(f"{label} {_rows(titles)}, above the header", quiet=True))
    _note_unused(table, body, [*read, *deciding], ignored)
    adding = [place for name, place in places.items() if layout[name].adds_up]
    adding += across if layout.across and layout[layout.across[1]].adds_up else []
    # A merged quantity makes rows alike too, and has its own warning.
    merged = origin.marks[CellMark.MERGED_DOWN] if isinstance(origin, SheetGrid) else ()
    if adding and not any(column in adding for _, column in merged):
        suspects.warn_of_repeats(table, body, wanted, read, ignored)
    if isinstance(origin, SheetGrid):
        warn_of_marks(
            label, layout, origin, position, (table.rows - 1).tolist(), read, adding, problems, ignored
        )
    elif origin == ",":
        numeric = [place for name, place in places.items() if layout[name].numeric]
        needed = [*across, *(place for name, place in places.items() if layout[name].required)]
        spare = [place for place in range(len(header)) if place not in needed]
        suspects.check_split_numbers(table, body, wanted, [*numeric, *across], spare, ignored)
    return shapes.stacked(table, body, wanted, across) if across else table


def _read_header(
    label: str, layout: Layout, top: list[Row], ignored: Ignored
) -> tuple[int, list[str], dict[str, int], list[int]]:
    """The header's position and texts, each field's column, and the columns whose headings are values."""
    position, found = find_header(top, layout)
    corner = shapes.matrix_corner(top) if layout.matrix and found < 2 else None
    across = shapes.matrix_columns(top, *corner) if corner else []
    corner = corner if across else None
    if corner is None and not found:
        raise InputError(no_header_message(label, layout, top))
    position = corner[0] if corner else position
    header = [trimmed(str(cell)) for cell in top[position]]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{label} has {len(header):,} columns, over the limit of {limits.COLUMNS:,}")
    place = f"{label} row {position + 1}"
    unreadable = [
        f"{place}, column {column_letters(at)}: {cell.cause}"
        for at, cell in enumerate(top[position])
        if isinstance(cell, Unreadable)
        and not ignored.in_table(layout, column_letters(at))
        and any(at < len(row) and row[at] != "" for row in top[position + 1 :])
    ]
    if not corner:
        across = [] if layout.matrix else shapes.day_columns(place, header, layout)
    if across and unreadable:  # such a heading is likely a day or a station, whose column would be lost
        raise InputError(*unreadable)
    if corner:
        return position, header, {layout.fields[0].name: corner[1]}, across
    if across:
        layout = replace(
            layout, fields=tuple(f for f in layout.fields if f.required and f.name != "due"), one_of=()
        )
    try:
        places = match_headings(place, header, layout)
    except InputError as error:
        *others, last = error.problems
        raise InputError(*others, " See ".join([last, *unreadable[:1]])) from None
    spare = [at for at, heading in enumerate(header) if heading and at not in places.values()]
    if layout.keyed and spare:
        places.setdefault(layout.fields[0].name, spare[0])
    return position, header, places, across


def _reject_long_rows(body: Body, separator: str, problems: Problems) -> list[int]:
    too_long = sorted({at for positions in body.beyond.values() for at in positions})
    problems.add_each(
        too_long,
        lambda at: (
            f"{body.label} row {body.numbers[at]}: more cells than the header's {len(body.header)}. "
            f"Put a value that holds {quoted(separator)} in double quotes, or give the column a heading."
        ),
    )
    body.beyond.clear()
    return too_long


def _note_unused(table: InputTable, body: Body, read: list[int], ignored: Ignored) -> None:
    stray: dict[str, Mask] = {}
    unread = np.zeros(len(body.numbers), dtype=bool)
    for place in sorted({*range(len(body.header)), *body.beyond} - {*read}):
        heading = body.heading(place)
        filled = body.filled(place)
        letters = column_letters(place)
        is_ignored = ignored.in_table(table.layout, heading or letters)
        unread |= filled & (not is_ignored)
        if heading:
            hint = column_hint(heading, table.layout, table.columns)
            quiet = is_ignored or not (filled.any() or hint)
            table.unused.append(unused_column(heading, table.label, hint, quiet=quiet))
        elif filled.any() and is_ignored:
            table.unused.append(Unused(f"column {letters} of {table.label}", quiet=True))
        elif filled.any():
            stray[letters] = filled
    if stray:
        cells = int(np.sum([*stray.values()]))
        rows = body.numbers[np.any([*stray.values()], axis=0)].tolist()
        where = f"column{'s' * (len(stray) > 1)} {listed(stray)}; {_rows(rows)}"
        table.unused.append(Unused(f"{counted(cells, 'cell')} under no heading in {table.label} ({where})"))
    if lost := body.numbers[unread & ~np.any([body.filled(place) for place in read], axis=0)].tolist():
        verb = "are ignored: they have" if lost[1:] else "is ignored: it has"
        table.problems.warn(f"{table.label} {_rows(lost)} {verb} values only in columns that are not read")


def _rows(numbers: list[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
