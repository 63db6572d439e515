"""A solution's tables, for the terminal and the report alike."""

from functools import partial
from itertools import pairwise

from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own

from ...analysis.plan_summary import LateLane, PlanSummary
from ...common.formatting import isolated, money, number, percent
from ...common.tables import Column, ReportTable, columns_of
from ..solved_plan import SolvedPlan

_COST_TITLES = {"loaded_cost": "Loaded trips", "empty_cost": "Empty trips"}


def fleet_table(solution: SolvedPlan, summary: PlanSummary) -> ReportTable:
    """The last row is the total."""
    usage = [*summary.by_type.values(), summary.total]
    best = [] if solution.best_fleet is None else list(solution.best_fleet.fleet.values())
    return ReportTable(
        Column("Wagon type", [*summary.by_type, "All"]),
        Column("Wagons", [one.wagons for one in usage], number),
        *([Column("Best fleet", [*best, sum(best)], number)] if best else []),
        Column("Loads", [one.loads for one in usage], number),
        Column("Carried", [one.carried for one in usage], number),
        Column("On time", [one.on_time_share for one in usage], percent),
        Column("Trips empty", [one.empty_share for one in usage], percent),
        Column("Utilisation", [one.utilisation for one in usage], percent),
        Column("Delay", [one.delay for one in usage], number),
    )


def ownership_table(summary: PlanSummary) -> ReportTable:
    """The last row is the total."""
    ledger = summary.ledger
    usage = [*summary.by_type.values(), summary.total]
    owned = wagons_to_own(ledger.instance, ledger.wagons)
    carried = [one.carried / one.loads if one.loads else None for one in usage]
    most_hired = [0] * len(usage)
    if ledger.hired is not None:
        hired = ledger.hired.sum(axis=2)
        most_hired = [*hired.max(axis=0).tolist(), int(hired.sum(axis=1).max())]
    return ReportTable(
        Column("Wagon type", [*summary.by_type, "All"]),
        Column("To own", [*owned, sum(owned)], number),
        Column("In service", [one.wagons for one in usage], number),
        Column("Most on hire", most_hired, number),
        Column("Carried", carried, percent),
        Column("On time", [one.on_time_share for one in usage], percent),
        Column("Lost", [None if share is None else 1 - share for share in carried], percent),
    )


def start_table(solution: SolvedPlan) -> ReportTable:
    """The stations that have wagons on the first morning, those with most first."""
    stations = zip(solution.instance.stations, solution.plan.fleet.T.tolist(), strict=True)
    rows = sorted((row for row in stations if any(row[1])), key=lambda row: -sum(row[1]))
    return ReportTable(
        Column("Station", [station for station, _ in rows]),
        *columns_of(
            [wagons for _, wagons in rows], *map(isolated, solution.instance.wagon_types), show=number
        ),
    )


def money_table(solution: SolvedPlan, summary: PlanSummary) -> ReportTable:
    """The last row is the profit."""
    costs = (0 - cost for cost in summary.ledger.costs.values())
    titles = dict(_COST_TITLES)
    for rule in rules_of(solution.instance):
        titles |= rule.cost_titles
    labels = (titles.get(name, name.removesuffix("_cost").capitalize()) for name in summary.ledger.costs)
    return ReportTable(
        Column("Item", ["Revenue", *labels, "Profit"]),
        _money_column("Amount", solution, [summary.ledger.revenue, *costs, solution.profit]),
    )


def late_table(lanes: list[LateLane]) -> ReportTable:
    names = [(lane.origin, lane.destination, lane.wagon_type) for lane in lanes]
    figures = [(lane.delay, lane.loads, lane.not_carried) for lane in lanes]
    return ReportTable(
        *columns_of(names, "From", "To", "Wagon type"),
        *columns_of(figures, "Delay", "Loads", "Not carried", show=number),
    )


def front_table(solution: SolvedPlan) -> ReportTable:
    front = solution.front
    prices = [
        (before.profit - plan.profit) / (before.delay - plan.delay) if before.delay != plan.delay else None
        for before, plan in pairwise([*front[:1], *front])
    ]
    return ReportTable(
        Column("Point", range(1, len(front) + 1), number),
        _money_column("Profit", solution, [plan.profit for plan in front]),
        Column("Delay", [plan.delay for plan in front], number),
        Column("Wagons", [sum(plan.owned.values()) for plan in front], number),
        _money_column("Cost of a wagon-day saved", solution, prices),
    )


def neighbourhood_table(solution: SolvedPlan) -> ReportTable:
    records = solution.neighbourhoods
    counts = [(one.steps, one.kept, one.improved) for one in records]
    return ReportTable(
        Column("Neighbourhood", [one.name for one in records]),
        *columns_of(counts, "Steps", "Kept", "Improved", show=number),
        Column("Gain", [one.gain for one in records], money),
    )


def _money_column(title: str, solution: SolvedPlan, amounts: list[float | None]) -> Column:
    sizes = [abs(amount) for amount in amounts if amount]
    shows_cents = any(size % 1 for size in sizes) and max(sizes) < 1e5
    if currency := isolated(solution.instance.currency):
        title = f"{title} ({currency})"
    return Column(title, amounts, partial(number, decimals=2 if shows_cents else 0))
