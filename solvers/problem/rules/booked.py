"""The trips that were begun before day 1, as far as they still join trains or use capacity.

`advance` writes this table. Its wagons are in `under_way` too, and their trips are already paid for.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..columns import TrainColumns
from ..instance import Instance, Ints
from ..operations import Legs, Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn
from ..trips import find_routes, recurring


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
        lane = find_routes(instance, table["origin"], table["destination"], table["wagon_type"])
        wagons = (table["loaded"] > 0) | (table["empty"] > 0)
        for broken, cause in (
            (np.full(len(table), instance.repeats), "a repeating period has no trips of before day 1."),
            (wagons & (table["wagon_type"] < 0), "wagon_type is empty. Fill it in."),
            (wagons & (table["wagon_type"] >= 0) & (lane < 0), "there is no such lane."),
            ((table["trains"] > 0) & (table["departs"] > 0), "trains from day 1 on belong to the plan."),
        ):
            yield from ((row, cause) for row in np.flatnonzero(broken).tolist())

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """The trips that have begun by the end of `day`, and are not over."""
        instance = operations.instance
        legs = all_legs(operations)
        over = np.maximum(legs.arrives, legs.departs + _days_on_links(instance, legs))
        longest = int((over - legs.taken).max(initial=0))
        # Only the first day of a row recurs, so the others are counted from it.
        relative = replace(legs, departs=legs.departs - legs.taken, arrives=over - legs.taken)
        begun = Legs.of(recurring(instance, relative.rows, day - longest, day))
        begun = begun[begun.taken + begun.arrives > day]
        rows = [
            {
                "departs": begun.taken[at] + begun.departs[at] - day,
                "origin": begun.origin[at],
                "destination": begun.destination[at],
                "wagon_type": begun.wagon_type[at],
                "loaded" if begun.is_loaded[at] else "empty": begun.wagons[at],
            }
            for at in range(len(begun))
        ]
        moving = {(row["departs"], row["origin"], row["destination"]) for row in rows}
        trains = TrainColumns.joined(planned_trains(operations), booked_trains(instance))
        for departs, origin, destination, count in recurring(
            instance, trains.rows, day - longest, day
        ).tolist():
            if count and (departs - day, origin, destination) in moving:
                rows.append(
                    {"departs": departs - day, "origin": origin, "destination": destination, "trains": count}
                )
        return self.table_of(*rows)


def all_legs(operations: Operations) -> Legs:
    """The plan's, and then the booked ones."""
    return Legs.joined(operations.legs(), booked_legs(operations.instance))


def booked_legs(instance: Instance) -> Legs:
    if not (table := instance.tables.get("booked")):
        return Legs.none()
    departs = table["departs"].astype(np.int64)
    wagon_type = table["wagon_type"]
    lane = find_routes(instance, table["origin"], table["destination"], wagon_type)
    parts = (
        Legs(
            taken=departs - loading,
            departs=departs,
            arrives=departs + travel[lane],
            origin=table["origin"],
            destination=table["destination"],
            wagon_type=wagon_type,
            is_loaded=np.full(len(table), name == "loaded"),
            wagons=np.nan_to_num(table[name]).astype(np.int64),
        )
        for name, loading, travel in (
            ("loaded", instance.handling_days[0, wagon_type], instance.lanes.travel_days),
            ("empty", 0, instance.lanes.empty_days),
        )
    )
    legs = Legs.joined(*parts)
    return legs[legs.wagons > 0]


def planned_trains(operations: Operations) -> TrainColumns:
    rows = operations.tables.get("trains")
    return TrainColumns.none() if rows is None else TrainColumns.of(rows)


def booked_trains(instance: Instance) -> TrainColumns:
    if not (table := instance.tables.get("booked")):
        return TrainColumns.none()
    return TrainColumns(
        day=table["departs"].astype(np.int64),
        origin=table["origin"],
        destination=table["destination"],
        trains=np.nan_to_num(table["trains"]).astype(np.int64),
    )


def _days_on_links(instance: Instance, legs: Legs) -> Ints:
    if instance.links is None:
        return np.zeros(len(legs), dtype=np.int64)
    km = instance.links.km_between(legs.origin, legs.destination)
    return np.nan_to_num(km / instance.links.km_per_day, posinf=0).astype(np.int64)


RULE = Booked()
