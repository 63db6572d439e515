"""Prices the wagon moves that differ from a start.

Every wagon on a trip pays the price. On a trip of the start it earns the price instead, up to the start's
number of wagons, and a row charges twice the price for each one beyond.
"""

from functools import partial

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from ..columns import trip_columns
from ..lanes import lanes_in
from ..programme import Programme
from ..rule import ModelRule


class StartRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        table = programme.instance.tables["start"]
        price = float(table["change_cost"][0])
        wagons = np.append(table["loaded"], table["empty"])
        find = partial(trip_columns, table, programme.instance.lanes, programme.subject, programme.day)
        columns = np.append(find(programme.loaded), find(programme.empty))
        own = np.tile(np.isin(table["wagon_type"], programme.types), 2)
        programme.fixed_cost += price * float(wagons[own].sum())
        kept = np.flatnonzero((columns >= 0) & (wagons > 0))
        rows = programme.add_rows("start", kept[:, None] + 1, upper=wagons[kept], excess_cost=2 * price)
        programme.entries.add(rows, columns[kept])
        programme.money[programme.trips] -= price
        programme.money[columns[kept]] += 2 * price

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        return np.union1d(empty_lanes, lanes_in(instance, instance.tables["start"]))

    def couples_types(self, instance: Instance) -> bool:
        return False

    def moves_asked_for(self, instance: Instance) -> float:
        return float(instance.tables["start"]["empty"].sum())


def changes_by_column(programme: Programme) -> Floats:
    """What a unit of each column adds to the wagon moves that differ from the start."""
    changes = np.zeros(programme.columns)
    entries = programme.entries
    rows = programme.row_blocks["start"].span
    own = (entries.row >= rows.start) & (entries.row < rows.stop)
    changes[programme.trips] = 1
    changes[entries.column[own]] = np.where(entries.value[own] > 0, -1, 2)
    return changes


RULE = StartRows()
