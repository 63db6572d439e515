"""The exact solver: a whole plan, and a proof of how much better any plan could be."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..core.result import Result, WagonWorth, verified
from ..core.settings import require
from ..errors import NoPlanError
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from .lp.clock import Clock
from .lp.parallel import usable_cores
from .model.feasibility import (
    check_fleet_limits,
    check_max_delay,
    delay_out_of_reach,
    higher_limits,
    unavoidable_delay,
)
from .model.integer_flows import flows_of, to_plan
from .model.programme import LEAST_DELAY, MOST_PROFIT, Goal, Programme
from .search import Progress, Search
from .type_subproblem import TypeSubproblem
from .worth import wagon_worths

DEFAULT_GAP = 1e-4


def solve_exact(
    instance: Instance,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    max_delay: int | None = None,
    fleet: Ints | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    patience: float | None = None,
) -> Result:
    """The plan of best score, or of most profit within `max_delay`. Raises `NoPlanError` if there is none.

    `patience` limits only the seconds spent on closing the gap once there is a good plan.
    """
    search = new_search(gap, time_limit, threads, progress, patience)
    check_fleet_limits(instance, fleet)
    if max_delay is None:
        parts = parts_by_type(instance, Goal.score_of(instance), fleet)
        result = conclude(instance, parts, search.run(parts), search)
    else:
        check_max_delay(max_delay)
        parts, result = _solve_within_delay(instance, int(max_delay), fleet, search)
    verified(instance, result.plan, result.profit, result.delay, max_delay=max_delay, fleet=fleet)
    worth = _worths(parts, result.plan, search)
    return replace(result, wagon_worth=worth)


def new_search(
    gap: float,
    time_limit: float | None,
    threads: int | None,
    progress: Callable[[Progress], None] | None,
    patience: float | None,
) -> Search:
    require(0 <= gap < 1, f"the gap is a fraction from 0 to under 1, such as 0.001 for 0.1%, not {gap}")
    require(time_limit is None or time_limit >= 0, f"the time limit must be 0 or more, not {time_limit}")
    require(threads is None or threads >= 1, f"threads must be 1 or more, not {threads}")
    return Search(gap, Clock.after(time_limit), threads or usable_cores(), progress, patience)


def parts_by_type(instance: Instance, goal: Goal, fleet: Ints | None) -> list[TypeSubproblem]:
    return [TypeSubproblem(Programme(instance, [k], goal, fleet)) for k in range(len(instance.wagon_types))]


def conclude(instance: Instance, parts: Sequence[TypeSubproblem], stopped_by: str, search: Search) -> Result:
    """The parts' plans as one, replayed."""
    pieces = [(part.programme, part.flows) for part in parts]
    plan = to_plan(instance, pieces)
    profit = sum(programme.profit(flows) for programme, flows in pieces)
    delay = round(sum(programme.delay(flows) for programme, flows in pieces))
    seconds = time.perf_counter() - search.started
    outcome = verified(instance, plan, profit, delay)
    value = float(parts[0].programme.goal.value(outcome.profit, delay))
    slack = float(sum(part.slack for part in parts))
    return Result(
        plan, outcome.profit, delay, outcome.score, seconds, stopped_by, bound=value + slack, objective=value
    )


def prohibitive_price(instance: Instance) -> float:
    """A price of delay above all that one wagon can earn or cost over the horizon."""
    lanes = instance.lanes
    trip = abs(lanes.margin).max(initial=0.0) + lanes.empty_cost.max(initial=0.0)
    day = instance.ownership_cost_per_day.max() + instance.holding_cost_per_day.max()
    return float(instance.days * (day + trip / 2)) or 1.0


def _solve_within_delay(
    instance: Instance, max_delay: int, fleet: Ints | None, search: Search
) -> tuple[list[TypeSubproblem], Result]:
    if max_delay >= instance.idle_delay:
        parts = parts_by_type(instance, MOST_PROFIT, fleet)
        return parts, conclude(instance, parts, search.run(parts), search)
    punctual = _plan_within_delay(instance, max_delay, fleet, replace(search, progress=None))
    types = range(len(instance.wagon_types))
    programme = Programme(instance, types, MOST_PROFIT, fleet, max_delay)
    ledger = replay(instance, punctual).ledger
    assert ledger is not None
    parts = [TypeSubproblem(programme, flows_of(programme, punctual, ledger))]
    return parts, conclude(instance, parts, search.run(parts), search)


def _plan_within_delay(instance: Instance, max_delay: int, fleet: Ints | None, search: Search) -> Plan:
    """Any plan within the limit, or the reason why there is none."""
    floor = unavoidable_delay(instance)
    attempts = ((Goal(1.0, prohibitive_price(instance)), 0.5), (LEAST_DELAY, DEFAULT_GAP), (LEAST_DELAY, 0.0))
    best = None
    for goal, gap in attempts:
        parts = parts_by_type(instance, goal, fleet)

        def within(parts: list[TypeSubproblem] = parts) -> bool:
            return sum(p.programme.delay(p.flows) for p in parts) <= max_delay

        result = conclude(instance, parts, replace(search, gap=gap).run(parts, within), search)
        if result.delay <= max_delay:
            return result.plan
        best = result if best is None or result.delay < best.delay else best
        if goal == LEAST_DELAY:
            floor = max(floor, math.ceil(result.delay - sum(part.slack for part in parts) - 1e-4))
        if floor >= best.delay or (goal == LEAST_DELAY and floor > max_delay) or search.clock.expired:
            break
    assert best is not None
    message = delay_out_of_reach(instance, fleet, max_delay, best.delay, floor, best.plan.wagons_by_type)
    if fleet is None and "max_wagons" in instance.features and floor > max_delay:
        with suppress(NoPlanError):
            unlimited = replace(instance, max_wagons=())
            larger = _solve_within_delay(unlimited, max_delay, None, replace(search, gap=0.01))[1]
            message += higher_limits(instance, larger.plan.wagons_by_type)
    raise NoPlanError(message)


def _worths(parts: Sequence[TypeSubproblem], plan: Plan, search: Search) -> tuple[WagonWorth, ...]:
    found: dict[TypeSubproblem, list[WagonWorth]] = {part: [] for part in parts}

    def work(part: TypeSubproblem, clock: Clock) -> None:
        found[part] = wagon_worths(part, plan.wagons_by_type, clock)

    search.side_by_side([partial(work, part) for part in parts], parts)
    return tuple(worth for worths in found.values() for worth in worths)
