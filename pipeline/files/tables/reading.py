"""The one table reader: finds the header among raw rows, and keeps the columns below it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from railfleet.solvers.errors import InputError

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits
from ..doubts import Doubt
from ..formats.cells import Row, Unreadable, is_blank
from ..formats.header import find_header, match_headings, no_header_message
from ..formats.workbooks.grid import CellMark, SheetGrid
from ..names import trimmed
from ..problems import Problems, listed
from ..schema import Layout
from . import shapes, suspects
from .body import Body, read_body
from .days import names_days
from .exports.selection import Selection
from .marks import ReadCells, check_marks, column_letters, rows_to_leave_out
from .numbers import number_readings
from .table import InputTable, LeftOut, Mask
from .unused import Ignored, Unused, column_hint, meant_field, unused_column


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
    _check_rows_above(label, layout, top[:position], places, across, problems)
    body = read_body(label, header, position + 2, chain(top[position + 1 :], rows))
    read = [*places.values(), *across]
    wanted = body.holds_data(read)
    separator = origin if isinstance(origin, str) else None
    if separator:
        wanted[_reject_long_rows(body, separator, problems)] = False

    left_out = []
    if isinstance(origin, SheetGrid):
        for why, marked in rows_to_leave_out(layout, origin, read, problems).items():
            if (leaving := wanted & np.isin(body.numbers - 1, list(marked))).any():
                left_out.append(LeftOut(why, body.numbers[leaving].tolist()))
                wanted &= ~leaving

    columns = {name: body.columns[place].take(wanted) for name, place in places.items()}
    table = InputTable(label, layout, separator, body.numbers[wanted], columns, problems, left_out=left_out)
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
    # A merged quantity makes rows alike too, and has its own message.
    merged = origin.marks[CellMark.MERGED_DOWN] if isinstance(origin, SheetGrid) else ()
    if adding and not any(column in adding for _, column in merged):
        suspects.check_repeats(table, body, wanted, read, ignored)
    if isinstance(origin, SheetGrid):
        quantities = [name for name in layout.one_of if name in places]
        needed = [name for name in places if layout[name].required or [name] == quantities]
        optional = [
            place for name, place in places.items() if name not in needed and not layout[name].informative
        ]
        cells = ReadCells(
            header=position,
            rows=(table.rows - 1).tolist(),
            columns=read,
            adding=adding,
            optional=[*optional, *across],
        )
        check_marks(label, layout, origin, cells, problems, ignored)
    elif origin == ",":
        numeric = [place for name, place in places.items() if layout[name].numeric]
        required = [*across, *(place for name, place in places.items() if layout[name].required)]
        spare = [place for place in range(len(header)) if place not in required]
        suspects.check_split_numbers(table, body, wanted, [*numeric, *across], spare)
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


def _check_rows_above(
    label: str,
    layout: Layout,
    above: list[Row],
    places: dict[str, int],
    across: list[int],
    problems: Problems,
) -> None:
    """Data gets above the header when a sheet is sorted with its header row."""
    required = [place for name, place in places.items() if layout[name].required]
    numeric = [*across, *(place for name, place in places.items() if layout[name].numeric)]
    for number, row in enumerate(above, 1):
        cells = {at: cell for at, cell in enumerate(row) if not is_blank(cell)}
        has_digits = any(str(cell).strip()[0].isdigit() for cell in cells.values())
        has_number = any(number_readings(cells[at]) for at in numeric if at in cells)
        if has_number and len(cells) > 1 and required and cells.keys() >= set(required):
            cause = f"{label} row {number} is above the header, and looks like data. Move it below."
            problems.doubt(Doubt.STRAY_ROWS, layout.name, cause, "pass over it")
            return
        if has_digits and len(cells) >= max(2, len(places) + len(across)):
            problems.warn(
                f"{label} row {number} is above the header, so it is ignored. Move it if it is data."
            )
            return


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
    unread = np.zeros(len(body.numbers), dtype=np.int64)  # each row's cells
    for place in sorted({*range(len(body.header)), *body.beyond} - {*read}):
        heading = body.heading(place)
        filled = body.filled(place)
        letters = column_letters(place)
        is_ignored = ignored.in_table(table.layout, heading or letters)
        unread += filled & (not is_ignored)
        if heading:
            hint = column_hint(heading, table.layout, _filled_fields(table))
            quiet = is_ignored or not (filled.any() or hint)
            is_doubt = bool(hint) and _seems_meant(table, body, place)
            table.unused.append(unused_column(heading, table.label, hint, quiet=quiet, is_doubt=is_doubt))
        elif filled.any() and is_ignored:
            table.unused.append(Unused(f"column {letters} of {table.label}", quiet=True))
        elif filled.any():
            stray[letters] = filled
    if stray:
        cells = int(np.sum([*stray.values()]))
        rows = body.numbers[np.any([*stray.values()], axis=0)].tolist()
        where = f"column{'s' * (len(stray) > 1)} {listed(stray)}; {_rows(rows)}"
        table.unused.append(Unused(f"{counted(cells, 'cell')} under no heading in {table.label} ({where})"))
    unread[np.any([body.filled(place) for place in read], axis=0)] = 0
    # A remark fills a cell or two. A row that was pasted into the wrong columns fills as many as the others.
    whole_row = max(3, sum(field.required for field in table.layout.fields))
    if shifted := body.numbers[unread >= whole_row].tolist():
        cause = f"{table.label} {_rows(shifted)}: the values are all in columns that are not read. Move them."
        table.problems.doubt(Doubt.STRAY_ROWS, table.layout.name, cause, "pass over such rows")
    if lost := body.numbers[(unread > 0) & (unread < whole_row)].tolist():
        verb = "are ignored: they have" if lost[1:] else "is ignored: it has"
        table.problems.warn(f"{table.label} {_rows(lost)} {verb} values only in columns that are not read")


def _filled_fields(table: InputTable) -> list[str]:
    """A template has every column, so an empty one may still have been meant by another heading."""
    return [
        name
        for name, column in table.columns.items()
        if table.layout[name].required or not all(map(is_blank, column.values))
    ]


def _seems_meant(table: InputTable, body: Body, place: int) -> bool:
    """Whether an unread column has nearly the heading of one that changes plans, and values that fit it."""
    field = meant_field(body.header[place], table.layout, _filled_fields(table))
    cells = (cell for cell in body.columns[place].values if not is_blank(cell) and cell != body.header[place])
    if field is None:
        return False
    if field.day:
        return any(names_days(str(cell)) for cell in cells)
    return any(not field.numeric or any(map(str.isdigit, str(cell))) for cell in cells)


def _rows(numbers: list[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
