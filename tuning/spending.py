"""A study's budget, in runs, evaluations and seconds, and how much of it is gone."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from statistics import fmean

from .task import Block, Configuration, Measurement, Task

_RECENT_RUNS = 50
# Where nothing tells what a run costs, so many are made to find out.
_PILOT_RUNS = 2


class Spending:
    def __init__(self, task: Task) -> None:
        self._task = task
        self.runs = 0
        self.evaluations = 0
        self.seconds = 0.0
        self._recent: deque[tuple[float, Measurement]] = deque(maxlen=_RECENT_RUNS)  # with their shares

    def execute(self, wanted: Sequence[tuple[Configuration, Block]]) -> Iterator[Measurement]:
        """The task's `execute`, which counts every run of a trial."""
        return map(self._counted, wanted, self._task.execute(wanted))

    @property
    def used(self) -> float:
        """The share that is gone, of the limit that is nearest."""
        task = self._task
        return max(
            self.runs / task.max_runs,
            self.evaluations / (task.max_evaluations or math.inf),
            self.seconds / (task.max_seconds or math.inf),
        )

    def runs_left(self, share: float = 1, keeping: float = 0) -> int:
        """How many more runs of this `share` it affords, while `keeping` a part of the budget for later."""
        task = self._task
        return self._runs_for(
            share,
            runs=task.max_runs - int(task.max_runs * keeping) - self.runs,
            evaluations=(task.max_evaluations or math.inf) * (1 - keeping) - self.evaluations,
            seconds=(task.max_seconds or math.inf) * (1 - keeping) - self.seconds,
        )

    def runs_in_part(self, parts: int, share: float = 1) -> int:
        """How many runs one of so many equal parts of the whole budget affords."""
        task = self._task
        return self._runs_for(
            share,
            runs=task.max_runs // parts,
            evaluations=(task.max_evaluations or math.inf) / parts,
            seconds=(task.max_seconds or math.inf) / parts,
        )

    def _runs_for(self, share: float, runs: int, evaluations: float, seconds: float) -> int:
        affordable: list[float] = [runs]
        for left, effort in ((evaluations, "evaluations"), (seconds, "seconds")):
            if left <= 0:
                return 0
            if left < math.inf:
                each = self._cost(effort, share)
                affordable.append(_PILOT_RUNS if each is None else left // each if each else runs)
        return max(int(min(affordable)), 0)

    def _cost(self, effort: str, share: float) -> float | None:
        """Of one more run: its cap in evaluations, or else what the last runs took."""
        task = self._task
        if effort == "evaluations" and task.run_evaluations and task.objective != "time":
            return math.ceil(share * task.run_evaluations)
        if not self._recent:
            return None
        spent = fmean(getattr(measured, effort) for _, measured in self._recent)
        # A run that ends at a target takes no longer for being allowed to.
        return spent if task.has_target else spent * share / fmean(one for one, _ in self._recent)

    def _counted(self, wanted: tuple[Configuration, Block], measured: Measurement) -> Measurement:
        configuration, block = wanted
        if configuration.number is not None:
            self.runs += 1
            self.evaluations += measured.evaluations
            self.seconds += measured.seconds
            self._recent.append((block.share, measured))
        return measured
