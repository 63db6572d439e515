from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.solvers import registry
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import InputError, InvalidPlanError
from railfleet.solvers.policies.best_plans import HINDSIGHT, forecast_plan
from railfleet.solvers.policies.day_loop import Controller, follow
from railfleet.solvers.policies.play import check_playable, play
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Demand, Uncertainty
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.scenario import Scenario, scenario_of
from tests.solvers.problem.test_trains_and_capacity import FLEET, LINE, MOVES
from tests.solvers.trains import random_railway, with_tables
from tests.support import random_instance

LIMITED = with_tables(
    LINE,
    trains=[{"min_wagons": 3, "max_wagons": 4}],
    capacity=[{"limit": "link", "station": 1, "to": 2, "wagons": 6, "trains": 2}],
)
AS_FORECAST = Scenario("forecast", LINE.demand, Uncertainty())


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_wanted_what_is_possible_is_a_valid_plan_on_every_day(seed):
    instance, random = random_railway(seed), np.random.default_rng(seed)
    scenario = scenario_of(instance, 1, seed)

    def moves(morning):
        cut = morning.possible(*random.integers(0, 5, (2, len(instance.lanes))))
        assert np.array_equal(morning.possible(*cut), cut)
        return cut

    plan = follow(instance, scenario, Controller(np.full(instance.shape, 12), moves))
    assert replay(scenario.applied_to(instance), plan).problems == ()
    assert plan.tables["trains"][:, 3].sum() > 0


def test_a_morning_shows_what_is_left_and_what_is_booked():
    seen = []

    def moves(morning):
        seen.append(morning)
        return morning.possible(np.array([5 * (morning.day == 1), 0]), np.array([0, 2 * (morning.day == 2)]))

    plan = follow(LIMITED, AS_FORECAST, Controller(FLEET, moves))
    assert plan.moves.tolist() == [[1, 0, 2, 0, 4, 0], [2, 0, 2, 1, 0, 2]]
    assert seen[1].booked.tolist() == [[2, 0, 2, 4, 1]]
    assert (seen[1].wagons_left[2:5, 0].tolist(), seen[1].trains_left[2:5, 0].tolist()) == (
        [6, 2, 6],
        [2, 1, 2],
    )
    assert plan.tables["trains"].tolist() == [[2, 0, 2, 2]]


@pytest.mark.parametrize(
    ("loaded", "cause"),
    [
        (5, "5 wagons leave S0 for S2 on day 2, which trains of 3 to 4"),
        (7, "limit on wagons of capacity row 1"),
    ],
)
def test_moves_that_break_a_rule_are_refused_on_their_day(loaded, cause):
    with pytest.raises(InvalidPlanError, match=f"on day 1 are invalid: .*{cause}"):
        follow(LIMITED, AS_FORECAST, Controller(FLEET, lambda morning: ([loaded, 0], [0, 0])))


def test_a_train_that_earlier_loads_leave_too_short_is_filled():
    instance = with_tables(LINE, trains=[{"min_wagons": 9, "max_wagons": 9}])
    state = advance(instance, Plan(FLEET, MOVES), 1)
    idle = Controller(state.fleet, lambda morning: morning.possible(*np.zeros((2, 2), int)))
    plan = follow(state.instance, scenario_of(state.instance, 1, 1), idle)
    assert replay(state.instance, plan).score == replay(state.instance, state.plan).score


@pytest.mark.parametrize("seed", range(3))
def test_keep_and_replan_stay_valid_and_under_hindsight(seed):
    instance = random_railway(seed, days=6)
    scenario = scenario_of(instance, 1, seed)
    if seed == 2:  # orders on lanes where the forecast has none
        scenario = replace(
            scenario, demand=Demand(np.arange(len(instance.lanes)), *np.full((2, len(instance.lanes)), 4))
        )
    bound = Run(instance, HINDSIGHT, scenario=scenario).solve().bound
    for name in ("keep", "replan"):
        run = Run(instance, registry.built_in(name), scenario=scenario)
        assert play(run).score == play(run).score <= bound + 1e-6


def test_when_orders_come_as_forecast_keep_earns_what_was_planned():
    instance = random_railway(2, days=6)
    assert Run(instance, registry.built_in("keep")).solve().score == pytest.approx(
        forecast_plan(instance).score
    )


def test_replanning_beats_keeping_to_the_plan():
    instance = load_instance("test7-trains")
    runs = [
        Run(instance, registry.built_in(name), scenario=scenario_of(instance, 1, 1))
        for name in ("keep", "replan")
    ]
    keep, replan = (play(run).score for run in runs)
    assert replan > keep


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("keep", "capacity row 3: a policy cannot keep a yard from filling"),
        ("rule", "cannot honour .*capacity, trains.* `exact` can"),
        ("ga", "cannot honour .*capacity, trains.* `exact` can"),
    ],
)
def test_what_cannot_be_played_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        check_playable(registry.built_in(name), random_railway(0, standing_cost=None))


@pytest.mark.parametrize("name", ["end_worth", "late_allowance"])
def test_replan_neither_takes_nor_tunes_what_it_cannot_honour_under_trains(name):
    instance = replace(random_railway(1, days=6), uncertainty=Uncertainty(late_share=0.2))
    replan = registry.built_in("replan")
    assert name in replan.space_for([replace(instance, tables={})])
    assert name not in replan.space_for([instance])
    with pytest.raises(InputError, match=f"replan cannot honour {name} under the trains"):
        play(Run(instance, replan, {name: 0.5}, scenario=scenario_of(instance, 1, 1)))


def test_without_trains_replan_refuses_effort():
    instance = random_instance(1)
    with pytest.raises(InputError, match="replan cannot honour effort without trains"):
        play(Run(instance, registry.built_in("replan"), {"effort": 2}, scenario=scenario_of(instance, 1, 1)))


def shuttle(revenue, **tables):
    """Four loads a day go from S0 to S1, in trains of up to four."""
    base = random_instance(0, stations=2, types=1, days=16, delay_cost=0, ownership_cost_per_day=[4])
    one = np.ones(2, dtype=int)
    lanes = replace(base.lanes, travel_days=one, revenue=revenue * one, loaded_cost=20 * one, empty_cost=one)
    orders = Demand(np.zeros(14), np.arange(3, 17), np.full(14, 4))
    return with_tables(
        replace(base, lanes=lanes, demand=orders), trains=[{"max_wagons": 4, "cost": 4}], **tables
    )


def doubled(instance):
    orders = instance.demand
    return Scenario("doubled", Demand(orders.lane, orders.due, 2 * orders.wagons), Uncertainty(notice_days=4))


def test_under_trains_replan_hires_for_orders_that_the_forecast_did_not_have():
    instance = shuttle(200, hire=[{"station": 0, "wagon_type": 0, "cost_per_day": 12}])

    def hired(name, **settings):
        result = play(Run(instance, registry.built_in(name), settings, scenario=doubled(instance)))
        return result.plan.tables["hires"][:, 3].sum(), result.score

    (kept, kept_score), (replanned, score) = hired("keep"), hired("replan")
    assert replanned > kept
    assert score > 1.2 * kept_score
    assert hired("replan", hire_price=100)[0] < replanned


def test_under_trains_replan_carries_loads_at_a_loss_to_keep_min_carried():
    def carried(instance):
        run = Run(
            instance, registry.built_in("replan"), fleet=np.array([[32, 0]]), scenario=doubled(instance)
        )
        return play(run).plan.move_columns.loaded.sum()

    assert carried(shuttle(10)) == 0
    assert carried(shuttle(10, service=[{"min_carried": 0.5}])) >= 14 * 8 / 2
