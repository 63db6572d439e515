"""The subproblem of a programme with the rows of any rule, which the rounding of networks cannot serve."""

from ..model.lp.clock import Clock
from .type_subproblem import TypeSubproblem


class GeneralSubproblem(TypeSubproblem):
    def begin(self, gap: float, clock: Clock) -> None:
        self._first_gap, self._rounding_stages = gap, []

    def improve(self, target_gap: float, clock: Clock) -> None:
        if self._pricing is not None:  # branching proves only what it sees
            self._branching_bound, self._pricing = self._relaxed_bound, None
            self._start_again(None, clock)
        self._branch(target_gap, clock)
