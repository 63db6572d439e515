"""What `solve` returns."""

from pathlib import Path

from .solved_plan import SolvedPlan


class Solution(SolvedPlan):
    """A replayed plan and its figures.

    Attributes:
        algorithm: What found it.
        plan: The starting fleet and the moves.
        profit: In the instance's currency.
        delay: In wagon-days.
        score: Profit and delay under the instance's weights.
        seconds: The search alone.
        stopped_by: The rule or limit that ended it.
        bound: From `exact`: a proven limit on the score, or on profit when `max_delay` was given.
            With a start it is less the cost of changes, and holds for the plans that keep the locks.
        gap: From `exact`: how far the plan is under the bound, as a fraction.
        evaluations: From a search: the plans that it scored.
        iterations: From a search: its generations or temperatures.
        front: The plans asked for with `front`, from most profit to least delay.
        best_fleet: The plan with a free fleet, when a fleet was given to `exact` without a start.
    """

    def write(self, path: str | Path) -> Path:
        """Writes the plan as a folder or an .xlsx workbook, with its front. Returns its report's path."""
        from .report.files import write_solution

        return write_solution(Path(path), self)
