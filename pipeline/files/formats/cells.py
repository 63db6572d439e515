"""The types of cell that the readers of CSV files and sheets produce."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ..names import trimmed

EPOCH_1900 = date(1899, 12, 30)  # the date with the serial number 0 in most workbooks


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell with an error, an unsaved formula or the like. It is reported only if it is used."""

    cause: str
    text: str = "#ERROR"

    def __str__(self) -> str:
        return self.text


class Period(str):
    """A workbook's date that is shown as a month or a week. Where one day is needed, `day` is read."""

    day: str

    def __new__(cls, text: str, day: str = "") -> "Period":
        period = super().__new__(cls, text)
        period.day = day
        return period

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Period) and (str(self), self.day) == (str(other), other.day)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


class DayOrMonth(str):
    """A workbook's date whose format depends on the language of Excel. Its sheet's other dates decide."""


Cell = str | float | Unreadable
Row = Sequence[Cell]


def is_blank(cell: Cell) -> bool:
    # In a file of one column, a row of only separators is read as one cell.
    return isinstance(cell, str) and not cell[:1].isalnum() and not trimmed(cell).strip(",; \t")
