"""`replan`: plans the coming days again each morning, and carries out the first."""

from statistics import NormalDist

import numpy as np

from ...core.settings import Settings
from ...problem.instance import Floats, Instance, Ints, Uncertainty
from ...problem.scenario import loaded_days
from ..best_plans import forecast_plan
from ..hires import Hires
from ..morning import Morning, Moves, wagons_coming, wagons_leaving
from .arcs import LAYERS, Allowances
from .limit_prices import LimitPrices
from .look_ahead import LookAhead, Prospects
from .outlook import by_release, outlook

_RESTARTS_A_MORNING = 3
_RESTARTS_FROM_THE_FORECAST = 10
_RESTARTS_FOR_THE_FORECAST = 40
_MOST_KEPT = 64

# By fingerprint and wagon type. They depend on no setting, so no run depends on those before it.
_forecast_duals: dict[tuple[str, int], Floats] = {}
# By fingerprint: the prices of the limits, and each type's duals under them.
_forecast_prices: dict[str, tuple[Floats, list[Floats]]] = {}


class Replanner:
    def __init__(self, forecast: Instance, settings: Settings, uncertainty: Uncertainty) -> None:
        self._forecast = forecast
        self._settings = settings
        middles = (np.arange(LAYERS) + 0.5) * settings["safety_stock"] / LAYERS
        late_days = round(uncertainty.late_days)
        late_share = settings["late_allowance"] * uncertainty.late_share * uncertainty.late_days / late_days
        chances = np.array([NormalDist().cdf(-z) for z in middles])
        self._allowances = Allowances(chances, settings["hire_price"], min(late_share, 1.0), late_days)
        self._runnable = loaded_days(forecast) < forecast.days
        self._plan = forecast_plan(forecast).plan
        if len(_forecast_duals) >= _MOST_KEPT and (forecast.fingerprint, 0) not in _forecast_duals:
            _forecast_duals.clear()
            _forecast_prices.clear()
        supply = wagons_coming(forecast)[1:-1].astype(float)
        supply[0] = self._plan.fleet
        returnable = Hires(forecast).shown()
        loads = by_release(forecast, forecast.demand)
        no_safety = np.zeros(len(forecast.lanes))
        self._as_forecast = Prospects(1, supply, loads, forecast.orders, no_safety, returnable)
        self._programmes = [
            self._start(wagon_type, self._cargo(wagon_type, forecast.lane_loads > 0))
            for wagon_type in range(len(forecast.wagon_types))
        ]
        self._limits = self._priced_limits() if "capacity" in forecast.tables else None

    def __call__(self, morning: Morning) -> Moves:
        day = morning.day
        loads, deviation = outlook(morning, self._settings["trust"])
        ordered = np.bincount(morning.orders.lane, minlength=len(morning.waiting)) > 0
        loads[day - 1] = morning.waiting
        layers = deviation * self._settings["safety_stock"] / LAYERS
        prospects = Prospects(day, self._supply(morning), loads, morning.unserved, layers, morning.returnable)
        last = min(day + self._settings["look_ahead"] - 1, self._forecast.days)
        moves = np.zeros((2, len(self._forecast.lanes)))
        hires = np.zeros(self._forecast.shape)
        restarts = []
        for wagon_type, programme in enumerate(self._programmes):
            cargo = np.union1d(programme.arcs.cargo, self._cargo(wagon_type, ordered))
            if new_lanes := len(cargo) > len(programme.arcs.cargo):  # orders where the forecast has none
                self._programmes[wagon_type] = self._start(wagon_type, cargo)
                if self._limits:
                    self._limits.take_in(wagon_type)
            restarts.append(_RESTARTS_FROM_THE_FORECAST if day == 1 or new_lanes else _RESTARTS_A_MORNING)
        if self._limits:
            self._limits.see(morning)
            self._solve_under(self._limits, self._programmes, prospects, last, max(restarts))
        for programme, count in zip(self._programmes, restarts, strict=True):
            if not self._limits:
                programme.solve(prospects, last, count)
            programme.add_moves(day, moves, hires)
        trips = _rounded(morning, moves)
        return morning.possible(*trips) if morning.returnable is None else _with_hires(morning, trips, hires)

    def _priced_limits(self) -> LimitPrices:
        """Also gives the look-aheads the duals that go with the forecast's prices."""
        forecast = self._forecast
        if (known := _forecast_prices.get(forecast.fingerprint)) is None:
            allowances = Allowances(self._allowances.chances)
            firsts = [
                LookAhead(forecast, k, one.arcs.cargo, allowances) for k, one in enumerate(self._programmes)
            ]
            for wagon_type, first in enumerate(firsts):
                first.take_flows(self._plan, self._as_forecast)
                first.duals[:] = _forecast_duals[forecast.fingerprint, wagon_type]
            limits = LimitPrices(forecast, firsts)
            self._solve_under(limits, firsts, self._as_forecast, forecast.days, _RESTARTS_FOR_THE_FORECAST)
            known = _forecast_prices[forecast.fingerprint] = limits.prices, [first.duals for first in firsts]
        for programme, duals in zip(self._programmes, known[1], strict=True):
            programme.duals[:] = duals
            programme.duals[self._settings["look_ahead"] :, : len(forecast.stations)] *= self._settings[
                "end_worth"
            ]
        return LimitPrices(forecast, self._programmes, known[0])

    @staticmethod
    def _solve_under(
        limits: LimitPrices, programmes: list[LookAhead], prospects: Prospects, last: int, restarts: int
    ) -> None:
        for _ in range(restarts):
            for programme in programmes:
                programme.solve(prospects, last, 1)
            limits.adjust(prospects.day, last)

    def _supply(self, morning: Morning) -> Floats:
        supply = morning.coming[1:-1].astype(float)
        share = self._allowances.late_share
        late = share * supply[: -self._allowances.late_days]
        days = self._allowances.late_days
        supply *= 1 - share
        supply[days:] += late
        supply[morning.day - 1] = morning.standing
        return supply

    def _start(self, wagon_type: int, cargo: Ints) -> LookAhead:
        """At the forecast's best plan, and at what a wagon and a waiting load are worth there."""
        forecast = self._forecast
        stations = len(self._forecast.stations)
        usual = self._cargo(wagon_type, forecast.lane_loads > 0)
        key = (forecast.fingerprint, wagon_type)
        if (duals := _forecast_duals.get(key)) is None:
            first = LookAhead(forecast, wagon_type, usual, Allowances(self._allowances.chances))
            first.take_flows(self._plan, self._as_forecast)
            first.solve(self._as_forecast, forecast.days, _RESTARTS_FOR_THE_FORECAST)
            duals = _forecast_duals[key] = first.duals
        programme = LookAhead(forecast, wagon_type, cargo, self._allowances)
        programme.take_flows(self._plan, self._as_forecast)
        unusual = stations + np.flatnonzero(~np.isin(cargo, usual))
        programme.duals[:, np.delete(np.arange(programme.arcs.places), unusual)] = duals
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
    place = lanes.wagon_type[lane] * morning.standing.shape[1] + lanes.origin[lane]
    rest = (flows - whole)[kind, lane]
    order = np.lexsort((-rest, place))
    rank = np.arange(len(order)) - np.searchsorted(place[order], place[order])
    raised = order[rank + 0.5 <= np.bincount(place, rest)[place[order]] + 1e-6]
    whole[kind[raised], lane[raised]] += 1
    return tuple(whole)


def _with_hires(morning: Morning, trips: Moves, hires: Floats) -> Moves:
    """Hires only wagons that leave today, since any other can be hired tomorrow."""
    loaded, empty, _, returned = morning.possible(trips[0], trips[1], np.ceil(hires - 0.25), np.rint(-hires))
    lacking = wagons_leaving(morning.forecast, loaded + empty) - morning.standing
    return loaded, empty, np.maximum(lacking, 0), returned
