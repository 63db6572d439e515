"""Wagons that leave for one destination on one day travel in trains, or singly at a price."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..columns import Columns, TrainColumns
from ..instance import Floats, Instance, Ints
from ..operations import Legs, Operations
from ..rule import Rule
from ..rule_report import Bars, DayChart, RuleReport, Sentence, Worths
from ..rule_table import RuleTable, TableColumn
from ..trips import train_rows
from .booked import all_legs, planned_trains

_PRICES = ("cost", "cost_per_km", "single_cost", "single_cost_per_km")


@dataclass(frozen=True, eq=False)
class Departures(Columns):
    """An entry for each day and pair of stations with trains, or with wagons that need them."""

    day: Ints
    origin: Ints
    destination: Ints
    wagons: Ints
    trains: Ints
    fewest: Ints  # wagons in a train
    most: Ints  # 0 where the pair has no rule
    cost: Floats
    single_cost: Floats  # NaN where no wagon may travel singly

    @property
    def single(self) -> Ints:
        return np.maximum(self.wagons - self.trains * self.most, 0)

    def with_trains(self, trains: Ints) -> TrainColumns:
        return TrainColumns(day=self.day, origin=self.origin, destination=self.destination, trains=trains)


class Trains(Rule):
    name = "trains"
    since = 3
    one_of = ("max_wagons",)
    cost_titles: Mapping[str, str] = {"train_cost": "Trains", "single_cost": "Single wagons"}
    loosens_bound = True
    columns = (
        TableColumn(
            "origin", "station", "Empty for any. The most specific row holds, and origin counts first."
        ),
        TableColumn("destination", "station", "Empty for any."),
        TableColumn("min_wagons", "count", "The fewest wagons in a train. Default 1.", least=1),
        TableColumn("max_wagons", "count", "The most. Empty: these pairs need no trains.", least=1),
        TableColumn("cost", "money", "Of running one train, on top of its wagons' trip costs."),
        TableColumn("cost_per_km", "money", "The same for each kilometre. Needs links."),
        TableColumn(
            "single_cost", "money", "For a wagon outside a train. With both empty, none may travel so."
        ),
        TableColumn("single_cost_per_km", "money", "The same for each kilometre. Needs links."),
    )
    plan_table = "trains"
    plan_columns = (
        TableColumn("day", "day", "The day of departure.", True),
        TableColumn("origin", "station", "Where the trains start.", True),
        TableColumn("destination", "station", "Where they end.", True),
        TableColumn("trains", "count", "How many leave.", True),
    )

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        lanes = instance.lanes
        stations = len(instance.stations)
        origin, destination = np.divmod(np.unique(lanes.origin * stations + lanes.destination), stations)
        joined = np.zeros((stations + 1, stations + 1), dtype=bool)  # the last of each stands for any
        joined[origin, destination] = joined[origin, -1] = joined[-1, destination] = joined[-1, -1] = True
        ends = np.column_stack([table["origin"], table["destination"]])
        for row in np.flatnonzero(~joined[*ends.T]).tolist():
            yield row, "no lane runs there, so the row can never apply. Change or remove it."
        for row in np.flatnonzero((ends[1:] == ends[:-1]).all(axis=1)).tolist():
            yield row + 1, f"it is for the same stations as {table.places[row]}. Keep one."
        for row in np.flatnonzero(table["min_wagons"] > table["max_wagons"]).tolist():
            yield row, "min_wagons is above max_wagons. Change one."
        by_km = ((table["cost_per_km"] > 0) | (table["single_cost_per_km"] > 0)) & (table["max_wagons"] > 0)
        if instance.links is None:
            yield from (
                (row, "a cost per km needs the table links.") for row in np.flatnonzero(by_km).tolist()
            )
            return
        rows = train_rows(instance, origin, destination)
        lacking = np.append(by_km, False)[rows] & np.isinf(instance.links.km_between(origin, destination))
        for row, at in zip(*np.unique(rows[lacking], return_index=True), strict=True):
            pair = _pair(instance, origin[lacking][at], destination[lacking][at])
            yield row, f"a cost per km needs a way over the links, and there is none from {pair}."

    def warnings(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables[self.name]
        given = np.any([table[name] > 0 for name in ("min_wagons", *_PRICES)], axis=0)
        for row in np.flatnonzero(given & np.isnan(table["max_wagons"])).tolist():
            yield row, "max_wagons is empty, so these pairs need no trains and the row's figures are not used"

    def default_rows(self, operations: Operations) -> Ints:
        """The cheapest number of trains, and the smallest on a tie.

        The cost is convex in the number of trains, so only three numbers need trying: none, the full
        trains, and enough for every wagon.
        """
        found = departures(operations)
        full = found.wagons // found.most
        needed = -(-found.wagons // found.most)
        options = np.minimum([0 * full, full, needed], found.wagons // found.fewest)
        single = np.maximum(found.wagons - options * found.most, 0)
        costs = options * found.cost + single * np.nan_to_num(found.single_cost)
        cheapest = (costs <= costs.min(axis=0) * (1 + 1e-12)).argmax(axis=0)
        trains = np.where(np.isnan(found.single_cost), needed, np.choose(cheapest, options))
        return found.with_trains(trains).rows

    def cut_to_moves(self, operations: Operations) -> Ints:
        found = departures(operations)
        trains = np.minimum(found.trains, found.wagons // found.fewest)
        return found.with_trains(trains).rows[trains > 0]

    def check(self, operations: Operations) -> Iterator[str]:
        return self.check_until(operations, operations.instance.days + 1)

    def check_until(self, operations: Operations, day: int) -> Iterator[str]:
        instance = operations.instance
        found = departures(operations)
        too_few = found.trains * found.fewest > found.wagons
        stranded = np.isnan(found.single_cost) & (found.single > 0)
        broken = (found.day > instance.days) | (found.most == 0) | too_few | stranded
        for at in np.flatnonzero(broken & (found.day <= day)):
            trains = "1 train" if found.trains[at] == 1 else f"{found.trains[at]} trains"
            cause = f"{found.wagons[at]} wagons leave in {trains}, and a train "
            if found.day[at] > instance.days:
                cause = f"the horizon has only {instance.days} days"
            elif found.most[at] == 0:
                cause = f"the plan has {trains}, but the table trains has no rule for them"
            elif too_few[at]:
                cause += f"needs at least {found.fewest[at]}"
            else:
                cause += f"takes at most {found.most[at]}. No wagon may travel singly"
            yield f"day {found.day[at]}, {_pair(instance, found.origin[at], found.destination[at])}: {cause}"

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        found = departures(operations)
        return {
            "train_cost": (found.cost, found.trains),
            "single_cost": (np.nan_to_num(found.single_cost), found.single),
        }

    def output_tables(self, operations: Operations) -> Mapping[str, Mapping[str, np.ndarray]]:
        found = departures(operations)
        columns = {
            name: getattr(found, name)
            for name in ("day", "origin", "destination", "trains", "wagons", "single")
        }
        return {self.name: columns | {"places": found.trains * found.most}}

    def report(self, operations: Operations, worths: Worths) -> RuleReport:
        days = operations.instance.days
        found = departures(operations)

        def by_day(counts: Ints) -> Ints:
            return np.bincount(found.day - 1, counts, days).astype(np.int64)

        trains = by_day(found.trains)
        in_trains = by_day(found.wagons - found.single)
        places = by_day(found.trains * found.most)
        single = by_day(found.single)
        figures: dict[str, Any] = {
            "trains": int(trains.sum()),
            "train_fill": float(in_trains.sum() / places.sum()) if places.any() else None,
            "single_share": float(single.sum() / found.wagons.sum()) if found.wagons.any() else None,
            "trains_by_day": [
                {
                    "day": day + 1,
                    "trains": int(trains[day]),
                    "in_trains": int(in_trains[day]),
                    "places": int(places[day]),
                    "single": int(single[day]),
                }
                for day in range(days)
            ],
        }
        runs = "It runs {trains:counted train}"
        if places.any():
            runs += ", {train_fill:share} full"
        sentence = Sentence(
            runs + ", and {single_share:share} of the wagons that need one travel singly.", figures
        )
        wagons = [
            Bars("In trains", in_trains),
            Bars("Free places", places - in_trains, "spare"),
            Bars("Singly", single, "warning"),
        ]
        return RuleReport(
            heading="Trains",
            order=30,
            figures=figures,
            records={"departures": self.output_tables(operations)[self.name]},
            sentences=[sentence] if found.wagons.any() else [],
            exhibits=[
                DayChart(
                    "trains-by-day", "Trains that leave", "Trains", [Bars("Trains", trains)], size="half"
                ),
                DayChart("train-fill", "How full they are", "Wagons", wagons, size="half"),
            ],
        )

    def timetable(self, operations: Operations) -> Mapping[str, list[list[Any]]]:
        """A row for each departure, which arrives when its last wagons do."""
        found = departures(operations)
        legs = _legs_in_horizon(operations)
        leaving = defaultdict[tuple[int, ...], list[int]](list)
        for at, key in enumerate(np.column_stack([legs.departs, legs.origin, legs.destination]).tolist()):
            leaving[tuple(key)].append(at)
        arrives = legs.arrives.tolist()
        wagon_type = legs.wagon_type.tolist()
        loads = (legs.wagons * legs.is_loaded).tolist()
        rows = []
        columns = (found.day, found.origin, found.destination, found.trains, found.wagons, found.single)
        for day, origin, destination, trains, wagons, single in np.column_stack(columns).tolist():
            own = leaving[day, origin, destination]
            last = max(arrives[at] for at in own)
            types = sorted({wagon_type[at] for at in own})
            loaded = sum(loads[at] for at in own)
            rows.append([day, last, origin, destination, types, trains, loaded, wagons - loaded, single])
        return {"trains": rows}

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        return operations.instance.tables[self.name]


def departures(operations: Operations) -> Departures:
    """In order of day, origin and destination."""
    instance = operations.instance
    table = instance.tables["trains"]
    legs = _legs_in_horizon(operations)
    listed = planned_trains(operations)
    leg_keys = np.column_stack([legs.departs, legs.origin, legs.destination])
    keys, position = np.unique(np.vstack([leg_keys, listed.keys]), axis=0, return_inverse=True)
    day, origin, destination = keys.T
    row = train_rows(instance, origin, destination)
    cells = {name: np.append(table[name], np.nan)[row] for name in ("min_wagons", "max_wagons", *_PRICES)}
    km = np.zeros(len(keys)) if instance.links is None else instance.links.km_between(origin, destination)

    def price(name: str) -> Floats:
        # 3 km at 0.1 is 0.3, not 0.30000000000000004.
        by_km = np.round(np.nan_to_num(cells[f"{name}_per_km"]) * np.nan_to_num(km, posinf=0), 6)
        return np.nan_to_num(cells[name]) + by_km

    no_singles = np.isnan(cells["single_cost"]) & np.isnan(cells["single_cost_per_km"])
    found = Departures(
        day=day,
        origin=origin,
        destination=destination,
        wagons=np.bincount(position[: len(legs)], legs.wagons, len(keys)).astype(np.int64),
        trains=np.bincount(position[len(legs) :], listed.trains, len(keys)).astype(np.int64),
        fewest=np.nan_to_num(cells["min_wagons"], nan=1).astype(np.int64),
        most=np.nan_to_num(cells["max_wagons"]).astype(np.int64),
        cost=price("cost"),
        single_cost=np.where(no_singles, np.nan, price("single_cost")),
    )
    return found[((found.most > 0) & (found.wagons > 0)) | (found.trains > 0)]


def fitted_trains(operations: Operations) -> Ints:
    """The plan's trains, changed as little as its edited moves need. A short train still runs."""
    found = departures(operations)
    needed = -(-found.wagons // np.maximum(found.most, 1))
    are_too_many = found.trains * found.fewest > found.wagons
    are_too_few = np.isnan(found.single_cost) & (found.single > 0)
    trains = np.select([are_too_few, are_too_many], [needed, np.minimum(found.trains, needed)], found.trains)
    return found.with_trains(trains).rows[trains > 0]


def _legs_in_horizon(operations: Operations) -> Legs:
    """Those that leave within it. In a repeating period, one that leaves later is moved back by periods."""
    days = operations.instance.days
    legs = all_legs(operations)
    if operations.instance.repeats:
        shift = (legs.departs - 1) // days * days
        return replace(
            legs, taken=legs.taken - shift, departs=legs.departs - shift, arrives=legs.arrives - shift
        )
    return legs[(legs.departs >= 1) & (legs.departs <= days)]


def _pair(instance: Instance, origin: int, destination: int) -> str:
    return f"{instance.stations[origin]} to {instance.stations[destination]}"


RULE = Trains()
