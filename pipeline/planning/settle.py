"""What a solve does around its solver: it brings the wagons as near as it can to where they must end.

The solver sees a price on each missing wagon that outweighs all else. Nobody pays it, so it is taken out of
the figures again. The same goes for the loads of `end_loads`, at a lower price.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from railfleet.solvers.core.result import gap_to, require_valid
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.rules.hire import with_net_hires
from railfleet.solvers.translation.translated import translated

from ..common.terminal import note
from .report.changes import net_value
from .solved_plan import SolvedPlan

Solved = TypeVar("Solved", bound=SolvedPlan)

_END_TABLES = {"end_wagons", "end_loads"}
_HIGHEST_PRICE = 1e13


def priced(instance: Instance) -> Instance:
    """With a price in every row of `end_wagons` and `end_loads`, unless profit has no weight."""
    tables = dict(instance.tables)
    if not (tables.keys() & _END_TABLES and instance.weights.profit):
        return instance
    if wagons := tables.get("end_wagons"):
        prices = np.nan_to_num(wagons["short_cost"], nan=_most_that_a_wagon_gains(translated(instance)))
        tables["end_wagons"] = wagons.with_column("short_cost", prices)
    if loads := tables.get("end_loads"):
        delay = np.ceil(loads["period"] * _money_for_a_day_of_delay(instance))
        prices = np.where(np.isnan(loads["dropped_cost"]), delay, loads["dropped_cost"])
        tables["end_loads"] = loads.with_column("dropped_cost", prices)
    return replace(instance, tables=tables)


def settled(solution: Solved, instance: Instance) -> Solved:
    """A solution of `priced(instance)` as one of `instance`, with no hire and hand-back on one morning.

    The bound then holds for the plans that come as near to those two tables as this one.
    """
    if solution.instance is instance and "hire" not in instance.tables:
        return solution
    plan = with_net_hires(solution.plan)
    verdict = replay(instance, plan)
    require_valid(verdict)
    charged = replay(solution.instance, plan)
    result = replace(
        solution,
        instance=instance,
        plan=plan,
        profit=verdict.profit,
        score=verdict.score,
        front=tuple(settled(point, instance) for point in solution.front),
        best_fleet=solution.best_fleet and settled(solution.best_fleet, instance),
    )
    if solution.instance is not instance:  # these estimates would count the price
        result = replace(result, wagon_worth=())
    if verdict.profit != charged.profit:
        result = replace(result, limit_worth={}, promise_costs={})
    if solution.bound is None or verdict.profit == solution.profit:
        return result
    value = net_value(result)
    if solution.gap == 0:
        return replace(result, bound=value)
    price = getattr(verdict, solution.maximised) - getattr(charged, solution.maximised)
    bound = max(solution.bound + price, value)  # taking a large price out may lose the last digits
    return replace(result, bound=bound, gap=gap_to(bound, value))


def without_end_wagons(instance: Instance) -> Instance:
    """For a simulation, in which nobody can promise where the wagons end."""
    if not instance.tables.keys() & _END_TABLES:
        return instance
    tables = {name: table for name, table in instance.tables.items() if name not in _END_TABLES}
    note("end_wagons is left out: no policy can promise where the wagons end while orders are uncertain.")
    return replace(instance, tables=tables)


def _most_that_a_wagon_gains(instance: Instance) -> float:
    """In money: the best of loads on every day, and a train's worth more, as one wagon may let a train run.

    A far higher price would be safer, but HiGHS's simplex fails on it.
    """
    days = instance.days
    lanes = instance.lanes
    period = instance.tables["end_loads"]["period"].max() if "end_loads" in instance.tables else 0
    delay = (days + period) * _money_for_a_day_of_delay(instance)
    of_rules = sum(
        np.nan_to_num(table[column.name]).max() * (_longest_way(instance) if "_km" in column.name else 1)
        for name, table in instance.tables.items()
        for column in instance.rules[name].columns
        if column.kind == "money"
    )
    trip = np.abs(lanes.margin).max(initial=0) + lanes.empty_cost.max(initial=0)
    standing = instance.holding_cost_per_day.max() + instance.ownership_in_service.max()
    trains = instance.tables.get("trains")
    together = np.nanmax(trains["min_wagons"], initial=1) if trains else 1
    return float(min(np.ceil((days + together) * (trip + delay + standing + of_rules + 1)), _HIGHEST_PRICE))


def _money_for_a_day_of_delay(instance: Instance) -> float:
    return instance.delay_cost * instance.weights.delay / instance.weights.profit


def _longest_way(instance: Instance) -> float:
    if instance.links is None:
        return 0.0
    km = instance.links.km_between(instance.lanes.origin, instance.lanes.destination)
    return float(km[np.isfinite(km)].max(initial=0))
