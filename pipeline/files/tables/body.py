"""The cells below a header, stored by column. Unused columns are kept too, for warnings."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, zip_longest

import numpy as np

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Ints

from .. import limits
from ..formats.cells import Cell, Row, is_blank
from .table import EncodedColumn, Mask

_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Body:
    label: str
    header: list[str]
    columns: list[EncodedColumn]
    numbers: Ints  # of the rows, as a spreadsheet shows them
    lengths: Ints  # of the rows, empty cells included
    beyond: dict[int, list[int]]  # for each column right of the header, the rows that have a value in it

    def heading(self, place: int) -> str:
        return self.header[place] if place < len(self.header) and not is_blank(self.header[place]) else ""

    def filled(self, place: int) -> Mask:
        if place < len(self.columns):
            return self.columns[place].filled()
        return np.isin(np.arange(len(self.numbers)), self.beyond[place])

    def holds_data(self, places: list[int]) -> Mask:
        """Marks the rows that are neither empty nor a repeat of the header, as in two joined exports."""
        filled = np.any([self.filled(place) for place in places], axis=0)
        if len(places) == 1:
            return filled
        return filled & ~np.all([self.columns[at].holds(self.header[at]) for at in places], axis=0)


def read_body(label: str, header: list[str], first_number: int, rows: Iterator[Row]) -> Body:
    width = len(header)
    lengths = array("q")
    numbering: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in range(width)]
    codes = [array("q") for _ in range(width)]
    beyond: dict[int, list[int]] = defaultdict(list)
    while batch := list(islice(rows, _CELLS_AT_ONCE // width)):
        done = len(lengths)
        if (done + len(batch)) * width > limits.CELLS:
            raise InputError(f"{label} is over the limit of {limits.CELLS:,} cells")
        lengths.extend(map(len, batch))
        for at, row in enumerate(batch, done) if max(lengths[done:]) > width else ():
            for place in (place for place in range(width, len(row)) if not is_blank(row[place])):
                beyond[min(place, limits.COLUMNS)].append(at)
        # The first row pads the others to the header's width.
        cells = zip_longest(range(width), *batch, fillvalue="")
        for numbers, column, values in zip(numbering, codes, cells, strict=False):
            column.extend(map(numbers.__getitem__, values[1:]))
    pairs = zip(numbering, codes, strict=True)
    columns = [EncodedColumn(list(numbers), np.array(column, dtype=np.int64)) for numbers, column in pairs]
    return Body(label, header, columns, np.arange(len(lengths)) + first_number, np.array(lengths), beyond)
