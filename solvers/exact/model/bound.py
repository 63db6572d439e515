"""Turns any duals into a true upper bound, however early the solver behind them stopped.

Node duals are raised until no idle day or empty trip has a positive reduced gain, and demand duals until no
loaded trip has. Weak duality then holds for every column, including those that the solver never saw.
"""

from dataclasses import dataclass

import numpy as np

from ...problem.instance import Floats
from .programme import Programme


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan is worth more than `value` plus the reduced gains, at `duals`, of the columns it uses."""

    value: float
    duals: Floats


def prove_bound(programme: Programme, guess: Floats) -> Bound:
    duals = np.zeros(programme.rows)
    value = programme.offset
    if programme.max_delay is not None:
        duals[programme.delay_row] = max(guess[programme.delay_row], 0.0)
        value += duals[programme.delay_row] * (programme.max_delay - programme.idle_delay)
    duals[: programme.nodes] = _node_duals(programme, guess)
    duals[programme.demand_rows] = _demand_duals(programme, duals)
    value += float((duals[programme.demand_rows] * programme.loads).sum())

    worth = programme.reduced_gains(duals, programme.start)
    if programme.fleet is not None:
        value += float((worth * programme.fleet).sum())
        return Bound(value + _rounding_error(programme, duals, programme.fleet.sum()), duals)
    best = worth.reshape(-1, programme.stations).max(axis=1)
    duals[programme.fleet_rows] = best
    wagons = np.where(best > 0, np.minimum(programme.most, _most_useful(programme)), programme.least)
    value += float((best * wagons).sum())
    return Bound(value + _rounding_error(programme, duals, wagons.sum() * (best > 0).any()), duals)


def _rounding_error(programme: Programme, duals: Floats, wagons: float) -> float:
    """What the bound may have lost to rounding: a little on each day of each wagon, and in its long sums."""
    wagons += programme.loads.sum() + programme.least.sum()
    on_paths = programme.days * np.abs(duals[: programme.nodes]).max() * wagons
    in_sums = (duals[programme.demand_rows] * programme.loads).sum()
    in_sums += abs(programme.offset) + duals[programme.delay_row] * programme.idle_delay
    return float(np.finfo(float).eps * (on_paths + 8 * in_sums))


def _most_useful(programme: Programme) -> Floats:
    """A cap on the fleet that some optimum keeps: each wagon carries a load, or is on a cycle to one."""
    per_load = programme.stations + 1 if programme.cyclic else 1
    return (programme.least + programme.loads.sum() + 1) * per_load


def _node_duals(programme: Programme, guess: Floats) -> Floats:
    nodes = guess[: programme.nodes].copy()
    first, last = nodes[: programme.places], nodes[-programme.places :]
    rent = np.minimum(guess[programme.fleet_rows], np.where(np.isfinite(programme.most), np.inf, 0.0))
    purchase = rent.repeat(programme.stations) - programme.gain[programme.start]
    if programme.fleet is None and not programme.cyclic:
        np.minimum(nodes, _cost_of_supply(programme, purchase), out=nodes)
    if not programme.cyclic:
        np.maximum(last, 0.0, out=last)
    _raise_duals_backwards(programme, nodes)
    if programme.fleet is None and programme.cyclic:
        for _ in range(programme.stations):
            if (first - purchase <= last).all():
                break
            np.maximum(last, first - purchase, out=last)
            _raise_duals_backwards(programme, nodes)
    return nodes


def _cost_of_supply(programme: Programme, purchase: Floats) -> Floats:
    """The cost of buying a wagon and bringing it to each node, which is the most it can be worth there."""
    cost = np.full(programme.nodes, np.inf)
    cost[: programme.places] = purchase
    for day in range(1, programme.days + 1):
        for arcs in programme.unloaded_on(day):
            np.minimum.at(cost, programme.head[arcs], cost[programme.tail[arcs]] - programme.gain[arcs])
    return cost


def _raise_duals_backwards(programme: Programme, nodes: Floats) -> None:
    for day in range(programme.days, 0, -1):
        for arcs in programme.unloaded_on(day):
            np.maximum.at(nodes, programme.tail[arcs], nodes[programme.head[arcs]] + programme.gain[arcs])


def _demand_duals(programme: Programme, duals: Floats) -> Floats:
    """A load is worth its best trip, on the day it is due or later."""
    lanes, position = np.unique(programme.demand_lane, return_inverse=True)
    loaded = programme.loaded
    entry = programme.side[loaded] - programme.nodes
    best = np.zeros((len(lanes), programme.days + 1))
    np.maximum.at(best, (position[entry], programme.due[entry]), programme.reduced_gains(duals, loaded))
    return np.maximum.accumulate(best[:, ::-1], axis=1)[:, ::-1][position, programme.due]
