"""Improves the wagon types' subproblems until the sum of their gaps is small enough.

The work goes in rounds, and a round's jobs depend only on the rounds before. So the number of threads cannot
change the answer.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..core.cpus import usable_cpus
from ..core.result import gap_to
from ..core.settings import require
from ..model.lp.clock import Clock
from ..model.lp.parallel import Job, run_jobs
from ..problem.instance import Instance
from ..problem.rule import rules_of
from ..translation.translated import translated
from .subproblem import Subproblem

DEFAULT_GAP = 1e-4
# Up to this many types × stations × days, the optimum itself is proven in about a second.
SMALL_SIZE = 250
# Where tables apply to more than this size, whole wagons alone leave a gap of about 0.03%.
_LARGE_WITH_TABLES = 1000
_GAP_WITH_TABLES = 1e-3
# `closing_seconds` is raised to this many times the first round's duration, for large instances.
_CLOSING_TIME_IN_FIRST_ROUNDS = 10


@dataclass(frozen=True)
class Progress:
    seconds: float
    stage: str
    value: float
    bound: float

    @property
    def gap(self) -> float | None:
        """None too while HiGHS's figures, which nothing has checked yet, cross within its tolerance."""
        return gap_to(self.bound, self.value) if -math.inf < self.value <= self.bound < math.inf else None


@dataclass(frozen=True)
class GapSearch:
    gap: float
    clock: Clock
    threads: int
    progress: Callable[[Progress], None] | None = None
    closing_seconds: float | None = None
    repeatable: bool = False  # under trains: a fixed amount of work in place of `closing_seconds`
    started: float = 0.0  # by `clock`
    extra_seconds: float = 0.0  # past the deadline, that a first plan may take
    replans: bool = False

    @property
    def patience(self) -> Clock:
        return self.clock.extended(self.extra_seconds)

    @property
    def seconds(self) -> float:
        return self.clock.now() - self.started

    def run(self, subproblems: list[Subproblem], settled: Callable[[], bool] = lambda: False) -> str:
        """Returns why it stopped. `settled` can end it before the gap is reached."""
        if settled():
            return "gap"
        begun = self.seconds
        jobs = [partial(sub.begin, self.gap) for sub in _largest_first(subproblems) if sub.absolute_gap]
        self.in_parallel(jobs, subproblems)
        has_trains = "trains" in subproblems[0].programme.instance.tables
        if self.closing_seconds is None or (has_trains and self.repeatable):
            return self._close_gap(subproblems, settled)
        seconds = max(
            self.closing_seconds,
            (2 if has_trains else _CLOSING_TIME_IN_FIRST_ROUNDS) * (self.seconds - begun),
        )
        stopped_by = replace(self, clock=self.clock.within(seconds))._close_gap(subproblems, settled)
        return "patience" if stopped_by == "time_limit" and not self.clock.expired else stopped_by

    def _close_gap(self, subproblems: list[Subproblem], settled: Callable[[], bool]) -> str:
        while not settled():
            tolerance = self.gap * abs(sum(sub.bound for sub in subproblems))
            if sum(sub.absolute_gap for sub in subproblems) <= tolerance:
                break
            if self.clock.expired:
                return "time_limit"
            target_gap = _common_target([sub.absolute_gap for sub in subproblems], 0.99 * tolerance)
            if not (jobs := _next_steps(_largest_first(subproblems), target_gap)):
                return "no_gain" if subproblems[0].programme.compact else "precision"
            self.in_parallel(jobs, subproblems)
            for sub in subproblems:
                sub.finish_round()
        return "gap"

    def in_parallel(self, jobs: Sequence[Job], subproblems: list[Subproblem]) -> None:
        run_jobs(jobs, self.threads, self.clock, partial(self._report, subproblems))

    def _report(self, subproblems: list[Subproblem]) -> None:
        if self.progress:
            values, bounds = zip(*(sub.live_figures for sub in subproblems), strict=True)
            stage = max(subproblems, key=lambda sub: sub.absolute_gap).stage
            self.progress(Progress(self.seconds, stage, sum(values), sum(bounds)))


def usual_gap(instance: Instance) -> float:
    has_tables = any(rule.in_files and rule.name in instance.tables for rule in rules_of(instance))
    has_tables |= "sums" in translated(instance).tables
    return _GAP_WITH_TABLES if has_tables and instance.size > _LARGE_WITH_TABLES else DEFAULT_GAP


def new_search(
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    closing_seconds: float | None = None,
    repeatable: bool = False,
    now: Callable[[], float] = time.monotonic,
    extra_seconds: float = 0.0,
    replans: bool = False,
) -> GapSearch:
    """Starts the clock. `closing_seconds` limits only the time spent on the gap after the first plan."""
    require(0 <= gap < 1, f"the gap is a fraction from 0 to under 1, such as 0.001 for 0.1%, not {gap}")
    require(time_limit is None or time_limit >= 0, f"the time limit must be 0 or more, not {time_limit}")
    require(threads is None or threads >= 1, f"threads must be 1 or more, not {threads}")
    return GapSearch(
        gap=gap,
        clock=Clock.after(time_limit, now),
        threads=threads or usable_cpus(),
        progress=progress,
        closing_seconds=closing_seconds,
        repeatable=repeatable,
        started=now(),
        extra_seconds=extra_seconds,
        replans=replans,
    )


def _next_steps(subproblems: list[Subproblem], target_gap: float) -> list[Job]:
    """Once rounding no longer helps one subproblem, the others aim lower, so that it may keep a wider gap."""
    targets = {sub: target_gap for sub in subproblems if sub.absolute_gap > target_gap and not sub.exhausted}
    if any(sub.rounding_exhausted for sub in targets):
        less = target_gap / 4
        targets |= {p: less for p in subproblems if less < p.absolute_gap <= target_gap and p.has_cheap_steps}
    return [job for sub, amount in targets.items() for job in sub.jobs(amount)]


def _largest_first(subproblems: list[Subproblem]) -> list[Subproblem]:
    return sorted(subproblems, key=lambda sub: -len(sub.programme.loads))


def _common_target(gaps: list[float], tolerance: float) -> float:
    """The cap on each subproblem's absolute gap at which the capped gaps add up to `tolerance`."""
    for position, absolute_gap in enumerate(sorted(gaps)):
        level = tolerance / (len(gaps) - position)
        if absolute_gap > level:
            break
        tolerance -= absolute_gap
    return level
