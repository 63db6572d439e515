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
from ..allocation.evaluator import Evaluator, log_of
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


@dataclass(frozen=True)
class Answers:
    """What one call of the function found. It holds no object of a class of the user's."""

    returned: list[tuple[Answer, int, float]]  # each with the evaluations and seconds spent when it came
    evaluated: list[tuple[Ints, float, int]]  # the evaluator's front: fleet, profit and delay
    curve: Floats
    evaluations: int
    seconds: float
    exhausted: bool


def run_function(solve: Callable[..., Any], run: Run) -> Result:
    """Both halves in this process, for a function of our own."""
    return result_of_answers(run, call_function(solve, run.instance, run.settings, run.seed, run.budget))


def call_function(
    solve: Callable[..., Any],
    instance: Instance,
    settings: Settings,
    seed: int,
    budget: Budget,
    accounts_for_process: bool = False,
) -> Answers:
    """With `accounts_for_process`, whatever else this process evaluates counts towards the budget too."""
    # Protocol 4 makes the copy's arrays writeable, which some compiled libraries insist on.
    own_copy = pickle.loads(pickle.dumps(instance, protocol=4))
    evaluator = Evaluator(instance, budget, spread=settings.get("spread") is not False)
    log = log_of(evaluator)
    returned = list[tuple[Answer, int, float]]()
    if accounts_for_process:
        accounting.start_run(log)
    with suppress(accounting.BudgetSpent):  # the run keeps what it had evaluated by then
        for answer in _each_answer(solve(own_copy, settings, seed, budget, evaluator), instance):
            returned.append((answer, evaluator.evaluations, evaluator.seconds))
    size = log.counts[search_log.FRONT_SIZE]
    front = zip(
        log.fleets[log.slot[:size]], log.profit[:size].tolist(), log.delay[:size].tolist(), strict=True
    )
    curve = log.curve[: log.counts[search_log.CURVE_SIZE]].copy()
    return Answers(
        returned, list(front), curve, evaluator.evaluations, evaluator.seconds, evaluator.exhausted
    )


def result_of_answers(run: Run, answers: Answers) -> Result:
    """The result's front is that of everything that the function evaluated or returned."""
    instance = run.instance
    evaluations = answers.evaluations
    progress = answers.curve.tolist()
    rule = cache(lambda: Evaluator(instance, Budget(1), spread=run.settings.get("spread") is not False))

    def plan_of(fleet: np.ndarray) -> Plan:
        return rule().plan(fleet)

    points = [
        FrontPoint(profit, delay, partial(plan_of, fleet)) for fleet, profit, delay in answers.evaluated
    ]
    for answer, *effort in answers.returned:
        points.append(_replayed(instance, plan_of(answer) if isinstance(answer, np.ndarray) else answer))
        progress.append([*effort, instance.score(points[-1].profit, points[-1].delay)])
    if not (front := non_dominated(points)):
        raise InvalidPlanError("the solver returned no fleet and no plan, and evaluated none")
    best = max(front, key=lambda point: instance.score(point.profit, point.delay))
    score = instance.score(best.profit, best.delay)
    curve = _improvements([*progress, [evaluations, answers.seconds, score]])
    stopped_by = "time_limit" if answers.exhausted else "done"
    if evaluations >= (run.budget.evaluations or np.inf):
        stopped_by = "evaluations"
    return Result(
        best.plan(), best.profit, best.delay, score, answers.seconds, stopped_by, front, evaluations, 0, curve
    )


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
