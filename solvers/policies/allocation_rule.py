"""The paper's allocation rule as a policy. The forecast stands in for the orders that are not yet known."""

import numpy as np

from ..problem.instance import Instance, Ints
from ..problem.scenario import loaded_days, release_days
from .morning import Morning, Moves, days_until_free

# A share that is exactly an integer must not lose a wagon to rounding.
_TOLERANCE = 1e-9


class RulePolicy:
    def __init__(self, forecast: Instance, spread: bool) -> None:
        lanes = forecast.lanes
        stations = len(forecast.stations)
        self._forecast = forecast
        self._spread = spread
        self._until_free = days_until_free(forecast)
        self._margin = lanes.margin
        self._runnable = loaded_days(forecast) < forecast.days
        self._pull = np.divide(1, lanes.empty_cost, out=np.zeros(len(lanes)), where=lanes.empty_cost > 0)
        places = np.arange(np.prod(forecast.shape) + 1)
        self._first_lanes = np.searchsorted(lanes.wagon_type * stations + lanes.origin, places)

    def __call__(self, morning: Morning) -> Moves:
        lanes = self._forecast.lanes
        last = self._forecast.days + 1
        loaded, empty = moves = np.zeros((2, len(lanes)), dtype=np.int64)
        shortage = self._shortages(morning)
        for wagon_type, station in np.argwhere(morning.standing).tolist():
            place = wagon_type * len(self._forecast.stations) + station
            out = np.arange(*self._first_lanes[place : place + 2])
            wagons = int(morning.standing[wagon_type, station])
            short = shortage[:, wagon_type]

            def post(kind: int, out: Ints = out, short: Ints = short) -> None:
                for lane in out[moves[kind, out] > 0].tolist():
                    free = min(morning.day + self._until_free[kind][lane], last)
                    short[free:, lanes.destination[lane]] -= moves[kind, lane]

            by_margin = out[np.argsort(-self._margin[out], kind="stable")]
            loaded[by_margin] = _in_turn(morning.waiting[by_margin], wagons)
            post(0)
            if wagons := wagons - int(loaded[out].sum()):
                near = out[morning.day + self._until_free[1][out] < self._forecast.days]
                wanted = short[morning.day + self._until_free[1][near], lanes.destination[near]]
                holding = self._forecast.holding_cost_per_day[wagon_type, station]
                empty[near] = self._empties(near, np.maximum(wanted, 0), wagons, holding)
                short[:, station] += empty[near].sum()
                post(1)
        return loaded, empty

    def _shortages(self, morning: Morning) -> Ints:
        """By day, type and station: the loads that may have left by then, less the wagons for them."""
        lanes = self._forecast.lanes
        change = -morning.coming
        for orders in (morning.orders, morning.expected):
            where = (
                release_days(self._forecast, orders),
                lanes.wagon_type[orders.lane],
                lanes.origin[orders.lane],
            )
            np.add.at(change, where, orders.wagons * self._runnable[orders.lane])
        np.subtract.at(change[0], (lanes.wagon_type, lanes.origin), morning.taken)
        return change.cumsum(axis=0) - morning.standing

    def _empties(self, near: Ints, wanted: Ints, wagons: int, holding: float) -> Ints:
        empty = np.zeros_like(wanted)
        largest_first = np.argsort(-wanted, kind="stable")
        empty[largest_first] = _in_turn(wanted[largest_first], wagons)
        if self._spread and holding:
            pull = self._pull[near]
            shares = (wagons - empty.sum()) * pull / (pull.sum() + 1 / abs(holding))
            empty += np.floor(shares + _TOLERANCE).astype(np.int64)
        return empty


def _in_turn(wanted: Ints, wagons: int) -> Ints:
    """Gives each what it wants, while the wagons last."""
    return np.minimum(np.maximum(wagons - (wanted.cumsum() - wanted), 0), wanted)
