"""Trips under way, a row each: when their wagons are free, what they book, and which closures hold them.

A trip is a series of steps, one for each day from its departure, which is step 0, to its arrival. A step
waits while a line that it would enter is closed, and so do all steps after it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import isnan
from typing import Any

import numpy as np

from .instance import Instance, Ints, UnderWay
from .rule_table import RuleTable, TableColumn
from .trips import find_routes, train_rows

# The first four columns are those of `UnderWay`. A row may have only those.
TRIP_COLUMNS = (
    TableColumn("station", "station", "Where wagons that are moving on the first morning are bound.", True),
    TableColumn("wagon_type", "wagon_type", "Their type.", True),
    TableColumn("arrives", "day", "Raise it to hold them. If load is empty, include unloading.", True),
    TableColumn("wagons", "count", "Whole wagons. Leave their loads out of demand.", True),
    TableColumn("origin", "station", "Optional. With it, the trip uses trains and capacity.", since=4),
    TableColumn(
        "load", "choice", "loaded or empty. Needed with origin.", choices=("loaded", "empty"), since=4
    ),
    TableColumn("departs", "day", "Optional. The day on which they left, or will leave.", since=4),
    TableColumn(
        "free", "day", "Optional. They cannot be taken before this day, as from a workshop.", since=4
    ),
    TableColumn("trains", "count", "Optional. Those that have left. Give them in one row.", since=4),
    TableColumn("days_run", "count", "Written by advance if they have waited: the days run so far.", since=4),
    TableColumn("slow_days", "count", "Written by advance: the extra days of a slow trip.", since=4),
)

_Use = tuple[str, int, int]  # a limit, its station and its other end


@dataclass(frozen=True)
class Hold:
    limit_row: int  # of the table `capacity`
    first_day: int
    days: int


@dataclass(frozen=True)
class Trip:
    """A row of `under_way`, with the days on which it will really run."""

    row: dict[str, Any]
    unloading: int
    travel: int = 0
    days_run: int = 0
    start: int = 0  # the steps that are left follow this day as if the trip had left on it
    holds: list[Hold] = field(default_factory=list)

    @property
    def days_held(self) -> int:
        return sum(hold.days for hold in self.holds)

    @property
    def arrives(self) -> int:
        if self.row["origin"] < 0:
            return int(self.row["arrives"])
        return self.start + self.travel + _number(self.row["slow_days"]) + self.days_held

    @property
    def free(self) -> int:
        """The first day on which its wagons can be taken."""
        return max(self.arrives + self.unloading + 1, _number(self.row["free"]))

    def stretches(self) -> Iterator[tuple[int, int, int | None]]:
        """Between its holds: the day on which it seems to have left, and its first and last day."""
        start = self.start
        first = max(start + self.days_run, 1)
        for hold in self.holds:
            if first < hold.first_day:
                yield start, first, hold.first_day - 1
            start += hold.days
            first = hold.first_day + hold.days
        yield start, first, None

    @property
    def departs(self) -> int:
        if self.days_run:
            return _number(self.row["departs"], self.start)
        return next(start for start, first, last in self.stretches() if last is None or start <= last)

    def after(self, day: int) -> dict[str, Any]:
        """Its row for a horizon that starts after `day`. Later holds are left to that horizon's closures."""
        row = self.row | {"free": self.row["free"] - day, "arrives": self.arrives - day}
        if row["origin"] < 0:
            return row
        waited = sum(min(max(day + 1 - hold.first_day, 0), hold.days) for hold in self.holds)
        start = self.start + waited - day
        days_run = max(self.days_run, 1 - start)
        departs = self.departs - day if days_run else start
        arrives = start + self.travel + _number(row["slow_days"])
        return row | {
            "departs": departs,
            "arrives": arrives,
            "free": max(_number(row["free"]), arrives + self.unloading + 1),
            "days_run": np.nan if days_run == max(1 - departs, 0) else days_run,
        }


