"""Shows how many runs have ended, and the time left."""

import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from statistics import fmean

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from ..common.formatting import counted
from ..common.terminal import duration, note
from .backlog import RuntimeModel
from .job import Job

_STAGES = (
    "exact",
    "training",
    "tuning",
    "validation",
    "ablation",
    "replication",
    "fleet sizes",
    "scenarios",
    "hindsight",
)
_SECONDS_BETWEEN_LINES = 10
_LONGEST_COUNTDOWN = 30


class Tally:
    """Runs expected and ended by stage, and the guessed seconds of those still to come."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._expected: Counter[str] = Counter()
        self._ended: Counter[str] = Counter()
        self._to_come: dict[Hashable, float] = defaultdict(float)
        self._shares: dict[Job, float] = {}
        self._being_tuned = 0
        self._thinking: dict[str, float] = {}  # by label: the seconds that its tuning method has yet to take
        self._leaders: dict[str, str] = {}

    @contextmanager
    def tuning(self) -> Iterator[None]:
        """Marks an algorithm as being tuned. Until that ends, its runtime is guessed from its defaults."""
        with self._lock:
            self._being_tuned += 1
        try:
            yield
        finally:
            with self._lock:
                self._being_tuned -= 1

    def standing(self, label: str, leader: str, thinking: float) -> None:
        """How a study stands. An empty `leader` says that it has ended."""
        with self._lock:
            self._leaders[label] = leader
            self._thinking[label] = thinking

    def leaders(self) -> str:
        with self._lock:
            return "".join(f"; {leader}" for leader in self._leaders.values() if leader)

    def expect(self, stage: str, group: Hashable, runs: int, guess: float) -> None:
        """Negative figures take back an earlier expectation."""
        with self._lock:
            self._expected[stage] += runs
            self._to_come[group] += guess

    def advance(self, job: Job, share: float) -> None:
        """A long run has paused, with this share done."""
        with self._lock:
            self._to_come[job.group] -= job.guess * (min(share, 1) - self._shares.get(job, 0))
            self._shares[job] = min(share, 1)

    def end(self, job: Job) -> None:
        with self._lock:
            self._ended[job.stage] += 1
            self._to_come[job.group] -= job.guess * (1 - self._shares.pop(job, 0))

    def counts(self) -> str:
        with self._lock:
            stages = [stage for stage in _STAGES if self._expected[stage]]
            text = ", ".join(f"{stage} {self._ended[stage]:,}/{self._expected[stage]:,}" for stage in stages)
            shares = self._shares.values()
            return f"{text}, {counted(len(shares), 'long run')} at {fmean(shares):.0%}" if shares else text

    def seconds_left(self, runtimes: RuntimeModel, cpus: int) -> float:
        """The work divided by the CPUs, or the longest run's own time if that is more.

        No run of a study is made while its tuning method thinks, so that time comes on top.
        """
        with self._lock:
            work = sum(runtimes.seconds(group, max(guess, 0)) for group, guess in self._to_come.items())
            alone = (
                runtimes.seconds(job.group, job.guess * (1 - share)) / job.run.solver.most_threads(job.run)
                for job, share in self._shares.items()
            )
            return max([work / max(cpus, 1), *alone]) + sum(self._thinking.values())

    def time_left(self, seconds: float) -> str:
        proviso = ", or more if tuning picks slower settings" if self._being_tuned else ""
        return f"about {duration(max(seconds, 1))} left{proviso}"


class Display:
    """A live bar on a terminal, and a line now and then in a log."""

    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self._started = self._shown_at = time.monotonic()
        wrapped = Column(no_wrap=False)  # the time comes last, and a narrow terminal would cut it off
        columns = (BarColumn(12), TextColumn("{task.description}", markup=False, table_column=wrapped))
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._bar.add_task("starting", total=1)
        self._estimate = 0.0, self._started  # the seconds left, and when they were first estimated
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
            if counts := self.tally.counts():
                note(f"Runs: {counts}, in {duration(self.seconds)}")

    def update(self, runtimes: RuntimeModel, cpus: int) -> None:
        now = time.monotonic()
        if now - self._shown_at < (0.5 if self._live else _SECONDS_BETWEEN_LINES):
            return
        if not self.tally.counts():
            return
        self._shown_at = now
        left = self.tally.seconds_left(runtimes, cpus)
        if left != self._estimate[0]:
            self._estimate = left, now
        # A slice reports only at its end, so the time counts down meanwhile.
        left = max(left - min(now - self._estimate[1], _LONGEST_COUNTDOWN), 0)
        text = f"{self.tally.counts()}; {self.tally.time_left(left)}"
        if self._live:
            self._bar.update(
                self._task,
                description=text + self.tally.leaders(),
                completed=1 - left / (now - self._started + left),
            )
        else:
            note(f"Runs: {text}")
