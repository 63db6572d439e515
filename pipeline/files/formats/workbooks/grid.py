"""A sheet's cells, and what a spreadsheet shows about them that changes their meaning."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto

from railfleet.solvers.errors import InputError

from ... import limits
from ..cells import EPOCH_1900, Cell, DayOrMonth


class CellMark(Enum):
    STRUCK = auto()
    CORRECTED = auto()  # a part was struck out, and is left out
    INVISIBLE = auto()  # its number format shows nothing
    MERGED_DOWN = auto()  # it has the value of the merged cell above
    MERGED_ACROSS = auto()  # it is empty, being part of the merged cell to its left
    COVERED = auto()  # it had a value of its own under a merged cell, which is left out
    TAKEN_FOR_DAY = auto()  # its format could show a day or a month
    TAKEN_FOR_MONTH = auto()


@dataclass
class SheetGrid:
    """Rows and columns count from 0."""

    label: str
    epoch: date = EPOCH_1900  # for dates that have lost their format
    rows: list[list[Cell]] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    marks: dict[CellMark, set[tuple[int, int]]] = field(
        default_factory=lambda: defaultdict(set)
    )  # row, column
    _cells: int = 0
    _undecided: list[tuple[int, int]] = field(default_factory=list)

    def put(self, row: int, column: int, value: Cell, mark: CellMark | None = None) -> None:
        if value == "":
            return
        if row >= len(self.rows):
            self._count(0, row)
            self.rows += ([] for _ in range(row + 1 - len(self.rows)))
        # Cells further right share one column, which is enough to report them.
        column = min(column, limits.COLUMNS)
        cells = self.rows[row]
        self._count(max(1, column + 1 - len(cells)), row)
        if column >= len(cells):
            cells += [""] * (column + 1 - len(cells))
        cells[column] = value
        if mark:
            self.marks[mark].add((row, column))
        if type(value) is DayOrMonth:
            self._undecided.append((row, column))

    def merge(self, rows: range, columns: range) -> None:
        """A merged cell's value holds for all its rows, in its first column. Put the cells in first."""
        value = self._at(rows.start, columns.start)
        for row in range(rows.start, min(rows.stop, len(self.rows))):
            cells = self.rows[row]
            covered = range(columns.start + (row == rows.start), min(columns.stop, len(cells)))
            self._count(1 + len(covered), row)
            for column in (column for column in covered if cells[column] != ""):
                if column != columns.start or cells[column] != value:
                    self.marks[CellMark.COVERED].add((row, column))
                cells[column] = ""
                for mark in (CellMark.STRUCK, CellMark.CORRECTED, CellMark.INVISIBLE):
                    self.marks[mark].discard((row, column))
            if row > rows.start:
                self.put(row, columns.start, value, CellMark.MERGED_DOWN)
        if value != "" and len(columns) > 1:
            self.marks[CellMark.MERGED_ACROSS].add((rows.start, columns.start + 1))

    def hide_columns(self, columns: range) -> None:
        self.hidden_columns.update(range(columns.start, min(columns.stop, limits.COLUMNS)))

    def undecided_dates(self) -> dict[tuple[int, int], str]:
        """The cells whose format could show a day or a month, by row and column."""
        cells = {place: self._at(*place) for place in self._undecided}
        return {place: str(cell) for place, cell in cells.items() if isinstance(cell, DayOrMonth)}

    def next_sheet(self) -> "SheetGrid":
        """An empty grid that shares this one's limit on cells."""
        return SheetGrid(self.label, self.epoch, _cells=self._cells + len(self.rows))

    def _at(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def _count(self, cells: int, row: int) -> None:
        self._cells += cells
        if self._cells > limits.CELLS or row >= limits.SHEET_ROWS:
            raise InputError(
                f"{self.label} is over the limit of {limits.CELLS:,} cells or {limits.SHEET_ROWS:,} rows"
            )
