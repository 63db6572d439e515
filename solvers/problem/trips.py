"""When the wagons of a plan's moves arrive and are free again, and how many wagons that takes."""

from dataclasses import dataclass

import numpy as np

from .columns import MoveColumns
from .instance import Instance, Ints

LOADED, EMPTY = range(2)  # the columns of the arrays of `Trips`


@dataclass(frozen=True, eq=False)
class Trips:
    """A row for each move, and a column each for its loaded and its empty wagons. Days may pass the last."""

    wagons: Ints
    arrives: Ints
    ends: Ints  # the day on which unloading is over: the wagon can be taken the day after


def find_lanes(instance: Instance, moves: Ints) -> Ints:
    """Each move's lane, or −1."""
    move = MoveColumns.of(moves)
    return find_routes(instance, move.origin, move.destination, move.wagon_type)


def find_routes(instance: Instance, origin: Ints, destination: Ints, wagon_type: Ints) -> Ints:
    """Each route's lane, or −1."""
    lanes = instance.lanes
    stations = len(instance.stations)
    known = np.append((lanes.wagon_type * stations + lanes.origin) * stations + lanes.destination, -1)
    wanted = (wagon_type * stations + origin) * stations + destination
    position = np.searchsorted(known[:-1], wanted)
    return np.where(known[position] == wanted, position, -1)


def train_rows(instance: Instance, origin: Ints, destination: Ints) -> Ints:
    """Each pair's most specific row of the table `trains`, or −1."""
    table = instance.tables["trains"]
    stations = len(instance.stations)
    row_of = np.full((stations + 1, stations + 1), -1, dtype=np.int32)
    row_of[table["origin"], table["destination"]] = np.arange(len(table))
    rows = np.full(len(origin), row_of[-1, -1])
    for narrower in (row_of[-1, destination], row_of[origin, -1], row_of[origin, destination]):
        rows = np.where(narrower >= 0, narrower, rows)
    return rows


def trips_of(instance: Instance, moves: Ints, lane: Ints) -> Trips:
    """Every move must have a lane."""
    move = MoveColumns.of(moves)
    lanes = instance.lanes
    loading, unloading = instance.handling_days[:, move.wagon_type]
    loaded = move.day + loading + lanes.travel_days[lane]
    empty = move.day + lanes.empty_days[lane]
    return Trips(
        wagons=np.column_stack([move.loaded, move.empty]),
        arrives=np.column_stack([loaded, empty]),
        ends=np.column_stack([loaded + unloading, empty]),
    )


def moving_at_start(instance: Instance, moves: Ints, trips: Trips) -> Ints:
    """The wagons of each type that are under way or being handled on the first morning."""
    wagons = np.zeros(len(instance.wagon_types), dtype=np.int64)
    if instance.repeats:
        ends_crossed = (trips.ends - 1) // instance.days
        np.add.at(wagons, MoveColumns.of(moves).wagon_type, (trips.wagons * ends_crossed).sum(axis=1))
    elif instance.under_way is not None:
        np.add.at(wagons, instance.under_way.wagon_type, instance.under_way.wagons)
    return wagons


def recurring(instance: Instance, rows: Ints, first: int, last: int) -> Ints:
    """A copy of the rows whose day is from `first` to `last`, with each recurrence if the period repeats.

    The day is each row's first column.
    """
    period = instance.days
    reach = int(rows[:, 0].max(initial=0))
    shifts = (
        np.arange((first - reach) // period * period, last, period) if instance.repeats else np.zeros(1, int)
    )
    repeated = np.tile(rows, (len(shifts), 1))
    day = repeated[:, 0]
    day += shifts.repeat(len(rows))
    return repeated[(day >= first) & (day <= last)]
