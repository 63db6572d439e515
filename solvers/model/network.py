"""Where wagons can stand and run empty. It is much the same on every day, so it lists no columns.

A place is a station for one wagon type. Values of wagons are tables of mornings by places, from the morning
of day 1 to the one after the last day.
"""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np

from ..problem.instance import Floats, Instance, Ints
from .rule import extra_days


class EmptyNetwork:
    def __init__(
        self, instance: Instance, types: Sequence[int], profit_weight: float, places: Ints, lanes: Ints
    ) -> None:
        """`places` are sorted positions in a flattened fleet. `lanes` are sorted, and join only those."""
        self.days = instance.days
        self.repeats = instance.repeats
        self.places = places
        self.lanes = lanes
        self._stations = len(instance.stations)
        self._all_lanes = instance.lanes
        self._position = np.full(instance.shape, -1).ravel()
        self._position[places] = np.arange(len(places))
        self.wagon_type = np.searchsorted(types, places // self._stations)  # as a position in `types`
        self.first_places = np.searchsorted(self.wagon_type, np.arange(len(types)))
        self.holding = profit_weight * instance.holding_cost_per_day.ravel()[places]
        self.ownership = profit_weight * self.days * instance.ownership_in_service[places // self._stations]
        self.origin, self.destination = self.ends_of(lanes)
        self._cost = profit_weight * instance.lanes.empty_cost[lanes]
        travel = instance.lanes.empty_days[lanes]
        if self.repeats:
            self._periods, self._travel = np.divmod(travel, self.days)
        else:
            self._periods = np.zeros_like(travel)
            self._travel = np.minimum(travel, self.days)
        self._first_lanes = np.searchsorted(self.origin, np.arange(len(places) + 1))
        self._standing = np.broadcast_to(self.holding, (self.days, len(places)))
        self._extra = extra_days(instance, lanes)
        self._surcharges: tuple[Ints, Floats] | None = None

    def with_surcharges(self, own: "EmptyNetwork", standing: Floats, running: Floats) -> "EmptyNetwork":
        """Costs on top, as tables of days by the places and by the lanes of `own`, a part of this network."""
        other = copy(self)
        other._standing = self._standing.copy()
        other._standing[:, np.searchsorted(self.places, own.places)] += standing
        other._surcharges = np.searchsorted(self.lanes, own.lanes), running
        return other

    def _on_day(self, cost: Floats, day: int) -> Floats:
        if self._surcharges is None:
            return cost
        cost = cost.copy()
        cost[self._surcharges[0]] += self._surcharges[1][day - 1]
        return cost

    def _legs(self, day: int, lanes: slice | Ints = slice(None)) -> tuple[Ints, Ints]:
        """For the trips that leave on a day: the whole periods that they last, and the days on top."""
        periods = self._periods[lanes]
        travel = self._travel[lanes]
        if self._extra is None:
            return periods, travel
        slow = travel + self._extra[day - 1, lanes]
        if self.repeats:
            return periods + slow // self.days, slow % self.days
        return periods, np.maximum(np.minimum(slow, self.days - day), travel)  # it may end after the last day

    def place_of(self, wagon_type: Ints, station: Ints) -> Ints:
        return self._position[wagon_type * self._stations + station]

    def ends_of(self, lanes: Ints) -> tuple[Ints, Ints]:
        wagon_type = self._all_lanes.wagon_type[lanes]
        every = self._all_lanes
        return self.place_of(wagon_type, every.origin[lanes]), self.place_of(
            wagon_type, every.destination[lanes]
        )

    def best_moves(self, values: Floats, wagon_cost: Floats) -> Iterator[tuple[int, Floats]]:
        """From the last day back: its morning, and the most that standing or an empty trip is worth there.

        The caller may change that morning's `values` before asking for the day before. `wagon_cost` is what
        crossing the end of a repeating period costs, by place.
        """
        width = len(self.places)
        table = self._extended(values, wagon_cost)
        flat = table.ravel()
        ahead = self._travel * width + self.destination
        cost = self._cost + self._periods * wagon_cost[self.origin]
        origins = np.flatnonzero(np.diff(self._first_lanes))
        firsts = self._first_lanes[origins]
        for day in range(self.days, 0, -1):
            if self._extra is not None:
                periods, travel = self._legs(day)
                ahead = travel * width + self.destination
                cost = self._cost + periods * wagon_cost[self.origin]
            best = table[day] - self._standing[day - 1]
            if len(origins):
                by_trip = np.maximum.reduceat(
                    flat[day * width :].take(ahead) - self._on_day(cost, day), firsts
                )
                best[origins] = np.maximum(best[origins], by_trip)
            yield day - 1, best
            table[day - 1] = values[day - 1]

    def best_paths(self, values: Floats, wagon_cost: Floats, nodes: Ints, stop_at: np.ndarray) -> Ints:
        """The lanes that the best moves take from `nodes`, which are mornings and places, to `stop_at`."""
        table = self._extended(values, wagon_cost)
        used = set()
        seen = set()
        for morning, place in nodes.tolist():
            while morning < self.days and (morning, place) not in seen:
                seen.add((morning, place))
                out = slice(*self._first_lanes[place : place + 2])
                periods, travel = self._legs(morning + 1, out)
                arrives = morning + 1 + travel
                to = self.destination[out]
                worth = table[arrives, to] - self._cost[out] - periods * wagon_cost[place]
                if self._surcharges is not None:
                    priced = slice(*np.searchsorted(self._surcharges[0], [out.start, out.stop]))
                    worth[self._surcharges[0][priced] - out.start] -= self._surcharges[1][morning, priced]
                if worth.max(initial=-np.inf) > table[morning + 1, place] - self._standing[morning, place]:
                    best = int(worth.argmax())
                    used.add(out.start + best)
                    morning = (int(arrives[best]) - 1) % self.days + 1
                    place = int(to[best])
                else:
                    morning += 1
                if stop_at[place]:
                    break
                # Where the days do not wrap, following them round only adds a lane that is of no use.
                morning %= self.days
        return self.lanes[np.array(sorted(used), dtype=np.int64)]

    def trip_losses(self, values: Floats, wagon_cost: Floats, lanes: Ints) -> Floats:
        """By day and by position in `lanes`, what an empty trip loses at `values`. Infinite if too late."""
        table = self._extended(values, wagon_cost)
        at = np.searchsorted(self.lanes, lanes)
        origin = self.origin[at]
        losses = np.zeros((self.days, len(lanes)))
        for day in range(1, self.days + 1):
            periods, travel = self._legs(day, at)
            cost = self._on_day(self._cost, day)[at] + periods * wagon_cost[origin]
            losses[day - 1] = table[day - 1, origin] + cost - table[day + travel, self.destination[at]]
        return losses

    def lowered(self, values: Floats, wagon_cost: Floats) -> Floats:
        """`values`, with none above what it costs to bring a wagon from an earlier morning."""
        days = self.days
        width = len(self.places)
        table = np.vstack([values, np.full((days, width), np.inf)])
        for _ in range(1 + self.repeats):
            for day in range(1, days + 1):
                periods, travel = self._legs(day)
                cost = self._on_day(self._cost, day) + periods * wagon_cost[self.origin]
                heads = (day + travel) * width + self.destination
                np.minimum.at(table.ravel(), heads, table[day - 1, self.origin] + cost)
                np.minimum(table[day], table[day - 1] + self._standing[day - 1], out=table[day])
            if self.repeats:
                np.minimum(table[: days + 1], table[days:] + wagon_cost, out=table[: days + 1])
        return table[: days + 1]

    def cost_of_supply(self, purchase: Floats) -> Floats:
        """The cost of buying a wagon and bringing it to each morning and place, if the days run once."""
        if self._surcharges is not None or self._extra is not None:
            return self._cost_of_supply_by_day(purchase)
        width = len(self.places)
        before = int(self._travel.max(initial=0))
        table = np.full((before + self.days + 1, width), np.inf)
        table[before] = purchase
        order = np.argsort(self.destination, kind="stable")
        behind = ((before - self._travel) * width + self.origin)[order]
        cost = self._cost[order]
        reached, firsts = np.unique(self.destination[order], return_index=True)
        flat = table.ravel()
        for day in range(1, self.days + 1):
            today = np.add(table[before + day - 1], self._standing[day - 1], out=table[before + day])
            if len(reached):
                by_trip = np.minimum.reduceat(flat[(day - 1) * width :].take(behind) + cost, firsts)
                today[reached] = np.minimum(today[reached], by_trip)
        return table[before:]

    def _cost_of_supply_by_day(self, purchase: Floats) -> Floats:
        """Where trips differ from day to day."""
        table = np.full((2 * self.days + 1, len(self.places)), np.inf)
        table[0] = purchase
        for day in range(1, self.days + 1):
            heads = (day + self._legs(day)[1]) * len(self.places) + self.destination
            np.minimum.at(table.ravel(), heads, table[day - 1, self.origin] + self._on_day(self._cost, day))
            np.minimum(table[day], table[day - 1] + self._standing[day - 1], out=table[day])
        return table[: self.days + 1]

    def _extended(self, values: Floats, wagon_cost: Floats) -> Floats:
        """With the later mornings that a trip could reach: those of the next period, or none."""
        longest = int(self._travel.max(initial=0)) if self._extra is None else self.days
        later = values[1 : longest + 1] - wagon_cost
        return np.vstack([values, later if self.repeats else np.full(later.shape, -np.inf)])
