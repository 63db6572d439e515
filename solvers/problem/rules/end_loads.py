"""The loads that a repeating plan carries in the horizon that `advance` made from it.

In the period, an order that is never carried counts a whole period of delay. In a horizon that runs once it
counts only until the last day, so dropping a late load would look like a gain. `solve` prices that out.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..instance import Floats, Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn
from ..trips import find_routes


class EndLoads(Rule):
    name = "end_loads"
    since = 4
    cost_titles: Mapping[str, str] = {"dropped_cost": "Loads dropped"}
    columns = (
        TableColumn("origin", "station", "Written by advance: a lane that the repeating plan serves.", True),
        TableColumn("destination", "station", "Where it ends.", True),
        TableColumn("wagon_type", "wagon_type", "Its type.", True),
        TableColumn("loads", "count", "Those that the plan carries by the last day.", True),
        TableColumn("period", "count", "The days of delay that solve counts for each load fewer.", True),
        TableColumn("dropped_cost", "money", "Optional. A price for each load fewer, in place of that."),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        for row in np.flatnonzero(_lanes(instance) < 0).tolist():
            yield row, "there is no such lane. Remove the row."

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        instance = operations.instance
        table = instance.tables[self.name]
        if np.isnan(table["dropped_cost"]).all():
            return {}
        wanted = np.minimum(table["loads"].astype(np.int64), instance.lane_loads[_lanes(instance)])
        return {
            "dropped_cost": (
                np.nan_to_num(table["dropped_cost"]),
                np.maximum(wanted - _carried(operations), 0),
            )
        }

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """In a longer horizon these orders are no longer near the end."""
        table = operations.instance.tables[self.name]
        left = table["loads"] - _carried(operations)
        return table.with_column("loads", left).only((left > 0) & (day + days <= operations.instance.days))


def _lanes(instance: Instance) -> Ints:
    table = instance.tables["end_loads"]
    return find_routes(instance, table["origin"], table["destination"], table["wagon_type"])


def _carried(operations: Operations) -> Ints:
    """By row of the table."""
    instance = operations.instance
    by_lane = np.bincount(operations.move_lanes, operations.move_columns.loaded, len(instance.lanes))
    return by_lane[_lanes(instance)].astype(np.int64)


RULE = EndLoads()
