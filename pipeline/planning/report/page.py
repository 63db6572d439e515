"""The one-file report of a plan."""

from dataclasses import replace

from railfleet.solvers.problem.instance import Instance

from ...documents.page import render_page
from ...files import bundled
from ...files.instance.reader import load_instance
from ..solved_plan import SolvedPlan
from .document import plan_document
from .summary import SolutionSummary, summary_of


def plan_report(solution: SolvedPlan, summary: SolutionSummary | None = None) -> str:
    document = plan_document(solution, summary or summary_of(solution))
    return render_page(replace(document, subtitle=_subtitle(solution)))


def _subtitle(solution: SolvedPlan) -> str:
    instance = solution.instance
    days = f"{instance.days}, repeating for ever" if instance.repeats else str(instance.days)
    subtitle = (
        f"Found by {solution.algorithm} and replayed against the rules. Stations: {len(instance.stations)}. "
        f"Days: {days}. Instance fingerprint: {instance.fingerprint[:12]}."
    )
    if is_bundled(instance):
        subtitle += " This case is synthetic: its stations are real, its demand and prices are drawn."
    return subtitle


def is_bundled(instance: Instance) -> bool:
    namesakes = (folder for folder in bundled.INSTANCES.iterdir() if folder.name == instance.name)
    return any(load_instance(folder).fingerprint == instance.fingerprint for folder in namesakes)
