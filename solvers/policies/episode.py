"""One scenario, a day at a time. Only this holds the orders and the slow trips that are not yet known."""

import numpy as np

from ..errors import InvalidPlanError
from ..model.lanes import moves_on
from ..model.rule import extra_days
from ..model.rules.service import service_term
from ..model.rules.slow_trips import slow_days
from ..problem.columns import MoveColumns
from ..problem.instance import Demand, Instance, Ints
from ..problem.plan import Plan
from ..problem.scenario import Scenario, loaded_days, release_days
from .answers import checked_answer, checked_fleet
from .bookings import Bookings, needs_bookings
from .hires import Hires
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
        self._standing = self._fleet.copy()
        self._missing = np.zeros_like(self._coming)
        self._taken = np.zeros(len(lanes), dtype=np.int64)
        self._unserved = orders.wagons.copy()
        self._release = release_days(forecast, orders)
        lapse = np.nan_to_num(service_term(forecast, "lapse_days", orders.lane), nan=np.inf)
        self._last_chance = np.minimum(orders.due + lapse, forecast.days) - loaded_days(forecast)[orders.lane]
        self._oldest_first = np.lexsort((orders.due, orders.lane))
        every_lane = np.arange(len(lanes))
        # The extra days that the forecast knows of, and those that only the scenario has.
        self._slow = [
            extra_days(forecast, every_lane),
            slow_days(forecast, every_lane, scenario.slow_trips) if scenario.slow_trips else None,
        ]
        self._bookings = Bookings(forecast) if needs_bookings(forecast) else None
        self._hires = Hires(forecast)
        self._moves = [MoveColumns.none().rows]

    @property
    def done(self) -> bool:
        return self.day > self._forecast.days

    def morning(self) -> Morning:
        day = self.day
        orders = self._scenario.demand
        uncertainty = self._scenario.uncertainty
        known = self._release <= day + uncertainty.notice_days
        unserved = known & (self._unserved > 0) & (day <= self._last_chance)
        return Morning(
            day=day,
            forecast=self._forecast,
            uncertainty=uncertainty,
            orders=Demand(orders.lane[known], orders.due[known], orders.wagons[known]),
            taken=self._taken.copy(),
            waiting=self._waiting(),
            standing=self._standing.copy(),
            coming=self._coming.copy(),
            unserved=Demand(orders.lane[unserved], orders.due[unserved], self._unserved[unserved]),
            returnable=self._hires.shown(),
            **(self._bookings.shown(day) if self._bookings else {}),
        )

    def step(self, answer: object) -> None:
        """Makes the day's moves. Raises `InvalidPlanError` if they are impossible."""
        day = self.day
        bookings = self._bookings
        try:
            moves, hired, returned = checked_answer(
                self._forecast, day, answer, self._waiting(), self._standing, self._hires
            )
            if bookings and (bookings.book(day, moves, self._standing + hired - returned) != moves).any():
                raise InvalidPlanError(bookings.refusals[0])
        except InvalidPlanError as error:
            raise InvalidPlanError(f"the policy's moves on day {day} are invalid: {error}") from None
        if self._hires.is_offered:
            self._hires.book(day, hired, returned)
            self._standing += hired - returned
        self._serve(moves[0])
        self._send(moves)
        self.day = day = day + 1
        if not self.done:
            self._standing += self._coming[day] - self._missing[day]
            self._coming[day + 1] += self._missing[day]
            self._coming[day] = 0

    def plan(self) -> Plan:
        """The moves so far."""
        tables = self._hires.plan_tables() | (self._bookings.plan_tables() if self._bookings else {})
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
        self._moves.append(moves_on(self._forecast, day, lane, *moves[:, lane]))
