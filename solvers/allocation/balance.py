"""What a wagon is worth at each station, from the cheapest way to bring a whole horizon's empties back.

Loads leave some stations with a surplus of wagons and others with a deficit. Evening that out is a
transportation problem without days. Its duals are the prices, and a lane on which a cheapest solution can
send empties costs exactly the difference between the prices at its ends.
"""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..problem.instance import Floats, Instance, Ints

# For a wagon that no lane can bring back, in the dearest lanes.
_COST_OF_NO_WAY_BACK = 2


@dataclass(frozen=True)
class Balance:
    """By lane, in money."""

    way_back: Floats  # what it costs to undo one more wagon's trip. Below 0 where the trip saves an empty one
    detour: Floats  # what an empty trip here costs beyond a cheapest solution
    usual_cost: Floats  # of an empty trip of the lane's wagon type in that solution


def balance_of(instance: Instance, loads: Ints) -> Balance:
    """`loads` are by lane. An empty trip costs its fare and the wagon's days."""
    lanes = instance.lanes
    ownership = instance.ownership_cost_per_day[lanes.wagon_type]
    cost = np.maximum(lanes.empty_cost + (lanes.empty_days + 1) * ownership, 0)
    way_back = np.zeros(len(lanes))
    usual_cost = np.zeros(len(lanes))
    for wagon_type in np.unique(lanes.wagon_type):
        own = np.flatnonzero(lanes.wagon_type == wagon_type)
        origin = lanes.origin[own]
        destination = lanes.destination[own]
        prices, usual_cost[own] = _prices(origin, destination, cost[own], loads[own], len(instance.stations))
        way_back[own] = prices[origin] - prices[destination]
    return Balance(way_back, cost + way_back, usual_cost)


def _prices(
    origin: Ints, destination: Ints, cost: Floats, loads: Ints, stations: int
) -> tuple[Floats, float]:
    """By station, and the mean cost of an empty trip."""
    from scipy import sparse
    from scipy.optimize import linprog

    surplus = np.bincount(destination, loads, stations) - np.bincount(origin, loads, stations)
    unit = float(np.median(cost)) or 1.0  # HiGHS's tolerances are absolute
    if not surplus.any():
        return np.zeros(stations), unit
    each_station = sparse.identity(stations, format="csc")
    leaving = sparse.hstack(
        [each_station[:, origin] - each_station[:, destination], each_station, -each_station]
    )
    stranded = np.full(2 * stations, _COST_OF_NO_WAY_BACK * cost.max() + unit)
    solved = linprog(np.append(cost, stranded) / unit, A_eq=leaving, b_eq=surplus)
    if not solved.success:  # costs that are too far apart for it
        raise InputError(f"the rule found no cheapest routes for empties: {solved.message}")
    empties = solved.x[: len(cost)]
    return -solved.eqlin.marginals * unit, float(empties @ cost / empties.sum()) if empties.any() else unit
