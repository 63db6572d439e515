"""Integer values for a programme's columns, and the plan that they stand for."""

from collections.abc import Iterable

import numpy as np

from ..problem.columns import MoveColumns
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from .lanes import lanes_of, moves_on
from .programme import Programme

NOISE = 1e-6  # of a wagon


def is_integer(flows: Floats) -> bool:
    return bool(np.abs(flows - np.rint(flows)).max() <= NOISE)


def idle_flows(programme: Programme) -> Ints | None:
    """Nothing moves. The wagons that must be owned stand where that is cheapest.

    None if a given fleet needs wagons that cross a period's end to reach `min_wagons`.
    """
    flows = np.zeros(programme.columns)
    network = programme.network
    if programme.fleet is not None:
        flows[programme.start] = programme.fleet
    else:
        flows[np.lexsort((network.holding, network.wagon_type))[network.first_places]] = programme.least
    return checked_flows(programme, _with_standing(programme, flows))


def flows_of(programme: Programme, plan: Plan) -> Ints:
    """A valid plan in the columns of a programme, which must have the lanes of its empty trips."""
    flows = checked_flows(programme, columns_of_plan(programme, plan))
    assert flows is not None
    return flows


def columns_of_plan(programme: Programme, plan: Plan) -> Floats:
    """Without the waiting loads and the excesses, and unchecked."""
    flows = np.zeros(programme.columns)
    width = programme.days + 1
    flows[programme.start] = plan.fleet.ravel()[programme.network.places]
    moves = plan.moves[np.isin(plan.move_columns.wagon_type, programme.types)]
    move = MoveColumns.of(moves)
    wanted = lanes_of(programme.instance, moves) * width + move.day
    for span, counts in ((programme.loaded, move.loaded), (programme.empty, move.empty)):
        known = programme.subject[span].astype(np.int64) * width + programme.day[span]
        order = np.argsort(known)
        used = counts > 0
        np.add.at(flows, span.start + order[np.searchsorted(known[order], wanted[used])], counts[used])
    for name, blocks in programme.plan_tables.items():
        known = programme.column_blocks[blocks[0]].keys
        count, width = known.shape
        rows = plan.tables.get(name, np.zeros(0, dtype=np.int64)).reshape(-1, width + len(blocks))
        keys = np.vstack([known, rows[:, :width] + (np.arange(width) > 0)])
        position = np.unique(keys, axis=0, return_inverse=True)[1]
        for block, values in zip(blocks, rows[:, width:].T, strict=True):
            flows[programme.column_blocks[block].span] = np.bincount(position[count:], values, len(keys))[
                position[:count]
            ]
    return _with_standing(programme, flows)


def standing_wagons(programme: Programme, flows: Floats) -> Floats:
    """By morning and place, the wagons that do not leave. Negative where the trips need more."""
    trips = programme.trips
    arriving, leaving = (
        np.bincount(ends[trips], flows[trips], programme.nodes) for ends in (programme.head, programme.tail)
    )
    entries = programme.entries
    added = entries.row < programme.nodes
    leaving = leaving + np.bincount(
        entries.row[added], entries.value[added] * flows[entries.column[added]], programme.nodes
    )
    change = (programme.supply + arriving - leaving).reshape(-1, programme.places)
    return change.cumsum(axis=0) + flows[programme.start]


def _with_standing(programme: Programme, flows: Floats) -> Floats:
    span = slice(programme.idle.start, programme.end.stop)
    flows[span] = standing_wagons(programme, flows).ravel()[programme.tail[span]]
    return flows


def completed_flows(programme: Programme, flows: Floats) -> Ints:
    """`flows` as integers, with waiting loads and excesses filled in. They may break a row."""
    return _completed(programme, flows)[0]


def _completed(programme: Programme, flows: Floats) -> tuple[Ints, Floats]:
    """With the rows' activity."""
    integer = _with_waiting(programme, flows)
    soft, excess = programme.soft_rows
    integer[excess] = 0
    activity = programme.activity(integer)
    upper = programme.row_limits()[1]
    integer[excess] = np.maximum(np.ceil(activity[soft] - upper[soft] - 1e-9), 0)
    return integer, programme.activity(integer) if integer[excess].any() else activity


def checked_flows(programme: Programme, flows: Floats) -> Ints | None:
    """As `completed_flows`, but None if they break a row."""
    integer, activity = _completed(programme, flows)
    lower, upper = programme.row_limits()
    within = (integer >= 0).all() and (integer[programme.trips.stop :] <= programme.added_upper).all()
    within = within and (integer[programme.waiting] <= programme.waiting_upper).all()
    return integer if within and (np.abs(np.clip(activity, lower, upper) - activity) <= 1e-9).all() else None


