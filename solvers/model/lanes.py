"""Finds the lanes of routes."""

import numpy as np

from ..problem.columns import MoveColumns
from ..problem.instance import Instance, Ints
from ..problem.rule_table import RuleTable


def lanes_between(instance: Instance, origin: Ints, destination: Ints, wagon_type: Ints) -> Ints:
    """The lanes of routes that have one. The replay looks lanes up by its own code."""
    lanes = instance.lanes
    shape = (*instance.shape, len(instance.stations))
    known = np.ravel_multi_index((lanes.wagon_type, lanes.origin, lanes.destination), shape)
    position = np.searchsorted(known, np.ravel_multi_index((wagon_type, origin, destination), shape))
    return np.minimum(position, len(lanes) - 1)


def lanes_of(instance: Instance, moves: Ints) -> Ints:
    move = MoveColumns.of(moves)
    return lanes_between(instance, move.origin, move.destination, move.wagon_type)


def lanes_in(instance: Instance, table: RuleTable) -> Ints:
    """Of the rows that name a whole route."""
    routes = np.stack([table[name] for name in ("origin", "destination", "wagon_type")])
    return lanes_between(instance, *routes[:, (routes >= 0).all(axis=0)])


def moves_on(instance: Instance, day: Ints | int, lanes: Ints, loaded: Ints, empty: Ints) -> Ints:
    """Rows for `Plan.moves`, one for each of `lanes`."""
    every = instance.lanes
    return MoveColumns(
        day=np.full(len(lanes), day),
        origin=every.origin[lanes],
        destination=every.destination[lanes],
        wagon_type=every.wagon_type[lanes],
        loaded=loaded,
        empty=empty,
    ).rows
