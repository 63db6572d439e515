import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.errors import InputError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.lp import relaxation
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Demand, Lanes
from railfleet.solvers.problem.replay import replay
from tests.solvers.exact.networks import brute_force, skewed_network
from tests.support import random_instance

IRAN30_RELAXATION, IRAN30_BEST_KNOWN = 196_047_166_536.04, 196_046_898_690


def test_the_worked_example_has_its_known_optimum(tiny):
    result = solve_exact(tiny, gap=0)
    assert (result.profit, result.delay, result.plan.wagons_by_type) == (508, 2, (6,))
    assert result.score == result.bound == pytest.approx(299.76)
    assert (result.gap, result.stopped_by) == (0, "gap")


def test_test7_is_proven_and_its_relaxation_is_the_known_one():
    instance = load_instance("test7")
    proven = solve_exact(instance, gap=0)
    assert proven.score == proven.bound == pytest.approx(4_693_228_280, abs=0.01)
    assert solve_exact(instance, gap=0.5).bound == pytest.approx(4_693_316_880, abs=1)


def test_iran30_is_within_the_default_gap_of_a_true_bound():
    instance = load_instance("iran30")
    result = solve_exact(instance)
    assert replay(instance, result.plan).score == result.score <= IRAN30_RELAXATION
    assert result.bound >= IRAN30_BEST_KNOWN
    assert result.gap == pytest.approx(1 - result.score / result.bound)
    assert result.gap <= 1e-4


@pytest.mark.parametrize("end_stock", ["free", "as_start"])
@pytest.mark.parametrize("seed", range(8))
def test_it_equals_brute_force(seed, end_stock):
    least = seed % 3
    instance = random_instance(seed, 3, 1, 6, 2, end_stock=end_stock, min_wagons=(least,), max_wagons=(2,))
    fleets = [fleet for fleet in product(range(3), repeat=3) if least <= sum(fleet) <= 2]
    outcomes = {fleet: brute_force(instance, fleet).items() for fleet in fleets}
    every = [pair for pairs in outcomes.values() for pair in pairs]

    def best_score(pairs):
        return pytest.approx(max(instance.score(profit, delay) for delay, profit in pairs))

    result = solve_exact(instance, gap=0)
    assert result.score == result.bound == best_score(every)
    for fleet in fleets[::3]:
        assert solve_exact(instance, gap=0, fleet=np.array([fleet])).score == best_score(outcomes[fleet])
    for limit in sorted({delay for delay, _ in every})[:6:2]:
        within = solve_exact(instance, gap=0, max_delay=limit)
        assert within.profit == within.bound == max(profit for delay, profit in every if delay <= limit)


