"""The whole search: a first plan, rounds of steps as the temperature falls, and a reflow now and then."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial

import numpy as np

from ..core.settings import Settings
from ..model.integer_flows import checked_flows
from ..model.lp.clock import Clock
from ..model.programme import Programme
from ..problem.instance import Ints
from .annealer import GAIN, IMPROVED, KEPT, STEPS, Annealer, Map
from .prices import Prices
from .reflow import reflowed, windows
from .start import rounded_start

_FEWEST_TRIPS = 40  # that `effort` is multiplied by
_LAST_REFLOW = 0.88  # of the way
# A start whose wagons still lack trains is given up this far along, or after this many rounds.
_LAST_CHANCE, _MENDING_ROUNDS, _MENDING_STEPS = 0.8, 300, 200


class NeighbourhoodSearch:
    """`flows` and `value` are those of the best valid plan so far."""

    def __init__(
        self, programme: Programme, flows: Ints, prices: Prices, settings: Settings, seed: int
    ) -> None:
        self.programme, self.prices, self._settings, self._seed = programme, prices, settings, seed
        self._best, self.value = flows, programme.value(flows)
        self.current, self.current_value = flows, self.value  # the plan that steps change, when none run
        self.steps = self.rounds = self.turns = 0  # `turns` are those of reflows
        self.reflow_record = np.zeros(5)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.programme, self.prices, self._settings)

    @property
    def flows(self) -> Ints:
        flows = checked_flows(self.programme, self._best.astype(float))
        assert flows is not None
        return flows

    @property
    def usual_steps(self) -> int:
        return math.ceil(self._settings["effort"] * max(self.annealer.layout.expected_trips, _FEWEST_TRIPS))

    def start(self, clock: Clock) -> None:
        """From the relaxation, unless that fails or the given plan is better."""
        programme, arcs = self.programme, self.programme.trips.stop
        found = rounded_start(programme.instance, self.prices, self._settings["fill"], clock)
        if found is None:
            return
        flows = np.zeros(programme.columns, dtype=np.int64)
        flows[:arcs] = found[:arcs]
        for name, block in self.prices.relaxed.column_blocks.items():
            flows[programme.column_blocks[name].span] = found[block.span]
        self.annealer.load(flows, choose_trains=True)
        if self.annealer.is_valid:
            self._adopt(self.annealer.flows)
        elif not programme.instance.tables.keys() & {"start", "locks"}:  # mending would stray from a start
            self.current, self.current_value = self.annealer.flows, -math.inf

    def restart(self, flows: Ints) -> None:
        """Another cooling can then begin, from the best of these flows and its own."""
        self._adopt(flows)
        self.current, self.current_value, self.turns = self._best, self.value, 0

    def run(
        self,
        progress: Callable[[], float],
        last_step: float,
        clock: Clock,
        threads: int,
        pause: Callable[[], bool],
    ) -> None:
        """Works until `progress` is 1, `steps` is `last_step`, the time is up or `pause` says so."""
        annealer, settings = self.annealer, self._settings
        annealer.load(self.current)
        cooling = settings["final_temperature"] / settings["start_temperature"]
        with ThreadPoolExecutor(threads) as pool:
            map_parts: Map = pool.map if threads > 1 else map
            while (share := progress()) < 1 and self.steps < last_step and not clock.expired:
                if not annealer.is_valid and (share >= _LAST_CHANCE or self.rounds >= _MENDING_ROUNDS):
                    self.current_value = self.value
                    annealer.load(self._best)
                elif (
                    annealer.is_valid
                    and self.turns < int(share / _LAST_REFLOW * settings["reflows"]) <= settings["reflows"]
                ):
                    self._reflow(clock, map_parts)
                else:
                    usual = annealer.round_steps if annealer.is_valid else _MENDING_STEPS
                    steps = int(min(usual, last_step - self.steps))
                    temperature = settings["start_temperature"] * cooling**share
                    self.current_value += annealer.run_round(
                        [self._seed, self.rounds], steps, temperature, map_parts
                    )
                    self.steps, self.rounds = self.steps + steps, self.rounds + 1
                    self._note_best()
                if pause():
                    break
        self.current = annealer.flows

    def _note_best(self) -> None:
        if self.current_value == -math.inf and self.annealer.is_valid:
            self._adopt(self.annealer.flows, always=True)
        elif self.current_value > self.value:
            self._best, self.value = self.annealer.flows, self.current_value

    def _adopt(self, flows: Ints, always: bool = False) -> bool:
        """Goes on from `flows` if they are valid and better than the current plan."""
        valid = checked_flows(self.programme, flows.astype(float))
        value = -math.inf if valid is None else self.programme.value(valid)
        if valid is None or (value <= self.current_value and not always):
            return False
        self.current, self.current_value = valid, value
        if value > self.value:
            self._best, self.value = valid, value
        return True

    def _reflow(self, clock: Clock, map_parts: Map) -> None:
        """A group of windows starts from one plan. Where two clash, the later is solved again."""
        annealer, every = self.annealer, list(windows(self.programme, self.turns))
        self._adopt(annealer.flows, always=True)
        self.turns += 1
        for first in range(0, len(every), annealer.parts):
            group, before = every[first : first + annealer.parts], self.current
            for window, found in zip(
                group,
                list(map_parts(partial(reflowed, annealer.layout, before, clock=clock), group)),
                strict=True,
            ):
                value = self.current_value
                kept = found is not None and self._adopt(self.current + found - before)
                if found is not None and not kept and self.current is not before:
                    found = reflowed(annealer.layout, self.current, window, clock)
                    kept = found is not None and self._adopt(found)
                self.reflow_record[[STEPS, KEPT, IMPROVED, GAIN]] += 1, kept, kept, self.current_value - value
        annealer.load(self.current)


def by_the_clock(clock: Clock) -> Callable[[], float]:
    """The share of the time left now that has been spent."""
    started, seconds = time.monotonic(), clock.left
    return lambda: (time.monotonic() - started) / seconds if seconds else 1.0
