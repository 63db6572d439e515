"""A plan: the starting fleet and every day's departures. Also how it differs from another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Ints
from .columns import ChangeColumns, MoveColumns, MoveKeys

Move = tuple[int, ...]  # day, origin, destination and wagon type


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A starting fleet and every departure. Only the replay says whether a plan is valid.

    Args:
        fleet: The wagons that stand at stations on the first morning, as wagon types by stations.
        moves: A row for each departure: day, origin, destination, wagon type, loaded and empty wagons.
            Days count from 1, stations and types from 0.
        tables: Further decisions, by name. "trains" has rows of day, origin, destination and trains.
            Without it, the replay runs the cheapest number of trains.
    """

    fleet: Ints
    moves: Ints
    tables: Mapping[str, Ints] = field(default_factory=dict)

    def __post_init__(self) -> None:
        moves = np.asarray(self.moves)
        object.__setattr__(self, "fleet", np.asarray(self.fleet))
        object.__setattr__(self, "moves", moves if moves.size else MoveColumns.none().rows)
        object.__setattr__(self, "tables", {name: np.asarray(rows) for name, rows in self.tables.items()})

    def __repr__(self) -> str:
        tables = "".join(f", {name}: {len(rows):,} rows" for name, rows in self.tables.items())
        return f"<Plan, standing wagons: {self.fleet.sum():,}, moves: {len(self.moves):,} rows{tables}>"

    def frames(self, instance: Any) -> dict[str, Any]:
        """A valid plan's tables as pandas frames, with the names and columns of its files."""
        from railfleet.pipeline.frames.plans import frames_of_plan  # for users; no solver calls it

        return frames_of_plan(self, instance)

    @property
    def move_columns(self) -> MoveColumns:
        """The columns of `moves` by name: `day`, `origin`, `destination`, `wagon_type`, `loaded`, `empty`."""
        return MoveColumns.of(self.moves)

    def copy(self) -> "Plan":
        """In 64-bit whole numbers."""
        tables = {name: rows.astype(np.int64) for name, rows in self.tables.items()}
        return Plan(self.fleet.astype(np.int64), self.moves.astype(np.int64), tables)

    def until(self, day: int) -> "Plan":
        """Without its decisions after that day. The first column of every table is the day."""
        tables = {name: rows[rows[:, 0] <= day] if rows.size else rows for name, rows in self.tables.items()}
        return Plan(self.fleet, self.moves[self.moves[:, 0] <= day], tables)

    def without_blank_moves(self) -> "Plan":
        """A start may have rows without wagons, which lock a trip at 0."""
        return replace(self, moves=self.moves[self.move_columns.wagons > 0])

    @property
    def wagons_by_type(self) -> tuple[int, ...]:
        """Those that stand on the first morning. `fleet_size` adds those that are moving."""
        return tuple(int(wagons) for wagons in self.fleet.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Start:
    """A plan to start from, valid or not. `locks` are the moves that must stay, with their rows' names."""

    plan: Plan
    locks: Mapping[Move, str] = field(default_factory=dict)
    keep_days: int = 0
    change_cost: float = 0.0  # money, for each wagon move that differs
    days_earlier: int = 0  # by which its own day 1, the morning of its fleet, came before the instance's


def side_by_side(before: Ints, after: Ints) -> ChangeColumns:
    """An entry for each day and route of two lists of moves, with repeated rows added up."""
    return ChangeColumns.of(rows_side_by_side(before, after, len(MoveKeys.names())))


def rows_side_by_side(before: Ints, after: Ints, key_columns: int) -> Ints:
    """A row for each key of two tables: the key, its counts in `before`, and its counts in `after`."""
    both = np.vstack([before, after]).astype(np.int64)
    keys, position = np.unique(both[:, :key_columns], axis=0, return_inverse=True)
    is_after = np.arange(len(both)) >= len(before)
    totals = [
        np.bincount(position, counts * own, len(keys)).astype(np.int64)
        for own in (~is_after, is_after)
        for counts in both[:, key_columns:].T
    ]
    return np.column_stack([keys, *totals])


def merged(moves: Ints) -> Ints:
    """With repeated rows added up."""
    both = side_by_side(moves[:0], moves)
    return np.column_stack([both.keys, both.loaded, both.empty])


def differing(before: Ints, after: Ints) -> ChangeColumns:
    """The entries of `side_by_side` in which the two lists differ."""
    both = side_by_side(before, after)
    return both[both.wagons_changed > 0]


def changed_moves(before: Ints, after: Ints) -> int:
    """Each wagon that is added to a trip or taken from one counts, so one that is moved counts twice."""
    return int(side_by_side(before, after).wagons_changed.sum())
