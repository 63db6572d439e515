"""The runs of a `gp` study, the Gaussian process of them, and the settings that it points to."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from .gaussian_process import GaussianProcess
from .outcome import Settings
from .study import Study
from .task import Configuration, Measurement, Task

_POOL = 400
_BEST_IN_THE_POOL = 20
_MISJUDGED_IN_THE_POOL = 100
_STEPS = (0.05, 0.15, 0.3)
# Fitting takes the cube of the runs, so beyond these only the latest count.
_MOST_RUNS_FITTED = 600
# The model has a run's length as one more coordinate. This is how far halving the length moves along it.
_DISTANCE_OF_A_HALVING = 0.1


class Attempt(NamedTuple):
    """A run to make."""

    configuration: Configuration
    block: int  # its position among the task's
    share: float = 1


class ModelSearch:
    def __init__(self, task: Task, study: Study) -> None:
        self._task = task
        self._study = study
        self._random = np.random.default_rng(task.seed)
        self._runs: list[tuple[Attempt, Measurement]] = []
        self._model: GaussianProcess | None = None
        self._has_lengths = False
        self._misjudged: list[Configuration] = []  # known only by runs that have turned out too short
        self.errors: dict[Configuration, dict[int, float | None]] = {}  # of whole runs, by block
        self.screened: dict[Configuration, dict[int, float]] = {}  # the shares of the others, by block
        self.ranked: list[Configuration] = []  # by the error that the model expects

    @property
    def leader(self) -> Configuration | None:
        """The first that has had a whole run."""
        return next((one for one in self.ranked if one.measurements), None)

    def run(self, wanted: list[Attempt]) -> None:
        blocks = self._task.blocks
        results = self._task.execute(
            [(one, replace(blocks[block], share=share)) for one, block, share in wanted]
        )
        for attempt, measured in zip(wanted, results, strict=True):
            configuration = attempt.configuration
            self.errors.setdefault(configuration, {})
            if measured.stopped:
                configuration.screenings.append(measured)
                self.screened.setdefault(configuration, {})[attempt.block] = attempt.share
            else:
                configuration.measurements.append(measured)
                self.errors[configuration][attempt.block] = measured.error
            configuration.dropped = not configuration.measurements
            self._runs.append((attempt, measured))

    def fit(self) -> None:
        runs = self._telling_runs()[-_MOST_RUNS_FITTED:]
        values = self._values(runs)
        if not (finished := [value for value in values if value is not None]):
            return
        # A failed run counts as the worst, so that the search keeps away from it.
        errors = np.array([max(finished) if value is None else value for value in values])
        if np.ptp(errors):
            # Bad settings are often far worse than good ones, and would drown the differences that matter.
            errors = stats.zscore(stats.yeojohnson(stats.zscore(errors))[0])
        shares = [1 if self._task.has_target else attempt.share for attempt, _ in runs]
        same_shape = self._has_lengths == (min(shares) < 1)
        self._has_lengths = min(shares) < 1
        points = self._points([attempt.configuration.settings for attempt, _ in runs], shares)
        # Runs of one length on one block share an effect. A share is at most 1, so the sums differ.
        blocks = np.array([attempt.block for attempt, _ in runs]) + np.array(shares)
        guess = self._model.hyperparameters if self._model and same_shape else None
        self._model = GaussianProcess(points, blocks, errors - errors.mean(), guess)
        usable = [
            one for one in dict.fromkeys(attempt.configuration for attempt, _ in runs) if not one.failed
        ]
        expected = self._model.mean(self._points([one.settings for one in usable])) if usable else np.zeros(0)
        self.ranked = [usable[place] for place in np.argsort(expected, kind="stable")]

    def _telling_runs(self) -> list[tuple[Attempt, Measurement]]:
        """Without those that are now known to be too short to rank by."""
        if self._task.has_target:
            return self._runs
        safe = self._study.stopping.share(self._task.instances[0])
        runs = [run for run in self._runs if run[0].share >= safe]
        known = {attempt.configuration for attempt, _ in runs}
        self._misjudged = [one for one in self.screened if one not in known and not one.failed]
        return runs

    def _values(self, runs: list[tuple[Attempt, Measurement]]) -> list[float | None]:
        """What the model is fitted to. For efforts that is their logarithm.

        A run that missed its target would have taken longer than it was allowed, and the more so the further
        it was from the target. That leads the search even while no run has reached it.
        """
        if not self._task.has_target:
            return [measured.error for _, measured in runs]
        usual = float(np.median([measured.shortfall for _, measured in runs if measured.shortfall] or [1]))

        def value(attempt: Attempt, measured: Measurement) -> float | None:
            if measured.shortfall:
                return math.log(2 * attempt.share * self._task.target_limit) + 2 * math.log1p(
                    measured.shortfall / usual
                )
            return None if measured.error is None else math.log(max(measured.error, 1e-6))

        return [value(*run) for run in runs]

    def choose(self, count: int, block: int, share: float) -> list[Configuration]:
        """New settings, or good ones again on this block. The first is where the model is lowest."""
        if not (self._model and self.ranked):
            return []
        best = self.ranked[:_BEST_IN_THE_POOL]
        again = [
            one
            for one in (*best, *self._misjudged[-_MISJUDGED_IN_THE_POOL:])
            if block not in self.errors[one] and self.screened.get(one, {}).get(block, 0) < share
        ]
        pool = [one.settings for one in again] + [self._perturbed(best, n) for n in range(_POOL)]
        points = self._points(pool)
        chosen = list[Configuration]()
        used = set[int]()
        for errors in [self._model.mean(points), *self._model.sample(points, count - 1, self._random)]:
            for place in np.argsort(errors, kind="stable").tolist():
                if place not in used:
                    used.add(place)
                    if found := again[place : place + 1] or self._study.offer(pool[place]):
                        chosen += found
                        break
        return chosen

    def _perturbed(self, best: list[Configuration], number: int) -> Settings:
        """Every fourth is drawn from the whole space, and the others around one of the best."""
        random = self._random
        around = best[int(len(best) * self._random.random() ** 2)].settings
        step = _STEPS[number % len(_STEPS)]
        settings = {}
        for name, parameter in self._task.space.items():
            anywhere = number % 4 == 0 or name not in around
            if parameter.low is not None:
                centre = None if anywhere else parameter.normalised(around[name])
                position = random.random() - 0.5 if centre is None else random.normal(centre, step)
                settings[name] = parameter.value_at(position)
            elif anywhere or random.random() < step:
                settings[name] = parameter.levels[random.integers(len(parameter.levels))]
            else:
                settings[name] = around[name]
        return self._task.complete(settings)

    def _points(self, settings: list[Settings], shares: list[float] | None = None) -> np.ndarray:
        """A coordinate for each range, and one for each choice. An inactive parameter lies at 0.

        Without `shares`, the points are those of whole runs.
        """
        columns: list[list[float]] = []
        for name, parameter in self._task.space.items():
            if parameter.low is None:
                columns += [
                    [name in one and one[name] == level for one in settings] for level in parameter.levels
                ]
            else:
                columns.append([parameter.normalised(one[name]) if name in one else 0 for one in settings])
        if self._has_lengths:
            columns.append(
                [_DISTANCE_OF_A_HALVING * math.log2(share) for share in shares or [1] * len(settings)]
            )
        return np.array(columns, dtype=float).T
