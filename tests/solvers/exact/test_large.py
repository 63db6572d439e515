"""The compact form and its search, on cases small enough for the usual programme to check them."""

from dataclasses import replace

import numpy as np
import pytest

from railfleet import Plan, solve
from railfleet.solvers.algorithms.lns import SOLVER as LNS
from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.lagrangian.compact_relaxation import CompactRelaxation
from railfleet.solvers.lns import windows
from railfleet.solvers.lns.large_search import LargeSearch
from railfleet.solvers.lns.settings import DEFAULTS
from railfleet.solvers.model import first_plan, size
from railfleet.solvers.model.goal import Goal
from railfleet.solvers.model.integer_flows import checked_flows, columns_of_plan, to_plan
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.replay import replay
from tests.solvers.trains import on_service_terms, random_railway, with_tables
from tests.support import random_instance

HORIZONS = [{}, {"horizon": "repeating"}, {"end_stock": "as_start"}]


@pytest.fixture
def all_large(monkeypatch):
    """Every case with a railway's rules is large, and its windows last ten days."""
    monkeypatch.setattr(size, "_MONTHS", 0)
    monkeypatch.setattr(size, "_LARGE_OVER_MONTHS", 0)
    monkeypatch.setattr(windows, "_SHORTEST", 10)
    monkeypatch.setattr(windows, "_TRIPS_IN_A_WINDOW", 1)


def railway(seed, days, trains=True):
    instance = on_service_terms(random_railway(seed, days=days, **HORIZONS[seed % 3]), seed)
    if seed % 6 == 3:  # some orders are overdue
        demand = instance.demand
        instance = replace(instance, demand=Demand(demand.lane, demand.due - 2, demand.wagons))
    tables = dict(instance.tables)
    if not trains:
        del tables["trains"], tables["capacity"]
    return replace(instance, tables=tables)


def relaxation_of(instance):
    relaxation = CompactRelaxation(instance, Goal.score_of(instance), None, None, None, Clock())
    relaxation.approach(1e-4, Clock())
    return relaxation


@pytest.mark.parametrize("seed", range(6))
def test_the_compact_bound_is_true_and_without_trains_it_is_tight(seed):
    for trains in (False, True):
        instance = railway(seed, 5, trains)
        best = solve_exact(instance, gap=0.05 * trains)
        relaxation = relaxation_of(instance)
        linear = relaxation.bound
        relaxation.count_trains(Clock())
        assert linear >= relaxation.bound >= best.score - 1e-6
        if not trains:
            assert linear <= best.score + 0.03 * abs(best.score) + 10


def test_the_bound_charges_a_thin_lane_for_its_short_trains():
    """One load a day lapses after a day. So a train takes at most two, though it has places for fifty."""
    base = random_instance(0, stations=2, types=1, days=8, horizon="repeating", delay_cost=0)
    lanes = replace(base.lanes, revenue=base.lanes.revenue * 0 + 900, empty_cost=base.lanes.revenue * 0 + 30)
    orders = Demand(np.zeros(8), np.arange(1, 9), np.ones(8))
    instance = with_tables(
        replace(base, lanes=lanes, demand=orders),
        trains=[{"origin": lanes.origin[0], "max_wagons": 50, "cost": 500}],
        service=[{"lapse_days": 1}],
    )
    best = solve_exact(instance, gap=0).score
    assert best > 0
    relaxation = relaxation_of(instance)
    assert relaxation.bound > 1.3 * best
    relaxation.count_trains(Clock())
    assert best <= relaxation.bound < 1.03 * best


@pytest.mark.parametrize("seed", range(6))
def test_the_search_counts_the_compact_form_as_the_replay_does(seed, all_large):
    instance = railway(seed, 30)
    prices = relaxation_of(instance).prices()
    search = LargeSearch.from_prices(instance, prices, None, DEFAULTS, seed, 1, Clock())
    search.run(lambda: 0.1, 4000, Clock(), 1, lambda: False)
    flows = checked_flows(search.programme, search.current.astype(float))
    outcome = replay(instance, to_plan(instance, [(search.programme, flows)]))
    assert outcome.score == pytest.approx(search.programme.value(flows))
    assert outcome.score == pytest.approx(search.current_value)


