"""What every solver returns, and the check of its figures against the replay."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..errors import InvalidPlanError, RailfleetError
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import Ledger, Replay, replay
from ..translation.agreement import require_agreement

# What rounding can explain: between a score and its bound, and in a solver's sum beside the turnover.
_ROUNDING_OF_BOUND = 1e-9
_ROUNDING_OF_SUM = 1e-11
_MARGIN_OF_A_BOUND = 1e-7


@dataclass(frozen=True, eq=False)
class FrontPoint:
    """A point of a front. Calling `plan` builds the plan behind it."""

    profit: float
    delay: int
    plan: Callable[[], Plan]
    gap: float | None = None  # where the point has a proof of its own


@dataclass(frozen=True)
class WagonWorth:
    """The changes that one more wagon brings over the whole horizon, after its own costs."""

    wagon_type: str
    limit: Literal["max_wagons", "min_wagons", "fleet"]
    value: float  # in what was maximised
    profit: float
    delay: float


@dataclass(frozen=True)
class NeighbourhoodRecord:
    """How one neighbourhood of a search did. `gain` adds up the steps that improved the current plan."""

    name: str
    steps: int
    kept: int
    improved: int
    gain: float


@dataclass(frozen=True, eq=False)
class Result:
    """The best plan by score, and how the solver came to it."""

    plan: Plan
    profit: float
    delay: int
    score: float
    seconds: float  # the search alone
    stopped_by: str
    front: Sequence[FrontPoint] = ()  # from most profit to least delay
    evaluations: int = 0
    iterations: int = 0
    # A row for each new best: evaluations, seconds, score.
    curve: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    bound: float | None = None  # a proven upper limit on `value`
    objective: float | None = None  # what was maximised, when that is not the score
    wagon_worth: tuple[WagonWorth, ...] = ()
    # An estimate of what one more a day would add to `value`, by the row of `capacity` and its unit.
    limit_worth: Mapping[tuple[int, str], float] = field(default_factory=dict)
    # What `value` would gain without a row's min_carried, by the row of `service`.
    promise_costs: Mapping[int, float] = field(default_factory=dict)
    neighbourhoods: tuple[NeighbourhoodRecord, ...] = ()
    best_fleet: "Result | None" = None  # the plan with a free fleet, beside one with a given fleet
    waited: float = 0.0  # beside `seconds` of CPU time: how long a user's solver slept or waited

    @property
    def value(self) -> float:
        return self.score if self.objective is None else self.objective

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else gap_to(self.bound, self.value)


@dataclass(frozen=True)
class Checkpoint:
    """A run that has paused. Its solver can go on from `state` on any machine."""

    state: bytes = field(repr=False)
    share: float  # of the run that is done, as far as its limits tell
    evaluations: int
    score: float  # the best so far, not yet replayed


def gap_to(bound: float, score: float) -> float | None:
    """How far `score` is under `bound`, as a fraction. It has no value if the bound is exactly 0.

    A score above the bound, by more than rounding explains, is a contradiction and raises.
    """
    if score >= bound:
        if not math.isclose(score, bound, rel_tol=_ROUNDING_OF_BOUND, abs_tol=_ROUNDING_OF_BOUND):
            raise above_bound(bound, score)
        return 0.0
    return (bound - score) / abs(bound) if bound else None


def target_score(bound: float, gap: float) -> float:
    """The least score within `gap` of `bound`. An optimum meets a gap of 0, though its bound has a margin."""
    return bound - max(gap, _MARGIN_OF_A_BOUND) * abs(bound)


def above_bound(bound: float, score: float) -> RailfleetError:
    return RailfleetError(
        f"a score of {score:,.15g} is above its bound of {bound:,.15g}. No plan can beat a true bound, "
        "so either the bound is false or it belongs to other data, and no gap from it can be trusted."
    )


def require_valid(outcome: Replay) -> Ledger:
    if outcome.ledger is None:
        raise InvalidPlanError("the plan is invalid: " + "; ".join(outcome.problems[:5]))
    return outcome.ledger


def verified(
    instance: Instance,
    plan: Plan,
    profit: float,
    delay: int,
    *,
    max_delay: int | None = None,
    fleet: Ints | None = None,
) -> Replay:
    """Replays a solver's plan, and raises unless it is valid and has the figures that the solver gave."""
    try:
        return _as_reported(replay(instance, plan, max_delay=max_delay, fleet=fleet), profit, delay)
    except InvalidPlanError:
        require_agreement(instance, plan)  # the fault may be a user's rule's, and not the solver's
        raise


def _as_reported(outcome: Replay, profit: float, delay: int) -> Replay:
    ledger = require_valid(outcome)
    # Solvers add in floating point, so their error grows with turnover and not with profit.
    rounding = _ROUNDING_OF_SUM * sum(map(abs, (ledger.revenue, *ledger.costs.values())))
    if delay != outcome.delay or not abs(profit - outcome.profit) <= rounding:
        raise InvalidPlanError(
            f"the plan is misreported: the solver says profit {profit} and delay {delay}, "
            f"the replay finds {outcome.profit} and {outcome.delay}"
        )
    return outcome