def with_trips(instance: Instance, table: RuleTable) -> Instance:
    """With `under_way` and the rows of `booked` that follow from these rows of `under_way`."""
    says_more = (table["load"] != "") | ~np.isnan(table["free"])
    trips = follow_trips(instance, table)
    whole, _ = whole_and_stretches(instance)
    rows = [row for trip in trips for row in booked_rows(trip)]
    books = instance.tables.keys() & {"trains", "capacity"}
    tables = dict(instance.tables)
    if rows and books:
        tables["booked"] = whole.joined(instance.rules["booked"].table_of(*rows))
    last_days = np.array([trip.free - 1 for trip in trips], dtype=np.int64)
    return replace(
        instance,
        under_way=UnderWay(
            table["station"], table["wagon_type"], last_days, table["wagons"].astype(np.int64)
        ),
        trips_under_way=table if says_more.any() else None,
        tables=tables,
    )


def whole_and_stretches(instance: Instance) -> tuple[RuleTable, RuleTable]:
    """The rows of `booked` that stand for a whole trip, and those that follow from a trip under way."""
    table = instance.tables.get("booked") or instance.rules["booked"].table_of()
    is_whole = np.isnan(table["counts_from"])
    return table.only(is_whole), table.only(~is_whole)


def trip_faults(instance: Instance, table: RuleTable) -> Iterator[tuple[int, str]]:
    has_origin = table["origin"] >= 0
    lane = find_routes(instance, table["origin"], table["station"], table["wagon_type"])
    of_a_run = ~np.isnan([table[name] for name in ("departs", "trains", "days_run", "slow_days")]).all(axis=0)
    unloading = instance.handling_days[1, table["wagon_type"]] * (table["load"] == "loaded")
    for broken, cause in (
        (has_origin & (lane < 0), "there is no lane from origin to station for this wagon type."),
        (has_origin & (table["load"] == ""), "load is empty. Write loaded or empty."),
        (of_a_run & ~has_origin, "origin is empty, which departs and trains need. Fill it in."),
        (table["departs"] >= table["arrives"], "arrives must be after departs. Change one."),
        ((table["trains"] > 0) & (table["departs"] > 0), "trains from day 1 on belong to the plan."),
        (
            np.fmax(table["arrives"] + unloading + 1, table["free"]) <= 1,
            "these wagons are free on day 1. Put them in the fleet, or change the days: they start at 1.",
        ),
    ):
        yield from ((row, cause) for row in np.flatnonzero(broken).tolist())


def trips_under_way(instance: Instance) -> list[Trip]:
    """Also of an instance that knows no more of them than `under_way` holds."""
    table = instance.trips_under_way
    if table is None:
        moving = vars(instance.under_way) if instance.under_way else {}
        rows = [dict(zip(moving, cells, strict=True)) for cells in zip(*moving.values(), strict=True)]
        table = RuleTable.of("under_way", TRIP_COLUMNS, rows)
    return follow_trips(instance, table)


def follow_trips(instance: Instance, table: RuleTable) -> list[Trip]:
    """One for each row."""
    lanes = instance.lanes
    lane = find_routes(instance, table["origin"], table["station"], table["wagon_type"])
    trips = []
    for at, row in enumerate(table.records()):
        is_loaded = row["load"] == "loaded"
        trip = Trip(row, unloading=int(instance.handling_days[1, row["wagon_type"]]) if is_loaded else 0)
        if row["origin"] >= 0:
            travel = int((lanes.travel_days if is_loaded else lanes.empty_days)[lane[at]])
            start = int(row["arrives"]) - _number(row["slow_days"]) - travel
            departs = _number(row["departs"], start)
            trip = replace(
                trip,
                travel=travel,
                days_run=_number(row["days_run"], max(1 - departs, 0)),
                start=max(start, departs) if departs >= 1 else start,
            )
        trips.append(trip)
    closures = _closures(instance)
    if not closures:
        return trips
    links = _links_entered(instance, table)
    in_trains = {_departure(trip) for trip in trips if trip.row["trains"] > 0}
    needs_one = _needs_a_train(instance, table["origin"], table["station"])
    for at, trip in enumerate(trips):
        if trip.row["origin"] >= 0:
            is_train = _departure(trip) in in_trains or (trip.days_run == 0 and needs_one[at])
            trips[at] = replace(trip, holds=list(_holds(trip, links[at], closures, is_train)))
    return trips


