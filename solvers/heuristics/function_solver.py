"""Runs a researcher's own algorithm once, and makes a result of what it found."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..core.declaration import Candidate
from ..core.result import FrontPoint, Result, require_valid, verified
from ..core.solver import Run
from ..errors import InvalidPlanError
from ..problem.front import non_dominated
from ..problem.instance import Instance
from ..problem.plan import Plan
from ..problem.replay import replay
from ..simulation.evaluator import BudgetSpent, Evaluator, front_and_curve


def run_function(solve: Callable[..., Any], run: Run) -> Result:
    """Calls `solve` once. The result's front is that of everything that it evaluated or returned."""
    instance, budget = run.instance, run.budget
    evaluator = Evaluator(instance, budget, spread=run.settings.get("spread") is not False)
    returned: list[Any] = []
    with suppress(BudgetSpent):  # the run keeps what it had evaluated by then
        returned.extend(_answers(solve(instance, run.settings, run.seed, budget, evaluator), instance))
    seconds, evaluations, spent = evaluator.seconds, evaluator.evaluations, evaluator.exhausted

    front, curve = front_and_curve(evaluator)
    front = non_dominated([*front, *(_point(instance, evaluator, answer) for answer in returned)])
    if not front:
        raise InvalidPlanError("the solver returned no fleet and no plan, and evaluated none")
    best = max(front, key=lambda point: instance.score(point.profit, point.delay))
    score = instance.score(best.profit, best.delay)
    if not len(curve) or score > curve[-1, 2]:
        curve = np.vstack([curve, [evaluations, seconds, score]])
    stopped_by = "evaluations" if evaluations == budget.evaluations else "time_limit" if spent else "done"
    return Result(
        best.plan(), best.profit, best.delay, score, seconds, stopped_by, front, evaluations, 0, curve
    )


def _answers(answer: Any, instance: Instance) -> Iterator[Any]:
    """Each fleet or plan, whether the solver gave one, a list of them or a generator."""
    if answer is None:
        return
    if isinstance(answer, Plan | Candidate) or _is_one_fleet(answer, instance):
        yield answer
    elif isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping):
        # A generator may go on to change the array that it gave.
        yield from (item.copy() if isinstance(item, np.ndarray) else item for item in answer)
    else:
        raise InvalidPlanError(f"the solver returned a {type(answer).__name__}, not fleets or plans")


def _is_one_fleet(answer: Any, instance: Instance) -> bool:
    if not isinstance(answer, np.ndarray | list | tuple) or not len(answer):
        return False
    return np.isscalar(answer[0]) or (len(answer), *np.shape(answer[0])) == instance.shape


def _point(instance: Instance, evaluator: Evaluator, answer: Any) -> FrontPoint:
    if isinstance(answer, Candidate):
        plan, outcome = answer.plan, verified(instance, answer.plan, answer.profit, answer.delay)
    else:
        plan = answer if isinstance(answer, Plan) else evaluator.plan(answer)
        outcome = replay(instance, plan)
        require_valid(outcome)
    return FrontPoint(
        outcome.profit, outcome.delay, partial(Plan, plan.fleet.astype(int), plan.moves.astype(int))
    )
