"""All wagon types of a large case. The compact relaxation gives the bound, and `lns` the plan."""

import math

import numpy as np

from ..lagrangian.compact_relaxation import ROUGH_GAP, CompactRelaxation
from ..lns.large_search import LargeSearch
from ..lns.search import by_the_clock
from ..lns.settings import DEFAULTS
from ..model.amounts import Valuation
from ..model.feasibility import OutOfTimeError
from ..model.lp.clock import Clock
from ..model.lp.parallel import Job
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from ..problem.plan import Plan
from .subproblem import Subproblem

_FINEST_GAP = 2e-5  # of the relaxation
_SECONDS_FOR_A_DAY_OF_A_REFLOW = 0.06  # with the steps up to the next
_MOST_REFLOWS = 15
_FIRST_EFFORT = 0.5  # of the search's usual steps
_LEAST_GAIN = 1e-5  # as a share of the score, of a turn of the windows that still counts
_MOST_FAILURES = 3  # in a row, of such turns


class LargeSubproblem(Subproblem):
    """With `repeatable` it does a fixed amount of work, so that its plan depends on no clock."""

    def __init__(
        self,
        valuation: Valuation,
        fleet: Ints | None,
        max_delay: int | None,
        start: Plan | None,
        threads: int,
        repeatable: bool,
        patience: Clock,
    ) -> None:
        """The first plan may take until `patience` runs out."""
        self._instance = valuation.instance
        self._start = start
        # A start that only keeps within a limit on delay says little about the best fleet.
        self._afresh = start is None or max_delay is not None
        self._threads = threads
        self._repeatable = repeatable
        self._patience = patience
        self._relaxation = CompactRelaxation(
            self._instance, valuation.goal, fleet, max_delay, start, patience
        )
        self._search: LargeSearch | None = None
        self._rounds = 0
        self._failures = 0
        self.programme = self._relaxation.programme
        self.flows = np.zeros(self.programme.columns, dtype=np.int64)
        self.value = -math.inf

    @property
    def proven(self) -> float:
        return self._relaxation.bound

    @property
    def priced(self) -> tuple[Programme, Floats]:
        return self._relaxation.priced

    @property
    def absolute_gap(self) -> float:
        return math.inf if self.value == -math.inf else super().absolute_gap

    @property
    def bound(self) -> float:
        return self.proven if self.value == -math.inf else super().bound

    def require_a_plan(self) -> None:
        if self._search is None:
            raise OutOfTimeError
        self._search.require_a_plan()

    def begin(self, gap: float, clock: Clock) -> None:
        clock = self._patience
        relaxation = self._relaxation
        relaxation.settle(clock, needed=self._start is None)
        self.stage = "planning windows"
        prices = relaxation.prices()
        settings = dict(DEFAULTS)
        if clock.deadline < math.inf and not self._repeatable:
            affordable = clock.left / (_SECONDS_FOR_A_DAY_OF_A_REFLOW * self._instance.days)
            settings["reflows"] = int(np.clip(affordable, settings["reflows"], _MOST_REFLOWS))
        search = self._search = LargeSearch.from_prices(
            self._instance, prices, self._start, settings, 1, self._threads, clock, self._afresh
        )
        self.stage = "forming trains" if "trains" in self._instance.tables else "rounding"
        search.find_a_plan(clock)
        if clock.deadline == math.inf and not search.has_a_plan:
            search.require_a_plan()
        self.finish_round()
        relaxation.count_trains(clock)

    def jobs(self, target_gap: float) -> list[Job]:
        self._rounds += 1
        work = self._anneal if "trains" in self.programme.column_blocks else self._reflow
        return [lambda clock: work(target_gap, clock)]

    def finish_round(self) -> None:
        assert self._search is not None
        self.programme = self._search.programme
        self.flows = self._search.flows
        self.value = self.programme.value(self.flows)

    def _reflow(self, target_gap: float, clock: Clock) -> None:
        search = self._search
        assert search is not None
        self.stage = "planning windows"
        before = search.value
        search.reflow(clock)
        gained = search.value - before > _LEAST_GAIN * abs(before)
        self._failures = 0 if gained else self._failures + 1
        self.exhausted = self._failures >= _MOST_FAILURES or self._repeatable
        self._live = search.value, math.inf
        if self.proven - search.value > target_gap and not self._repeatable:
            self.stage = "relaxing"
            self._relaxation.approach(max(ROUGH_GAP / 4**self._rounds, _FINEST_GAP), clock.share(0.3))

    def _anneal(self, target_gap: float, clock: Clock) -> None:
        search = self._search
        assert search is not None
        self.stage = "searching"
        self.exhausted = self._repeatable
        by_time = clock.deadline < math.inf and not self._repeatable

        def is_over() -> bool:
            self._live = search.value, math.inf
            return self.proven - search.value <= target_gap

        if self._rounds > 1:
            search.restart(self.flows)
        elif not is_over():  # the first plan's trains leave with places to spare
            search.reflow(clock)
        first = search.steps
        steps = search.usual_steps * _FIRST_EFFORT * 2 ** (self._rounds - 1)
        progress = by_the_clock(clock) if by_time else lambda: (search.steps - first) / steps
        last = math.inf if by_time else first + math.ceil(steps)
        search.run(progress, last, clock, min(self._threads, search.annealer.parts), is_over)
