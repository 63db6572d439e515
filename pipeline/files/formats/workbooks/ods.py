"""Reads OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from datetime import date
from xml.etree.ElementTree import Element

from ... import limits
from ..cells import Cell
from .grid import NO_VALUE, SheetGrid, date_cell, error_cell, number_cell
from .package import Package, attributes, local

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


class OdsBook:
    """All sheets are in one part, so all are read at once."""

    def __init__(self, package: Package) -> None:
        self._grids: dict[str, SheetGrid] = {}
        self._struck: set[str | None] = set()  # the styles that strike text out
        grid, row = SheetGrid(package.name), 0
        self._merges: list[tuple[int, int, int]] = []
        self._column_styles: list[str | None] = []
        for tag, element in package.elements("content.xml", "style", "table-column", "table-row", "table"):
            found = attributes(element)
            if tag == "style":
                lines = (attributes(part).get("text-line-through-style", "none") for part in element)
                self._struck |= {found["name"] for line in lines if line != "none"}
            elif tag == "table-column":
                times = min(int(found.get("number-columns-repeated", 1)), limits.COLUMNS)
                self._column_styles += [found.get("default-cell-style-name")] * times
                del self._column_styles[limits.COLUMNS :]
            elif tag == "table-row":
                rows = range(row, row + max(1, int(found.get("number-rows-repeated", 1))))
                self._fill_rows(element, rows, grid)
                if found.get("visibility", "visible") != "visible":
                    grid.hidden.update(range(row, min(rows.stop, len(grid.rows))))
                row = rows.stop
            else:
                for merge in self._merges:
                    grid.merge_down(*merge)
                self._grids[found.get("name", "")] = grid
                # The limit on cells is for the whole workbook, since a few bytes can repeat a cell.
                grid, row, self._merges, self._column_styles = grid.next_sheet(), 0, [], []
        self.sheets = list(self._grids)

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        return self._grids[sheet]

    def _fill_rows(self, cells: Element, rows: range, grid: SheetGrid) -> None:
        column = 0
        for cell in (cell for cell in cells if local(cell.tag) in _CELLS):
            found = attributes(cell)
            columns = range(column, column + max(1, int(found.get("number-columns-repeated", 1))))
            column = columns.stop
            if local(cell.tag) != "table-cell" or (value := _value(cell, found)) == "":
                continue
            for at in columns[: limits.COLUMNS + 1]:
                usual = self._column_styles[at] if at < len(self._column_styles) else None
                for row in rows:
                    grid.put(row, at, value, struck=found.get("style-name", usual) in self._struck)
            if (spanned := int(found.get("number-rows-spanned", 1))) > 1:
                self._merges.append((rows.start, columns.start, rows.start + spanned - 1))


def _value(cell: Element, found: dict[str, str]) -> Cell:
    shown = "\n".join(_text(part) for part in cell if local(part.tag) == "p")
    kinds = {value for name, value in cell.attrib.items() if local(name) == "value-type"}
    if "error" in kinds or ("formula" in found and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)):
        return error_cell(shown)
    if kinds & {"float", "percentage", "currency"}:
        return number_cell(float(found["value"]), len(shown) if re.fullmatch("0[0-9]+", shown) else 0)
    if "date" in kinds:
        when, parts = date.fromisoformat(found["date-value"][:10]), re.findall(r"\w+", shown)
        is_month = len(parts) == 2 and bool({f"{when:%Y}", f"{when:%y}"} & set(parts))
        return date_cell(when, shows_day=not is_month)
    if "boolean" in kinds:
        return found["boolean-value"].upper()
    if "formula" in found and not kinds and not len(cell):
        return NO_VALUE
    return found.get("string-value") or shown


def _text(element: Element) -> str:
    if (tag := local(element.tag)) in _SPACES:
        return _SPACES[tag] * min(int(attributes(element).get("c", 1)), limits.NAME_LENGTH)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
