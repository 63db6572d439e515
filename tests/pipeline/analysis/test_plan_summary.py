from dataclasses import replace

import numpy as np
import pytest

from railfleet.pipeline.analysis.plan_summary import LateLane, summarise
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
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
