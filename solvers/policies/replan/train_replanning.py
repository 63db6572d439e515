"""`replan` under trains. It keeps a whole plan, which `lns` fits to each morning's orders."""

import math
from dataclasses import replace

import numpy as np

from ...core.settings import Settings
from ...lagrangian.prices import Prices, prices_of
from ...lns.annealer import Annealer
from ...lns.settings import DEFAULTS
from ...model.build import build_programme, rebuilt
from ...model.first_plan import first_flows
from ...model.goal import Goal
from ...model.integer_flows import columns_of_plan, to_plan
from ...model.lane_choice import first_lanes
from ...model.lp.clock import Clock
from ...model.programme import Programme
from ...model.size import is_large
from ...problem.instance import Demand, Floats, Instance, Ints
from ...problem.plan import Plan
from ...problem.rule import promises_of
from ...problem.scenario import loaded_days
from ..morning import Morning, Moves, wagons_leaving
from .hire_outlook import HireOutlook
from .kept_flows import KeptFlows
from .outlook import by_release, outlook

# A morning's rounds: the share of the look-ahead that each works on, and its temperature.
_ROUNDS = 2 * ((1, 0.1), (1 / 3, 0.05), (1 / 3, 0.02), (1 / 6, 0.01), (1 / 6, 0.01))
# A plan that was cut to the morning's orders gains more from longer paths than from more steps.
_SEARCH = DEFAULTS | {"parts": 1, "slack": 1.0, "left_behind": 3.0, "adaptation": 0.9}
_FEWEST_STEPS = 300  # in a round
_MOST_KEPT = 4

# Every scenario and fleet of a forecast searches in the same programme, so a process keeps them.
_programmes: dict[tuple[str, bytes, bytes, bytes], tuple[Programme, Prices]] = {}


