"""Wagons can be hired at a station, and handed back there once their least days are over."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..columns import HireColumns
from ..instance import Floats, Instance, Ints
from ..operations import Operations
from ..plan import Plan
from ..rule import Rule
from ..rule_report import OWNERSHIP, Bars, DayChart, RuleReport, Worths
from ..rule_table import RuleTable, TableColumn
from .on_hire import lots_on_hire


class Hire(Rule):
    name = "hire"
    since = 3
    adds_wagons = True
    plan_table = "hires"
    columns = (
        TableColumn("station", "station", "Where wagons can be hired and handed back.", True),
        TableColumn("wagon_type", "wagon_type", "One offer for each station and type.", True),
        TableColumn("cost_per_day", "money", "For one wagon.", True),
        TableColumn("min_days", "count", "The fewest days of a hire. Default 1.", least=1),
        TableColumn("fee", "money", "Once for each wagon hired."),
        TableColumn("max_wagons", "count", "The most on hire at once. Empty: no limit."),
    )
    plan_columns = (
        TableColumn("day", "day", "The morning.", True),
        TableColumn("station", "station", "Where.", True),
        TableColumn("wagon_type", "wagon_type", "Their type.", True),
        TableColumn("hired", "count", "Wagons that can be taken from this day."),
        TableColumn("returned", "count", "Wagons that are handed back. The day is not paid for."),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        for row in np.flatnonzero(
            (np.diff(table["station"]) == 0) & (np.diff(table["wagon_type"]) == 0)
        ).tolist():
            yield row + 1, f"it is for the same station and wagon type as {table.places[row]}. Keep one."

    def applied(self, operations: Operations) -> Operations:
        hired, returned = _by_morning(operations)
        more = (hired - returned).cumsum(axis=0)
        lots = lots_on_hire(operations.instance)
        out = more.copy()
        np.add.at(out.transpose(1, 2, 0), (lots.wagon_type, lots.station), lots.wagons[:, None])
        stocks = {"idle": operations.idle + more[:-1], "last_stock": operations.last_stock + more[-1]}
        return replace(operations, hired=out[:-1], **stocks)

    def check(self, operations: Operations) -> Iterator[str]:
        instance = operations.instance
        hired, returned = _by_morning(operations)
        table = instance.tables[self.name]
        days = instance.days
        lots = lots_on_hire(instance)
        assert operations.hired is not None
        offered = np.zeros(instance.shape, dtype=bool)
        least = np.ones(instance.shape, dtype=int)
        most = np.full(instance.shape, np.inf)
        at = table["wagon_type"], table["station"]
        offered[at] = True
        least[at] = np.nan_to_num(table["min_days"], nan=1)
        most[at] = np.nan_to_num(table["max_wagons"], nan=np.inf)
        due_back = np.zeros((days + 2, *instance.shape), dtype=np.int64)
        day, k, i = np.nonzero(hired)
        np.add.at(due_back, (np.minimum(day + least[k, i], days + 1), k, i), hired[day, k, i])
        np.add.at(
            due_back, (np.minimum(lots.paid_until, days + 1), lots.wagon_type, lots.station), lots.wagons
        )
        after_the_end = (np.arange(days + 1) == days)[:, None, None]
        for broken, cause in (
            ((hired + returned > 0) & ~offered, "the table hire has no such offer"),
            (
                (hired + returned * (not instance.repeats) > 0) & after_the_end,
                f"the horizon has only {days} days",
            ),
            (
                (returned > 0) & ((returned - due_back[:-1]).cumsum(axis=0) > 0),
                "more wagons are handed back than have been on hire for min_days",
            ),
            ((hired[:-1] > 0) & (operations.hired > most), "more wagons are on hire than max_wagons allows"),
            (
                after_the_end & instance.repeats & ((hired - returned).sum(axis=0) > 0),
                "wagons are still on hire as the period repeats",
            ),
        ):
            for day, k, i in np.argwhere(broken):
                yield f"day {day + 1}, {instance.stations[i]} ({instance.wagon_types[k]}): {cause}"

    def impossible_until(self, operations: Operations, day: int) -> Iterator[str]:
        instance = operations.instance
        hired, returned = _by_morning(operations)
        table = instance.tables[self.name]
        assert operations.hired is not None
        offered = np.zeros(instance.shape, dtype=bool)
        offered[table["wagon_type"], table["station"]] = True
        for broken, cause in (
            ((hired + returned > 0) & ~offered, "the table hire has no such offer"),
            ((operations.hired < 0) & (returned[:-1] > 0), "more wagons are handed back than are on hire"),
        ):
            for when, k, i in np.argwhere(broken[:day]):
                yield f"day {when + 1}, {instance.stations[i]} ({instance.wagon_types[k]}): {cause}"

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        instance = operations.instance
        hired, _ = _by_morning(operations)
        table = instance.tables[self.name]
        days = instance.days
        lots = lots_on_hire(instance)
        assert operations.hired is not None
        at = (table["wagon_type"], table["station"])
        paid = operations.hired.sum(axis=0)
        np.subtract.at(paid, (lots.wagon_type, lots.station), lots.wagons * np.minimum(lots.paid_until, days))
        past_the_end = (
            np.arange(days + 1)[:, None] + np.nan_to_num(table["min_days"], nan=1).astype(np.int64) - days
        )
        wagon_days = paid[at] + (hired[:, *at] * np.maximum(past_the_end, 0)).sum(axis=0)
        rates = np.append(table["cost_per_day"], np.nan_to_num(table["fee"]))
        return {"hire_cost": (rates, np.append(wagon_days, hired.sum(axis=0)[at]))}

    def payers(self, operations: Operations) -> Mapping[str, Ints]:
        wagon_type = operations.instance.tables[self.name]["wagon_type"]
        return {"hire_cost": np.tile(wagon_type, 2)}  # each offer's days, and then its fees

    def report(self, operations: Operations, worths: Worths) -> RuleReport:
        instance = operations.instance
        assert operations.hired is not None
        on_hire = operations.hired.sum(axis=2)
        bars = [
            Bars("Owned, in service", np.full(instance.days, operations.wagons.sum())),
            Bars("On hire", on_hire.sum(axis=1), "second"),
        ]
        most = dict(zip(instance.wagon_types, on_hire.max(axis=0).tolist(), strict=True))
        return RuleReport(
            heading=OWNERSHIP,
            order=10,
            figures={"most_on_hire": most},
            exhibits=[DayChart("owned-and-hired", "Owned and hired wagons", "Wagons", bars)],
        )

    def timetable(self, operations: Operations) -> Mapping[str, list[list[int]]]:
        return {"hires": operations.tables["hires"].tolist()}

    def output_tables(self, operations: Operations) -> Mapping[str, Mapping[str, np.ndarray]]:
        hired, returned = _by_morning(operations)
        at = day, wagon_type, station = np.nonzero(hired + returned)
        hires = HireColumns(
            day=day + 1, station=station, wagon_type=wagon_type, hired=hired[at], returned=returned[at]
        )
        return {"hires": vars(hires)}

    def wagons_added(self, operations: Operations, day: int) -> Ints:
        """Those that were out on day 1 are in the plan's fleet already."""
        hired, returned = _by_morning(operations)
        return (hired - returned)[:day].sum(axis=0)

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        return operations.instance.tables[self.name]


