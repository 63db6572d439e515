"""A large case with fractions of wagons and trains. That gives the fleet, the prices and a bound."""

import math
from dataclasses import replace

import numpy as np

from ..errors import NoPlanError
from ..model.amounts import price_columns
from ..model.build import build_programme, rebuilt
from ..model.compact import in_columns_of, shortfall
from ..model.compact_lanes import lanes_back_over_bridges, nearby_lanes, needed_lanes
from ..model.feasibility import OutOfTimeError
from ..model.goal import MOST_PROFIT, Goal
from ..model.lp.clock import Clock
from ..model.lp.compact_pdhg import CompactPdhg
from ..model.network import EmptyNetwork
from ..model.programme import Programme
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from .order_bound import OrderBound
from .prices import Prices, with_shared_train_costs
from .wagon_prices import WagonPrices

ROUGH_GAP = 1e-3
_SHARE_OF_TIME = 0.55
_MOST_EPOCHS = 40  # in one call
_NEAR = 0.02  # the imbalance below which the duals say enough to price lanes and to prove a bound
_BALANCED = 1e-3
_IN_USE = 0.5  # wagons on a lane, over all days
_STEPS_FOR_TRAINS = 150


class CompactRelaxation:
    """`bound` is true at all times."""

    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        fleet: Ints | None,
        max_delay: int | None,
        start: Plan | None,
        clock: Clock,
    ) -> None:
        self._instance = instance
        shared = with_shared_train_costs(instance)
        self._needed = needed_lanes(shared, start, clock)
        lanes = np.union1d(self._needed, nearby_lanes(shared, fleet))
        types = range(len(instance.wagon_types))
        self._pdhg = CompactPdhg(build_programme(shared, types, goal, fleet, max_delay, lanes, compact=True))
        self._epochs = 0
        self._best: WagonPrices | None = None
        self._linear_bound = math.inf
        self.bound = math.inf

    @property
    def programme(self) -> Programme:
        return self._pdhg.programme

    @property
    def priced(self) -> tuple[Programme, Floats]:
        """The programme and the duals behind the bound."""
        return (
            (self._best.relaxed, self._best.bound.duals) if self._best else (self.programme, self._pdhg.duals)
        )

    @property
    def misses_a_promise(self) -> bool:
        """Whether even fractions of wagons and trains seem unable to keep a `min_carried`."""
        return self.is_near and shortfall(self.programme, self._pdhg.flows) > 0

    @property
    def is_near(self) -> bool:
        """Whether its flows say enough for a plan."""
        return self._pdhg.imbalance <= _NEAR

    def settle(self, clock: Clock, needed: bool) -> None:
        """Works far enough for a first plan. Raises if one is `needed` and cannot come."""
        self.approach(ROUGH_GAP, clock.share(_SHARE_OF_TIME))
        if not self.is_near:
            self.approach(math.inf, clock.share(_SHARE_OF_TIME))
        if needed and not self.is_near and clock.deadline < math.inf:
            raise OutOfTimeError
        if needed and self.misses_a_promise:
            self._refute_promises(clock.share(_SHARE_OF_TIME))

    def approach(self, gap: float, clock: Clock) -> None:
        """Works until the flows all but keep the rows, and are within the fraction `gap` of the bound."""
        pdhg = self._pdhg
        for _ in range(_MOST_EPOCHS):
            if clock.expired:
                break
            pdhg.run_epoch(_steps(self._epochs, self.programme.days), clock)
            self._epochs += 1
            if not self.is_near:
                continue
            self._prove()
            distance = abs(self._linear_bound - self.programme.value(pdhg.flows))
            if pdhg.imbalance <= _BALANCED and distance <= gap * abs(self._linear_bound):
                return
            self._add_gaining_lanes()
        if self._best is None:
            self._prove()

    def count_trains(self, clock: Clock) -> None:
        """Lowers the bound by what short trains and single wagons must cost."""
        if self._best is not None and not clock.expired:
            self._best.centre_idle_places()
            bound = OrderBound(self._best, self._instance)
            bound.count_trains(_STEPS_FOR_TRAINS, clock)
            self.bound = min(self.bound, bound.value)

    def _refute_promises(self, clock: Clock) -> None:
        """Raises `NoPlanError` if a bound on the loads alone proves that `min_carried` cannot be kept."""
        programme = self.programme
        instance = _with_no_amounts(programme.instance)
        counting = build_programme(
            instance,
            programme.types,
            MOST_PROFIT,
            programme.given_fleet,
            None,
            programme.empty_lanes,
            compact=True,
        )
        # Only the price of the shortfall is left, so a plan that keeps the promises is worth 0.
        price = -counting.gain[counting.column_blocks["over_min_carried"].first]
        pdhg = CompactPdhg(counting)
        for epoch in range(_MOST_EPOCHS):
            if clock.expired:
                return
            pdhg.run_epoch(_steps(epoch, programme.days), clock)
            lacking = -OrderBound(WagonPrices(counting, pdhg.duals), instance).value / price
            missed = -counting.value(pdhg.flows) / price
            if pdhg.imbalance <= _BALANCED and lacking >= 0.9 * missed:
                break
        if lacking >= 1e-3:
            table = instance.tables["service"]
            rows = "; ".join(table.places[row - 1] for row in counting.row_blocks["min_carried"].keys[:, 0])
            raise NoPlanError(
                f"no plan exists. Within the other limits, every plan is at least "
                f"{math.ceil(lacking - 1e-3):,} loads short of min_carried: {rows}. "
                "Lower it, or give a lost_cost in its place."
            )

    def prices(self) -> Prices:
        """In a programme that keeps only the empty lanes that are needed or in use."""
        programme = self.programme
        flows = self._pdhg.flows
        wagons = np.bincount(programme.subject[programme.empty], flows[programme.empty])
        narrow = rebuilt(programme, np.union1d(self._needed, np.flatnonzero(wagons > _IN_USE)))
        narrow = rebuilt(programme, np.union1d(narrow.network.lanes, lanes_back_over_bridges(narrow)))
        if narrow.places != programme.places:
            narrow = programme
        return Prices(narrow, in_columns_of(narrow, programme, flows), self._pdhg.duals)

    def _prove(self) -> None:
        prices = WagonPrices(self.programme, self._pdhg.duals)
        value = OrderBound(prices, self._instance).value
        if value < self._linear_bound:
            self._best = prices
            self._linear_bound = value
            self.bound = min(self.bound, value)

    def _add_gaining_lanes(self) -> None:
        programme = self.programme
        network = programme.network
        duals = self._pdhg.duals
        between = np.flatnonzero(np.min(network.ends_of(np.arange(len(self._instance.lanes))), axis=0) >= 0)
        omitted = np.setdiff1d(between, network.lanes)
        others = EmptyNetwork(
            programme.instance, programme.types, programme.goal.profit_weight, network.places, omitted
        )
        values = duals[: programme.nodes].reshape(-1, programme.places)
        wagon_cost = network.ownership + duals[programme.fleet_rows][network.wagon_type]
        losses = others.trip_losses(values, wagon_cost, omitted).min(axis=0)
        best = np.argsort(losses, kind="stable")[: 2 * programme.places]
        if len(gaining := omitted[best[losses[best] < 0]]):
            self._pdhg.move_to(rebuilt(programme, np.union1d(network.lanes, gaining)))


def _steps(epoch: int, days: int) -> int:
    """A step moves a change in the duals by one arc, so long horizons need more. So do later epochs."""
    return round(min(0.6 * 1.35 ** min(epoch, 10), 4) * max(days, 120))


def _with_no_amounts(instance: Instance) -> Instance:
    """Nothing costs or earns anything, and a limit that had a price is gone."""
    free = np.zeros(len(instance.lanes))
    tables = dict(instance.tables)
    for name, column in price_columns(instance):
        tables[name] = tables[name].with_column(column, tables[name][column] * 0)
    return replace(
        instance,
        lanes=replace(instance.lanes, revenue=free, loaded_cost=free, empty_cost=free),
        ownership_cost_per_day=instance.ownership_cost_per_day * 0,
        holding_cost_per_day=instance.holding_cost_per_day * 0,
        delay_cost=0,
        tables=tables,
    )
