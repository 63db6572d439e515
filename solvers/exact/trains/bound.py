"""A bound on plans with trains: the relaxation, tightened by round after round of cuts."""

import numpy as np

from ...lns.prices import Prices, with_shared_train_costs
from ...model.bound import prove_bound
from ...model.build import build_programme
from ...model.lp.clock import Clock
from ...model.lp.highs import RestrictedProblem
from ...model.lp.pdhg import Pdhg
from ...model.programme import Programme, whole_network
from ...model.terms.capacity import DailyLimits
from ...model.terms.trains import TrainTerms
from ...problem.instance import Floats, Instance
from .cuts import Cut, CutFinder, CutRows

SMALL_COLUMNS = 12_000  # up to this many, HiGHS solves the relaxation, and can branch
_MOST_DEPARTURES_FOR_LIMITS = 60_000
_EPOCHS, _STEPS_PER_DAY = 2, 10
_PATIENCE, _LEAST_GAIN = 6, 2e-5  # rounds, and the share of the bound that they must gain together


class TrainBound:
    """`value` is a true bound at all times. `programme` has the cuts, and `duals` are its best."""

    def __init__(self, whole: Programme, prices: Prices) -> None:
        self._whole, self.small = whole, whole.columns <= SMALL_COLUMNS
        self._instance = whole.instance if self.small else _relaxed(whole.instance)
        self._cuts: list[Cut] = []
        self._build()
        self.value = self._proven(prices.relaxed, prices.duals)
        self.priced: tuple[Programme, Floats] = prices.relaxed, prices.duals
        self.finished = "trains" not in self.programme.column_blocks
        self._history: list[float] = []
        self._finder = None if self.finished else CutFinder(self.programme)
        self._pdhg = Pdhg(self.programme)
        self._warm_start(prices)

    def tighten(self, clock: Clock) -> None:
        """One round: solves, proves, and exchanges the cuts."""
        assert self._finder is not None
        programme, pdhg = self.programme, self._pdhg
        if self.small:
            answer = RestrictedProblem(programme, np.arange(programme.columns)).solve_linear(clock)
            if answer.flows is None or answer.duals is None:
                self.finished = not clock.expired
                return
            pdhg.flows, pdhg.duals = answer.flows, answer.duals
        for _ in range(0 if self.small else _EPOCHS + len(self._history) // 10):
            pdhg.run_epoch(_STEPS_PER_DAY * max(programme.days, 30), clock)
        value = self._proven(programme, pdhg.duals)
        if value <= self.value or not self._history:
            self.value, self.priced = min(value, self.value), (programme, pdhg.duals)
        self._history.append(value)
        rows, found = programme.row_blocks["cut"].span, self._finder.violated(pdhg.flows)
        recent = self._history[-_PATIENCE:]
        stalled = len(recent) == _PATIENCE and max(recent) - min(recent) <= _LEAST_GAIN * abs(value)
        self.finished = stalled or (self.small and not found)
        if not self.finished:
            tight = programme.activity(pdhg.flows)[rows] > programme.row_upper[rows] - 0.05
            kept = np.flatnonzero((pdhg.duals[rows] > 0) | tight)
            self._cuts = [self._cuts[at] for at in kept] + found
            self._build()
            duals = (
                pdhg.duals[: rows.start],
                pdhg.duals[rows][kept],
                np.zeros(len(found)),
                pdhg.duals[rows.stop :],
            )
            pdhg.programme, pdhg.duals = self.programme, np.concatenate(duals)

    def _build(self) -> None:
        whole = self._whole
        limits = whole.given_fleet, whole.max_delay, whole.empty_lanes
        self.programme = build_programme(
            self._instance, whole.types, whole.goal, *limits, CutRows(self._cuts)
        )
        if not self.small and (rows := self.programme.row_blocks.get("train_load")):
            self.programme.row_upper[rows.span] = (
                np.inf
            )  # they seldom bind, and inexact duals of theirs would spoil the proof

    def _warm_start(self, prices: Prices) -> None:
        """At the solution in which every train is full."""
        programme, relaxed, pdhg = self.programme, prices.relaxed, self._pdhg
        arcs, network = programme.trips.stop, programme.fleet_rows.stop
        if self.finished or self.small or relaxed.trips != programme.trips:
            return
        pdhg.flows[:arcs], pdhg.duals[:network], pdhg.duals[-1] = (
            prices.flows[:arcs],
            prices.duals[:network],
            prices.duals[-1],
        )
        if rows := relaxed.row_blocks.get("capacity"):
            pdhg.duals[programme.row_blocks["capacity"].span] = prices.duals[rows.span]
        terms, trains, rows = (
            TrainTerms(self._instance),
            programme.column_blocks["trains"],
            programme.row_blocks["train_length"],
        )
        pair = terms.pair_of(*(trains.keys[:, 1:] - 1).T)
        pdhg.flows[trains.span] = programme.activity(pdhg.flows)[rows.span] / terms.most[pair]
        pdhg.duals[rows.span] = (
            programme.goal.profit_weight * np.minimum(terms.cost / terms.most, terms.single_cost)[pair]
        )

    @staticmethod
    def _proven(programme: Programme, duals: Floats) -> float:
        network = (
            whole_network(programme.instance, programme.types, programme.goal) if programme.partial else None
        )
        return prove_bound(programme, duals, network).value


def _relaxed(instance: Instance) -> Instance:
    """Trains are kept where cuts or limits act on them: on pairs with orders, and under limits on trains."""
    terms = TrainTerms(instance)
    kept = np.unique(terms.pair_of_lanes(instance.demand.lane))
    limited = np.union1d(kept, DailyLimits(instance).uses_of_trains(terms.origin, terms.destination).trip)
    kept = limited if len(limited) * instance.days <= _MOST_DEPARTURES_FOR_LIMITS else kept
    return with_shared_train_costs(instance, kept[kept >= 0])
