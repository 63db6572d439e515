"""Tables that are held in memory, with one spelling for each name, number and day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import count

import numpy as np

from railfleet.solvers.problem.instance import Ints
from railfleet.solvers.problem.rule import Rule

from ..formats.cells import Cell
from ..formats.sheet import Sheet
from ..problems import Problems
from ..schema import DEMAND, LANES, FieldSpec, Layout
from .days import SERIAL_NUMBERS
from .table import EncodedColumn, InputTable


@dataclass(frozen=True, eq=False)
class PlainTable:
    """Columns of floats, with NaN for an empty cell, and columns of names, with None. Days are numbers."""

    columns: Mapping[str, np.ndarray]
    label: str = ""  # the file that it was read from
    rows: Ints | None = None  # their numbers in that file

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def column(self, field: FieldSpec) -> np.ndarray:
        if field.name in self.columns:
            return self.columns[field.name]
        return np.full(len(self), None if field.holds_names else np.nan)

    def fills(self, field: FieldSpec) -> bool:
        cells = self.column(field)
        return any(cell is not None for cell in cells) if cells.dtype == object else not np.isnan(cells).all()

    def with_column(self, name: str, cells: np.ndarray) -> "PlainTable":
        return replace(self, columns={**self.columns, name: cells})

    def only(self, rows: np.ndarray) -> "PlainTable":
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        return PlainTable(columns, self.label, None if self.rows is None else self.rows[rows])

    def followed_by(self, other: "PlainTable", layout: Layout) -> "PlainTable":
        return PlainTable({one.name: np.append(self.column(one), other.column(one)) for one in layout.fields})


def plain_table(table: InputTable) -> PlainTable:
    """What was read of a table. It holds nothing of the rows and columns that were not."""
    plain = PlainTable(dict(table.parsed), table.label, table.rows)
    return plain.only(np.delete(np.arange(len(table)), table.duplicates)) if table.duplicates else plain


def sheet_of(table: PlainTable, layout: Layout, start_date: date | None) -> Sheet:
    """With every column of the layout."""
    columns = []
    for field in layout.fields:
        column = _encoded(table.column(field), field, start_date)
        cells = [None if cell == "" else short_number(cell) for cell in column.values]
        columns.append(np.array(cells, dtype=object)[column.codes].tolist())
    notes = {field.name: field.note for field in layout.fields}
    return Sheet(tuple(notes), list(zip(*columns, strict=True)), notes)


def short_number(cell: object) -> object:
    """3.0 is written as 3."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


class PlainSource:
    """Hands tables in memory to the readers, as `TableSource` hands them files."""

    def __init__(
        self,
        tables: Mapping[str, PlainTable],
        rules: Mapping[str, Rule],
        start_date: date | None,
        problems: Problems,
    ) -> None:
        self.rules = rules
        self.problems = problems
        self._plain = tables
        self._start_date = start_date
        self._read: dict[str, InputTable] = {}

    @property
    def tables(self) -> list[InputTable]:
        return list(self._read.values())

    def has(self, layout: Layout) -> bool:
        """An optional table without rows is as good as absent."""
        if layout.name not in self._plain:
            return False
        return len(self._plain[layout.name]) > 0 or layout.name in (LANES.name, DEMAND.name)

    def holds(self, layout: Layout) -> bool:
        return self.has(layout)

    def is_ignored(self, layout: Layout) -> bool:
        return False

    def expect(self, names: Iterable[str]) -> None:
        """There is no text to decode."""

    def table(self, layout: Layout, *, required: bool = True) -> InputTable | None:
        if not self.has(layout):
            if required:
                self.problems.add(f"there is no table {layout.name}")
            return None
        if layout.name not in self._read:
            plain = self._plain[layout.name]
            fields = [field for field in layout.fields if field.required or field.name in plain.columns]
            self._read[layout.name] = InputTable(
                label=plain.label or layout.name,
                layout=layout,
                separator=None,
                rows=np.arange(len(plain)) + 2 if plain.rows is None else plain.rows,
                columns={one.name: _encoded(plain.column(one), one, self._start_date) for one in fields},
                problems=self.problems,
            )
        return self._read[layout.name]


def _encoded(cells: np.ndarray, field: FieldSpec, start_date: date | None) -> EncodedColumn:
    if cells.dtype == object:
        numbering: dict[Cell | None, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(numbering.__getitem__, cells.tolist()), np.int64, len(cells))
        return EncodedColumn(["" if cell is None else cell for cell in numbering], codes)
    numbers, codes = np.unique(cells.astype(np.float64), return_inverse=True)
    values: list[Cell] = numbers.tolist()
    if len(numbers) and np.isnan(numbers[-1]):
        values[-1] = ""
    if field.day and start_date:  # a day's number that is this large would be taken for a spreadsheet's date
        for at in np.flatnonzero(
            (numbers >= SERIAL_NUMBERS.start) & (numbers < SERIAL_NUMBERS.stop)
        ).tolist():
            values[at] = (start_date + timedelta(int(numbers[at]) - 1)).isoformat()
        return EncodedColumn(values, codes)
    return EncodedColumn(values, codes, numbers)
