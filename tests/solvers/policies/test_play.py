"""What every policy promises, and what the loop around it refuses."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from railfleet import InputError, InvalidPlanError, load_instance, replay
from railfleet.solvers import registry
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.policies.best_plans import HINDSIGHT, forecast_plan
from railfleet.solvers.policies.play import check_playable, chosen_fleet, play
from railfleet.solvers.policies.policy import Controller, Policy
from railfleet.solvers.problem.instance import Demand, Uncertainty, UnderWay
from railfleet.solvers.problem.scenario import Scenario, release_days, scenario_of
from tests.support import random_instance

POLICIES = {
    "keep": ("keep", {}),
    "rule": ("rule", {}),
    "replan": ("replan", {}),
    "short replan": ("replan", {"look_ahead": 3, "safety_stock": 2, "extra_fleet": 0.2, "end_worth": 0.8}),
    "ga": ("ga", {}),
    "sa": ("sa", {}),
    "hybrid": ("hybrid", {}),
}
FORECAST = random_instance(2, stations=5, days=12, most_wagons=9)


def run_of(policy, forecast, scenario, fleet=None):
    name, settings = POLICIES[policy]
    return Run(forecast, registry.built_in(name), settings, 1, Budget(300), fleet, scenario=scenario)


def running_railway(seed):
    base = random_instance(seed, days=11)
    lanes = replace(base.lanes, empty_travel_days=np.random.default_rng(seed).integers(1, 5, len(base.lanes)))
    moving = UnderWay([0, 1, 2], [0, 1, 1], [1, 3, 40], [2, 3, 1])
    limits = {"min_wagons": (30, 0), "max_wagons": (None, 9)}
    return replace(base, lanes=lanes, loading_days=[1, 0], unloading_days=[0, 2], under_way=moving, **limits)


@pytest.mark.parametrize("policy", POLICIES)
def test_scenarios_that_agree_until_an_order_is_known_give_the_same_moves_until_then(policy):
    first = scenario_of(FORECAST, 1, seed=1)
    known_on = release_days(FORECAST, first.demand) - first.uncertainty.notice_days
    for day in (2, 4, 6):
        orders = first.demand
        other = replace(first, demand=replace(orders, wagons=orders.wagons * np.where(known_on >= day, 9, 1)))
        plans = [play(run_of(policy, FORECAST, scenario)).plan for scenario in (first, other)]
        assert plans[0].fleet.tolist() == plans[1].fleet.tolist()
        before = [plan.moves[plan.moves[:, 0] < day].tolist() for plan in plans]
        assert before[0] == before[1] != []
        assert day > 2 or plans[0].moves.tolist() != plans[1].moves.tolist()


class Scripted(Policy):
    name = "scripted"

    def __init__(self, answer, fleet=None):
        self.answer, self.fleet, self.handed = answer, fleet, []

    def start(self, run, uncertainty):
        self.handed.append((replace(run, solver=HINDSIGHT), uncertainty))

        def moves(morning):
            self.handed.append(morning)
            return self.answer(morning)

        return Controller(np.full(run.instance.shape, 2) if self.fleet is None else self.fleet, moves)


def stand_still(morning):
    return 0 * morning.waiting, 0 * morning.waiting


def reachable(value, seen):
    """Every array that attributes, containers and views lead to."""
    if id(value) not in seen:
        seen[id(value)] = value
        if isinstance(value, np.ndarray):
            yield value
            yield from reachable(value.base, seen)
        for part in (
            value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
        ):
            yield from reachable(part, seen)
        if not isinstance(value, type) and hasattr(value, "__dict__"):
            yield from reachable(vars(value), seen)


def test_a_policy_cannot_reach_an_order_through_what_it_is_handed_before_that_is_known():
    secret, lane = 123_457, int(np.flatnonzero(FORECAST.lanes.travel_days == 1)[0])
    own = replace(FORECAST, scenarios=(("past", Demand([lane, lane], [3, 11], [1, secret])),))
    policy = Scripted(stand_still)
    play(Run(own, policy, scenario=scenario_of(own, 1, seed=0)))
    # A wagon could be taken on day 10, and there are two days of notice. The start comes before day 1.
    in_arrays = [any((array == secret).any() for array in reachable(one, {})) for one in policy.handed]
    in_bytes = [np.int64(secret).tobytes() in pickle.dumps(one) for one in policy.handed]
    assert in_arrays == in_bytes == [False] * 8 + [True] * 5


def test_a_policy_that_changes_its_morning_changes_nothing_else():
    def greedy(morning):
        morning.standing[:] += 100
        morning.coming[:] += 100
        morning.waiting[:] += 100
        return morning.possible(morning.waiting, 0 * morning.waiting)

    with pytest.raises(InvalidPlanError, match="on day 1 are invalid"):
        play(Run(FORECAST, Scripted(greedy), scenario=scenario_of(FORECAST, 1, 1)))


def on_day(day, answer):
    return lambda morning: answer(morning) if morning.day == day else stand_still(morning)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (
            on_day(3, lambda m: (m.waiting + 1, 0 * m.waiting)),
            r"day 3 .*S0 to S\d \(T0\): \d+ wagons are loaded",
        ),
        (
            on_day(4, lambda m: (0 * m.waiting, 0 * m.waiting + 3)),
            r"day 4 .*S0 \(T0\): \d+ wagons leave, and 2",
        ),
        (on_day(12, lambda m: (0 * m.waiting, 0 * m.waiting + 1)), "day 12 .*after the last day"),
        (on_day(2, lambda m: (0 * m.waiting, 0 * m.waiting + 0.5)), "day 2 .*whole number"),
        (on_day(2, lambda m: (0 * m.waiting, 0 * m.waiting - 1)), "day 2 .*0 or more"),
        (on_day(5, lambda m: None), "day 5 .*two arrays"),
        (on_day(5, lambda m: (m.waiting, [1])), "day 5 .*two arrays"),
    ],
)
def test_an_invalid_move_names_its_day(answer, message):
    with pytest.raises(InvalidPlanError, match=message):
        play(Run(FORECAST, Scripted(answer), scenario=scenario_of(FORECAST, 1, 1)))


def test_an_invalid_fleet_is_refused():
    with pytest.raises(InvalidPlanError, match="2 wagon types by 5 stations"):
        play(Run(FORECAST, Scripted(stand_still, fleet=[1, 2]), scenario=scenario_of(FORECAST, 1, 1)))


@pytest.mark.parametrize("case", ["test7", "iran30"])
def test_with_no_variation_keep_is_the_optimum_and_replan_within_a_thousandth(case):
    forecast = load_instance(case)
    if case == "iran30":  # one type is a quarter of the time
        demand = forecast.demand
        wagons = demand.wagons * (forecast.lanes.wagon_type[demand.lane] == 3)
        forecast = replace(forecast, demand=replace(demand, wagons=wagons))
    certain = scenario_of(replace(forecast, uncertainty=Uncertainty(2, 0, 0)), 1, 1)
    best = forecast_plan(forecast)
    assert play(run_of("keep", forecast, certain)).score == best.score
    assert play(run_of("replan", forecast, certain)).score >= 0.999 * best.bound


@pytest.mark.parametrize("spread", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_with_no_variation_the_rule_moves_as_the_compiled_rule_does(seed, spread):
    forecast = random_instance(seed, stations=5, days=9)
    run = Run(
        forecast, registry.built_in("rule"), {"spread": spread}, fleet=forecast.fleet_bounds * seed // 3
    )
    played = play(replace(run, scenario=Scenario("", forecast.demand, Uncertainty(0, 0, 0))))
    assert sorted(played.plan.moves.tolist()) == sorted(run.solve().plan.moves.tolist())


@cache
def case_and_bound(seed):
    forecast = running_railway(seed) if seed >= 3 else random_instance(seed, days=9)
    scenario = scenario_of(forecast, 1, seed)
    return forecast, scenario, Run(forecast, HINDSIGHT, scenario=scenario).solve().bound


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_beats_hindsight_and_each_repeats(policy):
    for seed in range(3 if policy in registry.PAPER else 6):
        forecast, scenario, bound = case_and_bound(seed)
        run = run_of(policy, forecast, scenario)
        result = play(run)
        assert replay(scenario.applied_to(forecast), result.plan).score == result.score <= bound + 1e-6
        again = play(replace(run, fleet=chosen_fleet(run)))
        assert again.plan.moves.tolist() == result.plan.moves.tolist()


@pytest.mark.parametrize("policy", ["rule", "replan"])
def test_orders_on_a_lane_that_the_forecast_lacks_are_carried(policy):
    lanes = FORECAST.lanes
    lane = int(np.argmax(lanes.margin * (FORECAST.lane_loads == 0)))
    scenario = Scenario("new", Demand([lane], [8], [2]), Uncertainty())
    moves = play(run_of(policy, FORECAST, scenario, np.full(FORECAST.shape, 50))).plan.moves
    carried = moves[moves[:, 4] > 0]
    assert {tuple(row) for row in carried[:, 1:4]} == {
        (lanes.origin[lane], lanes.destination[lane], lanes.wagon_type[lane])
    }
    assert carried[:, 4].sum() == 2


@pytest.mark.parametrize("policy", ["keep", "rule", "replan", "ga"])
@pytest.mark.parametrize("option", [{"end_stock": "as_start"}, {"horizon": "repeating"}])
def test_a_fixed_end_is_refused(policy, option):
    with pytest.raises(InputError, match="cannot promise while orders are uncertain"):
        check_playable(registry.built_in(policy), replace(FORECAST, **option))


def test_keep_sends_the_planned_wagons_and_those_without_a_load_run_empty():
    planned = forecast_plan(FORECAST).plan.moves
    moves = play(run_of("keep", FORECAST, scenario_of(FORECAST, 1, seed=1))).plan.moves
    ours, theirs = ({tuple(row[:4]): row[4] + row[5] for row in rows.tolist()} for rows in (moves, planned))
    assert ours == theirs
    assert 0 < moves[:, 4].sum() < planned[:, 4].sum()


# Profit and delay on test7. When one moves, raise the policy's `results_version` and pin it anew.
PINNED = {
    ("rule", "1"): (5_130_216_000, 651),
    ("replan", "1"): (6_844_835_500, 505),
}


@pytest.mark.parametrize("policy", ["rule", "replan"])
def test_a_drawn_scenario_gives_the_results_of_the_declared_version(policy):
    forecast = load_instance("test7")
    run = run_of(policy, forecast, scenario_of(forecast, 1, seed=1))
    result = play(run)
    assert (result.profit, result.delay) == PINNED[policy, run.solver.results_version]
