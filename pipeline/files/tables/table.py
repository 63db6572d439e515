"""A table that has been read: its columns by our names, and how to point at a row in a message."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from railfleet.solvers.problem.instance import Floats, Ints

from ...common.safe_text import quoted
from ..formats.cells import EPOCH_1900, Cell, Unreadable, is_blank
from ..problems import Problems, listed
from ..schema import Layout
from .unused import Unused

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class EncodedColumn:
    """A dictionary-encoded column: row i holds `values[codes[i]]`, so each value is parsed once."""

    values: list[Cell]
    codes: Ints
    numbers: Floats | None = None  # the values, where they need no parsing. NaN is an empty cell

    def filled(self) -> Mask:
        if self.numbers is not None:
            return ~np.isnan(self.numbers)[self.codes]
        return ~self.where(is_blank)

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        return np.array([test(value) for value in self.values], dtype=bool)[self.codes]

    def holds(self, value: Cell) -> Mask:
        return self.codes == (self.values.index(value) if value in self.values else -1)

    def take(self, rows: Mask | Ints) -> "EncodedColumn":
        if rows.dtype == bool and rows.all():
            return self
        return EncodedColumn(self.values, self.codes[rows]).compact()

    def compact(self) -> "EncodedColumn":
        """The same column, without the values that no row holds."""
        used, codes = np.unique(self.codes, return_inverse=True)
        return EncodedColumn([self.values[code] for code in used.tolist()], codes)

    def distinct(self) -> "EncodedColumn":
        """The same column, with each value listed once."""
        numbers: dict[Cell, int] = {}
        codes = np.array([numbers.setdefault(value, len(numbers)) for value in self.values], dtype=np.int64)
        return EncodedColumn(list(numbers), codes[self.codes])


@dataclass(frozen=True)
class LeftOut:
    """Rows that a setting keeps from being read."""

    why: str
    rows: list[int]


@dataclass(frozen=True)
class InputTable:
    label: str
    layout: Layout
    separator: str | None  # None in a workbook
    rows: Ints  # as a spreadsheet numbers them
    columns: dict[str, EncodedColumn]
    problems: Problems
    unused: list[Unused] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    # Each column's values with those of the rows left out, which show how numbers and dates are written.
    unfiltered: dict[str, list[Cell]] = field(default_factory=dict)
    remarks: dict[tuple[str, Cell], str] = field(default_factory=dict)  # on a column's value, for errors
    totals: dict[str, float] = field(default_factory=dict)  # for `check` to show, such as loads and tonnes
    across: EncodedColumn | None = None  # in an unpivoted table, the heading of each row's cell
    unstacked: "InputTable | None" = None  # the table before unpivoting, which has the rows of zeros too
    parsed: dict[str, np.ndarray] = field(default_factory=dict)  # the columns of its `PlainTable`
    duplicates: list[int] = field(default_factory=list)  # the positions of rows that only repeat another
    row_word: str = "row"
    headings: dict[str, str] = field(default_factory=dict)  # the file's own, of the columns that were read
    epoch: date = EPOCH_1900  # of the workbook, for dates that have lost their format

    def __len__(self) -> int:
        return len(self.rows)

    def cell(self, name: str, position: int) -> Cell:
        return self.columns[name].values[self.columns[name].codes[position]]

    def filled(self, name: str) -> Mask:
        return self.columns[name].filled() if name in self.columns else np.zeros(len(self), dtype=bool)

    def place(self, *positions: int) -> str:
        if not self.row_word:  # settings in memory have no lines
            return self.label
        numbers = list(dict.fromkeys(self.rows[list(positions)].tolist()))
        place = f"{self.label} {self.row_word}{'s' * (len(numbers) > 1)} {listed(numbers)}"
        if self.across and len(positions) == 1:
            return f"{place} under {quoted(self.across.values[self.across.codes[positions[0]]])}"
        return place

    def show(self, name: str, code: int) -> str:
        """For a message: the first row that holds the value with this code, and the value."""
        position = int(np.argmax(self.columns[name].codes == code))
        return f"{self.place(position)}, {name}: {quoted(self.cell(name, position))}"

    def reject(self, broken: Mask, cause: Callable[[int], str]) -> None:
        """Reports the rows where `broken` holds. `cause` is given a row's position."""
        self.problems.add_each(np.flatnonzero(broken).tolist(), lambda at: f"{self.place(at)}: {cause(at)}")

    def reject_values(self, name: str, bad_codes: list[int], cause: Callable[[int], str]) -> None:
        """Reports each bad value of a column once, with the rows that hold it. `cause` is given its code."""
        codes = self.columns[name].codes

        def describe(code: int) -> str:
            first, *rest = np.flatnonzero(codes == code).tolist()
            rest = [at for at in rest if self.rows[at] != self.rows[first]]
            also = f" The same in {self.place(*rest).removeprefix(self.label).lstrip()}." if rest else ""
            cell = self.cell(name, first)
            why = cell.cause if isinstance(cell, Unreadable) else cause(code)
            remark = self.remarks.get((name, cell), "")
            return f"{self.place(first)}, {name}: {why.rstrip()} {remark}".rstrip() + also

        self.problems.add_each(bad_codes, describe)
