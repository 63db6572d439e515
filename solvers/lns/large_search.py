"""The search on a compact programme. Its first plan and its reflows are made window by window."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core.settings import Settings
from ..lagrangian.prices import Prices
from ..model.build import rebuilt
from ..model.compact import in_columns_of, misses_a_promise, shortfall, shortfall_in_words
from ..model.feasibility import OutOfTimeError
from ..model.first_plan import first_flows, known_flows
from ..model.integer_flows import checked_flows, completed_flows, totals_by_group
from ..model.lp.clock import Clock
from ..model.programme import Programme
from ..model.rules.trains import TrainTerms, departure_of_arcs
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from .cooling import Cooling
from .search import NeighbourhoodSearch
from .windowed_start import windowed_start
from .windows import Windows

_EFFORT_FOR_A_PLAN = 300  # steps for each trip
_COLD = 0.6  # the share of a cooling from which those steps start
_LONGEST_ROUND = 12_000  # steps
_SPARE_WAGONS = 3  # times as many as the lacking loads would need at the fleet's usual use
_STUCK_ROUNDS = 60
_ATTEMPTS = 8  # with the windows, after which steps go on alone
_ATTEMPTS_WITHOUT_SINGLES = 2


class LargeSearch(NeighbourhoodSearch):
    """Its best flows may still miss `min_carried`."""

    def __init__(
        self, programme: Programme, flows: Ints, prices: Prices, settings: Settings, seed: int, threads: int
    ) -> None:
        super().__init__(programme, flows, prices, settings, seed)
        self._threads = threads

    @classmethod
    def from_prices(
        cls,
        instance: Instance,
        prices: Prices,
        start: Plan | None,
        settings: Settings,
        seed: int,
        threads: int,
        clock: Clock,
        afresh: bool = True,
    ) -> "LargeSearch":
        """With a first plan if time allows. That is `start`, or one made `afresh` from the relaxation."""
        programme = rebuilt(prices.relaxed, prices.relaxed.empty_lanes, instance)
        known = known_flows(programme, start)
        flows = windowed_start(programme, prices, threads, clock) if afresh else None
        if flows is not None and clock.expired and not flows[prices.relaxed.trips].any():
            flows = None  # time ended before any window was solved, and a fleet that stands still is no plan
        if known is None:
            known = _as_it_is(programme, prices.relaxed, flows)
        if known is None:
            wider, known = first_flows(programme, None, clock)
            if wider is not programme:
                raise OutOfTimeError
        search = cls(programme, known, prices, settings, seed, threads)
        if flows is not None:
            search._choose_trains(in_columns_of(programme, prices.relaxed, flows).astype(np.int64))
        return search

    @property
    def has_a_plan(self) -> bool:
        return self.has_begun and not shortfall(self.programme, self.flows)

    def require_a_plan(self) -> None:
        if not self.has_a_plan:
            lacking = shortfall(self.programme, self.flows)
            raise OutOfTimeError(shortfall_in_words(self.programme, self.flows) if lacking else "")

    def find_a_plan(self, clock: Clock) -> None:
        """Takes cool steps until all wagons have trains and `min_carried` is kept, or that seems in vain."""
        first = self.steps
        steps = math.ceil(_EFFORT_FOR_A_PLAN * self._trips)
        if self.has_a_plan:
            return
        threads = min(self._threads, self.annealer.parts)

        def progress() -> float:
            return _COLD + (1 - _COLD) * (self.steps - first) / steps

        last = first + steps
        for attempt in range(_ATTEMPTS):
            self.run(progress, last, clock, threads, self._mended_or_stuck())
            if self.has_a_plan or clock.expired:
                break
            if self.annealer.is_valid:
                self._reflow_with_more_wagons(clock)
            else:
                self._reroute_stranded_wagons(attempt, clock)
            if self.has_a_plan:
                break
        else:
            self.run(progress, last, clock, threads, lambda: self.annealer.is_valid and self.has_a_plan)
        self.cooling = self._new_cooling()

    def _mended_or_stuck(self) -> Callable[[], bool]:
        """For `run`. Whether all wagons have trains, or those without have long become no fewer."""
        fewest = math.inf
        since = self.rounds

        def is_over() -> bool:
            nonlocal fewest, since
            if self.annealer.is_valid:
                return True
            if (stranded := self.annealer.stranded) < fewest:
                fewest = stranded
                since = self.rounds
            return self.rounds - since >= _STUCK_ROUNDS

        return is_over

    def _reroute_stranded_wagons(self, attempt: int, clock: Clock) -> None:
        """Steps reach only a few days. Windows, twice as long at each attempt, find a way over weeks."""
        flows = completed_flows(self.programme, self.current.astype(float))
        upper = self._with_the_same_trains(flows, further_singles=attempt >= _ATTEMPTS_WITHOUT_SINGLES)
        windows = self._windows.longer(2**attempt)
        for change in windows.solved(flows, upper, attempt, self._threads, clock):
            flows[change.columns] = change.flows
        self.current = flows
        self.has_begun |= self._adopt(flows, always=True)

    def _reflow_with_more_wagons(self, clock: Clock) -> None:
        """The relaxation's fleet may be too small for a promise, since wagons must wait for their trains.

        Windows cannot buy wagons. So some are put at their disposal, and those that stay idle go again.
        """
        self._adopt(self.current, always=True)
        self._adopt(_with_spare_wagons(self.programme, self.current), always=True)
        self.reflow(clock)

    def reflow(self, clock: Clock) -> bool:
        """One turn of the windows, in which the trains stay as they are. Returns whether that gained."""
        programme = self.programme
        self._adopt(self.current, always=True)  # steps leave the waiting loads and the excesses out
        flows = self.current
        upper = self._with_the_same_trains(flows)
        before = self.current_value
        turn = self.rounds
        self.rounds += 1
        found = self._windows.improved(flows, upper, turn, self._threads, clock)
        kept = self._adopt(found)
        kept |= self._adopt(_without_spare_wagons(programme, self.current))
        self._record("reflow", kept, before)
        return kept

    def _with_the_same_trains(self, flows: Ints, further_singles: bool = False) -> Floats:
        """Limits for the windows. Departures not in use stay so, unless `further_singles` may take them."""
        programme = self.programme
        upper = np.full(programme.columns, np.inf)
        if not self._has_trains:
            return upper
        trains = programme.column_blocks["trains"].span
        departure = departure_of_arcs(programme)
        in_trains = np.flatnonzero(departure >= 0)
        is_open = np.bincount(departure[in_trains], flows[in_trains], trains.stop - trains.start) > 0
        singles = programme.excess_columns[programme.row_blocks["train_length"].span]
        is_open |= further_singles & (singles >= 0)
        upper[in_trains[~is_open[departure[in_trains]]]] = 0
        upper[singles[(singles >= 0) & ~is_open]] = 0
        upper[trains] = np.nan
        return upper

    def _keep_if_best(self, flows: Ints, value: float) -> None:
        """A plan that keeps every promise never gives way to one that pays for missing it."""
        if not misses_a_promise(self.programme, flows) or misses_a_promise(self.programme, self._best):
            super()._keep_if_best(flows, value)

    def _reflow(self, clock: Clock) -> None:
        self.current = self.annealer.flows
        self.reflow(clock)
        self.cooling.reflows += 1
        self.annealer.load(self.current)

    @property
    def _round_steps(self) -> int:
        """Short enough to look at the clock several times a second."""
        return min(super()._round_steps, _LONGEST_ROUND)

    def _gives_up_mending(self, share: float) -> bool:
        """A plan that is nearly valid is worth far more than one in which nothing moves."""
        return self.has_begun and super()._gives_up_mending(share)

    def _new_cooling(self) -> Cooling:
        return Cooling(math.inf, self.steps)

    @property
    def _has_trains(self) -> bool:
        return "trains" in self.programme.column_blocks

    @cached_property
    def _windows(self) -> Windows:
        programme = self.programme
        relaxed = self.prices.relaxed
        duals = np.zeros(programme.rows)
        duals[: relaxed.demand_rows.stop] = self.prices.duals[: relaxed.demand_rows.stop]
        for name, block in relaxed.row_blocks.items():
            if len(programme.row_blocks[name].keys) == len(block.keys):  # locks on trains have no rows there
                duals[programme.row_blocks[name].span] = self.prices.duals[block.span]
        return Windows(programme, duals)


def _as_it_is(programme: Programme, relaxed: Programme, flows: Ints | None) -> Ints | None:
    """Flows of `relaxed`, with the fewest trains that take them. None if those break a rule."""
    if flows is None:
        return None
    moved = in_columns_of(programme, relaxed, flows)
    if trains := programme.column_blocks.get("trains"):
        terms = TrainTerms.of(programme)
        pair = terms.pair_of_departures(trains.keys)
        rows = programme.row_blocks["train_length"].span
        wagons = programme.activity(moved)[rows] - programme.row_upper[rows]
        moved[trains.span] = np.minimum(np.ceil(wagons / terms.most[pair]), wagons // terms.fewest[pair])
    return checked_flows(programme, moved)


def _with_spare_wagons(programme: Programme, flows: Ints) -> Ints:
    """With more wagons standing where loads start, in proportion to the share of loads that is lacking."""
    loads = flows[programme.loaded]
    by_place = np.bincount(programme.tail[programme.loaded] % programme.places, loads, programme.places)
    lacking = shortfall(programme, flows) / max(loads.sum(), 1)
    wagons = _SPARE_WAGONS * lacking * programme.wagons(flows).sum()
    spare = np.ceil(wagons * by_place / max(loads.sum(), 1)).astype(np.int64)
    standing = slice(programme.start.start, programme.end.stop)
    more = flows.copy()
    more[standing] += spare[programme.subject[standing]]
    return more


def _without_spare_wagons(programme: Programme, flows: Ints) -> Ints:
    """Without the wagons that stand at one place on all days, as far as `min_wagons` allows."""
    if programme.fleet is not None:
        return flows
    spare = np.minimum(flows[programme.idle].reshape(programme.days, -1).min(axis=0), flows[programme.start])
    wagon_type = programme.network.wagon_type
    allowed = (programme.wagons(flows) - programme.least)[wagon_type]
    spare = np.clip(allowed - totals_by_group(spare, wagon_type) + spare, 0, spare).astype(np.int64)
    standing = slice(programme.start.start, programme.end.stop)
    fewer = flows.copy()
    fewer[standing] -= spare[programme.subject[standing]]
    return fewer
