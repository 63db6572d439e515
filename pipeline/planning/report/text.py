"""A solution as the command prints it: as text, and as JSON."""

from dataclasses import asdict
from typing import Any

from railfleet.solvers.core.result import verified

from ...analysis.plan_summary import PlanSummary, summarise
from ...common.tables import text_table
from ...common.terminal import bullets, paragraph
from ..solved_plan import SolvedPlan
from .changes import change_data
from .ownership import Ownership
from .sentences import findings, headline, objective
from .tables import fleet_table, front_table, late_table, money_table, neighbourhood_table
from .traffic import TrafficReport
from .turnround import Turnround

_LATE_LANES_SHOWN = _LIMITS_SHOWN = 5


def summary_of(solution: SolvedPlan) -> PlanSummary:
    ledger = verified(solution.instance, solution.plan, solution.profit, solution.delay).ledger
    assert ledger is not None
    return summarise(solution.instance, solution.plan, ledger)


def plan_text(solution: SolvedPlan, summary: PlanSummary) -> str:
    blocks = [
        paragraph(f"{solution.instance.name}: {headline(solution)}"),
        bullets(findings(solution, summary)),
        text_table(fleet_table(solution, summary)),
        text_table(Turnround(summary).table()),
        text_table(money_table(solution, summary)),
    ]
    if (ownership := Ownership(solution, summary)).matters:
        blocks.insert(1, text_table(ownership.table()))
        blocks += filter(None, [text_table(ownership.promises())])
    if limits := text_table(TrafficReport(solution, summary.ledger).bottleneck_table(_LIMITS_SHOWN)):
        blocks.append("Bottlenecks\n" + limits)
    if late := summary.late_lanes[:_LATE_LANES_SHOWN]:
        blocks.append("Lanes with most delay\n" + text_table(late_table(late)))
    if solution.neighbourhoods:
        blocks.append(text_table(neighbourhood_table(solution)))
    if solution.front:
        blocks.append("From most profit to least delay\n" + text_table(front_table(solution)))
    return "\n\n".join(blocks)


def plan_data(solution: SolvedPlan, summary: PlanSummary) -> dict[str, Any]:
    total = summary.total
    data = {
        "instance": solution.instance.name,
        "algorithm": solution.algorithm,
        **_figures(solution),
        "seconds": solution.seconds,
        "stopped_by": solution.stopped_by,
        "revenue": summary.ledger.revenue,
        **summary.ledger.costs,
        **{name: getattr(total, name) for name in ("loads", "carried", "on_time_share", "empty_share")},
        "utilisation": total.utilisation,
        **Turnround(summary).data(),
        "late_lanes": [asdict(lane) for lane in summary.late_lanes],
        "horizon": solution.instance.horizon,
        "standing": dict(zip(solution.instance.wagon_types, solution.plan.wagons_by_type, strict=True)),
        "cold_start": asdict(summary.cold_start) if summary.cold_start else None,
    }
    data |= Ownership(solution, summary).data() | TrafficReport(solution, summary.ledger).data()
    data |= change_data(solution)
    if solution.evaluations is not None:
        data |= {"evaluations": solution.evaluations, "iterations": solution.iterations}
    if solution.neighbourhoods:
        data["neighbourhoods"] = [asdict(record) for record in solution.neighbourhoods]
    if solution.algorithm == "exact":
        data |= {"bound": solution.bound, "gap": solution.gap, "bound_on": objective(solution)}
        if solution.start and solution.start.change_cost:
            data["bound_on"] += " less change_cost"
        data["wagon_worth"] = [asdict(worth) for worth in solution.wagon_worth]
    if (best := solution.best_fleet) is not None:
        loss = getattr(best, objective(solution)) - getattr(solution, objective(solution))
        data["best_fleet"] = {**_figures(best), "bound": best.bound, "gap": best.gap, "loss": loss}
    if solution.front:
        data["front"] = [{"point": point, **_figures(plan)} for point, plan in enumerate(solution.front, 1)]
    return data


def _figures(solution: SolvedPlan) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in ("profit", "delay", "score", "fleet")}
