"""All wagon types under trains. `lns` improves the plan, while cuts and then HiGHS lower the bound."""

import math
from functools import partial

import numpy as np

from ...lns.prices import prices_of
from ...lns.search import NeighbourhoodSearch, by_the_clock
from ...lns.settings import DEFAULTS
from ...model.bound import prove_bound
from ...model.integer_flows import is_integer
from ...model.lp.clock import Clock
from ...model.lp.highs import HighsResult, RestrictedProblem
from ...model.lp.parallel import Job
from ...model.programme import Programme, whole_network
from ...problem.instance import Floats, Ints
from ..subproblem import Subproblem
from .bound import TrainBound

# HiGHS proves a programme of this many columns sooner than the search can be compiled, or else never.
_TINY_COLUMNS, _TINY_NODES = 700, 5000
_CUT_ROUNDS = 8  # in a round of work that no deadline ends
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

    def __init__(self, programme: Programme, start: Ints, repeatable: bool = False) -> None:
        self.programme, self.flows, self.value = programme, start, programme.value(start)
        network = whole_network(programme.instance, programme.types, programme.goal)
        self._first_bound = prove_bound(programme, np.zeros(programme.rows), network).value
        self._repeatable, self._rounds, self._branching_bound = repeatable, 0, math.inf
        self._bound: TrainBound | None = None
        self._branched: HighsResult | None = None

    @property
    def proven(self) -> float:
        return min(self._first_bound, self._branching_bound, self._bound.value if self._bound else math.inf)

    @property
    def priced(self) -> tuple[Programme, Floats]:
        return self._bound.priced if self._bound else (self.programme, np.zeros(self.programme.rows))

    def begin(self, gap: float, clock: Clock) -> None:
        prices = prices_of(self.programme, self.flows, clock.share(0.4))
        self._bound = TrainBound(self.programme, prices)
        self._search = NeighbourhoodSearch(self.programme, self.flows, prices, DEFAULTS, 1)
        self._started = False
        if self.programme.columns <= _TINY_COLUMNS:
            self._lower_bound(gap * abs(self.proven) / 2, clock.share(0.5), _TINY_NODES)
        else:
            self._start_search(clock.share(0.7))
            if self._bound.small:  # HiGHS proves much sooner from a good plan
                search, steps = self._search, self._search.usual_steps
                search.run(lambda: search.steps / steps, steps, clock.share(0.3), 1, lambda: False)
        self.finish_round()

    def jobs(self, target_gap: float) -> list[Job]:
        self._rounds += 1
        self.exhausted = self._repeatable
        search = partial(self._improve_plan, target_gap)
        return [partial(self._lower_bound, target_gap, most_nodes=0 if self._repeatable else None), search]

    def finish_round(self) -> None:
        """A plan that HiGHS has proven stands, whatever the search found meanwhile, so that it repeats."""
        branched, self._branched, self._live = self._branched, None, (-np.inf, np.inf)
        if branched is not None:
            self._offer(branched.flows)
        if self._started and not (branched and branched.finished):
            self._offer(self._search.flows.astype(float))
        self.exhausted |= bool(branched and branched.finished and self._rounds)

    def _start_search(self, clock: Clock) -> None:
        self.stage, self._started = "forming trains", True
        self._search.start(clock)

    def _improve_plan(self, target_gap: float, clock: Clock) -> None:
        search = self._search

        def is_over() -> bool:
            self._live = max(search.value, self._live[0]), self._live[1]
            closed = by_time and self.proven - search.value <= target_gap
            return closed or bool(self._branched and self._branched.finished)

        by_time = clock.deadline < math.inf and not self._repeatable
        if is_over() or clock.expired:
            return
        if not self._started:
            self._start_search(clock)
        if search.steps or self.value > search.value:
            search.restart(self.flows)
        self.stage, first = "searching and cutting", search.steps
        steps = search.usual_steps * (1 if self._repeatable else _FIRST_EFFORT * 2 ** (self._rounds - 1))
        if by_time:
            search.run(by_the_clock(clock), math.inf, clock, 1, is_over)
        else:
            search.run(lambda: (search.steps - first) / steps, first + math.ceil(steps), clock, 1, is_over)

    def _lower_bound(self, target_gap: float, clock: Clock, most_nodes: int | None) -> None:
        """Cuts, and once they gain no more, branch and bound on at most `most_nodes` nodes."""
        bound, rounds = self._bound, 0
        assert bound is not None
        by_time = clock.deadline < math.inf and not self._repeatable
        while not (bound.finished or clock.expired) and (by_time or bound.small or rounds < _CUT_ROUNDS):
            if self.proven - (self.live_figures[0] if by_time else self.value) <= target_gap:
                return
            bound.tighten(clock)
            rounds += 1
        if bound.finished and most_nodes != 0 and (bound.small or not by_time):
            programme = bound.programme if bound.small else self.programme
            # Whole trains alone give nearly all of the bound, and far sooner than whole wagons too.
            for trains_only in (True, False) if bound.small and most_nodes is None else (False,):
                problem = RestrictedProblem(programme, np.arange(programme.columns))
                if trains_only and (trains := programme.column_blocks.get("trains")):
                    problem.branching, problem.options = (
                        np.isin(problem.columns, trains.indices),
                        _FOR_THE_BOUND,
                    )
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
