"""A played scenario's figures for each wagon type, which `simulate` reports and chooses a fleet by."""

from dataclasses import astuple
from typing import Any

import numpy as np

from railfleet.solvers.core.result import require_valid
from railfleet.solvers.model.terms.service import lanes_of_row
from railfleet.solvers.policies.unrolled import Unrolled
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Floats, Instance, Ints
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import Ledger, replay
from railfleet.solvers.problem.rule import rules_of

from ..plan_summary import WagonUsage, summarise


def figures_by_type(forecast: Instance, plan: Plan, ledger: Ledger) -> dict[str, Any]:
    """Fields of a `ScenarioResult`. Where a period repeats, its money and delay are those of one period."""
    actual = ledger.instance
    hired = ledger.hired
    if isinstance(forecast, Unrolled):
        # What the scored periods did is what was left to do before them, less what is left after them.
        first = forecast.period
        last = forecast.period * forecast.periods
        periods = forecast.periods - 1
        before, after = (_figures(forecast, *_rest(actual, plan, day)) for day in (first, last))
        figures = {name: before[name] - after[name] for name in before}
        lane_types = actual.lanes.wagon_type[ledger.demand_lanes]
        late = ledger.backlog[first:last].sum(axis=0)
        figures["usage"][:, [0, -1]] = np.transpose(
            [ledger.wagons, np.bincount(lane_types, late, len(ledger.wagons))]
        )
        hired = None if hired is None else hired[first:last]
    else:
        figures = _figures(forecast, plan, ledger)
        periods = 1
    usage = [WagonUsage(*row) for row in figures["usage"].tolist()]
    total = WagonUsage(*figures["usage"].sum(axis=0).tolist())
    found = {
        "usage": usage,
        "profits": (figures["profits"] / periods).tolist(),
        "delays": [one.delay / periods for one in usage],
        "most_hired": [0] * len(usage) if hired is None else hired.sum(axis=2).max(axis=0).tolist(),
        "promises": figures["promises"],
        "on_time": 1.0 if total.on_time_share is None else total.on_time_share,
    }
    if isinstance(forecast, Unrolled):
        profit = sum(found["profits"])
        delay = total.delay / periods
        found |= {"profit": profit, "delay": delay, "score": forecast.score(profit, delay)}
    return found


def promise_rows(instance: Instance) -> Ints:
    """The rows of `service` that have a `min_carried`."""
    table = instance.tables.get("service")
    return np.flatnonzero(table["min_carried"] >= 0 if table else [])


def profit_by_type(plan: Plan, ledger: Ledger) -> Floats:
    """Trains and capacity are shared, so the types pay for those in proportion to their wagons' trips."""
    instance = ledger.instance
    loaded, empty = plan.moves[:, 4:].T
    lanes = instance.lanes
    types = len(instance.wagon_types)
    trips = lanes.margin[ledger.move_lanes] * loaded - lanes.empty_cost[ledger.move_lanes] * empty
    holding = (instance.holding_cost_per_day * ledger.idle.sum(axis=0)).sum(axis=1)
    ownership = instance.ownership_in_service * ledger.wagons * instance.days
    profits = np.bincount(plan.moves[:, 3], trips, types) - holding - ownership
    payers = {"lost_cost": lanes.wagon_type[ledger.demand_lanes]}
    if offers := instance.tables.get("hire"):
        payers["hire_cost"] = np.tile(offers["wagon_type"], 2)  # its days, then its fees
    shares = np.bincount(plan.moves[:, 3], loaded + empty, types) + 1e-9
    for rule in rules_of(instance):
        for name, (rates, counts) in rule.costs(ledger).items():
            own = name in payers
            profits -= (
                np.bincount(payers[name], rates * counts, types)
                if own
                else ledger.costs[name] * shares / shares.sum()
            )
    return profits


def _rest(actual: Instance, plan: Plan, day: int) -> tuple[Plan, Ledger]:
    state = advance(actual, plan, day)
    verdict = replay(state.instance, state.plan)
    require_valid(verdict)
    assert verdict.ledger
    return state.plan, verdict.ledger


def _figures(forecast: Instance, plan: Plan, ledger: Ledger) -> dict[str, np.ndarray]:
    """`promises` is by row with a `min_carried` and by type: the loads carried, and those ordered."""
    loads = ledger.loads
    types = len(forecast.wagon_types)
    rows = promise_rows(forecast)
    promises = np.zeros((len(rows), types, 2), dtype=np.int64)
    counts = np.column_stack([loads.arrived.sum(axis=0), loads.due.sum(axis=0)])
    for totals, row in zip(promises, rows.tolist(), strict=True):
        own = lanes_of_row(forecast, row, loads.lanes)
        np.add.at(totals, forecast.lanes.wagon_type[loads.lanes[own]], counts[own])
    usage = [astuple(one) for one in summarise(ledger.instance, plan, ledger).by_type.values()]
    return {"usage": np.array(usage), "profits": profit_by_type(plan, ledger), "promises": promises}
