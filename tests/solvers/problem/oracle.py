"""The rules of a running railway, played a day at a time, and random plans that keep them."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np

from railfleet.solvers.problem.instance import UnderWay
from railfleet.solvers.problem.plan import Plan
from tests.support import random_instance


def running_instance(seed, horizon):
    random = np.random.default_rng(seed)
    base = random_instance(seed, stations=3, days=int(random.integers(2, 9)), most_wagons=2)
    moving = UnderWay(*(random.integers(*span, 3) for span in ((0, 3), (0, 2), (1, 11), (0, 3))))
    return replace(
        base,
        lanes=replace(base.lanes, empty_travel_days=random.integers(1, 5, len(base.lanes))),
        loading_days=random.integers(0, 3, 2),
        unloading_days=random.integers(0, 3, 2),
        under_way=moving if horizon == "once" else None,
        horizon=horizon,
    )


def lanes_by_route(instance):
    lanes = instance.lanes
    routes = zip(lanes.origin, lanes.destination, lanes.wagon_type, strict=True)
    return {route: lane for lane, route in enumerate(routes)}


def random_plan(instance, seed):
    """Mostly valid. A repeating plan sends each wagon back, and its fleet is large enough to wait for it."""
    random = np.random.default_rng(seed)
    known, moves = lanes_by_route(instance), []
    for (origin, destination, wagon_type), lane in known.items():
        if instance.repeats and (destination, origin, wagon_type) not in known:
            continue
        loaded = [True] * random.integers(0, instance.lane_loads[lane] + 1) + [False] * random.integers(0, 2)
        for is_loaded in loaded:
            day, back = random.integers(1, instance.days + 1, 2)
            move = (day, origin, destination, wagon_type, int(is_loaded), int(not is_loaded))
            if instance.repeats:
                moves += [move, (back, destination, origin, wagon_type, 0, 1)]
            elif play(instance, Plan(np.full(instance.shape, 99), [*moves, move])):
                moves.append(move)
    return Plan(random.integers(1, 9, instance.shape), moves)


def play(instance, plan):
    """Profit, delay and wagons by type, or None if a rule is broken."""
    lanes, days, known = instance.lanes, instance.days, lanes_by_route(instance)
    loading, unloading = instance.handling_days
    moving = []  # days until free, type, station, wagons
    if way := instance.under_way:
        moving = [list(row) for row in zip(way.arrives, way.wagon_type, way.station, way.wagons, strict=True)]
    # A repeating plan is run until the longest trip of the first period is over, and the last is scored.
    periods = 9 if instance.repeats else 1
    for period in range(periods):
        standing, profit, arrivals = plan.fleet.copy(), 0, {lane: [] for lane in range(len(lanes))}
        owned = plan.fleet.sum(axis=1)
        for _, wagon_type, _, wagons in moving:
            owned[wagon_type] += wagons
        short = False
        for day in range(1, days + 1):
            for _, origin, destination, wagon_type, loaded, empty in plan.moves[plan.moves[:, 0] == day]:
                lane = known[origin, destination, wagon_type]
                standing[wagon_type, origin] -= loaded + empty
                profit += loaded * (lanes.revenue[lane] - lanes.loaded_cost[lane])
                profit -= empty * lanes.empty_cost[lane]
                to_arrive = loading[wagon_type] + lanes.travel_days[lane]
                arrivals[lane] += [day + to_arrive] * loaded
                moving.append([1 + to_arrive + unloading[wagon_type], wagon_type, destination, loaded])
                moving.append([1 + lanes.empty_days[lane], wagon_type, destination, empty])
                overrun = (loaded and day + to_arrive > days) or (
                    empty and day + lanes.empty_days[lane] > days
                )
                if overrun and not instance.repeats:
                    return None
            short |= (standing < 0).any()
            profit -= (
                standing * instance.holding_cost_per_day
            ).sum() + owned @ instance.ownership_cost_per_day
            for trip in moving:
                trip[0] -= 1
                if trip[0] == 0:
                    standing[trip[1], trip[2]] += trip[3]
            moving = [trip for trip in moving if trip[0]]
        if period == periods - 1 and (short or (instance.repeats and (standing != plan.fleet).any())):
            return None
    delays = [_delay(instance, lane, arrived) for lane, arrived in arrivals.items()]
    return None if None in delays else (profit, sum(delays), owned.tolist())


def _delay(instance, lane, arrivals):
    days, demand = instance.days, instance.demand
    orders = demand.due[demand.lane == lane].repeat(demand.wagons[demand.lane == lane]).tolist()
    if len(arrivals) > len(orders):
        return None
    if instance.repeats:
        waits = (
            sum((arrives - due) % days for arrives, due in zip(arrivals, served, strict=True))
            for served in set(permutations(orders, len(arrivals)))
        )
        return min(waits) + days * (len(orders) - len(arrivals))
    due, arrived, waiting, delay = Counter(orders), Counter(arrivals), 0, 0
    for day in range(1, days + 1):
        waiting += due[day] - arrived[day]
        if waiting < 0:
            return None
        delay += waiting
    return delay
