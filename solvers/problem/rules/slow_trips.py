"""Trips that depart on some days take longer. Only the wagon's return and the delay follow that."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..columns import MoveColumns
from ..instance import Instance, Ints
from ..operations import Operations
from ..rule import Rule, shifted_spans, span_faults
from ..rule_table import RuleTable, TableColumn
from ..trips import LOADED, Trips


class SlowTrips(Rule):
    name = "slow_trips"
    since = 3
    columns = (
        TableColumn("origin", "station", "Empty for any. Rows that match add up."),
        TableColumn("destination", "station", "Empty for any."),
        TableColumn("first_day", "day", "The first day of departure that is slow. Empty: from day 1."),
        TableColumn("last_day", "day", "Empty: to the end."),
        TableColumn("extra_days", "count", "Whole days on top of the lane's, loaded or empty.", True),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        lanes = instance.lanes
        yield from span_faults(instance, table)
        joined = np.zeros((len(instance.stations) + 1,) * 2, dtype=bool)  # the last of each stands for any
        joined[lanes.origin, lanes.destination] = joined[lanes.origin, -1] = joined[-1, lanes.destination] = (
            True
        )
        joined[-1, -1] = True
        for row in np.flatnonzero(~joined[table["origin"], table["destination"]]).tolist():
            yield row, "no lane runs there, so the row can never apply. Change or remove it."

    def delayed(self, instance: Instance, moves: Ints, trips: Trips) -> Trips:
        return replace(trips, ends=trips.ends + _extra_days(instance, moves))

    def applied(self, operations: Operations) -> Operations:
        instance = operations.instance
        days = operations.instance.days
        trips = operations.trips
        extra = _extra_days(instance, operations.moves)[:, LOADED]
        backlog = operations.backlog.copy()
        for move in np.flatnonzero(extra * trips.wagons[:, LOADED]).tolist():
            late = np.arange(extra[move]) + trips.arrives[move, LOADED] - 1
            lane = np.searchsorted(operations.loads.lanes, operations.move_lanes[move])
            np.add.at(
                backlog[:, lane],
                late % days if instance.repeats else late[late < days],
                trips.wagons[move, LOADED],
            )
        return replace(operations, backlog=backlog)

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        instance = operations.instance
        return self.table_of(*shifted_spans(instance, instance.tables[self.name], day, days))


def _extra_days(instance: Instance, moves: Ints) -> Ints:
    """For each move's loaded and empty wagons."""
    table = instance.tables["slow_trips"]
    extra = np.zeros((len(moves), 2), dtype=np.int64)
    move = MoveColumns.of(moves)
    departs = np.column_stack([move.day + instance.handling_days[0, move.wagon_type], move.day]) - 1
    departs = departs % instance.days if instance.repeats else np.minimum(departs, instance.days - 1)
    # Each row adds its days at the start of its span and takes them off after it, on one line of all routes.
    days = instance.days
    width = len(instance.stations) + 1
    first = np.clip(np.nan_to_num(table["first_day"], nan=1), 1, days + 1).astype(np.int64) - 1
    last = np.clip(np.nan_to_num(table["last_day"], nan=days), 0, days).astype(np.int64)
    route = ((table["origin"] + 1) * width + table["destination"] + 1) * (days + 1)
    added = table["extra_days"].astype(np.int64)
    round_the_end = added * (table["first_day"] > table["last_day"])
    at = np.concatenate([route + first, route + last, route, route + days])
    order = np.argsort(at, kind="stable")
    total = np.append(0, np.concatenate([added, -added, round_the_end, -round_the_end])[order].cumsum())
    origin = (move.origin + 1) * width
    destination = move.destination + 1
    for own in (origin + destination, origin, destination, 0 * origin):
        extra += total[np.searchsorted(at[order], own[:, None] * (days + 1) + departs, side="right")]
    return extra


RULE = SlowTrips()
