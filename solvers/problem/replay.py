"""The one checker: replays a plan against the model's rules and scores it. No solver shares its code."""

from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from itertools import islice

import numpy as np

from .backlog import Loads
from .columns import MoveColumns
from .instance import MAX_WAGONS, Floats, Instance, Ints
from .operations import Operations
from .plan import Plan
from .rule import operations_of, rules_of
from .trips import find_lanes, trips_of

_SHOWN_PER_RULE = 10
_FLOATS_EXACT_BELOW = 2**53


@dataclass(frozen=True, eq=False)
class Ledger(Operations):
    """What a valid plan does, earns and costs."""

    revenue: float
    costs: dict[str, float]  # loaded_cost, empty_cost, ownership_cost, holding_cost, then those of rules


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
    if problems := form_problems(instance, plan):
        return Replay(tuple(problems))
    moves = plan.moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if problems := _check_routes(instance, moves, lane):
        return Replay(tuple(problems))

    done = operations_of(instance, plan, lane, max_delay)
    rules = rules_of(instance)
    problems = [*_check_stock(instance, done.idle), *_check_loads(instance, done.loads)]
    for rule in rules:
        problems += islice(rule.check(done), _SHOWN_PER_RULE)
    if fleet is not None and not np.array_equal(plan.fleet, fleet):
        problems.append("the plan does not start from the given fleet")
    if problems:
        return Replay(tuple(problems))

    lanes = instance.lanes
    move = done.move_columns
    bills = {
        "loaded_cost": (lanes.loaded_cost[lane], move.loaded),
        "empty_cost": (lanes.empty_cost[lane], move.empty),
        "ownership_cost": (instance.ownership_in_service, done.wagons * instance.days),
        "holding_cost": (instance.holding_cost_per_day.ravel(), done.idle.sum(axis=0).ravel()),
    }
    for rule in rules:
        bills |= rule.costs(done)
    revenue = _amount(lanes.revenue[lane], move.loaded)
    costs = {name: _amount(rates, counts) for name, (rates, counts) in bills.items()}
    with localcontext(prec=60):
        profit = _number(revenue - sum(costs.values()))
    ledger = Ledger(**vars(done), revenue=_number(revenue), costs={n: _number(c) for n, c in costs.items()})
    return Replay((), profit, done.delay, instance.score(profit, done.delay), ledger)


def problems_until(instance: Instance, plan: Plan, day: int) -> list[str]:
    """What is wrong with a plan's moves and tables up to the end of a day.

    All days of a repeating period count, since its later days have also come before.
    """
    if instance.repeats:
        return list(replay(instance, plan).problems)
    plan = plan.until(day)
    if problems := form_problems(instance, plan):
        return problems
    moves = plan.moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if problems := _check_routes(instance, moves, lane):
        return problems
    done = operations_of(instance, plan, lane)
    problems = [*_check_stock(instance, done.idle), *_check_loads(instance, done.loads)]
    for rule in rules_of(instance):
        problems += islice(rule.check_until(done, day), _SHOWN_PER_RULE)
    return problems


@dataclass(frozen=True)
class History:
    """The verdict on days that have been played."""

    impossible: list[str]  # what cannot have happened
    broken_limits: list[str]  # what no plan may do, but a railway can


def history_until(instance: Instance, plan: Plan, day: int) -> History:
    """The later days of a repeating plan are needed too, since their trips are under way on day 1."""
    plan = plan if instance.repeats else plan.until(day)
    if problems := form_problems(instance, plan):
        return History(problems, [])
    moves = plan.without_blank_moves().moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if not instance.repeats and (lane >= 0).all():  # a trip that has left may end after the last day
        trips = trips_of(instance, moves, lane)
        last = int(trips.arrives[trips.wagons > 0].max(initial=0))
        instance = replace(instance, days=last) if last > instance.days else instance
    if problems := _check_routes(instance, moves, lane):
        return History(problems, [])
    done = operations_of(instance, replace(plan, moves=moves), lane)
    rules = rules_of(instance)
    impossible = _check_stock(instance, done.idle[:day])
    impossible += [problem for rule in rules for problem in rule.impossible_until(done, day)]
    broken = _check_loads(instance, done.loads)
    broken += [problem for rule in rules for problem in rule.check_until(done, day)]
    return History(impossible, broken)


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


