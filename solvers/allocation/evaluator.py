"""The compiled rule, for searches that are written in Python."""

import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.solver import Budget
from ..jit.compiled import compiled_for, kernel
from ..jit.raw_arrays import as_raw
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from . import search_log
from .accounting import BudgetSpent, accounted, lock
from .cooling import Schedule
from .network import Network, network_of
from .rebuild import PlanBuilder
from .rule import checked_fleets
from .scoring import ScoreCache, new_score_cache, score_fleet
from .search_log import SearchLog, new_search_log, record, running
from .state import AllocationState, new_state


class Evaluation(NamedTuple):
    """Numbers for one fleet, arrays for many."""

    profit: Any
    delay: Any
    score: Any


class Evaluator:
    """Scores fleets by the allocation rule, counts them against the budget, and keeps their front.

    A fleet is an array of whole numbers, wagon types by stations, or the same as one flat row. Evaluating
    past the budget raises `BudgetSpent`, which ends the solver's function and keeps what it has found.

    Args:
        instance: The case to plan. One with limits on the fleet or the end stock cannot be evaluated.
        budget: Caps on evaluations and seconds. None is no cap.
        spread: Whether the rule takes its third step, which spreads spare wagons over other stations.
    """

    def __init__(self, instance: Instance, budget: Budget | None = None, spread: bool = True) -> None:
        self._instance = instance
        self._spread = spread
        self._log = new_search_log(instance, budget or Budget())
        if not instance.features:
            # Compiles before the clock starts.
            _ = self._score, self._builder
        self._log.floats[search_log.STARTED] = time.clock_gettime(time.CLOCK_MONOTONIC)

    @property
    def bounds(self) -> Ints:
        """The most wagons worth starting with, by wagon type and station."""
        return self._instance.fleet_bounds

    @property
    def evaluations(self) -> int:
        return int(self._log.counts[search_log.EVALUATIONS])

    @property
    def exhausted(self) -> bool:
        return bool(self._log.counts[search_log.STOPPED_BY]) or self.seconds >= self._log.most_seconds

    def __call__(self, fleet: Any) -> Evaluation:
        """The profit, delay and score of `fleet`, for one evaluation of the budget."""
        profit, delay, score = self.many([fleet])
        return Evaluation(float(profit[0]), int(delay[0]), float(score[0]))

    def many(self, fleets: Any) -> Evaluation:
        """The same as arrays, for one evaluation for each of `fleets`."""
        checked = checked_fleets(self._instance, fleets)
        if len(checked) and self.evaluations and self.exhausted:
            raise BudgetSpent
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
        return time.clock_gettime(time.CLOCK_MONOTONIC) - float(self._log.floats[search_log.STARTED])

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be pickled, so a copy makes it again."""
        return {name: vars(self)[name] for name in ("_instance", "_spread", "_log")}

    @cached_property
    def _arrays(self) -> tuple[Network, AllocationState, SearchLog, ScoreCache]:
        network = network_of(self._instance, self._spread)
        return network, new_state(network), self._log, new_score_cache(network)

    @cached_property
    def _score(self) -> Any:
        example = _Batch(np.zeros((1, 1, 1), np.int32), np.zeros((3, 1)))
        return compiled_for(_score_batch, *self._arrays, example)

    @cached_property
    def _builder(self) -> PlanBuilder:
        return PlanBuilder(self._instance, self._arrays[0], Schedule())


def log_of(evaluator: Evaluator) -> SearchLog:
    """What `evaluator` has recorded. It is no member, as it is no part of the public API."""
    return evaluator._log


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
        profit, delay = score_fleet(network, state, cache, batch.fleets[row])
        batch.figures[0, row] = profit
        batch.figures[1, row] = delay
        batch.figures[2, row] = record(log, profit, delay, batch.fleets[row], 0, 0)
    return len(batch.fleets)
