"""Ends a run that does not end by itself."""

import faulthandler
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from railfleet.solvers.core.clocks import HangWatch, cpu_seconds

_GRACE_SECONDS = 5
_LONGEST_TIMER = 10**8


class Hung(BaseException):
    """Not an `Exception`, so that a solver's own `except Exception` lets it pass."""


@contextmanager
def watchdog(seconds: float | None) -> Iterator[None]:
    """Raises `Hung` in the main thread. If compiled code keeps that from running, the process ends.

    Time in which other processes had the core does not count.
    """
    if seconds is None or seconds > _LONGEST_TIMER:
        yield
        return
    started = cpu_seconds()
    watch = HangWatch(seconds, lambda: cpu_seconds() - started)

    def look(*_: object) -> None:
        if (left := watch.seconds_left()) <= 0:
            raise Hung
        faulthandler.dump_traceback_later(left + _GRACE_SECONDS, exit=True, file=nowhere)
        signal.setitimer(signal.ITIMER_REAL, watch.SECONDS_BETWEEN_LOOKS)

    previous = signal.signal(signal.SIGALRM, look)
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=nowhere)
        signal.setitimer(signal.ITIMER_REAL, seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            faulthandler.cancel_dump_traceback_later()
            signal.signal(signal.SIGALRM, previous)
