"""The plain `replan`: the whole relaxation, solved each morning by warm HiGHS simplex, and rounded."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from railfleet import Instance
from railfleet.solvers.core.solver import Run
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.morning import Morning, Moves
from railfleet.solvers.policies.policy import Controller, Policy
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.scenario import release_days


class PlainReplan(Policy):
    """For the paper's model alone, and drawn scenarios."""

    name = "plain replan"

    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        forecast = run.instance
        relaxations = [_Relaxation(forecast, wagon_type) for wagon_type in range(forecast.shape[0])]

        def moves(morning: Morning) -> Moves:
            loads = np.zeros((forecast.days + 1, len(forecast.lanes)))
            for orders in (morning.orders, morning.expected):
                np.add.at(loads, (release_days(forecast, orders), orders.lane), orders.wagons)
            loads[: morning.day] = 0
            loads[morning.day] = morning.waiting
            flows = sum(one.today(morning, loads) for one in relaxations)
            return morning.possible(*np.rint(flows).astype(np.int64))

        return Controller(forecast_plan(forecast).plan.fleet, moves)


class _Relaxation:
    def __init__(self, forecast: Instance, wagon_type: int) -> None:
        lanes = forecast.lanes
        days = forecast.days
        stations = len(forecast.stations)
        own = np.flatnonzero(lanes.wagon_type == wagon_type)
        self._type = wagon_type
        self._cargo = own[forecast.lane_loads[own] > 0]
        width = stations + len(self._cargo)
        money = forecast.weights.profit
        price = forecast.weights.delay * forecast.delay_cost
        holding = np.append(forecast.holding_cost_per_day[wagon_type], np.zeros(len(self._cargo)))
        entries = []
        gains = []
        self._trips = []

        def column(gain: float, *rows: tuple[int, int, int]) -> int:
            entries.extend(
                ((day - 1) * width + at, len(gains), sign) for day, at, sign in rows if day <= days
            )
            gains.append(gain)
            return len(gains) - 1

        for day in range(1, days + 1):
            for place in range(width):
                column(-money * holding[place], (day, place, 1), (day + 1, place, -1))
            trips = []
            for lane in own[day + lanes.travel_days[own] <= days].tolist():
                arrives = day + lanes.travel_days[lane]
                ends = (day, lanes.origin[lane], 1), (arrives + 1, lanes.destination[lane], -1)
                trips.append((1, lane, column(-money * lanes.empty_cost[lane], *ends)))
                if forecast.lane_loads[lane]:
                    gain = money * (lanes.revenue[lane] - lanes.loaded_cost[lane]) + price * (
                        days + 1 - arrives
                    )
                    order = (day, stations + np.searchsorted(self._cargo, lane), 1)
                    trips.append((0, lane, column(gain, *ends, order)))
            self._trips.append(np.array(trips, dtype=int).reshape(-1, 3).T)

        row, position, sign = np.array(entries).T
        matrix = csc_array((sign.astype(float), (row, position)))
        count = len(gains)
        self._highs = highspy.Highs()
        none = np.zeros(0, np.int32)
        for name, value in {"output_flag": False, "solver": "simplex", "threads": 1}.items():
            self._highs.setOptionValue(name, value)
        self._highs.addRows(days * width, *np.zeros((2, days * width)), 0, none, none, np.zeros(0))
        costs = -np.array(gains) / np.abs(gains).max()
        limits = (np.zeros(count), np.full(count, np.inf))
        self._highs.addCols(
            count, costs, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    def today(self, morning: Morning, loads: np.ndarray) -> np.ndarray:
        """Past days have no wagons and no loads left, so nothing moves in them."""
        supply = morning.coming[:-1, self._type].copy()
        supply[morning.day] = morning.standing[self._type]
        amounts = np.hstack([supply, loads[:, self._cargo]])[1:].ravel()
        self._highs.changeRowsBounds(len(amounts), np.arange(len(amounts), dtype=np.int32), amounts, amounts)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {self._highs.getModelStatus()}")
        kind, lane, column = self._trips[morning.day - 1]
        flows = np.zeros((2, loads.shape[1]))
        flows[kind, lane] = np.array(self._highs.getSolution().col_value)[column]
        return flows
