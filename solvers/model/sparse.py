"""The rows, columns and entries that rules add to a programme."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import Floats, Ints


class RowKind(Enum):
    """What a block of rows is for. A search keeps limits as rows, and has its own count of the others."""

    LIMIT = auto()
    TRAINS = auto()  # keeps a departure's wagons within its trains
    ORDERS = auto()  # matches the loads that arrive with their orders
    DELAY = auto()


@dataclass(frozen=True, eq=False)
class IndexBlock:
    """Adjacent rows or columns, one for each row of `keys`."""

    first: int
    keys: Ints
    source: tuple[str, Ints] | None = None
    kind: RowKind | None = None  # None for columns

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + len(self.keys))

    @property
    def indices(self) -> Ints:
        return np.arange(self.first, self.first + len(self.keys))


class SparseEntries:
    """Coefficients in order of column and row. It avoids SciPy, whose import would double a small solve."""

    def __init__(self) -> None:
        self._parts: list[tuple[np.ndarray, ...]] = []

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Entries for the same row and column add up."""
        self._parts.append(tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, values)))

    def close(self, column_count: int) -> None:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        places, position = np.unique(
            columns.astype(np.int64) << 32 | rows.astype(np.int64), return_inverse=True
        )
        values = np.bincount(position, values, len(places))
        self.column, self.row = (part.astype(np.int32) for part in np.divmod(places[values != 0], 2**32))
        self.value = values[values != 0]
        self._parts = []
        self._starts = np.append(0, np.bincount(self.column, minlength=column_count).cumsum()).astype(
            np.int32
        )

    def appended(self, columns: Ints, starts: Ints, rows: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """A compressed sparse column matrix of `columns`, with our entries after each column's own."""
        counts = self._starts[columns + 1] - self._starts[columns]
        before = np.append(0, counts.cumsum())
        ours = np.arange(before[-1]) + (self._starts[columns] - before[:-1]).repeat(counts)
        at = starts[1:].repeat(counts)
        rows = np.insert(rows, at, self.row[ours])
        values = np.insert(values, at, self.value[ours])
        return (starts + before).astype(np.int32), rows.astype(np.int32), values

    def add_prices(self, paid: Floats, duals: Floats, first: int) -> None:
        """Adds what the columns from `first` on pay for these entries at `duals`."""
        span = slice(self._starts[first], self._starts[first + len(paid)])
        np.add.at(paid, self.column[span] - first, duals[self.row[span]] * self.value[span])
