"""Solves the linear relaxation by column generation. Its bound holds for all columns at every stage."""

import numpy as np

from ...problem.instance import Floats, Ints
from ..model.bound import prove_bound
from ..model.programme import Programme
from .clock import Clock
from .highs import HighsResult, RestrictedProblem
from .pdhg import Pdhg, promising_columns

# Up to this many columns, HiGHS is quicker with all of them than column generation is.
SMALL_COLUMNS = 3000
_FINEST_ESTIMATE = 3e-6
_BALANCED = 3e-3
_EPOCHS_PER_ROUND = 24
_LEAST_EPOCHS = 4  # run even after the deadline, since the greedy plans need an estimate


class Relaxation:
    def __init__(self, programme: Programme, start: Ints) -> None:
        """The columns of the feasible flows `start` are always kept, so there is always a solution."""
        self.programme = programme
        self.bound = prove_bound(programme, np.zeros(programme.rows))
        self.small = programme.columns <= SMALL_COLUMNS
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
            if not self.small:
                self._run_pdhg(target_gap, clock)
                if self.absolute_gap <= target_gap:
                    return
                self._add_promising()
            self._solve_on_columns(clock)

    def approach(self, gap: float, clock: Clock) -> None:
        """The first round. `gap` is relative, since the size of the optimum is not yet known."""
        if not self.small:
            self._run_pdhg(0.0, clock, gap)
            self._add_promising()
        self._solve_on_columns(clock)

    def _run_pdhg(self, target_gap: float, clock: Clock, gap: float = 0.0) -> None:
        programme, pdhg = self.programme, self._pdhg
        for _ in range(_EPOCHS_PER_ROUND):
            if clock.expired and (self._epochs >= _LEAST_EPOCHS or clock.cancelled.is_set()):
                return
            before = self.bound.value
            pdhg.run_epoch(_steps(self._epochs, programme.days))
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
        programme, pdhg = self.programme, self._pdhg
        promising = promising_columns(programme, pdhg.flows, pdhg.duals, programme.nodes)
        self.columns = np.union1d(self.columns, promising)

    def _solve_on_columns(self, clock: Clock) -> None:
        programme = self.programme
        answer = RestrictedProblem(programme, self.columns).solve_linear(clock)
        if answer.flows is None or answer.duals is None:
            self.solved = not clock.expired  # HiGHS has failed, and would again
            return
        self.flows, self.value = answer.flows, programme.value(answer.flows)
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


def _steps(epoch: int, days: int) -> int:
    """An iteration moves a change in the duals by one arc, so long horizons need more. So do later epochs."""
    return round(min(2 * 1.2**epoch, 20) * max(days, 40))
