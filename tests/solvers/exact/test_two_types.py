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


@pytest.mark.parametrize("seed", range(3))
def test_service_terms_equal_brute_force(seed):
    service = [
        {"lapse_days": seed % 2, "lost_cost": 30},
        {"origin": 0, "lapse_days": 2, "min_carried": 0.2 * seed},
        {"wagon_type": 1, "lost_cost": 90},
    ]
    agrees_with_every_plan(with_tables(shuttle(seed), service=service), every_plan())


@pytest.mark.parametrize("seed", range(2))
def test_slow_trips_and_the_workshop_equal_brute_force(seed):
    slow = [
        {"origin": seed, "last_day": 1, "extra_days": 1},
        {"first_day": 2, "last_day": 2, "extra_days": 2},
    ]
    # Two wagons to own keep one in service.
    instance = replace(with_tables(shuttle(seed), slow_trips=slow), availability=[0.7, 1], max_wagons=(2, 1))
    agrees_with_every_plan(instance, every_plan())


def with_a_hired_wagon(wagon_type):
    """Every plan of at most one owned wagon, and one that is hired at station 0 on any days."""
    for own in (plan for plan in every_plan() if not plan.fleet[1].any()):
        for moves, out in product(list(itineraries(wagon_type, 0)), product((0, 1), repeat=DAYS)):
            # It cannot leave on a day on which it is not on hire, unless the owned one stands in for it.
            if all(out[move[0] - 1] for move in moves) or (wagon_type == 0 and any(out) and own.fleet.any()):
                changes = enumerate(np.diff(out, prepend=0).tolist(), 1)
                hires = [(day, 0, wagon_type, max(n, 0), max(-n, 0)) for day, n in changes if n]
                yield Plan(own.fleet, [*own.moves.tolist(), *moves], {"hires": hires})


@pytest.mark.parametrize("wagon_type", range(2))
def test_hire_equals_brute_force(wagon_type):
    offer = {
        "station": 0,
        "wagon_type": wagon_type,
        "cost_per_day": 4,
        "min_days": 2,
        "fee": 3,
        "max_wagons": 1,
    }
    base = replace(shuttle(1), max_wagons=(1, 0), ownership_cost_per_day=[9, 9])
    instance = with_tables(base, hire=[offer])
    agrees_with_every_plan(instance, with_a_hired_wagon(wagon_type))
    assert solve_exact(instance, gap=0).score > solve_exact(base, gap=0).score
