"""When work must stop: at a deadline, or at once when the user interrupts."""

import math
import threading
import time
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Clock:
    deadline: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def after(cls, seconds: float | None) -> "Clock":
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(self.deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    def within(self, seconds: float) -> "Clock":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, fraction: float) -> "Clock":
        """A clock that runs out after `fraction` of the time that is left."""
        return self.within(self.left * fraction)
