"""A plan: the starting fleet and every day's departures."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .instance import Ints

MOVE_COLUMNS = ("day", "origin", "destination", "wagon_type", "loaded", "empty")


@dataclass(frozen=True, eq=False)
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
        object.__setattr__(self, "moves", moves if moves.size else np.zeros((0, 6), dtype=np.int64))
        object.__setattr__(self, "tables", {name: np.asarray(rows) for name, rows in self.tables.items()})

    def copy(self) -> "Plan":
        """In 64-bit whole numbers."""
        tables = {name: rows.astype(np.int64) for name, rows in self.tables.items()}
        return Plan(self.fleet.astype(np.int64), self.moves.astype(np.int64), tables)

    @property
    def wagons_by_type(self) -> tuple[int, ...]:
        """Those that stand on the first morning. `fleet_size` adds those that are moving."""
        return tuple(int(wagons) for wagons in self.fleet.sum(axis=1))
