"""Writes tables as a workbook in which text stays text."""

import io
import re
import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from railfleet.solvers.errors import InputError

from ... import limits
from ..sheet import Sheet
from .in_memory import closing_sheets, save, start_sheet

_NAME_COLUMNS = ("station", "wagon_type", "origin", "destination", "from", "to")
_TEXT_COLUMNS = ("key", "sheet", "column", "note")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_LEAST_BYTES_OF_A_CELL = 25
_WIDEST = 90


def workbook_bytes(path: Path, sheets: Mapping[str, Sheet]) -> bytes:
    """Refuses a workbook that would be too large to read back. `path` is for the message."""
    too_large = InputError(f"{path} would be too large for a workbook. Name a folder instead.")
    cells = sum(len(sheet.rows) * len(sheet.header) for sheet in sheets.values())
    if cells * _LEAST_BYTES_OF_A_CELL > limits.WORKBOOK_UNPACKED_BYTES:
        raise too_large
    book = Workbook(write_only=True)
    book.properties.creator = "Railfleet"
    book.calculation.fullCalcOnLoad = False  # if set, our reader would distrust formulas added later
    data = io.BytesIO()
    with closing_sheets(book):
        for name, sheet in sheets.items():
            _fill(book.create_sheet(name), sheet)
        save(book, data)
    if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
        raise too_large
    return data.getvalue()


def _fill(page: Any, sheet: Sheet) -> None:
    page.freeze_panes = "A2"
    for position, heading in enumerate(sheet.header):
        column = page.column_dimensions[get_column_letter(position + 1)]
        texts = (heading, *(str(row[position]) for row in sheet.rows[:500]))
        column.width = min(_WIDEST, max(8, *map(len, texts)) + 4)
        if heading in _NAME_COLUMNS:
            column.number_format = "@"  # so that a typed 007 is not turned into 7
    start_sheet(page)
    page.append([_heading(page, heading, sheet.notes.get(heading)) for heading in sheet.header])
    for row in sheet.rows:
        page.append([_cell(page, heading, value) for heading, value in zip(sheet.header, row, strict=True)])


def _heading(page: Any, text: str, note: str | None) -> Any:
    cell = WriteOnlyCell(page, text)
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.fill = PatternFill("solid", fgColor="DDE6F0")
    if text not in (*_NAME_COLUMNS, *_TEXT_COLUMNS):
        cell.alignment = Alignment(horizontal="right")  # aligned with the numbers below
    if note:
        cell.comment = Comment(note, "Railfleet", height=90, width=280)
    return cell


def _cell(page: Any, heading: str, value: object) -> Any:
    if not isinstance(value, str):
        return value
    if heading == "date" and _ISO_DATE.fullmatch(value):
        return date.fromisoformat(value)
    cell = WriteOnlyCell(page, _LIKE_AN_ESCAPE.sub("_x005F_", ILLEGAL_CHARACTERS_RE.sub(" ", value)))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    if heading in _NAME_COLUMNS or value.startswith(("=", "+", "-", "@")):
        cell.number_format = "@"
    if heading in ("value", "date"):
        cell.alignment = Alignment(horizontal="right")
    elif heading == "note":
        cell.alignment = Alignment(horizontal="left", indent=1)
    return cell
