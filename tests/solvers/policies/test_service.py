from dataclasses import replace

import numpy as np
import pytest

from railfleet.solvers import registry
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import InputError, InvalidPlanError
from railfleet.solvers.policies.best_plans import HINDSIGHT, forecast_plan
from railfleet.solvers.policies.day_loop import Controller, follow
from railfleet.solvers.policies.episode import Episode
from railfleet.solvers.policies.play import play
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Demand, Uncertainty, built_in_rules
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.scenario import Scenario, scenario_of
from tests.solvers.problem.test_service_and_hire import OFFER, PAIR
from tests.solvers.trains import on_service_terms, random_railway, with_tables
from tests.support import random_instance

LATE = Uncertainty(late_share=0.3, late_days=2)
KEEP, REPLAN = registry.built_in("keep"), registry.built_in("replan")
NOTHING = np.zeros((2, 2), int)


def uncertain(seed, trains):
    base = (
        random_railway(seed, days=6) if trains else random_instance(seed, days=9, loading_days=[seed % 2, 0])
    )
    return replace(on_service_terms(base, seed, 0.1), uncertainty=LATE)


def slow(*rows):
    keys = ("origin", "destination", "first_day", "last_day", "extra_days")
    return built_in_rules()["slow_trips"].table_of(*(dict(zip(keys, row, strict=True)) for row in rows))


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_wanted_what_is_possible_is_valid(seed):
    instance, random = uncertain(seed, seed % 4 == 3), np.random.default_rng(seed)
    scenario = scenario_of(instance, 1, seed)

    def moves(morning):
        return morning.possible(
            *random.integers(0, 3, (2, len(instance.lanes))), *random.integers(0, 6, (2, *instance.shape))
        )

    plan = follow(instance, scenario, Controller(np.full(instance.shape, 6), moves))
    assert replay(scenario.applied_to(instance), plan).problems == ()
    assert plan.tables["hires"][:, 3].any()


@pytest.mark.parametrize("seed", range(6))
def test_keep_and_replan_stay_valid_and_under_hindsight(seed):
    instance, fleet = uncertain(seed, seed > 3), None
    if seed % 2:  # with overdue orders, and wagons that are on hire
        state = advance(instance, forecast_plan(instance).plan, 2, instance.days)
        instance, fleet = state.instance, state.fleet
    scenario = scenario_of(instance, 1, seed)
    bound = Run(instance, HINDSIGHT, scenario=scenario).solve().bound
    for policy in (KEEP, REPLAN):
        assert play(Run(instance, policy, fleet=fleet, scenario=scenario)).score <= bound + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_when_all_goes_as_forecast_both_earn_what_was_planned(seed):
    instance = on_service_terms(random_instance(seed, days=9), seed)
    best = forecast_plan(instance).score
    assert Run(instance, KEEP).solve().score == pytest.approx(best)
    assert Run(instance, REPLAN).solve().score == pytest.approx(best, rel=0.03)


def test_a_late_wagon_is_shown_as_coming_tomorrow_until_it_arrives():
    episode = Episode(PAIR, Scenario("late", PAIR.demand, LATE, slow((0, 1, 1, 1, 2))), [[2, 0]])
    episode.step(([2, 0], [0, 0]))
    seen = []
    while not episode.done:
        morning = episode.morning()
        seen.append((morning.standing[0, 1], np.flatnonzero(morning.coming[:, 0, 1]).tolist()))
        episode.step(NOTHING)
    assert seen == [(0, [3]), (0, [4]), (0, [5]), (2, []), (2, [])]


@pytest.mark.parametrize("trains", [False, True])
@pytest.mark.parametrize("policy", [KEEP, REPLAN], ids=["keep", "replan"])
def test_two_scenarios_give_the_same_moves_until_a_wagon_fails_to_arrive(policy, trains):
    instance = random_railway(2, days=7) if trains else random_instance(3, days=12, most_wagons=9)
    punctual = Scenario("punctual", scenario_of(instance, 1, 1).demand, LATE)
    late = replace(punctual, slow_trips=slow((None, None, 1, 2, 3)))
    first, second = (play(Run(instance, policy, scenario=one)).plan for one in (punctual, late))
    trips = replay(punctual.applied_to(instance), first).ledger.trips
    leaves = np.column_stack(
        [first.moves[:, 0] + instance.handling_days[0, first.moves[:, 3]], first.moves[:, 0]]
    )
    missed = trips.ends[(leaves <= 2) & (trips.wagons > 0)].min() + 1
    before = [sorted(plan.moves[plan.moves[:, 0] < missed].tolist()) for plan in (first, second)]
    assert before[0] == before[1] != []
    assert sorted(first.moves.tolist()) != sorted(second.moves.tolist())