def delay_of(programme: Programme, flows: Floats) -> float:
    """From the loaded trips alone."""
    return programme.delay(_with_waiting(programme, flows))


def _with_waiting(programme: Programme, flows: Floats) -> Ints:
    integer = np.rint(flows).astype(np.int64)
    entry = programme.side[programme.loaded] - programme.nodes
    left = programme.loads - np.bincount(entry, integer[programme.loaded], len(programme.loads))
    if programme.compact:
        pass  # one of its completions does this
    elif programme.repeats:
        integer[programme.waiting], integer[programme.dropped] = _waiting_in_a_ring(programme, left)
    else:
        integer[programme.waiting] = totals_by_group(left, programme.demand_lane)
    for complete in programme.completions:
        complete(integer)
    return integer


def _waiting_in_a_ring(programme: Programme, left: Floats | Ints) -> tuple[Floats, Floats]:
    """The loads that wait and that are dropped. An entry passes on only what the later ones lack."""
    lanes, first, position = np.unique(programme.demand_lane, return_index=True, return_inverse=True)
    rank = np.arange(len(left)) - first[position]
    spare = np.zeros((rank.max(initial=0) + 1, len(lanes)))
    spare[rank, position] = left
    passed = np.zeros(spare.shape)
    received = np.zeros(spare.shape)
    lacking = np.zeros(len(lanes))
    for entry in 2 * list(reversed(range(len(spare)))):  # the second round knows what the first entry lacks
        passed[entry] = lacking
        received[entry] = lacking = np.maximum(lacking - spare[entry], 0)
    return passed[rank, position], (spare + received - passed)[rank, position]


def totals_by_group(amounts: Floats | Ints, groups: Ints) -> Floats:
    """Running totals that start again with each group. `groups` is sorted."""
    totals = np.cumsum(amounts, dtype=float)
    return totals - (totals - amounts)[np.searchsorted(groups, groups)]


def loads_due(programme: Programme) -> Floats:
    """For each loaded column, all the loads of its lane that are due by its arrival."""
    if programme.repeats:
        return programme.instance.lane_loads[programme.subject[programme.loaded]].astype(float)
    due = totals_by_group(programme.loads, programme.demand_lane)
    return due[programme.side[programme.loaded] - programme.nodes]


def running_loads(programme: Programme, flows: Floats) -> Floats:
    """For each loaded column, the loads that its lane has carried so far, cut to those that are due."""
    carried = totals_by_group(flows[programme.loaded], programme.subject[programme.loaded])
    return np.minimum(carried, loads_due(programme)) + NOISE


def daily_loads(programme: Programme, totals: Floats) -> Floats:
    """For each loaded column, its part of its lane's running `totals`."""
    new_lane = np.diff(programme.subject[programme.loaded], prepend=-1) > 0
    return np.maximum(np.where(new_lane, totals, np.diff(totals, prepend=0)), 0)


def to_plan(instance: Instance, pieces: Iterable[tuple[Programme, Ints]]) -> Plan:
    """Joins the flows of programmes of different wagon types."""
    fleet = np.zeros(instance.shape, dtype=np.int64)
    trips = []
    tables = dict[str, Ints]()
    for programme, flows in pieces:
        fleet.flat[programme.network.places] = flows[programme.start]
        used = programme.loaded.start + np.flatnonzero(flows[programme.trips])
        loaded = flows[used] * (used < programme.loaded.stop)
        trips.append([programme.day[used], programme.subject[used], loaded, flows[used] - loaded])
        for name, blocks in programme.plan_tables.items():
            keys = programme.column_blocks[blocks[0]].keys
            values = np.column_stack([flows[programme.column_blocks[block].span] for block in blocks])
            rows = np.hstack([keys - (np.arange(keys.shape[1]) > 0), values])[values.any(axis=1)]
            tables[name] = np.vstack([tables.get(name, rows[:0]), rows])
    day, lane, loaded, empty = np.hstack(trips)
    lanes = instance.lanes
    departures, position = np.unique(day * len(lanes) + lane, return_inverse=True)
    day, lane = np.divmod(departures, max(len(lanes), 1))
    loaded, empty = (np.bincount(position, wagons, len(day)).astype(np.int64) for wagons in (loaded, empty))
    return Plan(fleet, moves_on(instance, day, lane, loaded, empty), tables)
