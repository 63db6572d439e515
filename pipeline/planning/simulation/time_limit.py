"""`simulate --time-limit`: plays a few scenarios at a time, for as long as some more still fit."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from railfleet.solvers.errors import RailfleetError

from ...cluster.job import Job, ScenarioResult
from ...studies.scenarios import ScenarioSet
from ...studies.study import Study

Answer = TypeVar("Answer")

_LATEST = 1.1  # times the limit, after which even the first scenarios are given up
_MARGIN = 1.15  # on the time that the next scenarios are expected to take
_LEAST_EFFORT = 1 / 16


class TimeLimit:
    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds or math.inf
        self._started = time.monotonic()

    @property
    def left(self) -> float:
        return self._seconds - (time.monotonic() - self._started)

    def kept_by(self, study: Study, work: Callable[[], Answer]) -> Answer:
        """Raises if `work` has no answer soon after the limit."""
        if self._seconds == math.inf:
            return work()

        def check() -> None:
            if time.monotonic() - self._started > _LATEST * self._seconds:
                raise RailfleetError(
                    f"--time-limit {self._seconds:g} is too short to solve the forecast and play the first "
                    "scenarios. Allow more time."
                )

        future = study.start(work)
        study.wait_for([future], check)
        return future.result()

    def affordable_effort(self, study: Study, job: Job, scenarios: ScenarioSet, runs: int) -> float:
        """The policy's `effort`, halved from 1 until so many runs fit. It times one run to find out."""
        if self._seconds == math.inf:
            return 1.0
        begun = time.monotonic()
        run = replace(job.run, settings=job.run.settings | {"effort": _LEAST_EFFORT})
        first = replace(scenarios, numbers=scenarios.numbers[:1])
        study.on_scenarios([replace(job, run=run)], first, bounded=False)
        seconds = (time.monotonic() - begun) / _LEAST_EFFORT * math.ceil(runs / study.cpus)
        effort = 1.0
        while effort > _LEAST_EFFORT and effort * seconds > self.left:
            effort /= 2
        return effort

    def play(
        self,
        study: Study,
        jobs: Sequence[Job],
        scenarios: ScenarioSet,
        bounded: bool = True,
        share: float = 1.0,
    ) -> tuple[ScenarioSet, list[list[ScenarioResult]]]:
        """The first scenarios that fit in a `share` of the time left, and each job's results on them."""
        if self._seconds == math.inf:
            return scenarios, study.on_scenarios(jobs, scenarios, bounded)
        begun = time.monotonic()
        seconds = share * self.left
        results: list[list[ScenarioResult]] = [[] for _ in jobs]
        played = 0
        batch = max(study.cpus // len(jobs), 2)
        while numbers := scenarios.numbers[played : played + batch]:
            found = study.on_scenarios(jobs, replace(scenarios, numbers=numbers), bounded)
            results = [earlier + later for earlier, later in zip(results, found, strict=True)]
            played += len(numbers)
            spent = time.monotonic() - begun
            batch = max(min(int((seconds - spent) / (_MARGIN * spent / played)), 2 * played), 0)
        return replace(scenarios, numbers=scenarios.numbers[:played]), results
