"""With nothing new, the next morning is the same problem, under every rule and horizon."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance, solve
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.pipeline.files.plan.tables import start_tables
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.morning import next_morning
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.rules.end_wagons import out_of_place
from railfleet.solvers.problem.rules.hire import with_net_hires
from tests.solvers.exact.test_two_types import every_plan, shuttle
from tests.solvers.trains import on_service_terms, random_railway, with_tables
from tests.support import random_instance

HORIZONS = {"once": {}, "as_start": {"end_stock": "as_start"}, "repeating": {"horizon": "repeating"}}


def random_case(seed, rules, horizon):
    random = np.random.default_rng(seed)
    options = HORIZONS[horizon] | {"unloading_days": random.integers(0, 2, 2)}
    if "trains" in rules:
        instance = random_railway(seed, days=5, standing_cost=[3, None][seed % 2], **options)
    else:
        instance = random_instance(seed, days=8, loading_days=random.integers(0, 2, 2), **options)
    return on_service_terms(instance, seed, min_carried=0.2) if "service" in rules else instance


def mornings(instance, plan, seed):
    """Two in a row, so that what is handed on is also handed on again."""
    for day in np.random.default_rng(seed).integers(1, 3, 2).tolist():
        state = next_morning(instance, plan, day)
        yield state
        instance = state.instance
        plan = state.plan


def plans(rules, horizon, algorithm, **options):
    """Seeds with their instances and plans. A case whose min_carried cannot be met is passed over."""
    for seed in range(100):
        instance = random_case(seed, rules, horizon)
        with suppress(NoPlanError):
            yield seed, instance, solve(instance, algorithm, threads=1, **options).plan


def valid_rest(state):
    rest = replay(state.instance, state.plan)
    assert rest.problems == ()
    assert out_of_place(rest.ledger) == 0
    return rest


def carries_all(instance, plan):
    loads = replay(instance, plan).ledger.loads
    return loads.due.sum() == loads.arrived.sum()


@pytest.mark.parametrize(
    ("rules", "horizon", "count"),
    [
        *((rules, horizon, 4) for rules in ("plain", "service") for horizon in ("once", "as_start")),
        *(
            (rules, horizon, 1)
            for rules in ("trains", "trains and service")
            for horizon in ("once", "as_start")
        ),
        ("plain", "repeating", 5),
    ],
)
def test_the_rest_of_a_best_plan_is_valid_and_planning_again_gains_nothing(rules, horizon, count):
    """An order that a period never carries later waits like any other, so serving it sooner may pay."""
    cases = (
        one
        for one in plans(rules, horizon, "exact", gap=0)
        if horizon != "repeating" or carries_all(*one[1:])
    )
    for _ in range(count):
        seed, instance, plan = next(cases)
        for state in mornings(instance, plan, seed):
            again = solve(state.instance, start=state.plan, fleet=state.fleet, gap=0, threads=1)
            assert (again.changed_moves, again.score) == (0, pytest.approx(valid_rest(state).score)), seed


@pytest.mark.parametrize("rules", ["service", "trains", "trains and service"])
def test_the_rest_of_a_repeating_plan_is_valid_and_ends_where_it_must(rules):
    cases = plans(rules, "repeating", "lns", evaluations=200)
    for _ in range(3):
        seed, instance, plan = next(cases)
        for state in mornings(instance, plan, seed):
            valid_rest(state)


@pytest.mark.parametrize(
    ("horizon", "name"), [("once", "next"), ("as_start", "next"), ("repeating", "next.xlsx")]
)
def test_a_morning_reads_back_as_it_was_written_with_no_warning(horizon, name, tmp_path):
    instance = on_service_terms(random_railway(3, **HORIZONS[horizon]), 2)
    plan = solve(instance, "lns", evaluations=200).plan
    for number, state in enumerate(mornings(instance, plan, 1)):
        path = tmp_path / f"{number}{name}"
        write_instance(path, state.instance, beside=start_tables(state.instance, state.plan, ()))
        read = load_instance(path)
        assert (read.fingerprint, read.warnings) == (state.instance.fingerprint, ())
        assert replay(read, read_plan(path, read)).score == replay(state.instance, state.plan).score


@pytest.mark.parametrize("seed", range(3))
def test_it_comes_as_near_to_the_end_as_any_plan_and_is_the_best_of_those(seed):
    """Three wagons are asked for, and the fleet has two."""
    rows = [
        {"station": seed % 2, "wagon_type": 0, "wagons": 2},
        {"station": 1 - seed // 2, "wagon_type": 1, "wagons": 1, "day": 3},
    ]
    instance = with_tables(shuttle(seed), end_wagons=rows)
    fleet = np.array([[1, 0], [1, 0]])
    verdicts = [replay(instance, plan) for plan in every_plan() if (plan.fleet == fleet).all()]
    short, score = max((-out_of_place(one.ledger), one.score) for one in verdicts if one.valid)
    found = solve(instance, fleet=fleet, gap=0)
    assert out_of_place(replay(instance, found.plan).ledger) == -short > 0
    assert (found.score, found.bound) == (pytest.approx(score), pytest.approx(score))
    searched = solve(instance, "lns", fleet=fleet, evaluations=300)
    assert out_of_place(replay(instance, searched.plan).ledger) == -short


def test_on_a_wide_network_the_bound_counts_the_trips_home(monkeypatch):
    instance = random_instance(2, stations=7, days=8, end_stock="as_start")
    state = next_morning(instance, solve(instance, gap=0).plan, 3)
    listed = solve(state.instance, fleet=state.fleet, gap=0)
    for name, value in {"ALWAYS_LISTED": 0, "LISTED_IF_DENSE": 0, "_NEAREST": 1}.items():
        monkeypatch.setattr(f"railfleet.solvers.model.lane_choice.{name}", value)
    priced = solve(state.instance, fleet=state.fleet, gap=0)
    assert (priced.score, priced.bound) == pytest.approx((listed.score, listed.score))


def test_a_repeating_periods_orders_fill_every_later_horizon():
    instance = replace(random_instance(1, horizon="repeating"), demand=Demand([0], [3], [5]))
    state = next_morning(instance, Plan(np.zeros(instance.shape, int), []), 1)
    assert state.instance.demand.due.tolist() == [2]
    state = next_morning(state.instance, state.plan, 1, days=20)
    assert state.instance.demand.due.tolist() == [1, 8, 15]
    state = next_morning(state.instance, state.plan, 1, days=21)
    assert state.instance.demand.due.tolist() == [1, 7, 14, 21]


def test_no_plan_hires_and_hands_back_on_one_morning():
    rows = [[1, 0, 0, 5, 0], [3, 0, 0, 2, 0], [3, 0, 0, 0, 5]]
    assert with_net_hires(Plan([[0]], [], {"hires": rows})).tables["hires"].tolist() == [
        [1, 0, 0, 5, 0],
        [3, 0, 0, 0, 3],
    ]
    offers = [{"station": station, "wagon_type": 0, "cost_per_day": 1} for station in range(4)]
    for seed in range(5):
        instance = with_tables(random_instance(seed, max_wagons=(0, 0)), hire=offers)
        hires = solve(instance).plan.tables["hires"]
        assert hires[:, 3].any()
        assert not hires[:, 3:].all(axis=1).any()
