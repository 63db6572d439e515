"""A large case's first plan, in whole wagons but without trains, from the relaxation's fleet and flows.

What crosses the windows' edges is rounded from the relaxation, and each window then fills in its own days.
"""

import numpy as np

from ..lagrangian.prices import Prices
from ..model.compact_lanes import joined_places
from ..model.integer_flows import checked_flows, totals_by_group
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from .batching import WholeTrains, batched_places
from .whole_wagons import whole_flows
from .windows import Windows, window_count

_TURNS_FOR_TRAINS = (0, 2)
_NEARLY_WHOLE = 0.05  # of a wagon


def windowed_start(programme: Programme, prices: Prices, threads: int, clock: Clock) -> Ints | None:
    """Flows of the programme without trains. Their loads make up the trains of `programme`, or nearly so."""
    relaxed = prices.relaxed
    upper = np.full(relaxed.columns, np.inf)
    trains = None
    if "trains" in programme.column_blocks:
        upper[relaxed.loaded] = batched_places(programme, prices)
        trains = WholeTrains(programme)
    windows = Windows(relaxed, prices.duals, trains)
    if window_count(relaxed) == 1:
        nothing = np.zeros(relaxed.columns)
        return windows.joined(nothing, windows.solved(nothing, upper, 0, threads, clock))
    if (standing := _standing_fleet(prices, clock)) is None:
        return None
    # In the odd turns no edge is near the horizon's end, where a given fleet must stand.
    edges = _rounded_edges(prices, standing, windows.crosses_an_edge(1))
    flows = windows.joined(edges, windows.solved(edges, upper, 1, threads, clock))
    if flows is None:  # with all wagons standing at the edges, every window can be solved
        flows = windows.improved(standing, upper, 1, threads, clock)
        return windows.improved(flows, upper, 2, threads, clock)
    # The trips across the first edges are no trains yet. Later edges cut through windows that were solved.
    for turn in _TURNS_FOR_TRAINS if trains else ():
        batched = windows.joined(flows, windows.solved(flows, upper, turn, threads, clock))
        flows = flows if batched is None else batched
        if trains and not trains.stranded(flows).any():
            break
    return flows


def _rounded_edges(prices: Prices, standing: Ints, at_edge: np.ndarray) -> Floats:
    """The relaxation's flows, but whole in the columns `at_edge`. All the wagons cross each edge."""
    relaxed = prices.relaxed
    flows = prices.flows
    group = joined_places(relaxed)
    edges = standing.copy()
    trips = relaxed.trips.start + np.flatnonzero(at_edge[relaxed.trips])
    edges[trips] = np.floor(flows[trips] + _NEARLY_WHOLE)
    trip_group = group[relaxed.tail[trips] % relaxed.places]
    # Beside a given fleet, a repeating period also has the wagons that cross its end.
    added = np.zeros(group.max() + 1)
    if relaxed.fleet is not None:
        on_trips = relaxed.owned[relaxed.trips] * flows[relaxed.trips]
        np.add.at(added, group[relaxed.tail[relaxed.trips] % relaxed.places], on_trips)

    by_day = np.arange(relaxed.idle.start, relaxed.idle.stop).reshape(relaxed.days, -1)
    leaves = relaxed.day[trips] - 1
    days_away = (relaxed.head[trips] // relaxed.places - leaves - 1) % relaxed.days + 1
    in_order = np.argsort(group, kind="stable")
    for day in np.flatnonzero(at_edge[by_day[:, 0]]):
        idle = by_day[day]
        away = (day - leaves) % relaxed.days < days_away
        wagons = np.bincount(group, standing[idle]) + np.floor(added)
        moving = np.bincount(trip_group[away], edges[trips[away]], len(wagons))
        possible = np.minimum(wagons / np.maximum(moving, 1), 1)
        edges[trips[away]] = np.floor(edges[trips[away]] * possible[trip_group[away]])
        left = wagons - np.bincount(trip_group[away], edges[trips[away]], len(wagons))
        weights = flows[idle] + 1e-3
        shares = (left / np.bincount(group, weights))[group] * weights
        edges[idle[in_order]] = _rounded_in_groups(shares[in_order], group[in_order])
    for complete in relaxed.completions:
        complete(edges)
    edges[relaxed.waiting] = np.maximum(edges[relaxed.waiting], _queues(prices, edges, at_edge))
    return np.where(at_edge, edges, flows)


def _queues(prices: Prices, edges: Ints, at_edge: np.ndarray) -> Ints:
    """The loads that wait when the relaxation's are carried, as far as whole orders are there.

    Where orders do not lapse, a peak's orders may wait for months. A window can serve them only if they
    cross its edge.
    """
    relaxed = prices.relaxed
    loaded = np.arange(relaxed.loaded.start, relaxed.loaded.stop)
    lanes, lane = np.unique(relaxed.demand_lane, return_inverse=True)
    cell = lane, relaxed.due - 1
    entry = relaxed.side[loaded] - relaxed.nodes
    wanted = np.zeros((len(lanes), relaxed.days))
    wanted[cell] = np.floor(np.minimum(prices.flows[relaxed.waiting], relaxed.waiting_upper))
    joining = np.zeros_like(wanted)
    joining[cell] = relaxed.loads - np.bincount(entry, edges[loaded] * at_edge[loaded], len(relaxed.loads))
    # No queue may grow by more than its orders, which the relaxation's rough flows do not ensure.
    queue = wanted[:, -1] if relaxed.repeats else np.zeros(len(lanes))
    for day in [*range(relaxed.days)] * (1 + relaxed.repeats):
        queue = wanted[:, day] = np.clip(queue + joining[:, day], 0, wanted[:, day])
    return wanted[cell].astype(np.int64)


def _standing_fleet(prices: Prices, clock: Clock) -> Ints | None:
    """The relaxation's wagons are owned and hired, and all stand still. None if they cannot."""
    relaxed = prices.relaxed
    wanted = prices.flows
    columns = np.r_[: relaxed.trips.start, relaxed.trips.stop : relaxed.columns]
    most = np.full(relaxed.columns, np.inf)
    reward = np.zeros(relaxed.columns)
    if relaxed.fleet is None:
        owning = np.flatnonzero(relaxed.owned)
        place = relaxed.head[owning] % relaxed.places
        wagons = np.bincount(place, relaxed.owned[owning] * wanted[owning], relaxed.places)
        most[relaxed.start] = _rounded_in_groups(wagons, relaxed.network.wagon_type)
        reward[relaxed.start] = 1
    if hired := relaxed.column_blocks.get("hired"):
        kept = relaxed.column_blocks["kept"].span
        offer = np.arange(len(hired.keys)) // (relaxed.days + relaxed.repeats)
        most[hired.span] = _rounded_in_groups(wanted[hired.span], offer)
        reward[hired.span] = 1
        reward[kept] = 1e-3
        if "on_hire" not in relaxed.instance.tables:
            most[kept] = np.rint(wanted[kept])
    problem = RestrictedProblem(relaxed, columns)
    problem.gain = reward[columns]
    problem.upper = np.minimum(problem.upper, most[columns])
    flows = whole_flows(problem, None, clock)
    return None if flows is None else checked_flows(relaxed, flows.astype(float))


def _rounded_in_groups(amounts: Floats | Ints, groups: Ints) -> Floats:
    """Rounds each group's running total. `groups` is sorted."""
    totals = np.rint(totals_by_group(amounts, groups))
    return np.where(np.diff(groups, prepend=-1) > 0, totals, np.diff(totals, prepend=0))
