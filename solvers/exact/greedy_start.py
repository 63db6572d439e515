"""Greedy plans that take milliseconds and no LP solver, so that a short time limit still returns one.

Day by day, each wanted trip is made as far as wagons are at its origin. The wagons end anywhere, so where
the last day joins the first these plans are seldom feasible.
"""

from collections.abc import Iterator

import numpy as np

from ..model.integer_flows import loads_due, running_loads, standing_wagons, totals_by_group
from ..model.programme import Programme
from ..problem.instance import Floats, Ints


def greedy_earliest(programme: Programme) -> Floats:
    """Every load as early as it may go. With a free fleet no plan has less delay."""
    trips = np.arange(programme.loaded.start, programme.loaded.stop)
    return _follow(programme, trips, loads_due(programme), None)


def greedy_near(programme: Programme, flows: Floats) -> Iterator[Floats]:
    """Two plans near `flows`, which may be infeasible: with their fleet, and with all their trips need."""
    empties = programme.empty.start + np.flatnonzero(flows[programme.empty] > 0)
    empties = empties[np.argsort(programme.subject[empties], kind="stable")]
    trips = np.append(np.arange(programme.loaded.start, programme.loaded.stop), empties)
    totals = np.append(
        running_loads(programme, flows), totals_by_group(flows[empties], programme.subject[empties])
    )
    for start in (flows[programme.start], None):
        yield _follow(programme, trips, np.floor(totals + 0.5), start)


def _follow(programme: Programme, trips: Ints, totals: Floats, start: Floats | None) -> Floats:
    """`totals` are the running totals wanted of `trips`: the loaded, then the empty, by lane and day."""
    series = 2 * programme.subject[trips] + ~programme.is_loaded(trips)
    if start is None:
        first = np.diff(series, prepend=-1) != 0
        start = _fleet_needed(programme, trips, np.where(first, totals, np.diff(totals, prepend=0)))
    flows = np.zeros(programme.columns)
    stock = programme.supply.copy()
    flows[programme.start] = stock[: programme.places] = _within_limits(programme, start)
    sent = np.zeros(2 * len(programme.instance.lanes))
    order = np.lexsort((-programme.gain[trips], programme.tail[trips]))
    days = np.searchsorted(programme.day[trips[order]], np.arange(2, programme.days + 1))
    for day, today in enumerate(np.split(order, days), 1):
        first_idle = programme.idle.start + (day - 1) * programme.places
        columns = trips[today]
        idle = slice(first_idle, first_idle + programme.places)
        tail = programme.tail[columns]
        wanted = np.maximum(totals[today] - sent[series[today]], 0)
        leaving = flows[columns] = np.clip(stock[tail] - totals_by_group(wanted, tail) + wanted, 0, wanted)
        sent[series[today]] += leaving
        np.subtract.at(stock, tail, leaving)
        np.add.at(stock, programme.head[columns], leaving)
        flows[idle] = stock[programme.tail[idle]]
        stock[programme.head[idle]] += flows[idle]
    flows[programme.end] = stock[programme.tail[programme.end]]
    return flows


def _fleet_needed(programme: Programme, trips: Ints, wagons: Floats) -> Floats:
    flows = np.zeros(programme.columns)
    flows[trips] = wagons
    return np.maximum(-standing_wagons(programme, flows)[:-1].min(axis=0), 0)


def _within_limits(programme: Programme, start: Floats) -> Floats:
    if programme.fleet is not None:
        return programme.fleet.astype(float)
    by_type = np.split(start.astype(float), programme.network.first_places[1:])
    for wagons, least, most in zip(by_type, programme.least, programme.most, strict=True):
        if not wagons.any():
            wagons[0] = 1e-9  # gives min_wagons a station when the fleet is empty
        running = wagons.cumsum()
        size = np.clip(np.rint(running[-1]), least, most)
        wagons[:] = np.diff(np.rint(running / running[-1] * size), prepend=0)
    return np.concatenate(by_type)
