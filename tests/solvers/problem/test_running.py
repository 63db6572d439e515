from dataclasses import replace

import numpy as np
import pytest

from railfleet import InputError, Plan, replay
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Demand, UnderWay
from railfleet.solvers.problem.rule import fleet_size
from tests.solvers.problem.oracle import play, random_plan, running_instance
from tests.solvers.problem.test_replay import LINE, LOADS


def cases(horizon, count=60):
    for seed in range(count):
        instance = running_instance(seed, horizon)
        yield instance, random_plan(instance, seed)


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_the_replay_agrees_with_a_plain_oracle(horizon):
    verdicts = []
    for instance, plan in cases(horizon):
        shifted = plan.moves.copy()
        shifted[:1, 0] = instance.days
        for one in (
            plan,
            Plan(plan.fleet // 3, plan.moves),
            Plan(plan.fleet, shifted),
            Plan(plan.fleet, shifted[1:]),
        ):
            outcome, expected = replay(instance, one), play(instance, one)
            assert outcome.valid == (expected is not None), outcome.problems
            if expected:
                assert (outcome.profit, outcome.delay, list(fleet_size(instance, one))) == expected
            verdicts.append(outcome.valid)
    assert 40 < sum(verdicts) < len(verdicts) - 20


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_the_rest_of_a_plan_is_valid_after_any_day(horizon):
    played = 0
    for instance, plan in cases(horizon):
        if not replay(instance, plan).valid:
            continue
        for day in range(1, instance.days + 1):
            for days in (None, instance.days + 5):
                state = advance(instance, plan, day, days)
                assert play(state.instance, state.plan)
                assert fleet_size(state.instance, state.plan) == fleet_size(instance, plan)
                played += 1
    assert played > 200


def test_a_handover_loses_no_order_no_move_and_no_idle_wagon():
    for instance, plan in cases("once"):
        if (before := replay(instance, plan).ledger) is None:
            continue
        for day in range(1, instance.days):
            state, done = advance(instance, plan, day), plan.moves[:, 0] <= day
            assert (
                state.instance.demand.wagons.sum() == instance.demand.wagons.sum() - plan.moves[done, 4].sum()
            )
            assert np.array_equal(state.plan.moves[:, 1:], plan.moves[~done, 1:])
            assert np.array_equal(replay(state.instance, state.plan).ledger.idle, before.idle[day:])


def test_waiting_orders_are_handed_on_as_due_on_the_first_day():
    state = advance(LINE, Plan([[1, 0, 0]], [(5, 0, 1, 0, 1, 0)]), 5)
    assert [column.tolist() for column in vars(state.instance.demand).values()] == [[0], [1], [1]]
    assert [column.tolist() for column in vars(state.instance.under_way).values()] == [[1], [0], [2], [1]]
    assert (state.instance.days, state.fleet.sum()) == (2, 0)


def columns(demand):
    return [column.tolist() for column in vars(demand).values()]


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_a_scenario_that_is_the_forecast_is_handed_on_as_the_forecast(horizon):
    compared = 0
    for instance, plan in cases(horizon, 15):
        if replay(instance, plan).valid:
            with_own = replace(instance, scenarios=(("same", instance.demand),))
            for day in range(1, instance.days + 1):
                following = advance(with_own, plan, day, instance.days + 5).instance
                assert columns(following.scenarios[0][1]) == columns(following.demand)
                compared += len(following.demand)
    assert compared > 20


def test_scenarios_keep_the_real_backlog_and_their_own_later_orders():
    own = {"high": Demand([0, 0], [1, 6], [50, 9]), "none": Demand([], [], [])}
    instance = replace(LINE, demand=Demand([0, 0], [2, 6], [3, 1]), scenarios=tuple(own.items()))

    def handed_on(loads):
        following = advance(instance, Plan([[4, 0, 0]], [(1, 0, 1, 0, loads, 0)]), 3).instance
        return {name: columns(demand)[1:] for name, demand in following.scenarios}

    assert handed_on(1) == {"high": [[1, 3], [2, 9]], "none": [[1], [2]]}
    assert handed_on(4) == {"high": [[3], [8]], "none": [[], []]}


def test_a_repeating_plan_hands_on_the_next_periods_orders():
    weekly = replace(LINE, horizon="repeating")
    state = advance(weekly, Plan([[2, 0, 0]], [LOADS, (5, 1, 0, 0, 0, 2)]), 3, days=14)
    assert (state.instance.demand.due.tolist(), state.instance.demand.wagons.tolist()) == ([8], [2])
    assert replay(state.instance, state.plan).delay == 0


@pytest.mark.parametrize(("day", "days"), [(0, None), (8, None), (2, 4), (7, 0)])
def test_a_handover_refuses_days_out_of_range(day, days):
    with pytest.raises(InputError):
        advance(LINE, Plan([[2, 0, 0]], [LOADS]), day, days)


def test_moving_wagons_count_towards_the_limits():
    instance = replace(LINE, under_way=UnderWay([1], [0], [99], [3]), max_wagons=(4,))
    assert "has 5 wagons, over max_wagons" in replay(instance, Plan([[2, 0, 0]], [LOADS])).problems[0]
    long_way = replace(LINE, lanes=replace(LINE.lanes, empty_travel_days=[9, 9]), horizon="repeating")
    plan = Plan([[2, 0, 0]], [LOADS, (5, 1, 0, 0, 0, 2)])
    assert replay(replace(long_way, min_wagons=(4,), max_wagons=(4,)), plan).valid


def test_as_start_counts_wagons_under_way_at_their_station():
    instance = replace(LINE, under_way=UnderWay([0], [0], [1], [2]), end_stock="as_start")
    assert replay(instance, Plan([[0, 0, 0]], [LOADS, (5, 1, 0, 0, 0, 2)])).valid
    assert not replay(instance, Plan([[0, 0, 0]], [LOADS])).valid


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ([LOADS], "but the period repeats"),
        ([(8, 0, 1, 0, 0, 1)], "only 7 days"),
        ([(2, 0, 1, 0, 3, 0), (5, 1, 0, 0, 0, 3)], "1 more loads are carried than a period has orders"),
    ],
)
def test_each_broken_rule_of_a_repeating_period_is_named(moves, cause):
    assert cause in " ".join(replay(replace(LINE, horizon="repeating"), Plan([[3, 0, 0]], moves)).problems)


@pytest.mark.parametrize(
    "other",
    [
        {"end_stock": "as_start"},
        {"under_way": UnderWay([0], [0], [1], [1])},
        {"demand": Demand([0], [0], [1])},
    ],
)
def test_a_repeating_period_has_no_first_morning(other):
    with pytest.raises(InputError, match="excludes"):
        replace(LINE, horizon="repeating", **other)
