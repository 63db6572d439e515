"""The planner's next morning: the state that `handover.advance` gives, and all that the plan still owes.

With nothing new, the rest of a plan is then as valid and as good as it was.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .columns import MoveColumns, TrainColumns
from .handover import Handover, advance, on_lanes, operations_as_given, orders_and_moves, scenario_orders
from .instance import Demand, Instance, Ints
from .later_orders import forecast_after, later_table, orders_added
from .operations import Legs, Operations
from .plan import Plan
from .rule import timed_trips
from .rule_table import RuleTable
from .rules.booked import days_on_links, planned_trains
from .rules.end_wagons import standing_by_day
from .rules.hire import with_net_hires
from .rules.service import loads_needed, loads_of_row, orders_left, shares_carried
from .rules.trains import departures, fitted_trains
from .trips import LOADED, find_lanes, recurring
from .under_way import (
    TRIP_COLUMNS,
    booked_rows,
    follow_trips,
    trips_under_way,
    whole_and_stretches,
    with_trips,
)


def next_morning(instance: Instance, plan: Plan, day: int, days: int | None = None) -> Handover:
    """The arguments are those of `advance`, but the played days need only be possible."""
    state = advance(instance, plan, day, days)
    played = operations_as_given(instance, plan if instance.repeats else plan.until(day))
    following = _with_orders(state.instance, instance, plan, day)
    following = _with_trips_under_way(following, played, day)
    rest = with_net_hires(state.plan)
    if instance.repeats:
        rest = _without_stranded_wagons(following, rest)
        following = _without_orders_for_later_trips(following, played, rest, day)
    tables = dict(following.tables)
    if "service" in tables:
        tables["service"] = _service_so_far(following, played, rest, day)
    if instance.ends_as_it_starts:
        tables["end_wagons"] = _end_wagons(following, played, rest, day)
    if instance.repeats and instance.delay_cost:
        tables["end_loads"] = _end_loads(following, rest, instance.days)
    return Handover(replace(following, tables=tables), rest)


def with_fitted_trains(instance: Instance, plan: Plan) -> Plan:
    """The trains follow the moves, so that changing or cancelling a departure is one edit."""
    if "trains" not in plan.tables:
        return plan
    trains = fitted_trains(operations_as_given(instance, plan))
    return replace(plan, tables={**plan.tables, "trains": trains})


def _with_orders(following: Instance, instance: Instance, plan: Plan, day: int) -> Instance:
    last = day + following.days
    orders, moves, lane = orders_and_moves(instance, on_lanes(instance, plan), last)
    move = MoveColumns.of(moves)
    arrives = timed_trips(instance, moves, lane).arrives[:, LOADED]
    taken = Demand(lane, arrives, move.loaded * ((move.day <= day) & (arrives >= 1)))
    planned = Demand(lane, arrives, move.loaded * ((move.day > day) & (arrives <= last)))
    added = orders_added(instance, last)

    def still_open(orders: Demand) -> Demand:
        columns = np.hstack([[one.lane, one.due, one.wagons] for one in (orders, added)])
        return orders_left(instance, Demand(*columns[:, np.lexsort(columns[1::-1])]), taken, planned, day)

    return replace(
        following,
        demand=still_open(orders),
        overdue=None,
        scenarios=tuple(
            (name, still_open(own)) for name, own in scenario_orders(instance, orders, day, last)
        ),
        later_orders=forecast_after(instance, day, last),
    )


def _without_orders_for_later_trips(
    following: Instance, played: Operations, rest: Plan, day: int
) -> Instance:
    """Orders that a repeating plan delivers after the new last day move to the forecast.

    Carrying them sooner would look like a gain, though their revenue is already counted on.
    """
    last = following.days
    waiting = np.zeros(len(following.lanes), dtype=np.int64)
    waiting[played.loads.lanes] = played.loads.waiting[(day + last - 1) % played.instance.days]
    put_off = np.clip(following.lane_loads - _loads_by_lane(following, rest), 0, waiting)
    if not put_off.any():
        return following
    orders = following.orders
    newer = following.lane_loads.cumsum()[orders.lane] - orders.wagons.cumsum()
    left = orders.wagons - np.clip(put_off[orders.lane] - newer, 0, orders.wagons)
    lanes = np.flatnonzero(put_off)
    later = later_table(following, Demand(lanes, np.full(len(lanes), last + 1), put_off[lanes]), np.nan)
    assert later is not None
    assert following.later_orders is not None
    return replace(
        following,
        demand=Demand(orders.lane, orders.due, left),
        overdue=None,
        later_orders=following.later_orders.joined(later),
    )


def _with_trips_under_way(following: Instance, played: Operations, day: int) -> Instance:
    instance = played.instance
    earlier = [trip.after(day) for trip in trips_under_way(instance)]
    rows = [*earlier, *_trips_begun(played, day)]
    _note_trains_that_left(rows, played, day)
    table = RuleTable.of("under_way", TRIP_COLUMNS, rows)
    unheld = follow_trips(replace(following, tables={}), table)
    is_moving = np.array([trip.free > 1 for trip in unheld], dtype=bool)

    # A listed lane may be quicker than its links, which then still count a trip whose wagons are free.
    booked = [row | {"departs": row["departs"] - day} for row in whole_and_stretches(instance)[0].records()]
    for trip in (trip for trip in unheld if trip.free <= 1):
        booked += (row | {"counts_from": None} for row in booked_rows(trip))
    tables = dict(following.tables)
    if tables.keys() & {"trains", "capacity"}:
        tables["booked"] = _still_counted(following, instance.rules["booked"].table_of(*booked))
    return with_trips(replace(following, tables=tables), table.only(is_moving))


def _still_counted(instance: Instance, booked: RuleTable) -> RuleTable:
    """The rows of `booked` that may yet leave, enter a link or be unloaded."""
    lanes = instance.lanes
    longest = np.zeros((len(instance.stations),) * 2, dtype=np.int64)
    np.maximum.at(longest, (lanes.origin, lanes.destination), lanes.travel_days)
    ends = (booked["origin"], booked["destination"])
    to_unload = np.where(booked["loaded"] > 0, longest[ends], 0)
    last_link = np.zeros(len(booked), dtype=np.int64)
    for trip, _, _, wait in instance.links.ways(*ends, instance.stations) if instance.links else ():
        last_link[trip] = wait
    return booked.only(booked["departs"] + np.maximum(to_unload, last_link) >= 1)


def _trips_begun(played: Operations, day: int) -> Iterator[dict[str, Any]]:
    """The plan's trips that may still matter after `day`, as rows of `under_way`."""
    instance = played.instance
    legs = played.legs()
    slow_days = played.as_run().legs().arrives - legs.arrives
    unloading = instance.handling_days[1, legs.wagon_type] * legs.is_loaded
    last_link = legs.departs + days_on_links(instance, legs.origin, legs.destination)
    over = np.maximum(legs.arrives + slow_days + unloading, last_link)
    longest = int((over - legs.taken).max(initial=0))
    numbered = np.column_stack([legs.taken, np.arange(len(legs))])
    for taken, at in recurring(instance, numbered, day - longest, day).tolist():
        shift = taken - legs.taken[at] - day
        if over[at] + shift >= 1:
            arrives = legs.arrives[at] + slow_days[at] + shift
            yield {
                "station": legs.destination[at],
                "wagon_type": legs.wagon_type[at],
                "arrives": arrives,
                "wagons": legs.wagons[at],
                "origin": legs.origin[at],
                "load": "loaded" if legs.is_loaded[at] else "empty",
                "departs": legs.departs[at] + shift,
                "free": arrives + unloading[at] + 1,
                "slow_days": slow_days[at] or None,
            }


