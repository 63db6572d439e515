"""Solves from a start, against every plan of a tiny case and on random railways. The replay judges them."""

from dataclasses import replace

import numpy as np
import pytest

from railfleet import solve
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.plan import Plan, Start, changed_moves, merged
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.registry import built_in
from railfleet.solvers.warm_start.solve import solve_from
from tests.solvers.exact.test_two_types import every_plan, shuttle
from tests.solvers.trains import random_railway, with_tables
from tests.support import random_instance


def from_start(instance, start, algorithm="exact", fleet=None, **settings):
    budget = Budget(evaluations=1500 if algorithm == "lns" else None)
    return solve_from(Run(instance, built_in(algorithm), settings, 1, budget, fleet), start)


def keeps(start, plan):
    ours, theirs = ({tuple(m[:4]): m[4:] for m in merged(p.moves).tolist()} for p in (start.plan, plan))
    fixed = [move for move in ours | theirs if move in start.locks or move[0] <= start.keep_days]
    return all(ours.get(move, [0, 0]) == theirs.get(move, [0, 0]) for move in fixed)


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_brute_force_and_is_the_nearest_of_the_best(seed):
    instance, plans = shuttle(seed, end_stock=["free", "as_start"][seed % 3 == 2]), list(every_plan())
    if seed % 2:  # many plans then score alike
        instance = replace(instance, holding_cost_per_day=np.zeros((2, 2)), delay_cost=0)
    valid = [(plan, verdict) for plan in plans if (verdict := replay(instance, plan)).valid]
    random = np.random.default_rng(seed)
    for cost, days, locks, max_delay in [
        (0, 0, 0, None),
        (15, 0, 0, None),
        (0, 1, 0, None),
        (40, 0, 1, None),
        (5, 0, 0, 1),
    ]:
        old = plans[random.integers(len(plans))]
        start = Start(old, {tuple(move[:4]): "row 2" for move in old.moves[:locks].tolist()}, days, cost)
        limit = None if max_delay is None else min(verdict.delay for _, verdict in valid) + max_delay
        options = []
        for plan, verdict in valid:
            if keeps(start, plan) and (limit is None or verdict.delay <= limit):
                changes = changed_moves(old.moves, plan.moves)
                profit = verdict.profit - cost * changes
                options.append(
                    (round(profit if max_delay else instance.score(profit, verdict.delay), 6), -changes)
                )
        if not options:
            with pytest.raises(NoPlanError, match=r"row 2|keep-days"):
                from_start(instance, start, gap=0)
            continue
        found = from_start(instance, start, gap=0, max_delay=limit)
        assert (found.value, -changed_moves(old.moves, found.plan.moves)) == pytest.approx(max(options))
        assert (found.bound, keeps(start, found.plan)) == (pytest.approx(found.value), True)


def with_hire_and_service(seed, **options):
    return with_tables(
        random_instance(seed, max_wagons=(3, 3), **options),
        hire=[{"station": s, "wagon_type": s % 2, "cost_per_day": 6, "min_days": 2} for s in range(4)],
        service=[{"lapse_days": 2, "lost_cost": 10}],
    )


RAILWAYS = {
    "plain": random_instance,
    "repeating": lambda seed: random_instance(seed, horizon="repeating"),
    "trains": lambda seed: random_railway(seed, days=6),
    "hire": with_hire_and_service,
}


def with_other_orders(instance, seed):
    demand = instance.demand
    wagons = np.maximum(demand.wagons + np.random.default_rng(seed).integers(-2, 3, len(demand)), 0)
    return replace(instance, demand=Demand(demand.lane, demand.due, wagons))


@pytest.mark.parametrize(("algorithm", "as_if_large"), [("exact", False), ("lns", True)])
@pytest.mark.parametrize("railway", RAILWAYS)
def test_a_start_stays_is_never_made_worse_and_is_repaired(railway, algorithm, as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr("railfleet.solvers.warm_start.nearer._SMALL_COLUMNS", 0)
    instance = RAILWAYS[railway](3)
    best = solve(instance, gap=0)
    assert changed_moves(best.plan.moves, from_start(instance, Start(best.plan), algorithm).plan.moves) == 0

    demand = instance.demand
    busier = replace(instance, demand=Demand(demand.lane, demand.due, demand.wagons + 2))
    start = Start(best.plan, {tuple(best.plan.moves[-1, :4].tolist()): "row 9"}, 2, 3.0)
    found = from_start(busier, start, algorithm)
    gain = found.value - replay(busier, best.plan).score
    assert (found.score >= found.value, gain >= 0, gain > 0 or railway == "trains") == (True, True, True)
    assert keeps(start, found.plan)
    for name, rows in best.plan.until(2).tables.items():
        assert sorted(found.plan.until(2).tables[name].tolist()) == sorted(rows.tolist())

    other = with_other_orders(instance, 1)
    assert not replay(other, best.plan).valid
    afresh, near = solve(other).plan, from_start(other, Start(best.plan, change_cost=1e4), algorithm).plan
    assert replay(other, near).valid
    assert changed_moves(best.plan.moves, near.moves) < changed_moves(best.plan.moves, afresh.moves)


@pytest.mark.parametrize("railway", ["plain", "trains", "hire"])
def test_with_nothing_new_the_next_morning_changes_nothing(railway):
    instance = RAILWAYS[railway](5)
    state = advance(instance, solve(instance, gap=0).plan, 2)
    again = solve(state.instance, start=state.plan, fleet=state.fleet)
    assert (again.changed_moves, len(state.plan.moves) > 0) == (0, True)


def test_a_start_on_a_wide_network_keeps_its_far_empty_trip(monkeypatch):
    instance = random_instance(2, stations=7, days=6)
    idle = np.setdiff1d(np.arange(len(instance.lanes)), instance.demand.lane)[-1]
    move = [1, *(getattr(instance.lanes, end)[idle] for end in ("origin", "destination", "wagon_type")), 0, 4]
    start = Start(Plan(np.zeros(instance.shape, int), [move]), {tuple(move[:4]): "row 2"}, change_cost=2)
    listed = from_start(instance, start, gap=0)
    for name, value in {"ALWAYS_LISTED": 0, "LISTED_IF_DENSE": 0, "_NEAREST": 1}.items():
        monkeypatch.setattr(f"railfleet.solvers.model.lane_choice.{name}", value)
    priced = from_start(instance, start, gap=0)
    assert (priced.value, priced.bound) == pytest.approx((listed.value, listed.value))
    assert keeps(start, priced.plan)


def test_a_repeating_plan_hands_on_no_trains_for_trips_that_end_too_late():
    instance = random_railway(73, days=5, horizon="repeating")
    plan = solve(instance, "lns", evaluations=300).plan
    state = advance(instance, plan, 1)
    assert 0 < len(state.plan.tables["trains"]) < len(plan.tables["trains"])
    assert replay(state.instance, state.plan).problems == ()


def test_a_start_may_hire_more_wagons_than_there_are_loads():
    instance = with_hire_and_service(3)
    idle = Plan(np.zeros(instance.shape, int), [], {"hires": [[1, 0, 0, 5000, 0]]})
    assert solve(instance, start=idle).score == pytest.approx(solve(instance).score, rel=2e-4)
