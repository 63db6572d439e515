from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.exact.front import trace_front
from railfleet.solvers.exact.solver import solve_at_price, solve_exact
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.weights import Weights


def front_of(instance, points, **options):
    return trace_front(
        instance, points, lambda prices: [solve_at_price(instance, p, **options) for p in prices]
    )


def test_the_best_of_fifteen_is_near_the_optimum_at_any_price():
    instance = load_instance("test7")
    front = front_of(instance, 15)
    assert len(front) == 15
    assert all(a.profit > b.profit and a.delay > b.delay for a, b in pairwise(front))
    assert all(replay(instance, point.plan).profit == point.profit for point in front)
    assert max(point.score for point in front) >= 4_693_228_280 * (1 - 1e-4)
    for price in [0, *np.geomspace(1e4, 1e8, 30)]:
        optimum = solve_at_price(instance, price)
        best = max(point.profit - price * point.delay for point in front)
        assert optimum.bound - best <= 0.002 * abs(optimum.value)


def test_two_points_are_the_ends(tiny):
    richest, soonest = front_of(tiny, 2, gap=0)
    assert richest.profit == solve_exact(tiny, gap=0, max_delay=tiny.idle_delay).profit
    assert solve_exact(tiny, gap=0, max_delay=richest.delay - 1).profit < richest.profit
    assert (soonest.delay, soonest.profit) == (0, solve_exact(tiny, gap=0, max_delay=0).profit)


def test_a_front_with_few_corners_has_few_points(tiny):
    assert [
        (point.profit, point.delay) for point in front_of(replace(tiny, demand=Demand([], [], [])), 9)
    ] == [(0, 0)]


@pytest.mark.parametrize("weights", [Weights(1, 0), Weights(0, 1)])
def test_one_sided_weights_leave_the_front_as_it_is(tiny, weights):
    fronts = [front_of(instance, 9, gap=0) for instance in (tiny, replace(tiny, weights=weights))]
    assert [point.delay for point in fronts[0]] == [point.delay for point in fronts[1]]


def test_a_priced_plan_reports_its_real_figures_and_a_bound_on_the_priced_objective(tiny):
    result = solve_at_price(tiny, 1000)
    assert result.score == tiny.score(result.profit, result.delay)
    assert result.value == result.profit - 1000 * result.delay == pytest.approx(result.bound)
