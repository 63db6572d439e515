"""Where a search draws its first fleets, and how far a mutation goes."""

import numpy as np

from ..core.settings import Settings
from ..problem.instance import MAX_WAGONS, Floats, Instance
from .operators import FleetRanges
from .starts import MUTATION_SETTINGS, START_SETTINGS


def fleet_ranges(instance: Instance, settings: Settings) -> FleetRanges:
    chosen = {name: one.default for name, one in (START_SETTINGS | MUTATION_SETTINGS).items()} | settings
    bounds = instance.fleet_bounds
    least = np.zeros(instance.shape)
    most = np.floor(chosen["first_share"] * bounds)
    if chosen["first_fleets"] == "opening":
        needed = _opening_fleet(instance, chosen["first_trips"])
        least = np.minimum(np.rint(needed * (1 - chosen["first_scatter"])), bounds)
        most = np.minimum(np.rint(needed * (1 + chosen["first_scatter"])), bounds)
    step = np.full(instance.shape, chosen["mutation_step"])
    if chosen["mutation_by"] == "loads":
        step = np.rint(chosen["mutation_days"] * bounds / instance.days).clip(1, MAX_WAGONS)
    return FleetRanges(*(np.ascontiguousarray(table, np.int32) for table in (least, most, step)))


def mutation_chance(instance: Instance, settings: Settings) -> float:
    """For each gene. `mutation_by: loads` counts only stations with loads, since the others cannot change."""
    bounds = instance.fleet_bounds
    genes = max(np.count_nonzero(bounds), 1) if settings.get("mutation_by") == "loads" else bounds.size
    return 1 / (settings["alpha"] * genes)


def _opening_fleet(instance: Instance, round_trips: float) -> Floats:
    """The wagons that each station needs until empties come back, if all loads leave on time.

    That is taken to last `round_trips` times the mean round trip of the station's loads.
    """
    lanes = instance.lanes
    orders = instance.demand
    wagon_type = lanes.wagon_type[orders.lane]
    origin = lanes.origin[orders.lane]
    trip = lanes.travel_days[orders.lane] + 1
    leaves = np.maximum(orders.due - trip + 1, 1)
    change = np.zeros((instance.days + 2, *instance.shape))
    np.add.at(change, (leaves, wagon_type, origin), orders.wagons)
    free = np.minimum(leaves + trip, instance.days + 1)
    np.subtract.at(change, (free, wagon_type, lanes.destination[orders.lane]), orders.wagons)
    needed = np.maximum.accumulate(change.cumsum(axis=0))

    wagon_days = np.zeros(instance.shape)
    np.add.at(wagon_days, (wagon_type, origin), 2 * trip * orders.wagons)
    days = np.minimum(round_trips * wagon_days / np.maximum(instance.fleet_bounds, 1), instance.days)
    whole_days = days.astype(np.int64)[None]
    before = np.take_along_axis(needed, whole_days, axis=0)[0]
    after = np.take_along_axis(needed, whole_days + 1, axis=0)[0]
    return before + (after - before) * (days % 1)
