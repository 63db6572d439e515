"""Anneals a generation of the hybrid on several threads, with the very result of one thread.

Each annealing writes to a log of its own, and the logs are then added to the run's in the members' order.
The one in which the budget runs out is made again on the run's own log, so that it stops at the same move.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from ..allocation import search_log
from ..allocation.search_log import EVALUATIONS, PAUSE, SECONDS, STOPPED_BY, SearchLog
from ..core.solver import Budget
from ..jit.compiled import compiled_for
from ..problem.instance import Instance
from .genetic import END, NEXT, Population

# Calls `evolve` with a log and a population, on scratch arrays of its own.
Step = Callable[[SearchLog, Population], None]

_ROOM_IN_A_LOG = 4096
_MOST_AT_ONCE = 256


class ParallelAnnealing:
    def __init__(
        self, instance: Instance, new_step: Callable[[], Step], threads: Executor, count: int
    ) -> None:
        self._instance = instance
        self._threads = threads
        self._steps = [new_step() for _ in range(count)]
        self._logs = [self._new_log()]
        self._absorb = compiled_for(search_log.absorb, self._logs[0], self._logs[0])
        self._stopping = threading.Event()

    def run(self, log: SearchLog, pool: Population, deadline: float, on_the_wall_clock: bool) -> None:
        """Until the search ends, or until `deadline` by `time.monotonic`.

        The log's seconds are those of all threads together, unless `on_the_wall_clock`.
        """
        log.counts[PAUSE] = 1
        try:
            while True:
                if pool.progress[NEXT] < pool.progress[END]:
                    self._anneal_members(log, pool, deadline, on_the_wall_clock)
                else:
                    self._steps[0](log, pool)
                if log.counts[STOPPED_BY] or time.monotonic() >= deadline:
                    return
        finally:
            self._stopping.set()
            for one in (log, *self._logs):
                one.counts[search_log.INTERRUPT] = 1

    def _anneal_members(
        self, log: SearchLog, pool: Population, deadline: float, on_the_wall_clock: bool
    ) -> None:
        started = time.monotonic()
        before = log.floats[SECONDS]
        first = int(pool.progress[NEXT])
        places = range(first, min(pool.progress[END], first + _MOST_AT_ONCE))
        self._logs += [self._new_log() for _ in range(len(places) - len(self._logs))]
        waiting = iter(places)
        parts = dict[int, SearchLog]()

        def work(step: Step) -> None:
            for place in waiting:
                spent = before + (time.monotonic() - started if on_the_wall_clock else 0)
                part = parts[place] = _reset(self._logs[place - first], log, log.most_seconds - spent)
                # If the part's budget ends, `evolve` goes on to choose survivors, which must not count.
                own = {name: getattr(pool, name).copy() for name in ("members", "rng", "progress")}
                own["progress"][NEXT] = place
                step(part, pool._replace(**own))
                if part.counts[STOPPED_BY] or time.monotonic() >= deadline or self._stopping.is_set():
                    return

        for thread in [self._threads.submit(work, step) for step in self._steps]:
            thread.result()
        for place in sorted(parts):
            part = parts[place]
            reason = parts[place].counts[STOPPED_BY]
            out_of_time = log.floats[SECONDS] + part.floats[SECONDS] >= log.most_seconds
            if (
                reason in (search_log.FULL, search_log.BY_TARGET)
                or log.counts[EVALUATIONS] + part.counts[EVALUATIONS] >= log.most_evaluations
                or (out_of_time and not on_the_wall_clock)
            ):
                self._threads.submit(self._steps[0], log, pool).result()
            else:
                self._absorb(log, part)
                pool.progress[NEXT] += 1
            if on_the_wall_clock:
                log.floats[SECONDS] = before + time.monotonic() - started
            if log.counts[STOPPED_BY]:
                return
        if log.floats[SECONDS] >= log.most_seconds:
            log.counts[STOPPED_BY] = search_log.BY_TIME
            self._steps[0](log, pool)

    def _new_log(self) -> SearchLog:
        log = search_log.new_search_log(self._instance, Budget(), _ROOM_IN_A_LOG)
        return log._replace(curve_resolution=2**62, curve=np.empty((_ROOM_IN_A_LOG, 3)))


def _reset(part: SearchLog, log: SearchLog, seconds_left: float) -> SearchLog:
    """`part`, ready for one annealing within what is left of `log`'s budget."""
    part.counts[:] = 0
    part.floats[:] = 0
    part.counts[PAUSE] = 1
    part.floats[search_log.BEST] = log.floats[search_log.BEST]
    evaluations_left = log.most_evaluations - int(log.counts[EVALUATIONS])
    return part._replace(
        most_evaluations=evaluations_left,
        most_seconds=float(seconds_left),
        clock_id=log.clock_id,
        target=log.target,
    )
