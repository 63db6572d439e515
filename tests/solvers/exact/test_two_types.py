"""`exact` against every plan of two wagons, of either type. Only the replay judges those plans."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.problem.instance import Demand, Lanes
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from tests.solvers.trains import on_a_line, with_tables
from tests.support import random_instance

DAYS = 4


def shuttle(seed, **options):
    """Two stations, with a wagon of each type at most."""
    random = np.random.default_rng(seed)
    rates = (random.integers(*span, 4) for span in ((1, 2), (60, 200), (0, 50), (0, 20)))
    return replace(
        random_instance(seed, 2, 2, DAYS, max_wagons=(1, 1), **options),
        lanes=Lanes([0, 0, 1, 1], [0, 1, 0, 1], [1, 0, 1, 0], *rates),
        demand=Demand(random.integers(0, 4, 6), random.integers(1, DAYS + 1, 6), np.ones(6)),
    )


def itineraries(wagon_type, station, day=1):
    """The moves of one wagon. A trip takes one day, and the wagon is free the day after."""
    yield []
    for leaves in range(day, DAYS):
        for loaded in (0, 1):
            move = (leaves, station, 1 - station, wagon_type, loaded, 1 - loaded)
            yield from ([move, *rest] for rest in itineraries(wagon_type, 1 - station, leaves + 2))


def every_plan():
    wagons = [(k, at, moves) for k in (0, 1) for at in (0, 1) for moves in itineraries(k, at)]
    for count in range(3):
        for chosen in combinations_with_replacement(wagons, count):
            if len({k for k, _, _ in chosen}) == count:
                fleet = np.zeros((2, 2), dtype=int)
                for k, at, _ in chosen:
                    fleet[k, at] = 1
                yield Plan(fleet, [move for _, _, moves in chosen for move in moves])


def agrees_with_every_plan(instance, plans):
    valid = [(plan, verdict) for plan in plans if (verdict := replay(instance, plan)).valid]
    result = solve_exact(instance, gap=0)
    assert result.score == pytest.approx(max(verdict.score for _, verdict in valid))
    assert result.bound == pytest.approx(result.score)
    for fleet in ([[1, 0], [0, 1]], [[0, 1], [0, 1]]):
        if scores := [verdict.score for plan, verdict in valid if plan.fleet.tolist() == fleet]:
            assert solve_exact(instance, gap=0, fleet=np.array(fleet)).score == pytest.approx(max(scores))
        else:
            with pytest.raises(NoPlanError):
                solve_exact(instance, gap=0, fleet=np.array(fleet))
    for limit in sorted({verdict.delay for _, verdict in valid})[:3]:
        best = max(verdict.profit for _, verdict in valid if verdict.delay <= limit)
        assert solve_exact(instance, gap=0, max_delay=limit).profit == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_two_types_equal_brute_force(seed):
    options = {"end_stock": ["free", "as_start"][seed % 2], "min_wagons": (seed % 3 == 0, 0)}
    agrees_with_every_plan(shuttle(seed, **options), every_plan())


def with_every_choice_of_trains(plans):
    for plan in plans:
        departures = sorted({tuple(move[:3]) for move in plan.moves.tolist()})
        # From station 1 no wagon travels singly, and two wagons never need two trains.
        for counts in product(*(range(origin, 2) for _, origin, _ in departures)):
            rows = [(*departure, count) for departure, count in zip(departures, counts, strict=True)]
            yield Plan(plan.fleet, plan.moves, {"trains": rows})


@pytest.mark.parametrize("seed", range(4))
def test_two_types_in_shared_trains_and_under_shared_limits_equal_brute_force(seed):
    trains = [
        {"min_wagons": 1 + seed % 2, "max_wagons": 2, "cost": 25, "single_cost": 40},
        {"origin": 1, "min_wagons": 1 + (seed % 3 == 0), "max_wagons": 2, "cost_per_km": 0.2},
    ]
    limits = [
        {"limit": "loading", "station": 0, "wagons": 1, "last_day": 2},
        {"limit": "unloading", "station": 0, "wagons": 1, "excess_cost": 15},
        {"limit": "standing", "station": seed % 2, "wagons": 1},
        {"limit": "link", "station": 0, "to": 1, "trains": 1},
        {"limit": "lane", "station": 0, "to": 1, "trains": 0, "first_day": 3, "excess_cost": 10},
    ]
    instance = with_tables(on_a_line(shuttle(seed)), trains=trains, capacity=limits)
    possible = (plan for plan in every_plan() if replay(shuttle(seed), plan).valid)
    agrees_with_every_plan(instance, with_every_choice_of_trains(possible))
