"""What the solvers that score fleets by the allocation rule have in common."""

import math
from dataclasses import replace

from ..allocation.limits import check_size
from ..core.result import Checkpoint, Result
from ..core.settings import Setting
from ..core.solver import Budget, Run, Solver
from ..problem.instance import Instance

# A count that no stop rule reaches.
NEVER = 10**15
SPREAD = {"spread": Setting(bool, True)}

_warm: set[str] = set()


class RuleBasedSolver(Solver):
    # Rough seconds for one evaluation: a fixed part, and one for each wagon type, station and day.
    fixed_seconds = 0.0
    unit_seconds = 6e-9

    def expected_evaluations(self, run: Run) -> float:
        """How many evaluations the stop rules allow, for the estimate of time."""
        return 1

    def estimate_seconds(self, run: Run) -> float:
        evaluations = min(self.expected_evaluations(run), run.budget.evaluations or math.inf)
        return evaluations * (self.fixed_seconds + self.unit_seconds * run.instance.size)

    def warm_up(self, run: Run) -> None:
        if self.name not in _warm:
            self.solve(replace(run, budget=Budget(1), target=None))
            _warm.add(self.name)

    def check_instance(self, instance: Instance) -> None:
        super().check_instance(instance)
        check_size(instance)


class CompiledSearch(RuleBasedSolver):
    sliced = True

    def solve(self, run: Run) -> Result:
        result = self.advance(run, None, math.inf)
        assert isinstance(result, Result)
        return result

    def advance(self, run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
        from .search import search

        return search(run, state, seconds)
