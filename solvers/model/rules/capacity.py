"""A row for each limit on each of its days.

A counter is something that is counted each day, such as the tank wagons loaded at one station. Several rows
of the table may limit the same counter.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from ..lanes import lanes_between
from ..programme import Programme
from ..rule import ModelRule

_NOISE = 1e-3  # of what a load earns


class Uses(NamedTuple):
    """Trip `trip` adds to `counter`, `wait` days after its own day."""

    trip: Ints
    counter: Ints
    wait: Ints


class DailyLimits:
    """The arrays `row`, `counter`, `day`, `allowed` and `price` have an entry for each limit on each day.

    They are in order of counter and day. `allowed` is what booked trips have left, and `price` is infinite
    where the limit may never be passed.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        days = np.arange(1, instance.days + 1)
        self.counters: dict[tuple[str, str, int, int, int], int] = {}  # by unit, limit, station, to and type
        table = instance.tables.get("capacity")
        parts = [np.zeros((5, 0))]
        for row in range(len(table)) if table else ():
            assert table is not None
            limit, station, to, wagon_type, first, last, wagons, trains, price = (
                values[row].item() for values in table.columns.values()
            )
            held = days[~((days < first) & (days > last) if first > last else (days < first) | (days > last))]
            for unit, most in (("wagons", wagons), ("trains", trains)):
                if not np.isnan(most):
                    counter = self.counters.setdefault(
                        (unit, limit, station, to, wagon_type), len(self.counters)
                    )
                    parts.append(
                        np.stack(
                            np.broadcast_arrays(row, counter, held, most, np.nan_to_num(price, nan=np.inf))
                        )
                    )
        entries = np.hstack(parts)
        entries = entries[:, np.lexsort(entries[[0, 2, 1]])]
        self.row, self.counter, self.day, self.allowed = entries[:4].astype(np.int64)
        self.price: Floats = entries[4]
        self.counts_trains = np.array([unit == "trains" for unit, *_ in self.counters], dtype=bool)[
            self.counter
        ]
        self._slots = self.counter * (instance.days + 1) + self.day
        self.allowed = np.maximum(self.allowed - self._booked(), 0)

    def __len__(self) -> int:
        return len(self.row)

    def uses_of_wagons(self, lanes: Ints, loaded: bool) -> Uses:
        """For a wagon on each of `lanes`, from the day of its move."""
        every = self._instance.lanes
        origin = every.origin[lanes]
        destination = every.destination[lanes]
        wagon_type = every.wagon_type[lanes]
        loading = self._instance.handling_days[0, wagon_type] * loaded
        parts = [self._on_the_way("wagons", origin, destination, wagon_type, loading)]
        if loaded:
            trip = np.arange(len(lanes))
            parts.append(self._matching("wagons", "loading", trip, origin, -1, wagon_type, 0))
            arrival = loading + every.travel_days[lanes]
            parts.append(self._matching("wagons", "unloading", trip, destination, -1, wagon_type, arrival))
        return _joined(parts)

    def uses_of_trains(self, origin: Ints, destination: Ints) -> Uses:
        return self._on_the_way("trains", origin, destination, np.full(len(origin), -1), 0 * origin)

    def uses_of_standing(self, places: Ints) -> Uses:
        wagon_type, station = np.divmod(places, len(self._instance.stations))
        return self._matching("wagons", "standing", np.arange(len(places)), station, -1, wagon_type, 0)

    def entries(self, uses: Uses, trip: Ints, day: Ints) -> tuple[Ints, Ints]:
        """For trips that start on these days: positions among them, and the limits that each counts for."""
        order = np.argsort(uses.trip, kind="stable")
        position, use = matches(uses.trip[order], trip)
        days = self._instance.days
        when = day[position] + uses.wait[order][use]
        when = (
            (when - 1) % days + 1 if self._instance.repeats else np.where((when < 1) | (when > days), 0, when)
        )
        at, limit = matches(self._slots, uses.counter[order][use] * (days + 1) + when)
        return position[at], limit

    def _on_the_way(self, unit: str, origin: Ints, destination: Ints, wagon_type: Ints, wait: Ints) -> Uses:
        instance = self._instance
        parts = [self._matching(unit, "lane", np.arange(len(origin)), origin, destination, wagon_type, wait)]
        if instance.links and any(key[0] == unit and key[1].startswith("link") for key in self.counters):
            for trip, start, end, days in instance.links.ways(origin, destination, instance.stations):
                for limit, ends in (
                    ("link", (start, end)),
                    ("link", (end, start)),
                    ("link_one_way", (start, end)),
                ):
                    parts.append(
                        self._matching(unit, limit, trip, *ends, wagon_type[trip], wait[trip] + days)
                    )
        return _joined(parts)

    def _matching(
        self,
        unit: str,
        limit: str,
        trip: Ints,
        station: Ints,
        to: Ints | int,
        wagon_type: Ints,
        wait: Ints | int,
    ) -> Uses:
        own = [(*key[2:], counter) for key, counter in self.counters.items() if key[:2] == (unit, limit)]
        here, there, only, counter = np.array(sorted(own), dtype=np.int64).reshape(-1, 4).T
        width = len(self._instance.stations) + 1
        position, found = matches(here * width + there, station * width + to)
        fits = (only[found] < 0) | (only[found] == wagon_type[position])
        return Uses(
            trip[position[fits]], counter[found[fits]], np.broadcast_to(wait, trip.shape)[position[fits]]
        )

    def _booked(self) -> Ints:
        instance = self._instance
        booked = np.zeros(len(self), dtype=np.int64)
        if ends := instance.tables.get("end_wagons"):  # those that wait for a day have left by then
            places = ends["wagon_type"] * len(instance.stations) + ends["station"]
            days = np.nan_to_num(ends["day"]).astype(np.int64)
            row, limit = self.entries(self.uses_of_standing(places), np.arange(len(ends)), days)
            np.subtract.at(booked, limit, ends["wagons"][row].astype(np.int64))
        if (table := instance.tables.get("booked")) is None:
            return booked
        origin = table["origin"]
        destination = table["destination"]
        wagon_type = table["wagon_type"]
        lanes = lanes_between(instance, origin, destination, np.maximum(wagon_type, 0))
        departs = table["departs"].astype(np.int64)
        for name, uses, day in (
            ("loaded", self.uses_of_wagons(lanes, True), departs - instance.handling_days[0, wagon_type]),
            ("empty", self.uses_of_wagons(lanes, False), departs),
            ("trains", self.uses_of_trains(origin, destination), departs),
        ):
            loading = [counter for key, counter in self.counters.items() if key[1] == "loading"]
            later = Uses(*(column[~np.isin(uses.counter, loading)] for column in uses))
            row, limit = self.entries(later, np.arange(len(table)), day)
            when = self.day[limit]
            counts = ~((when < table["counts_from"][row]) | (when > table["counts_until"][row]))
            np.add.at(booked, limit, np.nan_to_num(table[name][row]).astype(np.int64) * counts)
        return booked


