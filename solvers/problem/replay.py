"""The one checker: replays a plan against the model's rules and scores it. No solver shares its code."""

from dataclasses import dataclass
from decimal import Decimal, localcontext

import numpy as np

from .backlog import Loads, follow_loads
from .instance import MAX_WAGONS, Floats, Instance, Ints
from .plan import Plan
from .trips import Trips, find_lanes, moving_at_start, trips_of

_SHOWN_PER_RULE = 10
_FLOATS_EXACT_BELOW = 2**53


@dataclass(frozen=True, eq=False)
class Ledger:
    """What a valid plan earns, costs and does. Day axes start at day 1."""

    revenue: float
    loaded_cost: float
    empty_cost: float
    ownership_cost: float
    holding_cost: float
    idle: Ints  # day, type, station
    move_lanes: Ints  # the lane of each row of the plan's moves
    demand_lanes: Ints  # the lanes that have demand
    backlog: Ints  # day, position in `demand_lanes`: loads due and not arrived at the day's end
    wagons: Ints  # owned, by type: standing or moving on the first morning
    trips: Trips
    loads: Loads


@dataclass(frozen=True, eq=False)
class Replay:
    """The verdict on a plan. An invalid plan has `problems`, no ledger and a score of minus infinity."""

    problems: tuple[str, ...]
    profit: float = -np.inf
    delay: int = 0
    score: float = -np.inf
    ledger: Ledger | None = None

    @property
    def valid(self) -> bool:
        return not self.problems


def replay(
    instance: Instance, plan: Plan, *, max_delay: int | None = None, fleet: Ints | None = None
) -> Replay:
    """Checks a plan against the model's rules, and scores it.

    Args:
        instance: The problem.
        plan: The plan to check.
        max_delay: A limit on delay that the plan must also keep.
        fleet: The starting fleet that it must also have.

    Returns:
        The verdict, with `valid`, `problems`, `profit`, `delay` and `score`.
    """
    if problems := _check_form(instance, plan):
        return Replay(tuple(problems))
    start, moves = plan.fleet.astype(np.int64), plan.moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if problems := _check_routes(instance, moves, lane):
        return Replay(tuple(problems))

    trips = trips_of(instance, moves, lane)
    idle, first, final = _follow_wagons(instance, start, moves, trips)
    owned = start.sum(axis=1) + moving_at_start(instance, moves, trips)
    loads = follow_loads(instance, lane, trips)
    backlog = loads.waiting + loads.dropped.sum(axis=0)
    delay = int(backlog.sum())
    problems = [
        *_check_stock(instance, idle),
        *_check_loads(instance, loads),
        *_check_limits(instance, owned),
        *_check_end_stock(instance, first, final),
    ]
    if fleet is not None and not np.array_equal(start, fleet):
        problems.append("the plan does not start from the given fleet")
    if max_delay is not None and delay > max_delay:
        problems.append(f"the delay is {delay} wagon-days, over the limit of {max_delay}")
    if problems:
        return Replay(tuple(problems))

    lanes = instance.lanes
    revenue = _amount(lanes.revenue[lane], moves[:, 4])
    costs = [
        _amount(lanes.loaded_cost[lane], moves[:, 4]),
        _amount(lanes.empty_cost[lane], moves[:, 5]),
        _amount(instance.ownership_cost_per_day, owned * instance.days),
        _amount(instance.holding_cost_per_day.ravel(), idle.sum(axis=0).ravel()),
    ]
    with localcontext(prec=60):
        profit = _number(revenue - sum(costs))
    loaded, empty, ownership, holding = map(_number, costs)
    ledger = Ledger(
        _number(revenue),
        loaded,
        empty,
        ownership,
        holding,
        idle,
        lane,
        loads.lanes,
        backlog,
        owned,
        trips,
        loads,
    )
    return Replay((), profit, delay, instance.score(profit, delay), ledger)


def _amount(rates: Floats, counts: Ints) -> Decimal:
    """Rates times counts, to the last unit of money."""
    if np.array_equal(rates, np.rint(rates)) and (np.abs(rates) * counts).sum() < _FLOATS_EXACT_BELOW:
        return Decimal(int((rates * counts).sum()))
    distinct, position = np.unique(rates, return_inverse=True)
    totals = np.zeros(len(distinct), dtype=np.int64)
    np.add.at(totals, position, counts)
    with localcontext(prec=60):
        pairs = zip(distinct.tolist(), totals.tolist(), strict=True)
        return sum((Decimal(repr(rate)) * count for rate, count in pairs), Decimal(0))


def _number(amount: Decimal) -> float:
    """A float, unless a float would lose whole units."""
    return float(amount) if abs(amount) < _FLOATS_EXACT_BELOW else round(amount)


def _check_form(instance: Instance, plan: Plan) -> list[str]:
    if plan.fleet.shape != instance.shape:
        return [f"the fleet has shape {plan.fleet.shape}, not wagon types by stations {instance.shape}"]
    if plan.moves.ndim != 2 or plan.moves.shape[1] != 6:
        return ["each move needs day, origin, destination, wagon_type, loaded and empty"]
    problems = []
    for what, values in (("fleet", plan.fleet), ("moves", plan.moves)):
        if values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and (values != np.rint(values)).any()):
            problems.append(f"a value in the {what} is not a whole number")
        elif (values < 0).any():
            problems.append(f"a value in the {what} is negative")
        elif (values > MAX_WAGONS).any():
            problems.append(f"a value in the {what} is over the limit of {MAX_WAGONS:,}")
    types, stations = instance.shape
    if not problems and (plan.moves[:, 1:4] >= (stations, stations, types)).any():
        problems.append("a move names a station or wagon type that the instance does not have")
    return problems


