"""Reads the .xls workbooks of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd

from ..cells import EPOCH_1900, Cell
from .formulas import NO_VALUE
from .grid import CellMark, SheetGrid
from .number_formats import NumberFormat, builtin_format, parse_format
from .rich_text import Font, TextRun, rich_cell
from .values import EPOCH_1904, DateSystem, error_cell, number_cell

_FORMULA_RECORD = 0x06
_END_RECORD = 0x0A
_ARITHMETIC_TOKENS = range(0x03, 0x08)  # + - * / ^
_SUMMARY_STREAM = "\x05SummaryInformation".encode("utf-16-le")  # spreadsheets write it, and few libraries


class XlsBook:
    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        self._book = book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        self.sheets: list[str] = book.sheet_names()
        by_libreoffice = book.user_name.strip() == "Calc"
        self._dates = DateSystem(EPOCH_1904 if book.datemode else EPOCH_1900, by_libreoffice or None)
        self._calculated = by_libreoffice or _SUMMARY_STREAM in data
        self._fonts = [Font(bool(font.struck_out), bool(font.escapement)) for font in book.font_list]
        self._styles: dict[int, tuple[NumberFormat, Font]] = {}

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        page = self._book.sheet_by_name(sheet)
        grid = SheetGrid(f"{self._name} sheet {sheet}", self._dates.epoch, hidden=bool(page.visibility))
        for row in range(min(page.nrows, most_rows)):
            for column, cell in enumerate(page.row(row)):
                if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    grid.put(
                        row, column, *self._read_cell(cell, page.rich_text_runlist_map.get((row, column)))
                    )
        for row, column in self._uncalculated(page):
            if row < most_rows:
                grid.put(row, column, NO_VALUE)
        grid.hidden_rows.update(row for row, about in page.rowinfo_map.items() if about.hidden)
        grid.hidden_columns.update(
            at for at, about in page.colinfo_map.items() if about.hidden or not about.width
        )
        for top, bottom, left, right in page.merged_cells:
            grid.merge(range(top, bottom), range(left, right))
        return grid

    def _read_cell(self, cell: Any, fonts: list[tuple[int, int]] | None) -> tuple[Cell, CellMark | None]:
        """`fonts` has the offsets in the text at which the font changes, each with the font's number."""
        number_format, font = self._style(cell.xf_index)
        mark = CellMark.STRUCK if font.struck else None
        if cell.ctype == xlrd.XL_CELL_TEXT:
            if not fonts:
                return str(cell.value), mark
            changes = [
                (0, font),
                *((at, self._fonts[number]) for at, number in fonts),
                (len(cell.value), font),
            ]
            return rich_cell(
                [TextRun(cell.value[a:b], used) for (a, used), (b, _) in pairwise(changes)], font
            )
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE", mark
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#")), mark
        if number_format.invisible and cell.value:
            mark = CellMark.INVISIBLE
        return number_cell(cell.value, number_format, self._dates), mark

    def _style(self, number: int) -> tuple[NumberFormat, Font]:
        if number not in self._styles:
            style = self._book.xf_list[number]
            known = self._book.format_map.get(style.format_key)
            font = self._fonts[style.font_index]
            code = known and known.format_str
            if not style._font_flag and style.parent_style_index < len(self._book.xf_list):
                named = self._fonts[self._book.xf_list[style.parent_style_index].font_index]
                font = font._replace(struck=font.struck or named.struck)
            self._styles[number] = parse_format(code) if code else builtin_format(style.format_key), font
        return self._styles[number]

    def _uncalculated(self, page: Any) -> list[tuple[int, int]]:
        """The row and column of each formula whose result, 0 or empty text, is a library's placeholder."""
        results = [(row, at, page.cell_value(row, at), last) for row, at, last in self._formulas(page)]
        calculated = self._calculated or any(value for _, _, value, _ in results)
        return [
            (row, column)
            for row, column, value, last in results
            if not value and (not calculated or (value == "" and last in _ARITHMETIC_TOKENS))
        ]

    def _formulas(self, page: Any) -> Iterator[tuple[int, int, int]]:
        """Each formula's row, column and last byte, which is its outermost operator. xlrd hides these."""
        data = self._book.mem
        position = self._book._sh_abs_posn[page.number]
        kind = None
        while kind != _END_RECORD and self._book.biff_version >= 50:
            kind, size = struct.unpack_from("<HH", data, position)
            if kind == _FORMULA_RECORD:
                row, column, length = struct.unpack_from("<HH16xH", data, position + 4)
                yield row, column, data[position + 25 + length]
            position += 4 + size
