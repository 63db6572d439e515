"""What a simulation found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railfleet.solvers.core.result import Result, gap_to
from railfleet.solvers.policies.unrolled import scored_days
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own
from railfleet.tuning.estimates import estimate
from railfleet.tuning.outcome import Estimate

from ...analysis.risk import worst_tenth
from ...cluster.job import ScenarioResult
from ...studies.scenarios import ScenarioSet


@dataclass(frozen=True)
class SizePoint:
    """One wagon type at one size, over the scenarios on which sizes are compared."""

    wagons: int
    score: Estimate
    profit: Estimate
    bad_case: Estimate
    on_time: Estimate
    carried: Estimate
    most_on_hire: Estimate


@dataclass(frozen=True, eq=False)
class Sizing:
    curves: dict[str, list[SizePoint]]  # by wagon type, from the fewest wagons
    fleet: Ints  # the recommended one
    open_ended: list[str]  # the types whose best size is the largest tried, with no limit to stop it
    meets_promises: bool  # whether `fleet` meets every `min_carried` on average
    for_promises: bool  # whether the first fleet did not, and was changed


@dataclass(frozen=True, eq=False)
class Simulation:
    """With `sizing`, `played` is run with the recommended fleet, and `unsized` with the first fleet."""

    instance: Instance
    policy: str
    settings: dict[str, Any]
    seed: int
    promise: Result  # the forecast's best plan: with `fleet` if the user gave one, else with its own best
    fleet: Ints
    scenarios: ScenarioSet
    played: list[ScenarioResult]
    bounds: list[float]
    sizing: Sizing | None = None
    unsized: Sequence[ScenarioResult] = ()

    @property
    def gaps(self) -> list[float | None]:
        return [gap_to(bound, one.score) for bound, one in zip(self.bounds, self.played, strict=True)]

    @property
    def wagons(self) -> dict[str, int]:
        return dict(zip(self.instance.wagon_types, self.played[0].fleet, strict=True))

    @property
    def owned(self) -> dict[str, int]:
        """With those in the workshop."""
        return dict(
            zip(self.wagons, wagons_to_own(self.instance, np.array(self.played[0].fleet)), strict=True)
        )

    @property
    def periods_scored(self) -> int:
        return scored_days(self.instance).periods

    def estimates(self) -> dict[str, Estimate | None]:
        """Means with their 95% intervals. There is no mean gap if a scenario's bound is 0."""
        gaps = [gap for gap in self.gaps if gap is not None]
        found: dict[str, Estimate | None] = {
            name: estimate([getattr(one, name) for one in self.played])
            for name in ("profit", "delay", "score")
        }
        return found | {
            "bad_case": worst_tenth([one.profit for one in self.played]),
            "on_time": share_estimate([one.on_time for one in self.played]),
            "gap": estimate(gaps) if len(gaps) == len(self.played) else None,
        }

    def gain(self, measure: str) -> Estimate:
        """How much the recommended fleet gains over the first fleet, paired by scenario."""
        pairs = zip(self.played, self.unsized, strict=True)
        return estimate([getattr(new, measure) - getattr(old, measure) for new, old in pairs])


def share_estimate(shares: Sequence[float]) -> Estimate:
    """Its interval is kept between 0 and 1."""
    found = estimate(shares)
    if found.low is None or found.high is None:
        return found
    return Estimate(found.mean, max(found.low, 0.0), min(found.high, 1.0), found.runs)
