"""What a plan does with its wagons and loads, day by day, before any rule is checked."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .backlog import Loads, follow_loads
from .columns import Columns, MoveColumns
from .instance import Instance, Ints
from .plan import Plan
from .trips import LOADED, Trips, moving_at_start


@dataclass(frozen=True, eq=False)
class Legs(Columns):
    """Wagons that leave together and are all loaded or all empty. Days do not wrap round a period's end."""

    taken: Ints  # the day of the move, when loading begins
    departs: Ints
    arrives: Ints
    origin: Ints
    destination: Ints
    wagon_type: Ints
    is_loaded: Ints
    wagons: Ints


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

    @property
    def move_columns(self) -> MoveColumns:
        return MoveColumns.of(self.moves)

    def legs(self) -> Legs:
        """The loaded wagons of each move, and then the empty ones."""
        move = self.move_columns
        kind, at = np.nonzero(self.trips.wagons.T)
        is_loaded = (kind == LOADED).astype(np.int64)
        taken = move.day[at]
        wagon_type = move.wagon_type[at]
        return Legs(
            taken=taken,
            departs=taken + self.instance.handling_days[0, wagon_type] * is_loaded,
            arrives=self.trips.arrives[at, kind],
            origin=move.origin[at],
            destination=move.destination[at],
            wagon_type=wagon_type,
            is_loaded=is_loaded,
            wagons=self.trips.wagons[at, kind],
        )

    def as_run(self) -> Self:
        """With the days on which trips really arrive. The replay's are the timetable's, even if slow."""
        arrives = self.trips.ends.copy()
        arrives[:, LOADED] -= self.instance.handling_days[1, self.move_columns.wagon_type]
        return replace(self, trips=replace(self.trips, arrives=arrives))


def follow_plan(
    instance: Instance, plan: Plan, lane: Ints, trips: Trips, max_delay: int | None
) -> Operations:
    """Every move must have its `lane`, and end in time."""
    start = plan.fleet.astype(np.int64)
    moves = plan.moves.astype(np.int64)
    loads = follow_loads(instance, lane, trips)
    idle, first_stock, last_stock = _follow_wagons(instance, start, MoveColumns.of(moves), trips)
    return Operations(
        instance=instance,
        moves=moves,
        move_lanes=lane,
        trips=trips,
        loads=loads,
        idle=idle,
        first_stock=first_stock,
        last_stock=last_stock,
        wagons=start.sum(axis=1) + moving_at_start(instance, moves, trips),
        backlog=loads.waiting + loads.dropped.sum(axis=0),
        tables={name: rows.astype(np.int64) for name, rows in plan.tables.items()},
        max_delay=max_delay,
        hired=None,
    )


def _follow_wagons(
    instance: Instance, start: Ints, move: MoveColumns, trips: Trips
) -> tuple[Ints, Ints, Ints]:
    """The idle wagons of each day, the first stock and the last."""
    days = instance.days
    change = np.zeros((days + 1, *instance.shape), dtype=np.int64)
    change[0] = first = start.copy()
    np.subtract.at(change, (move.day - 1, move.wagon_type, move.origin), move.wagons)
    # A wagon that is free at the end of a day is of use from the next.
    ends = (trips.ends - 1) % days + 1 if instance.repeats else np.minimum(trips.ends, days)
    np.add.at(change, (ends, move.wagon_type[:, None], move.destination[:, None]), trips.wagons)
    if (moving := instance.under_way) is not None:
        np.add.at(
            change, (np.minimum(moving.arrives, days), moving.wagon_type, moving.station), moving.wagons
        )
        np.add.at(first, (moving.wagon_type, moving.station), moving.wagons)
    standing = change.cumsum(axis=0)
    return standing[:-1], first, standing[-1]
