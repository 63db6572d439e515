"""What `solve` returns."""

from pathlib import Path
from typing import TYPE_CHECKING

from .solved_plan import SolvedPlan

if TYPE_CHECKING:
    import pandas as pd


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
        owned: The wagons to own, by type. `fleet` has those in service.
        best_fleet: The plan with a free fleet, when a fleet was given to `exact` without a start.
        figures: Those that your own rules report, by name.
    """

    @property
    def curve(self) -> "pd.DataFrame":
        """The best `score` so far, by `evaluations` and `seconds`. `exact` has only its last point."""
        import pandas as pd

        rows = (
            self.improvements
            if len(self.improvements)
            else [[self.evaluations or 0, self.seconds, self.score]]
        )
        return pd.DataFrame(rows, columns=["evaluations", "seconds", "score"]).astype({"evaluations": int})

    def frames(self) -> "dict[str, pd.DataFrame]":
        """The plan's tables, with the names and columns of its files."""
        return self.plan.frames(self.instance)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2%}"
        return (
            f"<Solution of {self.instance.name} by {self.algorithm}: {sum(self.fleet.values()):,} wagons, "
            f"profit {self.profit:,.0f} {self.instance.currency}, delay {self.delay:,}{gap}>"
        )

    def _repr_html_(self) -> str:
        from ..documents.notebook import notebook_html
        from .report.document import plan_document
        from .report.summary import summary_of

        chart = "front" if self.front else "wagons-by-day"
        return notebook_html(plan_document(self, summary_of(self)), "fleet", chart)

    def write(self, path: str | Path) -> Path:
        """Writes the plan as a folder or an .xlsx workbook, with its front. Returns its report's path."""
        from .report.files import write_solution

        return write_solution(Path(path), self)
