"""Where the wagons should be when the horizon ends. `advance` writes this table.

News may put that out of reach, so a plan that falls short is still valid. `solve` comes as near as it can.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..instance import Floats, Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_report import FigureColumn, FigureTable, RuleReport, Sentence, Worths
from ..rule_table import RuleTable, TableColumn

_MOST_IN_THE_TERMINAL = 5


class EndWagons(Rule):
    name = "end_wagons"
    since = 4
    cost_titles: Mapping[str, str] = {"short_cost": "Wagons out of place"}
    columns = (
        TableColumn("station", "station", "Written by advance: where wagons should end.", True),
        TableColumn("wagon_type", "wagon_type", "Their type.", True),
        TableColumn("wagons", "count", "At least this many, with those that are bound for it.", True),
        TableColumn("day", "day", "Empty for the end. Else they stand idle on this day, for later trips."),
        TableColumn("on_hire", "count", "How many may still be on hire at the end. A type's rows add up."),
        TableColumn("short_cost", "money", "For each wagon that is missing. Empty: as few as possible."),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        seen = dict[tuple[float, ...], int]()
        places = zip(table["station"], table["wagon_type"], np.nan_to_num(table["day"]), strict=True)
        for row, place in enumerate(places):
            if instance.ends_as_it_starts:
                yield row, "with as_start or a repeating period, the wagons end where they began. Remove it."
            elif table["day"][row] < 1:
                yield row, "its day is before day 1. Change or remove it."
            elif (first := seen.setdefault(place, row)) != row:
                yield row, f"{table.places[first]} is for the same station, wagon type and day. Keep one."

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        table = operations.instance.tables[self.name]
        if np.isnan(table["short_cost"]).all():
            return {}
        rates = np.nan_to_num(table["short_cost"])
        by_type = np.zeros(len(operations.wagons))
        np.maximum.at(by_type, table["wagon_type"], rates)
        return {
            "short_cost": (np.append(rates, by_type), np.append(missing(operations), still_hired(operations)))
        }

    def report(self, operations: Operations, worths: Worths) -> RuleReport:
        instance = operations.instance
        table = instance.tables[self.name]
        short = missing(operations)
        rows = np.flatnonzero(short)
        figures = {"out_of_place": out_of_place(operations)}
        if not figures["out_of_place"]:
            kept = Sentence("The wagons end where they must, as the table end_wagons asks.", {})
            return RuleReport(heading="Where the wagons end", order=5, figures=figures, sentences=[kept])
        sentence = Sentence(
            "The wagons could not all be brought to where they must end. The plan is the nearest that was "
            "found, and falls {out_of_place:counted wagon} short of the table end_wagons."
            if np.isnan(table["short_cost"]).all()
            else "The plan falls {out_of_place:counted wagon} short of the table end_wagons.",
            figures,
        )
        hired = still_hired(operations)
        types = np.flatnonzero(hired)
        when = ["the end" if np.isnan(day) else f"day {day:.0f}" for day in table["day"][rows]]
        shortfalls = FigureTable(
            name="out-of-place",
            title="Wagons that are not where they must be",
            columns=[
                FigureColumn(
                    "Where",
                    [instance.stations[i] for i in table["station"][rows]] + ["handed back"] * len(types),
                ),
                FigureColumn(
                    "Wagon type", [instance.wagon_types[k] for k in (*table["wagon_type"][rows], *types)]
                ),
                FigureColumn("When", when + ["the end"] * len(types)),
                FigureColumn("Missing", [*short[rows].tolist(), *hired[types].tolist()], "count"),
            ],
            rows_in_terminal=_MOST_IN_THE_TERMINAL,
        )
        return RuleReport(
            heading="Where the wagons end",
            order=5,
            figures=figures,
            sentences=[sentence],
            exhibits=[shortfalls],
        )

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """A longer horizon has time for the trips that wagons were waiting for, so only its end is fixed."""
        table = operations.instance.tables[self.name]
        is_longer = day + days > operations.instance.days
        table = table.with_column("day", table["day"] - day)
        return table.only(np.isnan(table["day"]) | ((table["day"] >= 1) & (not is_longer)))


def missing(operations: Operations) -> Ints:
    """By row of the table."""
    table = operations.instance.tables["end_wagons"]
    place = (table["wagon_type"], table["station"])
    day = np.nan_to_num(table["day"], nan=0).astype(np.int64)
    standing = standing_by_day(operations, int(day.max()))
    there = np.where(day == 0, operations.last_stock[place], standing[day - 1, *place])
    return np.maximum(table["wagons"].astype(np.int64) - there, 0)


def standing_by_day(operations: Operations, last: int) -> Ints:
    """The idle wagons of each day, up to day `last` if that is later. After the horizon none leaves."""
    instance = operations.instance
    move = operations.move_columns
    trips = operations.trips
    later = []
    for day in range(instance.days + 1, last + 1):
        standing = operations.last_stock.copy()
        np.subtract.at(
            standing, (move.wagon_type, move.destination), (trips.wagons * (trips.ends >= day)).sum(1)
        )
        if moving := instance.under_way:
            np.subtract.at(
                standing, (moving.wagon_type, moving.station), moving.wagons * (moving.arrives >= day)
            )
        later.append(standing[None])
    return np.concatenate([operations.idle, *later])


def still_hired(operations: Operations) -> Ints:
    """By type, the wagons that are on hire at the end and should not be. A type with no row has no limit."""
    table = operations.instance.tables["end_wagons"]
    types = np.arange(len(operations.wagons))
    if operations.hired is None:
        return np.zeros_like(types)
    allowed = np.bincount(table["wagon_type"], np.nan_to_num(table["on_hire"]), len(types)).astype(np.int64)
    return np.maximum(operations.hired[-1].sum(axis=1) - allowed, 0) * np.isin(types, table["wagon_type"])


def out_of_place(operations: Operations) -> int:
    """The wagons by which a plan falls short. A place with rows for several days counts once."""
    table = operations.instance.tables.get("end_wagons")
    if not table:
        return 0
    by_place = np.zeros(operations.instance.shape, dtype=np.int64)
    np.maximum.at(by_place, (table["wagon_type"], table["station"]), missing(operations))
    return int(by_place.sum() + still_hired(operations).sum())


def reserved_wagons(instance: Instance, station: int, wagon_type: int) -> Ints:
    """By day, those that wait at a station for trips past the end. A `wagon_type` of −1 is all types."""
    if not (table := instance.tables.get("end_wagons")):
        return np.zeros(instance.days, dtype=np.int64)
    own = (table["station"] == station) & ((table["wagon_type"] == wagon_type) | (wagon_type < 0))
    own &= table["day"] <= instance.days
    day = table["day"][own].astype(np.int64)
    return np.bincount(day - 1, table["wagons"][own], instance.days).astype(np.int64)


RULE = EndWagons()
