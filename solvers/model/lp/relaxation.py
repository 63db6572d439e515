"""Solves the linear relaxation by column generation. Its bound holds for all columns at every stage."""

from dataclasses import replace

import numpy as np

from ...problem.instance import Floats, Ints
from ..bound import prove_bound
from ..programme import Programme
from .clock import Clock
from .highs import SIMPLEX_UP_TO_PLACES, HighsResult, RestrictedProblem
from .interior_point import BandedInteriorPoint
from .pdhg import Pdhg, promising_columns

# Up to this many columns, HiGHS is quicker with all of them than column generation is.
SMALL_COLUMNS = 3000
# With few lanes at a station, PDHG has no columns to leave out and crawls, and the simplex method is quick.
_THIN_COLUMNS_PER_NODE = 5
_THIN_IN_SMALL_COLUMNS = 30
_FINEST_ESTIMATE = 3e-6
_BALANCED = 3e-3
_EPOCHS_PER_ROUND = 24
# The interior point method beats PDHG up to this bandwidth over 30 days, and up to wider ones over more.
BANDWIDTH = 520
_MOST_BAND_GROWTH = 3
MOST_BAND_ENTRIES = 80_000_000
_FINEST_INTERIOR = 1e-8
_IN_USE = 1e-4  # wagons, in an interior solution
# The greedy plans need an estimate, so these run even after the deadline, up to that many nodes × days.
_LEAST_EPOCHS = 4
_CHEAP_EPOCH = 400_000


