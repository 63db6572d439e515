"""The one table reader: finds the header among raw rows, and keeps the columns below it."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from railfleet.pipeline.files import limits
from railfleet.pipeline.files.names import heading_key, nearest_heading, trimmed
from railfleet.pipeline.files.problems import Problems, listed
from railfleet.pipeline.files.safe_text import quoted
from railfleet.pipeline.files.schema import Layout
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Ints

_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds no value. It is a fault only in a column that is read."""

    cause: str


Cell = str | float | Unreadable
Row = Sequence[Cell]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    """Each distinct value once, so that it is parsed once, and for every row which value it holds."""

    values: list[Cell]
    codes: Ints

    def filled(self) -> Mask:
        return np.array([not is_blank(value) for value in self.values], dtype=bool)[self.codes]


@dataclass(frozen=True)
class Table:
    label: str
    layout: Layout
    separator: str | None  # None in a workbook
    rows: Ints  # as a spreadsheet numbers them
    columns: dict[str, Column]
    problems: Problems
    others: list[Column] = field(default_factory=list)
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
        """Where one of a column's values first stands, and the value."""
        position = int(np.argmax(self.columns[name].codes == code))
        return f"{self.place(position)}, {name}: {quoted(self.cell(name, position))}"

    def reject(self, broken: Mask, cause: Callable[[int], str]) -> None:
        """Reports the rows where `broken` holds. `cause` is given a row's position."""
        self.problems.add_each(np.flatnonzero(broken).tolist(), lambda at: f"{self.place(at)}: {cause(at)}")

    def reject_values(self, name: str, causes: Mapping[int, Callable[[], str]]) -> None:
        """Reports each bad value of a column once, with the rows that hold it. `causes` goes by code."""
        codes = self.columns[name].codes

        def describe(code: int) -> str:
            first, *rest = np.flatnonzero(codes == code).tolist()
            also = f" The same in {self.place(*rest).removeprefix(self.label).lstrip()}." if rest else ""
            return f"{self.place(first)}, {name}: {causes[code]()}".rstrip() + also

        self.problems.add_each(list(causes), describe)


def is_blank(cell: Cell) -> bool:
    # A row of bare separators is one cell in a file of one column.
    return isinstance(cell, str) and not trimmed(cell).strip(",; \t")


def find_header(rows: Iterable[Row], layout: Layout) -> tuple[int, int]:
    """The position of the first row with the most known headings, and how many it has."""
    known = {heading_key(name) for field in layout.fields for name in (field.name, *field.aliases)}
    best = (0, 0)
    for position, row in enumerate(islice(rows, limits.ROWS_ABOVE_HEADER + 1)):
        found = len(known.intersection(heading_key(str(cell)[:100]) for cell in row[: limits.COLUMNS]))
        best = (position, found) if found > best[1] else best
    return best


def read_table(
    label: str, layout: Layout, rows: Iterator[Row], separator: str | None, problems: Problems
) -> Table:
    top = list(islice(rows, limits.ROWS_ABOVE_HEADER + 1))
    position, found = find_header(top, layout)
    if not found:
        raise InputError(_no_header(label, layout, top))
    header = [trimmed(str(cell)) for cell in top[position]]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{label} has {len(header):,} columns, over the limit of {limits.COLUMNS:,}")
    places = _match_headings(f"{label} row {position + 1}", header, layout, problems)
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
    wanted[too_long if separator else []] = False
    columns = [_only(column, wanted) for column in columns]
    named = {name: columns[place] for name, place in places.items()}
    others = [column for place, column in enumerate(columns) if place not in places.values()]
    return Table(label, layout, separator, np.flatnonzero(wanted) + position + 2, named, problems, others)


def _no_header(label: str, layout: Layout, top: list[Row]) -> str:
    needed = ", ".join(field.name for field in layout.fields if field.required)
    for number, row in enumerate(top, 1):
        if cells := [str(cell) for cell in row if not is_blank(cell)]:
            found = quoted(", ".join(cells))
            return f"{label} row {number}: no header. Found {found}. Add a row of headings: {needed}."
    return f"{label} is empty. It needs a row of headings: {needed}."


def _match_headings(place: str, header: list[str], layout: Layout, problems: Problems) -> dict[str, int]:
    keys = [heading_key(heading[:100]) for heading in header]
    places, faults = {}, []
    for column in layout.fields:
        key = next((k for k in map(heading_key, (column.name, *column.aliases)) if k in keys), None)
        if key is not None:
            places[column.name] = keys.index(key)
            if keys.count(key) > 1:
                faults.append(f"{place}: the column {column.name} is there twice. Remove or rename one.")
    absent = [column.name for column in layout.fields if column.name not in places]
    spare = [heading for position, heading in enumerate(header) if position not in places.values()]
    # What follows a bracket is mostly a unit, and it may be thousands, so it is not dropped unasked.
    meant = {nearest_heading(heading.split("(")[0], absent): heading for heading in spare}
    for name in absent:
        if layout[name].required:
            fix = f"Rename {quoted(meant[name])} if that is it." if name in meant else "Add it."
            faults.append(f"{place}: the column {name} is missing. {fix}")
        elif name in meant:
            problems.warn(f'{place}: the column {quoted(meant[name])} is ignored. Did you mean "{name}"?')
    if faults:
        raise InputError(*faults)
    return places


def _gather(label: str, rows: Iterator[Row], width: int) -> tuple[list[Column], list[int]]:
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
    return [Column(list(numbers), np.array(column, dtype=np.int64)) for numbers, column in pairs], too_long


def _holds_data(columns: list[Column], headings: list[str]) -> Mask:
    """Not the empty rows, nor the header again, as where two exports were joined."""
    filled = np.any([column.filled() for column in columns], axis=0)
    if len(columns) == 1:
        return filled
    repeats = [
        column.codes == (column.values.index(heading) if heading in column.values else -1)
        for column, heading in zip(columns, headings, strict=True)
    ]
    return filled & ~np.all(repeats, axis=0)


def _only(column: Column, wanted: Mask) -> Column:
    if wanted.all():
        return column
    used, codes = np.unique(column.codes[wanted], return_inverse=True)
    return Column([column.values[code] for code in used.tolist()], codes)
