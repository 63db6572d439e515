"""What every solver promises, on random and degenerate instances."""

import dataclasses
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from railfleet.solvers import registry
from railfleet.solvers.core.result import verified
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.problem.instance import Demand, Lanes
from tests.support import random_instance


def changed(base, lanes=None, keep=None, **values):
    """`base` with other lane columns, and only the demand on the lanes that `keep` picks."""
    lanes = dataclasses.replace(base.lanes, **(lanes or {}))
    kept = np.ones(len(lanes), bool) if keep is None else keep(lanes)
    demand = Demand(base.demand.lane, base.demand.due, base.demand.wagons * kept[base.demand.lane])
    return dataclasses.replace(base, lanes=lanes, demand=demand, **values)


BASE = random_instance(7)
ZEROS = np.zeros(len(BASE.lanes))
CASES = {f"random {seed}": random_instance(seed, stations=3 + seed % 3) for seed in range(8)} | {
    "no demand": changed(BASE, keep=lambda lanes: lanes.origin < 0),
    "one station": random_instance(0, stations=1),
    "one day": random_instance(0, days=1),
    "no lanes": dataclasses.replace(BASE, lanes=Lanes(*[[]] * 7), demand=Demand([], [], [])),
    "a junction": changed(BASE, keep=lambda lanes: (lanes.origin != 1) & (lanes.destination != 1)),
    "a type with no demand": changed(BASE, keep=lambda lanes: lanes.wagon_type == 1),
    "loads that cannot arrive": changed(BASE, {"travel_days": BASE.lanes.travel_days * 3}),
    "lanes that lose money": changed(BASE, {"revenue": ZEROS}),
    "zero costs": changed(
        BASE,
        {"loaded_cost": ZEROS, "empty_cost": ZEROS},
        ownership_cost_per_day=np.zeros(2),
        holding_cost_per_day=np.zeros((2, 4)),
        delay_cost=0,
    ),
}


def solved(name, instance, seed):
    solver = registry.built_in(name)
    fleet = instance.fleet_bounds // 2 if solver.needs_fleet else None
    return Run(instance, solver, {}, seed, Budget(100 if name == "nsga2" else 3000), fleet, front=3).solve()


@cache
def bound(case):
    return solve_exact(CASES[case], gap=0).bound


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", registry.names())
def test_plans_replay_stay_under_the_bound_and_repeat(name, case):
    instance = CASES[case]
    result, again = solved(name, instance, 5), solved(name, instance, 5)
    assert verified(instance, result.plan, result.profit, result.delay).score == pytest.approx(result.score)
    assert result.score <= bound(case) + 1e-6
    assert (again.plan.fleet.tolist(), again.plan.moves.tolist()) == (
        result.plan.fleet.tolist(),
        result.plan.moves.tolist(),
    )
    assert result.front
    for point in result.front:
        assert verified(instance, point.plan(), point.profit, point.delay).score <= result.score + 1e-6
    assert all(a.profit > b.profit and a.delay > b.delay for a, b in pairwise(result.front))
