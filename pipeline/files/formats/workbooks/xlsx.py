"""Reads .xlsx workbooks, Strict ones too. It looks at nothing but values and the styles that bear on them.

openpyxl refuses a whole workbook for one odd style or print setting. python-calamine gives an empty cell
for an error and for a formula with no saved value, and says nothing of hidden rows.
"""

import posixpath
import re
from datetime import date
from functools import cached_property
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from ..cells import Cell
from .grid import NO_VALUE, SheetGrid, date_cell, error_cell, excel_cell
from .package import Package, attributes

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_PLAIN = ("General", False)


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        book, links = package.tree(main), self._links(main)
        self._by_kind = dict(links.values())
        named = (
            (sheet.attrib["name"], *links[attributes(sheet)["id"]]) for sheet in book.iterfind("*/{*}sheet")
        )
        self._parts = {_unescaped(name): part for name, kind, part in named if kind == "worksheet"}
        self.sheets = list(self._parts)
        self._from_1904 = any(one.get("date1904") in _TRUE for one in book.iterfind("{*}workbookPr"))
        self._uncalculated = any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        grid, row = SheetGrid(f"{self._package.name} sheet {sheet}"), -1
        for tag, element in self._package.elements(self._parts[sheet], "row", "mergeCell"):
            if tag == "mergeCell":
                column, first, _, last = range_boundaries(element.attrib["ref"])
                grid.merge_down(first - 1, column - 1, last - 1)
                continue
            row = int(float(element.get("r", row + 2))) - 1
            if row < 0:
                raise ValueError("rows start at 1")
            if len(grid.rows) >= most_rows:
                break
            if element.get("hidden") in _TRUE:
                grid.hidden.add(row)
            self._fill_row(element, row, grid)
        return grid

    def _fill_row(self, cells: Element, row: int, grid: SheetGrid) -> None:
        space, column = cells.tag.removesuffix("row"), -1
        for cell in cells.findall(f"{space}c"):
            address = cell.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) - 1 if address else column + 1
            number_format, struck = self._styles.get(cell.get("s") or "0", _PLAIN)
            grid.put(row, column, self._value(cell, space, number_format), struck=struck)

    def _value(self, cell: Element, space: str, number_format: str) -> Cell:
        kind, text = cell.get("t", "n"), cell.findtext(f"{space}v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.findall(f"{space}is")))
        if kind == "str":
            return _unescaped(text or "")
        if cell.find(f"{space}f") is not None and (not text or (self._uncalculated and text in ("0", "0.0"))):
            return NO_VALUE  # some libraries store 0 for every formula, and ask for it to be worked out
        if not text:
            return ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text in _TRUE else "FALSE"
        if kind == "e":
            return error_cell(text)
        if kind == "d":
            shows_day = "d" in number_format.lower() or "y" not in number_format.lower()
            return date_cell(date.fromisoformat(text[:10]), shows_day=shows_day) if "-" in text[:5] else text
        return excel_cell(
            int(text) if text.isdigit() else float(text), number_format, from_1904=self._from_1904
        )

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(item) for _, item in self._package.elements(self._by_kind["sharedStrings"], "si")]

    @cached_property
    def _styles(self) -> dict[str, tuple[str, bool]]:
        """Each style's number format, and whether it strikes text out."""
        if self._by_kind.get("styles") not in self._package.parts:
            return {}
        styles = self._package.tree(self._by_kind["styles"])
        formats: dict[str | None, str] = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        formats |= {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
        struck = {
            str(number)
            for number, font in enumerate(styles.iterfind("{*}fonts/*"))
            if any(line.get("val", "1") in _TRUE for line in font.iterfind("{*}strike"))
        }
        return {
            str(number): (formats.get(style.get("numFmtId"), "General"), style.get("fontId") in struck)
            for number, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        }

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to, by its id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._package.tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


def _text(item: Element) -> str:
    """Plain or in runs of several fonts. Phonetic guides are left out."""
    space = item.tag[: item.tag.find("}") + 1]
    pieces = (piece.findtext(f"{space}t") or "" for piece in (item, *item.findall(f"{space}r")))
    return _unescaped("".join(pieces))


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as _x000D_."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
