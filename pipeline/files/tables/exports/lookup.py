"""The setting `lookup`: a small table that turns an export's names, such as its goods, into ours."""

from ....common.safe_text import quoted
from ...formats.cells import Cell, Unreadable, is_blank
from ...names import name_key
from ...schema import FieldSpec, Layout
from ..name_columns import name_fault, name_text
from ..table import EncodedColumn, InputTable
from .cell_values import value_key
from .patterns import PatternIndex

KEY = "key"
ENDS = ("origin", "destination", "from", "to")
NAME_COLUMNS = ("station", *ENDS, "wagon_type", "scenario")


def lookup_layout(name: str, column: str, heading: str | None) -> Layout:
    """Of the table `name`, for our `column`. `heading` is the export's own for that column."""
    value = FieldSpec("station", aliases=(column, *ENDS)) if column in ENDS else FieldSpec(column)
    key = FieldSpec(KEY, required=False, aliases=(*filter(None, [heading]), name, "code"))
    return Layout(name, (key, value), keyed=True)


class Lookup:
    """A key that is equal wins, and else the first that matches by *. Other names stay as they are."""

    def __init__(self, table: InputTable, decimal: str | None) -> None:
        self.table = table
        self._decimal = decimal
        self._value = table.layout.fields[1].name
        self._positions: dict[str, int] = {}
        keys = table.columns[KEY]
        faults = {code: fault for code, cell in enumerate(keys.values) if (fault := name_fault(cell))}
        table.reject_values(KEY, list(faults), faults.__getitem__)
        # A table that has both 1.1 and 1.10 holds codes, which must be matched as they are spelt.
        spelt = {name_key(name_text(table, cell)) for cell in keys.values}
        self._are_codes = len({value_key(key, decimal) for key in spelt}) < len(spelt)
        for at in (at for at in range(len(table)) if keys.codes[at] not in faults):
            first = self._positions.setdefault(self._key(table, table.cell(KEY, at)), at)
            if name_key(str(self._given(first))) != name_key(str(self._given(at))):
                key = quoted(table.cell(KEY, at))
                table.problems.add(f"{table.place(first, at)} disagree on {key}. Keep one.")
        self._patterns = [key for key in self._positions if "*" in key]
        self._index = PatternIndex(self._patterns)

    def applied(self, table: InputTable, name: str) -> EncodedColumn:
        """The column `name` after the look-up. `table` gets a remark on each value, for its errors."""
        column = table.columns[name]
        values = []
        for cell in column.values:
            at = self._position(table, cell)
            values.append(cell if at is None else self._given(at))
            if at is not None:
                table.remarks[name, values[-1]] = f"{self.table.place(at)} gives it for {quoted(cell)}."
            elif not is_blank(cell):
                table.remarks.setdefault((name, cell), f"{self.table.label} has no row for it.")
        return EncodedColumn(values, column.codes).distinct()

    def _given(self, position: int) -> Cell:
        cell = self.table.cell(self._value, position)
        return cell if isinstance(cell, Unreadable) else name_text(self.table, cell)

    def _position(self, table: InputTable, cell: Cell) -> int | None:
        if name_fault(cell):
            return None
        key = self._key(table, cell)
        if key not in self._positions and (found := self._index.matching(name_key(name_text(table, cell)))):
            key = self._patterns[found[0]]
        return self._positions.get(key)

    def _key(self, table: InputTable, cell: Cell) -> str:
        key = name_key(name_text(table, cell))
        return key if self._are_codes else value_key(key, self._decimal)
