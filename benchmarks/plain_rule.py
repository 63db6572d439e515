"""The baseline: a straightforward numba transcription of the allocation rule."""

from typing import NamedTuple

import numba
import numpy as np

from railfleet.solvers.problem.instance import Instance


class Dense(NamedTuple):
    """By type, origin and destination. No lane has 0 travel days."""

    days: int
    travel: np.ndarray
    margin: np.ndarray
    empty_cost: np.ndarray
    by_margin: np.ndarray  # destinations, highest margin first
    due_by: np.ndarray  # and day
    may_leave: np.ndarray  # type, station, day
    ownership: np.ndarray
    holding: np.ndarray


def dense(instance: Instance) -> Dense:
    lanes, demand, (types, stations), days = instance.lanes, instance.demand, instance.shape, instance.days
    route = (lanes.wagon_type, lanes.origin, lanes.destination)
    travel, margin, cost = (np.zeros((types, stations, stations), kind) for kind in (int, float, float))
    travel[route], margin[route], cost[route] = lanes.travel_days, lanes.margin, lanes.empty_cost
    due, leaving = np.zeros((*travel.shape, days + 1), int), np.zeros((types, stations, days + 1), int)
    kind, origin, destination = (column[demand.lane] for column in route)
    np.add.at(due, (kind, origin, destination, demand.due), demand.wagons)
    takes = lanes.travel_days[demand.lane]
    np.add.at(leaving, (kind, origin, np.maximum(demand.due - takes, 0)), demand.wagons * (takes < days))
    order = np.argsort(-margin, axis=2, kind="stable")
    rates = (instance.ownership_cost_per_day.copy(), instance.holding_cost_per_day.copy())
    return Dense(days, travel, margin, cost, order, due.cumsum(axis=3), leaving.cumsum(axis=2), *rates)


@numba.njit
def evaluate(data: Dense, fleet: np.ndarray) -> tuple[float, int]:
    types, stations = fleet.shape
    profit, delay = 0.0, 0
    for k in range(types):
        stock = fleet[k].copy()
        profit -= data.ownership[k] * data.days * stock.sum()
        sent, sent_from = np.zeros((stations, stations), np.int64), np.zeros(stations, np.int64)
        arriving, loads_arriving = (
            np.zeros((stations, data.days + 1), np.int64),
            np.zeros(data.days + 1, np.int64),
        )
        for day in range(1, data.days + 1):
            for i in range(stations):
                for j in data.by_margin[k, i]:
                    arrival = day + data.travel[k, i, j]
                    if stock[i] and day < arrival <= data.days:
                        loads = min(stock[i], data.due_by[k, i, j, arrival] - sent[i, j])
                        stock[i] -= loads
                        sent[i, j] += loads
                        sent_from[i] += loads
                        arriving[j, arrival] += loads
                        loads_arriving[arrival] += loads
                        profit += loads * data.margin[k, i, j]
                if stock[i]:
                    profit -= _send_empties(data, k, day, i, stock, sent_from, arriving)
                profit -= stock[i] * data.holding[k, i]
            stock += arriving[:, day]
            delay += data.due_by[k, :, :, day].sum() - loads_arriving[: day + 1].sum()
    return profit, delay


@numba.njit
def _send_empties(
    data: Dense, k: int, day: int, i: int, stock: np.ndarray, sent_from: np.ndarray, arriving: np.ndarray
) -> float:
    shortage, pull, empty = (
        np.zeros(len(stock), np.int64),
        np.zeros(len(stock)),
        np.zeros(len(stock), np.int64),
    )
    for j in range(len(stock)):
        arrival = day + data.travel[k, i, j]
        if day < arrival < data.days - 1:
            coming = arriving[j, day : arrival + 1].sum()
            shortage[j] = data.may_leave[k, j, arrival + 1] - sent_from[j] - stock[j] - coming
            pull[j] = 1 / data.empty_cost[k, i, j] if data.empty_cost[k, i, j] > 0 else 0
    while stock[i] and shortage.max() > 0:
        worst = shortage.argmax()
        empty[worst], shortage[worst] = min(stock[i], shortage[worst]), 0
        stock[i] -= empty[worst]
    per_pull = stock[i] / (pull.sum() + 1 / data.holding[k, i]) if data.holding[k, i] > 0 else 0
    cost = 0.0
    for j in range(len(stock)):
        share = int(per_pull * pull[j] + 1e-9)
        stock[i] -= share
        if empty[j] + share:
            arriving[j, day + data.travel[k, i, j]] += empty[j] + share
            cost += (empty[j] + share) * data.empty_cost[k, i, j]
    return cost