def with_net_hires(plan: Plan) -> Plan:
    """Where a plan hires and hands back at one place on one morning, it keeps the wagons that it has.

    That breaks no rule and costs no more. A plan with no such morning is returned as it is.
    """
    if "hires" not in plan.tables:
        return plan
    hires = HireColumns.of(plan.tables["hires"])
    mornings, position = np.unique(hires.rows[:, :3], axis=0, return_inverse=True)
    hired = np.bincount(position, hires.hired, len(mornings)).astype(np.int64)
    returned = np.bincount(position, hires.returned, len(mornings)).astype(np.int64)
    kept = np.minimum(hired, returned)
    if not kept.any():
        return plan
    rows = np.column_stack([mornings, hired - kept, returned - kept])[hired != returned]
    return replace(plan, tables={**plan.tables, "hires": rows})


def _by_morning(operations: Operations) -> tuple[Ints, Ints]:
    """The wagons hired and handed back, by type and station, up to the morning after the last day."""
    instance = operations.instance
    hires = HireColumns.of(operations.tables["hires"])
    hired, returned = np.zeros((2, instance.days + 1, *instance.shape), dtype=np.int64)
    at = (hires.day - 1, hires.wagon_type, hires.station)
    np.add.at(hired, at, hires.hired)
    np.add.at(returned, at, hires.returned)
    return hired, returned


RULE = Hire()
