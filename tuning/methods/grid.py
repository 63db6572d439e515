"""`grid`: every valid combination of the levels."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, islice, product

from railfleet.solvers.core.settings import Settings

from ..method import TuningMethod
from ..space import Space
from ..study import Study
from ..task import Choice, Task

# Enough to fill any cluster, without holding millions of runs in memory.
_RUNS_AT_ONCE = 20_000
_MOST_POINTS = 1_000_000


class Grid(TuningMethod):
    name = "grid"
    by_levels = announces_runs = True

    def tune(self, task: Task, study: Study) -> Choice:
        waiting = _combinations(task)
        size = max(_RUNS_AT_ONCE // len(task.blocks), 1)
        while candidates := [one for settings in islice(waiting, size) for one in study.offer(settings)]:
            study.evaluate(candidates)
        return study.best_choice()

    def planned_runs(self, task: Task) -> int:
        return sum(1 for _ in _combinations(task)) * len(task.blocks)

    def problems(
        self, spaces: Mapping[str, Space], runs_each: int, max_runs: int
    ) -> Iterator[tuple[str, str]]:
        for label, space in spaces.items():
            if (points := math.prod(len(parameter.levels) for parameter in space.values())) > _MOST_POINTS:
                yield (
                    "method",
                    f"the grid of {label} has {points:,} points, over the limit of {_MOST_POINTS:,}",
                )


def _combinations(task: Task) -> Iterator[Settings]:
    """The task's start comes first. Points that differ only in inactive parameters count once."""
    points = product(*(parameter.levels for parameter in task.space.values()))
    changes = chain(task.start, (dict(zip(task.space, point, strict=True)) for point in points))
    return task.distinct(map(task.complete, changes))


METHOD = Grid()
