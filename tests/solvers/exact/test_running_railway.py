"""Handling days, empty travel days, wagons under way and a repeating period."""

from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from railfleet import load_instance, solve
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model import programme
from railfleet.solvers.model.lp import relaxation
from railfleet.solvers.problem.instance import Demand, Lanes, UnderWay
from railfleet.solvers.problem.plan import Plan
from tests.solvers.exact.networks import FEATURES, brute_force, with_features
from tests.solvers.problem.oracle import play
from tests.support import DATA, random_instance

# From a separate implementation.
OPTIMA = {
    "shuttle": 93_000,
    "shuttle-with-handling": 89_280,
    "tiny-repeating": 188.76,
    "tiny-this-morning": 222.68,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name):
    result = solve(DATA / "running" / name, gap=0)
    assert result.score == result.bound == pytest.approx(OPTIMA[name])


def test_the_known_optimum_of_test7_repeating():
    result = solve_exact(replace(load_instance("test7"), horizon="repeating"), gap=0)
    assert result.score == result.bound == pytest.approx(3_768_589_920, abs=0.01)


def agrees(instance, outcomes):
    """`outcomes` holds pairs of delay and profit, by standing fleet."""
    every = [pair for pairs in outcomes.values() for pair in pairs]

    def best_score(pairs):
        return pytest.approx(max(instance.score(profit, delay) for delay, profit in pairs))

    result = solve_exact(instance, gap=0)
    assert result.score == result.bound == best_score(every)
    for fleet, pairs in outcomes.items():
        if pairs:
            assert solve_exact(instance, gap=0, fleet=np.array([fleet])).score == best_score(pairs)
        else:
            with pytest.raises(NoPlanError, match="min_wagons"):
                solve_exact(instance, gap=0, fleet=np.array([fleet]))
    for limit in sorted({delay for delay, _ in every})[:3]:
        within = solve_exact(instance, gap=0, max_delay=limit)
        assert within.profit == within.bound == max(profit for delay, profit in every if delay <= limit)


ONCE = [name for name in FEATURES if name != "repeating"]


@pytest.mark.parametrize("features", [*([name] for name in ONCE), ONCE], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_each_feature_equals_brute_force(seed, features):
    base = random_instance(seed, 3, 1, 6, 2, end_stock=["free", "as_start"][seed % 2])
    instance = replace(with_features(base, features, seed), min_wagons=(seed % 3,), max_wagons=(2,))
    moving = int(instance.under_way.wagons.sum()) if instance.under_way else 0
    fleets = [fleet for fleet in product(range(3), repeat=3) if seed % 3 <= sum(fleet) + moving <= 2]
    agrees(instance, {fleet: list(brute_force(instance, fleet).items()) for fleet in fleets})


@pytest.mark.parametrize("seed", range(12))
def test_a_repeating_period_equals_brute_force(seed):
    """Two wagons make at most three trips in three days, since a trip takes two days or more."""
    random, days, least = np.random.default_rng(seed), 3 - (seed % 4 == 0), seed % 3
    rates = (random.integers(*span, 2) for span in ((1, 4), (0, 300), (0, 50), (0, 20), (1, 3)))
    instance = replace(
        random_instance(seed, 2, 1, days, min_wagons=(least,), max_wagons=(2,)),
        lanes=Lanes([0, 0], [0, 1], [1, 0], *rates),
        demand=Demand(random.integers(0, 2, 3), random.integers(1, days + 1, 3), [1, 1, 1]),
        loading_days=[seed % 5 == 1],
        unloading_days=[seed % 5 == 2],
        horizon="repeating",
    )
    trips = list(product(range(1, days + 1), range(2), range(2)))
    outcomes = {fleet: [] for fleet in product(range(3), repeat=2) if sum(fleet) <= 2}
    for count in (0, 2):  # an odd number of trips does not bring a wagon back
        for chosen in map(Counter, combinations_with_replacement(trips, count)):
            moves = [(day, at, 1 - at, 0, n * full, n * (1 - full)) for (day, at, full), n in chosen.items()]
            for fleet, pairs in outcomes.items():
                played = play(instance, Plan([fleet], moves))
                if played and sum(move[1] for move in moves) * 2 == count and least <= played[2][0] <= 2:
                    pairs.append((played[1], played[0]))
    agrees(instance, outcomes)


@pytest.mark.parametrize(
    "features", [ONCE, ["loading", "unloading", "empty days", "repeating"]], ids="+".join
)
@pytest.mark.parametrize("seed", range(3))
def test_pricing_finds_the_optimum_that_all_columns_give(seed, features, monkeypatch):
    limits = [{}, {"max_wagons": (6, None)}, {"min_wagons": (40, 2)}][seed]
    instance = with_features(random_instance(seed, stations=5, days=8, **limits), features, seed)
    listed = solve_exact(instance, gap=0)
    monkeypatch.setattr(relaxation, "SMALL_COLUMNS", 0)
    monkeypatch.setattr(relaxation, "BANDWIDTH", [0, 1000, 0][seed])
    priced, loose = (solve_exact(instance, gap=gap) for gap in (0, 0.2))
    assert priced.value == priced.bound == pytest.approx(listed.value)
    assert loose.value - 1e-6 <= listed.value <= loose.bound + 1e-6


@pytest.mark.parametrize(("name", "wagons"), [("shuttle", 50), ("tiny-this-morning", 5)])
def test_one_more_wagon_counts_those_that_are_moving(name, wagons):
    instance = load_instance(DATA / "running" / name)
    now, then = (solve_exact(replace(instance, max_wagons=(most,)), gap=0) for most in (wagons, wagons + 1))
    assert now.wagon_worth[0].value == pytest.approx(then.score - now.score, rel=0.05)


@pytest.mark.parametrize("name", ["tiny-repeating", "tiny-this-morning"])
def test_each_point_of_the_front_is_the_most_profit_at_its_delay(name):
    instance = load_instance(DATA / "running" / name)
    front = solve(instance, front=4, gap=0).front
    assert len(front) > 1
    for point in front:
        assert solve_exact(instance, gap=0, max_delay=point.delay).profit == point.profit


def test_too_many_wagons_under_way_are_named(tiny):
    crowded = replace(tiny, under_way=UnderWay([0], [0], [2], [5]), max_wagons=(3,))
    with pytest.raises(NoPlanError, match="5 wagons are under way, over max_wagons of 3"):
        solve_exact(crowded)


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_empty_entries_in_long_waits_change_no_optimum(horizon, monkeypatch):
    instance = random_instance(1, 3, 1, 20, horizon=horizon, max_wagons=(2,))
    plain = solve_exact(instance, gap=0)
    monkeypatch.setattr(programme, "_LONG_HORIZON", 0)
    monkeypatch.setattr(programme, "_LONGEST_ENTRY", 2)
    assert solve_exact(instance, gap=0).score == pytest.approx(plain.score)
