"""Runs the compiled searches `ga`, `hybrid` and `sa`, whole or a slice at a time."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ..allocation import search_log
from ..allocation.accounting import accounted
from ..allocation.choices import RuleChoices
from ..allocation.cooling import Schedule, default_energy_unit
from ..allocation.flows import new_flows
from ..allocation.network import network_of
from ..allocation.rebuild import front_of
from ..allocation.scoring import new_score_cache
from ..allocation.search_log import EVALUATIONS, FRONT_CAPACITY, ITERATIONS, SECONDS, STOPPED_BY, SearchLog
from ..allocation.state import new_state
from ..core.cpus import usable_cpus
from ..core.result import Checkpoint, Result
from ..core.settings import Settings
from ..core.solver import Run
from ..jit.compiled import compiled_for
from .annealing import anneal_fleet, new_annealing_state
from .genetic import GeneticSettings, evolve, new_population
from .parallel_annealing import ParallelAnnealing
from .ranges import fleet_ranges, mutation_chance
from .saved_state import read_state, restore_state, save_state
from .temperatures import temperatures


def search(
    run: Run, state: bytes | None = None, seconds: float = math.inf, capacity: int = FRONT_CAPACITY
) -> Result | Checkpoint:
    """Goes on from `state` for about `seconds`. In a slice, time is that of all threads together.

    Kernels cannot allocate, so a slice whose front outgrows `capacity` points is repeated with more.
    """
    kernel = _Kernel(run)
    saved = read_state(state)
    capacity = max(capacity, 2 * len(saved.get("profit", ())))
    clock_id = time.CLOCK_THREAD_CPUTIME_ID if run.clock == "cpu" else time.CLOCK_MONOTONIC
    log = search_log.new_search_log(run.instance, run.budget, capacity, clock_id, run.target)
    own = kernel.new_arrays()
    restore_state(saved, log, own)
    log.counts[search_log.PAUSE] = seconds <= 0
    log.counts[search_log.INTERRUPT] = 0
    count = min(run.threads or usable_cpus(), run.solver.most_threads(run))
    # Compiled code cannot be interrupted, so it runs in threads while this one waits for Ctrl-C.
    with accounted(log), ThreadPoolExecutor(count) as threads:
        if count > 1:
            parallel = ParallelAnnealing(run.instance, lambda: kernel.new_step(log, own), threads, count)
            on_the_wall_clock = run.clock == "wall" and seconds == math.inf
            parallel.run(log, own, time.monotonic() + seconds, on_the_wall_clock)
        else:
            try:
                work = threads.submit(kernel.new_step(log, own), log, own)
                wait([work], None if seconds == math.inf else seconds)
                log.counts[search_log.PAUSE] = 1
                work.result()
            finally:
                log.counts[search_log.INTERRUPT] = 1
    if log.counts[STOPPED_BY] == search_log.FULL:
        return search(run, state, seconds, 8 * len(log.slot))
    return kernel.result(log) if log.counts[STOPPED_BY] else kernel.checkpoint(log, own)


class _Kernel:
    """The compiled search that a run's settings describe."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._settings = run.settings
        self._genetic = "population" in run.settings
        self._network = network_of(run.instance, RuleChoices.of(run.settings))
        self._ranges = fleet_ranges(run.instance, run.settings)
        self._schedule = Schedule()
        if "cooling" in run.settings:
            unit = run.settings["energy_unit"] or default_energy_unit(run.instance)
            self._schedule = _typed(Schedule, run.settings | {"energy_unit": unit})

    def new_arrays(self) -> Any:
        """Those that hold the search's own state."""
        if self._genetic:
            return new_population(
                int(self._settings["population"]), self._network.bounds.shape, self._run.seed
            )
        return new_annealing_state(self._network, self._run.seed)

    def new_step(self, log: SearchLog, own: Any) -> Callable[[SearchLog, Any], None]:
        """The kernel with scratch arrays for one thread. It takes a log and arrays like these."""
        network = self._network
        state = new_state(self._network)
        fixed: tuple[Any, ...] = (self._schedule, self._ranges)
        if self._genetic:
            chance = mutation_chance(self._run.instance, self._settings)
            settings = _typed(GeneticSettings, self._settings | {"mutation_chance": chance})
            fixed = (new_score_cache(network), new_flows(network), self._schedule, settings, self._ranges)
        compiled = compiled_for(evolve if self._genetic else anneal_fleet, network, state, log, *fixed, own)
        return lambda log, own: compiled(network, state, log, *fixed, own)

    def checkpoint(self, log: SearchLog, own: Any) -> Checkpoint:
        evaluations = int(log.counts[EVALUATIONS])
        seconds = float(log.floats[SECONDS])
        iterations = self._settings["generations"] if self._genetic else temperatures(self._settings)
        shares = (
            log.counts[ITERATIONS] / iterations,
            evaluations / log.most_evaluations,
            seconds / log.most_seconds,
        )
        return Checkpoint(
            save_state(log, own), float(max(shares)), evaluations, float(log.floats[search_log.BEST])
        )

    def result(self, log: SearchLog) -> Result:
        instance = self._run.instance
        front = front_of(instance, self._network, self._schedule, log)
        best = max(front, key=lambda point: instance.score(point.profit, point.delay))
        return Result(
            plan=best.plan(),
            profit=best.profit,
            delay=best.delay,
            score=instance.score(best.profit, best.delay),
            seconds=float(log.floats[SECONDS]),
            stopped_by=search_log.STOP_REASONS[log.counts[STOPPED_BY]],
            front=front,
            evaluations=int(log.counts[EVALUATIONS]),
            iterations=int(log.counts[ITERATIONS]),
            curve=log.curve[: log.counts[search_log.CURVE_SIZE]].copy(),
        )


def _typed(fields: Any, settings: Settings) -> Any:
    """A named tuple of settings in their declared types, since each mix of types would be compiled anew."""
    return fields(*(type_(settings[name]) for name, type_ in fields.__annotations__.items()))
