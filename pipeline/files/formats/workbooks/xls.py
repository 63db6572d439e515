"""Reads the .xls workbooks of Excel 97 to 2003."""

import io
from typing import Any

import xlrd

from ..cells import Cell
from .grid import SheetGrid, error_cell, excel_cell


class XlsBook:
    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        self._book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.sheets: list[str] = self._book.sheet_names()

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        page, grid = self._book.sheet_by_name(sheet), SheetGrid(f"{self._name} sheet {sheet}")
        for row in range(min(page.nrows, most_rows)):
            for column, cell in enumerate(page.row(row)):
                if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    style = self._book.xf_list[cell.xf_index]
                    struck = bool(self._book.font_list[style.font_index].struck_out)
                    grid.put(row, column, self._value(cell, style), struck=struck)
        grid.hidden.update(row for row, about in page.rowinfo_map.items() if about.hidden)
        for first, end, column, _ in page.merged_cells:
            grid.merge_down(first, column, end - 1)
        return grid

    def _value(self, cell: Any, style: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return str(cell.value)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#"))
        known = self._book.format_map.get(style.format_key)
        shown = (known and known.format_str) or ("d" if cell.ctype == xlrd.XL_CELL_DATE else "General")
        return excel_cell(cell.value, shown, from_1904=bool(self._book.datemode))
