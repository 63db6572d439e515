"""The solves that one request to `exact` needs: the plan, the best fleet to compare with, and the front."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from railfleet.solvers.core.result import gap_to
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.front import fill_front, own_price, solve_at_price, trace_front
from railfleet.solvers.exact.lp.clock import Clock
from railfleet.solvers.exact.search import Progress
from railfleet.solvers.exact.solver import DEFAULT_GAP, ExactResult, solve_exact
from railfleet.solvers.problem.instance import Instance, Ints

from ..common.formatting import percent
from .options import PlanOptions
from .solution import Solution

# With neither a gap nor a time limit given, the last digits of a hard case are not worth hours.
_PATIENCE_SECONDS = 120.0
_PATIENCE_PER_FRONT_POINT = 15.0


class ExactPlanner:
    def __init__(
        self,
        instance: Instance,
        options: PlanOptions,
        fleet: Ints | None,
        progress: Callable[[str], None] | None,
    ) -> None:
        self.instance, self.options, self.fleet, self.progress = instance, options, fleet, progress
        self._clock = Clock.after(options.time_limit)
        self._solves_left = (options.front or 1) + (fleet is not None)
        self._results: list[ExactResult] = []

    def solve(self) -> Solution:
        started, max_delay = time.perf_counter(), self.options.max_delay
        # The plan that was asked for gets more of the time than those it is compared with.
        limits = self._next_limits("plan", _PATIENCE_SECONDS, weight=2)
        best = solve_exact(self.instance, max_delay=max_delay, fleet=self.fleet, **limits)
        self._results.append(best)
        solution = self._solution(best)
        if self.fleet is not None:
            solution = replace(solution, best_fleet=self._best_fleet(best))
        if self.options.front:
            solution = self._with_front(solution, self.options.front)
        stops = [result.stopped_by for result in self._results if result.stopped_by != "gap"]
        return replace(solution, seconds=time.perf_counter() - started, stopped_by=[*stops, "gap"][0])

    def _best_fleet(self, given: ExactResult) -> Solution:
        limits = self._next_limits("best fleet", _PATIENCE_SECONDS)
        try:
            free = solve_exact(self.instance, max_delay=self.options.max_delay, **limits)
        except NoPlanError:  # time ran out before a plan met the limit on delay
            return replace(self._solution(given), bound=None, gap=None, stopped_by="time_limit")
        self._results.append(free)
        if free.value < given.value:
            free = replace(given, slack=max(free.value + free.slack - given.value, 0.0), bound=free.bound)
        return self._solution(free)

    def _with_front(self, solution: Solution, points: int) -> Solution:
        found = trace_front(self.instance, points, lambda prices: [self._at_price(price) for price in prices])
        if self.options.time_limit is None:
            found = fill_front(found, points, lambda limits: [self._within_delay(limit) for limit in limits])
        front = tuple(replace(self._solution(point), bound=None, wagon_worth=()) for point in found)
        best = max(front, key=lambda point: point.score)
        if best.score > solution.score and solution.bound is not None:
            figures: dict[str, Any] = {"profit": best.profit, "delay": best.delay, "score": best.score}
            solution = replace(solution, plan=best.plan, gap=gap_to(solution.bound, best.score), **figures)
        return replace(solution, front=front)

    def _at_price(self, price: float) -> ExactResult:
        if price == own_price(self.instance):
            return self._results[0]
        number = len(self._results) + (self.fleet is None)
        limits = self._next_limits(f"front, solve {number}", _PATIENCE_PER_FRONT_POINT)
        self._results.append(solve_at_price(self.instance, price, fleet=self.fleet, **limits))
        return self._results[-1]

    def _within_delay(self, max_delay: int) -> ExactResult:
        limits = self._next_limits("front, between its corners", _PATIENCE_PER_FRONT_POINT)
        self._results.append(solve_exact(self.instance, max_delay=max_delay, fleet=self.fleet, **limits))
        return self._results[-1]

    def _next_limits(self, label: str, patience: float, weight: int = 1) -> dict[str, Any]:
        options, progress = self.options, self.progress
        share = self._clock.left * weight / (max(self._solves_left, 1) + weight - 1)
        self._solves_left -= 1
        return {
            "gap": DEFAULT_GAP if options.gap is None else options.gap,
            "time_limit": share if math.isfinite(share) else None,
            "patience": patience if options.gap is None and options.time_limit is None else None,
            "threads": options.threads,
            "progress": None if progress is None else lambda state: progress(_describe(label, state)),
        }

    def _solution(self, result: ExactResult) -> Solution:
        return Solution(
            self.instance,
            "exact",
            result.plan,
            result.profit,
            result.delay,
            result.score,
            result.seconds,
            result.stopped_by,
            bound=result.bound,
            gap=result.gap,
            max_delay=self.options.max_delay,
            wagon_worth=result.wagon_worth,
        )


def _describe(label: str, state: Progress) -> str:
    known = state.gap is not None and state.gap < 1
    return f"{label}: {state.stage}" + (f", gap {percent(state.gap, 2)}" if known else "")
