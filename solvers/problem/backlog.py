"""The loads that wait under a plan, by day and lane."""

from dataclasses import dataclass

import numpy as np

from .instance import Instance, Ints
from .trips import LOADED, Trips


@dataclass(frozen=True, eq=False)
class Loads:
    """Arrays of days by `lanes`. Day axes start at day 1."""

    lanes: Ints  # those with loads wanted or carried
    due: Ints
    arrived: Ints
    # Due and not arrived at the day's end. Negative where loads came early to a horizon that runs once.
    waiting: Ints
    # In a repeating period, the orders that are never carried, on their due day. They are not in `waiting`.
    dropped: Ints


def follow_loads(instance: Instance, lane: Ints, trips: Trips) -> Loads:
    """In a horizon that runs once, every load must arrive by the last day."""
    demand = instance.demand
    carried = trips.wagons[:, LOADED] > 0
    lanes = np.union1d(demand.lane, lane[carried])
    due, arrived, dropped = np.zeros((3, instance.days, len(lanes)), dtype=np.int64)
    due[demand.due - 1, np.searchsorted(lanes, demand.lane)] = demand.wagons
    day = (trips.arrives[carried, LOADED] - 1) % instance.days
    np.add.at(arrived, (day, np.searchsorted(lanes, lane[carried])), trips.wagons[carried, LOADED])
    if not instance.repeats:
        return Loads(lanes, due, arrived, (due - arrived).cumsum(axis=0), dropped)
    waiting = _least_waiting(arrived - due)
    return Loads(lanes, due, arrived, waiting, np.roll(waiting, 1, axis=0) + due - arrived - waiting)


def _least_waiting(surplus: Ints) -> Ints:
    """Delay is least when each arrival serves the nearest order before it, going round the period's end.

    What must wait at the end of a day is then the most by which arrivals exceed orders over any run of
    the days that follow. No run need be longer than a period, so two periods cover them all.
    """
    total = np.concatenate([surplus, surplus]).cumsum(axis=0)
    highest_ahead = np.maximum.accumulate(total[::-1], axis=0)[::-1]
    return (highest_ahead - total)[: len(surplus)]
