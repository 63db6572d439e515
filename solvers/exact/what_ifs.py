"""The solves that one run of `exact` needs: the plan, the best fleet to compare with, and the front."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.result import FrontPoint, Result
from ..core.solver import Run
from ..errors import NoPlanError
from ..model.lp.clock import Clock
from .front import fill_front, own_price, trace_front
from .search import Progress, usual_gap
from .solver import solve_at_price, solve_exact

# Limits on closing the gap when neither a gap nor a time limit is given. A hard case could take hours.
_CLOSING_SECONDS = 120.0
_CLOSING_SECONDS_PER_FRONT_POINT = 15.0
# Trains nearly always take all of it: for the plan, and for the best fleet beside a given one.
_CLOSING_WITH_TRAINS = 105.0, 20.0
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
        self._solves_left = (run.front or 1) + self._compares_fleets + len(self._promises)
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
        result = self._kept(solve_exact(self._instance, **limits))
        result = replace(result, promise_costs={row: self._cost_of(row, result) for row in self._promises})
        if self._compares_fleets:
            result = replace(result, best_fleet=self._best_fleet(result))
        if run.front:
            result = self._with_front(result, run.front)
        stops = [one.stopped_by for one in self._results if one.stopped_by != "gap"]
        return replace(result, seconds=run.now() - started, stopped_by=[*stops, "gap"][0])

    def _cost_of(self, row: int, kept: Result) -> float:
        """Of a row's min_carried: what the best plan that is found without it gains. Its own plan gains 0."""
        instance = self._instance
        limits = self._next_limits("without min_carried", _CLOSING_SECONDS_PER_FRONT_POINT)
        table = instance.tables["service"]
        others = table.with_column(
            "min_carried", np.where(np.arange(len(table)) == row, np.nan, table["min_carried"])
        )
        free = replace(instance, tables={**instance.tables, "service": others})
        with suppress(NoPlanError):  # time ran out before a plan met the limit on delay
            return (
                max(
                    solve_exact(free, max_delay=self._max_delay, fleet=self._run.fleet, **limits).value,
                    kept.value,
                )
                - kept.value
            )
        return 0.0

    def _best_fleet(self, given: Result) -> Result:
        limits = self._next_limits("best fleet", self._closing[1])
        try:
            free = self._kept(solve_exact(self._instance, max_delay=self._max_delay, **limits))
        except NoPlanError:  # time ran out before a plan met the limit on delay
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
        return self._kept(solve_at_price(self._instance, price, fleet=self._run.fleet, **limits))

    def _within_delay(self, max_delay: int) -> Result:
        limits = self._next_limits("front, between its corners", _CLOSING_SECONDS_PER_FRONT_POINT)
        return self._kept(solve_exact(self._instance, max_delay=max_delay, fleet=self._run.fleet, **limits))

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
            "threads": run.threads,
            "now": self._clock.now,
            "progress": None if progress is None else lambda state: progress(_describe(label, state)),
        }


def _describe(label: str, state: Progress) -> str:
    known = state.gap is not None and state.gap < 1
    return f"{label}: {state.stage}" + (f", gap {state.gap:.2%}" if known else "")
