"""Runs that wait for a worker and will be made in one piece: the longest leave first, short ones together."""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import count

from .job import Job

_BATCH_SECONDS = 0.25
_MOST_IN_A_BATCH = 100


class RuntimeModel:
    """Scales a solver's guess of its runtime by the measured times of the runs in the same group."""

    def __init__(self) -> None:
        self._guessed: dict[Hashable, float] = defaultdict(float)
        self._measured: dict[Hashable, float] = defaultdict(float)

    def learn(self, group: Hashable, guess: float, seconds: float) -> None:
        self._guessed[group] += guess
        self._measured[group] += seconds

    def knows(self, group: Hashable) -> bool:
        return self._guessed.get(group, 0) > 0

    def seconds(self, group: Hashable, guess: float) -> float:
        return guess * self._measured[group] / self._guessed[group] if self.knows(group) else guess


class Backlog:
    def __init__(self, runtimes: RuntimeModel) -> None:
        self._runtimes = runtimes
        self._queues: dict[Hashable, list[tuple[float, int, Job]]] = {}
        self._order = count()
        self._sampled: set[Hashable] = set()

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def seconds(self) -> float:
        queues = self._queues.items()
        return sum(self._runtimes.seconds(group, -sum(one[0] for one in queue)) for group, queue in queues)

    def add(self, job: Job) -> None:
        heapq.heappush(self._queues.setdefault(job.group, []), (-job.guess, next(self._order), job))

    def take(self, window: int) -> list[Job]:
        """The next batch, small enough to leave work for every place in the `window` of tasks."""
        group = max(self._queues, key=self._priority)
        self._sampled.add(group)
        queue = self._queues[group]
        most = min(math.ceil(len(self) / window), _MOST_IN_A_BATCH)
        batch = [heapq.heappop(queue)[2]]
        # A run that was there when a worker died goes alone, so that it cannot take others with it.
        if self._runtimes.knows(group) and not batch[0].worker_deaths:
            each = self._runtimes.seconds(group, batch[0].guess)
            while queue and len(batch) < most and (len(batch) + 1) * each <= _BATCH_SECONDS:
                if queue[0][2].worker_deaths:
                    break
                batch.append(heapq.heappop(queue)[2])
        if not queue:
            del self._queues[group]
        return batch

    def _priority(self, group: Hashable) -> float:
        """One run of a new group goes ahead of all, to learn how long its runs take."""
        return (
            self._runtimes.seconds(group, -self._queues[group][0][0]) if group in self._sampled else math.inf
        )
