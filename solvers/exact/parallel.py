"""Runs independent jobs on threads. HiGHS and the matrix products let go of Python's lock."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence

from railfleet.solvers.exact.clock import Clock

_TICK_SECONDS = 0.25
_GRACE_SECONDS = 1.0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def finishes_in_time(work: Callable[[], object], clock: Clock) -> bool:
    """Runs `work`, but does not wait for it much beyond the deadline."""
    if clock.deadline == math.inf:
        work()
        return True
    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    worker.join(min(clock.left + _GRACE_SECONDS, threading.TIMEOUT_MAX))
    return not worker.is_alive()


def run_jobs(
    jobs: Sequence[Callable[[Clock], None]], threads: int, clock: Clock, tick: Callable[[], None]
) -> None:
    """Gives each job its share of the time. The caller's thread only waits, so it hears Ctrl-C."""
    waiting = deque(enumerate(jobs))
    failures: list[BaseException] = []

    def work() -> None:
        while not clock.cancelled.is_set():
            try:
                position, job = waiting.popleft()
            except IndexError:
                return
            try:
                job(clock.share(1 / math.ceil((len(jobs) - position) / threads)))
            except BaseException as failure:
                failures.append(failure)
                clock.cancelled.set()

    # Daemons, because HiGHS does not look for interruptions during some of its heuristics.
    workers = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, len(jobs)))]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            while worker.is_alive():
                worker.join(_TICK_SECONDS)
                tick()
    except BaseException:
        clock.cancelled.set()
        grace = Clock.after(_GRACE_SECONDS)
        for worker in filter(threading.Thread.is_alive, workers):
            worker.join(grace.left)
        raise
    if failures:
        raise failures[0]
