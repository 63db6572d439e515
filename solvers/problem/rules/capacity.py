"""Limits on what terminals, yards, lanes and links handle in a day."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..instance import Floats, Instance, Ints
from ..operations import Legs, Operations
from ..rule import Rule, days_held, shifted_spans, span_faults
from ..rule_report import Bars, DayChart, FigureColumn, FigureTable, RuleReport, Sentence, UseGrid, Worths
from ..rule_table import RuleTable, TableColumn
from ..under_way import trips_under_way
from .booked import BookedLegs, booked_legs, booked_trains, planned_trains, trains_as_legs
from .end_wagons import reserved_wagons

_AT_STATIONS = ("loading", "unloading", "standing")
_ON_LINKS = ("link", "link_one_way")
_WHAT = ("limit", "station", "to", "wagon_type")
_MOST_PLOTTED = 6
_MOST_IN_THE_GRID = 150
_MOST_IN_THE_TERMINAL = 5


@dataclass(frozen=True, eq=False)
class LimitUse:
    """An entry for each row of the table, each of its units and each day on which it holds."""

    row: Ints
    unit: np.ndarray  # "wagons" or "trains"
    day: Ints
    used: Ints  # by the plan
    allowed: Ints  # the limit, less what trips of before day 1 have booked
    under_way: Ints  # what those trips use

    @property
    def excess(self) -> Ints:
        return np.maximum(self.used - self.allowed, 0)


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """A row of the table, in one of its units. The arrays have an entry for each day on which it holds."""

    limit: str
    source: str
    unit: str
    worth: float | None  # an estimate for one more on each of those days, if the solver gives one
    days: Ints
    used: Ints
    allowed: Ints

    @property
    def days_full(self) -> int:
        return int((self.used >= self.allowed).sum())

    @property
    def excess(self) -> int:
        return int(np.maximum(self.used - self.allowed, 0).sum())

    @property
    def use_share(self) -> float | None:
        return float(self.used.sum() / self.allowed.sum()) if self.allowed.any() else None

    def record(self) -> dict[str, Any]:
        names = ("limit", "source", "unit", "worth", "days_full", "use_share", "excess")
        return {name: getattr(self, name) for name in names}

    def by_day(self) -> dict[str, list[int]]:
        return {"days": self.days.tolist(), "used": self.used.tolist(), "allowed": self.allowed.tolist()}


class Capacity(Rule):
    name = "capacity"
    since = 3
    one_of = ("wagons", "trains")
    cost_titles: Mapping[str, str] = {"excess_cost": "Limits passed"}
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
        if "booked" in operations.instance.tables:
            figures["under_way"] = use.under_way
        return {"capacity_use": {"day": use.day, **{name: table[name][use.row] for name in _WHAT}, **figures}}

    def report(self, operations: Operations, worths: Worths) -> RuleReport | None:
        limits = bottlenecks(operations, worths)
        if not limits:
            return None
        held = held_trips(operations.instance)
        return RuleReport(
            heading="Capacity",
            order=40,
            figures={"bottlenecks": [one.record() | one.by_day() for one in limits]}
            | ({"held": held} if operations.instance.trips_under_way else {}),
            sentences=[
                *([_held_sentence(held)] if held else []),
                *_passed_under_way(operations),
                *([_tightest(limits[0], worths)] if limits[0].worth else []),
            ],
            exhibits=[
                *([_held_table(held)] if held else []),
                _bottleneck_table(limits, worths),
                _use_grid(limits, operations.instance.days),
                *_limit_charts(limits),
            ],
            sheets={"bottlenecks": [one.record() for one in limits], "held": held},
        )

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
    table = instance.tables["capacity"]
    parts = []
    for unit in ("wagons", "trains"):
        planned, booked = _counters(operations, unit)
        for row in np.flatnonzero(~np.isnan(table[unit])).tolist():
            what = [table[name][row].item() for name in _WHAT]
            day = np.flatnonzero(days_held(instance, table["first_day"][row], table["last_day"][row]))
            taken = booked(*what)[day]
            allowed = np.maximum(int(table[unit][row]) - taken, 0)
            used = planned(*what)[day]
            under_way = np.maximum(taken, 0)
            parts.append((np.full(len(day), row), np.full(len(day), unit), day + 1, used, allowed, under_way))
    return LimitUse(*map(np.concatenate, zip(*parts, strict=True)))


def _counters(operations: Operations, unit: str) -> tuple[Callable[..., Ints], Callable[..., Ints]]:
    """`_Counter.by_day` for the plan, and for the booked trips."""
    instance = operations.instance
    if unit == "wagons":
        planned = operations.legs()
        booked = booked_legs(instance)
    else:
        planned = trains_as_legs(planned_trains(operations))
        booked = booked_trains(instance)
    return (
        cache(_Counter(operations, planned).by_day),
        cache(_Counter(operations, booked).by_day),
    )


class _Counter:
    def __init__(self, operations: Operations, legs: Legs) -> None:
        instance = self._instance = operations.instance
        self._idle = operations.idle
        self._legs = legs
        crossings = [np.zeros((4, 0), dtype=np.int64)]
        if instance.links and np.isin(instance.tables["capacity"]["limit"], _ON_LINKS).any():
            crossings += map(np.stack, instance.links.ways(legs.origin, legs.destination, instance.stations))
        self._crossings = np.hstack(crossings)

    def by_day(self, limit: str, station: int, to: int, wagon_type: int) -> Ints:
        """What the legs add to one limit."""
        instance = self._instance
        legs = self._legs
        days = instance.days
        if limit == "loading" and isinstance(legs, BookedLegs):
            return np.zeros(days, dtype=np.int64)
        if limit == "standing" and isinstance(legs, BookedLegs):
            return -reserved_wagons(instance, station, wagon_type)  # they have left, so they take no room
        if limit == "standing":
            return self._idle[:, slice(None) if wagon_type < 0 else [wagon_type], station].sum(axis=1)
        if limit in _ON_LINKS:
            leg, start, end, wait = self._crossings
            on_it = ((start == station) & (end == to)) | (
                (start == to) & (end == station) & (limit == "link")
            )
            leg = leg[on_it]
            day = legs.departs[leg] + wait[on_it]
        elif limit == "lane":
            leg = np.flatnonzero((legs.origin == station) & (legs.destination == to))
            day = legs.departs[leg]
        elif limit == "loading":
            leg = np.flatnonzero((legs.origin == station) & (legs.is_loaded == 1))
            day = legs.taken[leg]
        else:
            leg = np.flatnonzero((legs.destination == station) & (legs.is_loaded == 1))
            day = legs.arrives[leg]
        day = (day - 1) % days if instance.repeats else day - 1
        counts = (day >= 0) & (day < days) & (wagon_type < 0 or legs.wagon_type[leg] == wagon_type)
        if isinstance(legs, BookedLegs):
            counts &= (legs.first[leg] <= day + 1) & (day + 1 <= legs.last[leg])
        return np.bincount(day[counts], legs.wagons[leg[counts]], days).astype(np.int64)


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
    return f"no lane {where}" if wagon_type < 0 else f"no lane of that type {where}"


def bottlenecks(operations: Operations, worths: Worths) -> list[Bottleneck]:
    """Those worth most first, and then those most often full."""
    instance = operations.instance
    use = limit_use(operations)
    starts = np.flatnonzero((use.row[1:] != use.row[:-1]) | (use.unit[1:] != use.unit[:-1])) + 1
    found = []
    for at in filter(len, np.split(np.arange(len(use.row)), starts)):
        row = int(use.row[at[0]])
        unit = str(use.unit[at[0]])
        found.append(
            Bottleneck(
                limit=describe_limit(instance, row),
                source=instance.tables["capacity"].places[row],
                unit=unit,
                worth=worths.limits.get((row, unit)),
                days=use.day[at],
                used=use.used[at],
                allowed=use.allowed[at],
            )
        )
    return sorted(found, key=lambda one: (-(one.worth or 0), -one.days_full, -(one.use_share or 0)))


def held_trips(instance: Instance) -> list[dict[str, Any]]:
    """A record for each row of `under_way` that a closure holds."""
    return [
        {
            "origin": instance.stations[trip.row["origin"]],
            "destination": instance.stations[trip.row["station"]],
            "wagon_type": instance.wagon_types[trip.row["wagon_type"]],
            "load": trip.row["load"],
            "wagons": int(trip.row["wagons"]),
            "closed": "; ".join(
                dict.fromkeys(describe_limit(instance, hold.limit_row) for hold in trip.holds)
            ),
            "held_from": trip.holds[0].first_day,
            "days_held": trip.days_held,
            "arrives": trip.arrives,
        }
        for trip in (trips_under_way(instance) if instance.trips_under_way else ())
        if trip.holds
    ]


def _held_sentence(held: list[dict[str, Any]]) -> Sentence:
    return Sentence(
        "Held under way until a closure ends: {wagons:counted wagon}, for up to {days:counted day}. "
        "The table held lists them.",
        {"wagons": sum(one["wagons"] for one in held), "days": max(one["days_held"] for one in held)},
    )


def _held_table(held: list[dict[str, Any]]) -> FigureTable:
    names = {"From": "origin", "To": "destination", "Wagon type": "wagon_type", "Closed": "closed"}
    counts = {
        "Wagons": "wagons",
        "From day": "held_from",
        "Days held": "days_held",
        "Arrives on day": "arrives",
    }
    return FigureTable(
        name="held",
        title="Trips held by a closure",
        columns=[
            *(FigureColumn(title, [one[key] for one in held]) for title, key in names.items()),
            *(FigureColumn(title, [one[key] for one in held], "count") for title, key in counts.items()),
        ],
    )


def _passed_under_way(operations: Operations) -> Iterator[Sentence]:
    """A sentence for each row that trips of before day 1 pass by themselves, which no plan can mend."""
    instance = operations.instance
    if "booked" not in instance.tables:
        return
    table = instance.tables["capacity"]
    use = limit_use(operations)
    most = np.where(use.unit == "wagons", table["wagons"][use.row], table["trains"][use.row])
    passed = np.flatnonzero((use.under_way > most) & np.isnan(table["excess_cost"][use.row]))
    for at in passed[np.unique(use.row[passed], return_index=True)[1]]:
        yield Sentence(
            "Trips under way pass the limit on {limit:name}: {count:count} {unit} on day {day}, where "
            "{most:count} are allowed. To hold them, give their origin and a later arrival in under_way.",
            {
                "limit": describe_limit(instance, use.row[at]),
                "count": use.under_way[at],
                "unit": use.unit[at],
                "day": use.day[at],
                "most": int(most[at]),
            },
        )


def _tightest(limit: Bottleneck, worths: Worths) -> Sentence:
    return Sentence(
        "The tightest limit is {limit:name}: one more {unit} a day there is "
        "worth an estimated {worth:money} of {measure}.",
        {
            "limit": limit.limit,
            "unit": limit.unit.removesuffix("s"),
            "worth": limit.worth,
            "measure": worths.measure,
        },
    )


def _bottleneck_table(limits: list[Bottleneck], worths: Worths) -> FigureTable:
    return FigureTable(
        name="bottlenecks",
        title="Bottlenecks",
        columns=[
            FigureColumn("Limit", [one.limit for one in limits]),
            FigureColumn("Counts", [one.unit for one in limits]),
            FigureColumn("Days", [len(one.days) for one in limits], "count"),
            FigureColumn("Days full", [one.days_full for one in limits], "count"),
            FigureColumn("Used", [one.use_share for one in limits], "share"),
            FigureColumn("Over", [one.excess for one in limits], "count"),
            FigureColumn("One more a day (estimate)", [one.worth for one in limits], "money"),
        ],
        note=(
            "The last column is what one more wagon or train on each of the limit's days would add to the "
            f"{worths.measure}. It is an estimate, from a model in which wagons and trains may be fractions, "
            "and holds for small changes. To be sure, raise the limit and solve again."
        ),
        rows_in_terminal=_MOST_IN_THE_TERMINAL,
    )


def _use_grid(limits: list[Bottleneck], days: int) -> UseGrid:
    """Rows of the table that limit the same thing share a line, which shows the tightest."""
    lines = dict[str, list[Bottleneck]]()
    for one in limits:
        lines.setdefault(f"{one.limit}, {one.unit}", []).append(one)
    shown = list(lines)[:_MOST_IN_THE_GRID]
    used = np.full((len(shown), days), np.nan)
    allowed = np.full((len(shown), days), np.nan)
    for line, name in enumerate(shown):
        for one in lines[name]:
            used[line, one.days - 1] = one.used
            allowed[line, one.days - 1] = np.fmin(allowed[line, one.days - 1], one.allowed)
    return UseGrid(
        name="capacity-use",
        title="Use of each limit by day",
        limits=shown,
        used=used,
        allowed=allowed,
        note="The table capacity_use has the other limits." if len(lines) > len(shown) else "",
    )


def _limit_charts(limits: list[Bottleneck]) -> list[DayChart]:
    """A closure that is kept has nothing to plot."""
    several_days = [one for one in limits if len(one.days) > 1 and (one.used + one.allowed).any()]
    return [
        DayChart(
            name=f"limit-{rank}",
            title=one.limit,
            unit=one.unit.capitalize(),
            bars=[Bars("Used", one.used)],
            days=one.days,
            limit=one.allowed,
            size="small",
        )
        for rank, one in enumerate(several_days[:_MOST_PLOTTED], 1)
    ]


RULE = Capacity()
