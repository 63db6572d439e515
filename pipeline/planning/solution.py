"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from railfleet.solvers.core.result import WagonWorth
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.trips import fleet_size


@dataclass(frozen=True, eq=False)
class Solution:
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
        gap: From `exact`: how far the plan is under the bound, as a fraction.
        evaluations: From a search: the plans that it scored.
        iterations: From a search: its generations or temperatures.
        front: The plans asked for with `front`, from most profit to least delay.
        best_fleet: The plan with a free fleet, when a fleet was given to `exact`.
    """

    instance: Instance = field(repr=False)
    algorithm: str
    plan: Plan = field(repr=False)
    profit: float
    delay: int
    score: float
    seconds: float
    stopped_by: str
    bound: float | None = None
    gap: float | None = None
    evaluations: int | None = None
    iterations: int | None = None
    max_delay: int | None = None
    front: tuple["Solution", ...] = field(default=(), repr=False)
    best_fleet: "Solution | None" = field(default=None, repr=False)
    wagon_worth: tuple[WagonWorth, ...] = ()

    @property
    def fleet(self) -> Mapping[str, int]:
        """The wagons owned, by type: those that stand on the first morning, and those that are moving."""
        return dict(zip(self.instance.wagon_types, fleet_size(self.instance, self.plan), strict=True))

    def write(self, path: str | Path) -> Path:
        """Writes the plan as a folder or an .xlsx workbook, with its front. Returns its report's path."""
        from .report.files import write_solution

        return write_solution(Path(path), self)
