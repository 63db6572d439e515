"""What the solvers that score fleets by the allocation rule have in common."""

import math
from dataclasses import replace

from ..allocation.choices import RULE_SETTINGS, RULE_SPACE, RuleChoices
from ..allocation.limits import check_size
from ..core.result import Checkpoint, Result
from ..core.settings import Settings
from ..core.solver import Budget, Run, Solver
from ..problem.instance import Instance
from ..translation.translated import features_for_searches
from .starts import START_SETTINGS, START_SPACE

# A count that no stop rule reaches.
NEVER = 10**15
# What all searches over fleets take.
SEARCH_SETTINGS = RULE_SETTINGS | START_SETTINGS
SEARCH_SPACE = RULE_SPACE | START_SPACE

_warm: set[str] = set()


class RuleBasedSolver(Solver):
    # Rough seconds for one evaluation: a fixed part, and one for each wagon type, station and day.
    fixed_seconds = 0.0
    unit_seconds = 6e-9
    stops_early = True

    def expected_evaluations(self, run: Run) -> float:
        """How many evaluations the stop rules allow, for the estimate of time."""
        return 1

    def estimate_seconds(self, run: Run) -> float:
        evaluations = min(self.expected_evaluations(run), run.budget.evaluations or math.inf)
        return evaluations * (self.fixed_seconds + self.unit_seconds * run.instance.size)

    def libraries_for(self, settings: Settings) -> tuple[str, ...]:
        """Where several routes for empties cost the same, SciPy's version may decide."""
        return (*self.libraries, "scipy") if RuleChoices.of(settings).needs_prices else self.libraries

    def warm_up(self, run: Run) -> None:
        if self.name not in _warm:
            self.solve(replace(run, budget=Budget(1), target=None))
            _warm.add(self.name)

    def features_for(self, instance: Instance) -> list[str]:
        return [*self.features, *features_for_searches(instance)]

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
