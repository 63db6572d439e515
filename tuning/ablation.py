"""What mattered: a path from the defaults to the winner, one change at a time (Fawcett and Hoos, 2016).

The order is chosen greedily on tuning's seeds. The path is then measured on fresh ones, so that the luck
which chose a step is no part of its gain.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from .estimates import estimate
from .outcome import Settings, Step, TuningOutcome
from .spending import Spending
from .task import Configuration, Measurement, Task

# Of what tuning spent: the most that choosing the order may take.
SHARE_FOR_THE_ORDER = 0.5
_LEAST_BLOCKS = 2

# For each of some settings, its error on each fresh seed, or None for a run that failed.
Fresh = Callable[[Sequence[Settings]], list[list[float | None]]]


def ablation(task: Task, outcome: TuningOutcome, fresh: Fresh) -> list[Step]:
    """The first step is the defaults. Empty if nothing changed, or no seed has a run of every step."""
    path = _Order(task, outcome).path()
    if len(path) < 2:
        return []
    by_seed = [errors for errors in zip(*fresh(path), strict=True) if None not in errors]
    if not by_seed:
        return []
    errors = list(zip(*by_seed, strict=True))
    steps = [Step({}, estimate(errors[0]), None)]
    for (before, after), (old, new) in zip(pairwise(path), pairwise(errors), strict=True):
        changes = {name: value for name, value in after.items() if value != (task.defaults | before)[name]}
        gain = estimate([one - other for one, other in zip(old, new, strict=True)])
        steps.append(Step(changes, estimate(new), gain))
    return steps


class _Order:
    def __init__(self, task: Task, outcome: TuningOutcome) -> None:
        self._task = task
        self._tuned = outcome.tuned
        self._blocks = [
            replace(block, share=outcome.share)
            for block in task.blocks[: max(len(task.instances), _LEAST_BLOCKS)]
        ]
        # By parameter: how the settings did when its change was last tried. Lower is better.
        self._known: dict[str, tuple[float, ...]] = {
            level.parameter: (level.error.mean,) for level in outcome.levels if level.best
        }
        by_time = task.max_seconds or task.objective == "time"
        self._allowance = replace(
            task,
            execute=lambda wanted: task.execute(
                [(replace(one, number=None), block) for one, block in wanted]
            ),
            max_runs=0 if outcome.levels else int(SHARE_FOR_THE_ORDER * outcome.runs),
            max_evaluations=int(SHARE_FOR_THE_ORDER * outcome.evaluations),
            max_seconds=SHARE_FOR_THE_ORDER * outcome.seconds if by_time else None,
        )

    def path(self) -> list[Settings]:
        """Once the allowance is spent, the changes follow in the order in which they last did."""
        spending = Spending(self._allowance)
        path = [self._task.complete({})]
        while path[-1] != self._tuned:
            moves = self._moves(path[-1])
            if len(moves) > 1 and self._affords(spending, len(moves)):
                self._try(spending, moves)
            best = min(moves, key=lambda name: self._known.get(name, (math.inf,)), default=None)
            # Where no single change is valid, the rest are made together.
            path.append(self._tuned if best is None else moves[best])
        return path

    def _moves(self, settings: Settings) -> dict[str, Settings]:
        """By parameter, the valid settings that have one more of the winner's values."""
        differing = [
            name for name, value in self._tuned.items() if name in settings and settings[name] != value
        ]
        moves = {name: self._task.complete(settings | {name: self._tuned[name]}) for name in differing}
        return {name: move for name, move in moves.items() if self._task.valid(move)}

    def _affords(self, spending: Spending, moves: int) -> bool:
        runs = moves * len(self._blocks)
        if not spending.runs:  # the first round has no costs to go by
            return runs <= self._allowance.max_runs
        return runs <= spending.runs_left(self._blocks[0].share)

    def _try(self, spending: Spending, moves: dict[str, Settings]) -> None:
        wanted = [(Configuration(move, 0), block) for move in moves.values() for block in self._blocks]
        results = spending.execute(wanted)
        for name in moves:
            self._known[name] = _standing([next(results) for _ in self._blocks])


def _standing(runs: list[Measurement]) -> tuple[float, ...]:
    """Among runs that all miss a target, those that came nearer are better."""
    errors = [math.inf if run.error is None else run.error for run in runs]
    return fmean(errors), fmean(run.shortfall for run in runs)
