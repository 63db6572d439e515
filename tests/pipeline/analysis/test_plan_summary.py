from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.pipeline.analysis.plan_summary import LateLane, summarise
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.pipeline.files.plan.tables import daily_wagons
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from tests.solvers.problem.oracle import random_plan, running_instance
from tests.support import DATA


def summary_of(instance, plan):
    return summarise(instance, plan, replay(instance, plan).ledger)


def test_the_worked_example(tiny):
    summary = summary_of(tiny, read_plan(DATA / "tiny-plan", tiny))
    work = summary.total
    assert summary.by_type == {"open": work}
    assert (work.wagons, work.loads, work.carried, work.delay) == (5, 10, 9, 4)
    assert (work.on_time_share, work.empty_share, work.utilisation) == pytest.approx(
        (7 / 10, 2 / 11, 23 / 30)
    )
    assert summary.late_lanes == [LateLane("Mine", "Mill", "open", delay=4, loads=7, not_carried=1)]


def test_the_oldest_load_goes_first(tiny):
    lanes = tiny.lanes
    instance = replace(tiny, demand=Demand([0, 0], [5, 6], [1, 1]))
    fleet = np.zeros(instance.shape, dtype=int)
    fleet[0, lanes.origin[0]] = 1
    plan = Plan(fleet, [[6 - lanes.travel_days[0], lanes.origin[0], lanes.destination[0], 0, 1, 0]])
    assert summary_of(instance, plan).total.on_time == 0


def test_shares_of_nothing_have_no_value(tiny):
    summary = summary_of(replace(tiny, demand=Demand([], [], [])), Plan(np.zeros((1, 3), dtype=int), []))
    work = summary.total
    assert (work.on_time_share, work.empty_share, work.utilisation) == (None, None, None)
    assert summary.late_lanes == []


def test_loads_that_are_late_only_from_rest_are_counted():
    shuttle = load_instance(DATA / "running" / "shuttle-with-handling")
    nothing = Plan([[0, 0]], [])
    start = summary_of(replace(shuttle, horizon="once"), nothing).cold_start
    assert (start.loads, start.delay) == (50, 10 * (5 + 4 + 3 + 2 + 1))
    assert summary_of(shuttle, nothing).cold_start is None


def test_a_repeating_shuttle_is_on_time_and_never_idle():
    shuttle = load_instance(DATA / "running" / "shuttle-with-handling")
    moves = [move for day in range(1, 31) for move in ((day, 0, 1, 0, 10, 0), (day, 1, 0, 0, 0, 10))]
    total = summary_of(shuttle, Plan([[10, 10]], moves)).total
    assert (total.wagons, total.on_time_share, total.utilisation) == (120, 1, 1)
    short = summary_of(shuttle, Plan([[20, 20]], moves[2:]))
    assert (short.total.on_time, short.total.delay, short.late_lanes[0].not_carried) == (290, 300, 10)


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_every_wagon_is_in_one_state_each_day(horizon):
    checked = 0
    for seed in range(20):
        instance = running_instance(seed, horizon)
        plan = random_plan(instance, seed)
        if ledger := replay(instance, plan).ledger:
            _, wagon_type, *states = daily_wagons(ledger).values()
            assert (sum(states) == ledger.wagons[wagon_type]).all()
            assert min(map(min, states)) >= 0
            checked += 1
    assert checked > 10
