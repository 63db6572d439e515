"""When the wagons of a plan's moves arrive and are free again, and how many wagons that takes."""

from dataclasses import dataclass

import numpy as np

from .instance import Instance, Ints


@dataclass(frozen=True, eq=False)
class Trips:
    """A row for each move, and a column each for its loaded and its empty wagons. Days may pass the last."""

    wagons: Ints
    arrives: Ints
    ends: Ints  # the day on which unloading is over: the wagon can be taken the day after


def find_lanes(instance: Instance, moves: Ints) -> Ints:
    """Each move's lane, or −1."""
    lanes = instance.lanes
    stations = len(instance.stations)
    known = np.append((lanes.wagon_type * stations + lanes.origin) * stations + lanes.destination, -1)
    wanted = (moves[:, 3] * stations + moves[:, 1]) * stations + moves[:, 2]
    position = np.searchsorted(known[:-1], wanted)
    return np.where(known[position] == wanted, position, -1)


def trips_of(instance: Instance, moves: Ints, lane: Ints) -> Trips:
    """Every move must have a lane."""
    day = moves[:, 0]
    lanes = instance.lanes
    loading, unloading = instance.handling_days[:, moves[:, 3]]
    loaded = day + loading + lanes.travel_days[lane]
    empty = day + lanes.empty_days[lane]
    return Trips(moves[:, 4:], np.column_stack([loaded, empty]), np.column_stack([loaded + unloading, empty]))


def moving_at_start(instance: Instance, moves: Ints, trips: Trips) -> Ints:
    """The wagons of each type that are under way or being handled on the first morning."""
    wagons = np.zeros(len(instance.wagon_types), dtype=np.int64)
    if instance.repeats:
        ends_crossed = (trips.ends - 1) // instance.days
        np.add.at(wagons, moves[:, 3], (trips.wagons * ends_crossed).sum(axis=1))
    elif instance.under_way is not None:
        np.add.at(wagons, instance.under_way.wagon_type, instance.under_way.wagons)
    return wagons


def recurring(instance: Instance, rows: Ints, day_column: int, first: int, last: int) -> Ints:
    """A copy of the rows whose day is from `first` to `last`, with each recurrence if the period repeats."""
    period = instance.days
    reach = int(rows[:, day_column].max(initial=0))
    shifts = (
        np.arange((first - reach) // period * period, last, period) if instance.repeats else np.zeros(1, int)
    )
    rows = np.tile(rows, (len(shifts), 1))
    rows[:, day_column] += shifts.repeat(len(rows) // max(len(shifts), 1))
    return rows[(rows[:, day_column] >= first) & (rows[:, day_column] <= last)]
