"""A week of mornings on `iran30`: how much the plan changes, afresh and from the day before's plan."""

from dataclasses import replace

import numpy as np

from benchmarks.harness import Options, Row, spread
from railfleet import Instance, Plan, load_instance, replay, solve
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Demand, Uncertainty
from railfleet.solvers.problem.plan import changed_moves
from railfleet.solvers.problem.scenario import draw_demand, release_days

MORNINGS = 7
CHANGE_COSTS = (0.0, 200_000.0)  # rial; the mean margin of a load is about 15 million
_A_DAY = np.array([1, 0, 0, 0, 0, 0])


def measure(options: Options) -> list[Row]:
    forecast = load_instance("iran30")
    seeds = range(1, options.repeats + 1)
    afresh = np.array([week(forecast, seed, None) for seed in seeds])
    rows = []
    for cost in CHANGE_COSTS:
        ours = np.array([week(forecast, seed, cost) for seed in seeds])
        changes, scores = (ours / afresh).T
        moves = (f"{np.median(weeks[:, 0]):,.0f}" for weeks in (ours, afresh))
        result = f"{spread(changes.tolist(), '×')}, score {spread((100 * scores - 100).tolist(), '%')}"
        rows.append(Row(f"changed wagon moves in a week, --change-cost {cost:,.0f}", *moves, result))
    return rows


def week(forecast: Instance, seed: int, change_cost: float | None) -> tuple[int, float]:
    """The changed wagon moves, and the score of the days played with the last plan. None plans afresh."""
    drawn = draw_demand(forecast, Uncertainty(), seed)
    instance = replace(forecast, demand=_known(forecast, drawn, 1))
    plan = solve(instance).plan
    fleet = plan.fleet
    played = []
    changes = 0
    for day in range(1, MORNINGS + 1):
        played.append(plan.until(1).moves + (day - 1) * _A_DAY)
        state, before, now = advance(instance, plan, 1), *(_known(forecast, drawn, day + n) for n in (0, 1))
        orders = _by_day(forecast, now) - _by_day(forecast, before)
        orders = orders[:, day:] + _by_day(state.instance, state.instance.demand)
        instance = replace(state.instance, demand=_demand(orders))
        if change_cost is None:
            plan = solve(instance, fleet=state.fleet).plan
        else:
            plan = solve(instance, fleet=state.fleet, start=state.plan, change_cost=change_cost).plan
        changes += changed_moves(state.plan.moves, plan.moves)
    whole = Plan(fleet, np.vstack([*played, plan.moves + MORNINGS * _A_DAY]))
    outcome = replay(replace(forecast, demand=now), whole)
    assert outcome.valid, outcome.problems
    return changes, outcome.score


def _known(forecast: Instance, drawn: Demand, morning: int) -> Demand:
    """The drawn orders whose notice has come, and the forecast for the others."""
    last = morning + Uncertainty().notice_days
    real, expected = (
        replace(orders, wagons=orders.wagons * ((release_days(forecast, orders) <= last) == is_real))
        for orders, is_real in ((drawn, True), (forecast.demand, False))
    )
    return _demand(_by_day(forecast, real) + _by_day(forecast, expected))


def _by_day(instance: Instance, demand: Demand) -> np.ndarray:
    orders = np.zeros((len(instance.lanes), instance.days), dtype=np.int64)
    orders[demand.lane, demand.due - 1] = demand.wagons
    return orders


def _demand(orders: np.ndarray) -> Demand:
    lane, day = np.nonzero(orders)
    return Demand(lane, day + 1, orders[lane, day])
