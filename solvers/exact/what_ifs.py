"""The solves that one run of `exact` needs: the plan, the best fleet to compare with, and the front."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.result import FrontPoint, Result, require_valid
from ..core.solver import Run
from ..errors import NoPlanError
from ..model.feasibility import OutOfTimeError
from ..model.lp.clock import Clock
from ..model.size import is_large
from ..problem.replay import replay
from ..problem.rules.service import shares_carried
from .front import fill_front, own_price, trace_front
from .search import Progress, usual_gap
from .solver import solve_at_price, solve_exact

# Limits on closing the gap when neither a gap nor a time limit is given. A hard case could take hours.
_CLOSING_SECONDS = 120.0
_CLOSING_SECONDS_PER_FRONT_POINT = 15.0
# Trains nearly always take all of it: for the plan, and for the best fleet beside a given one.
_CLOSING_WITH_TRAINS = 105.0, 20.0
_TIGHT = 1e-3  # a promise that a plan passes by a smaller share may have cost something
_MOST_PROMISES = 10  # rows of min_carried whose cost is found, by a solve each


class WhatIfs:
    """Shares the run's time limit among its solves."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._instance = run.instance
        self._max_delay = run.settings["max_delay"]
        self._clock = Clock.for_run(run, run.budget.seconds)
        service = run.instance.tables.get("service")
        promised = service and run.settings["price"] is None
        self._promises = (
            np.flatnonzero(service["min_carried"] > 0)[:_MOST_PROMISES].tolist()
            if service and promised
            else []
        )
        self._compares_fleets = run.fleet is not None and not run.replans
        # A large case has no time to spare for the cost of its promises, unless its own plan ends early.
        self._is_large = is_large(run.instance, run.replans)
        self._solves_left = (
            (run.front or 1) + self._compares_fleets + len(self._promises) * (not self._is_large)
        )
        self._closing = _CLOSING_WITH_TRAINS if "trains" in run.instance.tables else (_CLOSING_SECONDS,) * 2
        self._results: list[Result] = []

    def solve(self) -> Result:
        run = self._run
        started = run.now()
        # The plan that was asked for gets more of the time than those it is compared with.
        limits = self._next_limits("plan", self._closing[0], weight=2)
        if (price := run.settings["price"]) is not None:
            return solve_at_price(self._instance, price, fleet=run.fleet, **limits)
        limits |= {"max_delay": self._max_delay, "fleet": run.fleet, "start": run.start}
        try:
            result = self._kept(solve_exact(self._instance, **limits))
        except OutOfTimeError:
            if self._clock.expired or self._solves_left <= 0:
                raise
            # The plan that was asked for comes before any comparison.
            limits |= {"time_limit": self._clock.left, "extra_seconds": 0.0}
            result = self._kept(solve_exact(self._instance, **limits))
        costs = {row: self._cost_of(row, result) for row in self._promises}
        result = replace(result, promise_costs={row: cost for row, cost in costs.items() if cost is not None})
        if self._compares_fleets:
            result = replace(result, best_fleet=self._best_fleet(result))
        if run.front:
            result = self._with_front(result, run.front)
        stops = [one.stopped_by for one in self._results if one.stopped_by != "gap"]
        return replace(result, seconds=run.now() - started, stopped_by=[*stops, "gap"][0])

    def _cost_of(self, row: int, kept: Result) -> float | None:
        """What the best plan that is found without a row's min_carried gains. None if none is sought."""
        instance = self._instance
        if self._clock.expired or (self._is_large and not self._is_tight(row, kept)):
            return None
        limits = self._next_limits("without min_carried", _CLOSING_SECONDS_PER_FRONT_POINT)
        table = instance.tables["service"]
        others = table.with_column(
            "min_carried", np.where(np.arange(len(table)) == row, np.nan, table["min_carried"])
        )
        free = replace(instance, tables={**instance.tables, "service": others})
        if self._is_large:
            limits["start"] = kept.plan
        with suppress(NoPlanError):  # time ran out
            found = solve_exact(free, max_delay=self._max_delay, fleet=self._run.fleet, **limits)
            return max(found.value - kept.value, 0.0)
        return None

    def _is_tight(self, row: int, kept: Result) -> bool:
        ledger = require_valid(replay(self._instance, kept.plan))
        share = next(share for share in shares_carried(ledger) if share.row == row)
        return share.carried <= share.needed * (1 + _TIGHT)

    def _best_fleet(self, given: Result) -> Result:
        limits = self._next_limits("best fleet", self._closing[1])
        try:
            self._require_time()
            free = self._kept(solve_exact(self._instance, max_delay=self._max_delay, **limits))
        except NoPlanError:  # time ran out
            return replace(given, bound=None, stopped_by="time_limit")
        return replace(given, bound=free.bound) if free.value < given.value else free

    def _with_front(self, result: Result, points: int) -> Result:
        found = trace_front(self._instance, points, lambda prices: list(map(self._at_price, prices)))
        if self._run.budget.seconds is None:
            found = fill_front(found, points, lambda limits: list(map(self._within_delay, limits)))
        if (best := max(found, key=lambda point: point.score)).score > result.score:
            figures: dict[str, Any] = {"profit": best.profit, "delay": best.delay, "score": best.score}
            result = replace(result, plan=best.plan, objective=None, **figures)
        front = [FrontPoint(p.profit, p.delay, p.plan.copy, p.gap) for p in found]
        return replace(result, front=front)

    def _at_price(self, price: float) -> Result:
        if price == own_price(self._instance):
            return self._results[0]
        number = len(self._results) + (self._run.fleet is None)
        limits = self._next_limits(f"front, solve {number}", _CLOSING_SECONDS_PER_FRONT_POINT)
        try:
            self._require_time()
            return self._kept(solve_at_price(self._instance, price, fleet=self._run.fleet, **limits))
        except OutOfTimeError:  # the front then has a plan fewer
            return self._kept(replace(self._results[0], stopped_by="time_limit"))

    def _within_delay(self, max_delay: int) -> Result:
        limits = self._next_limits("front, between its corners", _CLOSING_SECONDS_PER_FRONT_POINT)
        return self._kept(solve_exact(self._instance, max_delay=max_delay, fleet=self._run.fleet, **limits))

    def _require_time(self) -> None:
        if self._clock.expired:
            raise OutOfTimeError

    def _kept(self, result: Result) -> Result:
        self._results.append(result)
        return result

    def _next_limits(self, label: str, closing_seconds: float, weight: int = 1) -> dict[str, Any]:
        run = self._run
        gap = self._run.settings["gap"]
        progress = self._run.progress
        share = self._clock.left * weight / (max(self._solves_left, 1) + weight - 1)
        self._solves_left -= 1
        unlimited = gap is None and run.budget.seconds is None
        return {
            "gap": usual_gap(self._instance) if gap is None else gap,
            "time_limit": share if math.isfinite(share) else None,
            "closing_seconds": run.settings["closing_seconds"] or (closing_seconds if unlimited else None),
            "extra_seconds": self._clock.left - share if math.isfinite(share) else 0.0,
            "replans": run.replans,
            "threads": run.threads,
            "now": self._clock.now,
            "progress": None if progress is None else lambda state: progress(_describe(label, state)),
        }


def _describe(label: str, state: Progress) -> str:
    known = state.gap is not None and state.gap < 1
    return f"{label}: {state.stage}" + (f", gap {state.gap:.2%}" if known else "")
