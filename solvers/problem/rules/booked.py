"""The trips that were begun before day 1, as far as they still join trains or use capacity.

`advance` writes this table. Its wagons are in `under_way` too, and their trips are already paid for.
"""

from collections.abc import Iterator

import numpy as np

from ..instance import Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn
from ..trips import find_lanes, recurring

# The fields of a row of `departing`.
DEPARTS, ORIGIN, DESTINATION, WAGON_TYPE, LOADED, WAGONS, ARRIVES = range(7)


class Booked(Rule):
    name = "booked"
    since = 3
    columns = (
        TableColumn(
            "departs", "day", "Written by advance: the day on which a begun trip left or will leave.", True
        ),
        TableColumn("origin", "station", "Where it starts.", True),
        TableColumn("destination", "station", "Where it ends.", True),
        TableColumn("wagon_type", "wagon_type", "Needed for loaded and empty."),
        TableColumn("loaded", "count", "Loaded wagons. List them in under_way too."),
        TableColumn("empty", "count", "Empty wagons, likewise."),
        TableColumn("trains", "count", "Trains that have left."),
    )

    def holds_for(self, instance: Instance) -> bool:
        return bool(instance.tables.keys() & {self.name, "trains", "capacity"})

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables.get(self.name) or self.table_of()
        routes = np.column_stack([table[name] for name in ("origin", "origin", "destination", "wagon_type")])
        wagons = (table["loaded"] > 0) | (table["empty"] > 0)
        for broken, cause in (
            (np.full(len(table), instance.repeats), "a repeating period has no trips of before day 1."),
            (wagons & (table["wagon_type"] < 0), "wagon_type is empty. Fill it in."),
            (
                wagons & (table["wagon_type"] >= 0) & (find_lanes(instance, routes) < 0),
                "there is no such lane.",
            ),
            ((table["trains"] > 0) & (table["departs"] > 0), "trains from day 1 on belong to the plan."),
        ):
            yield from ((row, cause) for row in np.flatnonzero(broken).tolist())

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        instance = operations.instance
        wagons = departing(operations)
        trains = running_trains(operations)
        taken = wagons[:, DEPARTS] - wagons[:, LOADED] * instance.handling_days[0, wagons[:, WAGON_TYPE]]
        lasts = np.maximum(wagons[:, ARRIVES] - wagons[:, DEPARTS], _days_on_links(instance, wagons))
        longest = int((wagons[:, DEPARTS] - taken + lasts).max(initial=0))
        # A trip is known by the day on which its wagons were taken, and its other days keep their distance.
        trips = np.column_stack([taken, wagons[:, DEPARTS] - taken, lasts, wagons[:, ORIGIN:ARRIVES]])
        rows = []
        for first, wait, length, origin, destination, wagon_type, loaded, count in recurring(
            instance, trips, 0, day - longest, day
        ).tolist():
            if first + wait + length > day:
                route = {"origin": origin, "destination": destination, "wagon_type": wagon_type}
                rows.append({"departs": first + wait - day, **route, "loaded" if loaded else "empty": count})
        moving = {(row["departs"], row["origin"], row["destination"]) for row in rows}
        for departs, origin, destination, count in recurring(
            instance, trains, 0, day - longest, day
        ).tolist():
            if count and (departs - day, origin, destination) in moving:
                rows.append(
                    {"departs": departs - day, "origin": origin, "destination": destination, "trains": count}
                )
        return self.table_of(*rows)


def departing(operations: Operations, booked: bool | None = None) -> Ints:
    """A row for the loaded and one for the empty wagons of each move, and of each booked trip.

    `booked` keeps only the booked trips, or only the plan's. Days do not wrap round.
    """
    instance = operations.instance
    moves = operations.moves
    rows = []
    if not booked:
        loading = instance.handling_days[0, moves[:, 3]]
        for kind, wait in enumerate((loading, 0)):
            loaded = np.full(len(moves), kind == 0)
            columns = (
                moves[:, 0] + wait,
                moves[:, 1:4],
                loaded,
                moves[:, 4 + kind],
                operations.trips.arrives[:, kind],
            )
            rows.append(np.column_stack(columns))
    if booked is not False and (table := instance.tables.get("booked")):
        trips = np.column_stack(
            [table[name] for name in ("departs", "origin", "destination", "wagon_type")]
        ).astype(int)
        lane = find_lanes(instance, trips)
        for name, travel in (("loaded", instance.lanes.travel_days), ("empty", instance.lanes.empty_days)):
            loaded = np.full(len(trips), name == "loaded")
            rows.append(
                np.column_stack([trips, loaded, np.nan_to_num(table[name]), trips[:, 0] + travel[lane]])
            )
    joined = np.vstack([np.zeros((0, 7)), *rows]).astype(np.int64)
    return joined[joined[:, WAGONS] > 0]


def running_trains(operations: Operations, booked: bool | None = None) -> Ints:
    """Rows of day, origin, destination and trains. `booked` is as for `departing`."""
    rows = [np.zeros((0, 4))]
    if not booked and "trains" in operations.tables:
        rows.append(operations.tables["trains"].astype(float))
    if booked is not False and (table := operations.instance.tables.get("booked")):
        rows.append(np.column_stack([table[name] for name in ("departs", "origin", "destination", "trains")]))
    return np.nan_to_num(np.vstack(rows)).astype(np.int64)


def _days_on_links(instance: Instance, wagons: Ints) -> Ints:
    if instance.links is None:
        return np.zeros(len(wagons), dtype=np.int64)
    km = instance.links.km_between(wagons[:, ORIGIN], wagons[:, DESTINATION])
    return np.nan_to_num(km / instance.links.km_per_day, posinf=0).astype(np.int64)


RULE = Booked()
