"""Tables whose headings are values: demand with a column for each day, and distances as a matrix."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from .. import limits
from ..formats.cells import Cell, Row, Unreadable, is_blank
from ..formats.header import heading_keys
from ..names import heading_key, name_key
from ..schema import Layout
from .body import Body
from .days import names_days
from .matrix import check_one_sided_names, check_zeros
from .numbers import is_dash, number_readings
from .table import EncodedColumn, InputTable, Mask

_MOST_TITLES = 12
_DAY_WORD = re.compile(r"\A(?:day|d)[ _]?(?=-?\d+\Z)")


def day_columns(place: str, header: list[str], layout: Layout) -> list[int]:
    """The columns that are headed by a day, a date or a period, if the table has no column of days."""
    if not layout.across:
        return []
    keys = {heading_key(heading[:100]) for heading in header}
    if keys.intersection(heading_keys(layout[layout.across[0]])):
        return []
    days = {at: _day_text(heading) for at, heading in enumerate(header) if names_days(_day_text(heading))}
    if twice := [day for day, times in Counter(days.values()).items() if times > 1]:
        raise InputError(f"{place}: the column {quoted(twice[0])} is there twice. Remove or rename one.")
    # Beside a column of quantities, one such heading is more likely a year or a code.
    has_quantity = any(keys.intersection(heading_keys(field)) for field in layout.fields if field.adds_up)
    return list(days) if len(days) > has_quantity else []


def _day_text(heading: str) -> str:
    return _DAY_WORD.sub("", name_key(heading[:100]))


def matrix_corner(top: list[Row]) -> tuple[int, int] | None:
    """The positions of a distance matrix's row of names and column of names, if it is one."""
    return _same_names(top) or _names_above_numbers(top)


def _same_names(top: list[Row]) -> tuple[int, int] | None:
    """Finds a row and a column with mostly the same names. This works even if some distances are bad."""
    keys = [[name_key(str(cell)[:100]) for cell in row[: limits.COLUMNS]] for row in top]
    for position, row in enumerate(keys[:_MOST_TITLES]):
        for column in sorted(range(len(row)), key=lambda at: bool(row[at]))[:_MOST_TITLES]:
            across = {*row[:column], *row[column + 1 :]} - {""}
            down = {later[column] for later in keys[position + 1 :] if len(later) > column} - {""}
            if len(across & down) >= max(2, 0.6 * min(len(across), len(down))):
                return position, column
    return None


def _names_above_numbers(top: list[Row]) -> tuple[int, int] | None:
    filled = [(at, row) for at, row in enumerate(top) if not all(map(is_blank, row))]
    for (position, row), (_, below) in pairwise(filled[:_MOST_TITLES]):
        column = next(at for at, cell in enumerate(below) if not is_blank(cell))
        names = [cell for cell in row[column + 1 :] if not is_blank(cell)]
        numbers = all(_is_no_track(cell) or _is_number(cell) for cell in below[column + 1 :])
        if len(names) > 1 and numbers and not any(map(_is_number, [below[column], *names])):
            return position, column
    return None


def matrix_columns(top: list[Row], position: int, column: int) -> list[int]:
    """The columns of distances. A column of text under a name that heads no row is taken for remarks."""
    down = {name_key(str(row[column])) for row in top[position + 1 :] if len(row) > column}

    def holds_distances(at: int) -> bool:
        cells = [row[at] for row in top[position + 1 :] if len(row) > at and not _is_no_track(row[at])]
        return not cells or any(map(_is_number, cells)) or name_key(str(top[position][at])) in down

    headed = (at for at, cell in enumerate(top[position]) if at != column and not is_blank(cell))
    return list(filter(holds_distances, headed))


def stacked(table: InputTable, body: Body, wanted: Mask, across: list[int]) -> InputTable:
    """Unpivots the columns `across`: each of their cells that is not zero or blank becomes a row."""
    assert table.layout.across
    heading_field, value_field = table.layout.across
    columns = [body.columns[place].take(wanted) for place in across]
    empty = _is_no_track if table.layout.matrix else _is_zero_or_blank
    headings: list[Cell] = [body.header[place] for place in across]
    filled = np.transpose([~column.where(empty) for column in columns])
    if table.layout.matrix:
        check_one_sided_names(table, headings)
        check_zeros(table, headings, columns)
        filled &= ~_diagonal_marks(table, headings, columns)
    row, which = np.nonzero(filled)
    numbers: dict[Cell, int] = {}
    codes = [
        np.array([numbers.setdefault(value, len(numbers)) for value in column.values], dtype=np.int64)[
            column.codes
        ]
        for column in columns
    ]
    values = headings if table.layout.matrix else [_day_text(str(heading)) for heading in headings]
    stack = {name: column.take(row) for name, column in table.columns.items()}
    stack[heading_field] = EncodedColumn(list(values), which).compact()
    stack[value_field] = EncodedColumn(list(numbers), np.array(codes)[which, row]).compact()
    return replace(
        table, rows=table.rows[row], columns=stack, across=EncodedColumn(headings, which), unstacked=table
    )


def _diagonal_marks(table: InputTable, headings: list[Cell], columns: list[EncodedColumn]) -> Mask:
    """By row and column: where a station meets itself, and the cell holds a mark such as XXX."""
    (side,) = table.columns.values()
    names = np.array([name_key(str(cell)) for cell in side.values], dtype=object)[side.codes]
    marks = np.zeros((len(table), len(columns)), dtype=bool)
    for at, (heading, column) in enumerate(zip(headings, columns, strict=True)):
        for row in np.flatnonzero(names == name_key(str(heading))).tolist():
            marks[row, at] = not number_readings(column.values[column.codes[row]])
    return marks


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, Unreadable) or bool(number_readings(cell))


def _is_no_track(cell: Cell) -> bool:
    return cell in ("x", "X") or _is_zero_or_blank(cell)


def _is_zero_or_blank(cell: Cell) -> bool:
    return is_blank(cell) or is_dash(cell) or 0 in number_readings(cell).values()
