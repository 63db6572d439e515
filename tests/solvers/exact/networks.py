"""Cases for the exact solver, and answers to them that share no code with it."""

import subprocess
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pulp

from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Demand, Lanes, UnderWay


def skewed_network(seed, stations=14, types=2, days=21, islands=1, huge_lanes=3):
    """A few huge lanes and many with a wagon a week. A fifth lose money, and no lane joins two islands."""
    base, random = generate_instance(stations, types, days, seed), np.random.default_rng(seed)
    kept = base.lanes.origin % islands == base.lanes.destination % islands
    lanes = Lanes(*(column[kept] for column in vars(base.lanes).values() if column is not None))
    losing = random.random(len(lanes)) < 0.2
    lanes = replace(lanes, revenue=np.where(losing, lanes.loaded_cost * 0.8, lanes.revenue))
    served = random.choice(len(lanes), min(4 * stations * types, len(lanes)), replace=False)
    huge = huge_lanes * types
    rows = [(lane, due, random.poisson(60)) for lane in served[:huge] for due in range(1, days + 1)]
    rows += [(lane, due, 1) for lane in served[huge:] for due in range(random.integers(1, 8), days + 1, 7)]
    return replace(base, lanes=lanes, demand=Demand(*np.array(rows).T))


FEATURES = {
    "loading": lambda instance, draw: {"loading_days": draw(1, 3, instance.shape[0])},
    "unloading": lambda instance, draw: {"unloading_days": draw(1, 3, instance.shape[0])},
    "empty days": lambda instance, draw: {
        "lanes": replace(
            instance.lanes, empty_travel_days=draw(1, instance.days + 3, len(instance.lanes)) // 2 + 1
        )
    },
    "under way": lambda instance, draw: {
        "under_way": UnderWay(
            draw(0, instance.shape[1], 2), [0, 0], draw(1, instance.days + 2, 2), [1, draw(0, 2)]
        )
    },
    "repeating": lambda instance, draw: {"horizon": "repeating"},
}


def with_features(instance, names, seed):
    draw = np.random.default_rng(seed).integers
    for name in names:
        instance = replace(instance, **FEATURES[name](instance, draw))
    return instance


def exactly(amount):
    """The number that the user wrote."""
    return int(amount) if amount == int(amount) else Fraction(repr(float(amount)))


def brute_force(instance, fleet):
    """The most profit at each delay, from every plan of a one-type instance that starts with `fleet`."""
    lanes, days = instance.lanes, instance.days
    due = np.zeros((days + 1, len(lanes)), dtype=int)
    due[instance.demand.due, instance.demand.lane] = instance.demand.wagons
    due = due.cumsum(axis=0)
    loading, unloading = instance.handling_days[:, 0]
    to_arrive = loading + lanes.travel_days

    @cache
    def choices(day, station, ready):
        """For one wagon: money, where and when it is next ready, and the lane of its load."""
        if ready > day:
            return [(0, (station, ready), None)]
        found = [(-exactly(instance.holding_cost_per_day[0, station]), (station, day + 1), None)]
        for lane in np.flatnonzero(lanes.origin == station):
            to, margin = (
                lanes.destination[lane],
                exactly(lanes.revenue[lane]) - exactly(lanes.loaded_cost[lane]),
            )
            if day + lanes.empty_days[lane] <= days:
                found.append((-exactly(lanes.empty_cost[lane]), (to, day + lanes.empty_days[lane] + 1), None))
            if day + to_arrive[lane] <= days:
                found.append((margin, (to, day + to_arrive[lane] + unloading + 1), lane))
        return found

    @cache
    def outcomes(day, wagons, carried):
        if day > days:
            back = [station for station, _ in wagons] == [station for station, _ in start]
            return {int(due.sum()): 0} if back or instance.end_stock == "free" else {}
        best = {}
        for choice in product(*(choices(day, *wagon) for wagon in wagons)):
            loads = [lane for _, _, lane in choice if lane is not None]
            total = tuple(count + loads.count(lane) for lane, count in enumerate(carried))
            if any(total[lane] > due[day + to_arrive[lane], lane] for lane in loads):
                continue
            saved = sum(days + 1 - day - to_arrive[lane] for lane in loads)
            money = sum(amount for amount, _, _ in choice)
            for delay, profit in outcomes(day + 1, tuple(sorted(c[1] for c in choice)), total).items():
                best[delay - saved] = max(best.get(delay - saved, -np.inf), profit + money)
        return best

    start = [(station, 1) for station, count in enumerate(fleet) for _ in range(count)]
    if moving := instance.under_way:
        start += zip(
            moving.station.repeat(moving.wagons), moving.arrives.repeat(moving.wagons) + 1, strict=True
        )
    start.sort()
    ownership = exactly(instance.ownership_cost_per_day[0]) * days * len(start)
    found = outcomes(1, tuple(start), (0,) * len(lanes))
    return {int(delay): profit - ownership for delay, profit in found.items()}


def cbc_optimum(path):
    """Runs the CBC that comes with PuLP on the file itself."""
    answer = path.with_suffix(".solution")
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, path, "solve", "solution", answer]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    verdict = answer.read_text().splitlines()[0]
    assert verdict.startswith("Optimal"), verdict
    return float(verdict.split()[-1])
