"""Turns an export into one of our tables: leaves rows out, counts them, and looks names up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railfleet.solvers.errors import InputError

from ....common.safe_text import quoted
from ...names import heading_key, name_key, nearest_heading
from ...problems import listed
from ..body import Body
from ..days import Horizon
from ..name_columns import name_fault, name_text
from ..numbers import Conventions, is_dash
from ..table import InputTable, LeftOut, Mask
from .lookup import Lookup
from .row_filter import Condition, RowFilter


@dataclass(frozen=True)
class Selection:
    conditions: Sequence[Condition]
    lookups: Mapping[str, Lookup]  # by our column
    drop_same_station: bool
    horizon: Horizon
    conventions: Conventions

    def columns(self, body: Body, places: Mapping[str, int]) -> list[int]:
        """The column of each condition. `places` has those of our fields."""
        keys = [heading_key(heading[:100]) for heading in body.header]
        ours = {heading_key(name): place for name, place in places.items()}
        found = []
        faults = []
        for condition in self.conditions:
            key = heading_key(condition.heading)
            lead = f"{condition.place}: {body.label} has"
            if keys.count(key) > 1:
                faults.append(f"{lead} the column {quoted(condition.heading)} twice. Rename one.")
            elif key in keys or key in ours:
                found.append(keys.index(key) if key in keys else ours[key])
            else:
                close = nearest_heading(condition.heading, body.header)
                headings = listed(map(quoted, filter(None, body.header)), most=12)
                hint = f"Did you mean {quoted(close)}?" if close else f"Found {headings}."
                faults.append(f"{lead} no column {quoted(condition.heading)}. {hint}")
        faults += [
            f"{body.label} has no column {name} to look up in {lookup.table.label}. Change `lookup`."
            for name, lookup in self.lookups.items()
            if name not in places
        ]
        if faults:
            raise InputError(*faults)
        return found

    def apply(
        self, table: InputTable, body: Body, wanted: Mask, columns: list[int]
    ) -> tuple[InputTable, Mask]:
        """`table` has the `wanted` rows of `body`. Returns those that count, and marks them among its own."""
        kept = np.ones(len(table), dtype=bool)

        def leave_out(rows: Mask, why: str) -> None:
            if (rows := rows & kept).any():
                table.left_out.append(LeftOut(why, table.rows[rows].tolist()))
                kept[rows] = False

        looked_up = {name: lookup.applied(table, name) for name, lookup in self.lookups.items()}
        filters = []
        for condition, place in zip(self.conditions, columns, strict=True):
            name = next((name for name in looked_up if table.headings[name] == body.header[place]), "")
            column = body.columns[place].take(wanted)
            answers = looked_up.get(name)
            filters.append(RowFilter(condition, table, column, answers, self.horizon, self.conventions))
        # Dates come last, so that a bad one is no error in a row that is left out anyway.
        for one in sorted(filters, key=lambda one: one.by_date):
            leave_out(~one.passing(kept), one.reason)
        for name, lookup in self.lookups.items():
            had_dash = table.columns[name].where(is_dash)
            table.columns[name] = looked_up[name]
            leave_out(table.columns[name].where(is_dash) & ~had_dash, f"{lookup.table.label} gives a dash")
        if self.drop_same_station:
            leave_out(_same_station(table), "origin and destination are the same")
        chosen = {name: column.take(kept) for name, column in table.columns.items()}
        unfiltered = {name: column.values for name, column in table.columns.items()}
        return replace(table, rows=table.rows[kept], columns=chosen, unfiltered=unfiltered), kept


def _same_station(table: InputTable) -> Mask:
    numbers: dict[str, int] = {}
    origin, destination = (
        np.array(
            [
                -1 if name_fault(cell) else numbers.setdefault(name_key(name_text(table, cell)), len(numbers))
                for cell in column.values
            ],
            dtype=np.int64,
        )[column.codes]
        for column in (table.columns["origin"], table.columns["destination"])
    )
    return (origin == destination) & (origin >= 0)
