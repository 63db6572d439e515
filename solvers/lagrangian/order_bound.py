"""The bound of a compact programme. Wagons and limits keep their prices, and the orders are valued anew.

Without trains an order is worth its best trip before it lapses. With trains each order gets a price, and each
departure by itself takes the orders that gain most in whole trains. That is a true bound at any prices, and
subgradient steps lower it. A lane with two loads a day then pays for its short trains.
"""

import numpy as np

from ..jit.compiled import compiled_for
from ..model.lp.clock import Clock
from ..model.rules.service import lapse_days
from ..model.rules.trains import TrainTerms
from ..problem.instance import Floats, Instance, Ints
from .order_kernel import DepartureOffers, load_departures
from .wagon_prices import WagonPrices

_LONGEST_WAIT = 30  # days, of an order that is offered to a departure
_FIRST_STEP = 0.5  # of what a wagon pays that goes singly, or in a short train
_LAST_STEP = 0.002


class OrderBound:
    """In the programme of `prices`, wagons pay their share of a full train of `instance`."""

    def __init__(self, prices: WagonPrices, instance: Instance) -> None:
        self._prices = prices
        self._relaxed = relaxed = prices.relaxed
        self._instance = instance
        bound = prices.bound
        duals = bound.duals
        lost = relaxed.column_blocks["lost"]
        self._lane = lost.keys[:, 0] - 1
        self._due = lost.keys[:, 1]
        self._wagons = relaxed.added_upper[lost.indices - relaxed.trips.stop]
        lapse = lapse_days(instance, self._lane)
        self._longest_wait = np.where(lapse >= 0, lapse, relaxed.days - np.minimum(self._due, 1))

        without_orders = duals.copy()
        without_orders[relaxed.demand_rows] = 0
        self._if_lost = relaxed.reduced_gains(without_orders, lost.span)
        self._wait_price = (relaxed.goal.delay_price + duals[relaxed.delay_row]) * relaxed.repeats
        # By lane with orders and day of arrival. The last day stands for all after the horizon.
        lanes, self._row = np.unique(self._lane, return_inverse=True)
        self._trip = np.full((len(lanes), relaxed.days + 1), -1)
        entry = relaxed.side[relaxed.loaded] - relaxed.nodes
        at = np.searchsorted(lanes, relaxed.demand_lane[entry]), relaxed.due[entry] - 1
        self._trip[at] = np.arange(len(entry))
        self._trip_worth = np.append(relaxed.reduced_gains(without_orders, relaxed.loaded), -np.inf)

        counted = (duals[relaxed.demand_rows] * relaxed.loads).sum()
        counted += (np.maximum(relaxed.reduced_gains(duals, lost.span), 0) * self._wagons).sum()
        self._others = bound.value - float(counted) + 1e-12 * float(counted)
        self._worth = np.maximum(self._if_lost, self._best_trips(0))
        self.value = self._others + float((self._worth * self._wagons).sum())

    def count_trains(self, steps: int, clock: Clock) -> None:
        """Lowers `value`."""
        terms = TrainTerms(self._instance)
        pair = terms.pair_of_lanes(self._lane)
        if not (pair >= 0).any():
            return
        weight = self._relaxed.goal.profit_weight
        share = np.append(weight * terms.least_wagon_cost, 0)[pair]
        # An order that waits longer is not offered. At this price, it fills a train no better than air does.
        floor = np.maximum(self._if_lost, self._best_trips(_LONGEST_WAIT + 1) + share)
        offers, pair_of_departure = self._offers(terms, pair)
        offers.price[:] = np.maximum(self._worth, floor)
        group = pair + 1  # group 0 needs no trains, and keeps its value
        linear = np.bincount(group, self._worth * self._wagons, len(terms) + 1)
        least = linear.copy()
        scale = np.append(np.minimum(terms.single_cost, terms.cost / np.sqrt(terms.most)), 0)[pair]
        load = compiled_for(load_departures, offers)
        direction = np.zeros(len(pair))
        for step in np.geomspace(_FIRST_STEP, _LAST_STEP, steps):
            if clock.expired:
                break
            load(offers)
            totals = np.bincount(group, offers.price * self._wagons, len(least))
            totals += np.bincount(pair_of_departure + 1, offers.best, len(least))
            least[1:] = np.minimum(least, totals + 1e-12 * np.abs(totals))[1:]
            direction += 0.5 * (offers.taken / self._wagons - 1 - direction)
            offers.price[:] = np.maximum(offers.price + step * weight * scale * direction, floor)
        self.value = min(self.value, self._others + float(least.sum()))

    def _trips_after(self, wait: int) -> tuple[Ints, Floats]:
        """By order: the trip that makes it wait so long, among the loaded columns, and its worth."""
        days = self._relaxed.days
        arrival = self._due - 1 + wait
        arrival = (
            arrival % days if self._relaxed.repeats else np.where(arrival < 0, days, arrival.clip(0, days))
        )
        in_time = wait <= self._longest_wait
        trip = np.where(in_time, self._trip[self._row, arrival], -1)
        return trip, self._trip_worth[trip] - self._wait_price * wait

    def _best_trips(self, least_wait: int) -> Floats:
        best = np.full(len(self._lane), -np.inf)
        for wait in range(least_wait, self._longest_wait.max(initial=0) + 1):
            np.maximum(best, self._trips_after(wait)[1], out=best)
        return best

    def _offers(self, terms: TrainTerms, pair: Ints) -> tuple[DepartureOffers, Ints]:
        """With the pair of each departure."""
        relaxed = self._relaxed
        days = relaxed.days
        waits = range(min(self._longest_wait.max(), _LONGEST_WAIT) + 1)
        trips, worths = map(np.array, zip(*map(self._trips_after, waits), strict=True))
        wait, order = np.nonzero((trips >= 0) & (pair >= 0))
        slot = pair[order] * days + relaxed.departure_days(relaxed.loaded.start + trips[wait, order]) - 1
        in_order = np.argsort(slot, kind="stable")
        slots, first = np.unique(slot[in_order], return_index=True)
        own, day = np.divmod(slots, days)

        weight = relaxed.goal.profit_weight
        share = weight * terms.least_wagon_cost[own]
        filler = self._filler_losses(terms)[day, own]
        waits_longer = np.isin(own, pair[self._longest_wait > _LONGEST_WAIT])
        filler = np.where(waits_longer, np.minimum(filler, share), filler)
        booked_pair, booked_day, _ = terms.booked()
        filler[np.isin(slots, booked_pair * days + booked_day - 1)] = 0
        single = np.full(len(own), np.inf)
        may_go_singly = np.isfinite(terms.single_cost[own])
        single[may_go_singly] = weight * terms.single_cost[own[may_go_singly]]
        offers = DepartureOffers(
            first=np.append(first, len(slot)),
            fewest=terms.fewest[own],
            most=terms.most[own],
            single_loss=single - share,
            spare_loss=np.minimum(share, filler),
            short_loss=np.maximum(filler - share, 0),
            best=np.zeros(len(own)),
            order=order[in_order],
            worth=worths[wait, order][in_order],
            wagons=self._wagons.astype(np.int64),
            price=np.zeros(len(pair)),
            taken=np.zeros(len(pair), dtype=np.int64),
        )
        return offers, own

    def _filler_losses(self, terms: TrainTerms) -> Floats:
        """By day and pair with orders, the least that an empty wagon of any type loses by going along."""
        pair = terms.pair_of_lanes(np.arange(len(self._instance.lanes)))
        lanes = np.flatnonzero((pair >= 0) & np.isin(pair, pair[self._lane]))
        losses = np.full((len(terms), self._relaxed.days), np.inf)
        np.minimum.at(losses, pair[lanes], np.maximum(self._prices.trip_losses(lanes), 0).T)
        return losses.T
