"""Runs an algorithm that is written as `solve(instance, settings, seed, budget, evaluator)`.

The work has two halves, which may be in different processes. `call_function` runs the function and keeps
its answers as plain arrays. `result_of_answers` believes none of them until they are replayed.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ..allocation import accounting, search_log
from ..allocation.choices import RuleChoices, rule_settings
from ..allocation.evaluator import Evaluator, RunEvaluator
from ..core.clocks import ClockName
from ..core.declaration import Candidate
from ..core.result import FrontPoint, Result, require_valid, verified
from ..core.settings import Settings
from ..core.solver import Budget, Run
from ..errors import InvalidPlanError
from ..problem.front import non_dominated
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay

Answer = np.ndarray | Plan | Candidate
_MOST_CURVE_ROWS = 2500
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Call:
    """What the function's process needs to know of a run, beside its instance."""

    settings: Settings
    seed: int
    budget: Budget
    told_budget: Budget  # more than `budget`, in a run that tuning stops early
    clock: ClockName
    target: float | None

    @classmethod
    def of(cls, run: Run) -> "Call":
        return cls(run.settings, run.seed, run.budget, run.whole_budget or run.budget, run.clock, run.target)


@dataclass(frozen=True)
class Answers:
    """What one call of the function found. It holds no object of a class of the user's."""

    returned: list[tuple[Answer, int, float]]  # each with the evaluations and seconds spent when it came
    evaluated: list[tuple[Ints | Plan, float, int]]  # the evaluator's front, with profit and delay
    curve: Floats
    evaluations: int
    seconds: float
    waited: float
    stopped_by: str


def run_function(solve: Callable[..., Any], run: Run) -> Result:
    """Both halves in this process, for a function of our own."""
    return result_of_answers(run, call_function(solve, run.instance, Call.of(run)))


def call_function(
    solve: Callable[..., Any], instance: Instance, call: Call, accounts_for_process: bool = False
) -> Answers:
    """With `accounts_for_process`, whatever else this process evaluates counts towards the budget too."""
    # Protocol 4 makes the copy's arrays writeable, which some compiled libraries insist on.
    own_copy = pickle.loads(pickle.dumps(instance, protocol=4))
    evaluator = RunEvaluator(instance, call.budget, RuleChoices.of(call.settings), call.clock, call.target)
    log = evaluator.log
    stopwatch = evaluator.stopwatch
    returned = list[tuple[Answer, int, float]]()
    if accounts_for_process:
        accounting.start_run(log, call.clock)
    with suppress(accounting.BudgetSpent):
        given = solve(own_copy, call.settings, call.seed, call.told_budget, evaluator)
        for answer in _each_answer(given, instance):
            stopwatch.count_children()
            returned.append((answer, evaluator.evaluations, stopwatch.seconds))
            if isinstance(given, Iterator) and _reaches(call.target, instance, answer, evaluator):
                log.counts[search_log.STOPPED_BY] = search_log.BY_TARGET
                break
    stopwatch.count_children()
    seconds = stopwatch.seconds
    waited = stopwatch.waited
    stopped_by = "time_limit" if evaluator.exhausted else "done"
    if log.counts[search_log.STOPPED_BY] == search_log.BY_TARGET:
        stopped_by = "target"
    elif evaluator.evaluations >= log.most_evaluations:
        stopped_by = "evaluations"
    return Answers(
        returned=returned,
        evaluated=[] if returned else evaluator.front(),
        curve=log.curve[: log.counts[search_log.CURVE_SIZE]].copy(),
        evaluations=evaluator.evaluations,
        seconds=seconds,
        waited=waited,
        stopped_by=stopped_by,
    )


def result_of_answers(run: Run, answers: Answers) -> Result:
    """What the function returned is its answer. Only if it returned nothing, what it evaluated stands in.

    A solver may have limits of its own, and evaluate fleets that break them.
    """
    instance = run.instance
    rule = cache(lambda: Evaluator(instance, Budget(1), **rule_settings(run.settings)))

    def plan_of(found: Any) -> Any:
        return rule().plan(found) if isinstance(found, np.ndarray) else found

    points = [
        FrontPoint(profit, delay, partial(plan_of, found)) for found, profit, delay in answers.evaluated
    ]
    progress = answers.curve.tolist()
    for answer, *effort in answers.returned:
        points.append(_replayed(instance, plan_of(answer)))
        progress.append([*effort, instance.score(points[-1].profit, points[-1].delay)])
    if not (front := non_dominated(points)):
        raise InvalidPlanError("the solver returned no fleet and no plan, and evaluated none")
    best = max(front, key=lambda point: instance.score(point.profit, point.delay))
    score = instance.score(best.profit, best.delay)
    progress = [row for row in progress if row[2] <= score + _ROUNDING * abs(score)]
    return Result(
        plan=best.plan(),
        profit=best.profit,
        delay=best.delay,
        score=score,
        seconds=answers.seconds,
        stopped_by=answers.stopped_by,
        front=front,
        evaluations=answers.evaluations,
        curve=_improvements([*progress, [answers.evaluations, answers.seconds, score]]),
        waited=answers.waited,
    )


def _reaches(target: float | None, instance: Instance, answer: Answer, evaluator: Evaluator) -> bool:
    if target is None:
        return False
    point = _replayed(instance, evaluator.plan(answer) if isinstance(answer, np.ndarray) else answer)
    return instance.score(point.profit, point.delay) >= target


def _improvements(progress: list[list[float]]) -> Floats:
    """The rows of evaluations, seconds and score that beat all before them in time."""
    rows = np.array(sorted(progress, key=lambda row: row[1]))
    rows = rows[rows[:, 2] > np.maximum.accumulate(np.append(-np.inf, rows[:-1, 2]))]
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_CURVE_ROWS)).round().astype(int)]


def _each_answer(answer: Any, instance: Instance) -> Iterator[Answer]:
    """Each fleet or plan, whether the solver gave one, a list of them or a generator."""
    if answer is None:
        return
    if isinstance(answer, Plan | Candidate) or _is_one_fleet(answer, instance):
        yield _copied(answer)
    elif isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping):
        yield from map(_copied, answer)
    else:
        raise InvalidPlanError(f"the solver returned a {type(answer).__name__}, not fleets or plans")


def _is_one_fleet(answer: Any, instance: Instance) -> bool:
    if not isinstance(answer, np.ndarray | list | tuple) or not len(answer):
        return False
    return np.isscalar(answer[0]) or (len(answer), *np.shape(answer[0])) == instance.shape


def _copied(answer: Any) -> Any:
    """A copy, since a generator may go on to change what it gave."""
    if isinstance(answer, Candidate):
        return Candidate(_copied(answer.plan), float(answer.profit), _copied(answer.delay).item())
    if isinstance(answer, Plan):
        return Plan(
            _copied(answer.fleet),
            _copied(answer.moves),
            {n: _copied(rows) for n, rows in answer.tables.items()},
        )
    with suppress(ValueError):
        if (numbers := np.array(answer)).dtype.kind in "iuf":
            return numbers
    raise InvalidPlanError("the solver's fleets and plans must be tables of whole numbers")


def _replayed(instance: Instance, answer: Plan | Candidate) -> FrontPoint:
    if isinstance(answer, Candidate):
        plan = answer.plan
        outcome = verified(instance, answer.plan, answer.profit, answer.delay)
    else:
        plan = answer
        outcome = replay(instance, answer)
        require_valid(outcome)
    whole = plan.copy().copy
    return FrontPoint(outcome.profit, outcome.delay, whole)
