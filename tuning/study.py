"""One algorithm's Optuna study: it proposes candidates, and keeps them once they are measured."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from .conditions import holds, parents_first
from .outcome import Settings, Standing
from .space import Parameter
from .spending import Spending
from .stopping import stopping_for
from .storage import StoredStudy
from .task import Block, Choice, Configuration, Measurement, Task, best_of, measure

# TPE learns nothing from a refused point and may go on proposing it, so random draws take over.
_GUIDED_TRIES = 5
_TRIES = 300
_SECONDS_BETWEEN_COPIES = 1.0


class Study:
    def __init__(
        self, task: Task, stored: StoredStudy | None, *, guided: bool, by_levels: bool, prunes: bool
    ) -> None:
        """The options are the `TuningMethod`'s."""
        self.candidates: list[Configuration] = []
        self.spending = Spending(task)
        self.stopping = stopping_for(task)
        # The method's task: `spending` and `stopping` see all the runs that it asks for.
        self.task = replace(task, execute=self._execute)
        self._guided = guided
        self._offered: list[Configuration] = []
        self._copied: dict[Configuration, tuple[int, bool]] = {}  # its runs then, and whether it was dropped
        self._copied_at = -math.inf
        self._leader: Configuration | None = None  # of `evaluate`
        self._stored = stored
        self._prunes = prunes
        self._random_sampler = RandomSampler(task.seed)
        self._sampler = TPESampler(seed=task.seed, n_startup_trials=4) if guided else self._random_sampler
        self._study = optuna.create_study(sampler=self._sampler)
        self._asked: dict[Configuration, optuna.Trial] = {}
        self._reported: set[Configuration] = set()
        self._seen: set[tuple[Any, ...]] = set()
        self._distributions = {
            name: _distribution(
                parameter, [one[name] for one in (task.defaults, *task.start) if name in one], by_levels
            )
            for name, parameter in task.space.items()
        }

    def offer(self, settings: Settings) -> list[Configuration]:
        """The next trial, with settings that the method chose, unless they are invalid or were tried."""
        settings = self.task.complete(settings)
        if tuple(settings.items()) in self._seen or not self.task.valid(settings):
            return []
        self._seen.add(tuple(settings.items()))
        self._offered.append(Configuration(settings, len(self._offered)))
        return self._offered[-1:]

    def propose(self, count: int) -> list[Configuration]:
        """Valid settings not tried yet: the task's start, the defaults, and then the sampler's.

        Fewer come when the space has run out.
        """
        task = self.task
        proposed = list[Configuration]()
        inside = all(task.space[name].contains(value) for name, value in task.complete({}).items())
        for settings in [*task.start, {}] if inside else task.start:
            if len(proposed) < count:
                proposed += self.offer(settings)
        while len(proposed) < count and (candidate := self._ask()):
            proposed.append(candidate)
        return proposed

    def tell(self, candidate: Configuration) -> None:
        """Gives the sampler a candidate's mean so far, once."""
        if candidate in self._reported or not self._guided:
            return
        self._reported.add(candidate)
        trial = self._trial(candidate, TrialState.COMPLETE)
        if asked := self._asked.pop(candidate, None):
            self._study.tell(asked, trial.value, trial.state)
        else:
            self._study.add_trial(trial)

    def finish(self, candidate: Configuration) -> None:
        """Keeps a candidate that will run no more. Call in the order of the trials' numbers."""
        self.tell(candidate)
        self.candidates.append(candidate)

    def end_round(self, leader: Configuration | None) -> None:
        """Shows the study as it stands: in Optuna's database, and to whoever the task reports to."""
        self.copy_trials(self._offered)
        if leader and leader.number is not None:
            spending = self.spending
            standing = Standing(spending.runs, spending.used, leader.number, leader.settings, leader.error)
            if self._stored:
                self._stored.describe(
                    leader=leader.settings, leader_trial=leader.number, leader_error=leader.error
                )
            self.task.report(standing)

    def copy_trials(self, candidates: Sequence[Configuration]) -> None:
        """Brings Optuna's database up to date for those that have had runs."""
        changed = [one for one in candidates if one.runs and self._copied.get(one) != (one.runs, one.dropped)]
        self._copied |= {one: (one.runs, one.dropped) for one in changed}
        self._copied_at = time.monotonic()
        if self._stored and changed:
            states = {True: TrialState.PRUNED, False: TrialState.COMPLETE}
            self._stored.put({one.number or 0: self._trial(one, states[one.dropped]) for one in changed})

    def evaluate(self, candidates: list[Configuration]) -> None:
        """Runs each candidate on every block, and finishes it. Each new leader ends a round."""
        for candidate in measure(self.task, candidates):
            self.finish(candidate)
            leader = best_of([*filter(None, [self._leader]), candidate], self.task.defaults)
            if leader is not self._leader or candidate is candidates[-1]:
                self.end_round(leader)
            elif time.monotonic() - self._copied_at > _SECONDS_BETWEEN_COPIES:
                self.copy_trials(self._offered)
            self._leader = leader

    def best_choice(self) -> Choice:
        best = best_of(self.candidates, self.task.defaults)
        return Choice(best.settings if best else self.task.defaults)

    def _execute(self, wanted: Sequence[tuple[Configuration, Block]]) -> Iterator[Measurement]:
        def observed(run: tuple[Configuration, Block], measured: Measurement) -> Measurement:
            self.stopping.observe(run[1], measured)
            return measured

        return map(observed, wanted, self.spending.execute(wanted))

    def _trial(self, candidate: Configuration, state: TrialState) -> FrozenTrial:
        means = {runs: total / runs for runs, total in enumerate(accumulate(candidate.errors), start=1)}
        return optuna.trial.create_trial(
            state=TrialState.FAIL if candidate.failed else state,
            value=None if candidate.failed else candidate.error,
            params=candidate.settings,
            distributions={name: self._distributions[name] for name in candidate.settings},
            intermediate_values=means if self._prunes else {},
            user_attrs={"runs": candidate.runs},
        )

    def _ask(self) -> Configuration | None:
        space = self.task.space
        conditional = parents_first({name: one.when for name, one in space.items() if one.when})
        for tries in range(_TRIES):
            self._study.sampler = self._sampler if tries < _GUIDED_TRIES else self._random_sampler
            trial = self._study.ask(
                {name: self._distributions[name] for name in space if not space[name].when}
            )
            for name in conditional:
                if holds(space[name].when, trial.params):
                    _suggest(trial, name, self._distributions[name])
            for candidate in self.offer(trial.params):
                self._asked[candidate] = trial
                return candidate
            self._study.tell(trial, state=TrialState.FAIL)
        return None


def _distribution(parameter: Parameter, others: list[Any], by_levels: bool) -> BaseDistribution:
    if by_levels:
        return CategoricalDistribution(tuple(dict.fromkeys([*parameter.levels, *others])))
    if parameter.low is None or parameter.high is None:
        return CategoricalDistribution(parameter.levels)
    if parameter.whole:
        return IntDistribution(int(parameter.low), int(parameter.high), log=parameter.log)
    return FloatDistribution(parameter.low, parameter.high, log=parameter.log)


def _suggest(trial: optuna.Trial, name: str, distribution: Any) -> None:
    if isinstance(distribution, CategoricalDistribution):
        trial.suggest_categorical(name, distribution.choices)
    else:
        suggest: Any = trial.suggest_int if isinstance(distribution, IntDistribution) else trial.suggest_float
        suggest(name, distribution.low, distribution.high, log=distribution.log)
