"""Synthetic networks of any size, with prices in rial of the paper's order of magnitude."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .instance import Demand, Floats, Instance, Lanes

# Name, ownership and holding cost per day, revenue per km, mean wagons in an order.
_WAGON_TYPES = (
    ("high-sided", 420_000, 30_000, 26_000, 11.5),
    ("low-sided", 360_000, 25_000, 24_000, 6.2),
    ("covered", 400_000, 30_000, 25_000, 5.6),
    ("tank", 520_000, 45_000, 31_000, 5.1),
)
_KM_PER_DAY = 400
_LOADED_COST_PER_KM = 9_000
_LEAST_KM_CHARGED = 250
_KM_PER_DEGREE = 111.2
_CENTRE = (32.0, 54.0)
_PULL_OF_A_HUB = 30
_SHARE_OF_DAYS_WITH_AN_ORDER = 0.56


@dataclass(frozen=True)
class Traffic:
    """The character of a network."""

    # `hub`: most loads start or end at the first station. `corridor`: the stations lie along a line.
    layout: Literal["scattered", "hub", "corridor"] = "scattered"
    # `balanced`: each busy lane has one back. `one-way`: all loads go the same way across the map.
    flow: Literal["uneven", "balanced", "one-way"] = "uneven"
    busy_lanes_per_station: float = 2.5
    order_size: float = 1.0  # as a multiple of the usual


def generate_instance(
    stations: int, types: int, days: int, seed: int, traffic: Traffic | None = None
) -> Instance:
    """Every pair of stations has a lane. Needs two stations and two days at least."""
    traffic = traffic or Traffic()
    random = np.random.default_rng(seed)
    # A short horizon gets a small country, or no load could arrive.
    side = min(2000.0, _KM_PER_DAY * days / 4)
    places = random.uniform(-side / 2, side / 2, (stations, 2))
    if traffic.layout == "corridor":
        places[:, 1] /= 20
    elif traffic.layout == "hub":
        places[0] = 0
    names, ownership, holding, rates, orders = zip(*(_wagon_type(k) for k in range(types)), strict=True)
    lanes = _lanes(random, places, np.array(rates))
    degrees = places / _KM_PER_DEGREE / (1, np.cos(np.radians(_CENTRE[0])))
    return Instance(
        name=f"synthetic-{stations}x{types}x{days}-{seed}",
        days=days,
        currency="IRR",
        delay_cost=96_000,
        stations=tuple(f"S{number:0{len(str(stations))}}" for number in range(1, stations + 1)),
        wagon_types=names,
        ownership_cost_per_day=np.array(ownership),
        holding_cost_per_day=np.outer(holding, np.ones(stations)),
        lanes=lanes,
        demand=_demand(random, lanes, places, days, np.array(orders), traffic),
        coordinates=np.round(degrees + _CENTRE, 4),
    )


def _wagon_type(number: int) -> tuple[str, int, int, int, float]:
    series, kind = divmod(number, len(_WAGON_TYPES))
    name, ownership, holding, rate, order = _WAGON_TYPES[kind]
    return f"{name}-{series + 1}" if series else name, ownership, holding, rate, order


def _lanes(random: np.random.Generator, places: Floats, rates: Floats) -> Lanes:
    apart = ~np.eye(len(places), dtype=bool)
    wagon_type, origin, destination = np.nonzero(np.broadcast_to(apart, (len(rates), *apart.shape)))
    km = np.ceil(np.hypot(*(places[origin] - places[destination]).T))
    tariff = np.maximum(km, _LEAST_KM_CHARGED) * rates[wagon_type] * random.uniform(0.9, 1.1, len(km))
    travel_days = np.ceil(km / _KM_PER_DAY).astype(np.int64)
    cost = km * _LOADED_COST_PER_KM
    return Lanes(wagon_type, origin, destination, travel_days, np.round(tariff, -3), cost, cost / 2)


def _demand(
    random: np.random.Generator, lanes: Lanes, places: Floats, days: int, orders: Floats, traffic: Traffic
) -> Demand:
    """Traffic is uneven, as freight is: a few stations send or take most, so wagons must return empty."""
    stations = len(places)
    pairs = len(places) * (len(places) - 1)
    origin = lanes.origin[:pairs]
    destination = lanes.destination[:pairs]
    busy_count = min(round(traffic.busy_lanes_per_station * stations), pairs // 2)
    chosen = []
    for first in range(0, len(lanes), pairs):
        sends, takes = random.lognormal(0, 0.9, (2, stations))
        pull = sends[origin] * takes[destination]
        if traffic.layout == "hub":
            pull[(origin == 0) | (destination == 0)] *= _PULL_OF_A_HUB
        if traffic.flow != "uneven":
            pull *= places[origin, 0] < places[destination, 0]
        count = busy_count // 2 if traffic.flow == "balanced" else busy_count
        chosen.append(first + random.choice(pairs, count, replace=False, p=pull / pull.sum()))
    busy = np.concatenate(chosen)
    mean_order = (
        traffic.order_size * (orders[lanes.wagon_type[busy]] - 1) * random.gamma(1.5, 1 / 1.5, len(busy))
    )
    if traffic.flow == "balanced":
        start = lanes.destination[busy]
        end = lanes.origin[busy]
        back = lanes.wagon_type[busy] * pairs + start * (stations - 1) + end - (end > start)
        busy = np.concatenate([busy, back])
        mean_order = np.tile(mean_order, 2)
    ordered = random.random((len(busy), days + 1)) < _SHARE_OF_DAYS_WITH_AN_ORDER
    ordered[~ordered[:, days // 2 + 1 :].any(axis=1), days] = True
    position, due = np.nonzero(ordered & (np.arange(days + 1) > lanes.travel_days[busy, None]))
    return Demand(busy[position], due, 1 + random.poisson(mean_order[position]))


def with_trains(instance: Instance, fewest: int, most: int, singles: bool, terminals: int) -> Instance:
    """A train costs as much as a third of its wagons would pay to travel singly, which is an empty trip each.

    The busiest `terminals` may load a fifth more than their daily mean, and at least two trains.
    """
    lanes = instance.lanes
    first = np.flatnonzero(instance.lanes.wagon_type == 0)
    trains = (
        {
            "origin": lanes.origin[at],
            "destination": lanes.destination[at],
            "min_wagons": fewest,
            "max_wagons": most,
        }
        | {
            "cost": lanes.empty_cost[at] * (most // 3),
            "single_cost": lanes.empty_cost[at] if singles else None,
        }
        for at in first
    )
    daily = instance.fleet_bounds.sum(axis=0) / instance.days
    limits = (
        {"limit": "loading", "station": station, "wagons": max(round(1.2 * daily[station]), 2 * most)}
        for station in np.argsort(-daily, kind="stable")[:terminals]
    )
    rows = {"trains": trains, "capacity": limits}
    return replace(instance, tables={name: instance.rules[name].table_of(*rows[name]) for name in rows})
