"""A solution's tables, for the terminal and the report alike."""

from dataclasses import astuple
from functools import partial

from ...analysis.plan_summary import PlanSummary, Work
from ...common.formatting import isolated, number, percent
from ...report.tables import Column, Listing
from ..solution import Solution

COSTS = {
    "loaded_cost": "Loaded trips",
    "empty_cost": "Empty trips",
    "ownership_cost": "Ownership",
    "holding_cost": "Holding",
}


def fleet_listing(solution: Solution, summary: PlanSummary) -> Listing:
    """The last row is the total."""
    best = solution.best_fleet
    beside = [] if best is None else [[*best.fleet.values(), sum(best.fleet.values())]]
    columns = [
        Column("Wagon type"),
        Column("Wagons", number),
        *(Column("Best fleet", number) for _ in beside),
        Column("Loads", number),
        Column("Carried", number),
        Column("On time", percent),
        Column("Trips empty", percent),
        Column("Utilisation", percent),
        Column("Delay", number),
    ]
    rows = [
        (name, work.wagons, *(wagons[row] for wagons in beside), *_work_cells(work))
        for row, (name, work) in enumerate([*summary.by_type.items(), ("All", summary.total)])
    ]
    return Listing(columns, rows)


def _work_cells(work: Work) -> tuple[float | None, ...]:
    return work.loads, work.carried, work.on_time_share, work.empty_share, work.utilisation, work.delay


def money_listing(solution: Solution, summary: PlanSummary) -> Listing:
    """The last row is the profit."""
    ledger = summary.ledger
    rows = [
        ("Revenue", ledger.revenue),
        *((title, 0 - getattr(ledger, name)) for name, title in COSTS.items()),
        ("Profit", solution.profit),
    ]
    return Listing([Column("Item"), _money_column("Amount", solution, [amount for _, amount in rows])], rows)


def late_listing(summary: PlanSummary) -> Listing:
    figures = [Column(title, number) for title in ("Delay", "Loads", "Not carried")]
    columns = [Column("From"), Column("To"), Column("Wagon type"), *figures]
    return Listing(columns, [astuple(lane) for lane in summary.late_lanes])


def front_listing(solution: Solution) -> Listing:
    rows = []
    for point, plan in enumerate(solution.front, 1):
        before = solution.front[max(point - 2, 0)]
        saved = before.delay - plan.delay
        price = (before.profit - plan.profit) / saved if saved else None
        rows.append((point, plan.profit, plan.delay, sum(plan.fleet.values()), price))
    columns = [
        Column("Point", number),
        _money_column("Profit", solution, [plan.profit for plan in solution.front]),
        Column("Delay", number),
        Column("Wagons", number),
        _money_column("Cost of a wagon-day saved", solution, [row[4] or 0 for row in rows]),
    ]
    return Listing(columns, rows)


def _money_column(title: str, solution: Solution, amounts: list[float]) -> Column:
    shows_cents = any(amount % 1 for amount in amounts) and max(map(abs, amounts)) < 1e5
    currency = isolated(solution.instance.currency)
    return Column(f"{title} ({currency})" if currency else title, partial(number, decimals=2 * shows_cents))
