"""The exact solver: an integer plan, and a bound on how much better any plan could be."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..core.result import Result, verified
from ..core.settings import require
from ..errors import NoPlanError
from ..model.amounts import Valuation
from ..model.feasibility import (
    OutOfTimeError,
    check_fleet_limits,
    check_max_delay,
    delay_out_of_reach,
    higher_limits,
    unavoidable_delay,
)
from ..model.goal import LEAST_DELAY, MOST_PROFIT, Goal
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from .optimisation import PlanLimits, optimise, solve_subproblems, subproblems_of
from .search import DEFAULT_GAP, GapSearch, new_search
from .subproblem import Subproblem
from .worth import wagon_worths, worths_of_limits


def solve_exact(
    instance: Instance,
    *,
    max_delay: int | None = None,
    fleet: Ints | None = None,
    start: Plan | None = None,
    **limits: Any,
) -> Result:
    """The plan of best score, or of most profit within `max_delay`. Raises `NoPlanError` if there is none.

    `start` is a plan that keeps every rule and limit. `limits` are the arguments of `new_search`.
    """
    search = new_search(**limits)
    check_fleet_limits(instance, fleet)
    if max_delay is None:
        goal = Goal.score_of(instance)
        subproblems, result = optimise(instance, goal, PlanLimits(fleet, start=start), search)
    else:
        check_max_delay(max_delay)
        goal = MOST_PROFIT
        subproblems, result = _solve_within_delay(instance, int(max_delay), fleet, search, start)
    verified(instance, result.plan, result.profit, result.delay, max_delay=max_delay, fleet=fleet)
    worths = wagon_worths(Valuation(instance, goal), subproblems, search)
    return replace(result, wagon_worth=worths, limit_worth=worths_of_limits(subproblems))


def solve_at_price(instance: Instance, price: float, *, fleet: Ints | None = None, **limits: Any) -> Result:
    """The plan with the most profit − `price` × delay. `limits` are the arguments of `new_search`."""
    require(0 <= price < math.inf, f"the price of delay must be 0 or more, not {price}")
    search = new_search(**limits)
    check_fleet_limits(instance, fleet)
    return optimise(instance, Goal(1.0, price), PlanLimits(fleet), search)[1]


def prohibitive_price(instance: Instance) -> float:
    """A price of delay above all that one wagon can earn or cost over the horizon."""
    lanes = instance.lanes
    trip = abs(lanes.margin).max(initial=0.0) + lanes.empty_cost.max(initial=0.0)
    day = instance.ownership_in_service.max() + instance.holding_cost_per_day.max()
    return float(instance.days * (day + trip / 2)) or 1.0


def _solve_within_delay(
    instance: Instance, max_delay: int, fleet: Ints | None, search: GapSearch, start: Plan | None = None
) -> tuple[list[Subproblem], Result]:
    if max_delay >= instance.idle_delay and not (instance.repeats and "slow_trips" in instance.tables):
        return optimise(instance, MOST_PROFIT, PlanLimits(fleet, start=start), search)
    start = start or _plan_within_delay(instance, max_delay, fleet, replace(search, progress=None))
    return optimise(instance, MOST_PROFIT, PlanLimits(fleet, max_delay, start), search)


def _owned(subproblems: list[Subproblem]) -> tuple[int, ...]:
    sizes = (sub.programme.wagons(sub.flows) + sub.programme.under_way for sub in subproblems)
    return tuple(int(wagons) for by_type in sizes for wagons in by_type)


def _plan_within_delay(instance: Instance, max_delay: int, fleet: Ints | None, search: GapSearch) -> Plan:
    """Any plan within the limit, or the reason why there is none."""
    floor = unavoidable_delay(instance)
    attempts = ((Goal(1.0, prohibitive_price(instance)), 0.5), (LEAST_DELAY, DEFAULT_GAP), (LEAST_DELAY, 0.0))
    best = None
    for goal, gap in attempts:
        subproblems = subproblems_of(Valuation(instance, goal), PlanLimits(fleet), search)

        def within(subproblems: list[Subproblem] = subproblems) -> bool:
            has_flows = all(sub.value > -math.inf for sub in subproblems)
            return has_flows and sum(sub.programme.delay(sub.flows) for sub in subproblems) <= max_delay

        # Under trains the gap is seldom reached, and the time must last for the plan itself.
        clock = search.clock.share(0.25) if "trains" in instance.tables else search.clock
        try:
            result = solve_subproblems(subproblems, replace(search, gap=gap, clock=clock), within)
        except OutOfTimeError:
            if best is None:
                raise
            break
        if result.delay <= max_delay:
            return result.plan
        if best is None or result.delay < best.delay:
            best = result
            wagons = _owned(subproblems)
        if goal == LEAST_DELAY:
            floor = max(floor, math.ceil(result.delay - sum(sub.absolute_gap for sub in subproblems) - 1e-4))
        if floor >= best.delay or (goal == LEAST_DELAY and floor > max_delay) or search.clock.expired:
            break
    assert best is not None
    message = delay_out_of_reach(instance, fleet, max_delay, best.delay, floor, wagons)
    if fleet is None and "max_wagons" in instance.features and floor > max_delay:
        with suppress(NoPlanError):
            unlimited = replace(instance, max_wagons=())
            larger = _solve_within_delay(unlimited, max_delay, None, replace(search, gap=0.01))[0]
            message += higher_limits(instance, _owned(larger))
    raise NoPlanError(message)
