from dataclasses import replace

import numpy as np
import pytest

from railfleet.solvers.exact import lane_pricing
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model import lane_choice
from railfleet.solvers.model.memory import bytes_to_export, bytes_to_solve
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Demand
from tests.solvers.exact.networks import with_features
from tests.support import random_instance


def thinned(instance, lanes):
    demand = instance.demand
    kept = np.isin(demand.lane, np.unique(demand.lane)[:: len(demand) // 3 // lanes][:lanes])
    return replace(instance, demand=Demand(demand.lane[kept], demand.due[kept], demand.wagons[kept]))


@pytest.mark.parametrize(
    "what_if", ["plain", "as_start", "repeating", "under way", "fleet", "max_delay", "min_wagons"]
)
@pytest.mark.parametrize("seed", range(3))
def test_omitted_stations_and_lanes_change_neither_the_optimum_nor_the_truth_of_the_bound(
    seed, what_if, monkeypatch
):
    """Empty costs are random, so the cheapest way back, or to pass a day, leads through other stations."""
    changes = {"as_start": {"end_stock": "as_start"}, "min_wagons": {"min_wagons": (30,)}}.get(what_if, {})
    instance, options = thinned(random_instance(seed, 14, 1, 12, **changes), 2), {}
    if what_if in ("repeating", "under way"):
        instance = with_features(instance, [what_if], seed)
    if what_if == "fleet":
        options = {"fleet": np.eye(1, 14, 9, dtype=int) * 3}
    if what_if == "max_delay":
        options = {"max_delay": solve_exact(instance).delay + 1}
    listed = solve_exact(instance, gap=0, **options)
    monkeypatch.setattr(lane_choice, "ALWAYS_LISTED", 0)
    assert len(lane_choice.first_lanes(instance, [0], None)) < len(instance.lanes) / 4
    proven = solve_exact(instance, gap=0, **options)
    assert proven.value == proven.bound == pytest.approx(listed.value)
    monkeypatch.setattr(lane_pricing, "LISTED_IF_DENSE", 0)
    priced, loose = (solve_exact(instance, gap=gap, **options) for gap in (0, 0.5))
    assert priced.value == pytest.approx(listed.value)
    assert min(priced.bound, loose.bound) >= listed.value - 1e-6
    assert priced.gap <= 0.02


def test_memory_follows_lanes_and_not_lanes_times_days():
    month, year = (thinned(generate_instance(300, 1, days, 1), 5) for days in (30, 360))
    assert bytes_to_export(year) > 10 * bytes_to_export(month)
    assert bytes_to_solve(year, None, 1) < bytes_to_export(year) / 100