def _note_trains_that_left(rows: list[dict[str, Any]], played: Operations, day: int) -> None:
    """Each departure's trains go in the row of it that arrives last."""
    by_arrival = sorted((row for row in rows if row["origin"] >= 0), key=lambda row: row["arrives"])
    last_row = {(row["departs"] + day, row["origin"], row["station"]): row for row in by_arrival}
    first = int(min((key[0] for key in last_row), default=day))
    left = TrainColumns.of(recurring(played.instance, planned_trains(played).rows, first, day))
    for key, trains in zip(map(tuple, left.keys.tolist()), left.trains.tolist(), strict=True):
        if trains and key in last_row:
            last_row[key]["trains"] = trains + np.nan_to_num(last_row[key].get("trains", 0))


def _without_stranded_wagons(following: Instance, rest: Plan) -> Plan:
    """Wagons stay behind if their train was cut for a load that would arrive after the last day."""
    if "trains" not in following.tables:
        return rest
    found = departures(operations_as_given(following, rest))
    stranded = found.single * np.isnan(found.single_cost)
    move = MoveColumns.of(rest.moves.copy())
    loading = following.handling_days[0, move.wagon_type]
    for at in np.flatnonzero(stranded):
        on_pair = (move.origin == found.origin[at]) & (move.destination == found.destination[at])
        for wagons, departs in ((move.empty, move.day), (move.loaded, move.day + loading)):
            for row in np.flatnonzero(on_pair & (departs == found.day[at])):
                staying = min(wagons[row], stranded[at])
                wagons[row] -= staying
                stranded[at] -= staying
    return replace(rest, moves=move.rows).without_blank_moves()


