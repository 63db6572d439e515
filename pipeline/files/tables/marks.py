"""Warnings for what a sheet shows otherwise than it is read: hidden, struck-out and merged cells."""

from collections.abc import Collection, Iterable

from ...common.formatting import counted
from ..formats.workbooks.grid import CellMark, SheetGrid
from ..problems import Problems, listed
from ..schema import Layout
from .unused import Ignored

_EITHER = "Its format shows a day or a month, depending on the language of Excel, and is read as a {}. "
# The name under `ignore` that silences a warning, what it counts, and its advice.
_HIDDEN_ROWS = ("hidden rows", "hidden row", "Hidden and filtered rows count. Delete them if they should not")
_WARNINGS = {
    CellMark.STRUCK: (
        "struck-out rows",
        "struck-out row",
        "Struck-out rows count. Delete them if they should not",
    ),
    CellMark.CORRECTED: (
        "struck-out text",
        "corrected row",
        "Text that is struck out within a cell is not read",
    ),
    CellMark.INVISIBLE: (
        "hidden cells",
        "row",
        "A value that is hidden by its format counts. Delete it if it should not",
    ),
    CellMark.MERGED_DOWN: (
        "merged quantities",
        "repeat",
        "A merged quantity counts again for each of its rows. Unmerge it",
    ),
    CellMark.MERGED_ACROSS: (
        "merged quantities",
        "row",
        "A quantity merged across columns counts in the first only. Unmerge it",
    ),
    CellMark.COVERED: (
        "merged cells",
        "row",
        "A value that is hidden under a merged cell is not read. Unmerge it to see",
    ),
    CellMark.TAKEN_FOR_DAY: (
        "date formats",
        "row",
        _EITHER.format("day") + "Format it as yyyy-mm-dd to be sure",
    ),
    CellMark.TAKEN_FOR_MONTH: (
        "date formats",
        "row",
        _EITHER.format("month") + "Format it as yyyy-mm to be sure",
    ),
}


def warn_of_marks(
    label: str,
    layout: Layout,
    grid: SheetGrid,
    header: int | None,
    rows: list[int],
    columns: Collection[int],
    adding: Collection[int],
    problems: Problems,
    ignored: Ignored,
) -> None:
    """`rows` and `columns` were read below the `header`. In the columns `adding`, rows add up."""
    read = {*rows} if header is None else {header, *rows}
    wanted = set(columns)
    summed = set(adding)

    def warn(found: Iterable[int], name: str, noun: str, advice: str) -> None:
        if (numbers := sorted({row + 1 for row in found})) and not ignored.in_table(layout, name):
            count = "" if noun == "row" else f"{counted(len(numbers), noun)}. "
            problems.warn(f"{label} row{'s' * (len(numbers) > 1)} {listed(numbers)}: {count}{advice}.")

    if grid.hidden and rows and not ignored.in_table(layout, "hidden sheets"):
        problems.warn(f"{label} is hidden, and counts. Delete the sheet if it should not.")
    hidden = [at for at in sorted(grid.hidden_columns & wanted) if _has_values(grid, rows, at)]
    if hidden and not ignored.in_table(layout, "hidden columns"):
        problems.warn(
            f"{label} column{'s' * (len(hidden) > 1)} {listed(map(column_letters, hidden))}: "
            f"{counted(len(hidden), 'hidden column')}. Hidden columns count. Delete them if they should not."
        )
    warn(grid.hidden_rows.intersection(rows), *_HIDDEN_ROWS)
    for mark, words in _WARNINGS.items():
        cells: Iterable[tuple[int, int]] = grid.marks[mark]
        if mark is CellMark.MERGED_ACROSS:
            cells = [(row, column) for row, column in cells if column - 1 in summed]
        among = summed if mark in (CellMark.MERGED_DOWN, CellMark.MERGED_ACROSS) else wanted
        # A row may hold nothing but what was covered, and is then not among those that were read.
        counts = range(min(read, default=0), len(grid.rows)) if mark is CellMark.COVERED else read
        warn((row for row, column in cells if column in among and row in counts), *words)


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: A, Z, AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _has_values(grid: SheetGrid, rows: list[int], column: int) -> bool:
    return any(column < len(grid.rows[row]) and grid.rows[row][column] != "" for row in rows)
