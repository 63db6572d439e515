"""`gp`: Bayesian optimisation on single runs.

A race spends five runs on each setting to average the noise out. Here each gets one, and a Gaussian process
averages over its neighbours, so the same budget sees several times as many settings. Each batch runs on one
block, and is chosen by Thompson sampling. The settings that the model expects most of then run on the same
blocks, and the first of them wins unless another is better beyond noise.
"""

import math

import numpy as np
from scipy import stats

from ..estimates import surely_worse
from ..gaussian_process import GaussianProcess
from ..method import TuningMethod
from ..outcome import Settings
from ..study import Study
from ..task import Choice, Configuration, Task, break_tie

_BATCHES = 20
_RANDOM_BATCHES = 3
_POOL = 400
_BEST_IN_THE_POOL = 20
_SHARE_FOR_THE_FINAL = 0.12
_FINALISTS = 3
_LEAST_BLOCKS_FOR_A_TIE = 3
_STEPS = (0.05, 0.15, 0.3)
# Fitting takes the cube of the runs, so beyond these only the latest count.
_MOST_RUNS_FITTED = 600


class BayesianOptimisation(TuningMethod):
    name = "gp"
    guided = False

    def tune(self, task: Task, study: Study) -> Choice:
        search = _ModelSearch(task, study)
        batch = self._batch(task)
        progress = []
        budget = task.max_runs - int(task.max_runs * _SHARE_FOR_THE_FINAL)
        for number in range(math.ceil(budget / batch)):
            count = min(batch, budget - search.spent)
            block = number % len(task.blocks)
            chosen = study.propose(count) if number < _RANDOM_BATCHES or not search.ranked else []
            search.run([(one, block) for one in chosen or search.choose(count, block)])
            if number >= _RANDOM_BATCHES - 1 or search.spent >= budget:
                search.fit()
            progress += [(search.spent, best.error) for best in search.ranked[:1]]
        winner = _final(task, search)
        for configuration in sorted(search.errors, key=lambda one: one.number or 0):
            study.finish(configuration)
        progress += [(search.spent, winner.error)] if winner else []
        return Choice(winner.settings if winner else task.defaults, progress=list(dict(progress).items()))

    def rounds(self, task: Task) -> int:
        return math.ceil(task.max_runs / self._batch(task))

    def _batch(self, task: Task) -> int:
        return task.batch or max(task.max_runs // _BATCHES, 2)


class _ModelSearch:
    def __init__(self, task: Task, study: Study) -> None:
        self._task = task
        self._study = study
        self._random = np.random.default_rng(task.seed)
        self._runs: list[tuple[Configuration, int, float | None]] = []
        self._model: GaussianProcess | None = None
        self.errors: dict[Configuration, dict[int, float | None]] = {}  # by block
        self.ranked: list[Configuration] = []  # by the error that the model expects

    @property
    def spent(self) -> int:
        return len(self._runs)

    def run(self, wanted: list[tuple[Configuration, int]]) -> None:
        """Each configuration comes with the number of a block."""
        blocks = self._task.blocks
        results = self._task.execute([(configuration, blocks[block]) for configuration, block in wanted])
        for (configuration, block), measured in zip(wanted, results, strict=True):
            configuration.measurements.append(measured)
            self.errors.setdefault(configuration, {})[block] = measured.error
            self._runs.append((configuration, block, measured.error))

    def fit(self) -> None:
        runs = self._runs[-_MOST_RUNS_FITTED:]
        if not (finished := [error for *_, error in runs if error is not None]):
            return
        # A failed run counts as the worst, so that the search keeps away from it.
        errors = np.array([max(finished) if error is None else error for *_, error in runs])
        if np.ptp(errors):
            # Bad settings are often far worse than good ones, and would drown the differences that matter.
            errors = stats.zscore(stats.yeojohnson(stats.zscore(errors))[0])
        points = self._points([one.settings for one, *_ in runs])
        blocks = np.array([run[1] for run in runs])
        guess = self._model.hyperparameters if self._model else None
        self._model = GaussianProcess(points, blocks, errors - errors.mean(), guess)
        usable = [one for one in dict.fromkeys(run[0] for run in runs) if not one.failed]
        expected = self._model.mean(self._points([one.settings for one in usable])) if usable else np.zeros(0)
        self.ranked = [usable[place] for place in np.argsort(expected, kind="stable")]

    def choose(self, count: int, block: int) -> list[Configuration]:
        """New settings, or good ones again on this block. The first is where the model is lowest."""
        if not (self._model and self.ranked):
            return []
        best = self.ranked[:_BEST_IN_THE_POOL]
        again = [one for one in best if block not in self.errors[one]]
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

    def _points(self, settings: list[Settings]) -> np.ndarray:
        """A coordinate for each range, and one for each choice. An inactive parameter lies at 0."""
        columns: list[list[float]] = []
        for name, parameter in self._task.space.items():
            if parameter.low is None:
                columns += [
                    [name in one and one[name] == level for one in settings] for level in parameter.levels
                ]
            else:
                columns.append([parameter.normalised(one[name]) if name in one else 0 for one in settings])
        return np.array(columns, dtype=float).T


def _final(task: Task, search: _ModelSearch) -> Configuration | None:
    """The task's start takes part, since a smooth model would overlook a narrow optimum there."""
    starts = [one for one in search.ranked if one.settings in map(task.complete, task.start)]
    finalists = list(dict.fromkeys([*search.ranked[:_FINALISTS], *starts]))
    _run_finalists(task, search, finalists, range(1))
    # The model ranks equal settings by chance, so the defaults join if they have matched its favourite.
    defaults = [one for one in search.ranked if one.settings == task.complete({}) and one not in finalists]
    finalists += [one for one in defaults if search.errors[one].items() & search.errors[finalists[0]].items()]
    _run_finalists(task, search, finalists, range(len(task.blocks)))
    search.fit()

    def beaten(one: Configuration, other: Configuration) -> bool:
        shared = [block for block in search.errors[one] if block in search.errors[other]]
        ours, theirs = ([search.errors[which][block] or 0 for block in shared] for which in (one, other))
        return not other.failed and len(shared) > 1 and surely_worse(ours, theirs)

    # Where some run failed, a setting that has not run there might fail too.
    risky = {block for errors in search.errors.values() for block in errors if errors[block] is None}
    proven = [one for one in search.ranked if risky <= search.errors[one].keys()] or search.ranked
    proven.sort(key=lambda one: one not in finalists)
    winner = next((one for one in proven if not any(beaten(one, other) for other in finalists)), None)
    return winner and _untied(task, search, winner, finalists)


def _run_finalists(task: Task, search: _ModelSearch, finalists: list[Configuration], blocks: range) -> None:
    wanted = [(one, block) for block in blocks for one in finalists if block not in search.errors[one]]
    search.run(wanted[: task.max_runs - search.spent])


def _untied(
    task: Task, search: _ModelSearch, winner: Configuration, finalists: list[Configuration]
) -> Configuration:
    measured = {
        one: dict(zip(errors, one.measurements, strict=True)) for one, errors in search.errors.items()
    }
    outcomes = {pair for errors in search.errors.values() for pair in errors.items()}
    if len(outcomes) == len(dict(outcomes)):  # no setting made any difference on any block
        first = next((one for one in search.ranked if one.settings == task.complete({})), winner)
        return break_tie(first, measured, task, 1)
    least = min(max(_LEAST_BLOCKS_FOR_A_TIE, len(task.instances)), len(task.blocks))
    return break_tie(winner, {one: measured[one] for one in (winner, *finalists)}, task, least)


METHOD = BayesianOptimisation()
