"""What a sheet shows otherwise than it is stored: hidden, struck-out and merged cells."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from ...common.formatting import counted
from ..doubts import Doubt
from ..formats.workbooks.grid import CellMark, SheetGrid
from ..problems import Problems, listed
from ..schema import MOVES, STATIONS, WAGON_TYPES, Layout
from .unused import Ignored

_EITHER = "its format shows a day or a month, depending on the language of Excel. Format it as {}."
# The doubt, its cause with the way to mend the sheet, and the reading that `accept` chooses.
_DOUBTS = {
    CellMark.STRUCK: (
        Doubt.STRUCK_ROWS,
        "struck out, so it may not be meant to count. Delete it, or remove the line through it.",
        "count struck-out rows",
    ),
    CellMark.INVISIBLE: (
        Doubt.HIDDEN_CELLS,
        "a value is hidden by its format. Delete it, or show it.",
        "count hidden values",
    ),
    CellMark.MERGED_DOWN: (
        Doubt.MERGED_QUANTITIES,
        "a merged quantity could count once, or for each of its rows. Unmerge it.",
        "count it for each row",
    ),
    CellMark.MERGED_ACROSS: (
        Doubt.MERGED_QUANTITIES,
        "a quantity is merged across columns, and could belong to any of them. Unmerge it.",
        "count it in the first only",
    ),
    CellMark.TAKEN_FOR_DAY: (Doubt.DATE_FORMATS, _EITHER.format("yyyy-mm-dd or yyyy-mm"), "read it as a day"),
    CellMark.TAKEN_FOR_MONTH: (
        Doubt.DATE_FORMATS,
        _EITHER.format("yyyy-mm or yyyy-mm-dd"),
        "read it as a month",
    ),
}
# These are read as the sheet shows them. Each has its name under `ignore`, and its warning.
_WARNINGS = {
    CellMark.CORRECTED: ("struck-out text", "Text that is struck out within a cell is not read."),
    CellMark.COVERED: (
        "merged cells",
        "A value that is hidden under a merged cell is not read. Unmerge it to see.",
    ),
}


@dataclass(frozen=True)
class ReadCells:
    """The part of a sheet that was read. Rows and columns count from 0."""

    header: int | None
    rows: list[int]
    columns: Collection[int]
    adding: Collection[int] = ()  # the columns in which rows add up
    optional: Collection[int] = ()  # the columns without which the table could be read too


def rows_to_leave_out(
    layout: Layout, grid: SheetGrid, columns: Collection[int], problems: Problems
) -> Mapping[str, set[int]]:
    """The rows that the setting `leave_out` names, by the reason."""
    marked = {
        Doubt.STRUCK_ROWS: {row for row, column in grid.marks[CellMark.STRUCK] if column in columns},
        Doubt.HIDDEN_ROWS: grid.hidden_rows,
    }
    return {
        f"leave_out has {doubt}": rows
        for doubt, rows in marked.items()
        if problems.left_out.has(doubt, layout.name)
    }


def check_marks(
    label: str, layout: Layout, grid: SheetGrid, read: ReadCells, problems: Problems, ignored: Ignored
) -> None:
    _check_hidden(label, layout, grid, read, problems, ignored)
    rows = {*read.rows} if read.header is None else {read.header, *read.rows}
    for mark, (doubt, cause, reading) in _DOUBTS.items():
        cells: Iterable[tuple[int, int]] = grid.marks[mark]
        if mark is CellMark.MERGED_ACROSS:  # the mark is on the cell to the right of the value
            cells = [(row, column) for row, column in cells if column - 1 in read.adding]
        columns = read.adding if doubt is Doubt.MERGED_QUANTITIES else read.columns
        if found := {row for row, column in cells if column in columns and row in rows}:
            can_go = read.header is not None and read.header not in found
            problems.doubt(doubt, layout.name, f"{_rows(label, found)}: {cause}", reading, can_go=can_go)
    for mark, (name, advice) in _WARNINGS.items():
        # A row may hold nothing but what was covered, and is then not among those that were read.
        counted_rows = range(min(rows, default=0), len(grid.rows)) if mark is CellMark.COVERED else rows
        found = {row for row, column in grid.marks[mark] if column in read.columns and row in counted_rows}
        if found and not ignored.in_table(layout, name):
            problems.warn(f"{_rows(label, found)}: {advice}")


def _check_hidden(
    label: str, layout: Layout, grid: SheetGrid, read: ReadCells, problems: Problems, ignored: Ignored
) -> None:
    """People also hide things to tidy a sheet. That is no doubt where leaving them out could give no plan."""

    def report(doubt: Doubt, what: str, *, is_doubt: bool) -> None:
        if is_doubt:
            cause = f"{what}, which may not be meant to count. Show or delete what is hidden."
            problems.doubt(doubt, layout.name, cause, "count it", can_go=read.header is not None)
        elif not ignored.in_table(layout, doubt) and not problems.accepted.has(doubt, layout.name):
            problems.warn(f"{what}, read like any other.")

    if grid.hidden and read.rows:
        is_needed = read.header is None or layout.keyed or layout.name in (STATIONS.name, WAGON_TYPES.name)
        report(Doubt.HIDDEN_SHEETS, f"{label} is a hidden sheet", is_doubt=not is_needed)
    columns = sorted(grid.hidden_columns.intersection(read.columns))
    if columns := [at for at in columns if _has_values(grid, read.rows, at)]:
        place = f"{label} column{'s' * (len(columns) > 1)} {listed(map(column_letters, columns))}"
        what = f"{place}: {counted(len(columns), 'hidden column')}"
        report(Doubt.HIDDEN_COLUMNS, what, is_doubt=any(at in read.optional for at in columns))
    if rows := grid.hidden_rows.intersection(read.rows):
        # Planners filter a plan's moves to look at one station, and the replay checks the whole plan.
        is_harmless = layout.name in (STATIONS.name, MOVES.name)
        what = f"{_rows(label, rows)}: {counted(len(rows), 'hidden row')}"
        report(Doubt.HIDDEN_ROWS, what, is_doubt=not is_harmless)


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: A, Z, AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _rows(label: str, rows: Collection[int]) -> str:
    return f"{label} row{'s' * (len(rows) > 1)} {listed(sorted(row + 1 for row in rows))}"


def _has_values(grid: SheetGrid, rows: list[int], column: int) -> bool:
    return any(column < len(grid.rows[row]) and grid.rows[row][column] != "" for row in rows)
