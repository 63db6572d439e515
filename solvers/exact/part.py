"""Wagon types that are solved together: their best plan, its bound, and ever dearer ways to close the gap."""

from collections.abc import Callable
from functools import partial

import numpy as np

from railfleet.solvers.exact.clock import Clock
from railfleet.solvers.exact.first_order import promising_columns
from railfleet.solvers.exact.highs import Subproblem
from railfleet.solvers.exact.programme import Programme
from railfleet.solvers.exact.relaxation import Relaxation
from railfleet.solvers.exact.rounding import dive, round_flows
from railfleet.solvers.exact.whole_flows import checked_flows, idle_flows
from railfleet.solvers.problem.instance import Floats, Ints

_RELAXATION_SHARE_OF_GAP = 0.25
_RELAXATION_SHARE_OF_TIME = 0.6
_NEARBY_NODES = 50


class Part:
    def __init__(self, programme: Programme, known_value: float = -np.inf) -> None:
        """`known_value` is that of a plan which the caller holds. `flows` is None until one is as good."""
        self.programme = programme
        self.relaxation = Relaxation(programme)
        self.flows: Ints | None = None
        self.value = known_value
        self.exhausted = False
        self.stage = "relaxing"
        self._branching_bound = np.inf
        self._unread = (-np.inf, np.inf)  # the value and bound inside a running integer programme
        self._heuristics: list[Callable[[float, Clock], None]] = []
        if not self.relaxation.small:
            self._heuristics += [partial(self._dive, stages) for stages in (8, 15, programme.days)]
            self._heuristics += [partial(self._search_nearby, reach) for reach in (0, 1)]
        self._offer(idle_flows(programme))

    @property
    def bound(self) -> float:
        return max(min(self.relaxation.bound.value, self._branching_bound), self.value)

    @property
    def slack(self) -> float:
        """How much better a plan might be. What rounding error could explain does not count."""
        slack = self.bound - self.value
        noise = 1e-11 * (abs(self.value) + abs(self.programme.offset) + self.programme.largest_gain)
        return slack if slack > noise else 0.0

    @property
    def live_figures(self) -> tuple[float, float]:
        value = max(self.value, self._unread[0])
        return value, max(min(self.bound, self._unread[1]), value)

    def begin(self, gap: float, clock: Clock) -> None:
        self.relaxation.approach(gap * _RELAXATION_SHARE_OF_GAP, clock.share(_RELAXATION_SHARE_OF_TIME))
        self._round(self.relaxation.flows, clock)

    def improve(self, allowance: float, clock: Clock) -> None:
        """Takes the next step towards a slack of `allowance`."""
        relaxation = self.relaxation
        wanted = max(allowance, (relaxation.value - self.value) / 2) / 2
        if not relaxation.solved and relaxation.slack > wanted:
            self.stage, before = "relaxing", relaxation.flows
            relaxation.tighten(wanted, clock.share(_RELAXATION_SHARE_OF_TIME))
            if relaxation.flows is not before:
                self._round(relaxation.flows, clock)
        elif self._heuristics:
            self._heuristics.pop(0)(allowance, clock)
        else:
            self._branch(allowance, clock)

    def _round(self, flows: Floats, clock: Clock) -> None:
        programme = self.programme
        self.stage = "rounding"
        self._offer(flows)
        if self.slack and not clock.expired and np.abs(flows - np.rint(flows)).max() > 1e-6:
            columns = promising_columns(programme, flows, self.relaxation.bound.prices, programme.nodes)
            self._offer(round_flows(programme, flows, columns, clock))

    def _dive(self, stages: int, allowance: float, clock: Clock) -> None:
        self.stage = "rounding day by day"
        if self.relaxation.corner is not None:
            flows = dive(self.programme, *self.relaxation.corner, stages, clock.share(0.9))
            if flows is not None:
                self._round(flows, clock)

    def _search_nearby(self, reach: int, allowance: float, clock: Clock) -> None:
        """The integer programme with each trip within `reach` of the relaxation or the best plan."""
        self.stage = "searching nearby"
        programme, relaxed = self.programme, np.round(self.relaxation.flows, 6)
        best = relaxed if self.flows is None else self.flows
        spare = programme.nodes * reach // 2 + 1
        box = Subproblem(
            programme, promising_columns(programme, relaxed + best, self.relaxation.bound.prices, spare)
        )
        trips = box.columns >= programme.loaded.start
        box.lower[trips] = np.maximum(np.floor(np.minimum(relaxed, best)) - reach, 0)[box.columns[trips]]
        box.upper[trips] = (np.ceil(np.maximum(relaxed, best)) + reach)[box.columns[trips]]
        answer = box.solve_integer(
            clock,
            allowance=allowance / 4,
            start=self.flows,
            enough=self.bound - allowance,
            nodes=_NEARBY_NODES,
            watch=lambda value, _: self._watch(value, np.inf),
        )
        self._offer(answer.flows)

    def _branch(self, allowance: float, clock: Clock) -> None:
        """The whole integer programme, less the columns that the bound shows no better plan can use."""
        self.stage = "branching"
        programme, bound = self.programme, self.relaxation.bound
        room = bound.value - self.value + 1e-7 * programme.largest_gain + 1e-12 * abs(bound.value)
        loss = -programme.reduced_gains(bound.prices)
        loss[programme.start] = 0.0
        whole = Subproblem(programme, np.flatnonzero(loss <= room))
        loss = loss[whole.columns]
        costly = loss > 1e-6 * room
        whole.upper[costly] = np.floor(room / loss[costly])
        answer = whole.solve_integer(clock, allowance=allowance, start=self.flows, watch=self._watch)
        self._offer(answer.flows)
        self._branching_bound = min(self._branching_bound, answer.bound)
        self.exhausted = self.slack > allowance and (answer.finished or not clock.expired)

    def _watch(self, value: float, bound: float) -> None:
        self._unread = (value, bound)

    def _offer(self, flows: Floats | None) -> None:
        self._unread = (-np.inf, np.inf)
        whole = None if flows is None else checked_flows(self.programme, flows)
        if whole is not None and (value := self.programme.value(whole)) >= self.value:
            self.flows, self.value = whole, value
