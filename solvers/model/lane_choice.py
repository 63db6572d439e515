"""Chooses the lanes whose empty trips become columns, where the network is too wide to list them all."""

from collections.abc import Sequence

import numpy as np

from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from .lanes import lanes_of
from .programme import places_in_use

# Empty trips are all listed up to the first number, and up to the second if most stations are in use.
ALWAYS_LISTED = 30_000
LISTED_IF_DENSE = 1_000_000
_NEAREST = 24


def first_lanes(
    instance: Instance, types: Sequence[int], fleet: Ints | None, start: Plan | None = None
) -> Ints | None:
    """Between stations in use: the cheapest few out of and into each, and the orders' ways back.

    Those of `start` are added. None if all lanes should be listed.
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
    if start is not None:
        stands = start.fleet[wagon_type, lanes.origin[own]] > 0  # a lane from there keeps the station in
        chosen += [lanes_of(instance, start.moves), own[stands & ~used[wagon_type, lanes.origin[own]]]]
    return np.unique(np.concatenate(chosen))
