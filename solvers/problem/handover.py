"""The state that a plan hands on at the end of a day, as a new instance with a fleet."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from ..errors import InputError
from .backlog import follow_loads
from .columns import MoveColumns, MoveKeys
from .instance import Demand, Instance, Ints, UnderWay
from .operations import Operations
from .plan import Move, Plan
from .rule import operations_of, rules_of, timed_trips
from .trips import LOADED, find_lanes, recurring


@dataclass(frozen=True, eq=False)
class Handover:
    """The next morning, which is day 1 of `instance`.

    Attributes:
        instance: Has the wagons under way, and the orders for which no wagon has been taken. It runs once
            and its end stock is free, since `as_start` would now mean another morning. Each scenario
            has the real backlog and its own later orders, less the loads that were taken for them.
        plan: The rest of the plan. It is valid there if the whole plan was, though a repeating plan loses
            the trips that end too late, and their trains may then be too short.
    """

    instance: Instance
    plan: Plan

    @property
    def fleet(self) -> Ints:
        """The wagons that stand at stations, as wagon types by stations."""
        return self.plan.fleet


def advance(instance: Instance, plan: Plan, day: int, days: int | None = None) -> Handover:
    """Plays a plan to the end of a day. The plan is not replayed here.

    This is the bare state, which a simulation needs. `morning.next_morning` adds what the plan still owes.

    Args:
        instance: The problem.
        plan: A plan that is valid up to `day`, or on all days if the period repeats.
        day: The last day that is played.
        days: The length of the new horizon. The default is the days that are left, or as many as before
            if none is left or the period repeats. The orders of a repeating period recur to fill it.
    """
    if not 1 <= day <= instance.days:
        raise InputError(f"the day must be from 1 to {instance.days}, not {day}")
    left = 0 if instance.repeats else instance.days - day
    days = (left or instance.days) if days is None else days
    if days < max(left, 1):
        raise InputError(f"the new horizon needs at least {max(left, 1)} days to hold the rest, not {days}")

    played = plan if instance.repeats else plan.until(day)
    operations = operations_as_given(instance, played)
    rules = rules_of(instance)
    handing_on = (rule for rule in rules if rule.columns or rule.name in instance.added_rules)
    tables = {rule.name: rule.hand_on(operations, day, days) for rule in handing_on}
    orders, moves, lane = orders_and_moves(instance, on_lanes(instance, played), day + days)
    trips = timed_trips(instance, moves, lane)
    move = MoveColumns.of(moves)
    taken = move.day <= day
    fleet, under_way = _wagons(instance, plan.fleet, move[taken], trips.ends[taken], day)
    for rule in rules:
        fleet += rule.wagons_added(operations, day)
    arrives = trips.arrives[:, LOADED]
    arrivals = Demand(lane, arrives, move.loaded * (taken & (arrives >= 1)))
    carried = np.bincount(lane, arrivals.wagons, len(instance.lanes)).astype(np.int64)

    def still_open(orders: Demand) -> Demand:
        left = _open_orders(orders, carried, day)
        for rule in rules:
            left = rule.open_orders(instance, orders, arrivals, day, left)
        return left

    scenarios = tuple(
        (name, still_open(own)) for name, own in scenario_orders(instance, orders, day, day + days)
    )
    following = replace(
        instance,
        days=days,
        demand=still_open(orders),
        overdue=None,
        under_way=under_way,
        trips_under_way=None,
        later_orders=None,
        tables=tables,
        horizon="once",
        end_stock="free",
        scenarios=scenarios,
        start_date=instance.start_date + timedelta(day) if instance.start_date else None,
    )
    if instance.repeats:
        rest = np.hstack([move.keys, trips.wagons * (trips.arrives <= day + days)])
    else:
        rest = plan.moves.astype(np.int64)
    rest = _later_rows(instance, rest, day, days, recur=False)
    decided = operations.tables if instance.repeats else plan.copy().tables
    later = {name: _later_rows(instance, rows, day, days) for name, rows in decided.items() if rows.ndim == 2}
    later_plan = Plan(fleet, rest, later).without_blank_moves()
    if instance.repeats and later:
        shortened = operations_as_given(following, later_plan)
        for rule in rules_of(following):
            if rule.plan_table:
                later[rule.plan_table] = rule.cut_to_moves(shortened)
        later_plan = replace(later_plan, tables=later)
    return Handover(following, later_plan)


def on_lanes(instance: Instance, plan: Plan) -> Plan:
    """Without the rows that no plan can have, since a start and the days still to come are not checked."""
    move = plan.move_columns
    known = (find_lanes(instance, plan.moves) >= 0) & (move.day >= 1) & (move.day <= instance.days)
    tables = {
        name: rows[(rows[:, 0] >= 1) & (rows[:, 0] <= instance.days + 1)] if rows.size else rows
        for name, rows in plan.tables.items()
    }
    return Plan(plan.fleet, plan.moves[known & (move.wagons > 0)], tables)


def operations_as_given(instance: Instance, plan: Plan) -> Operations:
    """Of a plan that need not be valid."""
    plan = on_lanes(instance, plan)
    return operations_of(instance, plan, find_lanes(instance, plan.moves))


def later_locks(instance: Instance, locks: Collection[Move], day: int, state: Handover) -> set[Move]:
    """The locked moves that are still to come, by their days in the new instance."""
    rows = MoveKeys.of(np.array(list(locks), dtype=np.int64)).rows
    return set(map(tuple, _later_rows(instance, rows, day, state.instance.days).tolist()))


def _later_rows(instance: Instance, rows: Ints, day: int, days: int, recur: bool = True) -> Ints:
    """Of rows that start with a day: those of the `days` after `day`, counted from there."""
    rows = recurring(instance, rows, day + 1, day + days) if recur else rows[rows[:, 0] > day]
    rows[:, 0] -= day
    return rows


def orders_and_moves(instance: Instance, plan: Plan, last: int) -> tuple[Demand, Ints, Ints]:
    """With each move's lane. Those of a repeating plan recur up to day `last`, and in earlier periods."""
    moves = plan.moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if not instance.repeats:
        return instance.orders, moves, lane
    period = instance.days
    demand = instance.demand
    trips = timed_trips(instance, moves, lane)
    loads = follow_loads(instance, lane, trips)
    ahead = np.arange(0, last, period)
    # What waits at the period's end are the newest of the orders that get served.
    served = loads.due - loads.dropped
    newer = served[::-1].cumsum(axis=0)[::-1] - served
    day, position = np.nonzero(waiting := np.clip(loads.waiting[-1] - newer, 0, served))
    due = np.append(day + 1 - period, ahead[:, None] + demand.due)
    lanes = np.append(loads.lanes[position], np.tile(demand.lane, len(ahead)))
    wagons = np.append(waiting[day, position], np.tile(demand.wagons, len(ahead)))
    order = np.lexsort((due, lanes))
    order = order[due[order] <= last]

    shifts = np.arange(-(trips.ends.max(initial=0) // period) * period, last, period)
    repeated = np.tile(moves, (len(shifts), 1))
    MoveColumns.of(repeated).day[:] += shifts.repeat(len(moves))
    return Demand(lanes[order], due[order], wagons[order]), repeated, np.tile(lane, len(shifts))


def scenario_orders(instance: Instance, played: Demand, day: int, last: int) -> list[tuple[str, Demand]]:
    period = instance.days if instance.repeats else None
    return [(name, _continued(played, own, day, last, period)) for name, own in instance.scenarios]


def _continued(played: Demand, scenario: Demand, day: int, last: int, period: int | None) -> Demand:
    """The `played` orders up to `day`, then the scenario's up to `last`, which recur every `period` days."""
    ahead = np.arange(0, last, period or last)
    due = np.append(played.due, ahead[:, None] + scenario.due)
    lanes = np.append(played.lane, np.tile(scenario.lane, len(ahead)))
    wagons = np.append(played.wagons, np.tile(scenario.wagons, len(ahead)))
    wanted = np.where(np.arange(len(due)) < len(played), due <= day, (due > day) & (due <= last))
    order = np.lexsort((due, lanes))
    order = order[wanted[order]]
    return Demand(lanes[order], due[order], wagons[order])


def _wagons(
    instance: Instance, start: Ints, taken: MoveColumns, ends: Ints, day: int
) -> tuple[Ints, UnderWay]:
    """Those that stand after `day`, and those that move. What happened before day 1 is already in `start`."""
    standing = start.astype(np.int64)
    np.subtract.at(standing, (taken.wagon_type, taken.origin), taken.wagons * (taken.day >= 1))
    station = taken.destination.repeat(2)
    wagon_type = taken.wagon_type.repeat(2)
    free = ends.ravel()
    wagons = np.column_stack([taken.loaded, taken.empty]).ravel()
    if (moving := instance.under_way) is not None:
        station = np.append(station, moving.station)
        wagon_type = np.append(wagon_type, moving.wagon_type)
        free = np.append(free, moving.arrives)
        wagons = np.append(wagons, moving.wagons)
    np.add.at(standing, (wagon_type, station), wagons * ((free >= 1) & (free <= day)))
    return standing, UnderWay(station, wagon_type, free - day, wagons * (free > day))


def _open_orders(orders: Demand, taken: Ints, day: int) -> Demand:
    """Loads serve a lane's oldest orders first. `orders` are sorted by lane and day."""
    total = orders.wagons.cumsum()
    before_lane = (total - orders.wagons)[np.searchsorted(orders.lane, orders.lane)]
    left = np.clip(total - before_lane - taken[orders.lane], 0, orders.wagons)
    return Demand(orders.lane, orders.due - day, left)
