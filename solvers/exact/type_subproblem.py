"""The subproblem of one wagon type, or of all where a rule joins them: its best plan and its bound."""

from functools import partial

import numpy as np

from ..model.bound import Bound
from ..model.build import rebuilt
from ..model.integer_flows import flows_of, is_integer, to_plan
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.lp.parallel import Job
from ..model.lp.pdhg import promising_columns
from ..model.lp.relaxation import Relaxation
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from .depth_first_dive import depth_first_dive
from .fleet_branching import fleet_branches, solve_branch
from .greedy_start import greedy_earliest, greedy_near
from .lane_pricing import LanePricing
from .neighbourhoods import Neighbourhoods
from .rounding import round_by_days, round_flows
from .subproblem import Subproblem

_RELAXATION_SHARE_OF_GAP = 0.25
_RELAXATION_SHARE_OF_TIME = 0.6
_ROUNDING_SHARE_OF_TIME = 0.9
_ROUNDING_STAGES = (8, 15, 30)
_NEIGHBOURHOODS_PER_STEP = 6
_SOLVES_PER_NEIGHBOURHOOD = 60


class TypeSubproblem(Subproblem):
    def __init__(self, programme: Programme, start: Ints) -> None:
        """`start` is feasible flows."""
        self._use(programme, start)
        self.has_begun = bool(start[programme.trips].any())
        self._offer(greedy_earliest(programme))
        self._pricing = LanePricing(programme) if programme.partial else None
        self._branching_bound = np.inf
        self._first_gap = 0.0
        self._note_bound()

    def _use(self, programme: Programme, flows: Ints) -> None:
        self.programme = programme
        self.flows = flows
        self.value = programme.value(flows)
        self.relaxation = Relaxation(programme, flows)
        self.exhausted = self._branched_on_fleet = False
        self._rounding_stages = sorted({min(stages, programme.days) for stages in _ROUNDING_STAGES})
        self._neighbourhoods = Neighbourhoods(programme)
        self._priced: Bound | None = None  # the last duals at which no omitted lane gained

    @property
    def proven(self) -> float:
        return min(self._relaxed_bound, self._branching_bound)

    @property
    def priced(self) -> tuple[Programme, Floats]:
        return self.programme, self.relaxation.bound.duals

    @property
    def rounding_exhausted(self) -> bool:  # type: ignore[override]
        return not self._rounding_stages

    @property
    def has_cheap_steps(self) -> bool:  # type: ignore[override]
        return (
            bool(self._rounding_stages and self.relaxation.basic_solution) or self._neighbourhoods.promising
        )

    def begin(self, gap: float, clock: Clock) -> None:
        self._first_gap = gap
        self.relaxation.approach(gap * _RELAXATION_SHARE_OF_GAP, clock.share(_RELAXATION_SHARE_OF_TIME))
        self._note_bound()
        self._round(self.relaxation.flows, clock)
        self.has_begun |= not clock.expired and self.relaxation.value > -np.inf

    def jobs(self, target_gap: float) -> list[Job]:
        return [partial(self.improve, target_gap)]

    def improve(self, target_gap: float, clock: Clock) -> None:
        """Takes the cheapest step left towards `target_gap`: price, relax, round, search, then branch."""
        relaxation = self.relaxation
        # When all rounding has been tried, a tighter bound is the cheapest gain, so ask for more of it.
        wanted = max(target_gap, self.absolute_gap / 10) / (2 if self._rounding_stages else 10)
        estimate_only = relaxation.value == -np.inf
        omitted = self._relaxed_bound - relaxation.bound.value
        if omitted > max(wanted, (relaxation.bound.value - self.value) / 4) and self._widen(clock):
            return
        if not (relaxation.solved or estimate_only) and relaxation.absolute_gap > wanted:
            self.stage = "relaxing"
            before = relaxation.flows
            relaxation.tighten(wanted, clock.share(_RELAXATION_SHARE_OF_TIME))
            self._note_bound()
            if relaxation.flows is not before:
                self._round(relaxation.flows, clock)
        elif relaxation.basic_solution is None and not relaxation.solved:
            self.stage = "relaxing"
            relaxation.find_basic_solution(clock.share(_RELAXATION_SHARE_OF_TIME))
            self._note_bound()
            self._round(relaxation.flows, clock)
        elif self._rounding_stages and relaxation.basic_solution is not None:
            self.stage = "rounding"
            self._round(
                round_by_days(
                    self.programme, *relaxation.basic_solution, self._rounding_stages.pop(0), clock.share(0.8)
                ),
                clock,
            )
        elif not self._branched_on_fleet:
            self._branch_on_fleet(clock)
        elif self._neighbourhoods.promising:
            self._search_nearby(target_gap, clock)
        elif omitted > wanted and self._widen(clock):
            return
        elif self._pricing is not None and self._pricing.listable:  # branching proves only what it sees
            self._branching_bound = self._relaxed_bound
            self._pricing = None
            self._start_again(None, clock)
        else:
            self._branch(target_gap, clock)

    def _offer(self, flows: Floats | None) -> bool:
        is_feasible = super()._offer(flows)
        self.has_begun |= is_feasible and flows is not None and bool(flows[self.programme.loaded].any())
        return is_feasible

    def _note_bound(self) -> None:
        if self._pricing is not None:
            self._pricing.prove(self.programme, self.relaxation.bound)
        self._relaxed_bound = self.relaxation.bound.value if self._pricing is None else self._pricing.bound

    def _widen(self, clock: Clock) -> bool:
        """Starts again with the omitted lanes that would gain. Returns whether there were any."""
        programme = self.programme
        bound = self.relaxation.bound
        if self._pricing is None or bound is self._priced:
            return False
        self.stage = "pricing lanes"
        self._priced = bound
        if not len(lanes := self._pricing.gaining_lanes(programme, bound.duals)):
            return False
        self._start_again(np.union1d(programme.network.lanes, lanes), clock)
        return True

    def _start_again(self, empty_lanes: Ints | None, clock: Clock) -> None:
        programme = self.programme
        wider = rebuilt(programme, empty_lanes)
        self._use(wider, flows_of(wider, to_plan(programme.instance, [(programme, self.flows)])))
        self.begin(self._first_gap, clock)

    def _round(self, flows: Floats, clock: Clock) -> None:
        programme = self.programme
        self.stage = "rounding"
        offered = is_integer(flows) and self._offer(flows)
        if self.relaxation.value == -np.inf or clock.expired:  # no LP was solved, or none will be
            for greedy in greedy_near(programme, flows):
                self._offer(greedy)
        if self.absolute_gap and not offered and not clock.expired:
            used = np.zeros(programme.columns)
            used[self.relaxation.columns] = flows[self.relaxation.columns]
            duals = self.relaxation.bound.duals
            columns = promising_columns(programme, used, duals, programme.nodes)
            rounded = round_flows(programme, flows, columns, duals, clock.share(_ROUNDING_SHARE_OF_TIME))
            for found in greedy_near(programme, flows) if rounded is None else [rounded]:
                self._offer(found)

    def _branch_on_fleet(self, clock: Clock) -> None:
        self.stage = "sizing the fleet"
        self._branched_on_fleet = True
        bounds = []
        gap = self._first_gap * _RELAXATION_SHARE_OF_GAP
        for branch in fleet_branches(self.programme, self.relaxation.flows, self.absolute_gap):
            bound, flows = solve_branch(branch, gap, self.value, clock.share(0.5))
            bounds.append(bound)
            self._offer(flows)
        if bounds and not self.programme.partial:
            self._branching_bound = min(self._branching_bound, max(bounds))

    def _search_nearby(self, target_gap: float, clock: Clock) -> None:
        self.stage = "searching nearby"
        neighbourhoods = self._neighbourhoods
        for _ in range(_NEIGHBOURHOODS_PER_STEP):
            if self.absolute_gap <= target_gap or clock.expired:
                return
            before = self.value
            absolute_gap = self.absolute_gap
            problem = neighbourhoods.around(self.flows, self.relaxation.columns)
            self._offer(
                depth_first_dive(problem, before + absolute_gap / 100, _SOLVES_PER_NEIGHBOURHOOD, clock)
            )
            neighbourhoods.failures = 0 if self.value > before else neighbourhoods.failures + 1

    def _branch(self, target_gap: float, clock: Clock) -> None:
        """Branch and bound by HiGHS, after reduced-cost fixing drops the columns of no better plan."""
        self.stage = "branching"
        programme = self.programme
        bound = self.relaxation.bound
        largest_loss = bound.value - self.value + 1e-7 * programme.largest_gain + 1e-12 * abs(bound.value)
        loss = -programme.reduced_gains(bound.duals)
        loss[programme.start] = loss[programme.trips.stop :] = 0.0
        problem = RestrictedProblem(programme, np.flatnonzero(loss <= largest_loss))
        answer = problem.solve_integer(clock, target_gap, self.flows, self._watch)
        self._offer(answer.flows)
        if not programme.partial:
            self._branching_bound = min(self._branching_bound, answer.bound)
        self._live = (-np.inf, np.inf)
        self.exhausted = self.absolute_gap > target_gap and (answer.finished or not clock.expired)

    def _watch(self, value: float, bound: float) -> None:
        self._live = (value, np.inf if self.programme.partial else bound)
