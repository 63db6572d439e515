"""The paper's allocation rule as a policy. The forecast stands in for the orders that are not yet known."""

import numpy as np

from ..allocation.choices import RuleChoices
from ..allocation.preferences import preferences_of
from ..problem.instance import Instance, Ints
from ..problem.scenario import loaded_days, release_days
from .morning import Morning, Moves, days_until_free

# A share that is exactly an integer must not lose a wagon to rounding.
_TOLERANCE = 1e-9


class RulePolicy:
    def __init__(self, forecast: Instance, choices: RuleChoices) -> None:
        lanes = forecast.lanes
        stations = len(forecast.stations)
        self._forecast = forecast
        self._choices = choices
        self._preferences = preferences_of(forecast, choices)
        self._until_free = days_until_free(forecast)
        self._runnable = (loaded_days(forecast) < forecast.days) & self._preferences.accepted
        self._pull = np.divide(1, lanes.empty_cost, out=np.zeros(len(lanes)), where=lanes.empty_cost > 0)
        places = np.arange(np.prod(forecast.shape) + 1)
        self._first_lanes = np.searchsorted(lanes.wagon_type * stations + lanes.origin, places)

    def __call__(self, morning: Morning) -> Moves:
        lanes = self._forecast.lanes
        preferences = self._preferences
        last = self._forecast.days + 1
        loaded, empty = moves = np.zeros((2, len(lanes)), dtype=np.int64)
        loads = self._loads(morning)
        supply = morning.standing + morning.coming.cumsum(axis=0)
        later = np.minimum(np.arange(last + 1) + self._choices.shortage_days - 1, last).clip(0)
        shortage = loads[later] - supply
        reserve = self._reserve(morning.day, loads - supply)
        for wagon_type, station in np.argwhere(morning.standing).tolist():
            place = wagon_type * len(self._forecast.stations) + station
            out = np.arange(*self._first_lanes[place : place + 2])
            short = shortage[:, wagon_type]

            def post(kind: int, out: Ints = out, short: Ints = short) -> None:
                for lane in out[moves[kind, out] > 0].tolist():
                    free = min(morning.day + self._until_free[kind][lane], last)
                    short[free:, lanes.destination[lane]] -= moves[kind, lane]

            wagons = int(morning.standing[wagon_type, station])
            in_order = out[np.argsort(-preferences.loading[out], kind="stable")]
            loaded[in_order] = _in_turn(morning.waiting[in_order] * preferences.accepted[in_order], wagons)
            post(0)
            spare = wagons - int(loaded[out].sum()) - reserve[wagon_type, station]
            if spare > 0:
                near = self._open_to_empties(morning.day, out)
                wanted = short[morning.day + self._until_free[1][near], lanes.destination[near]]
                holding = self._forecast.holding_cost_per_day[wagon_type, station]
                empty[near] = self._empties(near, np.maximum(wanted, 0), spare, holding)
                short[:, station] += empty[near].sum()
                post(1)
        return loaded, empty

    def _loads(self, morning: Morning) -> Ints:
        """By day, type and station: the loads that may have left by then, less those that have."""
        lanes = self._forecast.lanes
        change = np.zeros_like(morning.coming)
        for orders in (morning.orders, morning.expected):
            where = (
                release_days(self._forecast, orders),
                lanes.wagon_type[orders.lane],
                lanes.origin[orders.lane],
            )
            np.add.at(change, where, orders.wagons * self._runnable[orders.lane])
        np.subtract.at(change[0], (lanes.wagon_type, lanes.origin), morning.taken)
        return change.cumsum(axis=0)

    def _reserve(self, day: int, shortage: Ints) -> Ints:
        """By type and station: the most by which its next days' loads outgrow the wagons that are coming."""
        last = min(day + self._choices.reserve_days, self._forecast.days)
        return (shortage[day : last + 1] - shortage[day]).max(axis=0)

    def _open_to_empties(self, day: int, out: Ints) -> Ints:
        closing = self._choices.closing_days + self._preferences.extra_closing_days[out]
        arrives = day + self._until_free[1][out] - 1
        return out[(arrives + closing <= self._forecast.days) & self._preferences.takes_empties[out]]

    def _empties(self, near: Ints, short: Ints, wagons: int, holding: float) -> Ints:
        wanted = short - (short * (1 - self._choices.cover_share)).astype(np.int64)
        order = np.argsort(-wanted.astype(np.float32) * self._preferences.priority[near], kind="stable")
        empty = np.zeros_like(wanted)
        empty[order] = _in_turn(wanted[order], wagons)
        if self._choices.spread and holding:
            pull = self._pull[near]
            shares = (wagons - empty.sum()) * pull / (pull.sum() + 1 / abs(holding))
            empty += np.floor(shares + _TOLERANCE).astype(np.int64)
        return empty


def _in_turn(wanted: Ints, wagons: int) -> Ints:
    """Gives each what it wants, while the wagons last."""
    return np.minimum(np.maximum(wagons - (wanted.cumsum() - wanted), 0), wanted)
