from dataclasses import replace

import numpy as np
import pytest

from railfleet import solve
from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.allocation.choices import RULE_SPACE
from railfleet.solvers.allocation.evaluator import Evaluator
from railfleet.solvers.allocation.rule import apply_rule
from railfleet.solvers.core.result import verified
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.play import play
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.scenario import Scenario
from railfleet.solvers.registry import built_in
from tests.solvers.allocation import oracle
from tests.support import DATA, random_instance


@pytest.mark.parametrize(
    ("source", "divisor", "spread", "profit", "delay"),
    [
        (DATA / "tiny", 2, True, 412, 7),
        (DATA / "tiny", 2, False, 412, 7),
        ("test7", 2, True, 4_340_379_000, 1236),
        ("test7", 2, False, 4_401_870_500, 1193),
        ("iran30", 4, True, 214_682_708_000, 25_721),
        ("iran30", 4, False, 218_585_133_000, 22_540),
    ],
)
def test_the_rule_gives_the_reference_figures(source, divisor, spread, profit, delay):
    instance = load_instance(source)
    result = apply_rule(instance, instance.fleet_bounds // divisor, {"spread": spread})
    assert (result.profit, result.delay) == (profit, delay)
    assert verified(instance, result.plan, profit, delay).valid


@pytest.mark.parametrize(
    ("seed", "stations", "days"), [*((n, 5, 9) for n in range(25)), (1, 18, 5), (2, 2, 2)]
)
def test_the_compiled_rule_makes_the_moves_of_the_plain_one(seed, stations, days):
    instance = random_instance(seed, stations=stations, days=days, most_wagons=30)
    random, spread = np.random.default_rng(seed), seed % 3 > 0
    fleet = random.integers(0, 60, instance.shape) * random.integers(0, 2, instance.shape)
    result = apply_rule(instance, fleet, {"spread": spread})
    expected = oracle.plan_of(oracle.rule(instance, fleet, spread=spread))
    assert sorted(result.plan.moves.tolist()) == expected.moves.tolist()
    assert Evaluator(instance, Budget(), spread)(fleet)[:2] == (result.profit, result.delay)


@pytest.mark.parametrize(("seed", "stations"), [*((n, 5) for n in range(24)), (1, 18)])
def test_with_any_settings_the_plain_rule_the_compiled_one_and_the_policy_agree(seed, stations):
    instance = random_instance(seed, stations=stations, days=11 if stations < 9 else 7, most_wagons=30)
    random = np.random.default_rng(seed)
    fleet = random.integers(0, 90, instance.shape) * random.integers(0, 2, instance.shape)
    settings = oracle.drawn_settings(seed)
    run = Run(instance, built_in("rule"), settings, fleet=fleet)
    result = run.solve()
    played = play(replace(run, scenario=Scenario("", instance.demand, Uncertainty(0, 0, 0))))
    expected = oracle.plan_of(oracle.rule(instance, fleet, **settings)).moves.tolist()
    assert sorted(result.plan.moves.tolist()) == sorted(played.plan.moves.tolist()) == expected
    assert Evaluator(instance, **settings)(fleet)[:2] == (played.profit, played.delay)


@pytest.mark.parametrize("name", [name for name in RULE_SPACE if name != "empty_detour"])
def test_every_setting_of_the_rule_changes_the_plan(name):
    instance = load_instance("iran30")
    value = {"spread": False, "empty_routes": "balanced", "cover_share": 0.5}.get(name, 4)
    fleet = instance.fleet_bounds // 6
    assert Evaluator(instance, **{name: value})(fleet) != Evaluator(instance)(fleet)


@pytest.mark.parametrize("name", ["ga", "sa", "hybrid", "nsga2"])
def test_balanced_routes_and_opening_fleets_bring_every_search_near_the_optimum(name):
    instance = load_instance("iran30")
    settings = {"empty_routes": "balanced", "first_fleets": "opening", "cost_power": 3, "reserve_days": 3}
    assert solve(instance, name, settings=settings, evaluations=200).score > 0.88 * 196.1e9


def test_a_wrong_setting_of_an_evaluator_is_refused(tiny):
    with pytest.raises(InputError, match=r"unknown setting.*reserve_days"):
        Evaluator(tiny, reserve_day=1)
    with pytest.raises(InputError, match="cover_share must be"):
        Evaluator(tiny, cover_share=2)


def test_remembered_fleets_score_as_fresh_ones_do():
    instance = random_instance(3, types=3)
    fleets = np.random.default_rng(0).integers(0, 9, (9000, *instance.shape))
    scores = Evaluator(instance, Budget()).many(fleets).score
    assert [Evaluator(instance, Budget())(fleet).score for fleet in fleets[-40:]] == scores[-40:].tolist()


@pytest.mark.parametrize("fleet", [[[1, 2]], [[1, 2, -1]], [[1, 2, 0.5]], [[1, 2, 2**31]], [["a", "b", "c"]]])
def test_a_malformed_fleet_never_reaches_compiled_code(tiny, fleet):
    with pytest.raises(InputError, match="a fleet must"):
        apply_rule(tiny, fleet, {})


@pytest.mark.parametrize(
    "option", [{"end_stock": "as_start"}, {"min_wagons": (1, 0)}, {"max_wagons": (9, None)}]
)
def test_planners_options_are_refused_with_the_solver_that_can(option):
    instance = random_instance(0, **option)
    with pytest.raises(InputError, match=f"{next(iter(option))}.*`exact` can"):
        apply_rule(instance, instance.fleet_bounds, {})
