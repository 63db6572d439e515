"""Plain text for the terminal: tables, notes and durations."""

import sys
import unicodedata
from collections.abc import Sequence

from .redaction import redact


def note(message: str) -> None:
    """Tells the user something on standard error, in one write so that threads cannot mix their lines."""
    print(f"{redact(message)}\n", end="", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1) -> str:
    """Aligned columns: the first `text_columns` to the left, the figures after them to the right."""
    cells = [[_printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def duration(seconds: float) -> str:
    if seconds < 0.001:
        return "under 1 ms"
    if seconds < 10:
        return f"{seconds:.2g} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _printable(text: str) -> str:
    """Control characters in a name would drive the terminal."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
