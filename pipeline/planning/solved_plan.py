"""A replayed plan and its figures, which `Solution` describes. Reports are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from railfleet.solvers.core.result import NeighbourhoodRecord, WagonWorth, require_valid
from railfleet.solvers.problem.instance import Floats, Instance
from railfleet.solvers.problem.own_rules.own_rule import own_figures
from railfleet.solvers.problem.plan import Plan, Start, changed_moves
from railfleet.solvers.problem.replay import Replay, replay
from railfleet.solvers.problem.rule import fleet_size
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own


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
    wagon_worth: tuple[WagonWorth, ...] = field(default=(), repr=False)
    promise_costs: Mapping[int, float] = field(default_factory=dict, repr=False)
    neighbourhoods: tuple[NeighbourhoodRecord, ...] = field(default=(), repr=False)
    limit_worth: Mapping[tuple[int, str], float] = field(default_factory=dict, repr=False)
    start: Start | None = field(default=None, repr=False)
    fleet_given: bool = field(default=False, repr=False)
    improvements: Floats = field(default_factory=lambda: np.zeros((0, 3)), repr=False)  # a result's curve

    @cached_property
    def figures(self) -> dict[str, float]:
        """Those that the user's rules report."""
        if not self.instance.added_rules:
            return {}
        return own_figures(require_valid(replay(self.instance, self.plan)))

    @cached_property
    def replayed_start(self) -> Replay | None:
        """The verdict on the start, with the fleet that was given if one was."""
        if self.start is None:
            return None
        plan = self.start.plan.without_blank_moves()
        if self.fleet_given:
            plan = replace(plan, fleet=self.plan.fleet)
        return replay(self.instance, plan, max_delay=self.max_delay)

    @cached_property
    def changed_moves(self) -> int | None:
        """With a start: the wagons that were added to a trip or taken from one."""
        return changed_moves(self.start.plan.moves, self.plan.moves) if self.start else None

    @property
    def maximised(self) -> Literal["score", "profit"]:
        return "score" if self.max_delay is None else "profit"

    @property
    def fleet(self) -> Mapping[str, int]:
        """The owned wagons in service, by type: standing on the first morning, or moving."""
        return dict(zip(self.instance.wagon_types, fleet_size(self.instance, self.plan), strict=True))

    @property
    def owned(self) -> Mapping[str, int]:
        """The wagons to own, by type: those in service, and those in the workshop."""
        wagons = wagons_to_own(self.instance, self.fleet.values())
        return dict(zip(self.instance.wagon_types, wagons, strict=True))
