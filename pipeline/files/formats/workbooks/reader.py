"""Opens a workbook of any kind that is read, whatever its name ends in."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from railfleet.solvers.errors import InputError

from ... import limits
from ..decoding import read_bytes
from .grid import CellMark, SheetGrid

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # an .xls workbook, or any that has a password


class _Book(Protocol):
    sheets: list[str]

    def grid(self, sheet: str, most_rows: int) -> SheetGrid: ...


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        data = read_bytes(path, limits.FILE_BYTES)
        with self._reading("has a password, or is damaged" if data.startswith(_COMPOUND_FILE) else None):
            self._book = _open(path.name, data)
        self.sheets = self._book.sheets

    def grid(self, sheet: str, most_rows: int = limits.SHEET_ROWS + 1) -> SheetGrid:
        """Reading may stop once it has `most_rows`."""
        with self._reading():
            grid = self._book.grid(sheet, most_rows)
        _decide_dates(grid)
        return grid

    @contextmanager
    def _reading(self, cause: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception:  # zipfile, zlib, the XML parser and xlrd raise a dozen kinds between them
            raise InputError(
                f"{self._name} {cause or 'is damaged, or is not a workbook'}. "
                "Save it again from a spreadsheet, as a plain .xlsx."
            ) from None


def _decide_dates(grid: SheetGrid) -> None:
    """Dates whose format could show a day or a month are months if there is one to a month."""
    if not (undecided := grid.undecided_dates()):
        return
    from .values import look_monthly, month_cell

    monthly = look_monthly(set(undecided.values()))
    for (row, column), day in undecided.items():
        grid.rows[row][column] = month_cell(day) if monthly else day
    grid.marks[CellMark.TAKEN_FOR_MONTH if monthly else CellMark.TAKEN_FOR_DAY].update(undecided)


def _open(name: str, data: bytes) -> _Book:
    if data.startswith(_COMPOUND_FILE):
        from .xls import XlsBook

        return XlsBook(name, data)
    from .ods import OdsBook
    from .package import Package

    package = Package(name, data)
    if "content.xml" in package.parts:
        return OdsBook(package)
    from .xlsx import XlsxBook

    return XlsxBook(package)
