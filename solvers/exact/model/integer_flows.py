"""Integer values for a programme's columns, and the plan that they stand for."""

from collections.abc import Iterable

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from ...problem.plan import Plan
from ...problem.replay import Ledger
from .programme import NO_ROW, Programme

NOISE = 1e-6  # of a wagon


def is_integer(flows: Floats) -> bool:
    return bool(np.abs(flows - np.rint(flows)).max() <= NOISE)


def idle_flows(programme: Programme) -> Ints:
    """Nothing moves. The wagons that must be owned stand where that is cheapest."""
    flows = np.zeros(programme.columns)
    if programme.fleet is not None:
        flows[programme.start] = programme.fleet
    else:
        cheapest = programme.instance.holding_cost_per_day[programme.types].argmin(axis=1)
        flows[np.arange(len(cheapest)) * programme.stations + cheapest] = programme.least
    standing = slice(programme.idle.start, programme.end.stop)
    flows[standing] = flows[programme.subject[standing]]
    flows[programme.waiting] = totals_by_group(programme.loads, programme.demand_lane)
    return flows.astype(np.int64)


def flows_of(programme: Programme, plan: Plan, ledger: Ledger) -> Ints:
    """A replayed plan in the columns of a programme of all wagon types."""
    flows = np.zeros(programme.columns)
    flows[programme.start], flows[programme.idle] = plan.fleet.ravel(), ledger.idle.ravel()
    for span, counts in ((programme.loaded, plan.moves[:, 4]), (programme.empty, plan.moves[:, 5])):
        table = np.zeros((programme.days + 1, len(programme.instance.lanes)))
        table[plan.moves[:, 0], ledger.move_lanes] = counts
        flows[span] = table[programme.day[span], programme.subject[span]]
    arrived = np.bincount(programme.head - NO_ROW, flows, programme.rows + 1)[1:]
    flows[programme.end] = arrived[programme.tail[programme.end]]
    integer = checked_flows(programme, flows)
    assert integer is not None
    return integer


def checked_flows(programme: Programme, flows: Floats) -> Ints | None:
    """`flows` rounded to integers with the waiting loads filled in, or None if those break a row."""
    integer = np.rint(flows).astype(np.int64)
    entry = programme.side[programme.loaded] - programme.nodes
    left = programme.loads - np.bincount(entry, integer[programme.loaded], len(programme.loads))
    integer[programme.waiting] = totals_by_group(left, programme.demand_lane)
    used = np.flatnonzero(integer)
    starts, rows, values = programme.matrix(used)
    activity = np.bincount(rows, values * integer[used].repeat(np.diff(starts)), programme.rows)
    lower, upper = programme.row_limits()
    return integer if (integer >= 0).all() and ((lower <= activity) & (activity <= upper)).all() else None


def totals_by_group(amounts: Floats | Ints, groups: Ints) -> Floats:
    """Running totals that start again with each group. `groups` is sorted."""
    totals = np.cumsum(amounts, dtype=float)
    return totals - (totals - amounts)[np.searchsorted(groups, groups)]


def loads_due(programme: Programme) -> Floats:
    """For each loaded column, all the loads of its lane that are due by its arrival."""
    due = totals_by_group(programme.loads, programme.demand_lane)
    return due[programme.side[programme.loaded] - programme.nodes]


def running_loads(programme: Programme, flows: Floats) -> Floats:
    """For each loaded column, the loads that its lane has carried so far, cut to those that are due."""
    carried = totals_by_group(flows[programme.loaded], programme.subject[programme.loaded])
    return np.minimum(carried, loads_due(programme)) + NOISE


def to_plan(instance: Instance, pieces: Iterable[tuple[Programme, Ints]]) -> Plan:
    """Joins the flows of programmes that cover every wagon type between them."""
    fleet = np.zeros(instance.shape, dtype=np.int64)
    trips = []
    for programme, flows in pieces:
        fleet[programme.types] = flows[programme.start].reshape(-1, programme.stations)
        used = programme.loaded.start + np.flatnonzero(flows[programme.loaded.start :])
        loaded = flows[used] * (used < programme.loaded.stop)
        trips.append([programme.day[used], programme.subject[used], loaded, flows[used] - loaded])
    day, lane, loaded, empty = np.hstack(trips)
    lanes = instance.lanes
    departures, position = np.unique(day * len(lanes) + lane, return_inverse=True)
    day, lane = np.divmod(departures, max(len(lanes), 1))
    counts = [np.bincount(position, wagons, len(day)).astype(np.int64) for wagons in (loaded, empty)]
    route = [lanes.origin[lane], lanes.destination[lane], lanes.wagon_type[lane]]
    return Plan(fleet, np.column_stack([day, *route, *counts]))
