"""What a policy's moves have booked of trains and capacity, and how much more of a morning's moves fits.

The moves so far must always make a valid plan by themselves, so a departure is valid once it is booked.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..model.rules.capacity import DailyLimits
from ..model.rules.trains import TrainTerms
from ..problem.columns import Columns, TrainColumns
from ..problem.instance import Floats, Instance, Ints

Departure = tuple[int, int]  # a day, and a pair of `TrainTerms` or −1


@dataclass(frozen=True, eq=False)
class BookedColumns(Columns):
    """`Morning.booked`."""

    day: Ints
    origin: Ints
    destination: Ints
    wagons: Ints
    trains: Ints


def needs_bookings(forecast: Instance) -> bool:
    return bool(forecast.tables.keys() & {"trains", "capacity", "booked"})


@lru_cache(maxsize=4)
def _terms_of(forecast: Instance) -> tuple[TrainTerms, DailyLimits]:
    return TrainTerms(forecast), DailyLimits(forecast)


class Bookings:
    """`refusals` says why moves were cut."""

    def __init__(self, forecast: Instance) -> None:
        self._forecast = forecast
        self._terms, self._limits = _terms_of(forecast)
        self._left = self._limits.allowed.copy()
        self._wagons = defaultdict[Departure, int](int)
        self._trains = defaultdict[Departure, int](int)
        self.refusals: list[str] = []
        for pair, day, wagons in np.transpose(self._terms.booked()).tolist():
            self._wagons[day, pair] += wagons
        for departure in list(self._wagons):
            self._run_trains(departure, needed_only=False)

    @classmethod
    def as_shown(
        cls, forecast: Instance, wagons_left: Floats, trains_left: Floats, booked: Ints
    ) -> "Bookings":
        bookings = cls(forecast)
        limits = bookings._limits
        departures = BookedColumns.of(booked)
        pairs = bookings._terms.pair_of(departures.origin, departures.destination)
        at = limits.day, limits.row
        bookings._left = np.where(limits.counts_trains, trains_left[at], wagons_left[at]).astype(np.int64)
        keys = list(zip(departures.day.tolist(), pairs.tolist(), strict=True))
        bookings._wagons.update(zip(keys, departures.wagons.tolist(), strict=True))
        bookings._trains.update(zip(keys, departures.trains.tolist(), strict=True))
        return bookings

    def shown(self, day: int) -> dict[str, Any]:
        """Fields of a `Morning`."""
        limits = self._limits
        rows = len(self._forecast.tables.get("capacity", ()))
        left = np.full((2, self._forecast.days + 1, rows), np.inf)
        left[limits.counts_trains.astype(int), limits.day, limits.row] = np.maximum(self._left, 0)
        return {"wagons_left": left[0], "trains_left": left[1], "booked": self._departures(day).rows}

    def plan_tables(self) -> dict[str, Ints]:
        if "trains" not in self._forecast.tables:
            return {}
        booked = self._departures()
        trains = TrainColumns(
            day=booked.day, origin=booked.origin, destination=booked.destination, trains=booked.trains
        )
        return {"trains": trains.rows}

    def _departures(self, first_day: int = 1) -> BookedColumns:
        ends = self._terms.origin, self._terms.destination
        rows = [
            (day, *(end[pair] for end in ends), n, self._trains[day, pair])
            for (day, pair), n in self._wagons.items()
            if n and day >= first_day
        ]
        return BookedColumns.of(np.array(sorted(rows), dtype=np.int64))

    def book(self, day: int, moves: Ints, standing: Ints) -> Ints:
        """Books as much of `moves`, loaded and empty by lane, as is valid. Loads go first, by margin."""
        lanes = self._forecast.lanes
        fitted = np.zeros_like(moves)
        standing = standing.copy()
        groups = list(self._by_departure(day, moves))
        for departure, trips in groups:
            for kind, lane, limits in trips:
                place = lanes.wagon_type[lane], lanes.origin[lane]
                fitted[kind, lane] = wagons = self._allowed(limits, min(moves[kind, lane], standing[place]))
                self._left[limits] -= wagons
                standing[place] -= wagons
            if departure[1] < 0:
                continue
            wanted = self._wagons[departure] + sum(fitted[kind, lane] for kind, lane, _ in trips)
            self._wagons[departure] = max(self._most_in_trains(departure, wanted), self._wagons[departure])
            surplus = wanted - self._wagons[departure]
            for kind, lane, limits in reversed(trips):
                cut = min(surplus, fitted[kind, lane])
                fitted[kind, lane] = fitted[kind, lane] - cut
                surplus = surplus - cut
                self._left[limits] += cut
                standing[lanes.wagon_type[lane], lanes.origin[lane]] += cut
            self._run_trains(departure, needed_only=True)
        # Trains that only save money come last, so that they take no slot from one that is needed.
        for departure, _ in groups:
            if departure[1] >= 0:
                self._run_trains(departure, needed_only=False)
        return fitted

    def fillers(self, day: int, moves: Ints, standing: Ints) -> Ints:
        """Empty wagons, by lane, for today's trains that loads of before day 1 leave too short."""
        lanes = self._forecast.lanes
        terms = self._terms
        more = np.zeros_like(moves[1])
        for (leaves, pair), wagons in self._wagons.items():
            if leaves == day and np.isinf(terms.single_cost[pair]):
                own = np.flatnonzero(
                    (lanes.origin == terms.origin[pair]) & (lanes.destination == terms.destination[pair])
                )
                lacking = -(-wagons // terms.most[pair]) * terms.fewest[pair] - wagons - moves[1, own].sum()
                for lane in own[day + lanes.empty_days[own] <= self._forecast.days] if lacking > 0 else ():
                    more[lane] = np.clip(
                        standing[lanes.wagon_type[lane], terms.origin[pair]] - moves[1, lane], 0, lacking
                    )
                    lacking -= more[lane]
        return more

    def _by_departure(self, day: int, moves: Ints) -> Iterator[tuple[Departure, list[tuple[int, int, Ints]]]]:
        """Each trip as its kind, its lane and the limits that it counts for. Booked departures come first."""
        forecast = self._forecast
        groups = defaultdict[Departure, list[tuple[int, int, Ints]]](list)
        for kind, wagons in enumerate(moves):
            lanes = np.flatnonzero(wagons)
            lanes = lanes[np.argsort(-forecast.lanes.margin[lanes], kind="stable")]
            uses = self._limits.uses_of_wagons(lanes, kind == 0)
            days = np.full(len(lanes), day)
            position, limits = self._limits.entries(uses, np.arange(len(lanes)), days)
            days += forecast.handling_days[0, forecast.lanes.wagon_type[lanes]] * (kind == 0)
            for at, pair in enumerate(self._terms.pair_of_lanes(lanes).tolist()):
                key = (int(days[at]), pair) if pair >= 0 else (-1 - kind, pair)
                groups[key].append((kind, int(lanes[at]), limits[position == at]))
        yield from sorted(groups.items(), key=lambda group: not self._wagons.get(group[0]))

    def _allowed(self, limits: Ints, wanted: int) -> int:
        for limit in limits[np.isinf(self._limits.price[limits]) & (self._left[limits] < wanted)].tolist():
            wanted = min(wanted, max(self._left[limit], 0))
            unit = "trains" if self._limits.counts_trains[limit] else "wagons"
            table = self._forecast.tables["capacity"]
            self.refusals.append(
                f"on day {self._limits.day[limit]} they pass the limit on {unit} of "
                f"{table.places[self._limits.row[limit]]}"
            )
        return int(wanted)

    def _most_in_trains(self, departure: Departure, wagons: int) -> int:
        terms = self._terms
        day, pair = departure
        running = self._trains[departure]
        if np.isfinite(terms.single_cost[pair]):
            return int(wagons)
        trains = min(-(-wagons // terms.most[pair]), wagons // terms.fewest[pair])
        if trains * terms.most[pair] < wagons:
            names = self._forecast.stations
            self.refusals.append(
                f"{wagons} wagons leave {names[terms.origin[pair]]} for {names[terms.destination[pair]]} "
                f"on day {day}, which trains of {terms.fewest[pair]} to {terms.most[pair]} cannot take"
            )
        trains = running + self._allowed(self._train_limits(departure), trains - running)
        return int(min(wagons, trains * terms.most[pair]))

    def _run_trains(self, departure: Departure, needed_only: bool) -> None:
        """Adds trains while wagons need one, or while one saves money."""
        terms = self._terms
        pair = departure[1]
        limits = self._train_limits(departure)
        while (self._trains[departure] + 1) * terms.fewest[pair] <= self._wagons[departure]:
            outside = min(
                self._wagons[departure] - self._trains[departure] * terms.most[pair], terms.most[pair]
            )
            cost = terms.cost[pair] + self._limits.price[limits[self._left[limits] <= 0]].sum()
            if (
                outside <= 0
                or outside * terms.single_cost[pair] <= cost
                or (needed_only and np.isfinite(terms.single_cost[pair]))
            ):
                return
            self._trains[departure] += 1
            self._left[limits] -= 1

    def _train_limits(self, departure: Departure) -> Ints:
        if not self._limits.counts_trains.any():
            return np.zeros(0, dtype=np.int64)
        day, pair = departure
        uses = self._limits.uses_of_trains(self._terms.origin[[pair]], self._terms.destination[[pair]])
        return self._limits.entries(uses, np.zeros(1, dtype=np.int64), np.array([day]))[1]
