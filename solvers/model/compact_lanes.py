"""The few lanes on which a large case runs empty. Its bound prices all the others."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..problem.instance import Demand, Instance, Ints
from ..problem.plan import Plan
from .build import build_programme
from .goal import MOST_PROFIT
from .lane_choice import first_lanes
from .lanes import lanes_of
from .lp.clock import Clock
from .lp.highs import RestrictedProblem
from .programme import Programme, wagons_under_way
from .rule import model_rules

_NEAREST = 8
_STEADY_DAYS = 30


def needed_lanes(instance: Instance, start: Plan | None, clock: Clock) -> Ints:
    """The orders' own lanes and their ways back, those of steady months, and those of `start`."""
    lanes = instance.lanes
    ordered = np.flatnonzero(instance.lane_loads)
    chosen = [ordered, _ways_back(instance, ordered), _steady_lanes(instance, clock)]
    if start is not None:
        stands = start.fleet[lanes.wagon_type, lanes.origin] > 0  # a lane from there keeps the station in
        chosen += [
            lanes_of(instance, start.moves),
            _cheapest(instance, np.flatnonzero(stands), 1, lanes.origin),
        ]
    return np.unique(np.concatenate(chosen))


def nearby_lanes(instance: Instance, fleet: Ints | None) -> Ints:
    """The cheapest few from each place where wagons come free, and to each place where they are wanted."""
    lanes = instance.lanes
    ordered = np.flatnonzero(instance.lane_loads)
    standing = wagons_under_way(instance) + (0 if fleet is None else fleet) > 0
    for rule in model_rules(instance):
        standing |= rule.places_used(instance)
    holding = instance.holding_cost_per_day
    standing[np.arange(len(holding)), holding.argmin(axis=1)] |= np.ptp(holding, axis=1) > 0
    sources = standing.copy()
    sources[lanes.wagon_type[ordered], lanes.destination[ordered]] = True
    sinks = standing.copy()
    sinks[lanes.wagon_type[ordered], lanes.origin[ordered]] = True

    useful = np.flatnonzero(
        sources[lanes.wagon_type, lanes.origin] & sinks[lanes.wagon_type, lanes.destination]
    )
    return np.union1d(
        *(_cheapest(instance, useful, _NEAREST, end) for end in (lanes.origin, lanes.destination))
    )


def joined_places(programme: Programme) -> Ints:
    """By place, the number of its group. No lane of the programme joins two groups."""
    return _groups(programme, "weak")


def lanes_back_over_bridges(programme: Programme) -> Ints:
    """With these too, a wagon can get from any place of a group to any other."""
    network = programme.network
    group = _groups(programme, "strong")
    return _ways_back(programme.instance, network.lanes[group[network.origin] != group[network.destination]])


def _groups(programme: Programme, connection: str) -> Ints:
    network = programme.network
    ends = network.origin, network.destination
    graph = coo_array((np.ones(len(network.lanes)), ends), shape=(programme.places,) * 2)
    return connected_components(graph, connection=connection)[1]


def _cheapest(instance: Instance, among: Ints, count: int, station: Ints) -> Ints:
    """So many for each wagon type and `station`, which is by lane."""
    place = instance.lanes.wagon_type * len(instance.stations) + station
    order = among[np.lexsort((instance.lanes.empty_cost[among], place[among]))]
    return order[np.arange(len(order)) - np.searchsorted(place[order], place[order]) < count]


def _ways_back(instance: Instance, wanted: Ints) -> Ints:
    """The lanes from the destinations of the `wanted` lanes to their origins."""
    lanes = instance.lanes
    shape = (*instance.shape, len(instance.stations))
    there = np.ravel_multi_index((lanes.wagon_type, lanes.origin, lanes.destination), shape)
    back = np.ravel_multi_index((lanes.wagon_type, lanes.destination, lanes.origin), shape)
    return np.flatnonzero(np.isin(there, back[wanted]))


def _steady_lanes(instance: Instance, clock: Clock) -> Ints:
    """Those of the cheapest way to carry each month's loads for ever, as a repeating period of one day."""
    lanes = instance.lanes
    demand = instance.demand
    types = range(len(instance.wagon_types))
    round_trip = lanes.empty_cost.max(initial=0) + instance.ownership_in_service.max() * (
        lanes.travel_days.max(initial=0) + lanes.empty_days.max(initial=0) + instance.handling_days.max() + 1
    )
    steady = replace(
        instance,
        days=1,
        horizon="repeating",
        end_stock="free",
        lanes=replace(lanes, revenue=lanes.loaded_cost + 4 * round_trip + 1),
        demand=Demand(demand.lane, np.ones_like(demand.due), demand.wagons),
        under_way=None,
        overdue=None,
        min_wagons=(),
        max_wagons=(),
        scenarios=(),
        tables={},
        rules={name: rule for name, rule in instance.rules.items() if name not in instance.added_rules},
    )
    programme = build_programme(steady, types, MOST_PROFIT, empty_lanes=first_lanes(steady, types, None))
    entry = np.searchsorted(programme.demand_lane, demand.lane)
    month = (demand.due - 1) // _STEADY_DAYS
    used = np.zeros(programme.columns, dtype=bool)
    basis = None
    for number in np.unique(month):
        problem = RestrictedProblem(programme, np.arange(programme.columns))
        loads = np.bincount(entry, demand.wagons * (month == number), len(programme.loads))
        problem.row_lower[programme.demand_rows] = problem.row_upper[programme.demand_rows] = loads
        problem.start_from(np.zeros(programme.rows))
        answer = problem.solve_linear(clock, basis)
        if answer.flows is None:
            break
        basis = answer.basis
        used |= answer.flows > 0
    return programme.subject[programme.empty][used[programme.empty]].astype(np.int64)
