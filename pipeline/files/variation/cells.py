"""Keys that name cells, `TABLE.COLUMN` and `TABLE.ROW.COLUMN`, and how they edit an instance's tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Instance

from ...common.safe_text import quoted
from .. import schema
from ..tables.plain import PlainTable
from ..tables.table import Mask
from .values import changed_cells, factor_of

Tables = Mapping[str, PlainTable]

# What an empty cell stands for, which is what a factor scales.
_WHEN_EMPTY = {"availability": 1, "loading_days": 0, "unloading_days": 0, "min_wagons": 0}
# Scaled totals are rounded along the rows. In this order the result does not depend on that of the file.
_ROUNDING_ORDER = {
    schema.DEMAND.name: ("wagon_type", "origin", "destination", "due"),
    schema.SCENARIOS.name: ("scenario", "wagon_type", "origin", "destination", "due"),
    schema.UNDER_WAY.name: ("station", "wagon_type", "arrives"),
}


@dataclass(frozen=True)
class ChosenRows:
    names: frozenset[tuple[str, str]]  # each column that the key names, with the name
    masks: dict[str, Mask]  # by table

    def overlaps(self, other: "ChosenRows") -> bool:
        return any(
            (mask & other.masks[table]).any() for table, mask in self.masks.items() if table in other.masks
        )


@dataclass(frozen=True)
class CellKey:
    key: str
    value: Any
    layout: schema.Layout
    row: str  # names in the order of the table's columns, joined by dots. Any column may be left out
    field: schema.FieldSpec

    @property
    def table_names(self) -> tuple[str, ...]:
        """The forecast's wagons are varied together with those of the instance's own scenarios."""
        with_scenarios = (self.layout.name, self.field.name) == (schema.DEMAND.name, "wagons")
        return (self.layout.name, schema.SCENARIOS.name) if with_scenarios else (self.layout.name,)

    def rows_in(self, tables: Tables) -> ChosenRows | None:
        """None if no row has the key's names."""
        parts = [tables[name] for name in self.table_names]
        columns = {name: np.concatenate(cells) for name, cells in self._name_columns(parts).items()}
        names, mask = _rows_named(self.row, columns)
        if self.layout.matrix:  # a link runs both ways, so its ends may be named in either order
            other_names, other_mask = _rows_named(self.row, dict(reversed(columns.items())))
            ends = names if mask.any() else other_names
            names = {("end", name) for _, name in ends}
            mask = mask | other_mask
        if not mask.any():
            return None
        if self.layout.name == schema.SCENARIOS.name:
            names.add(("table", self.layout.name))  # it is more particular than the same key of `demand`
        masks = np.split(mask, np.cumsum(list(map(len, parts)))[:-1])
        return ChosenRows(frozenset(names), dict(zip(self.table_names, masks, strict=True)))

    def required_rows_in(self, tables: Tables) -> ChosenRows:
        if chosen := self.rows_in(tables):
            return chosen
        columns = self._name_columns([tables[self.layout.name]]).values()
        known = dict.fromkeys(name for (cells,) in columns for name in cells.tolist() if name)
        hint = "" if self.row in known else suggestion(self.row, known)
        raise InputError(f"{self.layout.name} has no row for {quoted(self.row)}. {hint}".strip())

    def _name_columns(self, parts: Sequence[PlainTable]) -> dict[str, list[np.ndarray]]:
        fields = (field for field in self.layout.fields if field.holds_names)
        columns = {field.name: [part.column(field) for part in parts] for field in fields}
        return columns or {"": [np.full(len(part), None) for part in parts]}


def edited(tables: Tables, keys: Sequence[CellKey], instance: Instance) -> dict[str, PlainTable]:
    """A key for some rows goes after one for more rows, so the order in which they are given is no matter."""
    chosen = {one.key: one.required_rows_in(tables) for one in keys}
    for first, second in combinations(keys, 2):
        _require_no_clash(first, second, chosen)
    tables = dict(tables)

    def turn(one: CellKey) -> tuple[bool, int, str]:
        return one.field.name == "empty_travel_days", len(chosen[one.key].names), one.key

    for one in sorted(keys, key=turn):
        rows = {
            name: _in_rounding_order(name, tables[name], mask, instance) if one.field.adds_up else mask
            for name, mask in chosen[one.key].masks.items()
            if mask.any()
        }
        before = [_cells_to_change(tables[name], one)[own] for name, own in rows.items()]
        can_be_empty = not one.field.required and not one.field.adds_up
        after = changed_cells(np.concatenate(before), one.value, one.field, can_be_empty)
        parts = np.split(after, np.cumsum(list(map(len, before)))[:-1])
        for (name, own), part in zip(rows.items(), parts, strict=True):
            cells = tables[name].column(one.field).copy()
            cells[own] = part
            tables[name] = tables[name].with_column(one.field.name, cells)
    return tables


def _rows_named(row: str, columns: Mapping[str, np.ndarray]) -> tuple[set[tuple[str, str]], Mask]:
    mask = np.ones(len(next(iter(columns.values()))), dtype=bool)
    names = set()
    rest = f"{row}." if row else ""
    for column, cells in columns.items() if row else ():
        present = (name for name in set(cells[mask].tolist()) if name and rest.startswith(f"{name}."))
        if found := max(present, key=len, default=""):  # a name may hold dots itself, so the longest wins
            mask = mask & (cells == found)
            names.add((column, found))
            rest = rest[len(found) + 1 :]
    return names, mask & (not rest)


def _require_no_clash(first: CellKey, second: CellKey, chosen: Mapping[str, ChosenRows]) -> None:
    one = chosen[first.key]
    other = chosen[second.key]
    if first.field.name != second.field.name or not one.overlaps(other):
        return
    is_nested = one.names < other.names or other.names < one.names
    are_factors = factor_of(first.value) is not None and factor_of(second.value) is not None
    require(
        is_nested or are_factors or first.value == second.value,
        f"{first.key} and {second.key} set the same cells to different values. Name rows that do not overlap",
    )


def _cells_to_change(table: PlainTable, key: CellKey) -> np.ndarray:
    cells = table.column(key.field)
    if key.layout is schema.LANES and key.field.name == "empty_travel_days":
        return np.where(np.isnan(cells), table.column(schema.LANES["travel_days"]), cells)
    if key.layout is schema.WAGON_TYPES and key.field.name in _WHEN_EMPTY:
        return np.nan_to_num(cells, nan=_WHEN_EMPTY[key.field.name])
    return cells


def _in_rounding_order(name: str, table: PlainTable, mask: Mask, instance: Instance) -> np.ndarray:
    """The positions of the rows that `mask` chooses."""
    known = {"wagon_type": instance.wagon_types, "scenario": [name for name, _ in instance.scenarios]}
    keys = []
    for column in _ROUNDING_ORDER[name]:
        cells = table.columns[column][mask]
        if cells.dtype == object:
            positions = {one: at for at, one in enumerate(known.get(column, instance.stations))}
            cells = np.array([positions[cell] for cell in cells.tolist()])
        keys.append(cells)
    return np.flatnonzero(mask)[np.lexsort(keys[::-1])]
