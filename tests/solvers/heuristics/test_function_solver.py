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


def test_each_yielded_answer_is_timed_as_it_comes():
    nothing, moments = FLEET * 0, []
    scores = [solve(INSTANCE, "rule", fleet=fleet).score for fleet in (nothing, FLEET // 2, FLEET, FLEET * 9)]
    assert scores[3] < scores[0] < scores[1] < scores[2]

    def improving(evaluator):
        for answer in (evaluator.plan(nothing), lambda: evaluator(FLEET // 2) and FLEET * 9, FLEET, nothing):
            moments.append(evaluator.seconds)
            yield answer() if callable(answer) else answer

    evaluations, seconds, best = run(improving).curve.T
    assert (evaluations.tolist(), best.tolist()) == ([0, 1, 1], pytest.approx(scores[:3]))
    assert moments[0] < seconds[0] < moments[1] < seconds[1] < moments[2] < seconds[2] < moments[3]


def test_what_a_solver_returns_is_its_answer():
    def within_a_limit(evaluator):
        assert evaluator(FLEET).score > evaluator(FLEET // 2).score
        return FLEET // 2

    result = run(within_a_limit)
    assert (result.plan.fleet == FLEET // 2).all()
    assert [point.profit for point in result.front] == [result.profit]
    assert result.curve[:, 2].max() == pytest.approx(result.score)


def test_whole_plans_are_scored_and_counted():
    capped = random_instance(1, max_wagons=(3, 3))
    best = solve(capped)
    idle = Plan(best.plan.fleet, best.plan.moves[:0])

    def replays(evaluator):
        assert evaluator.many([idle, best.plan]).score[1] == best.score
        with pytest.raises(InvalidPlanError):
            evaluator(Plan(best.plan.fleet * 0, best.plan.moves))
        while True:
            evaluator(idle)

    result = run(replays, Budget(60), capped)
    assert (result.evaluations, result.stopped_by, result.score) == (60, "evaluations", best.score)
    assert result.curve[-1, 0] == 2
    assert (result.plan.moves == best.plan.moves).all()


def test_a_target_ends_a_search_and_a_generator():
    target = solve(INSTANCE, "rule", fleet=FLEET).score - 1e-6
    fleets = [FLEET // 2, FLEET, FLEET * 0]

    def evaluates(instance, settings, seed, budget, evaluator):
        evaluator.many(fleets)

    for function, evaluations in ((evaluates, 2), (lambda *_: iter(fleets), 0)):
        result = run_function(function, Run(INSTANCE, built_in("nsga2"), target=target))
        assert (result.stopped_by, result.evaluations, result.score > target) == ("target", evaluations, True)