def matches(known: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every two positions, in `wanted` and in the sorted `known`, whose values are equal."""
    first = np.searchsorted(known, wanted)
    counts = np.searchsorted(known, wanted, "right") - first
    position = np.arange(len(wanted)).repeat(counts)
    return position, np.arange(len(position)) - (counts.cumsum() - counts - first)[position]


def _joined(parts: list[Uses]) -> Uses:
    return Uses(*map(np.concatenate, zip(*parts, strict=True)))


class CapacityRows(ModelRule):
    order = 1  # it counts the columns of trains

    def add_to(self, programme: Programme) -> None:
        limits = DailyLimits(programme.instance)
        every = np.arange(programme.columns)
        keys = np.column_stack([limits.row + 1, limits.counts_trains + 1, limits.day])
        rows = programme.add_rows(
            "capacity", keys, upper=limits.allowed, excess_cost=limits.price, source=("capacity", limits.row)
        )
        idle = every[programme.idle]
        counted = [
            (
                idle,
                limits.uses_of_standing(programme.network.places),
                programme.subject[idle],
                programme.day[idle],
            )
        ]
        for trips, loaded in ((every[programme.loaded], True), (every[programme.empty], False)):
            lanes, position = np.unique(programme.subject[trips], return_inverse=True)
            counted.append((trips, limits.uses_of_wagons(lanes, loaded), position, programme.day[trips]))
        if trains := programme.column_blocks.get("trains"):
            pairs, position = np.unique(trains.keys[:, 1:] - 1, axis=0, return_inverse=True)
            counted.append((trains.indices, limits.uses_of_trains(*pairs.T), position, trains.keys[:, 0]))
        for columns, uses, trip, day in counted:
            position, limit = limits.entries(uses, trip, day)
            programme.entries.add(rows[limit], columns[position])

    def couples_types(self, instance: Instance) -> bool:
        return bool((instance.tables["capacity"]["wagon_type"] < 0).any())


def limit_worths(programme: Programme, duals: Floats) -> dict[tuple[int, str], float]:
    """The sum of each limit's duals over its days, by the table's row and the unit.

    A solver that stops short of the optimum leaves a little dual on every row, which counts as none.
    """
    worths: dict[tuple[int, str], float] = {}
    if block := programme.row_blocks.get("capacity"):
        margins = programme.goal.profit_weight * np.abs(programme.money[programme.loaded])
        load = float(np.median(margins)) if len(margins) else 0.0
        duals = duals * (duals > _NOISE * (load + programme.goal.delay_price))
        for (row, unit, _), dual in zip(block.keys.tolist(), duals[block.span].tolist(), strict=True):
            key = row - 1, ("wagons", "trains")[unit - 1]
            worths[key] = worths.get(key, 0.0) + dual
    return worths


RULE = CapacityRows()
