"""The clocks that a run's time can be on.

A planner who waits for a plan cares for the wall clock. An experiment compares algorithms by CPU time, which
does not depend on what else the machine does.
"""

import os
import resource
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

ClockName = Literal["wall", "cpu"]

# Finding a process's living descendants takes a millisecond or more.
_SECONDS_BETWEEN_COUNTS = 0.05
# A run with less of a core than this is waiting for something else than a core.
_LEAST_SHARE_OF_A_CORE = 0.05


def cpu_seconds() -> float:
    """Of this process on all its threads, and of the children that it has waited for."""
    return time.process_time() + _ended_children_seconds()


def family_seconds(pid: int) -> float:
    """The CPU time of a process and all its descendants, ended or not, to a hundredth of a second."""
    import psutil

    with suppress(psutil.Error):
        return sum(psutil.Process(pid).cpu_times()[:4]) + _living_descendants_seconds(pid)
    return 0.0


class Stopwatch:
    """Times code that may start processes, or sleep. Only the thread that made it may read `waited`."""

    def __init__(self, clock: ClockName) -> None:
        self._on_cpu = clock == "cpu"
        self.clock_id = time.CLOCK_PROCESS_CPUTIME_ID if self._on_cpu else time.CLOCK_MONOTONIC
        self._children_before = self._children = _children_seconds() if self._on_cpu else 0.0
        self._queued_before = _queued_seconds() if self._on_cpu else 0.0
        self._wall_started = self._counted_at = time.monotonic()
        self._started = time.clock_gettime(self.clock_id)

    @property
    def origin(self) -> float:
        """What to take from a reading of `clock_id` to get `seconds`."""
        if self._on_cpu and time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            self.count_children()
        return self._started - (self._children - self._children_before)

    @property
    def seconds(self) -> float:
        """The children's part may be a moment old, unless `count_children` was just called."""
        origin = self.origin
        return time.clock_gettime(self.clock_id) - origin

    @property
    def waited(self) -> float:
        """The time in which it neither computed nor queued for a core, as when it slept."""
        if not self._on_cpu:
            return 0.0
        queued = _queued_seconds() - self._queued_before
        return max(time.monotonic() - self._wall_started - queued - self.seconds, 0.0)

    def has_spent(self, limit: float) -> bool:
        """Whether `limit` seconds are gone. Code that hardly computes spends them on the wall clock."""
        seconds = self.seconds
        wall = time.monotonic() - self._wall_started
        return seconds >= limit or (wall >= limit and seconds < _LEAST_SHARE_OF_A_CORE * wall)

    def count_children(self) -> None:
        if self._on_cpu:
            self._children = max(_children_seconds(), self._children)
            self._counted_at = time.monotonic()


class HangWatch:
    """Tells a run that hangs from one that shares its core: computing and idling count, queueing does not."""

    SECONDS_BETWEEN_LOOKS = 0.5

    def __init__(self, limit: float, cpu_used: Callable[[], float]) -> None:
        """`cpu_used` gives the run's CPU time from now on. Look first when `limit` has passed on the wall."""
        self._limit = limit
        self._cpu_used = cpu_used
        self._cpu = 0.0
        self._idle = 0.0
        self._looked_at = time.monotonic()

    def seconds_left(self) -> float:
        now = time.monotonic()
        cpu = self._cpu_used()
        if cpu - self._cpu < _LEAST_SHARE_OF_A_CORE * (now - self._looked_at):
            self._idle += now - self._looked_at
        self._cpu = cpu
        self._looked_at = now
        return self._limit - self._cpu - self._idle


def _children_seconds() -> float:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:  # it has none, which is quick to find out
        return _ended_children_seconds()
    return _ended_children_seconds() + _living_descendants_seconds(os.getpid())


def _ended_children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _living_descendants_seconds(pid: int) -> float:
    import psutil

    seconds = 0.0
    for process in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _queued_seconds() -> float:
    """How long this thread has stood ready while others had the cores. Only Linux tells."""
    with suppress(OSError):
        return int(Path("/proc/thread-self/schedstat").read_bytes().split()[1]) / 1e9
    return 0.0
