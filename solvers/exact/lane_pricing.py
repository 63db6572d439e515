"""Finds the empty lanes that a programme lacks, where the network is too wide to list them all.

The programme starts with a few, and with only the stations that they and the orders touch. A pass over the
days prices all the others, and proves the bound for the whole network.
"""

import numpy as np

from ..model.bound import Bound, fleet_duals, prove_bound, wagon_values
from ..model.lane_choice import LISTED_IF_DENSE
from ..model.programme import Programme, whole_network
from ..model.table_prices import priced_network
from ..problem.instance import Floats, Ints

_DAYS_PRICED_PER_PLACE = 40
_PASSES_IF_CYCLIC = 3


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
        network = (
            priced_network(programme, duals, self._network) if programme.instance.tables else self._network
        )
        values = wagon_values(programme, duals, network)
        listed = np.isin(network.places, programme.places_in_use)
        purchase = network.ownership + fleet_duals(programme, duals)[network.wagon_type]
        gains = np.zeros(values.shape)
        free = programme.fleet is None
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
