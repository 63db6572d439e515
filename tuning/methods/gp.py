"""`gp`: Bayesian optimisation on single runs.

A race spends five runs on each setting to average the noise out. Here each gets one, and a Gaussian process
averages over its neighbours, so the same budget sees several times as many settings. Each batch runs on one
block, and is chosen by Thompson sampling. The settings that the model expects most of then run on the same
blocks, and the first of them wins unless another is better beyond noise.

Where runs may be stopped early, most are. The model then takes a run's length into account, and after each
batch its favourite and a suspected slow starter get whole runs.
"""

import math
from itertools import count

from ..estimates import surely_worse
from ..method import TuningMethod
from ..model_search import Attempt, ModelSearch
from ..stopping import LEAST_GROUP, has_untried_choice
from ..study import Study
from ..task import Choice, Configuration, Task, best_of, break_tie

_BATCHES = 20
_RANDOM_BATCHES = 3
_LARGEST_BATCH = 100  # where the budget is not one of runs
# Runs are compared within a block, so there small batches stay on one until it has so many.
_LEAST_ON_A_BLOCK = 10
_FIRST_WHOLE_RUNS = LEAST_GROUP + 2
# Random batches run whole, even if they need not, until this share of the budget is gone.
_SHARE_FOR_WHOLE_RUNS = 0.15
_SHARE_FOR_CHECKS = 0.25  # of the budget that has gone since
_SHARE_FOR_THE_FINAL = 0.12
_SHARE_FOR_A_FINAL_AFTER_SHORT_RUNS = 0.2
_FINALISTS = 3
_LEAST_BLOCKS_FOR_A_TIE = 3