class TrainReplanner:
    def __init__(self, forecast: Instance, plan: Plan, fleet: Ints, settings: Settings) -> None:
        """`plan` is one for the forecast, perhaps with another fleet."""
        self._forecast = forecast
        self._first_plan = plan
        self._fleet = fleet
        self._settings = settings
        self._promises = promises_of(forecast)
        self._begin(np.unique(forecast.demand.lane), replace(plan, fleet=fleet))

    def __call__(self, morning: Morning) -> Moves:
        day = morning.day
        if not np.isin(morning.orders.lane, self._cargo).all():  # orders where the forecast has none
            plan = to_plan(self._forecast, [(self._annealer.programme, self._kept.flows)])
            self._begin(np.union1d(self._cargo, morning.orders.lane), plan)
        annealer = self._annealer
        programme = annealer.programme
        loads = self._loads(morning)
        due = self._by_due_day(loads)
        more_on_hire = self._hire_changes(morning, loads)
        by_place = programme.network.places
        supply = morning.coming[day:].reshape(-1, self._fleet.size)[:, by_place]
        supply[0] = morning.standing.ravel()[by_place]
        self._kept.cut(day, due, supply, more_on_hire.reshape(len(more_on_hire), -1)[:, by_place])
        flows = self._kept.flows
        self._aim_at_promises(due)
        annealer.load(flows, choose_trains=True, due=due, first_day=day)
        for number, (share, temperature) in enumerate(_ROUNDS):
            days = min(math.ceil(share * self._settings["look_ahead"]), programme.days + 1 - day)
            steps = math.ceil(self._settings["effort"] * max(round(self._trips_a_day * days), _FEWEST_STEPS))
            annealer.run_round([day, number], steps, temperature, last_day=day + days - 1)
        self._kept.flows = annealer.flows
        return self._todays_moves(morning, more_on_hire[0])

    def _begin(self, cargo: Ints, plan: Plan) -> None:
        forecast = self._forecast
        self._cargo = cargo
        programme, prices = _programme_for(forecast, cargo, plan)
        self._annealer = annealer = Annealer(programme, prices, _SEARCH)
        annealer.layout.graph.day[programme.start] = 0  # the fleet is given
        self._trips_a_day = annealer.layout.expected_trips / forecast.days
        flows = columns_of_plan(programme, plan).astype(np.int64)
        self._kept = KeptFlows(annealer.layout, flows)
        self._forecast_loads = by_release(forecast, forecast.demand, cargo)
        if "hire" in forecast.tables:
            price = self._settings["hire_price"]
            self._hires = HireOutlook(prices.relaxed.instance, self._first_plan, self._fleet, cargo, price)

    def _loads(self, morning: Morning) -> Floats:
        """By day of release and lane with orders. The safety stock is planned for as further loads."""
        seen = morning.day + morning.uncertainty.notice_days
        loads, deviation = outlook(morning, self._settings["trust"], self._cargo)
        loads[seen:] *= 1 + self._settings["safety_stock"] * deviation / np.maximum(
            loads[seen:].sum(axis=0), 1
        )
        return loads

    def _by_due_day(self, loads: Floats) -> Ints:
        forecast = self._forecast
        whole = np.diff(np.floor(loads.cumsum(axis=0) + 0.5), axis=0, prepend=0).astype(np.int64)
        day, lane = np.nonzero(whole)
        due = np.zeros_like(whole)
        arrival = np.minimum(day + loaded_days(forecast)[self._cargo[lane]], forecast.days - 1)
        np.add.at(due, (arrival, lane), whole[day, lane])
        return due

    def _hire_changes(self, morning: Morning, loads: Floats) -> Ints:
        """By day from today on, type and station."""
        day = morning.day
        if morning.returnable is None:
            return np.zeros((self._forecast.days + 1 - day, *self._fleet.shape), dtype=np.int64)
        still_bound = morning.on_hire - morning.returnable[day:-1]
        wanted = np.maximum(self._hires.wanted(day, loads, self._forecast_loads), still_bound)
        return np.diff(wanted, axis=0, prepend=morning.on_hire[None])

    def _aim_at_promises(self, due: Ints) -> None:
        """Each row of `min_carried` gets its share of the orders as they now look."""
        layout = self._annealer.layout
        if rows := layout.programme.row_blocks.get("min_carried"):
            ordered = due.sum(axis=0)
            source = self._forecast.tables["service"].places
            shares = {promise.source: promise for promise in self._promises}
            for row, at in zip(rows.keys[:, 0], np.searchsorted(layout.rows, rows.indices), strict=True):
                if promise := shares.get(source[row - 1]):
                    layout.graph.row_upper[at] = -math.ceil(
                        promise.share * ordered[promise.lanes[self._cargo]].sum()
                    )

    def _todays_moves(self, morning: Morning, more_on_hire: Ints) -> Moves:
        """As far as they are possible. The plan then holds what was really done."""
        programme = self._annealer.programme
        flows = self._kept.flows
        trips = self._kept.trips_of(morning.day)
        cell = (~programme.is_loaded(trips)).astype(int), programme.subject[trips]
        wanted = np.zeros((2, len(self._forecast.lanes)), dtype=np.int64)
        wanted[cell] = flows[trips]
        if morning.returnable is None:
            moves = morning.possible(wanted[0], wanted[1])
        else:
            # Only wagons that leave today are hired, since any other can be hired tomorrow.
            loaded, empty, _, returned = morning.possible(wanted[0], wanted[1], more_on_hire, -more_on_hire)
            lacking = wagons_leaving(self._forecast, loaded + empty) - morning.standing
            moves = loaded, empty, np.maximum(lacking, 0), returned
        flows[trips] = np.array(moves[:2])[cell]
        return moves


def _programme_for(forecast: Instance, cargo: Ints, plan: Plan) -> tuple[Programme, Prices]:
    """With a free fleet. A load due on day 1 gives each lane of `cargo` a loaded trip on every day."""
    routes = np.unique(plan.moves[:, 1:4], axis=0)
    key = forecast.fingerprint, cargo.tobytes(), routes.tobytes(), (plan.fleet > 0).tobytes()
    if key in _programmes:
        return _programmes[key]
    ones = np.ones_like(cargo)
    orders = forecast.orders
    columns = zip(vars(orders).values(), (cargo, ones, ones), strict=True)
    instance = replace(forecast, demand=Demand(*(np.append(*column) for column in columns)), overdue=None)
    goal = Goal.score_of(instance)
    if is_large(instance) or promises_of(instance):  # the compact form prices a promise that cannot be kept
        from ...lagrangian.compact_relaxation import ROUGH_GAP, CompactRelaxation

        relaxation = CompactRelaxation(instance, goal, None, None, plan, Clock())
        relaxation.approach(ROUGH_GAP, Clock())
        prices = relaxation.prices()
        programme = rebuilt(prices.relaxed, prices.relaxed.empty_lanes, instance)
    else:
        types = range(len(forecast.wagon_types))
        if (lanes := first_lanes(instance, types, None, plan)) is not None:
            lanes = np.union1d(lanes, cargo)
        programme, flows = first_flows(build_programme(instance, types, goal, None, None, lanes))
        prices = prices_of(programme, flows, Clock())
    if len(_programmes) >= _MOST_KEPT:
        _programmes.clear()
    _programmes[key] = programme, prices
    return programme, prices
