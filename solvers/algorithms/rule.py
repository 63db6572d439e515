"""`rule`: the paper's allocation rule on a given fleet."""

from ..core.result import Result
from ..core.solver import Run
from ..heuristics.base import SPREAD, RuleBasedSolver


class AllocationRule(RuleBasedSolver):
    name = "rule"
    settings = SPREAD
    options = frozenset({"settings", "fleet"})
    needs_fleet = True

    def solve(self, run: Run) -> Result:
        from ..allocation.rule import apply_rule

        assert run.fleet is not None
        return apply_rule(run.instance, run.fleet, run.settings["spread"], run.now)


SOLVER = AllocationRule()
