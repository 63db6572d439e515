"""A sheet's cells, and what a spreadsheet shows about them that changes their meaning."""

import math
import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from railfleet.solvers.errors import InputError

from ....common.safe_text import quoted
from ... import limits
from ..cells import Cell, Unreadable

NO_VALUE = Unreadable("the formula has no saved value. Open the workbook in a spreadsheet and save it.")
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


@dataclass
class SheetGrid:
    """Rows and columns count from 0."""

    label: str
    rows: list[list[Cell]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)  # row and column
    merged: set[tuple[int, int]] = field(default_factory=set)  # cells that have the value of one above
    _cells: int = 0

    def put(self, row: int, column: int, value: Cell, *, struck: bool = False) -> None:
        if value == "":
            return
        if row >= len(self.rows):
            self._count(0, row)
            self.rows += ([] for _ in range(row + 1 - len(self.rows)))
        # Cells further right share one column, which is enough to report them.
        column, cells = min(column, limits.COLUMNS), self.rows[row]
        self._count(max(1, column + 1 - len(cells)), row)
        if column >= len(cells):
            cells += [""] * (column + 1 - len(cells))
        cells[column] = value
        if struck:
            self.struck.add((row, column))

    def merge_down(self, row: int, column: int, last_row: int) -> None:
        """A merged cell's value holds for all its rows. Call it once the cells are in."""
        if row < len(self.rows) and column < len(self.rows[row]) and (value := self.rows[row][column]) != "":
            for below in range(row + 1, min(last_row + 1, len(self.rows))):
                self.put(below, column, value)
                self.merged.add((below, column))

    def next_sheet(self) -> "SheetGrid":
        """An empty grid that shares this one's limit on cells."""
        return SheetGrid(self.label, _cells=self._cells + len(self.rows))

    def _count(self, cells: int, row: int) -> None:
        self._cells += cells
        if self._cells > limits.CELLS or row >= limits.SHEET_ROWS:
            raise InputError(
                f"{self.label} is over the limit of {limits.CELLS:,} cells or {limits.SHEET_ROWS:,} rows"
            )


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {quoted(shown[:20])}. Mend its formula.")


def number_cell(value: float, digits: int = 0) -> Cell:
    """A whole number becomes text. A fraction stays a float, or its point could be read as a separator."""
    if not math.isfinite(value):
        return error_cell("#NUM!")
    return str(int(value)).zfill(digits) if value % 1 == 0 else value


def date_cell(when: date, *, shows_day: bool) -> str:
    """A spreadsheet turns a typed 05/2022 into the first of May, and shows it without the day."""
    return when.isoformat()[: 7 if when.day == 1 and not shows_day else 10]


def excel_cell(value: float, number_format: str, *, from_1904: bool) -> Cell:
    """Only its format tells a date from a number, and 007 from 7."""
    parts = _date_parts(number_format)
    if not parts:
        return number_cell(value, 0 if number_format.strip("0") else len(number_format))
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        when = from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
    except (OverflowError, ValueError):
        return error_cell("####")
    return date_cell(when, shows_day=parts != {"m", "y"}) if isinstance(when, date) else str(when)


@lru_cache(maxsize=256)
def _date_parts(number_format: str) -> set[str]:
    return set(_LITERALS.sub("", number_format).split(";")[0].lower()) & set("dmyhs")
