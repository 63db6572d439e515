"""Runs independent jobs on threads. HiGHS and the matrix products release the GIL.

Some of HiGHS's steps look neither at the clock nor for interruptions, so a thread may be left behind.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Any

from .clock import Clock

Job = Callable[[Clock], None]

_TICK_SECONDS = 0.25
_GRACE_SECONDS = 0.3
_THREAD_NAME = "railfleet-solver"
_running: set[Future[Any]] = set()


def work_left_behind() -> bool:
    """Whether Python would have to wait for a thread of ours before it could exit."""
    return any(not future.done() for future in _running.copy())


def finishes_in_time(work: Callable[[], object], clock: Clock) -> bool:
    """Runs `work` on a thread of ours, and does not wait for it much beyond the deadline.

    HiGHS fixes its number of threads for each thread that calls it. So on the caller's thread, the caller's
    own use of HiGHS would make ours fail, and ours the caller's.
    """
    if clock.deadline == math.inf and threading.current_thread().name.startswith(_THREAD_NAME):
        work()
        return True
    future = _start(work)
    patience = clock.extended(_GRACE_SECONDS)
    try:
        while wait([future], min(patience.left, _TICK_SECONDS)).not_done:
            if patience.expired:
                return False
    except BaseException:
        clock.cancelled.set()
        raise
    future.result()
    return True


def run_jobs(jobs: Sequence[Job], threads: int, clock: Clock, tick: Callable[[], None]) -> None:
    """Gives each job its share of the time. The caller's thread only waits, so Ctrl-C reaches it."""
    waiting = deque(enumerate(jobs))

    def work() -> None:
        while not clock.cancelled.is_set():
            try:
                position, job = waiting.popleft()
            except IndexError:
                return
            job(clock.share(1 / math.ceil((len(jobs) - position) / threads)))

    try:
        workers = {_start(work) for _ in range(min(threads, len(jobs)))}
        while workers:
            done, workers = wait(workers, _TICK_SECONDS, FIRST_EXCEPTION)
            for worker in done:
                worker.result()
            tick()
    except BaseException:
        clock.cancelled.set()
        raise


def _start(work: Callable[[], object]) -> Future[Any]:
    thread = ThreadPoolExecutor(1, _THREAD_NAME)
    future = thread.submit(work)
    thread.shutdown(wait=False)
    _running.add(future)
    future.add_done_callback(_running.discard)
    return future
