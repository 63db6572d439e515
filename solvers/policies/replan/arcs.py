"""The arcs of one wagon type's look-ahead. Each is a column on every day.

Its places are the stations, the lanes with orders, the hired wagons that may go back under each offer, and
the wagons that each limited offer still has.
"""

from dataclasses import dataclass

import numpy as np

from ...model.rule import extra_days
from ...model.rules.hire import HireTerms, Pool
from ...model.rules.service import lapse_days, service_term
from ...problem.instance import Floats, Instance, Ints
from ...problem.scenario import loaded_days
from ..morning import days_until_free
from .kernel import SHARE

LAYERS = 4  # of safety stock, each less likely to be needed than the one before
NOWHERE = -1


@dataclass(frozen=True)
class Allowances:
    """What `replan`'s settings make of the uncertainty."""

    chances: Floats  # that each layer of safety stock is needed
    hire_price: float = 1.0
    late_share: float = 0.0  # of each trip's wagons, which are planned to come `late_days` later
    late_days: int = 1


class Arcs:
    """An arc takes from its `tail` and `side`, and gives to its `head`, `span` days later.

    In `splits`, `SHARE` goes to a `second` place after `second_span` days, and `WITHHELD` from the head.
    `span`, `second_span`, `gains` and `is_open` are days by arcs.
    """

    def __init__(self, forecast: Instance, wagon_type: int, cargo: Ints, allowances: Allowances) -> None:
        """`cargo` are the lanes that may have orders."""
        self._forecast = forecast
        self._type = wagon_type
        self.cargo = cargo
        self._hire = HireTerms(forecast)
        self.lanes = np.flatnonzero(forecast.lanes.wagon_type == wagon_type)
        self.lapse = lapse_days(forecast, cargo)
        self.lapsing = np.flatnonzero(self.lapse >= 0)  # among `cargo`
        self.offers = np.flatnonzero(self._hire.offered[wagon_type])  # their stations
        self.most = self._hire.most[wagon_type, self.offers]
        stations = len(forecast.stations)
        offers = len(self.offers)
        limited = int(np.isfinite(self.most).sum())
        sizes = [stations, len(cargo), len(cargo), LAYERS * len(cargo), len(self.lanes), len(self.lapsing)]
        edges = np.cumsum([0, *sizes, offers, offers, offers, limited]).tolist()
        blocks = list(map(slice, edges, edges[1:]))
        self.idle, self.wait, self.loaded, self.spare, self.empty, self.dropped = blocks[:6]
        self.hired, self.returned, self.kept, self.unhired = blocks[6:]
        # Each place has an arc that carries over what is left there at the end of a day.
        self.carriers = np.r_[self.idle, self.wait, self.kept, self.unhired]
        self.count = edges[-1]
        self.places = len(self.carriers)
        self.tail, self.head, self.side, self.second = np.full((4, self.count), NOWHERE)
        self.span = np.zeros((forecast.days, self.count), np.int32)
        self.gains = np.zeros((forecast.days, self.count))
        self.is_open = np.ones(self.gains.shape, bool)
        self.splits = np.zeros((self.count, 2))
        self.tail[self.carriers] = self.head[self.carriers] = np.arange(self.places)
        self.span[:, self.carriers] = 1
        self._add_trips(allowances.chances)
        self.second_span = self.span
        if offers or allowances.late_share:
            self.second_span = self.span + allowances.late_days
            self._add_hires(allowances.hire_price)
        if allowances.late_share:
            trips = np.r_[self.loaded, self.empty]
            self.second[trips] = self.head[trips]
            self.splits[trips] = allowances.late_share

    def _add_trips(self, chances: Floats) -> None:
        forecast = self._forecast
        lanes = self._forecast.lanes
        cargo = self.cargo
        days = self._forecast.days
        for block, own in (
            (self.loaded, cargo),
            (self.spare, np.tile(cargo, LAYERS)),
            (self.empty, self.lanes),
        ):
            self.tail[block] = lanes.origin[own]
            self.head[block] = lanes.destination[own]
        self.side[self.loaded] = self.tail[self.wait]
        self.tail[self.dropped] = self.tail[self.wait][self.lapsing]
        loaded_span, empty_span = days_until_free(forecast)
        self.span[:, self.loaded] = loaded_span[cargo]
        self.span[:, self.empty] = empty_span[self.lanes]
        self.span[:, self.spare] = days
        slower = np.zeros((), np.int64)
        if (extra := extra_days(forecast, self.lanes)) is not None:
            departs = np.minimum(np.arange(days) + forecast.handling_days[0, self._type], days - 1)
            slower = extra[departs][:, np.searchsorted(self.lanes, cargo)]
            self.span[:, self.loaded] += slower
            self.span[:, self.empty] += extra

        money = forecast.weights.profit
        price = forecast.weights.delay * forecast.delay_cost
        holding = money * forecast.holding_cost_per_day[self._type]
        margin = money * (lanes.margin[cargo] + np.nan_to_num(service_term(forecast, "lost_cost", cargo)))
        days_left = np.arange(days)[::-1, None]
        way = loaded_days(forecast)[cargo]
        self.gains[:, self.idle] = -holding
        self.gains[:, self.empty] = -money * lanes.empty_cost[self.lanes]
        self.is_open[:, self.empty] = lanes.empty_days[self.lanes] <= days_left
        on_time_for = days_left - way + 1
        self.gains[:, self.loaded] = margin + price * (on_time_for - np.clip(on_time_for, 0, slower))
        self.is_open[:, self.loaded] = way <= days_left
        # An order is given up on its first day, and still counts as late until it lapses.
        self.gains[:, self.dropped] = price * np.maximum(days_left - way - self.lapse, 0)[:, self.lapsing]
        # An order can wait until its lane's last departure, so that is when a spare wagon must be there.
        chance = chances[:, None]
        in_vain = holding[lanes.origin[cargo]] * (way + 1)
        self.gains[:, self.spare] = (chance * (margin + price) - (1 - chance) * in_vain).ravel()
        self.is_open[:, self.spare] = np.tile(way, LAYERS) == days_left

    def _add_hires(self, hire_price: float) -> None:
        """Lays out the rule's own arcs, on places for its pools."""
        money = hire_price * self._forecast.weights.profit
        lessor = np.full(len(self.offers), NOWHERE)
        lessor[np.isfinite(self.most)] = self.tail[self.unhired]
        places: dict[Pool | None, Ints | int] = {
            Pool.STATION: self.offers,
            Pool.RETURNABLE: self.tail[self.kept].copy(),
            Pool.LESSOR: lessor,
            None: NOWHERE,
        }
        blocks = {"hired": self.hired, "returned": self.returned, "kept": self.kept}
        for name, arc in self._hire.arcs(self._type, self.offers).items():
            block = blocks[name]
            self.tail[block] = places[arc.tail]
            self.side[block] = places[arc.side]
            self.head[block] = places[arc.head]
            self.span[:, block] = arc.span
            self.gains[:, block] = money * arc.money
            if arc.second:
                self.second[block] = places[arc.second]
                self.second_span[:, block] = np.minimum(arc.second_span, self._forecast.days)
                self.splits[block, SHARE] = 1
