"""The solvers keep a user's rule, as its own `check` and `cost` judge it, and their bounds stay true."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from railfleet import Evaluator, InputError, InvalidPlanError, NoPlanError, Plan, replay, solve
from railfleet.solvers.model.bound import prove_bound
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.mps import full_programme
from railfleet.solvers.problem.instance import UnderWay
from railfleet.solvers.translation.translated import translated
from tests.own_rules import rule_text, ruled
from tests.solvers.trains import on_a_line, random_railway
from tests.support import random_instance

RULES = {
    "a budget": {"limits": "[(7.3 * w.fleet('T0') + 11.1 * w.fleet('T1'), 90)]"},
    "a share of the fleet": {"limits": "[(0.7 * w.fleet(), w.fleet('T1')), (w.fleet(), 14)]"},
    "a least fleet": {"limits": "[(140, w.fleet('T0') + 2 * w.fleet('T1'))]"},
    "a cap on distance": {"limits": "[(0.03 * w.loaded(per='km') + 0.01 * w.empty(per='km'), 60)]"},
    "empties by day": {"limits": "[(w.empty(day=d, origin=['S0', 'S1']), 1) for d in range(1, 9)]"},
    "a reserve": {"limits": "[(2, w.idle(day=d, station='S2')) for d in (2, 3)]"},
    "forced empties": {"limits": "[(0.5 * w.loaded(), w.empty(origin='S1', day=4)), (w.fleet(), 30)]"},
    "prices": {"cost": "3.5 * w.empty(per='day') - 2 * w.loaded(origin='S1') + 9 * w.fleet() + w.idle() / 3"},
    "prices by day": {"cost": "40 * w.loaded(day=[2, 3]) + 6 * w.idle(day=1) + 9 * w.empty(day=range(3, 6))"},
}
KINDS = {
    "once": lambda seed: on_a_line(random_instance(seed)),
    "as it starts": lambda seed: on_a_line(random_instance(seed, end_stock="as_start")),
    "repeating": lambda seed: on_a_line(random_instance(seed, horizon="repeating", availability=[0.9, 1])),
    "under way": lambda seed: on_a_line(
        random_instance(seed, under_way=UnderWay([1, 2], [0, 1], [1, 3], [2, 3]))
    ),
    "trains": lambda seed: random_railway(seed, days=5, most_wagons=4),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", RULES)
def test_exact_proves_the_optimum_that_highs_finds_on_the_whole_programme(tmp_path, rule, kind):
    free = KINDS[kind](len(rule) + len(kind))
    instance = pickle.loads(pickle.dumps(ruled(free, tmp_path, rule_text(**RULES[rule]))))
    best = solve(instance, "milp")
    exact = solve(instance, gap=0, threads=1)
    assert best.stopped_by == "gap"
    assert exact.score == pytest.approx(best.score, abs=1e-6)
    assert exact.bound == pytest.approx(best.score, abs=1e-3)
    searched = solve(instance, "lns", evaluations=500, threads=1)
    assert replay(instance, searched.plan).score <= best.score + 1e-6


@pytest.mark.parametrize("rule", RULES)
def test_each_of_those_rules_changes_the_best_score(tmp_path, rule):
    free = KINDS["once"](len(rule) + len("once"))
    assert solve(ruled(free, tmp_path, rule_text(**RULES[rule])), gap=0).score < solve(free, gap=0).score


def test_a_limit_that_is_met_exactly_by_decimal_weights_is_kept_and_not_missed(tiny, tmp_path):
    assert 0.1 * 3 > 0.3
    instance = ruled(tiny, tmp_path, rule_text("[(0.1 * w.fleet(), 0.3)]"))
    limited = solve(instance, gap=0)
    assert (sum(limited.fleet.values()), limited.gap) == (3, 0)
    assert limited.score < solve(tiny).score


def test_it_holds_with_a_front_a_limit_on_delay_and_a_start(tmp_path):
    free = KINDS["once"](3)
    instance = ruled(free, tmp_path, rule_text("[(w.fleet(), 8)]", "2 * w.empty()"))
    front = solve(instance, front=4).front
    assert [sum(one.fleet.values()) <= 8 for one in front] == [True] * len(front)
    assert solve(instance, max_delay=front[-1].delay).delay <= front[-1].delay
    too_large = solve(free).plan
    assert not replay(instance, too_large).valid
    assert sum(solve(instance, start=too_large, change_cost=1).fleet.values()) <= 8


def test_limits_that_no_plan_keeps_are_named_by_their_line(tiny, tmp_path):
    instance = ruled(tiny, tmp_path, rule_text("[(w.fleet(), 2), (5, w.fleet())]"))
    with pytest.raises(NoPlanError, match=r"the limit at own\.py line 17"):
        solve(instance)


@pytest.mark.parametrize(
    ("sides", "finding"),
    [
        ({"limits": "[(w.fleet(), 3)]", "checked": "[(w.fleet(), 2)]"}, "`check` says: own: 3 is over 2"),
        ({"cost": "2 * w.loaded()", "paid": "3 * w.loaded()"}, "by `cost` a plan's profit is"),
    ],
)
def test_a_rule_that_disagrees_with_itself_is_shown_the_plan(tiny, tmp_path, sides, finding):
    with pytest.raises(InvalidPlanError, match=r"the rule own in own\.py disagrees with itself") as caught:
        solve(ruled(tiny, tmp_path, rule_text(**sides)))
    assert finding in str(caught.value)
    assert " loaded, 0 empty" in str(caught.value)


@pytest.mark.parametrize(
    ("sides", "cause"),
    [
        ({"limits": "[(w.fleet('opn'), 3)]"}, "line 16: there is no wagon type 'opn'. Did you mean \"open\""),
        ({"limits": "[(w.loaded(day=0), 3)]"}, "a day is a whole number from 1"),
        ({"limits": "[(max(w.loaded(), 1), 3)]"}, "line 16: TypeError"),
        ({"limits": "[(1 <= w.loaded() <= 2, 3)]"}, "have no value yet"),
        ({"cost": "w.loaded() * w.empty()"}, "line 18: the model's wagons cannot be multiplied"),
        ({"cost": "w.empty(per='km')"}, "needs a table links"),
        ({"cost": "-w.empty()"}, "only a load may have a cost below 0"),
        ({"cost": "w.empty() + 5"}, "a cost must depend on the plan"),
        ({"cost": "w.empty()", "paid": "float('nan')"}, "`cost` must be a finite number"),
    ],
)
def test_a_fault_in_a_rule_is_reported_with_its_place(tiny, tmp_path, sides, cause):
    with pytest.raises(InputError, match=r"^own\.py") as caught:
        solve(ruled(tiny, tmp_path, rule_text(**sides)))
    assert cause in str(caught.value)


def test_a_rule_without_rows_judges_plans_and_is_refused_by_the_solvers(tiny, tmp_path):
    instance = ruled(tiny, tmp_path, rule_text("[(w.fleet(), 2)]").replace("add_to", "unused"))
    assert replay(instance, Plan(np.full(tiny.shape, 1), [])).problems == ("own: 3 is over 2",)
    for algorithm in ("exact", "lns", "milp", "ga"):
        with pytest.raises(InputError, match=f"{algorithm} cannot honour own"):
            solve(instance, algorithm)


def test_a_given_fleet_over_the_limit_has_no_plan(tiny, tmp_path):
    instance = ruled(replace(tiny, name="given"), tmp_path, rule_text("[(w.fleet(), 2)]"))
    with pytest.raises(
        NoPlanError, match=r"With the given fleet, no plan keeps this limit: the limit at own"
    ):
        solve(instance, fleet=np.full(tiny.shape, 1))


@pytest.mark.parametrize("algorithm", ["ga", "sa", "hybrid", "nsga2"])
def test_the_papers_searches_pay_steady_costs_and_keep_a_budget(tmp_path, algorithm):
    free = KINDS["once"](1)
    instance = ruled(free, tmp_path, rule_text(RULES["a budget"]["limits"], RULES["prices"]["cost"]))
    found = solve(instance, algorithm, evaluations=3000, front=5)  # which replays every plan
    spent = [7.3 * one.fleet["T0"] + 11.1 * one.fleet["T1"] for one in found.front]
    assert 70 < max(spent) <= 90
    assert replay(instance, Plan(0 * found.plan.fleet, [])).score < found.score <= solve(instance).bound


def test_an_evaluator_scales_a_fleet_down_but_a_given_fleet_is_never_changed(tiny, tmp_path):
    instance = ruled(tiny, tmp_path, rule_text("[(w.fleet(), 4)]", "w.loaded()"))
    evaluator = Evaluator(instance)
    plan = evaluator.plan([[4, 2, 2]])
    assert plan.fleet.tolist() == [[2, 1, 1]]
    assert evaluator([[4, 2, 2]]).score == pytest.approx(replay(instance, plan).score)
    with pytest.raises(NoPlanError, match="The given fleet is over a limit"):
        solve(instance, "rule", fleet=[[4, 2, 2]])


@pytest.mark.parametrize("rule", ["a least fleet", "a share of the fleet", "a reserve", "prices by day"])
def test_the_papers_searches_refuse_other_rules_by_name(tmp_path, rule):
    with pytest.raises(InputError, match=r"ga cannot honour own.*The algorithm `exact` can"):
        solve(ruled(KINDS["once"](1), tmp_path, rule_text(**RULES[rule])), "ga")


@pytest.mark.parametrize("kind", ["once", "as it starts", "repeating", "under way"])
@pytest.mark.parametrize("rule", RULES)
def test_the_duals_alone_prove_the_relaxations_optimum(tmp_path, rule, kind):
    """On a large case no branching makes up for a bound that is loose, or hides one that is false."""
    instance = translated(ruled(KINDS[kind](len(rule)), tmp_path, rule_text(**RULES[rule])))
    programme = full_programme(instance, None, None)
    relaxed = RestrictedProblem(programme, np.arange(programme.columns)).solve_linear(Clock())
    optimum = programme.value(relaxed.flows)
    assert prove_bound(programme, relaxed.duals).value == pytest.approx(optimum, abs=0.05)
    noise = np.random.default_rng(1).normal(0, 3, (20, programme.rows))
    assert min(prove_bound(programme, relaxed.duals + one).value for one in noise) >= optimum - 1e-6
