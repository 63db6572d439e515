"""Writes CSV files that a spreadsheet opens safely and that read back unchanged."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...common.atomic import write_atomically
from ...common.safe_text import spreadsheet_text


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], *, mark: bool = False
) -> None:
    """With `mark`, text beyond ASCII starts with a byte order mark, which Excel needs to show it."""
    text = csv_text(header, rows)
    write_atomically(path, f"\ufeff{text}" if mark and not text.isascii() else text)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """None becomes an empty cell, and a float keeps every digit."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    # Before Python 3.13 the first writer leaves a lone carriage return bare, which would end the row.
    quoting = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in (header, *rows):
        cells = [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
        has_return = any("\r" in cell for cell in cells if isinstance(cell, str))
        (quoting if has_return else plain).writerow(cells)
    return text.getvalue()
