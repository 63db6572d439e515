"""The trips that were begun before day 1, as far as they still join trains or use capacity.

Their wagons are in `Instance.under_way` too, and their trips are already paid for. The rows follow from the
table `under_way` where that names origins: see `under_way.py`. In format 3 they were a file of their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..columns import TrainColumns
from ..instance import Instance, Ints
from ..operations import Legs, Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn
from ..trips import find_routes, recurring
from ..under_way import whole_and_stretches


@dataclass(frozen=True, eq=False)
class BookedLegs(Legs):
    """Each counts for a limit, or joins a train, only from its `first` to its `last` day."""

    first: Ints
    last: Ints


class Booked(Rule):
    name = "booked"
    since = 3
    columns = (
        TableColumn(
            "departs", "day", "For a trip that under_way lists with no origin: when it leaves.", True
        ),
        TableColumn("origin", "station", "Where it starts.", True),
        TableColumn("destination", "station", "Where it ends.", True),
        TableColumn("wagon_type", "wagon_type", "Needed for loaded and empty."),
        TableColumn("loaded", "count", "Loaded wagons. List them in under_way too."),
        TableColumn("empty", "count", "Empty wagons, likewise."),
        TableColumn("trains", "count", "Trains that have left."),
        TableColumn("counts_from", "day", "Leave it empty. A held trip has a row for each stretch.", since=4),
        TableColumn("counts_until", "day", "Leave it empty. The last day of that stretch.", since=4),
    )

    def holds_for(self, instance: Instance) -> bool:
        return bool(instance.tables.keys() & {self.name, "trains", "capacity"})

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables.get(self.name) or self.table_of()
        lane = find_routes(instance, table["origin"], table["destination"], table["wagon_type"])
        wagons = (table["loaded"] > 0) | (table["empty"] > 0)
        has_stretch = ~np.isnan(table["counts_from"])
        for broken, cause in (
            (np.full(len(table), instance.repeats), "a repeating period has no trips of before day 1."),
            (wagons & (table["wagon_type"] < 0), "wagon_type is empty. Fill it in."),
            (wagons & (table["wagon_type"] >= 0) & (lane < 0), "there is no such lane."),
            (
                (table["trains"] > 0) & (table["departs"] > 0) & ~has_stretch,
                "trains from day 1 on belong to the plan.",
            ),
        ):
            yield from ((row, cause) for row in np.flatnonzero(broken).tolist())

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """The trips that have begun by the end of `day`, and are not over."""
        instance = operations.instance
        whole, stretches = whole_and_stretches(instance)
        legs = Legs.joined(operations.legs(), _legs_of(instance, whole))
        over = np.maximum(legs.arrives, legs.departs + days_on_links(instance, legs.origin, legs.destination))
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
        trains = TrainColumns.joined(planned_trains(operations), _trains_of(whole))
        for departs, origin, destination, count in recurring(
            instance, trains.rows, day - longest, day
        ).tolist():
            if count and (departs - day, origin, destination) in moving:
                rows.append(
                    {"departs": departs - day, "origin": origin, "destination": destination, "trains": count}
                )
        for row in stretches.records():
            rows.append(row | {name: row[name] - day for name in ("departs", "counts_from", "counts_until")})
        return self.table_of(*rows)


def all_legs(operations: Operations) -> Legs:
    """The plan's, and then the booked ones that are still to leave."""
    booked = booked_legs(operations.instance)
    leaving = (booked.first <= booked.departs) & (booked.departs <= booked.last)
    return Legs.joined(operations.legs(), booked[leaving])


def booked_legs(instance: Instance) -> BookedLegs:
    table = instance.tables.get("booked")
    return _legs_of(instance, table) if table else BookedLegs.none()


def booked_trains(instance: Instance) -> BookedLegs:
    if not (table := instance.tables.get("booked")):
        return BookedLegs.none()
    return BookedLegs(**vars(trains_as_legs(_trains_of(table))), **_days_counted(instance, table))


def planned_trains(operations: Operations) -> TrainColumns:
    rows = operations.tables.get("trains")
    return TrainColumns.none() if rows is None else TrainColumns.of(rows)


def trains_as_legs(trains: TrainColumns) -> Legs:
    """On a lane or a link, a train is counted like an empty wagon of no type."""
    return Legs(
        taken=trains.day,
        departs=trains.day,
        arrives=trains.day,
        origin=trains.origin,
        destination=trains.destination,
        wagon_type=np.full(len(trains), -1),
        is_loaded=np.zeros(len(trains), dtype=np.int64),
        wagons=trains.trains,
    )


def days_on_links(instance: Instance, origin: Ints, destination: Ints) -> Ints:
    """No link is entered later than this after leaving. A listed lane may arrive sooner."""
    if instance.links is None:
        return np.zeros(len(origin), dtype=np.int64)
    km = instance.links.km_between(origin, destination)
    return np.nan_to_num(km / instance.links.km_per_day, posinf=0).astype(np.int64)


def _legs_of(instance: Instance, table: RuleTable) -> BookedLegs:
    departs = table["departs"].astype(np.int64)
    wagon_type = table["wagon_type"]
    lane = find_routes(instance, table["origin"], table["destination"], wagon_type)
    parts = (
        BookedLegs(
            taken=departs - loading,
            departs=departs,
            arrives=departs + travel[lane],
            origin=table["origin"],
            destination=table["destination"],
            wagon_type=wagon_type,
            is_loaded=np.full(len(table), name == "loaded"),
            wagons=np.nan_to_num(table[name]).astype(np.int64),
            **_days_counted(instance, table),
        )
        for name, loading, travel in (
            ("loaded", instance.handling_days[0, wagon_type], instance.lanes.travel_days),
            ("empty", 0, instance.lanes.empty_days),
        )
    )
    legs = BookedLegs.joined(*parts)
    return legs[legs.wagons > 0]


def _days_counted(instance: Instance, table: RuleTable) -> dict[str, Ints]:
    return {
        "first": np.fmax(table["counts_from"], 1).astype(np.int64),
        "last": np.fmin(table["counts_until"], instance.days).astype(np.int64),
    }


def _trains_of(table: RuleTable) -> TrainColumns:
    return TrainColumns(
        day=table["departs"].astype(np.int64),
        origin=table["origin"],
        destination=table["destination"],
        trains=np.nan_to_num(table["trains"]).astype(np.int64),
    )


RULE = Booked()
