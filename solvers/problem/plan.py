"""A plan: the starting fleet and every day's departures."""

from dataclasses import dataclass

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
    """

    fleet: Ints
    moves: Ints

    def __post_init__(self) -> None:
        moves = np.asarray(self.moves)
        object.__setattr__(self, "fleet", np.asarray(self.fleet))
        object.__setattr__(self, "moves", moves if moves.size else np.zeros((0, 6), dtype=np.int64))

    @property
    def wagons_by_type(self) -> tuple[int, ...]:
        """Those that stand on the first morning. `fleet_size` adds those that are moving."""
        return tuple(int(wagons) for wagons in self.fleet.sum(axis=1))
