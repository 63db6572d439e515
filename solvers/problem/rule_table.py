"""The table of a rule: how the rule declares it, and its rows in an instance."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np


@dataclass(frozen=True)
class TableColumn:
    """`note` is shown in a template. A column of the kind "choice" holds one of `choices`."""

    name: str
    kind: Literal["station", "wagon_type", "day", "count", "money", "share", "number", "choice"]
    note: str
    required: bool = False
    least: int = 0
    choices: tuple[str, ...] = ()
    since: int = 1  # the first instance format that has it, if its table is older

    def array(self, values: Sequence[Any] | np.ndarray) -> np.ndarray:
        """An empty cell, given as None, becomes −1 among stations and wagon types, and NaN among numbers."""
        if self.kind in ("station", "wagon_type"):
            return np.array([-1 if value is None else value for value in values], dtype=np.int64)
        if self.kind == "choice":
            return np.array([value or "" for value in values], dtype=str)
        return np.array(values, dtype=float)


class RuleTable:
    """Read-only arrays by column. The rows are sorted, so their order in a file changes nothing.

    `places` name the rows in messages.
    """

    def __init__(self, columns: Mapping[str, np.ndarray], places: Sequence[str]) -> None:
        order = np.lexsort(list(columns.values())[::-1])
        self.columns = {name: values[order] for name, values in columns.items()}
        self.places = [places[row] for row in order]
        for values in self.columns.values():
            values.flags.writeable = False

    @classmethod
    def of(cls, name: str, columns: Sequence[TableColumn], rows: Sequence[Mapping[str, Any]]) -> "RuleTable":
        """A cell that a row leaves out is empty."""
        cells = {one.name: one.array([row.get(one.name) for row in rows]) for one in columns}
        return cls(cells, [f"{name} row {number}" for number in range(1, len(rows) + 1)])

    def records(self) -> list[dict[str, Any]]:
        """The rows, as `of` takes them."""
        cells = zip(*(column.tolist() for column in self.columns.values()), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in cells]

    def with_column(self, column: str, cells: np.ndarray) -> "RuleTable":
        """With the rows in the same order."""
        other = copy(self)
        other.columns = self.columns | {column: cells}
        return other

    def only(self, kept: np.ndarray) -> "RuleTable":
        """The rows that the mask keeps."""
        places = [self.places[row] for row in np.flatnonzero(kept)]
        return RuleTable({name: cells[kept] for name, cells in self.columns.items()}, places)

    def joined(self, other: "RuleTable") -> "RuleTable":
        columns = {name: np.append(cells, other[name]) for name, cells in self.columns.items()}
        return RuleTable(columns, self.places + other.places)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def __len__(self) -> int:
        return len(self.places)
