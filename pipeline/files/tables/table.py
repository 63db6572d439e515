"""The one table reader: finds the header among raw rows, and keeps the columns below it."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Ints

from ...common.safe_text import quoted
from .. import limits
from ..formats.cells import Cell, Row, Unreadable, is_blank
from ..formats.header import find_header, match_headings, no_header, warn_of_data_above
from ..names import trimmed
from ..problems import Problems, listed
from ..schema import Layout

_CELLS_AT_ONCE = 50_000


Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class EncodedColumn:
    """A dictionary-encoded column: row i holds `values[codes[i]]`, so each value is parsed once."""

    values: list[Cell]
    codes: Ints

    def filled(self) -> Mask:
        return np.array([not is_blank(value) for value in self.values], dtype=bool)[self.codes]


@dataclass(frozen=True)
class InputTable:
    label: str
    layout: Layout
    separator: str | None  # None in a workbook
    rows: Ints  # as a spreadsheet numbers them
    columns: dict[str, EncodedColumn]
    problems: Problems
    others: list[EncodedColumn] = field(default_factory=list)
    row_word: str = "row"

    def __len__(self) -> int:
        return len(self.rows)

    def cell(self, name: str, position: int) -> Cell:
        return self.columns[name].values[self.columns[name].codes[position]]

    def filled(self, name: str) -> Mask:
        return self.columns[name].filled() if name in self.columns else np.zeros(len(self), dtype=bool)

    def place(self, *positions: int) -> str:
        plural = "s" if len(positions) > 1 else ""
        return f"{self.label} {self.row_word}{plural} {listed(self.rows[list(positions)].tolist())}"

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
            also = f" The same in {self.place(*rest).removeprefix(self.label).lstrip()}." if rest else ""
            cell = self.cell(name, first)
            why = cell.cause if isinstance(cell, Unreadable) else cause(code)
            return f"{self.place(first)}, {name}: {why}".rstrip() + also

        self.problems.add_each(bad_codes, describe)


def read_table(
    label: str, layout: Layout, rows: Iterator[Row], separator: str | None, problems: Problems
) -> InputTable:
    top = list(islice(rows, limits.ROWS_ABOVE_HEADER + 1))
    position, found = find_header(top, layout)
    if not found:
        raise InputError(no_header(label, layout, top))
    header = [trimmed(str(cell)) for cell in top[position]]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{label} has {len(header):,} columns, over the limit of {limits.COLUMNS:,}")
    places = match_headings(f"{label} row {position + 1}", header, layout, problems)
    warn_of_data_above(label, top[:position], found, problems)
    columns, too_long = _gather(label, chain(top[position + 1 :], rows), len(header))
    if separator:
        problems.add_each(
            too_long,
            lambda at: (
                f"{label} row {position + 2 + at}: more cells than the header's {len(header)}. "
                f"Put a value that holds {quoted(separator)} in double quotes, or give the column a heading."
            ),
        )
    wanted = _holds_data([columns[place] for place in places.values()], [header[p] for p in places.values()])
    filled = np.array([column.filled() for column in columns])
    for at in np.flatnonzero(filled.any(axis=0) & ~filled[list(places.values())].any(axis=0))[:1].tolist():
        problems.warn(f"{label} row {position + 2 + at} is ignored: it has values only in unknown columns")
    wanted[too_long if separator else []] = False
    columns = [_only(column, wanted) for column in columns]
    named = {name: columns[place] for name, place in places.items()}
    others = [column for place, column in enumerate(columns) if place not in places.values()]
    return InputTable(
        label, layout, separator, np.flatnonzero(wanted) + position + 2, named, problems, others
    )


def _gather(label: str, rows: Iterator[Row], width: int) -> tuple[list[EncodedColumn], list[int]]:
    """The columns, and the positions of the rows that have a value beyond them."""
    numbering: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in range(width)]
    codes = [array("q") for _ in range(width)]
    too_long: list[int] = []
    while batch := list(islice(rows, _CELLS_AT_ONCE // width)):
        done = len(codes[0])
        if (done + len(batch)) * width > limits.CELLS:
            raise InputError(f"{label} is over the limit of {limits.CELLS:,} cells")
        if max(map(len, batch)) > width:
            too_long += [at for at, row in enumerate(batch, done) if not all(map(is_blank, row[width:]))]
        # The first row pads the others to the header's width.
        cells = zip_longest(range(width), *batch, fillvalue="")
        for numbers, column, values in zip(numbering, codes, cells, strict=False):
            column.extend(map(numbers.__getitem__, values[1:]))
    pairs = zip(numbering, codes, strict=True)
    return [
        EncodedColumn(list(numbers), np.array(column, dtype=np.int64)) for numbers, column in pairs
    ], too_long


def _holds_data(columns: list[EncodedColumn], headings: list[str]) -> Mask:
    """Marks the rows that are neither empty nor a repeat of the header, as in two joined exports."""
    filled = np.any([column.filled() for column in columns], axis=0)
    if len(columns) == 1:
        return filled
    repeats = [
        column.codes == (column.values.index(heading) if heading in column.values else -1)
        for column, heading in zip(columns, headings, strict=True)
    ]
    return filled & ~np.all(repeats, axis=0)


def _only(column: EncodedColumn, wanted: Mask) -> EncodedColumn:
    if wanted.all():
        return column
    used, codes = np.unique(column.codes[wanted], return_inverse=True)
    return EncodedColumn([column.values[code] for code in used.tolist()], codes)