class Relaxation:
    def __init__(self, programme: Programme, start: Ints) -> None:
        """The columns of the feasible flows `start` are always kept, so there is always a solution."""
        self.programme = programme
        self.bound = prove_bound(programme, np.zeros(programme.rows))
        self.small = programme.columns <= SMALL_COLUMNS
        self._banded = None if self.small else banded_if_quicker(programme)
        few = min(_THIN_COLUMNS_PER_NODE * programme.nodes, _THIN_IN_SMALL_COLUMNS * SMALL_COLUMNS)
        self._thin = not self.small and self._banded is None and programme.columns <= few
        self.small |= self._thin
        self.columns = np.arange(programme.columns) if self.small else np.flatnonzero(start)
        self.flows = np.zeros(programme.columns)  # only an estimate while `value` is minus infinity
        self.value = -np.inf
        self.basic_solution: tuple[Ints, HighsResult] | None = None  # the columns and answer behind `value`
        self.solved = False  # nothing more can be gained
        self._pdhg = Pdhg(programme)
        self._epochs = 0

    @property
    def absolute_gap(self) -> float:
        return self.bound.value - self.value

    def tighten(self, target_gap: float, clock: Clock) -> None:
        """Works until the bound is within `target_gap` of the value of feasible flows."""
        while not (self.solved or self.absolute_gap <= target_gap or clock.expired):
            if self._banded is not None and self._banded.least_seconds < clock.left:
                self._run_interior_point(_FINEST_INTERIOR, clock)
                self._banded = None
            elif not self.small:
                self._run_pdhg(target_gap, clock)
                if self.absolute_gap <= target_gap:
                    return
                self._add_promising()
            self._solve_on_columns(clock)

    def approach(self, gap: float, clock: Clock) -> None:
        """The first round. `gap` is relative, since the size of the optimum is not yet known."""
        if self._banded is not None and self._banded.least_seconds < clock.left:
            self._run_interior_point(max(gap, _FINEST_INTERIOR), clock)
            if self._banded is not None or clock.expired:
                return
        if not self.small:
            self._run_pdhg(0.0, clock, gap)
            self._add_promising()
        # On a wide network this is the slowest step, and a plan rounded from the estimate may do.
        if (
            self.small
            or self.programme.places <= SIMPLEX_UP_TO_PLACES
            or self.programme.max_delay is not None
        ):
            self._solve_on_columns(clock)

    def find_basic_solution(self, clock: Clock) -> None:
        """`approach` may leave none, since a first plan needs none."""
        if self.basic_solution is None:
            self._solve_on_columns(clock)

    def _run_interior_point(self, tolerance: float, clock: Clock) -> None:
        assert self._banded is not None
        programme = self.programme
        flows, duals, converged = self._banded.solve(tolerance, clock)
        self._offer(duals)
        if not converged:
            self._banded = None
            if self.value == -np.inf:
                self.flows = flows
            if not clock.expired:  # it broke down, most likely near the optimum, where PDHG can take over
                self._pdhg.flows = flows * (flows > _IN_USE)
                self._pdhg.duals = self.bound.duals
            return
        self._pdhg.flows = flows * (flows > _IN_USE)
        self._pdhg.duals = duals
        # Short of the optimum every column has some flow. Those that will keep it have more flow than loss.
        loss = -programme.reduced_gains(duals)
        in_use = flows * np.median(np.abs(programme.gain)) > 100 * np.maximum(loss, 0)
        self.columns = np.union1d(
            self.columns, promising_columns(programme, in_use * flows, duals, programme.nodes // 2)
        )
        if self.basic_solution is None:
            self.flows = flows
            self.value = programme.value(flows)

    def _run_pdhg(self, target_gap: float, clock: Clock, gap: float = 0.0) -> None:
        programme = self.programme
        pdhg = self._pdhg
        for _ in range(_EPOCHS_PER_ROUND):
            cheap = self._epochs < _LEAST_EPOCHS and programme.nodes * programme.days <= _CHEAP_EPOCH
            own = replace(clock, deadline=np.inf) if cheap else clock
            if own.expired:
                return
            before = self.bound.value
            pdhg.run_epoch(_steps(self._epochs, programme.days), own)
            self._epochs += 1
            self._offer(pdhg.duals)
            if self.value == -np.inf:
                self.flows = pdhg.flows
            size = abs(self.bound.value)
            wanted = max(target_gap, max(gap, _FINEST_ESTIMATE) * size)
            settled = before - self.bound.value <= wanted and pdhg.imbalance <= _BALANCED
            agreed = abs(self.bound.value - programme.value(pdhg.flows)) <= 10 * wanted
            if self.absolute_gap <= target_gap or (settled and agreed):
                return

    def _add_promising(self) -> None:
        programme = self.programme
        pdhg = self._pdhg
        promising = promising_columns(programme, pdhg.flows, pdhg.duals, programme.nodes)
        self.columns = np.union1d(self.columns, promising)

    def _solve_on_columns(self, clock: Clock) -> None:
        programme = self.programme
        problem = RestrictedProblem(programme, self.columns)
        if self._thin:
            problem.start_from(np.zeros(programme.rows))
        elif not self.small and programme.places <= SIMPLEX_UP_TO_PLACES:
            problem.start_from(self.bound.duals)
        answer = problem.solve_linear(clock)
        if answer.flows is None or answer.duals is None:
            self.solved = not clock.expired  # HiGHS has failed, and would again
            return
        self.flows = answer.flows
        self.value = programme.value(answer.flows)
        self.basic_solution = (self.columns, answer)
        self._offer(answer.duals)
        reduced_gain = programme.reduced_gains(answer.duals)
        reduced_gain[self.columns] = 0.0
        improving = np.flatnonzero(reduced_gain > 1e-10 * programme.largest_gain)
        self.solved = not len(improving)
        best = improving[np.argsort(-reduced_gain[improving], kind="stable")[: programme.nodes]]
        self.columns = np.union1d(self.columns, best)

    def _offer(self, duals: Floats) -> None:
        self.bound = min(self.bound, prove_bound(self.programme, duals), key=lambda bound: bound.value)


def widest_band(days: int) -> float:
    return BANDWIDTH * min(max(days / 30, 1) ** 0.75, _MOST_BAND_GROWTH)


def banded_if_quicker(
    programme: Programme, problem: RestrictedProblem | None = None
) -> BandedInteriorPoint | None:
    """For `problem`, or else for all columns."""
    widest = widest_band(programme.days)
    if programme.max_delay is not None or programme.places > widest:
        return None
    banded = BandedInteriorPoint(problem or RestrictedProblem(programme, np.arange(programme.columns)))
    return banded if banded.bandwidth <= widest and banded.entries <= MOST_BAND_ENTRIES else None


def _steps(epoch: int, days: int) -> int:
    """An iteration moves a change in the duals by one arc, so long horizons need more. So do later epochs."""
    return round(min(2 * 1.2**epoch, 20) * max(days, 40))
