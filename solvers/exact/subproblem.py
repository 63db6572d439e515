"""A part of the problem that can be solved by itself: its best plan, its bound, and the work on both."""

from abc import ABC, abstractmethod

import numpy as np

from ..core.result import above_bound
from ..model.feasibility import OutOfTimeError
from ..model.integer_flows import checked_flows
from ..model.lp.clock import Clock
from ..model.lp.parallel import Job
from ..model.programme import Programme
from ..problem.instance import Floats, Ints

_NO_GAP = 1e-10
_NO_GAP_IN_GRAINS = 1e-3


class Subproblem(ABC):
    programme: Programme
    flows: Ints
    value: float
    stage = "relaxing"
    exhausted = False  # nothing is left to try
    has_begun = False  # whether its flows are an answer, or it has found none better
    rounding_exhausted = False
    has_cheap_steps = False
    _live = (-np.inf, np.inf)  # the value and the bound inside work that is still running

    @abstractmethod
    def begin(self, gap: float, clock: Clock) -> None:
        """Finds a good plan and a bound, for a relative `gap`."""

    @abstractmethod
    def jobs(self, target_gap: float) -> list[Job]:
        """The next work towards an absolute gap. The jobs may run side by side."""

    def require_a_plan(self) -> None:
        """Raises if time ended while its flows were still those in which nothing was tried."""
        if not self.has_begun and self.absolute_gap and self.programme.loads.any():
            raise OutOfTimeError

    def finish_round(self) -> None:  # noqa: B027
        """Is called when its `jobs` have ended."""

    @property
    @abstractmethod
    def proven(self) -> float:
        """The least bound so far."""

    @property
    @abstractmethod
    def priced(self) -> tuple[Programme, Floats]:
        """A relaxation and its best duals."""

    @property
    def bound(self) -> float:
        return self.value + self.absolute_gap

    @property
    def absolute_gap(self) -> float:
        """How much better a plan might be."""
        return self._difference(self.proven, self.value)

    @property
    def live_figures(self) -> tuple[float, float]:
        """The value and the bound for a progress line, with those of work that is still running."""
        value, bound = self._live
        return max(self.value, value), min(self.bound, bound)

    def _difference(self, bound: float, value: float) -> float:
        """A difference counts as none only if it is tiny beside the value, or beside the least amount."""
        if abs(bound - value) <= max(_NO_GAP * abs(value), _NO_GAP_IN_GRAINS * self.programme.grain):
            return 0.0
        if value > bound and value - bound > _NO_GAP * self.programme.turnover(self.flows):
            raise above_bound(bound, value)
        return abs(bound - value)

    def _offer(self, flows: Floats | None) -> bool:
        """Keeps `flows` if they are the best so far. Returns whether they are feasible."""
        integer = None if flows is None else checked_flows(self.programme, flows)
        if integer is not None and (value := self.programme.value(integer)) >= self.value:
            self.flows = integer
            self.value = value
        return integer is not None
