"""A soft row for each row of the table that has a price counts its lane's loads."""

import numpy as np

from ...problem.instance import Instance
from ..lanes import lanes_between
from ..programme import Programme
from ..rule import ModelRule
from .capacity import matches


class EndLoadRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        table = instance.tables["end_loads"]
        own = np.flatnonzero(np.isin(table["wagon_type"], programme.types) & (table["dropped_cost"] > 0))
        lanes = lanes_between(
            instance, table["origin"][own], table["destination"][own], table["wagon_type"][own]
        )
        wanted = np.minimum(table["loads"][own], instance.lane_loads[lanes])
        rows = programme.add_rows(
            "end_loads", own[:, None] + 1, upper=-wanted, excess_cost=table["dropped_cost"][own]
        )
        row, trip = matches(programme.subject[programme.loaded], lanes)
        programme.entries.add(rows[row], programme.loaded.start + trip, -1.0)

    def couples_types(self, instance: Instance) -> bool:
        return False


RULE = EndLoadRows()
