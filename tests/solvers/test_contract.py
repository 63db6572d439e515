"""What every solver promises, on random and degenerate instances."""

import dataclasses
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from railfleet.solvers.core.declaration import declaration_of
from railfleet.solvers.core.result import Budget, verified
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.heuristics import nsga2
from railfleet.solvers.heuristics.catalog import SEARCHES
from railfleet.solvers.heuristics.function_solver import run_plugin
from railfleet.solvers.problem.instance import Demand, Lanes
from railfleet.solvers.simulation.rule import apply_rule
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
SOLVERS = {
    name: lambda instance, seed, kind=kind: kind.solve(instance, kind.settings(), seed, Budget(3000))
    for name, kind in SEARCHES.items()
} | {
    "rule": lambda instance, _: apply_rule(instance, instance.fleet_bounds // 2, True),
    "exact": lambda instance, _: solve_exact(instance),
    "nsga2": lambda instance, seed: run_plugin(
        nsga2.solve, instance, declaration_of(nsga2.solve).defaults, seed, Budget(100)
    ),
}


@cache
def bound(case):
    return solve_exact(CASES[case], gap=0).bound


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", SOLVERS)
def test_plans_replay_stay_under_the_bound_and_repeat(name, case):
    instance = CASES[case]
    result, again = SOLVERS[name](instance, 5), SOLVERS[name](instance, 5)
    assert verified(instance, result.plan, result.profit, result.delay).score == pytest.approx(result.score)
    assert result.score <= bound(case) + 1e-6
    assert (again.plan.fleet.tolist(), again.plan.moves.tolist()) == (
        result.plan.fleet.tolist(),
        result.plan.moves.tolist(),
    )
    for point in result.front:
        assert verified(instance, point.plan(), point.profit, point.delay).score <= result.score + 1e-6
    assert all(a.profit > b.profit and a.delay > b.delay for a, b in pairwise(result.front))
