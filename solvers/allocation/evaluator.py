"""The compiled rule, for searches that are written in Python."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.clocks import ClockName, Stopwatch
from ..core.result import require_valid
from ..core.solver import Budget
from ..jit.compiled import compiled_for, kernel
from ..jit.raw_arrays import as_raw
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from ..translation.translated import features_for_searches
from . import accounting, search_log
from .accounting import BudgetSpent, accounted, lock
from .choices import RuleChoices
from .cooling import Schedule
from .fleet_caps import fit_fleet
from .network import Network, network_of
from .rebuild import PlanBuilder
from .rule import checked_fleets
from .scoring import ScoreCache, new_score_cache, score_fleet
from .search_log import SearchLog, new_search_log, record, running
from .state import AllocationState, new_state

# In the log's place for an annealing's move. The place of its seed then holds the plan's number.
_WHOLE_PLAN = -1
_SPARE_PLANS = 16


class Evaluation(NamedTuple):
    """Numbers for one fleet, arrays for many."""

    profit: Any
    delay: Any
    score: Any


class Evaluator:
    """Scores fleets by the allocation rule and plans by the replay, and counts them against the budget.

    A fleet is an array of whole numbers, wagon types by stations, or the same as one flat row. Evaluating
    past the budget raises `BudgetSpent`, which ends the solver's function and keeps what it has found.

    Args:
        instance: The case to plan. With limits on the fleet, trains or the like, only plans can be scored.
        budget: Caps on evaluations and seconds. None is no cap.
        spread: Whether the rule takes its third step, which spreads spare wagons over other stations.
        **rule: The rule's other settings, such as `reserve_days=3`.
    """

    def __init__(
        self, instance: Instance, budget: Budget | None = None, spread: bool = True, **rule: Any
    ) -> None:
        choices = RuleChoices.only(rule | {"spread": bool(spread)})
        self._start(instance, budget or Budget(), choices, accounting.run_clock, None)

    @property
    def bounds(self) -> Ints:
        """The most wagons worth starting with, by wagon type and station."""
        return self._instance.fleet_bounds

    @property
    def evaluations(self) -> int:
        return int(self._log.counts[search_log.EVALUATIONS])

    @property
    def exhausted(self) -> bool:
        limit = self._log.most_seconds
        return bool(self._log.counts[search_log.STOPPED_BY]) or (
            limit < math.inf and self._stopwatch.has_spent(limit)
        )

    def __call__(self, fleet: Any) -> Evaluation:
        """The profit, delay and score of a fleet or a whole `Plan`, for one evaluation of the budget.

        An invalid plan counts too, and raises `InvalidPlanError`.
        """
        if isinstance(fleet, Plan):
            return self._replayed(fleet)
        profit, delay, score = self.many([fleet])
        return Evaluation(float(profit[0]), int(delay[0]), float(score[0]))

    def many(self, fleets: Any) -> Evaluation:
        """The same as arrays, for one evaluation for each of `fleets`, which may be plans."""
        if isinstance(fleets, list | tuple) and fleets and isinstance(fleets[0], Plan):
            return Evaluation(*map(np.array, zip(*map(self, fleets), strict=True)))
        checked = checked_fleets(self._instance, fleets)
        if len(checked):
            self._require_budget()
        figures = np.empty((3, len(checked)))
        with accounted(self._log):
            scored = self._score(*self._arrays, _Batch(checked, figures))
        if scored < len(checked):
            raise BudgetSpent
        return Evaluation(figures[0], figures[1].astype(np.int64), figures[2])

    def plan(self, fleet: Any) -> Plan:
        """The rule's plan for `fleet`. It is not counted as an evaluation."""
        with lock:
            return self._builder.plan(checked_fleets(self._instance, [fleet])[0])

    @property
    def seconds(self) -> float:
        return self._stopwatch.seconds

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be pickled, so a copy makes it again."""
        return {name: vars(self)[name] for name in ("_instance", "_choices", "_log", "_stopwatch", "_plans")}

    def _start(
        self, instance: Instance, budget: Budget, choices: RuleChoices, clock: ClockName, target: float | None
    ) -> None:
        self._instance = instance
        self._choices = choices
        self._plans: dict[int, Plan] = {}  # by number; those that may be on the front
        self._log = new_search_log(self._instance, budget, clock_id=Stopwatch(clock).clock_id, target=target)
        # Compiles before the clock starts.
        _ = self._record
        if set(instance.features) <= set(features_for_searches(instance)):
            _ = self._score, self._builder
        self._stopwatch = Stopwatch(clock)

    def _require_budget(self) -> None:
        """The first evaluation is always allowed, so that a run has a result."""
        if self.evaluations and self.exhausted:
            raise BudgetSpent
        self._log.floats[search_log.STARTED] = self._stopwatch.origin

    def _replayed(self, plan: Plan) -> Evaluation:
        self._require_budget()
        outcome = replay(self._instance, plan)
        log = self._log
        with accounted(log), lock:
            if outcome.ledger is None:
                search_log.count_evaluations(log, 1)
            else:
                number = self.evaluations
                self._plans[number] = plan.copy()
                self._record(log, float(outcome.profit), int(outcome.delay), self._no_fleet, number)
                if len(self._plans) > 2 * log.counts[search_log.FRONT_SIZE] + _SPARE_PLANS:
                    self._forget_beaten_plans()
        require_valid(outcome)
        return Evaluation(float(outcome.profit), int(outcome.delay), float(outcome.score))

    def _forget_beaten_plans(self) -> None:
        log = self._log
        on_front = log.annealings[log.slot[: log.counts[search_log.FRONT_SIZE]]].tolist()
        self._plans = {number: self._plans[number] for number, move in on_front if move == _WHOLE_PLAN}

    @cached_property
    def _no_fleet(self) -> np.ndarray:
        return np.zeros(self._instance.shape, np.int32)

    @cached_property
    def _record(self) -> Any:
        return compiled_for(_record_plan, self._log, 0.0, 0, self._no_fleet, 0)

    @cached_property
    def _arrays(self) -> tuple[Network, AllocationState, SearchLog, ScoreCache]:
        network = network_of(self._instance, self._choices)
        return network, new_state(network), self._log, new_score_cache(network)

    @cached_property
    def _score(self) -> Any:
        example = _Batch(np.zeros((1, 1, 1), np.int32), np.zeros((3, 1)))
        return compiled_for(_score_batch, *self._arrays, example)

    @cached_property
    def _builder(self) -> PlanBuilder:
        return PlanBuilder(self._instance, self._arrays[0], Schedule())


class RunEvaluator(Evaluator):
    """The one that a run hands to a solver's function. What it adds is no part of the public API."""

    def __init__(
        self, instance: Instance, budget: Budget, choices: RuleChoices, clock: ClockName, target: float | None
    ) -> None:
        self._start(instance, budget, choices, clock, target)

    @property
    def log(self) -> SearchLog:
        return self._log

    @property
    def stopwatch(self) -> Stopwatch:
        return self._stopwatch

    def front(self) -> list[tuple[Ints | Plan, float, int]]:
        """The fleets and plans that no other has beaten, with their profit and delay."""
        log = self._log
        points = []
        for point, slot in enumerate(log.slot[: log.counts[search_log.FRONT_SIZE]]):
            number, move = log.annealings[slot].tolist()
            found = self._plans[number] if move == _WHOLE_PLAN else log.fleets[slot].copy()
            points.append((found, float(log.profit[point]), int(log.delay[point])))
        return points


