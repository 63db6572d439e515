"""Looks for a plan on which a user's rule disagrees with itself, on small random cases."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.problem.instance import Demand, Instance
from railfleet.solvers.problem.own_rules.own_rule import own_figures, own_rules
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.translation.agreement import require_agreement
from railfleet.solvers.translation.translated import translated

_MOST_LANES = 12  # with orders, in one case
_GAP = 0.02
_SECONDS = 5  # for one plan. Any plan serves, so none has to be good.


@dataclass
class Tally:
    """A limit is put to the test only if some plans keep it and others break it."""

    cases: int = 0
    kept: int = 0
    broken: int = 0


def try_rules(instance: Instance, cases: int, seed: int) -> Tally:
    """Raises `RuleDisagreementError` at the first plan that is judged in two ways."""
    tally = Tally()
    random = np.random.default_rng(seed)
    for number in range(1, cases + 1):
        case = _small_case(instance, number, cases, random)
        tally.cases += 1
        for plan in _plans(case, random):
            require_agreement(case, plan)
            if ledger := replay(case, plan).ledger:
                own_figures(ledger)
            tally.kept += ledger is not None
            tally.broken += ledger is None
    return tally


def _small_case(instance: Instance, number: int, cases: int, random: np.random.Generator) -> Instance:
    """The instance's own network, since the rule may name its parts, with the orders of a few lanes.

    Early cases have the fewest, which makes a finding easy to read. Later ones have more and larger orders
    than the instance, so that they reach the rule's limits.
    """
    demand = instance.demand
    busy = np.unique(demand.lane)
    count = min(number, _MOST_LANES, len(busy))
    chosen = np.isin(demand.lane, random.choice(busy, count, replace=False))
    chosen &= random.random(len(demand)) < 0.3 + 0.7 * number / cases
    growth = (3 * len(busy) / max(count, 1)) ** (number / cases)
    wagons = random.poisson(demand.wagons[chosen] * growth)
    return replace(
        instance.with_reading(),
        name=f"{instance.name}, case {number}",
        demand=Demand(demand.lane[chosen], demand.due[chosen], wagons),
        overdue=None,
        scenarios=(),
    )


def _plans(case: Instance, random: np.random.Generator) -> Iterator[Plan]:
    """Plans that keep all other rules: the best with and without the user's, and others at odd prices."""
    names = {rule.name for rule in own_rules(case.rules)}
    free = replace(
        case,
        rules={name: rule for name, rule in case.rules.items() if name not in names},
        tables={name: table for name, table in case.tables.items() if name not in names},
    )
    best = []
    for variant in (translated(case), free, _repriced(translated(case), random), _repriced(free, random)):
        with suppress(NoPlanError):
            best.append(solve_exact(variant, gap=_GAP, time_limit=_SECONDS, threads=1).plan)
    yield from best
    # A plan of the rule's own lies at its limits, so one wagon more or less tests where exactly they are.
    for plan in best[:1]:
        yield from (one for one in _neighbours(plan, random) if replay(free, one).valid)


def _repriced(instance: Instance, random: np.random.Generator) -> Instance:
    """Wagons are dear and empty trips cheap, or the reverse, and each lane differs."""
    lanes = instance.lanes
    tilt = random.lognormal(0, 1.5)
    revenue = np.rint(lanes.revenue * random.lognormal(1, 1, len(lanes)))
    empty_cost = np.rint(lanes.empty_cost * random.random(len(lanes)) / tilt)
    return replace(
        instance,
        lanes=replace(lanes, revenue=revenue, empty_cost=empty_cost),
        ownership_cost_per_day=np.rint(instance.ownership_cost_per_day * tilt),
    )


def _neighbours(plan: Plan, random: np.random.Generator) -> Iterator[Plan]:
    """With one more wagon that only stands, or that runs with some move; or with one load fewer."""
    for wagon_type in range(len(plan.fleet)):
        other = plan.copy()
        other.fleet[wagon_type, random.integers(plan.fleet.shape[1])] += 1
        yield other
    for row in random.permutation(len(plan.moves))[:4]:
        other = plan.copy()
        move = other.move_columns
        move.empty[row] += 1
        other.fleet[move.wagon_type[row], move.origin[row]] += 1
        yield other
        other = plan.copy()
        move = other.move_columns
        move.empty[row] += 1
        move.loaded[row] -= 1
        yield other
