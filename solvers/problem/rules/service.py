"""Orders lapse, a lost order has a cost, and a share of the orders must be carried."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..instance import Demand, Floats, Instance, Ints
from ..operations import Operations
from ..rule import Promise, Rule
from ..rule_report import OWNERSHIP, FigureColumn, FigureTable, RuleReport, Worths
from ..rule_table import RuleTable, TableColumn

_KEYS = ("origin", "destination", "wagon_type")


class Service(Rule):
    name = "service"
    since = 3
    cost_titles: Mapping[str, str] = {"lost_cost": "Lost orders"}
    loses_orders = True
    one_of = ("lapse_days", "lost_cost", "min_carried")
    columns = (
        TableColumn(
            "origin", "station", "Empty for any. A lane takes the most specific row that fills a cell."
        ),
        TableColumn("destination", "station", "Empty for any. It counts less than the origin."),
        TableColumn("wagon_type", "wagon_type", "Empty for any. It counts least."),
        TableColumn("lapse_days", "count", "An order may arrive this many days late. After that it is lost."),
        TableColumn("lost_cost", "money", "For each wagon load that is ordered and not carried."),
        TableColumn(
            "min_carried", "share", "Such as 95%: of all orders on these lanes together. Every row holds."
        ),
        TableColumn(
            "ordered_before", "count", "Written by advance: earlier orders, for min_carried.", since=4
        ),
        TableColumn("carried_before", "count", "Written by advance: the loads carried for them.", since=4),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        seen = dict[tuple[object, ...], int]()
        for row in range(len(table)):
            if np.isnan([table[name][row] for name in self.one_of]).all():
                yield row, "lapse_days, lost_cost and min_carried are all empty. Fill one."
            if not _matches(instance, row, np.arange(len(instance.lanes))).any():
                yield row, "no lane matches, so the row can never apply. Change or remove it."
            for name in ("lapse_days", "lost_cost"):
                key = (name, *(table[column][row] for column in _KEYS))
                if not np.isnan(table[name][row]) and (first := seen.setdefault(key, row)) != row:
                    yield row, f"{table.places[first]} gives {name} for the same lanes. Keep one."

    def applied(self, operations: Operations) -> Operations:
        loads = operations.loads
        backlog = operations.backlog.copy()
        waiting = loads.waiting.copy()
        dropped = loads.dropped.copy()
        for at, (late, _) in _matched(operations).items():
            backlog[:, at] += late - waiting[:, at] - dropped[:, at].sum()
            waiting[:, at] = late
            dropped[:, at] = 0
        return replace(operations, loads=replace(loads, waiting=waiting, dropped=dropped), backlog=backlog)

    def check(self, operations: Operations) -> Iterator[str]:
        return self.check_until(operations, operations.instance.days)

    def check_until(self, operations: Operations, day: int) -> Iterator[str]:
        instance = operations.instance
        loads = operations.loads
        table = instance.tables[self.name]
        lanes = instance.lanes
        for at, (_, unmatched) in _matched(operations).items():
            for first, count in sorted(unmatched.items())[:1]:
                lane = loads.lanes[at]
                names = instance.stations
                route = f"{names[lanes.origin[lane]]} to {names[lanes.destination[lane]]}"
                yield (
                    f"day {first}, {route} ({instance.wagon_types[lanes.wagon_type[lane]]}): "
                    f"{count} loads arrive for orders that have lapsed or are not yet due"
                )
        for share in shares_carried(operations) if day == instance.days else ():
            if share.carried < share.needed:
                yield (
                    f"{share.carried} of {share.ordered} loads are carried, "
                    f"and {table.places[share.row]} asks for {share.needed}"
                )

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        loads = operations.loads
        rates = np.nan_to_num(_term(operations.instance, "lost_cost", loads.lanes))
        return {"lost_cost": (rates, (loads.due - loads.arrived).sum(axis=0))}

    def payers(self, operations: Operations) -> Mapping[str, Ints]:
        return {"lost_cost": operations.instance.lanes.wagon_type[operations.loads.lanes]}

    def promises(self, instance: Instance) -> list[Promise]:
        table = instance.tables[self.name]
        return [
            Promise(
                name="min_carried",
                source=table.places[row],
                share=_share_left(instance, row),
                lanes=_matches(instance, row, np.arange(len(instance.lanes))),
            )
            for row in np.flatnonzero(~np.isnan(table["min_carried"])).tolist()
        ]

    def without_promises(self, table: RuleTable) -> RuleTable:
        has_other_terms = ~(np.isnan(table["lapse_days"]) & np.isnan(table["lost_cost"]))
        for name in ("min_carried", "ordered_before", "carried_before"):
            table = table.with_column(name, np.full(len(table), np.nan))
        return table.only(has_other_terms)

    def report(self, operations: Operations, worths: Worths) -> RuleReport | None:
        """Each min_carried, and what the best plan would gain without it."""
        records = [
            {
                "source": operations.instance.tables[self.name].places[share.row],
                "ordered": share.ordered,
                "needed": share.needed,
                "carried": share.carried,
                "cost": worths.promises.get(share.row),
            }
            for share in shares_carried(operations)
        ]
        if not records:
            return None
        table = FigureTable(
            name="min-carried",
            title="What each min_carried costs",
            columns=[
                FigureColumn("min_carried", [record["source"] for record in records]),
                FigureColumn("Ordered", [record["ordered"] for record in records], "count"),
                FigureColumn("Needed", [record["needed"] for record in records], "count"),
                FigureColumn("Carried", [record["carried"] for record in records], "count"),
                FigureColumn("Costs", [record["cost"] for record in records], "money"),
            ],
            note=f"The cost is how much {worths.measure} the best plan gains when that one row is left out.",
        )
        return RuleReport(heading=OWNERSHIP, order=20, figures={"min_carried": records}, exhibits=[table])

    def open_orders(
        self, instance: Instance, orders: Demand, arrivals: Demand, day: int, usual: Demand
    ) -> Demand:
        """Each load serves the oldest order that has not lapsed, which leaves most for the loads after it."""
        lanes = np.unique(orders.lane)
        lapse = _lapse_days(instance, lanes)
        kept = ~np.isin(usual.lane, lanes[~np.isnan(lapse)])
        rows = np.column_stack([usual.lane, usual.due, usual.wagons])[kept].tolist()
        for lane, days in zip(
            lanes[~np.isnan(lapse)].tolist(), lapse[~np.isnan(lapse)].tolist(), strict=True
        ):
            due = orders.due[orders.lane == lane]
            left = orders.wagons[orders.lane == lane]
            own = arrivals.lane == lane
            for arrives, count in sorted(zip(arrivals.due[own], arrivals.wagons[own], strict=True)):
                open_then = left * ((due <= arrives) & (due + days >= arrives))
                left = left - _oldest(open_then, count)
            rows += [
                [lane, when - day, count] for when, count in zip(due, left, strict=True) if when + days > day
            ]
        return Demand(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        return operations.instance.tables[self.name]


class ShareCarried(NamedTuple):
    """The loads on the lanes of a row with min_carried."""

    row: int
    ordered: int
    needed: int
    carried: int


def shares_carried(operations: Operations) -> Iterator[ShareCarried]:
    loads = operations.loads
    table = operations.instance.tables["service"]
    for row in np.flatnonzero(~np.isnan(table["min_carried"])).tolist():
        own = _matches(operations.instance, row, loads.lanes)
        ordered = int(loads.due[:, own].sum() + np.nan_to_num(table["ordered_before"][row]))
        yield ShareCarried(
            row=row,
            ordered=ordered,
            needed=loads_needed(table["min_carried"][row], ordered),
            carried=int(loads.arrived[:, own].sum() + np.nan_to_num(table["carried_before"][row])),
        )


def loads_needed(share: float, ordered: int) -> int:
    return math.ceil(Fraction(repr(float(share))) * ordered)


def loads_of_row(instance: Instance, row: int, loads: Demand) -> int:
    """Those of `loads` that are on the lanes of a row of the table."""
    return int(loads.wagons[_matches(instance, row, loads.lane)].sum())


def _share_left(instance: Instance, row: int) -> float:
    """Of the horizon's own orders, after what was carried before day 1."""
    table = instance.tables["service"]
    share = float(table["min_carried"][row])
    owed = share * np.nan_to_num(table["ordered_before"][row]) - np.nan_to_num(table["carried_before"][row])
    return float(np.clip(share + owed / max(loads_of_row(instance, row, instance.demand), 1), 0, 1))


