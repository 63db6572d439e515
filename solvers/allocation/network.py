"""An instance laid out for the compiled rule."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..core.solver import require_features
from ..jit.compiled import inlined
from ..jit.simd import aligned_zeros, padded
from ..problem.instance import Instance
from ..translation.translated import features_for_searches, translated
from .choices import RuleChoices
from .limits import check_size
from .preferences import Preferences, preferences_of

NO_LANE = 2**30
_WIDEST_RATIO = 1000


class Network(NamedTuple):
    """Each array's first axis is the wagon type; comments give the others. The last is padded for SIMD.

    A *cargo lane* is a lane with demand that can be run within the horizon. They are in the order
    that the rule fills them: by origin, then its order of loading, then destination.
    """

    days: int
    stations: int
    longest: int  # the most travel days of a lane that can be run
    spread: bool
    reserve_days: int
    cover_share: float
    closing_days: int
    ranked: bool  # shortages are weighed by `priority`
    ill_scaled: bool  # some amount is so large that adding and removing it would lose the others' cents
    idle_delay: np.ndarray  # the delay if nothing is carried
    ownership: np.ndarray  # per wagon, for the whole horizon
    bounds: np.ndarray  # station, not padded: the most wagons that a search starts there
    caps: np.ndarray  # by limit, not by type: the most that a user's rule allows the fleet's weighted sum
    cap_weights: np.ndarray  # by limit and type
    holding: np.ndarray  # station
    travel: np.ndarray  # origin, destination
    empty_cost: np.ndarray  # origin, destination
    empty_days: np.ndarray  # origin, destination: `travel`, or more where empties must stop earlier
    priority: np.ndarray  # origin, destination
    pull: np.ndarray  # origin, destination: the weight in the rule's third step, 1 / empty cost or 0
    pull_scale: np.ndarray  # most `empty_days`, origin: 1 / the sum of pulls, staying included
    strongest_pull: np.ndarray  # origin
    loads: np.ndarray  # day, station: the loads that may have left by then
    need: np.ndarray  # the same, moved in time by as much as a shortage looks further ahead than a day
    first_cargo: np.ndarray  # origin: where its cargo lanes start
    cargo_origin: np.ndarray
    cargo_destination: np.ndarray
    cargo_travel: np.ndarray
    cargo_days: np.ndarray  # `cargo_travel` as floats
    cargo_margin: np.ndarray
    released: np.ndarray  # day, cargo lane: loads that may first leave on that day


@inlined
def cargo_lanes(network: Network, wagon_type: int, station: int) -> range:
    """The cargo lanes that start at a station, in the order of loading."""
    return range(network.first_cargo[wagon_type, station], network.first_cargo[wagon_type, station + 1])


# The last one for each instance, since the runs of one setting come together.
_built: WeakKeyDictionary[Instance, tuple[RuleChoices, Network]] = WeakKeyDictionary()


def network_of(instance: Instance, choices: RuleChoices) -> Network:
    known = _built.get(instance)
    if not known or known[0] != replace(choices, spread=known[0].spread):
        require_features("the paper's allocation rule", features_for_searches(instance), instance)
        check_size(instance)
        known = _built[instance] = choices, _build(translated(instance), choices)
    return known[1]._replace(spread=choices.spread)


def _build(instance: Instance, choices: RuleChoices) -> Network:
    preferences = preferences_of(instance, choices)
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
        reserve_days=int(choices.reserve_days),
        cover_share=float(choices.cover_share),
        closing_days=int(choices.closing_days),
        ranked=bool((preferences.priority != 1).any()),
        ill_scaled=_is_ill_scaled(instance),
        idle_delay=idle_delay,
        ownership=instance.ownership_cost_per_day * days,
        bounds=instance.fleet_bounds.astype(np.int32),
        holding=holding,
        **_caps(instance),
        **_route_tables(instance, preferences, runnable, longest),
        **_cargo_tables(instance, preferences, runnable, longest, choices.shortage_days),
    )


def _caps(instance: Instance) -> dict[str, np.ndarray]:
    if not (table := instance.tables.get("sums")):
        return {"caps": np.zeros(0), "cap_weights": np.zeros((0, len(instance.wagon_types)))}
    _, first, limit = np.unique(table["limit"], return_index=True, return_inverse=True)
    weights = np.zeros((len(first), len(instance.wagon_types)))
    weights[limit, table["wagon_type"]] = table["weight"]
    return {"caps": table["most"][first], "cap_weights": weights}


def _is_ill_scaled(instance: Instance) -> bool:
    lanes = instance.lanes
    used = instance.lane_loads > 0
    trips = abs(lanes.revenue[used]) + abs(lanes.loaded_cost[used])
    amounts = (trips, lanes.empty_cost, instance.holding_cost_per_day, instance.ownership_cost_per_day)
    ordinary = np.quantile(trips[trips > 0], 0.1, method="lower") if trips.any() else 0
    return bool(max(abs(one).max(initial=0) for one in amounts) > _WIDEST_RATIO * ordinary)


def _route_tables(
    instance: Instance, preferences: Preferences, runnable: np.ndarray, longest: int
) -> dict[str, np.ndarray]:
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
    empty_days = aligned_zeros(shape)
    empty_days[:] = NO_LANE
    days_needed = lanes.travel_days + preferences.extra_closing_days
    empty_days[route] = np.where(preferences.takes_empties, days_needed, NO_LANE)[runnable]
    priority = aligned_zeros(shape, np.float32)
    priority[route] = preferences.priority[runnable]
    np.divide(1, cost, out=pull, where=(cost > 0) & (empty_days < NO_LANE))

    pull_by_days = np.zeros((types, instance.days + 1, stations))
    np.add.at(pull_by_days, (route[0], np.minimum(empty_days[route], instance.days), route[1]), pull[route])
    with np.errstate(divide="ignore"):
        staying = 1 / np.abs(instance.holding_cost_per_day)
    return {
        "travel": travel,
        "empty_cost": cost,
        "empty_days": empty_days,
        "priority": priority,
        "pull": pull,
        "pull_scale": np.ascontiguousarray(1 / (pull_by_days.cumsum(axis=1) + staying[:, None])),
        "strongest_pull": pull.max(axis=2),
    }


def _cargo_tables(
    instance: Instance, preferences: Preferences, runnable: np.ndarray, longest: int, shortage_days: int
) -> dict[str, np.ndarray]:
    lanes = instance.lanes
    demand = instance.demand
    types, stations = instance.shape
    runnable = runnable & preferences.accepted
    cargo = np.flatnonzero(runnable & (instance.lane_loads > 0))
    cargo = cargo[np.lexsort((-preferences.loading[cargo], lanes.origin[cargo], lanes.wagon_type[cargo]))]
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
    days = np.arange(instance.days + longest + 2)
    loads = aligned_zeros((types, len(days), padded(stations)))
    np.add.at(loads, (lanes.wagon_type[lane], leaves, lanes.origin[lane]), wagons)
    np.cumsum(loads, axis=1, out=loads)
    need = aligned_zeros(loads.shape)
    loads.take(days + shortage_days - 1, axis=1, out=need, mode="clip")
    return {
        "loads": loads,
        "need": need,
        "first_cargo": first_cargo.cumsum(axis=1),
        "cargo_origin": by_cargo_lane(lanes.origin),
        "cargo_destination": by_cargo_lane(lanes.destination),
        "cargo_travel": by_cargo_lane(lanes.travel_days),
        "cargo_days": by_cargo_lane(lanes.travel_days, np.float64),
        "cargo_margin": by_cargo_lane(lanes.margin, np.float64),
        "released": released,
    }
