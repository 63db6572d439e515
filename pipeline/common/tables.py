"""A table for people to read, and its rendering as text. `documents/` has its other renderings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .formatting import MISSING
from .terminal import printable


@dataclass(frozen=True)
class Column:
    """With `show`, which formats a value, it holds figures and is aligned right. Without, it holds text."""

    title: str
    values: Sequence[Any]
    show: Callable[[Any], str] | None = None

    def text(self, value: Any) -> str:
        if value is None:
            return MISSING
        return str(value) if self.show is None or isinstance(value, str) else self.show(value)


class ReportTable:
    """`rows` holds the raw values and `cells` the formatted ones."""

    def __init__(self, *columns: Column) -> None:
        self.columns = columns
        self.header = [column.title for column in columns]
        self.rows = list(zip(*(column.values for column in columns), strict=True))
        self.cells = [list(map(Column.text, columns, row)) for row in self.rows]


def columns_of(
    rows: Sequence[Sequence[Any]], *titles: str, show: Callable[[Any], str] | None = None
) -> list[Column]:
    """Turns rows into columns that share one format."""
    return [Column(title, [row[at] for row in rows], show) for at, title in enumerate(titles)]


def text_table(table: ReportTable, most_rows: int | None = None) -> str:
    """Aligned columns for the terminal, or an empty text when the table has no rows."""
    if not table.rows:
        return ""
    lines = [list(map(printable, row)) for row in (table.header, *table.cells[:most_rows])]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def align(cell: str, column: Column, width: int) -> str:
        return cell.rjust(width) if column.show else cell.ljust(width)

    return "\n".join("  ".join(map(align, line, table.columns, widths)).rstrip() for line in lines)