def test_slow_trips_are_drawn_as_stated_and_leave_the_orders_alone():
    instance = random_instance(0, stations=8, days=60)
    punctual, late = (scenario_of(replace(instance, uncertainty=one), 1, 5) for one in (Uncertainty(), LATE))
    pairs = len(set(zip(instance.lanes.origin, instance.lanes.destination, strict=True)))
    assert punctual.slow_trips is None
    assert np.array_equal(punctual.demand.wagons, late.demand.wagons)
    assert len(late.slow_trips) / (pairs * 60) == pytest.approx(0.3, abs=0.03)
    assert late.slow_trips["extra_days"].mean() == pytest.approx(2, abs=0.15)


def test_an_order_waits_until_it_lapses_and_the_oldest_goes_first():
    instance = with_tables(replace(PAIR, demand=Demand([0, 0], [2, 3], [2, 4])), service=[{"lapse_days": 1}])
    episode, waiting = Episode(instance, Scenario("", instance.demand, Uncertainty()), [[9, 0]]), []
    while not episode.done:
        waiting.append(episode.morning().waiting[0])
        episode.step(([3 * (episode.day == 2), 0], [0, 0]))
    assert waiting == [2, 6, 3, 0, 0, 0]


def test_replan_hires_for_orders_that_the_forecast_lacks_unless_its_price_puts_it_off():
    instance = with_tables(
        replace(PAIR, days=9), hire=[OFFER | {"max_wagons": 3}], service=[{"lapse_days": 0}]
    )
    rush = Scenario("rush", Demand([0], [2], [4]), Uncertainty())
    cheap, dear = (
        play(Run(instance, REPLAN, {"hire_price": price}, fleet=np.array([[2, 0]]), scenario=rush)).plan
        for price in (1, 20)
    )
    assert cheap.tables["hires"].sum(axis=0)[3:].tolist() == [2, 2]
    assert len(dear.tables["hires"]) == 0


def test_allowing_for_slow_trips_pays_when_they_are_common():
    instance = replace(random_instance(3, 5, 1, 20, most_wagons=40), uncertainty=Uncertainty(3, 0, 0, 0.9, 2))
    fleet = 2 * forecast_plan(instance).plan.fleet // 3
    blind, allowing = (
        sum(
            play(Run(instance, REPLAN, settings, fleet=fleet, scenario=scenario_of(instance, 1, n))).score
            for n in range(4)
        )
        for settings in ({"late_allowance": 0}, {})
    )
    assert allowing > blind


@pytest.mark.parametrize(
    ("hired", "returned", "cause"),
    [([3, 0], [0, 0], "max_wagons"), ([0, 0], [1, 0], "handed back"), ([0, 1], [0, 0], "no such offer")],
)
def test_hires_outside_the_offer_are_refused_on_their_day(hired, returned, cause):
    episode = Episode(with_tables(PAIR, hire=[OFFER]), Scenario("", PAIR.demand, LATE), [[2, 0]])
    with pytest.raises(InvalidPlanError, match=f"on day 1 are invalid: .*{cause}"):
        episode.step((*NOTHING, [hired], [returned]))


def test_a_policy_that_falls_short_of_a_promise_says_so_where_a_plan_is_wanted():
    instance = with_tables(PAIR, service=[{"min_carried": 1}])
    with pytest.raises(InputError, match=r"keep cannot promise min_carried: \d of 3"):
        Run(instance, KEEP, fleet=np.array([[1, 0]])).solve()


def test_the_settings_for_hire_and_slow_trips_are_tuned_only_where_they_matter():
    assert REPLAN.space_for([PAIR]) == REPLAN.space
    assert REPLAN.space_for([PAIR, uncertain(0, False)]).keys() - REPLAN.space == {
        "hire_price",
        "late_allowance",
    }