def form_problems(instance: Instance, plan: Plan) -> list[str]:
    if plan.fleet.shape != instance.shape:
        return [f"the fleet has shape {plan.fleet.shape}, not wagon types by stations {instance.shape}"]
    if plan.moves.ndim != 2 or plan.moves.shape[1] != len(MoveColumns.names()):
        return ["each move needs day, origin, destination, wagon_type, loaded and empty"]
    known = {rule.plan_table: rule.plan_columns for rule in rules_of(instance) if rule.plan_table}
    tables = {name: rows for name, rows in plan.tables.items() if rows.size}
    for name, rows in tables.items():
        if name not in known:
            return [f"the plan has {name}, for which the instance has no rule"]
        if rows.ndim != 2 or rows.shape[1] != len(known[name]):
            return [f"each row of {name} needs {', '.join(column.name for column in known[name])}"]
    problems = []
    for what, values in {"fleet": plan.fleet, "moves": plan.moves, **tables}.items():
        if values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and (values != np.rint(values)).any()):
            problems.append(f"a value in the {what} is not a whole number")
        elif (values < 0).any():
            problems.append(f"a value in the {what} is negative")
        elif (values > MAX_WAGONS).any():
            problems.append(f"a value in the {what} is over the limit of {MAX_WAGONS:,}")
    types, stations = instance.shape
    move = plan.move_columns
    if (
        not problems
        and ((np.maximum(move.origin, move.destination) >= stations) | (move.wagon_type >= types)).any()
    ):
        problems.append("a move names a station or wagon type that the instance does not have")
    ranges = {"station": (0, stations - 1), "wagon_type": (0, types - 1), "day": (1, instance.days + 1)}
    for name, rows in {} if problems else tables.items():
        for column, values in zip(known[name], rows.T, strict=True):
            least, most = ranges.get(column.kind, (0, np.inf))
            if ((values < least) | (values > most)).any():
                problems.append(f"a row of {name} names a {column.name} that the instance does not have")
    return problems


def _route(instance: Instance, origin: int, destination: int, wagon_type: int) -> str:
    names = instance.stations
    return f"{names[origin]} to {names[destination]} ({instance.wagon_types[wagon_type]})"


def route_problems(instance: Instance, moves: Ints) -> list[str]:
    """Why no plan can have these moves, whatever else it does."""
    return _check_routes(instance, moves, find_lanes(instance, moves))


def _check_routes(instance: Instance, moves: Ints, lane: Ints) -> list[str]:
    move = MoveColumns.of(moves)
    day = move.day
    known = lane >= 0
    too_late = day > instance.days
    cause = f"the period has only {instance.days} days"
    if not instance.repeats:
        loaded, empty = instance.days < trips_of(instance, moves[known], lane[known]).arrives.T
        has_load = move.loaded[known] > 0
        has_empty = move.empty[known] > 0
        too_late[known] = (loaded & has_load) | (empty & (has_empty | ~has_load))
        cause = f"the wagons would arrive after the last day, {instance.days}"

    def route(row: int) -> str:
        return _route(instance, move.origin[row], move.destination[row], move.wagon_type[row])

    return [
        f"day {day[row]}, {route(row)}: {why}"
        for broken, why in (
            (~known, "there is no such lane"),
            (day < 1, "days start at 1"),
            (too_late, cause),
        )
        for row in np.flatnonzero(broken)[:_SHOWN_PER_RULE]
    ]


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
        lanes = instance.lanes
        lane = loads.lanes[position]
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
