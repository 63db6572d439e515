"""An instance laid out for the compiled rule."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..core.solver import require_features
from ..jit.compiled import inlined
from ..jit.simd import aligned_zeros, padded
from ..problem.instance import Instance
from .limits import check_size

NO_LANE = 2**30
_WIDEST_RATIO = 1000


class Network(NamedTuple):
    """Each array's first axis is the wagon type; comments give the others. The last is padded for SIMD.

    A *cargo lane* is a lane with demand that can be run within the horizon. They are in the order
    that the rule fills them: by origin, then highest margin, then destination.
    """

    days: int
    stations: int
    longest: int  # the most travel days of a lane that can be run
    spread: bool
    ill_scaled: bool  # some amount is so large that adding and removing it would lose the others' cents
    idle_delay: np.ndarray  # the delay if nothing is carried
    ownership: np.ndarray  # per wagon, for the whole horizon
    bounds: np.ndarray  # station, not padded: the most wagons that a search starts there
    holding: np.ndarray  # station
    travel: np.ndarray  # origin, destination
    empty_cost: np.ndarray  # origin, destination
    pull: np.ndarray  # origin, destination: the weight in the rule's third step, 1 / empty cost or 0
    pull_scale: np.ndarray  # most travel days, origin: 1 / the sum of pulls, staying included
    strongest_pull: np.ndarray  # origin
    need: np.ndarray  # day, station: the loads that may have left by then
    first_cargo: np.ndarray  # origin: where its cargo lanes start
    cargo_origin: np.ndarray
    cargo_destination: np.ndarray
    cargo_travel: np.ndarray
    cargo_days: np.ndarray  # `cargo_travel` as floats
    cargo_margin: np.ndarray
    released: np.ndarray  # day, cargo lane: loads that may first leave on that day


@inlined
def cargo_lanes(network: Network, wagon_type: int, station: int) -> range:
    """The cargo lanes that start at a station, from highest margin to lowest."""
    return range(network.first_cargo[wagon_type, station], network.first_cargo[wagon_type, station + 1])


_built: WeakKeyDictionary[Instance, Network] = WeakKeyDictionary()


def network_of(instance: Instance, spread: bool) -> Network:
    if instance not in _built:
        require_features("the paper's allocation rule", (), instance)
        check_size(instance)
        _built[instance] = _build(instance)
    return _built[instance]._replace(spread=spread)


def _build(instance: Instance) -> Network:
    lanes = instance.lanes
    demand = instance.demand
    days = instance.days
    runnable = lanes.travel_days < days
    longest = int(lanes.travel_days[runnable].max(initial=1))
    types, stations = instance.shape
    holding = aligned_zeros((types, padded(stations)), np.float64)
    holding[:, :stations] = instance.holding_cost_per_day
    idle_delay = np.zeros(types, dtype=np.int64)
    np.add.at(idle_delay, lanes.wagon_type[demand.lane], demand.wagons * (days + 1 - demand.due))
    return Network(
        days=int(days),
        stations=stations,
        longest=longest,
        spread=True,
        ill_scaled=_is_ill_scaled(instance),
        idle_delay=idle_delay,
        ownership=instance.ownership_cost_per_day * days,
        bounds=instance.fleet_bounds.astype(np.int32),
        holding=holding,
        **_route_tables(instance, runnable, longest),
        **_cargo_tables(instance, runnable, longest),
    )


def _is_ill_scaled(instance: Instance) -> bool:
    lanes = instance.lanes
    used = instance.lane_loads > 0
    trips = abs(lanes.revenue[used]) + abs(lanes.loaded_cost[used])
    amounts = (trips, lanes.empty_cost, instance.holding_cost_per_day, instance.ownership_cost_per_day)
    ordinary = np.quantile(trips[trips > 0], 0.1, method="lower") if trips.any() else 0
    return bool(max(abs(one).max(initial=0) for one in amounts) > _WIDEST_RATIO * ordinary)


def _route_tables(instance: Instance, runnable: np.ndarray, longest: int) -> dict[str, np.ndarray]:
    lanes = instance.lanes
    types, stations = instance.shape
    shape = (types, stations, padded(stations))
    travel = aligned_zeros(shape)
    cost = aligned_zeros(shape, float)
    pull = aligned_zeros(shape, float)
    route = (lanes.wagon_type[runnable], lanes.origin[runnable], lanes.destination[runnable])
    travel[:] = NO_LANE
    travel[route] = lanes.travel_days[runnable]
    cost[route] = lanes.empty_cost[runnable]
    np.divide(1, cost, out=pull, where=cost > 0)

    pull_by_days = np.zeros((types, longest + 1, stations))
    np.add.at(pull_by_days, (route[0], travel[route], route[1]), pull[route])
    with np.errstate(divide="ignore"):
        staying = 1 / np.abs(instance.holding_cost_per_day)
    return {
        "travel": travel,
        "empty_cost": cost,
        "pull": pull,
        "pull_scale": np.ascontiguousarray(1 / (pull_by_days.cumsum(axis=1) + staying[:, None])),
        "strongest_pull": pull.max(axis=2),
    }


def _cargo_tables(instance: Instance, runnable: np.ndarray, longest: int) -> dict[str, np.ndarray]:
    lanes = instance.lanes
    demand = instance.demand
    types, stations = instance.shape
    cargo = np.flatnonzero(runnable & (instance.lane_loads > 0))
    cargo = cargo[np.lexsort((-lanes.margin[cargo], lanes.origin[cargo], lanes.wagon_type[cargo]))]
    wagon_type = lanes.wagon_type[cargo]
    origin = lanes.origin[cargo]
    position = np.arange(len(cargo)) - np.searchsorted(wagon_type, wagon_type)
    width = padded(int(position.max(initial=0)) + 1)

    def by_cargo_lane(values: np.ndarray, dtype: type = np.int32) -> np.ndarray:
        table = aligned_zeros((types, width), dtype)
        table[wagon_type, position] = values[cargo]
        return table

    first_cargo = np.zeros((types, stations + 1), dtype=np.int64)
    np.add.at(first_cargo, (wagon_type, origin + 1), 1)

    position_of_lane = np.zeros(len(lanes), dtype=np.int64)
    position_of_lane[cargo] = position
    carried = runnable[demand.lane]
    lane = demand.lane[carried]
    wagons = demand.wagons[carried]
    leaves = np.maximum(demand.due[carried] - lanes.travel_days[lane], 1)
    released = aligned_zeros((types, instance.days + 1, width))
    np.add.at(released, (lanes.wagon_type[lane], leaves, position_of_lane[lane]), wagons)
    need = aligned_zeros((types, instance.days + longest + 2, padded(stations)))
    np.add.at(need, (lanes.wagon_type[lane], leaves, lanes.origin[lane]), wagons)
    np.cumsum(need, axis=1, out=need)
    return {
        "need": need,
        "first_cargo": first_cargo.cumsum(axis=1),
        "cargo_origin": by_cargo_lane(lanes.origin),
        "cargo_destination": by_cargo_lane(lanes.destination),
        "cargo_travel": by_cargo_lane(lanes.travel_days),
        "cargo_days": by_cargo_lane(lanes.travel_days, np.float64),
        "cargo_margin": by_cargo_lane(lanes.margin, np.float64),
        "released": released,
    }
