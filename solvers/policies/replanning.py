"""`replan`: plans the coming days again each morning, and carries out the first."""

from statistics import NormalDist

import numpy as np

from ..core.settings import Settings
from ..problem.instance import Floats, Instance, Ints
from ..problem.scenario import loaded_days
from .best_plans import forecast_plan
from .look_ahead import LAYERS, LookAhead
from .morning import Morning, Moves, wagons_coming
from .outlook import by_release, outlook

_RESTARTS_A_MORNING, _RESTARTS_FROM_THE_FORECAST, _RESTARTS_FOR_THE_FORECAST = 3, 10, 40
_MOST_KEPT = 64

# By fingerprint and wagon type. They depend on no setting, so no run depends on those before it.
_forecast_duals: dict[tuple[str, int], Floats] = {}


class Replanner:
    def __init__(self, forecast: Instance, settings: Settings) -> None:
        self._forecast, self._settings = forecast, settings
        middles = (np.arange(LAYERS) + 0.5) * settings["safety_stock"] / LAYERS
        self._chances = np.array([NormalDist().cdf(-z) for z in middles])
        self._runnable = loaded_days(forecast) < forecast.days
        self._planned = by_release(forecast, forecast.demand)
        self._programmes = [
            self._start(wagon_type, self._cargo(wagon_type, forecast.lane_loads > 0))
            for wagon_type in range(len(forecast.wagon_types))
        ]

    def __call__(self, morning: Morning) -> Moves:
        day, (loads, deviation) = morning.day, outlook(morning, self._settings["trust"])
        ordered = np.bincount(morning.orders.lane, minlength=len(morning.waiting)) > 0
        loads[day - 1] = morning.waiting
        supply = morning.coming[1:-1].astype(float)
        supply[day - 1] = morning.standing
        last = min(day + self._settings["look_ahead"] - 1, self._forecast.days)
        layers = deviation * self._settings["safety_stock"] / LAYERS
        moves = np.zeros((2, len(self._forecast.lanes)))
        for wagon_type, programme in enumerate(self._programmes):
            cargo = np.union1d(programme.cargo, self._cargo(wagon_type, ordered))
            if new_lanes := len(cargo) > len(programme.cargo):  # orders where the forecast has none
                programme = self._programmes[wagon_type] = self._start(wagon_type, cargo)
            restarts = _RESTARTS_FROM_THE_FORECAST if day == 1 or new_lanes else _RESTARTS_A_MORNING
            programme.solve(day, last, supply[:, wagon_type], loads[:, cargo], layers[cargo], restarts)
            programme.add_moves(day, moves)
        return _rounded(morning, moves)

    def _start(self, wagon_type: int, cargo: Ints) -> LookAhead:
        """At the forecast's best plan, and at what a wagon and a waiting load are worth there."""
        forecast, plan = self._forecast, forecast_plan(self._forecast).plan
        supply, loads = wagons_coming(forecast)[1:-1, wagon_type].astype(float), self._planned[:, cargo]
        supply[0] = plan.fleet[wagon_type]
        usual, key = self._cargo(wagon_type, forecast.lane_loads > 0), (forecast.fingerprint, wagon_type)
        if key not in _forecast_duals:
            if len(_forecast_duals) >= _MOST_KEPT:
                _forecast_duals.clear()
            first = LookAhead(forecast, wagon_type, usual, self._chances)
            first.take_flows(plan, supply, self._planned[:, usual])
            no_safety = np.zeros(len(usual))
            first.solve(
                1, forecast.days, supply, self._planned[:, usual], no_safety, _RESTARTS_FOR_THE_FORECAST
            )
            _forecast_duals[key] = first.duals
        programme, stations = LookAhead(forecast, wagon_type, cargo, self._chances), supply.shape[1]
        programme.take_flows(plan, supply, loads)
        places = np.append(np.arange(stations), stations + np.searchsorted(cargo, usual))
        programme.duals[:, places] = _forecast_duals[key]
        programme.duals[self._settings["look_ahead"] :, :stations] *= self._settings["end_worth"]
        return programme

    def _cargo(self, wagon_type: int, ordered: np.ndarray) -> Ints:
        return np.flatnonzero(ordered & self._runnable & (self._forecast.lanes.wagon_type == wagon_type))


def _rounded(morning: Morning, flows: Floats) -> Moves:
    """Each station sends the nearest whole number of wagons, shared out by largest remainders."""
    lanes = morning.forecast.lanes
    flows[0] = np.minimum(flows[0], morning.waiting)
    whole = np.floor(flows + 1e-6).astype(np.int64)
    kind, lane = np.nonzero(flows - whole > 1e-6)
    place, rest = (
        lanes.wagon_type[lane] * morning.standing.shape[1] + lanes.origin[lane],
        (flows - whole)[kind, lane],
    )
    order = np.lexsort((-rest, place))
    rank = np.arange(len(order)) - np.searchsorted(place[order], place[order])
    raised = order[rank + 0.5 <= np.bincount(place, rest)[place[order]] + 1e-6]
    whole[kind[raised], lane[raised]] += 1
    return morning.possible(*whole)
