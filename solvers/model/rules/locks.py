"""A row for each lock holds its column at the locked number."""

import numpy as np

from ...problem.instance import Instance, Ints
from ..columns import positions, trip_columns
from ..lanes import lanes_in
from ..programme import Programme
from ..rule import ModelRule

_KEYS = {"trains": "destination", "hired": "wagon_type", "returned": "wagon_type"}


class LockRows(ModelRule):
    order = 1  # it refers to the columns of trains and hires

    def add_to(self, programme: Programme) -> None:
        table = programme.instance.tables["locks"]
        what = table["what"]
        column = np.full(len(table), -1)
        for kind, span in (("loaded", programme.loaded), ("empty", programme.empty)):
            found = trip_columns(table, programme.instance.lanes, programme.subject, programme.day, span)
            column[what == kind] = found[what == kind]
        for kind, last_key in _KEYS.items():
            if block := programme.column_blocks.get(kind):
                keys = np.column_stack([table["day"], table["origin"] + 1, table[last_key] + 1])
                at = positions(block.keys, keys[what == kind])
                column[what == kind] = np.where(at >= 0, block.first + at, -1)
        # A lock without a column gets a row that cannot hold. But a relaxation may leave trains out.
        impossible = np.isin(table["wagon_type"], programme.types) & (table["count"] > 0)
        own = np.flatnonzero((column >= 0) | impossible | (what == "others"))
        column = column[own]
        count = table["count"][own]
        rows = programme.add_rows("lock", own[:, None] + 1, count, count, source=("locks", own))
        programme.entries.add(rows[column >= 0], column[column >= 0])

        others = np.setdiff1d(np.arange(programme.columns)[programme.trips], column)
        closed = what[own] == "others"
        row_of_day = np.full(programme.days + 1, -1)
        row_of_day[table["day"][own[closed]].astype(np.int64)] = rows[closed]
        others = others[row_of_day[programme.day[others]] >= 0]
        programme.entries.add(row_of_day[programme.day[others]], others)

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        return np.union1d(empty_lanes, lanes_in(instance, instance.tables["locks"]))

    def couples_types(self, instance: Instance) -> bool:
        return False

    def moves_asked_for(self, instance: Instance) -> float:
        return float(instance.tables["locks"]["count"].sum())


RULE = LockRows()
