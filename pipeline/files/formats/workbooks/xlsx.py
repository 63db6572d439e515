"""Reads .xlsx workbooks, Strict ones too. It looks at nothing but values and the styles that bear on them.

openpyxl refuses a whole workbook for one odd style or print setting. python-calamine gives an empty cell
for an error and for a formula with no saved value, and says nothing of hidden rows.
"""

import posixpath
import re
from dataclasses import replace
from datetime import date
from functools import cached_property
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from ..cells import EPOCH_1900, Cell
from .formulas import NO_VALUE, is_empty_result
from .grid import CellMark, SheetGrid
from .number_formats import GENERAL, NumberFormat, builtin_format, parse_format
from .package import Package, attributes
from .rich_text import PLAIN, Font, TextRun, rich_cell
from .values import EPOCH_1904, DateSystem, date_cell, error_cell, number_cell

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_BUILTIN_FORMATS = 164
_NO_STYLE = (GENERAL, PLAIN)

Text = str | list[TextRun]


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        book = package.tree(main)
        links = self._links(main)
        self._by_kind = dict(links.values())
        named = (
            (sheet.attrib["name"], *links[attributes(sheet)["id"]]) for sheet in book.iterfind("*/{*}sheet")
        )
        self._parts = {_unescaped(name): part for name, kind, part in named if kind == "worksheet"}
        self.sheets = list(self._parts)
        states = ((sheet.attrib["name"], sheet.get("state")) for sheet in book.iterfind("*/{*}sheet"))
        self._hidden = {_unescaped(name) for name, state in states if state in ("hidden", "veryHidden")}
        from_1904 = any(one.get("date1904") in _TRUE for one in book.iterfind("{*}workbookPr"))
        by_libreoffice = any(one.get("appName") == "Calc" for one in book.iterfind("{*}fileVersion"))
        self._dates = DateSystem(EPOCH_1904 if from_1904 else EPOCH_1900, by_libreoffice or None)
        self._calculated = not any(one.get("fullCalcOnLoad") in _TRUE for one in book.iterfind("{*}calcPr"))

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        label = f"{self._package.name} sheet {sheet}"
        row = -1
        grid = SheetGrid(label, self._dates.epoch, hidden=sheet in self._hidden)
        for tag, element in self._package.elements(self._parts[sheet], "row", "col", "mergeCell"):
            if tag == "mergeCell":
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                grid.merge(range(top - 1, bottom), range(left - 1, right))
            elif tag == "col":
                if _is_hidden(element, "width"):
                    grid.hide_columns(
                        range(max(0, int(element.get("min", 1)) - 1), int(element.get("max", 0)))
                    )
            else:
                row = int(float(element.get("r", row + 2))) - 1
                if row < 0:
                    raise ValueError("rows start at 1")
                if len(grid.rows) >= most_rows:
                    break
                if _is_hidden(element, "ht"):
                    grid.hidden_rows.add(row)
                self._fill_row(element, row, grid)
        return grid

    def _fill_row(self, cells: Element, row: int, grid: SheetGrid) -> None:
        space = cells.tag.removesuffix("row")
        column = -1
        for cell in cells.findall(f"{space}c"):
            address = cell.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) - 1 if address else column + 1
            number_format, font = self._styles.get(cell.get("s") or "0", _NO_STYLE)
            value = self._value(cell, space, number_format)
            if isinstance(value, list):
                grid.put(row, column, *rich_cell(value, font))
            elif number_format.invisible and value != "0":
                grid.put(row, column, value, CellMark.INVISIBLE)
            else:
                grid.put(row, column, value, CellMark.STRUCK if font.struck else None)

    def _value(self, cell: Element, space: str, number_format: NumberFormat) -> Cell | Text:
        kind = cell.get("t", "n")
        text = cell.findtext(f"{space}v")
        formula = cell.findtext(f"{space}f")
        if kind == "inlineStr":
            inline = cell.find(f"{space}is")
            value = "" if inline is None else _text(inline)
            return NO_VALUE if formula is not None and not value else value
        if formula is not None and self._is_placeholder(formula, kind, text):
            return NO_VALUE
        if not text:
            return ""
        if kind == "str":
            return _unescaped(text)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text in _TRUE else "FALSE"
        if kind == "e":
            return error_cell(text)
        if kind == "d":
            system = replace(
                self._dates, julian=bool(self._dates.julian)
            )  # a library writes what it is given
            return (
                date_cell(date.fromisoformat(text[:10]), number_format, system) if "-" in text[:5] else text
            )
        return number_cell(int(text) if text.isdigit() else float(text), number_format, self._dates)

    def _is_placeholder(self, formula: str, kind: str, result: str | None) -> bool:
        """Libraries store nothing or 0 for every formula, and ask for the workbook to be calculated."""
        if kind == "str" and result == "":
            # Of a formula that cells share, only the first has the text.
            return bool(formula) and not is_empty_result(formula, calculated=self._calculated)
        return not result or (not self._calculated and result in ("0", "0.0"))

    @cached_property
    def _strings(self) -> list[Text]:
        return [_text(item) for _, item in self._package.elements(self._by_kind["sharedStrings"], "si")]

    @cached_property
    def _styles(self) -> dict[str, tuple[NumberFormat, Font]]:
        if self._by_kind.get("styles") not in self._package.parts:
            return {}
        styles = self._package.tree(self._by_kind["styles"])
        formats: dict[str | None, NumberFormat] = {str(n): builtin_format(n) for n in range(_BUILTIN_FORMATS)}
        for one in styles.iterfind("{*}numFmts/*"):
            formats[one.get("numFmtId")] = parse_format(one.get("formatCode", ""))
        fonts = {str(number): _font(font) for number, font in enumerate(styles.iterfind("{*}fonts/*"))}
        named = {str(number): style for number, style in enumerate(styles.iterfind("{*}cellStyleXfs/*"))}
        found = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            parent = named.get(style.get("xfId", ""), style)
            number_format = formats.get(_inherited(style, parent, "numFmtId", "applyNumberFormat"), GENERAL)
            found[str(number)] = (
                number_format,
                fonts.get(_inherited(style, parent, "fontId", "applyFont"), PLAIN),
            )
        return found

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


def _is_hidden(row_or_column: Element, size: str) -> bool:
    return row_or_column.get("hidden") in _TRUE or row_or_column.get(size) in ("0", "0.0")


def _inherited(style: Element, named_style: Element, key: str, switch: str) -> str:
    """A cell's style has the font or the format of its named style, unless it sets its own."""
    own = style.get(key, "0")
    return own if own != "0" or style.get(switch) in _TRUE else named_style.get(key, "0")


def _font(font: Element) -> Font:
    return Font(
        struck=any(line.get("val", "1") in _TRUE for line in font.iterfind("{*}strike")),
        raised=any(place.get("val") != "baseline" for place in font.iterfind("{*}vertAlign")),
    )


def _text(item: Element) -> Text:
    """Plain, or in runs of several fonts. Phonetic guides are left out."""
    space = item.tag[: item.tag.find("}") + 1]
    plain = _unescaped(item.findtext(f"{space}t") or "")
    if not (pieces := item.findall(f"{space}r")):
        return plain
    runs = [TextRun(plain, None)]
    for piece in pieces:
        font = piece.find(f"{space}rPr")
        runs.append(
            TextRun(_unescaped(piece.findtext(f"{space}t") or ""), None if font is None else _font(font))
        )
    return runs


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as _x000D_."""
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
