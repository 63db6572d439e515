"""Writes tables as a workbook in which text stays text."""

import io
import re
import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from railfleet.solvers.errors import InputError

from ... import limits
from ..sheet import Sheet

_NAME_COLUMNS = ("station", "wagon_type", "origin", "destination", "from", "to")
_TEXT_COLUMNS = ("key", "sheet", "column", "note")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_LEAST_BYTES_OF_A_CELL = 25
_WIDEST = 90
_HEADING = {"bold": True, "bg_color": "#DDE6F0"}
_STYLES = {
    "text heading": _HEADING,
    "number heading": _HEADING | {"align": "right"},  # aligned with the numbers below
    "text": {"num_format": "@"},  # so that a typed 007 is not turned into 7
    "date": {"num_format": "yyyy-mm-dd"},
    "right": {"align": "right"},
    "note": {"align": "left", "indent": 1},
}
_STYLE_OF_TEXT = {"value": "right", "date": "right", "note": "note"} | dict.fromkeys(_NAME_COLUMNS, "text")


def workbook_bytes(path: Path, sheets: Mapping[str, Sheet]) -> bytes:
    """Refuses a workbook that would be too large to read back. `path` is for the message."""
    too_large = InputError(f"{path} would be too large for a workbook. Name a folder instead.")
    cells = sum(len(sheet.rows) * len(sheet.header) for sheet in sheets.values())
    if cells * _LEAST_BYTES_OF_A_CELL > limits.WORKBOOK_UNPACKED_BYTES:
        raise too_large
    if any(len(sheet.rows) >= limits.SHEET_ROWS for sheet in sheets.values()):
        raise too_large
    data = io.BytesIO()
    book = Workbook(data, {"in_memory": True, "nan_inf_to_errors": True})
    book.set_properties({"author": "Railfleet"})
    book.calc_on_load = False  # if set, our reader would distrust formulas added later
    styles = {name: book.add_format(style) for name, style in _STYLES.items()}
    for name, sheet in sheets.items():
        _fill(book.add_worksheet(name), sheet, styles)
    book.close()
    if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
        raise too_large
    return data.getvalue()


def _fill(page: Any, sheet: Sheet, styles: Mapping[str, Any]) -> None:
    page.freeze_panes(1, 0)
    for column, heading in enumerate(sheet.header):
        texts = (heading, *(str(row[column]) for row in sheet.rows[:500]))
        width = min(_WIDEST, max(8, *map(len, texts)) + 4)
        page.set_column(column, column, width, styles["text"] if heading in _NAME_COLUMNS else None)
        is_text = heading in (*_NAME_COLUMNS, *_TEXT_COLUMNS)
        page.write_string(0, column, heading, styles["text heading" if is_text else "number heading"])
        if note := sheet.notes.get(heading):
            page.write_comment(0, column, note, {"author": "Railfleet", "width": 280, "height": 90})
    for row, values in enumerate(sheet.rows, 1):
        for column, (heading, value) in enumerate(zip(sheet.header, values, strict=True)):
            if isinstance(value, str):
                _write_text(page, row, column, heading, value, styles)
            elif value is not None:
                page.write(row, column, value)


def _write_text(page: Any, row: int, column: int, heading: str, text: str, styles: Mapping[str, Any]) -> None:
    """`write_string` never makes a formula, a link or a number of the text, as `write` would."""
    if heading == "date" and _ISO_DATE.fullmatch(text):
        page.write_datetime(row, column, date.fromisoformat(text), styles["date"])
        return
    style = styles.get("text" if text.startswith(("=", "+", "-", "@")) else _STYLE_OF_TEXT.get(heading, ""))
    text = _CONTROL.sub(" ", text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a text for its own markup, and would write it without escaping.
        page.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        page.write_string(row, column, text, style)
