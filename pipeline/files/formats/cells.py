"""What a CSV file or a sheet hands to the table reader."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..names import trimmed


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell with an error or an unsaved formula. It is reported only if its column is used."""

    cause: str

    def __str__(self) -> str:
        return "#ERROR"


Cell = str | float | Unreadable
Row = Sequence[Cell]


def is_blank(cell: Cell) -> bool:
    # In a file of one column, a row of only separators is read as one cell.
    return isinstance(cell, str) and not trimmed(cell).strip(",; \t")