def orders_left(instance: Instance, orders: Demand, taken: Demand, planned: Demand, day: int) -> Demand:
    """The orders that are open after `day`, counted from there. `taken` and `planned` are loads by arrival.

    Where orders lapse, the loads that were taken serve the orders that the whole plan gives them. Any other
    choice would make the rest of the plan look better or worse than it was. A load that finds no such order
    serves the oldest that has not lapsed, even if it is not yet due.
    """
    lanes = np.unique(orders.lane)
    has_terms = "service" in instance.tables
    lapses = _lapse_days(instance, lanes) if has_terms else np.full(len(lanes), np.nan)
    left = orders.wagons.copy()
    every = Demand(*np.hstack([[one.lane, one.due, one.wagons] for one in (taken, planned)]))
    for lane, lapse in zip(lanes.tolist(), np.nan_to_num(lapses, nan=np.inf).tolist(), strict=True):
        own = orders.lane == lane
        due = orders.due[own]
        waiting = left[own]
        served = _served(due, waiting, _arrivals_on(every, lane), lapse) if lapse < np.inf else waiting.copy()
        for arrives, count in _arrivals_on(taken, lane):
            is_live = due + lapse >= arrives
            as_planned = _oldest(served * (is_live & (due <= arrives)), count)
            waiting -= as_planned
            waiting -= _oldest(waiting * is_live, count - as_planned.sum())
            served = np.minimum(served - as_planned, waiting)
        left[own] = waiting * (due + lapse > day)
    return Demand(orders.lane, orders.due - day, left)