def _route(instance: Instance, origin: int, destination: int, wagon_type: int) -> str:
    names = instance.stations
    return f"{names[origin]} to {names[destination]} ({instance.wagon_types[wagon_type]})"


def _check_routes(instance: Instance, moves: Ints, lane: Ints) -> list[str]:
    day, known = moves[:, 0], lane >= 0
    too_late = day > instance.days
    cause = f"the period has only {instance.days} days"
    if not instance.repeats:
        loaded, empty = instance.days < trips_of(instance, moves[known], lane[known]).arrives.T
        has_load, has_empty = moves[known, 4:].T > 0
        too_late[known] = (loaded & has_load) | (empty & (has_empty | ~has_load))
        cause = f"the wagons would arrive after the last day, {instance.days}"
    return [
        f"day {day[row]}, {_route(instance, *moves[row, 1:4])}: {why}"
        for broken, why in (
            (~known, "there is no such lane"),
            (day < 1, "days start at 1"),
            (too_late, cause),
        )
        for row in np.flatnonzero(broken)[:_SHOWN_PER_RULE]
    ]


def _follow_wagons(instance: Instance, start: Ints, moves: Ints, trips: Trips) -> tuple[Ints, Ints, Ints]:
    """The idle wagons of each day, negative where too many left, and the first and the last stock.

    In a horizon that runs once, those stocks include the wagons that are bound for the station.
    """
    days, (day, origin, destination, wagon_type) = instance.days, moves.T[:4]
    change = np.zeros((days + 1, *instance.shape), dtype=np.int64)
    change[0] = first = start.copy()
    np.subtract.at(change, (day - 1, wagon_type, origin), trips.wagons.sum(axis=1))
    # A wagon that is free at the end of a day is of use from the next.
    ends = (trips.ends - 1) % days + 1 if instance.repeats else np.minimum(trips.ends, days)
    np.add.at(change, (ends, wagon_type[:, None], destination[:, None]), trips.wagons)
    if (moving := instance.under_way) is not None:
        np.add.at(
            change, (np.minimum(moving.arrives, days), moving.wagon_type, moving.station), moving.wagons
        )
        np.add.at(first, (moving.wagon_type, moving.station), moving.wagons)
    standing = change.cumsum(axis=0)
    return standing[:-1], first, standing[-1]


def _first_negatives(by_day: Ints) -> list[list[int]]:
    """The first day below zero of each series: later days only repeat that fault."""
    below = by_day < 0
    if not below.any():
        return []
    return np.argwhere(below & (below.cumsum(axis=0) == 1))[:_SHOWN_PER_RULE].tolist()


def _check_stock(instance: Instance, idle: Ints) -> list[str]:
    return [
        f"day {day + 1}, {instance.stations[station]} ({instance.wagon_types[wagon_type]}): "
        f"{-idle[day, wagon_type, station]} more wagons leave than stand there"
        for day, wagon_type, station in _first_negatives(idle)
    ]


def _check_loads(instance: Instance, loads: Loads) -> list[str]:
    def route(position: int) -> str:
        lanes, lane = instance.lanes, loads.lanes[position]
        return _route(instance, lanes.origin[lane], lanes.destination[lane], lanes.wagon_type[lane])

    if instance.repeats:
        surplus = (loads.arrived - loads.due).sum(axis=0)
        return [
            f"{route(position)}: {surplus[position]} more loads are carried than a period has orders"
            for position in np.flatnonzero(surplus > 0)[:_SHOWN_PER_RULE].tolist()
        ]
    return [
        f"day {day + 1}, {route(position)}: {-loads.waiting[day, position]} more loads arrive than are due"
        for day, position in _first_negatives(loads.waiting)
    ]


def _check_limits(instance: Instance, owned: Ints) -> list[str]:
    problems = []
    limits = zip(instance.wagon_types, owned, instance.min_wagons, instance.max_wagons, strict=True)
    for name, wagons, least, most in limits:
        if wagons < least:
            problems.append(f"{name}: the fleet has {wagons} wagons, under min_wagons of {least}")
        if most is not None and wagons > most:
            problems.append(f"{name}: the fleet has {wagons} wagons, over max_wagons of {most}")
    return problems


def _check_end_stock(instance: Instance, first: Ints, final: Ints) -> list[str]:
    if instance.end_stock == "free" and not instance.repeats:
        return []
    rule = "the period repeats" if instance.repeats else "end_stock is as_start"
    return [
        f"{instance.stations[station]} ({instance.wagon_types[wagon_type]}) starts with "
        f"{first[wagon_type, station]} wagons and ends with {final[wagon_type, station]}, but {rule}"
        for wagon_type, station in np.argwhere(final != first)[:_SHOWN_PER_RULE]
    ]
