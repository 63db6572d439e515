"""Wagon types that are solved together: their best plan, its bound, and ever dearer ways to close the gap."""

import numpy as np

from ..problem.instance import Floats, Ints
from .depth_first_dive import plunge
from .greedy_start import punctual_sketch, sketches
from .lp.clock import Clock
from .lp.highs import Subproblem
from .lp.pdhg import promising_columns
from .lp.relaxation import Relaxation
from .model.integer_flows import checked_flows, idle_flows, is_whole
from .model.programme import Programme
from .neighbourhoods import Neighbourhoods
from .rounding import dive, round_flows

_RELAXATION_SHARE_OF_GAP = 0.25
_RELAXATION_SHARE_OF_TIME = 0.6
_DIVE_STAGES = (8, 15, 30)
_NEIGHBOURHOODS_PER_STEP = 6
_SOLVES_PER_NEIGHBOURHOOD = 60


class TypeSubproblem:
    def __init__(self, programme: Programme, start: Ints | None = None) -> None:
        """Without a feasible `start` it starts from standing still."""
        self.programme = programme
        self.flows = idle_flows(programme) if start is None else start
        self.value = programme.value(self.flows)
        self.relaxation = Relaxation(programme, self.flows)
        self._offer(punctual_sketch(programme))
        self.exhausted = False
        self.stage = "relaxing"
        self._branching_bound = np.inf
        self._unread = (-np.inf, np.inf)  # the value and bound inside a running integer programme
        self._dives = sorted({min(stages, programme.days) for stages in _DIVE_STAGES})
        self._neighbourhoods = Neighbourhoods(programme)

    @property
    def bound(self) -> float:
        return max(min(self.relaxation.bound.value, self._branching_bound), self.value)

    @property
    def slack(self) -> float:
        """How much better a plan might be. What rounding error could explain does not count."""
        programme, slack = self.programme, self.bound - self.value
        noise = 1e-12 * (abs(self.value) + abs(programme.offset)) + 1e-9 * programme.largest_gain
        return slack if slack > noise else 0.0

    @property
    def live_figures(self) -> tuple[float, float]:
        value = max(self.value, self._unread[0])
        return value, max(min(self.bound, self._unread[1]), value)

    @property
    def struggling(self) -> bool:
        return not self._dives

    @property
    def has_cheap_steps(self) -> bool:
        return bool(self._dives and self.relaxation.corner) or self._neighbourhoods.promising

    def begin(self, gap: float, clock: Clock) -> None:
        self.relaxation.approach(gap * _RELAXATION_SHARE_OF_GAP, clock.share(_RELAXATION_SHARE_OF_TIME))
        self._round(self.relaxation.flows, clock)

    def improve(self, allowance: float, clock: Clock) -> None:
        """Takes the next step towards a slack of `allowance`."""
        relaxation = self.relaxation
        # Once rounding has had its turn, a closer bound is the cheapest gain left.
        wanted = max(allowance, self.slack / 10) / (2 if self._dives else 10)
        if not relaxation.solved and relaxation.slack > wanted:
            self.stage, before = "relaxing", relaxation.flows
            relaxation.tighten(wanted, clock.share(_RELAXATION_SHARE_OF_TIME))
            if relaxation.flows is not before:
                self._round(relaxation.flows, clock)
        elif self._dives and relaxation.corner is not None:
            self.stage = "rounding"
            self._round(dive(self.programme, *relaxation.corner, self._dives.pop(0), clock.share(0.8)), clock)
        elif self._neighbourhoods.promising:
            self._search_nearby(allowance, clock)
        else:
            self._branch(allowance, clock)

    def _round(self, flows: Floats, clock: Clock) -> None:
        programme = self.programme
        self.stage = "rounding"
        offered = is_whole(flows) and self._offer(flows)
        if self.relaxation.corner is None:  # time is short
            for sketch in sketches(programme, flows):
                self._offer(sketch)
        if self.slack and not offered and not clock.expired:
            columns = promising_columns(programme, flows, self.relaxation.bound.prices, programme.nodes)
            self._offer(round_flows(programme, flows, columns, clock))

    def _search_nearby(self, allowance: float, clock: Clock) -> None:
        self.stage, neighbourhoods = "searching nearby", self._neighbourhoods
        for _ in range(_NEIGHBOURHOODS_PER_STEP):
            if self.slack <= allowance or clock.expired:
                return
            before, slack = self.value, self.slack
            problem = neighbourhoods.around(self.flows, self.relaxation.columns)
            self._offer(plunge(problem, before + slack / 100, _SOLVES_PER_NEIGHBOURHOOD, clock))
            neighbourhoods.failures = 0 if self.value > before else neighbourhoods.failures + 1

    def _branch(self, allowance: float, clock: Clock) -> None:
        """The whole integer programme, less the columns that the bound shows no better plan can use."""
        self.stage = "branching"
        programme, bound = self.programme, self.relaxation.bound
        room = bound.value - self.value + 1e-7 * programme.largest_gain + 1e-12 * abs(bound.value)
        loss = -programme.reduced_gains(bound.prices)
        loss[programme.start] = 0.0
        whole = Subproblem(programme, np.flatnonzero(loss <= room))
        answer = whole.solve_integer(clock, allowance, self.flows, self._watch)
        self._offer(answer.flows)
        self._branching_bound = min(self._branching_bound, answer.bound)
        self._unread = (-np.inf, np.inf)
        self.exhausted = self.slack > allowance and (answer.finished or not clock.expired)

    def _watch(self, value: float, bound: float) -> None:
        self._unread = (value, bound)

    def _offer(self, flows: Floats | None) -> bool:
        """Keeps `flows` if they are the best so far. Returns whether they are feasible."""
        whole = None if flows is None else checked_flows(self.programme, flows)
        if whole is not None and (value := self.programme.value(whole)) >= self.value:
            self.flows, self.value = whole, value
        return whole is not None