WHAT_IFS = {
    "plain": ({}, lambda plain: {}),
    "as_start": ({"end_stock": "as_start"}, lambda plain: {}),
    "limits": ({"min_wagons": (40, 2), "max_wagons": (None, 3)}, lambda plain: {}),
    "as_start, equal limits": (
        {"end_stock": "as_start", "min_wagons": (5, 3), "max_wagons": (5, 3)},
        lambda plain: {},
    ),
    "fleet": ({}, lambda plain: {"fleet": plain.plan.fleet // 2}),
    "max_delay": ({}, lambda plain: {"max_delay": plain.delay + 3}),
}


@pytest.mark.parametrize("what_if", WHAT_IFS)
@pytest.mark.parametrize("seed", range(3))
def test_pricing_finds_the_optimum_that_all_columns_give(seed, what_if, monkeypatch):
    changes, options = WHAT_IFS[what_if]
    instance = random_instance(seed, stations=6, days=9, **changes)
    options = options(solve_exact(instance))
    listed = solve_exact(instance, gap=0, **options)
    monkeypatch.setattr(relaxation, "SMALL_COLUMNS", 0)
    monkeypatch.setattr(relaxation, "BANDWIDTH", [0, 1000, 0][seed])
    priced, loose = (solve_exact(instance, gap=gap, **options) for gap in (0, 0.2))
    assert priced.value == pytest.approx(listed.value)
    assert priced.bound == pytest.approx(listed.value)
    assert loose.value - 1e-6 <= listed.value <= loose.bound + 1e-6


@pytest.mark.parametrize(("seed", "islands"), [(1, 1), (2, 2), (4, 3)])
def test_the_gap_holds_on_skewed_and_disconnected_networks(seed, islands):
    instance = skewed_network(seed, islands=islands)
    result = solve_exact(instance)
    assert result.gap <= 1e-4
    assert replay(instance, result.plan).score == result.score


def test_a_fraction_of_a_wagon_is_settled_without_the_integer_solver(tiny, monkeypatch):
    long = replace(tiny, days=200)
    optimum = solve_exact(long, gap=0).score
    monkeypatch.delattr(RestrictedProblem, "solve_integer")
    result = solve_exact(long, gap=0.01)
    assert result.bound >= optimum - 1e-6
    assert result.gap <= 0.01


def test_the_number_of_threads_changes_nothing():
    instance = generate_instance(14, 3, 20, seed=4)
    one, three = (solve_exact(instance, gap=3e-4, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.plan.moves, three.plan.moves)
    assert np.array_equal(one.plan.fleet, three.plan.fleet)
    assert one.bound == three.bound


@pytest.mark.parametrize("seconds", [0, 0.1, 0.4])
def test_a_time_limit_leaves_a_valid_plan_and_a_true_bound(seconds):
    instance = load_instance("iran30")
    result = solve_exact(instance, gap=0, time_limit=seconds)
    assert result.stopped_by == "time_limit"
    assert replay(instance, result.plan).score == result.score
    assert result.score > 0.5 * IRAN30_BEST_KNOWN
    assert IRAN30_BEST_KNOWN <= result.bound < 1.5 * IRAN30_BEST_KNOWN


def test_progress_never_claims_more_than_the_end_result():
    seen = []
    result = solve_exact(generate_instance(14, 2, 20, seed=4), gap=1e-3, progress=seen.append)
    assert seen
    assert all(state.value <= result.bound + 1 and state.bound >= result.score - 1 for state in seen)


def test_a_result_can_be_sent_to_another_process(tiny):
    assert pickle.loads(pickle.dumps(solve_exact(tiny))).gap == 0


@pytest.mark.parametrize(
    "options",
    [{"gap": -1}, {"gap": np.nan}, {"time_limit": -1}, {"threads": 0}, {"max_delay": -1}, {"fleet": [[1]]}],
)
def test_bad_options_are_refused(tiny, options):
    with pytest.raises(InputError):
        solve_exact(tiny, **options)


NO_DEMAND = Demand([], [], [])


def with_lanes(instance, **columns):
    return replace(instance, lanes=replace(instance.lanes, **columns))


def test_no_demand_needs_no_wagons(tiny):
    result = solve_exact(replace(tiny, demand=NO_DEMAND))
    assert (result.score, result.bound, result.gap, result.plan.wagons_by_type) == (0, 0, 0, (0,))


def test_one_station_keeps_its_least_fleet_idle(tiny):
    lonely = replace(
        tiny,
        stations=("A",),
        holding_cost_per_day=[[2]],
        coordinates=None,
        lanes=Lanes(*[[]] * 7),
        demand=NO_DEMAND,
        min_wagons=(3,),
    )
    assert solve_exact(lonely).profit == -3 * 6 * (10 + 2)


def test_an_unused_junction_and_an_unwanted_type_change_nothing(tiny):
    larger = replace(
        tiny,
        stations=(*tiny.stations, "Junction"),
        wagon_types=(*tiny.wagon_types, "spare"),
        ownership_cost_per_day=[10, 10],
        holding_cost_per_day=np.full((2, 4), 2),
        coordinates=None,
        min_wagons=(),
        max_wagons=(),
    )
    result = solve_exact(larger)
    assert (result.profit, result.delay, result.plan.wagons_by_type) == (508, 2, (6, 0))


def test_loads_that_cannot_arrive_stay_late(tiny):
    result = solve_exact(with_lanes(tiny, travel_days=np.full(len(tiny.lanes), tiny.days)))
    assert (result.profit, result.delay, result.gap) == (0, tiny.idle_delay, 0)


@pytest.mark.parametrize("small_columns", [0, 3000])
def test_with_no_costs_every_load_is_carried_on_time(small_columns, monkeypatch):
    monkeypatch.setattr(relaxation, "SMALL_COLUMNS", small_columns)
    instance = generate_instance(6, 1, 10, seed=1)
    nothing = np.zeros(len(instance.lanes))
    free = with_lanes(instance, loaded_cost=nothing, empty_cost=nothing)
    free = replace(free, ownership_cost_per_day=[0], holding_cost_per_day=np.zeros((1, 6)))
    result = solve_exact(free, gap=0)
    assert (result.profit, result.delay) == (free.lanes.revenue @ free.lane_loads, 0)
    worthless = solve_exact(replace(with_lanes(free, revenue=nothing), delay_cost=0))
    assert (worthless.score, worthless.bound) == (0, 0)


def test_a_lane_that_loses_money_is_served_only_when_delay_costs_more(tiny):
    losing = with_lanes(tiny, revenue=np.zeros(len(tiny.lanes)))
    assert solve_exact(replace(losing, delay_cost=1)).plan.wagons_by_type == (0,)
    served = solve_exact(replace(losing, delay_cost=10_000))
    assert served.delay == 0
    assert served.bound == served.score < 0
