"""Improves the parts of a problem until their gaps together are small enough.

The work goes in rounds, and a round's jobs depend only on the rounds before. So the number of threads
cannot change the answer.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..core.result import gap_to
from .lp.clock import Clock
from .lp.parallel import run_jobs
from .type_subproblem import TypeSubproblem

_PATIENCE_IN_FIRST_ROUNDS = 10


@dataclass(frozen=True)
class Progress:
    seconds: float
    stage: str
    value: float
    bound: float

    @property
    def gap(self) -> float | None:
        return gap_to(self.bound, self.value)


@dataclass(frozen=True)
class Search:
    gap: float
    clock: Clock
    threads: int
    progress: Callable[[Progress], None] | None = None
    patience: float | None = None
    started: float = field(default_factory=time.perf_counter)

    def run(self, parts: Sequence[TypeSubproblem], settled: Callable[[], bool] = lambda: False) -> str:
        """Returns why it stopped. `settled` can end it before the gap is reached."""
        if settled():
            return "gap"
        begun = time.perf_counter()
        self.side_by_side(
            [partial(part.begin, self.gap) for part in _largest_first(parts) if part.slack], parts
        )
        if self.patience is None:
            return self._close_gap(parts, settled)
        seconds = max(self.patience, _PATIENCE_IN_FIRST_ROUNDS * (time.perf_counter() - begun))
        stopped_by = replace(self, clock=self.clock.within(seconds))._close_gap(parts, settled)
        return "patience" if stopped_by == "time_limit" and not self.clock.expired else stopped_by

    def _close_gap(self, parts: Sequence[TypeSubproblem], settled: Callable[[], bool]) -> str:
        while not settled():
            tolerance = self.gap * abs(sum(part.bound for part in parts))
            if sum(part.slack for part in parts) <= tolerance:
                break
            if self.clock.expired:
                return "time_limit"
            allowance = _fair_allowance([part.slack for part in parts], 0.99 * tolerance)
            if not (jobs := _next_steps(_largest_first(parts), allowance)):
                return "precision"
            self.side_by_side(jobs, parts)
        return "gap"

    def side_by_side(self, jobs: Sequence[Callable[[Clock], None]], parts: Sequence[TypeSubproblem]) -> None:
        run_jobs(jobs, self.threads, self.clock, partial(self._report, parts))

    def _report(self, parts: Sequence[TypeSubproblem]) -> None:
        if self.progress:
            values, bounds = zip(*(part.live_figures for part in parts), strict=True)
            stage = max(parts, key=lambda part: part.slack).stage
            self.progress(Progress(time.perf_counter() - self.started, stage, sum(values), sum(bounds)))


def _next_steps(parts: list[TypeSubproblem], allowance: float) -> list[Callable[[Clock], None]]:
    """When a part struggles, the others go beyond their share while that is cheap, to leave it more."""
    allowances = {part: allowance for part in parts if part.slack > allowance and not part.exhausted}
    if any(part.struggling for part in allowances):
        less = allowance / 4
        allowances |= {p: less for p in parts if less < p.slack <= allowance and p.has_cheap_steps}
    return [partial(part.improve, amount) for part, amount in allowances.items()]


def _largest_first(parts: Sequence[TypeSubproblem]) -> list[TypeSubproblem]:
    return sorted(parts, key=lambda part: -len(part.programme.loads))


def _fair_allowance(slacks: list[float], tolerance: float) -> float:
    """The level such that slacks cut down to it add up to `tolerance`."""
    for position, slack in enumerate(sorted(slacks)):
        level = tolerance / (len(slacks) - position)
        if slack > level:
            break
        tolerance -= slack
    return level
