"""`rule`: the paper's allocation rule on a given fleet."""

from ..allocation.choices import RULE_SETTINGS, RULE_SPACE
from ..core.result import Result
from ..core.solver import Run
from ..heuristics.base import RuleBasedSolver


class AllocationRule(RuleBasedSolver):
    name = "rule"
    settings = RULE_SETTINGS
    wide_space = RULE_SPACE
    options = frozenset({"settings", "fleet"})
    needs_fleet = True

    def solve(self, run: Run) -> Result:
        from ..allocation.rule import apply_rule

        assert run.fleet is not None
        return apply_rule(run.instance, run.fleet, run.settings, run.now)


SOLVER = AllocationRule()
