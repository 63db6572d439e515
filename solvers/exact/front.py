"""The Pareto front of profit and delay, by the weighted-sum method: maximise profit − price × delay.

The optimum is a convex function of the price. Between two solved prices it lies under their chord and over
both plans' lines, so the next price goes where those two are furthest apart.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar

from ..core.settings import require
from ..model.amounts import ordinary_earnings
from ..model.goal import Goal
from ..problem.front import HasObjectives, non_dominated
from ..problem.instance import Instance
from .solver import prohibitive_price

Solved = TypeVar("Solved", bound=HasObjectives)

_BATCH = 4
_SOLVES_PER_POINT = 3


def trace_front(
    instance: Instance, points: int, solve_prices: Callable[[list[float]], Sequence[Solved]]
) -> list[Solved]:
    """Up to `points` plans from most profit to least delay: fewer when the front has fewer vertices.

    `solve_prices` returns `solve_at_price` of each price. From three points on, one of the prices is the
    instance's own, so the plan of best score is among the results.
    """
    require(points >= 2, f"a front needs 2 points or more, not {points}")
    solved: dict[float, Solved] = {}
    prices = _first_prices(instance)[:points]
    while prices:
        solved.update(zip(prices, solve_prices(prices), strict=True))
        front = non_dominated(solved.values())
        wanted = min(points - len(front), _SOLVES_PER_POINT * points - len(solved), _BATCH)
        prices = _next_prices(solved, front)[: max(min(wanted, len(solved) // 2), 0)]
    return front


def own_price(instance: Instance) -> float:
    """The price at which the best plan is the one of best score."""
    goal = Goal.score_of(instance)
    return goal.delay_price / goal.profit_weight if goal.profit_weight else math.inf


def fill_front(
    front: list[Solved], points: int, solve_delays: Callable[[list[int]], Sequence[Solved]]
) -> list[Solved]:
    """Adds plans inside the front's convex hull, which no price finds, by solving with limits on delay."""
    tried: set[int] = set()
    while len(front) < points and len(tried) < _SOLVES_PER_POINT * points:
        limits = [richer.delay - 1 for richer, sooner in pairwise(front) if richer.delay - 1 > sooner.delay]
        limits = [limit for limit in limits if limit not in tried][: points - len(front)]
        if not limits:
            break
        tried.update(limits)
        front = non_dominated([*front, *solve_delays(limits)])
    return front


def _first_prices(instance: Instance) -> list[float]:
    """The two ends and the instance's own price. The lowest only breaks ties in profit by delay."""
    highest = prohibitive_price(instance)
    earnings = ordinary_earnings(instance) or highest
    lowest = 1e-6 * earnings / max(instance.idle_delay, 1)
    own = own_price(instance)
    return [lowest, highest, own] if lowest < own < highest else [lowest, highest]


def _next_prices(solved: dict[float, Solved], front: list[Solved]) -> list[float]:
    """The prices at which neighbours on the front tie, in falling order of how much a plan could gain."""

    def best(price: float) -> float:
        return max(plan.profit - price * plan.delay for plan in front)

    # A floor for the relative error's divisor, or all points would gather where the optimum is near zero.
    least_size = 0.05 * max(abs(plan.profit) for plan in front) or 1.0
    candidates = []
    for richer, sooner in pairwise(front):
        price = (richer.profit - sooner.profit) / (richer.delay - sooner.delay)
        below = max((known for known in solved if known <= price), default=price)
        above = min((known for known in solved if known >= price), default=price)
        if math.isclose(below, price) or math.isclose(above, price):
            continue
        chord = best(below) + (best(above) - best(below)) * (price - below) / (above - below)
        candidates.append(((chord - best(price)) / max(abs(best(price)), least_size), price))
    return list(dict.fromkeys(price for error, price in sorted(candidates, reverse=True) if error > 1e-12))