def _service_so_far(following: Instance, played: Operations, rest: Plan, day: int) -> RuleTable:
    """Each min_carried counts the orders that are settled, and the loads that were carried for them."""
    instance = played.instance
    table = instance.tables["service"]
    ordered_before = table["ordered_before"].copy()
    carried_before = table["carried_before"].copy()
    added = orders_added(instance, day + following.days)
    for share in shares_carried(played):
        row = share.row
        still_open = loads_of_row(instance, row, following.demand)
        if instance.repeats:
            # The period promises only its own share, so the rest may lose as much as the period could spare.
            to_come = Demand(
                find_lanes(following, rest.moves), rest.move_columns.day, rest.move_columns.loaded
            )
            spare = (share.carried - share.needed) * max(following.days // instance.days, 1)
            owed = loads_of_row(instance, row, to_come) - spare
            earlier = _earlier_orders(table["min_carried"][row], still_open, owed)
            ordered_before[row] = earlier or np.nan
            carried_before[row] = (
                max(loads_needed(table["min_carried"][row], still_open + earlier) - owed, 0) or np.nan
            )
        else:
            ordered_before[row] = share.ordered + loads_of_row(instance, row, added) - still_open or np.nan
            carried_before[row] = share.carried or np.nan
    return table.with_column("ordered_before", ordered_before).with_column("carried_before", carried_before)


def _earlier_orders(share: float, still_open: int, owed: int) -> int:
    """So many orders, all carried, leave `owed` loads to meet the share. No number does so at 100%."""
    lacking = max(loads_needed(share, still_open) - owed, 0)
    return math.ceil(round(lacking / (1 - share), 6)) if share < 1 else 0


def _end_wagons(following: Instance, played: Operations, rest: Plan, day: int) -> RuleTable:
    """Where they began, or where the repeating plan has them when the new horizon ends."""
    instance = played.instance
    waiting = np.zeros((following.days, *instance.shape), dtype=np.int64)
    if instance.repeats:
        ahead = operations_as_given(following, rest)
        # A played day that was edited leaves wagons out of place, once for each end of a period.
        drift = (played.last_stock - played.first_stock) * ((day + following.days) // instance.days)
        wagons = np.maximum(ahead.last_stock - drift, 0)
        on_hire = 0 * wagons if ahead.hired is None else ahead.hired[-1]
        waiting = _leaving(played, day, following.days) - _leaving(ahead, 0, following.days)
        # Wagons that are unloading or slow count as there at the end, but the next period needs them in time.
        later = standing_by_day(ahead, following.days + _days_busy_after_arrival(following))[following.days :]
        waiting = np.concatenate([waiting.cumsum(axis=0), later])
        waiting = np.minimum(waiting, wagons)
    else:
        wagons = played.first_stock
        on_hire = 0 * wagons
        if lots := instance.tables.get("on_hire"):
            np.add.at(on_hire, (lots["wagon_type"], lots["station"]), lots["wagons"].astype(np.int64))
    listed = wagons > 0
    if offers := instance.tables.get("hire"):
        listed[offers["wagon_type"], offers["station"]] = True
    rows = [
        {"station": i, "wagon_type": k, "wagons": wagons[k, i], "on_hire": on_hire[k, i] or None}
        for k, i in np.argwhere(listed)
    ]
    rows += (
        {"station": i, "wagon_type": k, "wagons": waiting[t, k, i], "day": t + 1}
        for t, k, i in np.argwhere(waiting > 0)
    )
    return instance.rules["end_wagons"].table_of(*rows)


def _end_loads(following: Instance, rest: Plan, period: int) -> RuleTable:
    lanes = following.lanes
    loads = _loads_by_lane(following, rest)
    rows = (
        {name: getattr(lanes, name)[lane] for name in ("origin", "destination", "wagon_type")}
        | {"loads": loads[lane], "period": period}
        for lane in np.flatnonzero(loads)
    )
    return following.rules["end_loads"].table_of(*rows)


def _loads_by_lane(instance: Instance, plan: Plan) -> Ints:
    loads = np.bincount(find_lanes(instance, plan.moves), plan.move_columns.loaded, len(instance.lanes))
    return loads.astype(np.int64)


def _days_busy_after_arrival(instance: Instance) -> int:
    """The most by which a wagon is busy past its timetable. Slow spans that overlap are taken as one."""
    slow = instance.tables.get("slow_trips")
    return int(instance.handling_days[1].max() + (slow["extra_days"].max() if slow else 0))


def _leaving(operations: Operations, day: int, days: int) -> Ints:
    """The wagons that are taken on each of the `days` after `day`, by type and station."""
    legs = Legs.of(recurring(operations.instance, operations.legs().rows, day + 1, day + days))
    wagons = np.zeros((days, *operations.instance.shape), dtype=np.int64)
    np.add.at(wagons, (legs.taken - day - 1, legs.wagon_type, legs.origin), legs.wagons)
    return wagons
