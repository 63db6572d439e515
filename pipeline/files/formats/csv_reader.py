"""Splits a text file into rows, with the separator that yields the most known headings."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from railfleet.solvers.errors import InputError

from .. import limits
from ..schema import Layout
from .cells import is_blank
from .header import find_header

SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n")
_SAMPLE_CHARACTERS = 200_000


def csv_rows(text: str, label: str, layout: Layout) -> tuple[Iterator[list[str]], str]:
    """The rows, empty ones included, and the separator."""
    text = text.replace("\r\r\n", "\n")
    if max(text.count("\n"), text.count("\r")) > limits.ROWS + 1:
        raise InputError(f"{label} is over the limit of {limits.ROWS:,} rows")
    if max(map(text.count, SEPARATORS)) > limits.CELLS:
        raise InputError(f"{label} is over the limit of {limits.CELLS:,} cells")
    lines = _LINE.findall(text)
    if lines and len(longest := max(lines, key=len)) > limits.LINE_LENGTH:
        row = lines.index(longest) + 1
        raise InputError(f"{label} row {row} is over the limit of {limits.LINE_LENGTH:,} characters")
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else _best_separator(text[:_SAMPLE_CHARACTERS], layout)
    return _rows(lines, separator, label), separator


def _best_separator(sample: str, layout: Layout) -> str:
    def header_score(separator: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        try:
            rows = list(islice(reader, limits.ROWS_ABOVE_HEADER + 1))
        except csv.Error:
            return 0, False
        position, found = find_header(rows, layout)
        if not found or (layout.matrix and found < 2):  # a matrix has stations for headings
            return 0, sum(len(row) - 1 for row in rows if row)
        # A one-column file has a heading under any separator, so prefer one that splits no name.
        fits = all(is_blank(cell) for row in rows[position:] for cell in row[len(rows[position]) :])
        return found, fits

    return max(SEPARATORS, key=header_score)


def _rows(lines: list[str], separator: str, label: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = read = 0
    try:
        for row in reader:
            if reader.line_num > read + 1:
                _check_quotes(lines[read : reader.line_num], separator, len(row))
            number = number + 1
            read = reader.line_num
            yield row
    except csv.Error:
        raise InputError(
            f"{label} row {number + 1}: a double quote opens a cell and takes in the rows below. "
            "Close it or remove it."
        ) from None


def _check_quotes(lines: list[str], separator: str, cells: int) -> None:
    """Raises `csv.Error` if a cell that spans lines comes from a stray quote, not a real line break."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    if cells > 2 and all(line.count(separator) == cells - 1 for line in lines):
        raise csv.Error("each line is a whole row")
