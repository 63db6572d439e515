"""Reads columns of names, and finds rows with duplicate keys."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railfleet.solvers.problem.instance import Floats, Instance, Ints

from ...common.safe_text import plain_text, quoted
from .. import limits
from ..formats.cells import Cell, Unreadable, is_blank
from ..names import Names, name_key, trimmed
from .table import InputTable

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
TOTALS = ("total", "totals", "sum", "grand total", "subtotal", "جمع", "جمع کل", "итого")


def name_fault(cell: Cell) -> str | None:
    """Why a cell cannot be a name, if it cannot."""
    if isinstance(cell, Unreadable):
        return cell.cause
    if is_blank(cell) or not name_key(str(cell)):
        return "the cell is empty. Fill it in, or remove the row."
    if len(str(cell)) > limits.NAME_LENGTH:
        return f"{quoted(cell)} is over the limit of {limits.NAME_LENGTH} characters."
    return f"{quoted(cell)} holds a control character. Retype it." if _CONTROL.search(str(cell)) else None


def define_names(table: InputTable, name: str, most: int) -> Names | None:
    """The names that a table introduces, one for each row."""
    if not 0 < len(table) <= most:
        amount = f"{len(table):,} rows, over the limit of {most:,}" if len(table) else "no rows. Add one."
        table.problems.add(f"{table.label} has {amount}")
        return None
    column = table.columns[name]
    faults = {code: fault for code, cell in enumerate(column.values) if (fault := name_fault(cell))}
    table.reject_values(name, list(faults), faults.__getitem__)
    spellings = [name_text(table, column.values[code]) for code in column.codes.tolist()]
    positions: dict[str, list[int]] = {}
    for position, spelling in enumerate(spellings):
        if column.codes[position] not in faults:
            positions.setdefault(name_key(spelling), []).append(position)
    table.problems.add_each(
        [same for same in positions.values() if len(same) > 1],
        lambda same: (
            f"{table.place(*same)}: {quoted(spellings[same[0]])} and {quoted(spellings[same[1]])} are the "
            "same name. Remove or rename one."
        ),
    )
    if name_key(spellings[-1]) in TOTALS or not any(map(str.isalnum, spellings[-1])):
        last = f"{table.place(len(table) - 1)}: {quoted(spellings[-1])}"
        table.problems.warn(f"{last} is taken for a name. Remove the row if it is a total or a remark.")
    table.parsed[name] = np.array(spellings, dtype=object)
    return Names(name.replace("_", " "), spellings, f"If it is new, add it to the {table.layout.name} table.")


def read_names(table: InputTable, name: str, known: Names | None) -> Ints:
    """Each row's number among `known`. An empty or a bad cell gives −1, and a bad one is reported."""
    if known is None:  # the table that defines the names could not be read
        return np.full(len(table), -1)
    cells = table.columns[name].values
    found = (None if is_blank(cell) else known.find(name_text(table, cell)) for cell in cells)
    numbers = np.array([-1 if number is None else number for number in found], dtype=np.int64)
    optional = not table.layout[name].required
    bad = [code for code in np.flatnonzero(numbers < 0).tolist() if not (optional and is_blank(cells[code]))]
    table.reject_values(name, bad, lambda code: _unknown_name_message(cells[code], known))
    positions = numbers[table.columns[name].codes]
    table.parsed[name] = np.array([*known.spellings, None], dtype=object)[positions]
    return positions


def first_of_each(
    table: InputTable,
    keys: Ints,
    values: Sequence[Floats],
    what: Callable[[int], str],
    *,
    expect_repeats: bool = False,
) -> Ints:
    """The first row with each key, negative keys aside. Reports later rows whose `values` differ."""
    distinct, first, group = np.unique(keys, return_index=True, return_inverse=True)
    earlier = first[group]
    repeats = np.flatnonzero((earlier != np.arange(len(keys))) & (keys >= 0))
    differs = np.any([np.abs(column[repeats] - column[earlier[repeats]]) > 0 for column in values], axis=0)
    table.problems.add_each(
        repeats[differs].tolist(),
        lambda at: f"{table.place(earlier[at], at)} disagree on {what(at)}. Keep one.",
    )
    for at in [] if expect_repeats else repeats[~differs][:1].tolist():
        table.problems.warn(f"{table.place(earlier[at], at)} both give {what(at)}. It counts once.")
    table.duplicates.extend(repeats.tolist())
    return first[distinct >= 0]


def name_text(table: InputTable, cell: Cell) -> str:
    text = trimmed(str(cell))
    return plain_text(text) if table.separator else text


def _unknown_name_message(cell: Cell, known: Names) -> str:
    if fault := name_fault(cell):
        return fault
    hint = "Remove the row of totals." if name_key(str(cell)) in TOTALS else known.hint(str(cell))
    if known.advice and not hint.startswith(("Remove", "Did you")):
        hint = f"{hint} {known.advice}".strip()
    return f"{quoted(cell)} is not a known {known.kind}. {hint}"


def lane_columns(instance: Instance, lane: Ints) -> dict[str, Ints]:
    return {name: getattr(instance.lanes, name)[lane] for name in ("origin", "destination", "wagon_type")}


def with_names(instance: Instance, columns: Mapping[str, np.ndarray]) -> dict[str, list[object]]:
    """The columns as lists to write, with names in place of the numbers of stations and wagon types."""
    cells = {name: values.tolist() for name, values in columns.items()}
    for name in cells.keys() & {"station", "origin", "destination", "to", "wagon_type"}:
        names = instance.wagon_types if name == "wagon_type" else instance.stations
        cells[name] = [names[number] if number >= 0 else None for number in cells[name]]
    return cells
