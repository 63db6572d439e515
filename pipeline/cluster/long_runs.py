"""Runs that are made a slice at a time: which goes next, and on how many CPUs."""

import heapq
import math
from collections.abc import Sequence
from itertools import count

from .backlog import RuntimeModel
from .job import Job


class LongRuns:
    """The run with the least time left goes first, so none waits for a much longer one to end."""

    def __init__(self, runtimes: RuntimeModel) -> None:
        self._runtimes = runtimes
        self._order = count()
        self._waiting: list[tuple[float, int, Job]] = []
        self.running: dict[Job, int] = {}  # with the CPUs of each

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def cpus(self) -> int:
        return sum(self.running.values())

    def useful_cpus(self, largest_node: int, seconds: float) -> int:
        """How many CPUs these runs could keep busy for `seconds`. A run's threads share one node."""

        def threads(job: Job) -> int:
            slices = math.ceil(self._runtimes.seconds(job.group, job.guess_left) / seconds)
            return (
                1 if job.single_threaded else min(job.run.solver.most_threads(job.run), largest_node, slices)
            )

        return sum(map(threads, [*self.running, *(job for _, _, job in self._waiting)]))

    def add(self, job: Job) -> None:
        heapq.heappush(
            self._waiting, (self._runtimes.seconds(job.group, job.guess_left), next(self._order), job)
        )

    def take(self, allowed: int, nodes: Sequence[int]) -> tuple[Job, int]:
        """The next run and its threads, when long runs may use `allowed` CPUs on nodes of these sizes."""
        fair_share = math.ceil(allowed / (len(self._waiting) + len(self.running)))
        job = heapq.heappop(self._waiting)[2]
        pieces = 1 if job.single_threaded else job.run.solver.most_threads(job.run)
        threads = min(fair_share, pieces, allowed - self.cpus - len(self._waiting))
        if threads > 1:
            threads = min(threads, self._most_on_one_node(nodes))
        # Fewer threads that need no more rounds: 28 pieces take two on 14 threads as on 27.
        self.running[job] = math.ceil(pieces / math.ceil(pieces / max(threads, 1)))
        return job, self.running[job]

    def _most_on_one_node(self, nodes: Sequence[int]) -> int:
        """The most free CPUs that a node has, if Ray has spread the running slices evenly."""
        free = sorted(-cpus for cpus in nodes or [1])
        for threads in sorted(self.running.values(), reverse=True):
            heapq.heapreplace(free, free[0] + threads)
        return -free[0]
