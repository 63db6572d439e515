"""The protocol of a tuning method."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

from .space import Space
from .study import Study
from .task import Choice, Task


class TuningMethod(ABC):
    name: str
    # It tries each parameter's listed levels and ignores the budget. Otherwise it searches their ranges.
    by_levels: bool = False
    # It changes one parameter of the defaults at a time, so each needs a level that is valid with them.
    around_defaults: bool = False
    # `Study.propose` learns from the results so far, by TPE. Otherwise it draws at random.
    guided: bool = True
    # It drops configurations early, so each trial's running mean is kept.
    prunes: bool = False
    # It asks `Study.stopping` how early runs may be stopped.
    stops_early: bool = False
    # Its runs can be very many, so their number is shown before it starts.
    announces_runs: bool = False

    @abstractmethod
    def tune(self, task: Task, study: Study) -> Choice:
        """Takes configurations from `study`, and hands each to `study.evaluate` or `study.finish`."""

    def planned_runs(self, task: Task) -> int:
        """The solver runs that it will make, at most. `max_evaluations` counts as so many whole runs."""
        if task.max_evaluations and task.run_evaluations:
            return min(task.max_runs, task.max_evaluations // task.run_evaluations)
        return task.max_runs

    def least_runs(self, runs_each: int) -> int:
        """The fewest with which it can try anything. `runs_each` is repeats times instances."""
        return 1

    def rounds(self, task: Task) -> int:
        """About how many batches of runs must end one after another."""
        return 1

    def problems(
        self, spaces: Mapping[str, Space], runs_each: int, max_runs: int
    ) -> Iterator[tuple[str, str]]:
        """Why it cannot tune these spaces: the key of the `tuning` section at fault, and the cause."""
        yield from ()
