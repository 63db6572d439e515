"""`tpe`: Optuna's sampler proposes configurations in batches, and each runs on every seed."""

import math
from collections.abc import Iterator, Mapping

from ..method import TuningMethod
from ..space import Space
from ..study import Study
from ..task import Choice, Task

_BATCH = 8


class Tpe(TuningMethod):
    name = "tpe"

    def tune(self, task: Task, study: Study) -> Choice:
        trials, batch = self._trials_and_batch(task)
        if task.limits_effort and not task.batch:
            batch = min(batch, _BATCH)
        while True:
            # The first candidate is always tried, since only its runs can tell what the others will cost.
            affordable = max(study.spending.runs_left() // len(task.blocks), not study.candidates)
            if not (candidates := study.propose(min(batch, trials - len(study.candidates), affordable))):
                break
            study.evaluate(candidates)
        return study.best_choice()

    def least_runs(self, runs_each: int) -> int:
        return runs_each

    def rounds(self, task: Task) -> int:
        trials, batch = self._trials_and_batch(task)
        return math.ceil(trials / batch)

    def _trials_and_batch(self, task: Task) -> tuple[int, int]:
        trials = self.planned_runs(task) // len(task.blocks)
        # A small budget gets small batches, or TPE would never see a result.
        return trials, (task.batch or min(_BATCH, max(trials // 4, 1))) if self.guided else trials

    def problems(
        self, spaces: Mapping[str, Space], runs_each: int, max_runs: int
    ) -> Iterator[tuple[str, str]]:
        if max_runs < runs_each:
            needed = f"one candidate needs {runs_each} runs: repeats × instances"
            yield "max_runs", f"max_runs is {max_runs}, but {needed}"


METHOD = Tpe()