class BayesianOptimisation(TuningMethod):
    name = "gp"
    guided = False
    stops_early = True

    def tune(self, task: Task, study: Study) -> Choice:
        search = ModelSearch(task, study)
        checks = _Checks(study, search)
        spending = study.spending
        keeping = _SHARE_FOR_THE_FINAL
        if task.stop_early and task.limits_effort:
            keeping = _SHARE_FOR_A_FINAL_AFTER_SHORT_RUNS
        progress = []
        block = -1
        on_the_block = _LEAST_ON_A_BLOCK
        for number in count():
            if on_the_block >= _LEAST_ON_A_BLOCK or not task.limits_effort:
                block = (block + 1) % len(task.blocks)
                on_the_block = 0
            share = _share(study, number, block)
            size = min(_batch_size(study, number, share), spending.runs_left(share, keeping))
            if not size or (number >= self._most_batches(task, keeping) and not task.limits_effort):
                break
            chosen = study.propose(size) if number < _RANDOM_BATCHES or not search.ranked else []
            batch = chosen or search.choose(size, block, share)
            if not batch and task.limits_effort and number > _RANDOM_BATCHES + len(task.blocks):
                break
            search.run([Attempt(one, block, share) for one in batch])
            on_the_block += len(batch) or _LEAST_ON_A_BLOCK
            if number >= _RANDOM_BATCHES - 1 or share < 1 or not spending.runs_left(share, keeping):
                search.fit()
                if share < 1 and not task.has_target:
                    checks.make(batch, keeping)
            if leader := search.leader:
                progress.append((spending.runs, leader.error))
            whole = [one for one in search.errors if one.measurements]
            study.end_round(leader or best_of(whole, task.defaults))
        if not search.ranked:
            search.fit()
        winner = _final(study, search)
        for configuration in sorted(search.errors, key=lambda one: one.number or 0):
            study.finish(configuration)
        study.end_round(winner)
        progress += [(spending.runs, winner.error)] if winner else []
        return Choice(winner.settings if winner else task.defaults, progress=list(dict(progress).items()))

    def rounds(self, task: Task) -> int:
        return _BATCHES if task.limits_effort else self._most_batches(task, 0)

    def _most_batches(self, task: Task, keeping: float) -> int:
        runs = task.max_runs - int(task.max_runs * keeping)
        return math.ceil(runs / (task.batch or max(task.max_runs // _BATCHES, 2)))


def _share(study: Study, number: int, block: int) -> float:
    task = study.task
    whole = number < _RANDOM_BATCHES and study.spending.used < _SHARE_FOR_WHOLE_RUNS
    return 1 if whole and not task.has_target else study.stopping.share(task.blocks[block].instance)


def _batch_size(study: Study, number: int, share: float) -> int:
    task = study.task
    size = task.batch or max(study.spending.runs_in_part(_BATCHES, share), 2)
    if task.limits_effort and not task.batch:
        size = min(size, _LARGEST_BATCH)
    # It takes several whole runs on one block to tell whether short ones rank alike.
    undecided = task.stop_early and not task.has_target and not study.stopping.witnesses
    if undecided and number < _RANDOM_BATCHES and study.spending.runs_in_part(3) >= _FIRST_WHOLE_RUNS:
        size = max(size, _FIRST_WHOLE_RUNS)
    return size


class _Checks:
    """Whole runs for settings that have had only short ones."""

    def __init__(self, study: Study, search: ModelSearch) -> None:
        self._study = study
        self._search = search
        self._first_used: float | None = None  # the share of the budget that had gone before the first
        self._used = 0.0
        self._made = 0

    def make(self, batch: list[Configuration], keeping: float) -> None:
        """For the model's favourite and for the likeliest slow starter, as far as the budget allows."""
        spending = self._study.spending
        witnesses = self._study.stopping.witnesses
        if self._first_used is None:
            self._first_used = spending.used
        before = spending.used
        if not witnesses or self._used > _SHARE_FOR_CHECKS * (before - self._first_used):
            return
        block = self._study.task.blocks.index(witnesses[self._made % len(witnesses)])
        favourite = next((one for one in self._search.ranked if not one.measurements), None)
        wanted = [Attempt(one, block) for one in dict.fromkeys([self._suspect(batch), favourite]) if one]
        self._search.run(wanted[: spending.runs_left(keeping=keeping)])
        self._used += spending.used - before
        self._made += 1
        self._search.fit()

    def _suspect(self, batch: list[Configuration]) -> Configuration | None:
        """A slow starter would be the batch's last, or have a choice that no whole run has had."""
        stopped = [one for one in batch if not (one.measurements or one.failed)]
        untried = [
            one for one in stopped if has_untried_choice(self._study.task.space, one, self._search.errors)
        ]
        return max(untried or stopped, key=lambda one: one.error, default=None)


def _final(study: Study, search: ModelSearch) -> Configuration | None:
    """The task's start takes part, since a smooth model would overlook a narrow optimum there."""
    task = study.task
    starts = [one for one in search.ranked if one.settings in map(task.complete, task.start)]
    finalists = list(dict.fromkeys([*search.ranked[:_FINALISTS], *starts]))
    _run_finalists(study, search, finalists, range(1))
    # The model ranks equal settings by chance, so the defaults join if they have matched its favourite.
    defaults = [one for one in search.ranked if one.settings == task.complete({}) and one not in finalists]
    finalists += [one for one in defaults if search.errors[one].items() & search.errors[finalists[0]].items()]
    _run_finalists(study, search, finalists, range(len(task.blocks)))
    search.fit()

    def beaten(one: Configuration, other: Configuration) -> bool:
        shared = [block for block in search.errors[one] if block in search.errors[other]]
        ours, theirs = ([search.errors[which][block] or 0 for block in shared] for which in (one, other))
        return not other.failed and len(shared) > 1 and surely_worse(ours, theirs)

    # Where some run failed, a setting that has not run there might fail too.
    risky = {block for errors in search.errors.values() for block in errors if errors[block] is None}
    whole = [one for one in search.ranked if one.measurements] or search.ranked
    proven = [one for one in whole if risky <= search.errors[one].keys()] or whole
    proven.sort(key=lambda one: one not in finalists)
    winner = next((one for one in proven if not any(beaten(one, other) for other in finalists)), None)
    return winner and _untied(task, search, winner, finalists)


def _run_finalists(study: Study, search: ModelSearch, finalists: list[Configuration], blocks: range) -> None:
    wanted = [Attempt(one, block) for block in blocks for one in finalists if block not in search.errors[one]]
    search.run(wanted[: study.spending.runs_left()])


def _untied(
    task: Task, search: ModelSearch, winner: Configuration, finalists: list[Configuration]
) -> Configuration:
    measured = {
        one: dict(zip(errors, one.measurements, strict=True)) for one, errors in search.errors.items()
    }
    outcomes = {pair for errors in search.errors.values() for pair in errors.items()}
    if len(outcomes) == len(dict(outcomes)):  # no setting made any difference on any block
        first = next(
            (one for one in search.ranked if one.settings == task.complete({}) and one.measurements), winner
        )
        return break_tie(first, measured, task, 1)
    least = min(max(_LEAST_BLOCKS_FOR_A_TIE, len(task.instances)), len(task.blocks))
    return break_tie(winner, {one: measured[one] for one in (winner, *finalists)}, task, least)


METHOD = BayesianOptimisation()
