from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance, solve
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.mps import full_programme
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import MAX_WAGONS, Demand, Lanes
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own
from tests.solvers.trains import on_service_terms, random_railway, with_tables
from tests.support import DATA, random_instance

# From a separate implementation.
OPTIMA = {"small-0": 4264.422, "small-1": 3262.48, "small-every-rule": 510.382}
# Two loads are due on day 2 and one on day 5. A trip takes a day, and earns 100.
PAIR = random_instance(
    0,
    2,
    1,
    6,
    lanes=Lanes([0, 0], [0, 1], [1, 0], [1, 1], [100, 0], [0, 0], [0, 0]),
    demand=Demand([0, 0], [2, 5], [2, 1]),
    ownership_cost_per_day=[3],
    holding_cost_per_day=[[0, 0]],
)
OFFER = {"station": 0, "wagon_type": 0, "cost_per_day": 5, "min_days": 3, "fee": 7, "max_wagons": 2}


def loads(*days, wagons=None, hires=()):
    fleet = [[len(days) if wagons is None else wagons, 0]]
    return Plan(fleet, [(day, 0, 1, 0, 1, 0) for day in days], {"hires": hires} if hires else {})


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima_are_reached_and_their_plans_replay_to_them(name):
    instance = load_instance(DATA / "service" / name)
    plan = read_plan(DATA / "service" / f"{name}-plan", instance)
    assert replay(instance, plan).score == pytest.approx(OPTIMA[name], abs=1e-3)
    assert solve_exact(instance, gap=0).score == pytest.approx(OPTIMA[name], abs=1e-3)


def test_a_lapsed_order_counts_its_days_and_its_cost_and_cannot_be_carried():
    instance = with_tables(PAIR, service=[{"lapse_days": 1, "lost_cost": 11}])
    verdict = replay(instance, loads(2, 4))
    assert (verdict.delay, verdict.profit) == (1 + 2, 200 - 11 - 2 * 18)
    assert "arrive for orders that have lapsed" in replay(instance, loads(3)).problems[0]


def test_a_share_to_carry_is_rounded_up_and_an_impossible_one_is_named():
    instance = with_tables(PAIR, service=[{"min_carried": 0.34}])
    assert replay(instance, loads(1)).problems == ("1 of 3 loads are carried, and service row 1 asks for 2",)
    with pytest.raises(NoPlanError, match=r"service row 1.*33"):
        solve_exact(
            replace(
                with_tables(PAIR, service=[{"lapse_days": 0, "min_carried": 1}]),
                max_wagons=(1,),
                demand=Demand([0], [2], [3]),
            )
        )


def test_a_hire_pays_its_least_days_past_the_end_and_is_not_owned():
    verdict = replay(with_tables(PAIR, hire=[OFFER]), loads(5, wagons=0, hires=[(5, 0, 0, 1, 0)]))
    assert (verdict.ledger.costs["hire_cost"], verdict.ledger.wagons.tolist()) == (3 * 5 + 7, [0])


@pytest.mark.parametrize(
    ("hires", "cause"),
    [
        ([(1, 0, 0, 1, 0), (3, 0, 0, 0, 1)], "day 3, S0 (T0): more wagons are handed back"),
        ([(1, 0, 0, 3, 0)], "day 1, S0 (T0): more wagons are on hire than max_wagons"),
        ([(1, 1, 0, 1, 0)], "day 1, S1 (T0): the table hire has no such offer"),
    ],
)
def test_hires_outside_the_offer_are_named(hires, cause):
    assert replay(with_tables(PAIR, hire=[OFFER]), loads(hires=hires)).problems[0].startswith(cause)


def test_slow_rows_add_up_in_delay_and_keep_the_wagon_longer():
    slow = [{"last_day": 1, "extra_days": 1}, {"origin": 0, "destination": 1, "extra_days": 1}]
    instance = with_tables(PAIR, slow_trips=slow)
    assert replay(instance, loads(1, 1, 4)).delay == replay(PAIR, loads(1, 1, 4)).delay + 2 * 2 + 1
    back_on = [Plan([[1, 0]], [(1, 0, 1, 0, 1, 0), (day, 1, 0, 0, 0, 1)]) for day in (4, 5)]
    assert [replay(instance, plan).valid for plan in back_on] == [False, True]


def test_wagons_to_own_include_the_workshop():
    assert [wagons_to_own(replace(PAIR, availability=[0.8]), np.array([n])) for n in (4, 5)] == [[5], [7]]
    assert replay(replace(PAIR, availability=[0.8]), loads(1)).profit == 100 - 18 / 0.8


@pytest.mark.parametrize("seed", range(6))
def test_the_rest_of_a_plan_stays_valid_after_every_day(seed):
    horizon = ["once", "repeating"][seed % 2]
    base = random_railway(seed, days=6) if seed > 3 else random_instance(seed, horizon=horizon)
    instance = on_service_terms(base, seed)
    plan = solve_exact(instance, gap=0.05).plan
    for day in range(1, instance.days + instance.repeats):
        state = advance(instance, plan, day)
        verdict = replay(state.instance, state.plan)
        assert verdict.problems == ()
        assert verdict.ledger.wagons.tolist() == replay(instance, plan).ledger.wagons.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_search_honours_every_rule_and_comes_near_the_optimum(seed):
    instance = on_service_terms(random_instance(seed, horizon=["once", "repeating"][seed % 2]), seed, 0.2)
    best, found = solve_exact(instance, gap=0), solve(instance, "lns", evaluations=4000)
    assert best.score - 0.02 * abs(best.score) <= replay(instance, found.plan).score <= best.score + 1e-6


def test_hiring_all_that_the_programme_allows_stays_within_what_a_plan_can_hold():
    instance = on_service_terms(random_railway(1, days=5), 1)
    programme = full_programme(instance)
    hired = programme.column_blocks["hired"].indices
    assert instance.lane_loads.sum() < programme.column_limits(hired)[1].sum() <= MAX_WAGONS
