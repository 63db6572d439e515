"""What a CSV file or a sheet hands to the table reader."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..names import trimmed


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds no value. It is a fault only in a column that is read."""

    cause: str


Cell = str | float | Unreadable
Row = Sequence[Cell]


def is_blank(cell: Cell) -> bool:
    # A row of bare separators is one cell in a file of one column.
    return isinstance(cell, str) and not trimmed(cell).strip(",; \t")
