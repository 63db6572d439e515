from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.lagrangian import departures
from railfleet.solvers.lagrangian.prices import prices_of
from railfleet.solvers.lagrangian.relaxation import relax_by_pair
from railfleet.solvers.lns import compiling
from railfleet.solvers.model.bound import prove_bound
from railfleet.solvers.model.first_plan import first_flows
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.mps import full_programme
from railfleet.solvers.problem.handover import advance
from tests.solvers.trains import OPTIMA, on_service_terms, random_railway, small, with_tables
from tests.support import random_instance


def relaxed(programme, rounds=150):
    programme, flows = first_flows(programme)
    prices = prices_of(programme, flows, Clock())
    return relax_by_pair(programme, prices, rounds, Clock()), prove_bound(prices.relaxed, prices.duals).value


def programme_of(variant, seed):
    options = {"as_start": {"end_stock": "as_start"}, "repeating": {"horizon": "repeating"}}
    instance = random_railway(seed, stations=3, days=5 - (variant == "repeating"), **options.get(variant, {}))
    if variant == "booked":
        state = advance(instance, solve_exact(instance, gap=0.05).plan, 1)
        return full_programme(state.instance, state.fleet)
    limit = instance.idle_delay - 10 if variant == "max_delay" else None
    return full_programme(on_service_terms(instance, seed) if variant == "service" else instance, None, limit)


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("variant", ["once", "as_start", "repeating", "booked", "max_delay", "service"])
def test_any_duals_give_a_true_bound(variant, seed):
    programme, random = programme_of(variant, seed), np.random.default_rng(seed)
    problem = RestrictedProblem(programme, np.arange(programme.columns))
    best = programme.value(problem.solve_integer(Clock(), 0, None, lambda *_: None, 200).flows)
    relaxation, linear = relaxed(programme)
    assert best - 1e-6 <= relaxation.prove(relaxation.duals).value <= linear + 1e-3 * abs(linear)
    for size in (0.01, 0.3, 3, 100):
        noise = random.normal(0, size, len(relaxation.duals))
        assert relaxation.prove(relaxation.duals + noise).value >= best - 1e-6


@pytest.mark.parametrize("name", OPTIMA)
def test_it_lies_between_a_known_optimum_and_the_linear_bound(name):
    relaxation, linear = relaxed(full_programme(small(name)[0]))
    assert OPTIMA[name] <= relaxation.prove(relaxation.duals).value < linear - 0.3 * (linear - OPTIMA[name])


def test_where_pairs_share_nothing_it_proves_the_optimum():
    base = random_instance(4, 4, 1, 8)
    free = {"ownership_cost_per_day": [0], "holding_cost_per_day": np.zeros((1, 4))}
    instance = with_tables(replace(base, **free), trains=[{"max_wagons": 5, "cost": 60, "single_cost": 30}])
    relaxation, linear = relaxed(full_programme(instance))
    best = solve_exact(instance, gap=0).score
    assert relaxation.prove(relaxation.duals).value == pytest.approx(best, rel=1e-4)
    assert linear > 1.01 * best


@pytest.mark.parametrize(("block", "slack"), [(40, 0.002), (3, 0.02)])
def test_the_mix_keeps_the_rows_and_meets_its_bound(block, slack, monkeypatch):
    monkeypatch.setattr(departures, "_LONGEST_BLOCK", block)
    relaxation = relaxed(full_programme(load_instance("test7-trains")), 300)[0]
    programme, bound = relaxation.programme, relaxation.prove(relaxation.duals).value
    nodes = slice(programme.nodes)
    assert np.abs(programme.activity(relaxation.flows) - programme.row_upper)[nodes].max() < 0.5
    assert programme.value(relaxation.flows) == pytest.approx(bound, rel=slack)
    assert 2.89e9 < bound < 3.05e9  # a known plan, and far under the linear bound of 3.48e9


def test_without_loads_in_trains_there_is_none():
    instance = random_instance(1, 3, 1)
    assert relaxed(full_programme(instance))[0] is None
    assert relaxed(full_programme(with_tables(instance, trains=[{"origin": 0}])))[0] is None


def test_pairs_that_would_take_too_long_keep_their_fractions(monkeypatch):
    programme = full_programme(load_instance("test7-trains"))
    every = relaxed(programme)[0]
    monkeypatch.setattr(departures, "_MOST_IN_A_PROOF", 20_000)
    some, linear = relaxed(programme)
    assert 0 < len(some.open_pairs) < len(every.open_pairs)
    assert every.prove(every.duals).value < some.prove(some.duals).value < linear


def test_the_warm_up_compiles_its_kernels(monkeypatch):
    found = []
    monkeypatch.setattr(
        compiling, "relax_by_pair", lambda *arguments: found.append(relax_by_pair(*arguments))
    )
    compiling.compile_kernels.__wrapped__()
    assert found[0].rounds == 1
