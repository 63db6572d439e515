"""A solution as the command prints it: as text, and as JSON."""

from dataclasses import asdict
from typing import Any

from ...analysis.plan_summary import ownership_matters
from ...documents.text import render_text
from ..solved_plan import SolvedPlan
from .changes import change_data
from .cycles import busiest_cycles
from .document import plan_document
from .months import FleetByMonth, spans_months
from .rules import rule_data
from .summary import SolutionSummary
from .summary import summary_of as summary_of
from .turnround import Turnround


def plan_text(solution: SolvedPlan, summary: SolutionSummary) -> str:
    return render_text(plan_document(solution, summary))


def plan_data(solution: SolvedPlan, summary: SolutionSummary) -> dict[str, Any]:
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
    if ownership_matters(solution.instance):
        data["lost"] = {name: one.loads - one.carried for name, one in summary.by_type.items()}
    data["cycles"] = [asdict(cycle) for cycle in busiest_cycles(summary.ledger)]
    if spans_months(solution.instance):
        data |= FleetByMonth(summary.ledger).data()
    data |= rule_data(summary)
    if solution.figures:
        data["figures"] = solution.figures
    data |= change_data(solution)
    if solution.evaluations is not None:
        data |= {"evaluations": solution.evaluations, "iterations": solution.iterations}
    if solution.neighbourhoods:
        data["neighbourhoods"] = [asdict(record) for record in solution.neighbourhoods]
    if solution.algorithm == "exact":
        data |= {"bound": solution.bound, "gap": solution.gap, "bound_on": solution.maximised}
        if solution.start and solution.start.change_cost:
            data["bound_on"] += " less change_cost"
        data["wagon_worth"] = [asdict(worth) for worth in solution.wagon_worth]
    if (best := solution.best_fleet) is not None:
        loss = getattr(best, solution.maximised) - getattr(solution, solution.maximised)
        data["best_fleet"] = {**_figures(best), "bound": best.bound, "gap": best.gap, "loss": loss}
    if solution.front:
        data["front"] = [{"point": point, **_figures(plan)} for point, plan in enumerate(solution.front, 1)]
    return data


def _figures(solution: SolvedPlan) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in ("profit", "delay", "score", "fleet", "owned")}
