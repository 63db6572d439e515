"""Chooses the lanes whose empty trips become columns, where the network is too wide to list them all.

The programme starts with a few, and with only the stations that they and the orders touch. A pass over the
days prices all the others, and proves the bound for the whole network.
"""

from collections.abc import Sequence

import numpy as np

from ..model.bound import Bound, fleet_duals, prove_bound, wagon_values
from ..model.programme import Programme, places_in_use, whole_network
from ..problem.instance import Floats, Instance, Ints

# Empty trips are all listed up to the first number, and up to the second if most stations are in use.
ALWAYS_LISTED, LISTED_IF_DENSE = 30_000, 1_000_000
_NEAREST = 24
_DAYS_PRICED_PER_PLACE = 40
_PASSES_IF_CYCLIC = 3


def first_lanes(instance: Instance, types: Sequence[int], fleet: Ints | None) -> Ints | None:
    """Between stations in use: the cheapest few out of and into each, and the orders' ways back.

    None if all lanes should be listed.
    """
    lanes = instance.lanes
    own = np.flatnonzero(np.isin(lanes.wagon_type, types))
    trips = len(own) * instance.days / len(types)
    if trips <= ALWAYS_LISTED:
        return None
    used = places_in_use(instance, types, fleet, own[:0])
    wagon_type = lanes.wagon_type[own]
    between = own[used[wagon_type, lanes.origin[own]] & used[wagon_type, lanes.destination[own]]]
    if 2 * len(between) > len(own) and trips <= LISTED_IF_DENSE:
        return None
    stations = len(instance.stations)
    origin, destination = (lanes.wagon_type * stations + end for end in (lanes.origin, lanes.destination))
    ordered = np.unique(instance.demand.lane)
    ways_back = destination[ordered] * used.size + origin[ordered]
    chosen = [between[np.isin(origin[between] * used.size + destination[between], ways_back)]]
    for place in (origin, destination):
        order = between[np.lexsort((lanes.empty_cost[between], place[between]))]
        chosen.append(order[np.arange(len(order)) - np.searchsorted(place[order], place[order]) < _NEAREST])
    return np.unique(np.concatenate(chosen))


class LanePricing:
    """Keeps the best bound that holds for the whole network."""

    def __init__(self, programme: Programme) -> None:
        self._network = whole_network(programme.instance, programme.types, programme.goal)
        self.listable = len(self._network.lanes) * programme.days <= LISTED_IF_DENSE
        self.bound = np.inf
        self._last: Bound | None = None

    def prove(self, programme: Programme, own: Bound) -> None:
        """From a bound on the programme's own columns."""
        if own is not self._last:
            self._last = own
            self.bound = min(self.bound, prove_bound(programme, own.duals, self._network).value)

    def gaining_lanes(self, programme: Programme, duals: Floats) -> Ints:
        """Lanes that the programme lacks, on the paths that gain most at `duals`."""
        network = self._network
        values, listed = (
            wagon_values(programme, duals, network),
            np.isin(network.places, programme.places_in_use),
        )
        purchase = network.ownership + fleet_duals(programme, duals)[network.wagon_type]
        gains, free = np.zeros(values.shape), programme.fleet is None
        if not programme.cyclic:
            values[-1, ~listed] = 0.0
        for _ in range(_PASSES_IF_CYCLIC if programme.cyclic else 1):
            if programme.cyclic and free:
                values[-1] = np.where(listed, values[-1], np.maximum(values[-1], values[0] - purchase))
            for morning, best in network.best_moves(values, purchase):
                gains[morning] = (best - values[morning]) * listed
                values[morning] = np.where(listed, values[morning], best)
        if free:
            gains[0, ~listed] = (values[0] - purchase - programme.cyclic * values[-1])[~listed]
            # Many stations could start the same wagon, so only the best few are tried at a time.
            gains[0, np.flatnonzero(~listed)[np.argsort(-gains[0, ~listed])[listed.sum() :]]] = 0.0
        mornings = np.argsort(-gains, axis=0, kind="stable")[:_DAYS_PRICED_PER_PLACE]
        rank, place = np.nonzero(np.take_along_axis(gains, mornings, 0) > 1e-9 * programme.largest_gain)
        nodes = np.column_stack([mornings[rank, place], place])
        return np.setdiff1d(network.best_paths(values, purchase, nodes, listed), programme.network.lanes)
