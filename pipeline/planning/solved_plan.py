"""A replayed plan and its figures, which `Solution` describes. Reports are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from railfleet.solvers.core.result import NeighbourhoodRecord, WagonWorth
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.rule import fleet_size


@dataclass(frozen=True, eq=False)
class SolvedPlan:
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
    front: tuple[Self, ...] = field(default=(), repr=False)
    best_fleet: Self | None = field(default=None, repr=False)
    wagon_worth: tuple[WagonWorth, ...] = ()
    promise_costs: Mapping[int, float] = field(default_factory=dict, repr=False)
    neighbourhoods: tuple[NeighbourhoodRecord, ...] = field(default=(), repr=False)
    limit_worth: Mapping[tuple[int, str], float] = field(default_factory=dict, repr=False)

    @property
    def fleet(self) -> Mapping[str, int]:
        """The owned wagons in service, by type: standing on the first morning, or moving."""
        return dict(zip(self.instance.wagon_types, fleet_size(self.instance, self.plan), strict=True))
