"""Tables whose headings are values: demand with a column for each day, and distances as a matrix."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from ..formats.cells import Cell, Row, Unreadable, is_blank
from ..formats.header import heading_keys
from ..names import heading_key, name_key
from ..schema import Layout
from .body import Body
from .days import names_days
from .numbers import is_dash, number_readings
from .table import EncodedColumn, InputTable, Mask

_DAY_WORD = re.compile(r"\A(?:day|d)[ _]?(?=-?\d+\Z)")


def day_columns(place: str, header: list[str], layout: Layout) -> list[int]:
    """The columns that are headed by a day, a date or a period, if the table has no column of days."""
    if not layout.across:
        return []
    keys = {heading_key(heading[:100]) for heading in header}
    if keys.intersection(heading_keys(layout[layout.across[0]])):
        return []
    days = {at: _day(heading) for at, heading in enumerate(header) if names_days(_day(heading))}
    if twice := [day for day, times in Counter(days.values()).items() if times > 1]:
        raise InputError(f"{place}: the column {quoted(twice[0])} is there twice. Remove or rename one.")
    # Beside a column of quantities, one such heading is more likely a year or a code.
    has_quantity = any(keys.intersection(heading_keys(field)) for field in layout.fields if field.adds_up)
    return list(days) if len(days) > has_quantity else []


def _day(heading: str) -> str:
    return _DAY_WORD.sub("", name_key(heading[:100]))


def matrix_corner(top: list[Row]) -> tuple[int, int] | None:
    """The row of names above a block of numbers, and the column of names to its left."""
    filled = [(at, row) for at, row in enumerate(top) if not all(map(is_blank, row))]
    for index, (position, row) in enumerate(filled[:-1]):
        below = filled[index + 1][1]
        column = next(at for at, cell in enumerate(below) if not is_blank(cell))
        names = [cell for cell in row[column + 1 :] if not is_blank(cell)]
        cells = list(below[column + 1 :])
        if len(names) < 2 or not all(_is_no_track(cell) or _is_number(cell) for cell in cells):
            continue
        if any(not is_blank(cell) for cell in cells[len(row) - column - 1 :]):
            continue
        # Stations may have numbers for names, but then they are on both sides.
        sides = {name_key(str(later[column])) for _, later in filled[index + 1 :] if len(later) > column}
        first = (name_key(str(name)) for name in names[:3])
        if not any(map(_is_number, names)) or all(name in sides for name in first):
            return position, column
    return None


def stacked(table: InputTable, body: Body, wanted: Mask, across: list[int]) -> InputTable:
    """The table with a row for each cell that holds something under those headings."""
    assert table.layout.across
    heading_field, value_field = table.layout.across
    columns = [body.columns[place].take(wanted) for place in across]
    empty = _is_no_track if table.layout.matrix else _is_nothing
    row, which = np.nonzero(np.transpose([~column.where(empty) for column in columns]))
    numbers: dict[Cell, int] = {}
    codes = [
        np.array([numbers.setdefault(value, len(numbers)) for value in column.values], dtype=np.int64)[
            column.codes
        ]
        for column in columns
    ]
    headings: list[Cell] = [body.header[place] for place in across]
    values = headings if table.layout.matrix else [_day(str(heading)) for heading in headings]
    stack = {name: column.take(row) for name, column in table.columns.items()}
    stack[heading_field] = EncodedColumn(list(values), which).compact()
    stack[value_field] = EncodedColumn(list(numbers), np.array(codes)[which, row]).compact()
    return replace(table, rows=table.rows[row], columns=stack, across=EncodedColumn(headings, which))


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, Unreadable) or bool(number_readings(cell))


def _is_no_track(cell: Cell) -> bool:
    return cell in ("x", "X") or _is_nothing(cell)


def _is_nothing(cell: Cell) -> bool:
    return is_blank(cell) or is_dash(cell) or 0 in number_readings(cell).values()
