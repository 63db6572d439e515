"""Makes openpyxl write a workbook in memory.

Left alone, it streams each sheet to a temporary file. When that disk is full, or on Ctrl-C, it leaves the
streams half open, and each prints a traceback as it is collected.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


def start_sheet(page: Any) -> None:
    """Call it after the columns are set up, and before the first row."""
    page._writer = WorksheetWriter(page, io.BytesIO())
    page._writer.write_top()


def save(book: Workbook, data: io.BytesIO) -> None:
    archive = zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED)
    try:
        _MemoryWriter(book, archive).save()
    finally:
        archive.fp = None  # an interrupted archive would try to finish itself when it is collected


@contextmanager
def closing_sheets(book: Workbook) -> Iterator[None]:
    """Closes the sheets' streams, innermost first, if the block fails."""
    try:
        yield
    except BaseException as error:
        for page in book.worksheets:
            for stream in (page._rows, page._writer):
                with suppress(Exception):
                    stream.close()
        # openpyxl has bare `except` clauses, which turn Ctrl-C into a TypeError.
        if isinstance(error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise


class _MemoryWriter(ExcelWriter):
    def write_worksheet(self, ws: Any) -> None:
        ws._drawing = SpreadsheetDrawing()
        ws.close()
        ws._rels = ws._writer._rels
        self._archive.writestr(ws.path[1:], ws._writer.out.getvalue())
        ws._writer.out.close()
        self.manifest.append(ws)