def _arrivals_on(loads: Demand, lane: int) -> list[tuple[int, int]]:
    own = (loads.lane == lane) & (loads.wagons > 0)
    return sorted(zip(loads.due[own].tolist(), loads.wagons[own].tolist(), strict=True))


def _served(due: Ints, wagons: Ints, arrivals: list[tuple[int, int]], lapse: float) -> Ints:
    """How many of each order are carried when delay is least: the latest orders that the loads can serve."""
    left = wagons.copy()
    for arrives, count in reversed(arrivals):
        left -= _oldest((left * ((due <= arrives) & (due + lapse >= arrives)))[::-1], count)[::-1]
    return wagons - left


def _oldest(wagons: Ints, count: int) -> Ints:
    """The first `count` of `wagons`."""
    return np.clip(count - (wagons.cumsum() - wagons), 0, wagons)


def _matched(operations: Operations) -> dict[int, tuple[Ints, dict[int, int]]]:
    """By the position of each lane whose orders lapse: its late loads by day, and arrivals with no order.

    Going back through the days, orders take the latest arrivals that are left, so the latest orders are
    served and delay is least. A repeating period is gone through twice, to learn what crosses its end.
    """
    instance = operations.instance
    loads = operations.loads
    orders = operations.instance.orders
    found = {}
    days = instance.days
    lapses = _lapse_days(instance, loads.lanes)
    for at in np.flatnonzero(~np.isnan(lapses)).tolist():
        own = orders.lane == loads.lanes[at]
        lapse = int(lapses[at])
        due = dict(zip(orders.due[own].tolist(), orders.wagons[own].tolist(), strict=True))
        late = np.zeros(days, dtype=np.int64)
        arrived = loads.arrived[:, at].tolist()
        # Both count loads by their day of arrival.
        left = dict[int, int]()
        unmatched = dict[int, int]()
        earlier = sorted((day for day in due if day < 1), reverse=True)
        for day in [*range(days * (1 + instance.repeats), 0, -1), *earlier]:
            on = (day - 1) % days + 1 if instance.repeats else day
            if day >= 1 and arrived[on - 1]:
                left[day] = arrived[on - 1]
            wanted = due.get(on, 0)
            waits = []
            for arrives in list(left):
                if arrives > day + lapse:
                    unmatched[(arrives - 1) % days + 1] = left.pop(arrives)
                elif served := min(wanted, left[arrives]):
                    wanted = wanted - served
                    left[arrives] = left[arrives] - served
                    waits.append((arrives, served))
                    if not left[arrives]:
                        del left[arrives]
            for until, count in [*waits, (day + lapse + 1, wanted)] if day <= days else ():
                span = np.arange(max(day, 1), until if instance.repeats else min(until, days + 1))
                late[(span - 1) % days] += count
        unmatched |= {day: count for day, count in left.items() if not instance.repeats or day > lapse}
        found[at] = late, unmatched
    return found


def _lapse_days(instance: Instance, lanes: Ints) -> Floats:
    lapse = _term(instance, "lapse_days", lanes)
    return np.minimum(lapse, instance.days - 1) if instance.repeats else lapse


def _term(instance: Instance, column: str, lanes: Ints) -> Floats:
    """From each lane's most specific row that fills the cell. NaN where none does."""
    table = instance.tables["service"]
    values = np.full(len(lanes), np.nan)
    filled = np.flatnonzero(~np.isnan(table[column])).tolist()
    for row in sorted(filled, key=lambda row: [table[name][row] >= 0 for name in _KEYS]):
        values[_matches(instance, row, lanes)] = table[column][row]
    return values


def _matches(instance: Instance, row: int, lanes: Ints) -> np.ndarray:
    cells = ((instance.tables["service"][name][row], getattr(instance.lanes, name)[lanes]) for name in _KEYS)
    return np.all([(values == cell) | (cell < 0) for cell, values in cells], axis=0)


RULE = Service()