@pytest.mark.parametrize("seed", range(6))
def test_windows_come_near_the_optimum_on_any_number_of_threads(seed, request):
    instance = railway(seed, 30, trains=False)
    demand = instance.demand
    instance = replace(instance, demand=Demand(demand.lane, demand.due, 20 * demand.wagons), overdue=None)
    best = solve_exact(instance, gap=1e-3)
    request.getfixturevalue("all_large")
    one, two = (solve_exact(instance, gap=5e-3, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.plan.moves, two.plan.moves)
    assert one.bound >= best.score >= one.score - 1e-3 * abs(best.score)
    assert one.score >= best.score - 0.05 * abs(best.score)


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_the_orders_of_a_peak_wait_across_the_edges_of_the_first_windows(horizon, all_large):
    """All loads are ordered in five days, and a small fleet needs most of the sixty for them."""
    base = random_instance(0, stations=2, types=1, days=60, horizon=horizon, delay_cost=1, max_wagons=(40,))
    one = np.ones(2, dtype=int)
    lanes = replace(base.lanes, travel_days=one, revenue=900 * one)
    peak = Demand(np.zeros(5), np.arange(3, 8), np.full(5, 100))
    instance = with_tables(replace(base, lanes=lanes, demand=peak), service=[{"lost_cost": 1}])
    search = LargeSearch.from_prices(
        instance, relaxation_of(instance).prices(), None, DEFAULTS, 1, 1, Clock()
    )
    assert search.flows[search.programme.loaded].sum() >= 480


def test_wagons_that_no_step_can_put_in_a_train_are_rerouted(all_large):
    """Three wagons stand where only long trains leave, and are needed elsewhere for most of the horizon."""
    base = random_instance(0, stations=2, types=1, days=40, delay_cost=0)
    one = np.ones(2, dtype=int)
    lanes = replace(base.lanes, travel_days=one, revenue=900 * one)
    orders = Demand(np.ones(1), np.array([36]), np.array([3]))
    instance = with_tables(
        replace(base, lanes=lanes, demand=orders), trains=[{"origin": 0, "min_wagons": 50, "max_wagons": 60}]
    )
    search = LargeSearch.from_prices(
        instance, relaxation_of(instance).prices(), None, DEFAULTS, 1, 1, Clock()
    )
    stranded = Plan([[3, 0]], [[2, 0, 1, 0, 0, 3], [35, 1, 0, 0, 3, 0]])
    search.current = columns_of_plan(search.programme, stranded).astype(np.int64)
    for attempt in range(3):
        search._reroute_stranded_wagons(attempt, Clock())
    plan = to_plan(instance, [(search.programme, search.current)])
    assert replay(instance, plan).valid
    assert plan.move_columns.loaded.sum() == 3


def at_a_loss():
    """Each load loses money, but half of them are promised."""
    base = random_instance(0, stations=2, types=1, days=40, delay_cost=0, horizon="repeating")
    one = np.ones(2, dtype=int)
    lanes = replace(base.lanes, travel_days=one, revenue=0 * one, loaded_cost=50 * one)
    orders = Demand(np.zeros(40), np.arange(1, 41), np.full(40, 3))
    return with_tables(
        replace(base, lanes=lanes, demand=orders, ownership_cost_per_day=[9]),
        trains=[{"max_wagons": 10, "cost": 10, "single_cost": 5}],
        service=[{"min_carried": 0.5}],
    )


def test_a_plan_that_keeps_the_promise_stays_the_best_however_cheap_a_shortfall_is(all_large):
    instance = at_a_loss()
    search = LargeSearch.from_prices(
        instance, relaxation_of(instance).prices(), None, DEFAULTS, 1, 1, Clock()
    )
    search.find_a_plan(Clock())
    programme = search.programme
    programme.money[programme.column_blocks["over_min_carried"].span] = 0
    assert search._adopt(np.zeros(programme.columns))
    assert search.current_value > search.value
    assert replay(instance, to_plan(instance, [(programme, search.flows)])).valid


@pytest.mark.parametrize("wagon_type", [{}, {"wagon_type": 1}])
def test_without_trains_too_a_search_finds_the_first_plan_that_keeps_a_promise(wagon_type, monkeypatch):
    base = random_instance(3, days=12, horizon="repeating")
    instance = with_tables(base, service=[{"min_carried": 0.8, **wagon_type}])
    best = solve(instance, gap=0)
    monkeypatch.setattr(size, "_HARD_START", 0)
    monkeypatch.setattr(first_plan, "_any_flows", lambda *_: pytest.fail("HiGHS was asked for a first plan"))
    assert solve(instance, gap=0).score == pytest.approx(best.score)


def test_a_large_run_goes_on_from_its_checkpoint_to_the_same_plan(all_large):
    run = Run(railway(1, 30), LNS, {}, 1, Budget(3000))
    step = LNS.advance(run, None, 0)
    assert isinstance(step, Checkpoint)
    while isinstance(step, Checkpoint):
        step = LNS.advance(run, step.state, 0)
    assert np.array_equal(step.plan.moves, run.solve().plan.moves)


@pytest.mark.parametrize("algorithm", ["exact", "lns"])
def test_a_promise_that_a_limit_forbids_is_refuted_by_name(algorithm, all_large):
    base = random_instance(2, days=30, horizon="repeating")
    closed = [{"limit": "loading", "station": station, "wagons": 0} for station in (0, 1)]
    instance = with_tables(base, capacity=closed, service=[{"min_carried": 1}])
    stuck = base.lane_loads[base.lanes.origin < 2].sum()
    with pytest.raises(
        NoPlanError, match=r"no plan exists.* loads short of min_carried: service row 1"
    ) as error:
        solve(instance, algorithm)
    assert 0.8 * stuck <= int(str(error.value).split("at least ")[1].split()[0]) <= stuck
