"""The whole search: a first plan, rounds of steps as the temperature falls, and a reflow now and then."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from ..core.settings import Settings
from ..lagrangian.prices import Prices
from ..lagrangian.relaxation import PairRelaxation
from ..model.feasibility import OutOfTimeError
from ..model.integer_flows import checked_flows
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from .annealer import GAIN, IMPROVED, KEPT, STEPS, Annealer, Map
from .cooling import Cooling
from .reflow import reflowed, windows
from .reschedule import rescheduled
from .start import dive, rounded_start

WIDE_NEIGHBOURHOODS = "reflow", "reschedule"  # those that HiGHS solves
_FEWEST_TRIPS = 40  # that `effort` is multiplied by
SMALL_COLUMNS = 12_000  # up to this many, HiGHS can branch on trains
_TINY_COLUMNS = 1500
_TINY_NODES = 200
_ENOUGH_EFFORT = 2500  # steps for each trip, in a small case's first cooling
# It is then rescheduled until that has failed so often in a row. Each counts as steps for each column.
_FAILURES = 24
_STEPS_PER_COLUMN = 12
_ROUND_LENGTH = 2  # longer rounds spend less time in Python, where threads take turns
_SHARE_FOR_DIVE = 0.35  # of the time for a start
_LAST_REFLOW = 0.88  # of the way
# A start whose wagons still lack trains is given up this far along, or after this many rounds.
_LAST_CHANCE = 0.8
_MENDING_ROUNDS = 300
_MENDING_STEPS = 200


class NeighbourhoodSearch:
    """`flows` and `value` are those of the best valid plan so far."""

    def __init__(
        self, programme: Programme, flows: Ints, prices: Prices, settings: Settings, seed: int
    ) -> None:
        self.programme = programme
        self.prices = prices
        self._settings = settings
        self._seed = seed
        self._best = flows
        self.value = programme.value(flows)
        # The plan that steps change. While they run, only the annealer has its latest flows.
        self.current = flows
        self.current_value = self.value
        self.steps = self.rounds = 0
        self.has_begun = bool(flows[programme.trips].any())  # or else its best flows are no answer yet
        self.wide_record = np.zeros((len(WIDE_NEIGHBOURHOODS), 5))

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.programme, self.prices, self._settings)

    @cached_property
    def cooling(self) -> Cooling:
        return self._new_cooling()

    @property
    def flows(self) -> Ints:
        flows = checked_flows(self.programme, self._best.astype(float))
        assert flows is not None
        return flows

    @property
    def has_a_plan(self) -> bool:
        return self.has_begun or not self.programme.loads.any()

    def require_a_plan(self) -> None:
        if not self.has_a_plan:
            raise OutOfTimeError

    @property
    def usual_steps(self) -> int:
        return math.ceil(self._settings["effort"] * self._trips)

    @property
    def _trips(self) -> float:
        return max(self.annealer.layout.expected_trips, _FEWEST_TRIPS)

    def start(self, relaxation: PairRelaxation | None, clock: Clock) -> None:
        """From the relaxation, which it changes, unless that fails or the given plan is better."""
        programme = self.programme
        arcs = self.programme.trips.stop
        settings = self._settings
        rounds = int(settings["price_rounds"])
        surcharge = settings["surcharge"]
        places = dive(relaxation, rounds, surcharge, clock.share(_SHARE_FOR_DIVE)) if relaxation else None
        found = rounded_start(self.prices, places, clock)
        if found is None:
            return
        flows = np.zeros(programme.columns, dtype=np.int64)
        flows[:arcs] = found[:arcs]
        for name, block in self.prices.relaxed.column_blocks.items():
            flows[programme.column_blocks[name].span] = found[block.span]
        self._choose_trains(flows)

    def _choose_trains(self, flows: Ints) -> None:
        """Goes on from flows without trains. Where wagons find none, the first rounds must mend that."""
        programme = self.programme
        self.annealer.load(flows, choose_trains=True)
        if self.annealer.is_valid:
            self.has_begun = True
            self._adopt(self.annealer.flows)
        elif not programme.instance.tables.keys() & {"start", "locks"}:  # mending would stray from a start
            self.current = self.annealer.flows
            self.current_value = -math.inf

    def finish_mending(self, clock: Clock) -> None:
        """Where the steps have run out before all wagons had trains. That still belongs to the first plan."""
        annealer = self.annealer
        for number in range(self.rounds, _MENDING_ROUNDS):
            if annealer.is_valid or clock.expired:
                break
            annealer.run_round([self._seed, number], _MENDING_STEPS, self._settings["final_temperature"])
            self._note_best()
        self.has_begun |= bool(self._best[self.programme.trips].any())

    def finish_by_branching(self, clock: Clock) -> None:
        """On a tiny case steps get stuck between tight limits, and HiGHS soon finds the optimum."""
        programme = self.programme
        if programme.columns <= _TINY_COLUMNS and not clock.expired:
            problem = RestrictedProblem(programme, np.arange(programme.columns))
            least_gain = self.annealer.layout.train_unit / 50
            found = problem.solve_integer(clock, least_gain, self.flows, lambda *_: None, _TINY_NODES).flows
            value = self.current_value = self.value
            self._record("reschedule", found is not None and self._adopt(found), value)
            self.has_begun |= found is not None

    def restart(self, flows: Ints) -> None:
        """Another cooling can then begin, from the best of these flows and its own."""
        self._adopt(flows)
        self.current = self._best
        self.current_value = self.value
        self.cooling = self._new_cooling()

    def run(
        self,
        progress: Callable[[], float],
        last_step: float,
        clock: Clock,
        threads: int,
        pause: Callable[[], bool],
    ) -> None:
        """Works until `progress` is 1, `steps` is `last_step`, the time is up or `pause` says so."""
        annealer = self.annealer
        settings = self._settings
        annealer.load(self.current)
        fall = settings["final_temperature"] / settings["start_temperature"]
        with ThreadPoolExecutor(threads) as pool:
            map_parts: Map = pool.map if threads > 1 else map
            while (spent := progress()) < 1 and self.steps < last_step and not clock.expired:
                share = self.cooling.share(self.steps, spent)
                reflows_due = min(int(share / _LAST_REFLOW * settings["reflows"]), settings["reflows"])
                if not annealer.is_valid and self._gives_up_mending(share):
                    self.current_value = self.value
                    annealer.load(self._best)
                elif annealer.is_valid and self.cooling.reflows < reflows_due:
                    self._reflow(clock)
                elif share == 1 and self.cooling.failures < _FAILURES:
                    self._reschedule(last_step, clock)
                elif share == 1:
                    self.cooling = self.cooling.following(self.steps, spent)
                else:
                    usual = self._round_steps
                    steps = int(min(usual, last_step - self.steps))
                    temperature = settings["start_temperature"] * fall**share
                    self.current_value += annealer.run_round(
                        [self._seed, self.rounds], steps, temperature, map_parts
                    )
                    self.steps = self.steps + steps
                    self.rounds = self.rounds + 1
                    self.has_begun |= annealer.is_valid and self.steps >= self._trips
                    self._note_best()
                if pause():
                    break
        self.current = annealer.flows

    @property
    def _round_steps(self) -> int:
        return _ROUND_LENGTH * self.annealer.round_steps if self.annealer.is_valid else _MENDING_STEPS

    def _gives_up_mending(self, share: float) -> bool:
        return share >= _LAST_CHANCE or self.rounds >= _MENDING_ROUNDS

    def _new_cooling(self) -> Cooling:
        small = self.programme.columns <= SMALL_COLUMNS and "trains" in self.programme.column_blocks
        return Cooling(_ENOUGH_EFFORT * self._trips if small else math.inf, self.steps)

    def _reschedule(self, last_step: float, clock: Clock) -> None:
        annealer = self.annealer
        programme = self.programme
        self._adopt(annealer.flows, always=True)
        value = self.current_value
        least_gain = annealer.layout.train_unit / 50
        found = rescheduled(programme, self.current, [self._seed, self.rounds], least_gain, clock)
        kept = found is not None and self._adopt(found)
        self._record("reschedule", kept, value)
        self.cooling.failures = 0 if kept else self.cooling.failures + 1
        annealer.load(self.current)
        self.steps = int(min(self.steps + _STEPS_PER_COLUMN * programme.columns, last_step))
        self.rounds += 1

    def _record(self, name: str, kept: bool, value_before: float) -> None:
        figures = 1, kept, kept, self.current_value - value_before
        self.wide_record[WIDE_NEIGHBOURHOODS.index(name), [STEPS, KEPT, IMPROVED, GAIN]] += figures

    def _note_best(self) -> None:
        if self.current_value == -math.inf and self.annealer.is_valid:
            self._adopt(self.annealer.flows, always=True)
        elif self.current_value > self.value:
            self._keep_if_best(self.annealer.flows, self.current_value)

    def _keep_if_best(self, flows: Ints, value: float) -> None:
        if value > self.value:
            self._best = flows
            self.value = value

    def _adopt(self, flows: Ints | Floats, always: bool = False) -> bool:
        """Goes on from `flows` if they are valid and better than the current plan."""
        valid = checked_flows(self.programme, flows.astype(float))
        value = -math.inf if valid is None else self.programme.value(valid)
        if valid is None or (value <= self.current_value and not always):
            return False
        self.current = valid
        self.current_value = value
        self._keep_if_best(valid, value)
        return True

    def _reflow(self, clock: Clock) -> None:
        """One window after another. Side by side, they would take the same free places."""
        annealer = self.annealer
        self._adopt(annealer.flows, always=True)
        for window in windows(self.programme, int(self.cooling.reflows)):
            value = self.current_value
            found = reflowed(annealer.layout, self.current, window, clock)
            self._record("reflow", found is not None and self._adopt(found), value)
        self.cooling.reflows += 1
        annealer.load(self.current)


def by_the_clock(clock: Clock) -> Callable[[], float]:
    """The share of the time left now that has been spent."""
    started = clock.now()
    seconds = clock.left
    return lambda: (clock.now() - started) / seconds if seconds else 1.0
