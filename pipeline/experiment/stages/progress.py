"""Shows how far an experiment is, and the time left."""

import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from ...cluster.backlog import Forecast
from ...common.terminal import duration, note

_STAGES = ("exact", "tuning", "validation", "replication")
_SECONDS_BETWEEN_LINES = 10


class Tally:
    """Runs expected and ended by stage, and the guessed seconds of those still to come."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._expected: Counter[str] = Counter()
        self._ended: Counter[str] = Counter()
        self._to_come: dict[Hashable, float] = defaultdict(float)
        self._being_tuned = 0

    @contextmanager
    def tuning(self) -> Iterator[None]:
        """Within it, an algorithm's later runs can only be guessed from its defaults."""
        with self._lock:
            self._being_tuned += 1
        try:
            yield
        finally:
            with self._lock:
                self._being_tuned -= 1

    def expect(self, stage: str, group: Hashable, runs: int, guess: float) -> None:
        """Negative figures take back an earlier expectation."""
        with self._lock:
            self._expected[stage] += runs
            self._to_come[group] += guess

    def end(self, stage: str, group: Hashable, guess: float) -> None:
        with self._lock:
            self._ended[stage] += 1
            self._to_come[group] -= guess

    def counts(self) -> str:
        with self._lock:
            stages = [stage for stage in _STAGES if self._expected[stage]]
            return ", ".join(f"{stage} {self._ended[stage]:,}/{self._expected[stage]:,}" for stage in stages)

    def seconds_left(self, forecast: Forecast) -> float:
        with self._lock:
            return sum(forecast.seconds(group, max(guess, 0)) for group, guess in self._to_come.items())

    def time_left(self, seconds: float) -> str:
        proviso = ", or more if tuning picks slower settings" if self._being_tuned else ""
        return f"about {duration(max(seconds, 1))} left{proviso}"


class Display:
    """A live bar on a terminal, and a line now and then in a log."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._started = self._shown_at = time.monotonic()
        wrapped = Column(no_wrap=False)  # the time comes last, and a narrow terminal would cut it off
        columns = (BarColumn(12), TextColumn("{task.description}", markup=False, table_column=wrapped))
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._bar.add_task("starting", total=1)
        self._live = sys.stderr.isatty()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @contextmanager
    def showing(self) -> Iterator[None]:
        if self._live:
            self._bar.start()
        try:
            yield
        finally:
            if self._live:
                self._bar.stop()
            note(f"Runs: {self._tally.counts()}, in {duration(self.seconds)}")

    def update(self, forecast: Forecast, cpus: int) -> None:
        now = time.monotonic()
        if now - self._shown_at < (0.5 if self._live else _SECONDS_BETWEEN_LINES):
            return
        self._shown_at, left = now, self._tally.seconds_left(forecast) / max(cpus, 1)
        text = f"{self._tally.counts()}; {self._tally.time_left(left)}"
        if self._live:
            self._bar.update(self._task, description=text, completed=1 - left / (now - self._started + left))
        else:
            note(f"Runs: {text}")
