"""The choice of a size, on made-up curves in place of played scenarios."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from railfleet.pipeline.planning.simulation.sizing import size_fleet
from railfleet.solvers.problem.instance import UnderWay
from tests.solvers.trains import with_tables
from tests.support import random_instance

INSTANCE = random_instance(1, types=2)
FIRST = np.full(INSTANCE.shape, 25)
OTHERS = {"usage": [SimpleNamespace(loads=0)] * 2, "delays": [0, 0], "most_hired": [0, 0]}


def sized(profits, instance=INSTANCE, first=FIRST, moving=0):
    """`profits` gives a size's profit in each scenario."""

    def play(fleet):
        owned = (fleet.sum(axis=1) + moving).tolist()
        by_scenario = zip(*map(profits, owned), strict=True)
        # Of 200 orders for each type, a wagon carries one.
        promises = np.array([[(min(wagons, 200), 200) for wagons in owned]])
        return [SimpleNamespace(fleet=owned, profits=one, promises=promises, **OTHERS) for one in by_scenario]

    return size_fleet(instance, first, lambda fleets: list(map(play, fleets)))


@pytest.mark.parametrize(("noise", "scenarios"), [("normal", 20), ("exponential", 20), ("normal", 4)])
def test_on_a_flat_curve_the_fleet_changes_at_most_one_time_in_ten(noise, scenarios):
    draw = getattr(np.random.default_rng(1), noise)
    changed = [(sized(lambda _: draw(size=scenarios)).fleet != FIRST).any() for _ in range(100)]
    assert np.mean(changed) <= 0.1


def test_one_scenario_changes_nothing():
    assert (sized(lambda size: [size]).fleet == FIRST).all()


def test_a_clear_peak_is_found():
    random = np.random.default_rng(1)
    found = sized(lambda size: random.normal(-abs(size - 120), 2, 20))
    assert found.fleet.sum(axis=1).tolist() == [120, 120]


def test_the_range_of_sizes_counts_the_wagons_under_way():
    moving = UnderWay(*np.array([[0, 0], [0, 1], [2, 2], [60, 88]]))
    first = np.array([[10] * 4, [3] * 4])
    found = sized(lambda size: [-abs(size - 100)] * 3, replace(INSTANCE, under_way=moving), first, [60, 88])
    ranges = [(points[0].wagons, points[-1].wagons) for points in found.curves.values()]
    assert ranges == [(70, 135), (88, 135)]
    assert (found.fleet == first).all()


def test_the_recommended_size_meets_min_carried_although_a_smaller_one_scores_more():
    found = sized(lambda size: [-abs(size - 100)] * 3, with_tables(INSTANCE, service=[{"min_carried": 0.8}]))
    assert 320 <= found.fleet.sum() <= 326
    assert found.meets_promises
    assert found.for_promises


def test_a_promise_that_no_size_meets_is_reported_and_the_best_score_decides():
    instance = replace(with_tables(INSTANCE, service=[{"min_carried": 0.8}]), max_wagons=(150, 150))
    found = sized(lambda size: [-abs(size - 100)] * 3, instance)
    assert (found.fleet.sum(), found.meets_promises) == (200, False)
