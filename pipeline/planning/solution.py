"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from railfleet.solvers.exact.worth import WagonWorth
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan


@dataclass(frozen=True, eq=False)
class Solution:
    """A replayed plan and its figures.

    `bound` and `gap` come from `exact`. They concern the score, or profit when `max_delay` was given.
    """

    instance: Instance = field(repr=False)
    algorithm: str
    plan: Plan = field(repr=False)
    profit: float
    delay: int
    score: float
    seconds: float  # the search alone
    stopped_by: str
    bound: float | None = None
    gap: float | None = None
    evaluations: int | None = None
    iterations: int | None = None
    max_delay: int | None = None
    front: tuple["Solution", ...] = field(default=(), repr=False)  # from most profit to least delay
    best_fleet: "Solution | None" = field(default=None, repr=False)  # when a fleet was given to `exact`
    wagon_worth: tuple[WagonWorth, ...] = ()

    @property
    def fleet(self) -> Mapping[str, int]:
        """Wagons by type."""
        return dict(zip(self.instance.wagon_types, self.plan.wagons_by_type, strict=True))

    def write(self, path: str | Path) -> Path:
        """Writes the plan as a folder or an .xlsx workbook, with its front. Returns its report's path."""
        from .report.files import write_solution

        return write_solution(Path(path), self)
