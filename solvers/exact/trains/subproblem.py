"""All wagon types under trains. `lns` improves the plan, while relaxations and then HiGHS lower the bound."""

import math
from functools import partial
from itertools import count

import numpy as np

from ...lagrangian.prices import prices_of
from ...lagrangian.relaxation import relax_by_pair
from ...lns.search import SMALL_COLUMNS, NeighbourhoodSearch, by_the_clock
from ...lns.settings import DEFAULTS
from ...model.bound import prove_whole_bound
from ...model.integer_flows import is_integer
from ...model.lp.clock import Clock
from ...model.lp.highs import HighsResult, RestrictedProblem
from ...model.lp.parallel import Job
from ...model.programme import Programme
from ...problem.instance import Floats, Ints
from ..subproblem import Subproblem
from .bound import CutBound, PairBound, TrainBound

# HiGHS proves a programme of this many columns sooner than the search can be compiled, or else never.
_TINY_COLUMNS = 700
_TINY_NODES = 5000
_BOUND_ROUNDS = 8  # in a round of work that no deadline ends
_PRICE_ROUNDS = 100
_FIRST_EFFORT = 0.25  # of the search's usual steps
# The search finds better plans than HiGHS's heuristics do, so HiGHS spends its time on the bound.
_FOR_THE_BOUND: dict[str, str | float] = {
    "mip_lp_solver": "simplex",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class TrainSubproblem(Subproblem):
    """With `repeatable` it does a fixed amount of work, so that its plan depends on no clock."""

    def __init__(self, programme: Programme, start: Ints, threads: int, repeatable: bool = False) -> None:
        self.programme = programme
        self.flows = start
        self.value = programme.value(start)
        self.has_begun = bool(start[programme.trips].any())
        self._threads = threads
        self._repeatable = repeatable
        self._rounds = 0
        self._linear: tuple[Programme, Floats] = programme, np.zeros(programme.rows)
        self._linear_bound = prove_whole_bound(*self._linear).value
        self._branching_bound = math.inf
        self._bounds: list[TrainBound] = []
        self._search: NeighbourhoodSearch | None = None
        self._branched: HighsResult | None = None
        self._small = programme.columns <= SMALL_COLUMNS
        self._is_bounding = False

    @property
    def proven(self) -> float:
        return min(self._linear_bound, self._branching_bound, *(bound.value for bound in self._bounds))

    @property
    def priced(self) -> tuple[Programme, Floats]:
        best = min(self._bounds, key=lambda bound: bound.value, default=None)
        return best.priced if best and best.value < math.inf else self._linear

    def begin(self, gap: float, clock: Clock) -> None:
        self._prices = prices_of(self.programme, self.flows, clock.share(0.4))
        self._linear = self._prices.relaxed, self._prices.duals
        self._linear_bound = min(self._linear_bound, prove_whole_bound(*self._linear).value)
        if self._small and "trains" in self.programme.column_blocks:
            self._bounds.append(CutBound(self.programme))
        if self.programme.columns <= _TINY_COLUMNS:
            self._lower_bound(self._bounds, gap * abs(self.proven) / 2, _TINY_NODES, clock.share(0.5))
        else:
            search = self._start_search(clock.share(0.8))
            if self._small:  # HiGHS proves much sooner from a good plan
                steps = search.usual_steps
                search.run(lambda: search.steps / steps, steps, clock.share(0.3), 1, lambda: False)
        self.finish_round()

    def jobs(self, target_gap: float) -> list[Job]:
        self._rounds += 1
        self.exhausted = self._repeatable
        self._is_bounding = True
        search = partial(self._improve_plan, target_gap)
        return [partial(self._lower_bound, self._bounds, target_gap, 0 if self._repeatable else None), search]

    def finish_round(self) -> None:
        """A plan that HiGHS has proven stands, whatever the search found meanwhile, so that it repeats."""
        branched = self._branched
        self._branched = None
        self._live = (-np.inf, np.inf)
        if branched is not None:
            self._offer(branched.flows)
        self.has_begun |= bool(self._search and self._search.has_begun) or bool(
            branched and branched.finished
        )
        if self._search and not (branched and branched.finished):
            self._offer(self._search.flows.astype(float))
        self.has_begun |= bool(self.flows[self.programme.trips].any())
        self.exhausted |= bool(branched and branched.finished and self._rounds)

    def _start_search(self, clock: Clock) -> NeighbourhoodSearch:
        self.stage = "forming trains"
        relaxation = relax_by_pair(self.programme, self._prices, _PRICE_ROUNDS, clock.share(0.25))
        settings = DEFAULTS | {"price_rounds": _PRICE_ROUNDS}
        search = self._search = NeighbourhoodSearch(self.programme, self.flows, self._prices, settings, 1)
        search.start(relaxation and relaxation.copy(), clock)
        if relaxation:  # in a new list, since the bound's thread may be working through the old
            self._bounds = [PairBound(relaxation), *self._bounds]
        return search

    def _improve_plan(self, target_gap: float, clock: Clock) -> None:
        def is_over() -> bool:
            value = self._search.value if self._search else self.value
            self._live = max(value, self._live[0]), self._live[1]
            closed = by_time and self.proven - value <= target_gap
            return closed or bool(self._branched and self._branched.finished)

        by_time = clock.deadline < math.inf and not self._repeatable
        if is_over() or clock.expired:
            return
        search = self._search or self._start_search(clock)
        if search.steps or self.value > search.value:
            search.restart(self.flows)
        self.stage = "searching and bounding"
        first = search.steps
        steps = search.usual_steps * (1 if self._repeatable else _FIRST_EFFORT * 2 ** (self._rounds - 1))
        progress = by_the_clock(clock) if by_time else lambda: (search.steps - first) / steps
        last = math.inf if by_time else first + math.ceil(steps)
        search.run(progress, last, clock, 1, lambda: is_over() or not self._is_bounding)
        if not is_over():  # the bound's thread is free
            search.run(progress, last, clock, min(self._threads, search.annealer.parts), is_over)

    def _lower_bound(
        self, bounds: list[TrainBound], target_gap: float, most_nodes: int | None, clock: Clock
    ) -> None:
        """Relaxations, and once they gain no more, branch and bound on at most `most_nodes` nodes."""
        by_time = clock.deadline < math.inf and not self._repeatable
        for bound in bounds:
            for _ in count() if by_time or self._small else range(_BOUND_ROUNDS):
                gap = self.proven - (self.live_figures[0] if by_time else self.value)
                if bound.finished or clock.expired or gap <= target_gap:
                    break
                bound.tighten(clock)
        if all(bound.finished for bound in bounds) and most_nodes != 0 and (self._small or not by_time):
            cut = next((bound.programme for bound in bounds if isinstance(bound, CutBound)), None)
            self._branch(cut or self.programme, target_gap, clock, most_nodes)
        self._is_bounding = False

    def _branch(self, programme: Programme, target_gap: float, clock: Clock, most_nodes: int | None) -> None:
        # Whole trains alone give nearly all of the bound, and far sooner than whole wagons too.
        for trains_only in (True, False) if self._small and most_nodes is None else (False,):
            problem = RestrictedProblem(programme, np.arange(programme.columns))
            if trains_only and (trains := programme.column_blocks.get("trains")):
                problem.branching = np.isin(problem.columns, trains.indices)
                problem.options = _FOR_THE_BOUND
            answer = problem.solve_integer(
                clock, target_gap, self.flows, self._watch, most_nodes or 2**31 - 1
            )
            if not programme.partial:
                self._branching_bound = min(self._branching_bound, answer.bound)
            if not answer.finished or answer.flows is None or is_integer(answer.flows):
                break
        self._branched = answer

    def _watch(self, value: float, bound: float) -> None:
        self._live = max(value, self._live[0]), np.inf if self.programme.partial else bound
