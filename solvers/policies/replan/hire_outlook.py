"""How many wagons `replan` wants on hire where it keeps a whole plan."""

import numpy as np

from ...model.lanes import lanes_between
from ...model.rules.hire import HireTerms
from ...model.rules.service import service_term
from ...problem.instance import Floats, Instance, Ints
from ...problem.plan import Plan
from ..fleets import owned_besides_standing
from ..keeping import planned_on_hire
from ..morning import days_until_free, in_turn


class HireOutlook:
    """As many as the forecast's plan hires, and more or fewer as the orders need more or fewer wagons.

    A load needs a wagon for its round trip. Only loads that earn more than the hire of those days count.
    """

    def __init__(self, forecast: Instance, plan: Plan, fleet: Ints, cargo: Ints, hire_price: float) -> None:
        """`forecast` has each wagon's share of a train in its lanes' costs. `plan` may have another fleet."""
        terms = self._terms = HireTerms(forecast)
        lanes = forecast.lanes
        self._type = lanes.wagon_type[cargo]
        self._planned = planned_on_hire(forecast, plan)[1:-1]
        self._planned_fleet = plan.fleet.sum(axis=1) + owned_besides_standing(forecast)
        self._fleet = fleet.sum(axis=1) + owned_besides_standing(forecast)

        back = lanes_between(forecast, lanes.destination[cargo], lanes.origin[cargo], self._type)
        has_a_way_back = (lanes.origin[back] == lanes.destination[cargo]) & (
            lanes.destination[back] == lanes.origin[cargo]
        )
        back = np.where(has_a_way_back, back, cargo)
        loaded_days, empty_days = days_until_free(forecast)
        self._cycle = loaded_days[cargo] + empty_days[back]
        earned = lanes.margin[cargo] - lanes.empty_cost[back]
        earned += np.nan_to_num(service_term(forecast, "lost_cost", cargo))
        by_day = np.where(terms.offered, terms.rate + terms.fee / terms.least_days, np.inf)
        self._cheapest_first = np.argsort(by_day, axis=1, kind="stable")
        cheapest = by_day.min(axis=1)[self._type]
        self._pays_as_planned = earned > cheapest * self._cycle
        self._pays = earned > hire_price * cheapest * self._cycle
        least_days = np.where(terms.offered, terms.least_days, 1).max(axis=1)
        self._days = np.maximum(least_days[self._type], self._cycle)

    def wanted(self, day: int, loads: Floats, forecast_loads: Floats) -> Ints:
        """By day from `day` on, type and station. The loads are by day of release and lane of `cargo`."""
        lacking = np.maximum(self._needed(day, loads, self._pays) - self._fleet, 0)
        as_planned = np.maximum(
            self._needed(day, forecast_loads, self._pays_as_planned) - self._planned_fleet, 0
        )
        more = np.rint(lacking - as_planned).astype(np.int64)
        planned = self._planned[day - 1 :]
        types, stations = np.indices(planned.shape[1:])
        order = types, np.where(more[:, None] > 0, self._cheapest_first, self._cheapest_first[:, ::-1])
        room = np.where(
            more[:, None] > 0, np.minimum(self._terms.most - planned[0], more[:, None]), planned[0]
        )
        change = np.zeros_like(stations)
        taken = in_turn(np.maximum(room[order], 0).astype(np.int64).ravel(), types.ravel(), np.abs(more))
        change[order] = taken.reshape(change.shape) * np.sign(more)[:, None]
        return np.clip(planned + change, 0, np.maximum(self._terms.most, planned)).astype(np.int64)

    def _needed(self, day: int, loads: Floats, pays: np.ndarray) -> Floats:
        """By type, the wagons that the coming days' loads keep busy."""
        coming = loads[day - 1 :]
        within = np.arange(len(coming))[:, None] < self._days
        a_day = (coming * within).sum(axis=0) / self._days
        return np.bincount(self._type, a_day * self._cycle * pays, len(self._fleet)).astype(float)
