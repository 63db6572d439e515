"""Duals of a compact programme, made feasible for the whole network."""

import numpy as np

from ..model.bound import Bound, prove_bound, wagon_values
from ..model.network import EmptyNetwork
from ..model.programme import Programme, places_with_traffic, whole_network
from ..model.table_prices import priced_network
from ..problem.instance import Floats, Ints


class WagonPrices:
    """`bound` values the orders only roughly. `OrderBound` does that better."""

    def __init__(self, relaxed: Programme, guess: Floats) -> None:
        self.relaxed = relaxed
        self._network = whole_network(relaxed.instance, relaxed.types, relaxed.goal)
        busy = places_with_traffic(relaxed.instance, relaxed.given_fleet, relaxed.demand_lane[:0])
        self._busy = busy.ravel()[self._network.places]
        values = wagon_values(relaxed, guess, self._network)
        # Where no wagon goes, the guess could be anything. Such places start low, to be raised as they must.
        values[:, ~self._busy] = min(values.min(), 0)
        self.bound = self._prove(guess, values)

    def centre_idle_places(self) -> None:
        """Puts the value of each place without traffic midway in the range that it may have.

        At either end of that range, empty wagons would seem to pass through for nothing, and so fill trains.
        """
        lowest = self._values
        reach = self.relaxed.goal.profit_weight * self.relaxed.instance.lanes.empty_cost.max(initial=0)
        highest = self._priced.lowered(lowest + 2 * reach * ~self._busy, self._wagon_cost)
        centred = self._prove(self.bound.duals, (lowest + highest) / 2)
        if centred.value <= self.bound.value + 1e-4 * abs(self.bound.value):
            self.bound = centred

    def trip_losses(self, lanes: Ints) -> Floats:
        """By day and by position in `lanes`, what an empty trip loses."""
        return self._priced.trip_losses(self._values, self._wagon_cost, lanes)

    @property
    def _values(self) -> Floats:
        assert self.bound.wagon_values is not None
        return self.bound.wagon_values

    @property
    def _priced(self) -> EmptyNetwork:
        return priced_network(self.relaxed, self.bound.duals, self._network)

    @property
    def _wagon_cost(self) -> Floats:
        return self._priced.ownership + self.bound.duals[self.relaxed.fleet_rows][self._network.wagon_type]

    def _prove(self, guess: Floats, values: Floats) -> Bound:
        relaxed = self.relaxed
        bound = prove_bound(relaxed, guess, self._network, guessed_values=values)
        if "hired" not in relaxed.column_blocks:
            return bound
        # An offer without a limit multiplies the least gain from hiring by all that could ever be hired.
        assert bound.wagon_values is not None
        duals = _with_no_gain_from_keeping(relaxed, bound.duals)
        hired = relaxed.column_blocks["hired"].span
        can_hire = relaxed.column_limits(relaxed.column_blocks["hired"].indices)[1] > 0
        gains = relaxed.reduced_gains(duals, hired) * can_hire
        costs = -relaxed.gain[hired]
        scale = (costs[gains > 0] / (costs + gains)[gains > 0]).min(initial=1) * (1 - 1e-12)
        scaled = prove_bound(relaxed, scale * duals, self._network, guessed_values=scale * bound.wagon_values)
        return min(bound, scaled, key=lambda one: one.value)


def _with_no_gain_from_keeping(relaxed: Programme, duals: Floats) -> Floats:
    """A wagon that may be handed back gets the least value at which neither that nor keeping it gains."""
    duals = duals.copy()
    rows = relaxed.row_blocks["hire"].span
    duals[rows] = 0
    mornings = relaxed.days + relaxed.repeats
    returned, kept = (
        relaxed.reduced_gains(duals, relaxed.column_blocks[name].span).reshape(-1, mornings)
        for name in ("returned", "kept")
    )
    values = np.zeros((len(kept), mornings + 1))
    for morning in reversed(range(mornings)):
        if_kept = kept[:, morning] + values[:, morning + 1] if morning < relaxed.days else -np.inf
        values[:, morning] = np.maximum(returned[:, morning], if_kept)
    duals[rows] = values[:, :-1].ravel()
    return duals
