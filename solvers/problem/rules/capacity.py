"""Limits on what terminals, yards, lanes and links handle in a day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..instance import Floats, Instance, Ints
from ..operations import Operations
from ..rule import Rule, days_held, shifted_spans, span_faults
from ..rule_table import RuleTable, TableColumn
from .booked import (
    ARRIVES,
    DEPARTS,
    DESTINATION,
    LOADED,
    ORIGIN,
    WAGON_TYPE,
    WAGONS,
    departing,
    running_trains,
)

_AT_STATIONS = ("loading", "unloading", "standing")
_ON_LINKS = ("link", "link_one_way")
_WHAT = ("limit", "station", "to", "wagon_type")


@dataclass(frozen=True, eq=False)
class LimitUse:
    """An entry for each row of the table, each of its units and each day on which it holds."""

    row: Ints
    unit: np.ndarray  # "wagons" or "trains"
    day: Ints
    used: Ints  # by the plan
    allowed: Ints  # the limit, less what trips of before day 1 have booked

    @property
    def excess(self) -> Ints:
        return np.maximum(self.used - self.allowed, 0)


class Capacity(Rule):
    name = "capacity"
    since = 3
    one_of = ("wagons", "trains")
    columns = (
        TableColumn(
            "limit",
            "choice",
            "loading, unloading or standing at station; lane, link or link_one_way from station to to.",
            True,
            choices=(*_AT_STATIONS, "lane", *_ON_LINKS),
        ),
        TableColumn("station", "station", "Where the limit holds, or where its lane or link starts.", True),
        TableColumn("to", "station", "The other end of a lane or a link."),
        TableColumn("wagon_type", "wagon_type", "Empty for all types together."),
        TableColumn("first_day", "day", "A day number or a date. Empty: from day 1."),
        TableColumn("last_day", "day", "Empty: to the end."),
        TableColumn("wagons", "count", "The most wagons on each of those days. 0 is a closure."),
        TableColumn("trains", "count", "The most trains, on a lane or a link."),
        TableColumn("excess_cost", "money", "For each wagon or train over the limit, a day. Empty: never."),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        at_station = np.isin(table["limit"], _AT_STATIONS)
        has_trains = ~np.isnan(table["trains"])
        yield from span_faults(instance, table)
        for broken, cause in (
            (np.isnan(table["wagons"]) & ~has_trains, "wagons and trains are both empty. Fill one."),
            (at_station & (table["to"] >= 0), "this limit is at one station. Leave `to` empty."),
            (~at_station & (table["to"] < 0), "a lane or a link has two ends. Fill in `to`."),
            (at_station & has_trains, "only a lane or a link counts trains. Give wagons."),
            (has_trains & (table["wagon_type"] >= 0), "all types share a train. Leave wagon_type empty."),
            (has_trains & ("trains" not in instance.tables), "a limit on trains needs the table trains."),
        ):
            yield from ((row, cause) for row in np.flatnonzero(broken).tolist())
        nowhere = cache(lambda *what: _why_nowhere(instance, *what))
        for row in np.flatnonzero(at_station | (table["to"] >= 0)).tolist():
            if cause := nowhere(*(table[name][row].item() for name in _WHAT)):
                yield row, f"{cause}, so the row can never apply. Change or remove it."

    def check(self, operations: Operations) -> Iterator[str]:
        return self.check_until(operations, operations.instance.days)

    def check_until(self, operations: Operations, day: int) -> Iterator[str]:
        table = operations.instance.tables[self.name]
        use = limit_use(operations)
        broken = np.flatnonzero((use.excess > 0) & (use.day <= day) & np.isnan(table["excess_cost"][use.row]))
        for at in broken[np.argsort(use.day[broken], kind="stable")]:
            yield (
                f"day {use.day[at]}, {describe_limit(operations.instance, use.row[at])}: {use.used[at]} "
                f"{use.unit[at]}, over the {use.allowed[at]} that {table.places[use.row[at]]} "
                + (
                    "allows"
                    if use.allowed[at] == table[use.unit[at]][use.row[at]]
                    else "leaves after those booked"
                )
            )

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        use = limit_use(operations)
        prices = operations.instance.tables[self.name]["excess_cost"]
        return {"excess_cost": (np.nan_to_num(prices[use.row]), use.excess)}

    def output_tables(self, operations: Operations) -> Mapping[str, Mapping[str, np.ndarray]]:
        table = operations.instance.tables[self.name]
        use = limit_use(operations)
        figures = {name: getattr(use, name) for name in ("unit", "used", "allowed", "excess")}
        return {"capacity_use": {"day": use.day, **{name: table[name][use.row] for name in _WHAT}, **figures}}

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        instance = operations.instance
        return self.table_of(*shifted_spans(instance, instance.tables[self.name], day, days))


def describe_limit(instance: Instance, row: int) -> str:
    limit, station, to, wagon_type = (instance.tables["capacity"][name][row] for name in _WHAT)
    here = instance.stations[station]
    there = instance.stations[to]
    text = (
        f"{limit} at {here}" if limit in _AT_STATIONS else f"{limit.partition('_')[0]} from {here} to {there}"
    )
    text = f"link between {here} and {there}" if limit == "link" else text
    return text if wagon_type < 0 else f"{text} ({instance.wagon_types[wagon_type]})"


def limit_use(operations: Operations) -> LimitUse:
    instance = operations.instance
    parts = []
    table = instance.tables["capacity"]
    for unit in ("wagons", "trains"):
        own, booked = (cache(_Counter(operations, unit, booked).by_day) for booked in (False, True))
        for row in np.flatnonzero(~np.isnan(table[unit])).tolist():
            what = [table[name][row].item() for name in _WHAT]
            day = np.flatnonzero(days_held(instance, table["first_day"][row], table["last_day"][row]))
            allowed = np.maximum(int(table[unit][row]) - booked(*what)[day], 0)
            parts.append((np.full(len(day), row), np.full(len(day), unit), day + 1, own(*what)[day], allowed))
    return LimitUse(*map(np.concatenate, zip(*parts, strict=True)))


class _Counter:
    """Counts the wagons or the trains of a plan, or those of the booked trips."""

    def __init__(self, operations: Operations, unit: str, booked: bool) -> None:
        instance = self._instance = operations.instance
        self._idle = operations.idle
        self._booked = booked
        self._trips = trips = (
            departing(operations, booked) if unit == "wagons" else running_trains(operations, booked)
        )
        self._amounts = trips[:, WAGONS if unit == "wagons" else 3]
        on_links = instance.links and np.isin(instance.tables["capacity"]["limit"], _ON_LINKS).any()
        steps = (
            instance.links.ways(trips[:, ORIGIN], trips[:, DESTINATION], instance.stations)
            if instance.links and on_links
            else ()
        )
        self._crossings = np.hstack([np.zeros((4, 0), dtype=np.int64), *map(np.stack, steps)])

    def by_day(self, limit: str, station: int, to: int, wagon_type: int) -> Ints:
        instance = self._instance
        trips = self._trips
        days = self._instance.days
        if limit in ("standing", "loading") and self._booked:
            return np.zeros(days, dtype=np.int64)
        if limit == "standing":
            return self._idle[:, slice(None) if wagon_type < 0 else [wagon_type], station].sum(axis=1)
        if limit in _ON_LINKS:
            trip, start, end, wait = self._crossings
            on_it = ((start == station) & (end == to)) | (
                (start == to) & (end == station) & (limit == "link")
            )
            trip, day = trip[on_it], trips[trip[on_it], DEPARTS] + wait[on_it]
        elif limit == "lane":
            trip = np.flatnonzero((trips[:, ORIGIN] == station) & (trips[:, DESTINATION] == to))
            day = trips[trip, DEPARTS]
        elif limit == "loading":
            trip = np.flatnonzero((trips[:, ORIGIN] == station) & (trips[:, LOADED] == 1))
            day = trips[trip, DEPARTS] - instance.handling_days[0, trips[trip, WAGON_TYPE]]
        else:
            trip = np.flatnonzero((trips[:, DESTINATION] == station) & (trips[:, LOADED] == 1))
            day = trips[trip, ARRIVES]
        day = (day - 1) % days if instance.repeats else day - 1
        counts = (day >= 0) & (day < days) & (wagon_type < 0 or trips[trip, WAGON_TYPE] == wagon_type)
        return np.bincount(day[counts], self._amounts[trip[counts]], days).astype(np.int64)


def _why_nowhere(instance: Instance, limit: str, station: int, to: int, wagon_type: int) -> str:
    lanes = instance.lanes
    links = instance.links
    here = instance.stations[station]
    there = instance.stations[to]
    if limit in _ON_LINKS:
        if links is None:
            return "the instance has no table links"
        joins = (np.minimum(links.start, links.end) == min(station, to)) & (
            np.maximum(links.start, links.end) == max(station, to)
        )
        return "" if joins.any() else f"no row of links joins {here} and {there}"
    fits, where = {
        "loading": (lanes.origin == station, f"starts at {here}"),
        "unloading": (lanes.destination == station, f"ends at {here}"),
        "lane": ((lanes.origin == station) & (lanes.destination == to), f"runs from {here} to {there}"),
    }.get(limit, (None, ""))
    if fits is None or (fits & ((lanes.wagon_type == wagon_type) | (wagon_type < 0))).any():
        return ""
    return f"no lane {'of that type ' * (wagon_type >= 0)}{where}"


RULE = Capacity()
