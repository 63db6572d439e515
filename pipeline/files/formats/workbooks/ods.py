"""Reads OpenDocument spreadsheets, as LibreOffice saves them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from xml.etree.ElementTree import Element

from ... import limits
from ..cells import Cell
from .formulas import NO_VALUE, is_empty_result
from .grid import CellMark, SheetGrid
from .number_formats import DAY, GENERAL, MONTH, NumberFormat
from .ods_styles import STYLE_TAGS, OdsStyles
from .package import Package, attributes, local
from .rich_text import Font, TextRun, rich_cell
from .values import DateSystem, date_cell, error_cell, julian_date, number_cell

_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_NUMBERS = {"float", "percentage", "currency"}
_SPREADSHEETS = re.compile("office|calligra|gnumeric|wps|planmaker", re.IGNORECASE)
_JULIAN_SPREADSHEETS = re.compile("libreoffice|openoffice|collabora", re.IGNORECASE)


class OdsBook:
    """All sheets are in one part, so all are read at once."""

    def __init__(self, package: Package) -> None:
        self._grids: dict[str, SheetGrid] = {}
        self._styles = OdsStyles()
        if "styles.xml" in package.parts:
            for tag, element in package.elements("styles.xml", *STYLE_TAGS):
                self._styles.add(tag, element)
        program = "meta.xml" in package.parts and package.tree("meta.xml").findtext("*/{*}generator")
        self._calculated = bool(_SPREADSHEETS.search(program or ""))
        self._dates = DateSystem(julian=bool(_JULIAN_SPREADSHEETS.search(program or "")))
        self._merges: list[tuple[range, range]] = []
        self._column_styles: list[str | None] = []
        self._read_content(package)
        self.sheets = list(self._grids)

    def grid(self, sheet: str, most_rows: int) -> SheetGrid:
        return self._grids[sheet]

    def _read_content(self, package: Package) -> None:
        grid = SheetGrid(package.name)
        row = 0
        tags = (*STYLE_TAGS, "null-date", "table-column", "table-row", "table")
        for tag, element in package.elements("content.xml", *tags):
            found = attributes(element)
            hidden = found.get("visibility", "visible") != "visible"
            if tag in STYLE_TAGS:
                self._styles.add(tag, element)
            elif tag == "null-date":
                grid.epoch = date.fromisoformat(found.get("date-value", str(grid.epoch))[:10])
                self._dates = replace(self._dates, epoch=grid.epoch)
            elif tag == "table-column":
                columns = _span(len(self._column_styles), found, "number-columns-repeated")
                self._column_styles += [found.get("default-cell-style-name")] * len(columns[: limits.COLUMNS])
                del self._column_styles[limits.COLUMNS :]
                if hidden:
                    grid.hide_columns(columns)
            elif tag == "table-row":
                rows = _span(row, found, "number-rows-repeated")
                self._fill_rows(element, rows, found.get("default-cell-style-name"), grid)
                if hidden:
                    grid.hidden_rows.update(range(row, min(rows.stop, len(grid.rows))))
                row = rows.stop
            else:
                for merge in self._merges:
                    grid.merge(*merge)
                grid.hidden = self._styles.hides_sheet(found.get("style-name"))
                self._grids[found.get("name", "")] = grid
                # The limit on cells is for the whole workbook, since a few bytes can repeat a cell.
                grid = grid.next_sheet()
                row = 0
                self._merges = []
                self._column_styles = []

    def _fill_rows(self, cells: Element, rows: range, row_style: str | None, grid: SheetGrid) -> None:
        column = 0
        for cell in (cell for cell in cells if local(cell.tag) in _CELLS):
            found = attributes(cell)
            columns = _span(column, found, "number-columns-repeated")
            column = columns.stop
            if "number-rows-spanned" in found or "number-columns-spanned" in found:
                down = _span(rows.start, found, "number-rows-spanned")
                self._merges.append((down, _span(columns.start, found, "number-columns-spanned")))
            if not (len(cell) or "value-type" in found or "formula" in found):
                continue
            by_style: dict[str | None, tuple[Cell, CellMark | None]] = {}
            for at in columns[: limits.COLUMNS + 1]:
                usual = row_style or (self._column_styles[at] if at < len(self._column_styles) else None)
                if (style := found.get("style-name", usual)) not in by_style:
                    by_style[style] = self._read_cell(cell, found, *self._styles.cell(style))
                value, mark = by_style[style]
                if value == "":
                    break
                for row in rows:
                    grid.put(row, at, value, mark)

    def _read_cell(
        self, cell: Element, found: dict[str, str], date_format: NumberFormat | None, font: Font
    ) -> tuple[Cell, CellMark | None]:
        lines = [part for part in cell if local(part.tag) == "p"]
        if len(lines) == 1 and not len(lines[0]) and not lines[0].attrib:
            runs = []
            shown = lines[0].text or ""
        else:
            runs = [run for line in lines for run in (TextRun("\n", font), *self._runs(line, font))][1:]
            shown = "".join(run.text for run in runs)
        value = self._value(cell, found, date_format, shown)
        if runs and value == shown:
            return rich_cell(runs, font)
        if lines and not shown and value != "0" and found.get("value-type") in _NUMBERS:
            return value, CellMark.INVISIBLE
        return value, CellMark.STRUCK if font.struck else None

    def _value(
        self, cell: Element, found: dict[str, str], date_format: NumberFormat | None, shown: str
    ) -> Cell:
        kinds = {value for name, value in cell.attrib.items() if name.endswith("value-type")}
        formula = found.get("formula")
        if "error" in kinds or (formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)):
            return error_cell(shown)
        if kinds & _NUMBERS:
            if formula and not (found.get("value") and (self._calculated or float(found["value"]))):
                return NO_VALUE
            padded = shown.startswith("0") and shown.isdigit() and NumberFormat(digits=len(shown))
            return number_cell(float(found["value"]), date_format or padded or GENERAL, self._dates)
        if "date" in kinds:
            if formula and not found.get("date-value"):
                return NO_VALUE
            return self._date(date.fromisoformat(found["date-value"][:10]), date_format, shown)
        if "boolean" in kinds:
            return found["boolean-value"].upper()
        text = found.get("string-value") or shown
        if formula and not text:
            has_result = "string-value" in found or (self._calculated and len(cell))
            return "" if has_result and is_empty_result(formula, calculated=self._calculated) else NO_VALUE
        return text

    def _date(self, when: date, date_format: NumberFormat | None, shown: str) -> Cell:
        """The text that was saved with the date settles what its style and the workbook leave open."""
        system = self._dates
        if when.year < 1583:
            numbers = sorted(map(int, re.findall(r"\d{1,4}", shown)))
            fits = [_shows(numbers, *ymd) for ymd in (julian_date(when), when.timetuple()[:3])]
            system = replace(system, julian=fits[0]) if fits[0] != fits[1] else system
        return date_cell(when, date_format or _apparent_format(when, shown), system)

    def _runs(self, element: Element, around: Font) -> Iterator[TextRun]:
        tag = local(element.tag)
        found = attributes(element)
        if tag in _SPACES:
            yield TextRun(_SPACES[tag] * min(int(found.get("c", 1)), limits.NAME_LENGTH), around)
            return
        font = self._styles.font("paragraph" if tag == "p" else "text", found.get("style-name"), around)
        yield TextRun(element.text or "", font)
        for part in element:
            yield from self._runs(part, font)
            yield TextRun(part.tail or "", font)


def _span(start: int, found: dict[str, str], count: str) -> range:
    return range(start, start + max(1, int(found.get(count, 1))))


def _shows(numbers: list[int], year: int, month: int, day: int) -> bool:
    """Whether the sorted `numbers` are those of this date, whose month may be a word."""
    return numbers in (sorted(parts) for y in (year, year % 100) for parts in ((y, month, day), (y, day)))


def _apparent_format(when: date, shown: str) -> NumberFormat:
    """For a date that has no style. It is a month if its text has nothing but the year and the month."""
    numbers = sorted(map(int, re.findall(r"\d{1,4}", shown)))
    named = re.search(r"[^\W\d年月년월]{3}", shown)
    years = (when.year, when.year % 100)
    is_month = numbers in ([year] if named else sorted((year, when.month)) for year in years)
    return MONTH if is_month else DAY
