"""A played scenario's figures for each wagon type, which `simulate` reports and chooses a fleet by."""

from dataclasses import astuple, replace
from typing import Any

import numpy as np

from railfleet.solvers.core.result import require_valid
from railfleet.solvers.policies.unrolled import scored_days
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Floats, Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import Ledger, replay
from railfleet.solvers.problem.rule import promises_of, rules_of

from ..plan_summary import WagonUsage, summarise


def figures_by_type(forecast: Instance, plan: Plan, ledger: Ledger) -> dict[str, Any]:
    """Fields of a `ScenarioResult`. Where a period repeats, its money and delay are those of one period."""
    actual = ledger.instance
    scored = scored_days(forecast)
    days = slice(scored.warm_up, scored.last)
    periods = scored.periods
    if scored.warm_up:
        # What the scored periods did is what was left to do before them, less what is left after them.
        before, after = (_figures(forecast, *_rest(actual, plan, day)) for day in (days.start, days.stop))
        figures = {name: before[name] - after[name] for name in before}
    else:
        figures = _figures(forecast, plan, ledger)
    lane_types = actual.lanes.wagon_type[ledger.demand_lanes]
    delays = np.bincount(lane_types, ledger.backlog[days].sum(axis=0), len(ledger.wagons))
    usage = [
        replace(WagonUsage(*row), wagons=int(wagons), delay=int(delay))
        for row, wagons, delay in zip(figures["usage"].tolist(), ledger.wagons, delays, strict=True)
    ]
    total = WagonUsage(*np.sum([astuple(one) for one in usage], axis=0).tolist())
    hired = None if ledger.hired is None else ledger.hired[days]
    found = {
        "usage": usage,
        "profits": (figures["profits"] / periods).tolist(),
        "delays": [one.delay / periods for one in usage],
        "most_hired": [0] * len(usage) if hired is None else hired.sum(axis=2).max(axis=0).tolist(),
        "promises": figures["promises"],
        "on_time": 1.0 if total.on_time_share is None else total.on_time_share,
    }
    if scored.warm_up:
        profit = sum(found["profits"])
        delay = total.delay / periods
        found |= {"profit": profit, "delay": delay, "score": forecast.score(profit, delay)}
    return found


def profit_by_type(ledger: Ledger) -> Floats:
    """The types pay for a cost that they share in proportion to their wagons' trips."""
    instance = ledger.instance
    moves = ledger.move_columns
    lanes = instance.lanes
    types = len(instance.wagon_types)
    trips = lanes.margin[ledger.move_lanes] * moves.loaded - lanes.empty_cost[ledger.move_lanes] * moves.empty
    holding = (instance.holding_cost_per_day * ledger.idle.sum(axis=0)).sum(axis=1)
    ownership = instance.ownership_in_service * ledger.wagons * instance.days
    profits = np.bincount(moves.wagon_type, trips, types) - holding - ownership
    shares = np.bincount(moves.wagon_type, moves.wagons, types) + 1e-9
    for rule in rules_of(instance):
        payers = rule.payers(ledger)
        for name, (rates, counts) in rule.costs(ledger).items():
            if name in payers:
                profits -= np.bincount(payers[name], rates * counts, types)
            else:
                profits -= ledger.costs[name] * shares / shares.sum()
    return profits


def _rest(actual: Instance, plan: Plan, day: int) -> tuple[Plan, Ledger]:
    state = advance(actual, plan, day)
    verdict = replay(state.instance, state.plan)
    require_valid(verdict)
    assert verdict.ledger
    return state.plan, verdict.ledger


def _figures(forecast: Instance, plan: Plan, ledger: Ledger) -> dict[str, np.ndarray]:
    """`promises` is by promise and by type: the loads carried, and those ordered."""
    loads = ledger.loads
    types = len(forecast.wagon_types)
    promised = promises_of(forecast)
    promises = np.zeros((len(promised), types, 2), dtype=np.int64)
    counts = np.column_stack([loads.arrived.sum(axis=0), loads.due.sum(axis=0)])
    for totals, promise in zip(promises, promised, strict=True):
        own = promise.lanes[loads.lanes]
        np.add.at(totals, forecast.lanes.wagon_type[loads.lanes[own]], counts[own])
    usage = [astuple(one) for one in summarise(ledger.instance, plan, ledger).by_type.values()]
    return {"usage": np.array(usage), "profits": profit_by_type(ledger), "promises": promises}
