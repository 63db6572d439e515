"""What a plan does with its wagons and loads, day by day, before any rule is checked."""

from dataclasses import dataclass

import numpy as np

from .backlog import Loads, follow_loads
from .instance import Instance, Ints
from .plan import Plan
from .trips import Trips, moving_at_start


@dataclass(frozen=True, eq=False)
class Operations:
    """Day axes start at day 1."""

    instance: Instance
    moves: Ints
    move_lanes: Ints  # the lane of each move
    trips: Trips
    loads: Loads
    idle: Ints  # day, type, station; negative where too many wagons left
    # By type and station. In a horizon that runs once, both include the wagons bound for the station.
    first_stock: Ints
    last_stock: Ints
    wagons: Ints  # owned and in service, by type: standing or moving on the first morning
    backlog: Ints  # day, position in `loads.lanes`: loads due and not arrived at the day's end
    tables: dict[str, Ints]  # the plan's own
    max_delay: int | None  # the limit that the plan was asked to keep
    hired: Ints | None  # by day, type and station: the wagons on hire from there

    @property
    def delay(self) -> int:
        return int(self.backlog.sum())

    @property
    def demand_lanes(self) -> Ints:
        return self.loads.lanes


def follow_plan(
    instance: Instance, plan: Plan, lane: Ints, trips: Trips, max_delay: int | None
) -> Operations:
    """Every move must have its `lane`, and end in time."""
    start = plan.fleet.astype(np.int64)
    moves = plan.moves.astype(np.int64)
    loads = follow_loads(instance, lane, trips)
    stocks = _follow_wagons(instance, start, moves, trips)
    owned = start.sum(axis=1) + moving_at_start(instance, moves, trips)
    backlog = loads.waiting + loads.dropped.sum(axis=0)
    tables = {name: rows.astype(np.int64) for name, rows in plan.tables.items()}
    return Operations(instance, moves, lane, trips, loads, *stocks, owned, backlog, tables, max_delay, None)


def _follow_wagons(instance: Instance, start: Ints, moves: Ints, trips: Trips) -> tuple[Ints, Ints, Ints]:
    """The idle wagons of each day, the first stock and the last."""
    days = instance.days
    day, origin, destination, wagon_type = moves.T[:4]
    change = np.zeros((days + 1, *instance.shape), dtype=np.int64)
    change[0] = first = start.copy()
    np.subtract.at(change, (day - 1, wagon_type, origin), trips.wagons.sum(axis=1))
    # A wagon that is free at the end of a day is of use from the next.
    ends = (trips.ends - 1) % days + 1 if instance.repeats else np.minimum(trips.ends, days)
    np.add.at(change, (ends, wagon_type[:, None], destination[:, None]), trips.wagons)
    if (moving := instance.under_way) is not None:
        np.add.at(
            change, (np.minimum(moving.arrives, days), moving.wagon_type, moving.station), moving.wagons
        )
        np.add.at(first, (moving.wagon_type, moving.station), moving.wagons)
    standing = change.cumsum(axis=0)
    return standing[:-1], first, standing[-1]
