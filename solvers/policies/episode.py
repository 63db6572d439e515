"""One scenario, a day at a time. Only this holds the orders and the slow trips that are not yet known."""

from typing import Any

import numpy as np

from ..errors import InvalidPlanError
from ..model.terms.hire import HireTerms, returnable_at_first
from ..model.terms.service import service_term
from ..model.terms.slow_trips import extra_days
from ..problem.instance import Demand, Instance, Ints
from ..problem.plan import Plan
from ..problem.scenario import Scenario, loaded_days, release_days
from .answers import checked_answer, checked_fleet
from .bookings import Bookings, needs_bookings
from .morning import Morning, days_until_free, in_turn, wagons_coming


class Episode:
    """Ask for the `morning`, and `step` with its moves, until `done`."""

    def __init__(self, forecast: Instance, scenario: Scenario, fleet: object) -> None:
        self.day = 1
        self._forecast = forecast
        self._scenario = scenario
        self._fleet = checked_fleet(forecast, fleet)
        orders = scenario.demand
        lanes = forecast.lanes
        self._coming = wagons_coming(forecast)
        self._until_free = days_until_free(forecast)
        self._standing, self._missing = self._fleet.copy(), np.zeros_like(self._coming)
        self._taken = np.zeros(len(lanes), dtype=np.int64)
        self._unserved = orders.wagons.copy()
        self._release = release_days(forecast, orders)
        lapse = np.nan_to_num(service_term(forecast, "lapse_days", orders.lane), nan=np.inf)
        self._last_chance = np.minimum(orders.due + lapse, forecast.days) - loaded_days(forecast)[orders.lane]
        self._oldest_first = np.lexsort((orders.due, orders.lane))
        self._slow = [
            extra_days(forecast, np.arange(len(lanes)), table) if table else None
            for table in (forecast.tables.get("slow_trips"), scenario.slow_trips)
        ]
        self._bookings = Bookings(forecast) if needs_bookings(forecast) else None
        self._offers = HireTerms(forecast)
        self._returnable = returnable_at_first(forecast) if "hire" in forecast.tables else None
        self._moves = [np.zeros((0, 6), dtype=np.int64)]
        self._hires = [np.zeros((0, 5), dtype=np.int64)]

    @property
    def done(self) -> bool:
        return self.day > self._forecast.days

    def morning(self) -> Morning:
        day = self.day
        orders = self._scenario.demand
        uncertainty = self._scenario.uncertainty
        known = self._release <= day + uncertainty.notice_days
        unserved = known & (self._unserved > 0) & (day <= self._last_chance)
        arrays: list[Any] = [self._taken.copy(), self._waiting(), self._standing.copy(), self._coming.copy()]
        further: dict[str, Any] = {
            "unserved": Demand(orders.lane[unserved], orders.due[unserved], self._unserved[unserved]),
            "returnable": None if self._returnable is None else self._returnable.copy(),
        }
        arrays += self._bookings.shown(day) if self._bookings else ()
        shown = Demand(orders.lane[known], orders.due[known], orders.wagons[known])
        return Morning(day, self._forecast, uncertainty, shown, *arrays, **further)

    def step(self, answer: object) -> None:
        """Makes the day's moves. Raises `InvalidPlanError` if they are impossible."""
        day = self.day
        bookings = self._bookings
        try:
            moves, hired, returned = checked_answer(
                self._forecast, day, answer, self._waiting(), self._standing, self._offers, self._returnable
            )
            if bookings and (bookings.book(day, moves, self._standing + hired - returned) != moves).any():
                raise InvalidPlanError(bookings.refusals[0])
        except InvalidPlanError as error:
            raise InvalidPlanError(f"the policy's moves on day {day} are invalid: {error}") from None
        self._hire(hired, returned)
        self._serve(moves[0])
        self._send(moves)
        self.day = day = day + 1
        if not self.done:
            self._standing += self._coming[day] - self._missing[day]
            self._coming[day + 1] += self._missing[day]
            self._coming[day] = 0

    def plan(self) -> Plan:
        """The moves so far."""
        tables = {} if self._returnable is None else {"hires": np.vstack(self._hires)}
        if self._bookings and "trains" in self._forecast.tables:
            tables["trains"] = np.delete(self._bookings.departures(), 3, axis=1)
        return Plan(self._fleet, np.vstack(self._moves), tables)

    def _open_orders(self) -> Ints:
        return self._unserved * ((self._release <= self.day) & (self.day <= self._last_chance))

    def _waiting(self) -> Ints:
        return np.bincount(self._scenario.demand.lane, self._open_orders(), len(self._taken)).astype(np.int64)

    def _serve(self, loaded: Ints) -> None:
        order = self._oldest_first
        lane = self._scenario.demand.lane[order]
        wanted = self._open_orders()[order]
        self._unserved[order] -= in_turn(wanted, lane, loaded)
        self._taken += loaded

    def _hire(self, hired: Ints, returned: Ints) -> None:
        if self._returnable is None:
            return
        at = wagon_type, station = np.nonzero(hired + returned)
        self._hires.append(
            np.column_stack([np.full(len(station), self.day), station, wagon_type, hired[at], returned[at]])
        )
        first_day_back = np.minimum(self.day + self._offers.least_days, self._forecast.days + 1)
        days = np.arange(len(self._returnable))[:, None, None]
        self._returnable = np.maximum(self._returnable - returned, 0) + hired * (days >= first_day_back)
        self._standing += hired - returned

    def _send(self, moves: Ints) -> None:
        day = self.day
        lanes = self._forecast.lanes
        days = self._forecast.days
        lane = np.flatnonzero(moves.sum(axis=0))
        wagon_type = lanes.wagon_type[lane]
        origin = lanes.origin[lane]
        destination = lanes.destination[lane]
        leaves = day + self._forecast.handling_days[0, wagon_type], day
        for wagons, wait, departs in zip(moves[:, lane], self._until_free, leaves, strict=True):
            known, unknown = (
                0 * lane if table is None else table[np.minimum(departs, days) - 1, lane]
                for table in self._slow
            )
            expected = np.minimum(day + wait[lane] + known, days + 1)
            np.subtract.at(self._standing, (wagon_type, origin), wagons)
            np.add.at(self._coming, (expected, wagon_type, destination), wagons)
            for late in range(min(unknown.max(initial=0), days)):
                where = np.minimum(expected + late, days + 1), wagon_type, destination
                np.add.at(self._missing, where, wagons * (late < unknown))
        self._moves.append(
            np.column_stack([np.full(len(lane), day), origin, destination, wagon_type, *moves[:, lane]])
        )