def booked_rows(trip: Trip) -> Iterator[dict[str, Any]]:
    row = trip.row
    for start, first, last in trip.stretches() if row["origin"] >= 0 else ():
        yield {
            "departs": start,
            "origin": row["origin"],
            "destination": row["station"],
            "wagon_type": row["wagon_type"],
            row["load"]: row["wagons"],
            "trains": row["trains"],
            "counts_from": first,
            "counts_until": last,
        }


@dataclass(frozen=True)
class _Closure:
    row: int
    first_day: int
    last_day: int
    wagon_type: int  # −1 for all
    stops_only_trains: bool


def _closures(instance: Instance) -> dict[_Use, list[_Closure]]:
    """The limits of 0 that may never be passed. One with no last day lasts to the horizon's end."""
    found = defaultdict[_Use, list[_Closure]](list)
    table = instance.tables.get("capacity")
    for at, row in enumerate(table.records() if table else ()):
        if 0 in (row["wagons"], row["trains"]) and isnan(row["excess_cost"]):
            closure = _Closure(
                row=at,
                first_day=_number(row["first_day"], 1),
                last_day=_number(row["last_day"], instance.days),
                wagon_type=row["wagon_type"],
                stops_only_trains=row["wagons"] != 0,
            )
            found[row["limit"].removesuffix("_one_way"), row["station"], row["to"]].append(closure)
            if row["limit"] == "link":
                found["link", row["to"], row["station"]].append(closure)
    return dict(found)


def _needs_a_train(instance: Instance, origin: Ints, destination: Ints) -> np.ndarray:
    """Whether no wagon may travel singly between these stations."""
    if not (table := instance.tables.get("trains")):
        return np.zeros(len(origin), dtype=bool)
    no_singles = np.isnan(table["single_cost"]) & np.isnan(table["single_cost_per_km"])
    return np.append(no_singles & (table["max_wagons"] > 0), False)[train_rows(instance, origin, destination)]


def _links_entered(instance: Instance, table: RuleTable) -> list[list[tuple[int, _Use]]]:
    """By row, the links of its way, each with its step."""
    entered: list[list[tuple[int, _Use]]] = [[] for _ in range(len(table))]
    ways = instance.links.ways(table["origin"], table["station"], instance.stations) if instance.links else ()
    for way in ways:
        for at, start, end, step in np.transpose(way).tolist():
            entered[at].append((step, ("link", start, end)))
    return entered


def _holds(
    trip: Trip, links: list[tuple[int, _Use]], closures: dict[_Use, list[_Closure]], is_train: bool
) -> Iterator[Hold]:
    row = trip.row
    uses = [(0, ("lane", row["origin"], row["station"])), *links]
    if row["load"] == "loaded":
        uses.append((trip.travel, ("unloading", row["station"], -1)))
    by_step = defaultdict[int, list[_Closure]](list)
    for step, use in uses:
        if step >= trip.days_run:
            by_step[step] += (
                one
                for one in closures.get(use, ())
                if one.wagon_type in (-1, row["wagon_type"]) and (is_train or not one.stops_only_trains)
            )
    held = 0
    for step, own in sorted(by_step.items()):
        day = trip.start + step + held
        while day >= 1 and (closed := [one for one in own if one.first_day <= day <= one.last_day]):
            longest = max(closed, key=lambda one: one.last_day)
            hold = Hold(limit_row=longest.row, first_day=day, days=longest.last_day + 1 - day)
            yield hold
            held += hold.days
            day += hold.days


def _departure(trip: Trip) -> tuple[int, int, int]:
    return _number(trip.row["departs"], trip.start), trip.row["origin"], trip.row["station"]


def _number(cell: float, empty: int = 0) -> int:
    return empty if isnan(cell) else int(cell)
