"""A solution, replayed once for all that is said of it."""

from dataclasses import dataclass

from railfleet.solvers.core.result import require_valid, verified
from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.rule_report import RuleReport, Worths

from ...analysis.plan_summary import PlanSummary, summarise
from ..solved_plan import SolvedPlan


@dataclass(frozen=True)
class SolutionSummary(PlanSummary):
    rule_reports: dict[str, RuleReport]  # by the rule's name, in the order in which they are shown


def summary_of(solution: SolvedPlan) -> SolutionSummary:
    instance = solution.instance
    ledger = require_valid(verified(instance, solution.plan, solution.profit, solution.delay))
    worths = Worths(measure=solution.maximised, limits=solution.limit_worth, promises=solution.promise_costs)
    reports = {rule.name: report for rule in rules_of(instance) if (report := rule.report(ledger, worths))}
    return SolutionSummary(
        **vars(summarise(instance, solution.plan, ledger)),
        rule_reports=dict(sorted(reports.items(), key=lambda item: (item[1].order, item[0]))),
    )
