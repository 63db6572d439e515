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
    lanes = instance.lanes
    demand = instance.demand
    types, stations = instance.shape
    days = instance.days
    route = (lanes.wagon_type, lanes.origin, lanes.destination)
    travel, margin, cost = (np.zeros((types, stations, stations), kind) for kind in (int, float, float))
    travel[route] = lanes.travel_days
    margin[route] = lanes.margin
    cost[route] = lanes.empty_cost
    due = np.zeros((*travel.shape, days + 1), int)
    leaving = np.zeros((types, stations, days + 1), int)
    kind, origin, destination = (column[demand.lane] for column in route)
    np.add.at(due, (kind, origin, destination, demand.due), demand.wagons)
    takes = lanes.travel_days[demand.lane]
    np.add.at(leaving, (kind, origin, np.maximum(demand.due - takes, 0)), demand.wagons * (takes < days))
    order = np.argsort(-margin, axis=2, kind="stable")
    rates = (instance.ownership_cost_per_day.copy(), instance.holding_cost_per_day.copy())
    return Dense(days, travel, margin, cost, order, due.cumsum(axis=3), leaving.cumsum(axis=2), *rates)


@numba.njit
def evaluate(data: Dense, fleet: np.ndarray) -> tuple[float, int]:
    """One function of plain loops: numba's calls and temporary arrays would slow the baseline unfairly."""
    days, travel, margin, empty_cost, by_margin, due_by, may_leave, ownership, holding = data
    types, stations = fleet.shape
    shortage = np.zeros(stations, np.int64)
    empty = np.zeros(stations, np.int64)
    pull = np.zeros(stations)
    profit = 0.0
    delay = 0
    for k in range(types):
        stock = fleet[k].copy()
        profit -= ownership[k] * days * stock.sum()
        sent = np.zeros((stations, stations), np.int64)
        sent_from = np.zeros(stations, np.int64)
        arriving = np.zeros((stations, days + 1), np.int64)
        for day in range(1, days + 1):
            for i in range(stations):
                for place in range(stations):
                    j = by_margin[k, i, place]
                    arrival = day + travel[k, i, j]
                    delay += due_by[k, i, j, day]
                    if stock[i] and day < arrival <= days:
                        loads = min(stock[i], due_by[k, i, j, arrival] - sent[i, j])
                        stock[i] -= loads
                        sent[i, j] += loads
                        sent_from[i] += loads
                        arriving[j, arrival] += loads
                        profit += loads * margin[k, i, j]
                        delay -= loads * (days + 1 - arrival)
                if not stock[i]:
                    continue
                for j in range(stations):
                    arrival = day + travel[k, i, j]
                    shortage[j] = 0
                    empty[j] = 0
                    pull[j] = 0
                    if day < arrival < days - 1:
                        shortage[j] = may_leave[k, j, arrival + 1] - sent_from[j] - stock[j]
                        for when in range(day, arrival + 1):
                            shortage[j] -= arriving[j, when]
                        pull[j] = 1 / empty_cost[k, i, j] if empty_cost[k, i, j] > 0 else 0
                while stock[i]:
                    worst = shortage.argmax()
                    if shortage[worst] <= 0:
                        break
                    empty[worst] = min(stock[i], shortage[worst])
                    shortage[worst] = 0
                    stock[i] -= empty[worst]
                per_pull = stock[i] / (pull.sum() + 1 / holding[k, i]) if holding[k, i] > 0 else 0
                for j in range(stations):
                    share = int(per_pull * pull[j] + 1e-9)
                    stock[i] -= share
                    if empty[j] + share:
                        arriving[j, day + travel[k, i, j]] += empty[j] + share
                        profit -= (empty[j] + share) * empty_cost[k, i, j]
                profit -= stock[i] * holding[k, i]
            stock += arriving[:, day]
    return profit, delay
