"""When work must stop: at a deadline, or at once when the user interrupts."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line imports this module before it knows whether it needs numpy
    from ...core.solver import Run


@dataclass(frozen=True)
class Clock:
    deadline: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)
    now: Callable[[], float] = time.monotonic

    @classmethod
    def after(cls, seconds: float | None, now: Callable[[], float] = time.monotonic) -> "Clock":
        return cls(math.inf if seconds is None else now() + seconds, now=now)

    @classmethod
    def for_run(cls, run: "Run", seconds: float | None) -> "Clock":
        """Counts wall-clock or CPU seconds, as the run does."""
        return cls.after(seconds, time.monotonic if run.clock == "wall" else run.now)

    @property
    def on_the_wall(self) -> bool:
        return self.now is time.monotonic

    @property
    def left(self) -> float:
        if self.cancelled.is_set():
            return 0.0
        return math.inf if self.deadline == math.inf else max(self.deadline - self.now(), 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    def within(self, seconds: float) -> "Clock":
        return replace(self, deadline=min(self.deadline, self.now() + seconds))

    def share(self, fraction: float) -> "Clock":
        """A clock that runs out after `fraction` of the time that is left."""
        return self.within(self.left * fraction)

    def extended(self, seconds: float) -> "Clock":
        """For work without which a plan would be lost: it may end this long after the deadline."""
        return replace(self, deadline=self.deadline + seconds)
