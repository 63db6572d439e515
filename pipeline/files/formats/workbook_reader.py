"""Reads the sheets of an .xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from itertools import chain, pairwise, repeat
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

from .. import limits
from .cells import Cell, Unreadable
from .decoding import read_bytes

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_ROW = re.compile(rb"row[ >]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_NO_VALUE = Unreadable("the formula has no saved value. Open the workbook in a spreadsheet and save it.")


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        self._data = read_bytes(path, limits.FILE_BYTES)
        if self._data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path.name} has a password, or is an old .xls file. Save it as a plain .xlsx.")
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            # zipfile reads no more than the size that a part declares, so the declared sizes can be trusted.
            size = sum(part.file_size for part in self._archive.infolist())
            if size > limits.WORKBOOK_UNPACKED_BYTES:
                raise InputError(
                    f"{path.name} unpacks to {size:,} bytes, over the limit of "
                    f"{limits.WORKBOOK_UNPACKED_BYTES:,}. Use a folder of CSV files."
                )
            if (
                max(map(_longest_row, map(self._archive.read, self._archive.namelist())))
                > limits.SHEET_ROW_BYTES
            ):
                raise InputError(f"{path.name} has a row over the limit of {limits.SHEET_ROW_BYTES:,} bytes")
            self._values = self._open(data_only=True)
            self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]

    def rows(self, sheet: str) -> Iterator[list[Cell]]:
        """Every row from the first, so that a row's position gives its number."""
        with self._reading():
            return iter(list(self._rows(sheet)))

    def _rows(self, name: str) -> Iterator[list[Cell]]:
        source = self._archive.read(self._values[name]._worksheet_path)
        formulas = _all_rows(self._formulas[name]) if _FORMULA.search(source) else repeat(())
        merges, cells = _merged_downwards(source), 0
        spans: dict[int, tuple[int, Cell]] = {}  # by column, the last row and the value of a merged cell
        for number, (row, typed) in enumerate(zip(_all_rows(self._values[name]), formulas, strict=False), 1):
            values = [_value(cell) for cell in row[: limits.COLUMNS]]
            for column, cell in enumerate(typed[: limits.COLUMNS]):
                if cell.data_type == "f" and self._is_unsaved(row[column]):
                    values[column] = _NO_VALUE
            spans = {column: span for column, span in spans.items() if span[0] >= number}
            for column, (_, value) in spans.items():
                values += [""] * (column + 1 - len(values))
                values[column] = value
            spans |= {c: (last, values[c]) for c, last in merges.get(number, ()) if c < len(values)}
            cells += max(len(row), len(values))
            if cells > limits.CELLS or number > limits.SHEET_ROWS:
                raise InputError(
                    f"{self._name} sheet {name} is over the limit of {limits.CELLS:,} cells "
                    f"or {limits.SHEET_ROWS:,} rows"
                )
            yield values

    def _is_unsaved(self, result: Any) -> bool:
        if result.value is None:
            return bool(result.data_type != "str")  # "str" is a saved empty text
        # Some libraries store 0 for every formula, and ask the spreadsheet to work them out.
        return result.value == 0 and self._never_calculated

    @cached_property
    def _never_calculated(self) -> bool:
        parts = (part for part in self._archive.namelist() if part.endswith("workbook.xml"))
        return any(_NEVER_CALCULATED.search(self._archive.read(part)) for part in parts)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl drops
                yield
        except InputError:
            raise
        except Exception:  # zipfile, zlib, the XML parser and openpyxl raise a dozen kinds between them
            raise InputError(
                f"{self._name} is damaged, or is not a workbook. Save it again from a spreadsheet, as .xlsx."
            ) from None


def _longest_row(part: bytes) -> int:
    """The bytes of the longest row, which openpyxl would hold in memory at many times that size."""
    start, end = part.find(b"sheetData"), part.rfind(b"sheetData")
    if start < 0:
        return 0
    edges = chain([start], (tag.start() for tag in _ROW.finditer(part, start, end)), [end])
    return max(later - earlier for earlier, later in pairwise(edges))


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    return sheet.iter_rows()


def _merged_downwards(source: bytes) -> dict[int, list[tuple[int, int]]]:
    """By first row, the column and last row of each merged range. Its value holds for all its rows."""
    from openpyxl.utils import column_index_from_string

    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(source):
        merges.setdefault(int(first), []).append((column_index_from_string(letters.decode()) - 1, int(last)))
    return merges


def _value(cell: Any) -> Cell:
    """The cell as text. A fraction stays a float, or its point could be read as a thousands separator."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {str(value)[:20]!r}. Mend its formula.")
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not value.is_integer():
        return value
    if isinstance(value, int | float):
        shown = cell.number_format
        return str(int(value)).zfill(0 if shown.strip("0") else len(shown))  # the format 000 shows 7 as 007
    return str(value)
