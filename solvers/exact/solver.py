"""The exact solver: an integer plan, and a bound on how much better any plan could be."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..core.result import Result, verified
from ..core.settings import require
from ..errors import NoPlanError
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from .model.feasibility import (
    check_fleet_limits,
    check_max_delay,
    delay_out_of_reach,
    higher_limits,
    unavoidable_delay,
)
from .model.integer_flows import flows_of, to_plan
from .model.programme import LEAST_DELAY, MOST_PROFIT, Goal, Programme
from .search import DEFAULT_GAP, GapSearch, new_search
from .type_subproblem import TypeSubproblem
from .worth import wagon_worths


def solve_exact(
    instance: Instance, *, max_delay: int | None = None, fleet: Ints | None = None, **limits: Any
) -> Result:
    """The plan of best score, or of most profit within `max_delay`. Raises `NoPlanError` if there is none.

    `limits` are the arguments of `new_search`.
    """
    search = new_search(**limits)
    check_fleet_limits(instance, fleet)
    if max_delay is None:
        subproblems = _by_type(instance, Goal.score_of(instance), fleet)
        result = _solve(subproblems, search)
    else:
        check_max_delay(max_delay)
        subproblems, result = _solve_within_delay(instance, int(max_delay), fleet, search)
    verified(instance, result.plan, result.profit, result.delay, max_delay=max_delay, fleet=fleet)
    return replace(result, wagon_worth=wagon_worths(subproblems, result.plan.wagons_by_type, search))


def solve_at_price(instance: Instance, price: float, *, fleet: Ints | None = None, **limits: Any) -> Result:
    """The plan with the most profit − `price` × delay. `limits` are the arguments of `new_search`."""
    require(0 <= price < math.inf, f"the price of delay must be 0 or more, not {price}")
    search = new_search(**limits)
    check_fleet_limits(instance, fleet)
    return _solve(_by_type(instance, Goal(1.0, price), fleet), search)


def _by_type(instance: Instance, goal: Goal, fleet: Ints | None) -> list[TypeSubproblem]:
    return [TypeSubproblem(Programme(instance, [k], goal, fleet)) for k in range(len(instance.wagon_types))]


def _solve(
    subproblems: list[TypeSubproblem], search: GapSearch, settled: Callable[[], bool] = lambda: False
) -> Result:
    """Runs the search, joins the subproblems' plans and replays the result."""
    stopped_by, instance = search.run(subproblems, settled), subproblems[0].programme.instance
    pieces = [(sub.programme, sub.flows) for sub in subproblems]
    plan = to_plan(instance, pieces)
    profit = sum(programme.profit(flows) for programme, flows in pieces)
    delay = round(sum(programme.delay(flows) for programme, flows in pieces))
    seconds = time.perf_counter() - search.started
    outcome = verified(instance, plan, profit, delay)
    value = float(subproblems[0].programme.goal.value(outcome.profit, delay))
    bound = value + float(sum(sub.absolute_gap for sub in subproblems))
    return Result(
        plan, outcome.profit, delay, outcome.score, seconds, stopped_by, bound=bound, objective=value
    )


def prohibitive_price(instance: Instance) -> float:
    """A price of delay above all that one wagon can earn or cost over the horizon."""
    lanes = instance.lanes
    trip = abs(lanes.margin).max(initial=0.0) + lanes.empty_cost.max(initial=0.0)
    day = instance.ownership_cost_per_day.max() + instance.holding_cost_per_day.max()
    return float(instance.days * (day + trip / 2)) or 1.0


def _solve_within_delay(
    instance: Instance, max_delay: int, fleet: Ints | None, search: GapSearch
) -> tuple[list[TypeSubproblem], Result]:
    if max_delay >= instance.idle_delay:
        subproblems = _by_type(instance, MOST_PROFIT, fleet)
        return subproblems, _solve(subproblems, search)
    feasible_plan = _plan_within_delay(instance, max_delay, fleet, replace(search, progress=None))
    types = range(len(instance.wagon_types))
    programme = Programme(instance, types, MOST_PROFIT, fleet, max_delay)
    ledger = replay(instance, feasible_plan).ledger
    assert ledger is not None
    subproblems = [TypeSubproblem(programme, flows_of(programme, feasible_plan, ledger))]
    return subproblems, _solve(subproblems, search)


def _plan_within_delay(instance: Instance, max_delay: int, fleet: Ints | None, search: GapSearch) -> Plan:
    """Any plan within the limit, or the reason why there is none."""
    floor = unavoidable_delay(instance)
    attempts = ((Goal(1.0, prohibitive_price(instance)), 0.5), (LEAST_DELAY, DEFAULT_GAP), (LEAST_DELAY, 0.0))
    best = None
    for goal, gap in attempts:
        subproblems = _by_type(instance, goal, fleet)

        def within(subproblems: list[TypeSubproblem] = subproblems) -> bool:
            return sum(p.programme.delay(p.flows) for p in subproblems) <= max_delay

        result = _solve(subproblems, replace(search, gap=gap), within)
        if result.delay <= max_delay:
            return result.plan
        best = result if best is None or result.delay < best.delay else best
        if goal == LEAST_DELAY:
            floor = max(floor, math.ceil(result.delay - sum(sub.absolute_gap for sub in subproblems) - 1e-4))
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
