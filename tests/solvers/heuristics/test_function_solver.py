import numpy as np
import pytest

from railfleet import Budget, Candidate, InputError, InvalidPlanError, Plan, solve
from railfleet.solvers.core.solver import Run
from railfleet.solvers.heuristics.function_solver import run_function
from railfleet.solvers.registry import built_in
from tests.support import random_instance

INSTANCE = random_instance(1)
FLEET = INSTANCE.fleet_bounds // 3


def run(body, budget=None, instance=INSTANCE):
    return run_function(
        lambda instance, settings, seed, _, evaluator: body(evaluator),
        Run(instance, built_in("nsga2"), {}, 1, budget or Budget()),
    )


@pytest.mark.parametrize(
    "answer",
    [
        lambda evaluator: FLEET,
        lambda evaluator: FLEET.tolist(),
        lambda evaluator: FLEET.ravel().astype(float),
        lambda evaluator: [FLEET, FLEET],
        lambda evaluator: (fleet for fleet in [FLEET]),
        lambda evaluator: evaluator.plan(FLEET),
        lambda evaluator: [Candidate(evaluator.plan(FLEET), *evaluator(FLEET)[:2])],
        lambda evaluator: evaluator(FLEET) and None,
    ],
)
def test_every_form_of_answer_gives_the_same_result(answer):
    assert run(answer).score == solve(INSTANCE, "rule", fleet=FLEET).score


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda evaluator: None, "no fleet and no plan"),
        (lambda evaluator: {"fleet": FLEET}, "returned a dict"),
        (lambda evaluator: -FLEET, "negative"),
        (lambda evaluator: Plan(FLEET * 0, evaluator.plan(FLEET).moves), "more wagons leave"),
        (lambda evaluator: Candidate(evaluator.plan(FLEET), 1e9, 0), "misreported"),
    ],
)
def test_a_wrong_answer_is_refused(answer, cause):
    with pytest.raises((InvalidPlanError, InputError), match=cause):
        run(answer)


@pytest.mark.parametrize(
    ("budget", "reason"), [(Budget(50), "evaluations"), (Budget(seconds=0.05), "time_limit")]
)
def test_the_budget_ends_a_search_that_ignores_it(budget, reason):
    def endless(evaluator):
        random = np.random.default_rng(0)
        while True:
            try:
                evaluator.many(random.integers(0, evaluator.bounds + 1, (7, *FLEET.shape)))
            except Exception:
                continue

    result = run(endless, budget)
    assert result.stopped_by == reason
    if budget.evaluations:
        assert result.evaluations == budget.evaluations
    else:
        assert result.evaluations >= 1
        assert result.seconds >= budget.seconds


def test_a_solver_of_whole_plans_may_take_planners_options():
    capped = random_instance(1, max_wagons=(3, 3))
    best = solve(capped)
    assert run(lambda evaluator: best.plan, instance=capped).score == best.score
