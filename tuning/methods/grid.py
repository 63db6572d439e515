"""Every valid combination of the levels."""

from collections.abc import Callable, Iterator
from itertools import islice, product

from ..outcome import Settings
from ..space import Space
from ..study import Study
from ..task import Choice, Task, best_of, measure

# Enough to fill any cluster, without holding millions of requests in memory.
_RUNS_AT_ONCE = 20_000


def combinations(space: Space, valid: Callable[[Settings], bool]) -> Iterator[Settings]:
    points = product(*(parameter.levels for parameter in space.values()))
    return filter(valid, (dict(zip(space, point, strict=True)) for point in points))


def tune(task: Task, study: Study) -> Choice:
    waiting, size = combinations(task.space, task.valid), max(_RUNS_AT_ONCE // len(task.blocks), 1)
    while candidates := [study.candidate(settings) for settings in islice(waiting, size)]:
        for candidate in measure(task, candidates):
            study.finish(candidate)
    best = best_of(study.candidates, task.defaults)
    return Choice(best.settings if best else task.defaults)
