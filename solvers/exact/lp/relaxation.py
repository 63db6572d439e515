"""Solves the relaxation on few columns, while its bound holds for all of them."""

import numpy as np

from ...problem.instance import Floats, Ints
from ..model.bound import prove_bound
from ..model.programme import Programme
from .clock import Clock
from .highs import Answer, Subproblem
from .pdhg import Pdhg, promising_columns

# Up to this many columns, HiGHS is quicker with all of them than pricing is.
SMALL_COLUMNS = 3000
_FINEST_ESTIMATE = 3e-6
_BALANCED = 3e-3
_EPOCHS_PER_ROUND = 24
_LEAST_EPOCHS = 4  # they are short, and without them there is nothing to make a plan from


class Relaxation:
    def __init__(self, programme: Programme, start: Ints) -> None:
        """The columns of the feasible flows `start` are always kept, so there is always a solution."""
        self.programme = programme
        self.bound = prove_bound(programme, np.zeros(programme.rows))
        self.small = programme.columns <= SMALL_COLUMNS
        self.columns = np.arange(programme.columns) if self.small else np.flatnonzero(start)
        self.flows = np.zeros(programme.columns)  # only an estimate while `value` is minus infinity
        self.value = -np.inf
        self.corner: tuple[Ints, Answer] | None = None  # the columns and answer behind `value`
        self.solved = False  # nothing more can be gained
        self._estimate = Pdhg(programme)
        self._epochs = 0

    @property
    def slack(self) -> float:
        return self.bound.value - self.value

    def tighten(self, allowance: float, clock: Clock) -> None:
        """Works until the bound is within `allowance` of flows that are feasible."""
        while not (self.solved or self.slack <= allowance or clock.expired):
            if not self.small:
                self._refine_estimate(allowance, clock)
                if self.slack <= allowance:
                    return
                self._add_promising()
            self._solve_on_columns(clock)

    def approach(self, gap: float, clock: Clock) -> None:
        """The first round, when the size of the optimum, and so of an allowance, is not yet known."""
        if not self.small:
            self._refine_estimate(0.0, clock, gap)
            self._add_promising()
        self._solve_on_columns(clock)

    def _refine_estimate(self, allowance: float, clock: Clock, gap: float = 0.0) -> None:
        programme, estimate = self.programme, self._estimate
        for _ in range(_EPOCHS_PER_ROUND):
            if clock.expired and (self._epochs >= _LEAST_EPOCHS or clock.cancelled.is_set()):
                return
            before = self.bound.value
            estimate.run_epoch(_steps(self._epochs, programme.days))
            self._epochs += 1
            self._offer(estimate.prices)
            if self.value == -np.inf:
                self.flows = estimate.flows
            size = abs(self.bound.value)
            wanted = max(allowance, max(gap, _FINEST_ESTIMATE) * size)
            settled = before - self.bound.value <= wanted and estimate.imbalance <= _BALANCED
            agreed = abs(self.bound.value - programme.value(estimate.flows)) <= 10 * wanted
            if self.slack <= allowance or (settled and agreed):
                return

    def _add_promising(self) -> None:
        programme, estimate = self.programme, self._estimate
        promising = promising_columns(programme, estimate.flows, estimate.prices, programme.nodes)
        self.columns = np.union1d(self.columns, promising)

    def _solve_on_columns(self, clock: Clock) -> None:
        programme = self.programme
        answer = Subproblem(programme, self.columns).solve_linear(clock)
        if answer.flows is None or answer.prices is None:
            self.solved = not clock.expired  # HiGHS has failed, and would again
            return
        self.flows, self.value = answer.flows, programme.value(answer.flows)
        self.corner = (self.columns, answer)
        self._offer(answer.prices)
        merit = programme.reduced_gains(answer.prices)
        merit[self.columns] = 0.0
        paying = np.flatnonzero(merit > 1e-10 * programme.largest_gain)
        self.solved = not len(paying)
        best = paying[np.argsort(-merit[paying], kind="stable")[: programme.nodes]]
        self.columns = np.union1d(self.columns, best)

    def _offer(self, prices: Floats) -> None:
        self.bound = min(self.bound, prove_bound(self.programme, prices), key=lambda bound: bound.value)


def _steps(epoch: int, days: int) -> int:
    """A step carries news one arc further, so epochs grow with the horizon. Later ones are longer."""
    return round(min(2 * 1.2**epoch, 20) * max(days, 40))
