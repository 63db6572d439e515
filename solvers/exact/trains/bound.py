"""Bounds on plans with trains, each tightened round after round. `value` is a true bound at all times."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ...lagrangian.relaxation import PairRelaxation
from ...model.bound import Bound, prove_whole_bound
from ...model.build import build_programme
from ...model.lp.clock import Clock
from ...model.lp.highs import RestrictedProblem
from ...model.programme import Programme
from ...problem.instance import Floats
from .cuts import Cut, CutFinder, CutRows

_ROUNDS_PER_PROOF = 20
_PATIENCE = 8  # rounds
_LEAST_GAIN = 1e-5  # the share of the bound that so many rounds must gain together


class TrainBound(ABC):
    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.value = math.inf
        self.finished = False
        self.priced: tuple[Programme, Floats] = programme, np.zeros(programme.rows)
        self._history: list[float] = []

    @abstractmethod
    def tighten(self, clock: Clock) -> None:
        """One round."""

    def _note(self, bound: Bound) -> None:
        if bound.value <= self.value:
            self.value = bound.value
            self.priced = (self.programme, bound.duals)
        self._history.append(self.value)
        recent = self._history[-_PATIENCE:]
        self.finished = len(recent) == _PATIENCE and math.isclose(recent[0], self.value, rel_tol=_LEAST_GAIN)


class PairBound(TrainBound):
    """By the Lagrangian relaxation, in which each pair's loads travel in whole trains."""

    def __init__(self, relaxation: PairRelaxation) -> None:
        super().__init__(relaxation.programme)
        self._relaxation = relaxation
        self._note(relaxation.prove(relaxation.duals))

    def tighten(self, clock: Clock) -> None:
        for _ in range(_ROUNDS_PER_PROOF):
            if clock.expired:
                return
            self._relaxation.run_round()
        self._note(self._relaxation.prove(self._relaxation.duals))


class CutBound(TrainBound):
    """By HiGHS, with cuts. It is weaker, but its `programme` is one that HiGHS can branch on."""

    def __init__(self, whole: Programme) -> None:
        self._whole = whole
        self._cuts = list[Cut]()
        super().__init__(self._with_cuts())
        self._finder = CutFinder(self.programme)

    def tighten(self, clock: Clock) -> None:
        programme = self.programme
        answer = RestrictedProblem(programme, np.arange(programme.columns)).solve_linear(clock)
        if answer.flows is None or answer.duals is None:
            self.finished = not clock.expired
            return
        self._note(prove_whole_bound(programme, answer.duals))
        rows = programme.row_blocks["cut"].span
        found = self._finder.violated(answer.flows)
        self.finished |= not found
        if not self.finished:
            tight = programme.activity(answer.flows)[rows] > programme.row_upper[rows] - 0.05
            self._cuts = [self._cuts[at] for at in np.flatnonzero((answer.duals[rows] > 0) | tight)] + found
            self.programme = self._with_cuts()

    def _with_cuts(self) -> Programme:
        whole = self._whole
        limits = whole.given_fleet, whole.max_delay, whole.empty_lanes
        return build_programme(whole.instance, whole.types, whole.goal, *limits, CutRows(self._cuts))
