import dataclasses

import numpy as np
import pytest

from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.solvers.core.result import gap_to, verified
from railfleet.solvers.errors import InvalidPlanError
from railfleet.solvers.problem.instance import Demand, Instance, Lanes
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.weights import weights_from_ranks
from tests.support import DATA, random_instance

# A to B and back take two days, and C has no lane. Two loads are due at B on day 4.
LINE = Instance(
    name="line",
    days=7,
    currency="EUR",
    delay_cost=1,
    stations=("A", "B", "C"),
    wagon_types=("box",),
    ownership_cost_per_day=[1],
    holding_cost_per_day=[[1, 1, 1]],
    lanes=Lanes([0, 0], [0, 1], [1, 0], [2, 2], [100, 100], [10, 10], [5, 5]),
    demand=Demand([0], [4], [2]),
)
LOADS = (2, 0, 1, 0, 2, 0)


def test_the_worked_example(tiny):
    outcome = replay(tiny, read_plan(DATA / "tiny-plan", tiny))
    ledger = outcome.ledger
    assert (outcome.profit, outcome.delay, outcome.score) == (496, 4, pytest.approx(277.12))
    assert ledger.revenue - ledger.costs["loaded_cost"] == 830
    assert (ledger.costs["empty_cost"], ledger.costs["ownership_cost"], ledger.costs["holding_cost"]) == (
        20,
        300,
        14,
    )


def test_the_papers_ranks_give_its_weights():
    weights = weights_from_ranks(profit=[10, 0], delay=[6, 4])
    assert (weights.profit, weights.delay) == (0.625, 0.375)


def test_a_wagon_may_leave_the_day_after_it_arrives_and_arrive_on_the_last_day():
    assert replay(LINE, Plan([[2, 0, 0]], [LOADS, (5, 1, 0, 0, 0, 2)])).valid


@pytest.mark.parametrize(
    ("fleet", "moves", "cause"),
    [
        ([[1, 0, 0]], [LOADS], "day 2, A (box): 1 more wagons leave"),
        ([[2, 0, 0]], [(2, 0, 1, 0, 2, 1)], "1 more wagons leave"),
        ([[2, 0, 0]], [LOADS, (2, 0, 1, 0, 0, 1)], "1 more wagons leave"),
        ([[2, 0, 0]], [LOADS, (4, 1, 0, 0, 0, 2)], "day 4, B (box): 2 more wagons leave"),
        ([[2, 0, 0]], [(6, 0, 1, 0, 2, 0)], "after the last day"),
        ([[2, 0, 0]], [(6, 0, 1, 0, 0, 1)], "after the last day"),
        ([[2, 0, 0]], [(0, 0, 1, 0, 0, 1)], "days start at 1"),
        ([[2, 0, 0]], [(1, 0, 1, 0, 2, 0)], "day 3, A to B (box): 2 more loads arrive than are due"),
        ([[3, 0, 0]], [(2, 0, 1, 0, 3, 0)], "1 more loads arrive"),
        ([[0, 1, 0]], [(2, 1, 0, 0, 1, 0)], "1 more loads arrive"),
        ([[2, 0, 0]], [(2, 0, 2, 0, 0, 1)], "no such lane"),
        ([[2, 0, 0]], [(2, 0, 0, 0, 0, 1)], "no such lane"),
        ([[2, 0, 0]], [(2, 0, 3, 0, 0, 1)], "does not have"),
        ([[2, 0, 0]], [(2, 0, 1, 0, 0, -1)], "negative"),
        ([[2, -1, 0]], [], "negative"),
        ([[2, 0, 0]], [(2, 0, 1, 0, 1.5, 0)], "whole number"),
        ([[np.nan, 0, 0]], [], "whole number"),
        ([[2**40, 0, 0]], [], "over the limit"),
        ([[2, 0]], [], "shape"),
        ([[2, 0, 0]], [(2, 0, 1)], "each move needs"),
    ],
)
def test_each_broken_rule_is_named(fleet, moves, cause):
    outcome = replay(LINE, Plan(fleet, moves))
    assert cause in " ".join(outcome.problems)
    assert outcome.score == -np.inf


@pytest.mark.parametrize(
    ("option", "limits", "cause"),
    [
        ({"end_stock": "as_start"}, {}, "ends with 0"),
        ({"min_wagons": (2,)}, {}, "under min_wagons"),
        ({"max_wagons": (0,)}, {}, "over max_wagons"),
        ({}, {"max_delay": 3}, "the delay is 4"),
        ({}, {"fleet": np.array([[0, 1, 0]])}, "given fleet"),
    ],
)
def test_planners_limits_are_checked(option, limits, cause):
    plan = Plan([[1, 0, 0]], [(2, 0, 1, 0, 1, 0)])
    assert replay(LINE, plan, max_delay=4).valid
    assert cause in " ".join(replay(dataclasses.replace(LINE, **option), plan, **limits).problems)


@pytest.mark.parametrize(("profit", "delay"), [(159, 0), (158, 1)])
def test_a_misreported_plan_is_refused(profit, delay):
    plan = Plan([[2, 0, 0]], [LOADS])
    assert verified(LINE, plan, 158, 0).valid
    with pytest.raises(InvalidPlanError, match="misreported"):
        verified(LINE, plan, profit, delay)


@pytest.mark.parametrize(("bound", "score", "gap"), [(10, 9, 0.1), (-10, -12, 0.2), (0, 0, 0), (0, -1, None)])
def test_gaps(bound, score, gap):
    assert gap_to(bound, score) == gap


def test_the_fingerprint_follows_the_contents_and_not_the_name():
    instance = random_instance(1)
    assert dataclasses.replace(instance, name="other").fingerprint == instance.fingerprint
    assert dataclasses.replace(instance, delay_cost=21).fingerprint != instance.fingerprint