class _Batch(NamedTuple):
    fleets: np.ndarray
    figures: np.ndarray  # profit, delay, score; fleet


@kernel
def _score_batch(
    network: Network, state: AllocationState, log: SearchLog, cache: ScoreCache, batch: _Batch
) -> int:
    """Scores `batch.fleets` into `batch.figures` and `log`. Returns how many the budget allowed.

    `network` is the instance, `state` scratch space, and `cache` the recent scores.
    """
    network = as_raw(network)
    state = as_raw(state)
    log = as_raw(log)
    cache = as_raw(cache)
    batch = as_raw(batch)
    for row in range(len(batch.fleets)):
        if not running(log):
            return row
        fit_fleet(network, batch.fleets[row])
        profit, delay = score_fleet(network, state, cache, batch.fleets[row])
        batch.figures[0, row] = profit
        batch.figures[1, row] = delay
        batch.figures[2, row] = record(log, profit, delay, batch.fleets[row], 0, 0)
    return len(batch.fleets)


@kernel
def _record_plan(log: SearchLog, profit: float, delay: int, no_fleet: np.ndarray, number: int) -> None:
    """Adds a replayed plan to `log`, which keeps only the plan's `number`."""
    record(as_raw(log), profit, delay, no_fleet, number, _WHOLE_PLAN)
