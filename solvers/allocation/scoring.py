"""Scores a fleet by the rule. A wagon type whose fleet was seen lately is not allocated again."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined
from .allocation import allocate_horizon
from .network import Network
from .state import AllocationState

_ROW_BITS = 11
_MIX = 0x2545F4914F6CDD1D


class ScoreCache(NamedTuple):
    """A direct-mapped cache: each type's recent fleets, in the row that a hash of the fleet picks."""

    fleets: np.ndarray  # type, row, station
    profit: np.ndarray  # type, row
    delay: np.ndarray  # type, row; −1 in a row never used


def new_score_cache(network: Network) -> ScoreCache:
    rows = (len(network.ownership), 2**_ROW_BITS)
    return ScoreCache(
        np.empty((*rows, network.stations), np.int32), np.empty(rows), np.full(rows, -1, np.int64)
    )


@inlined
def score_fleet(
    network: Network, state: AllocationState, cache: ScoreCache, fleet: np.ndarray
) -> tuple[float, int]:
    """The profit and the delay."""
    profit = 0.0
    delay = 0
    for wagon_type in range(len(fleet)):
        wagons = fleet[wagon_type]
        key = 0
        for station in range(len(wagons)):
            key = (key + wagons[station]) * _MIX
        row = (key >> (64 - _ROW_BITS)) & (2**_ROW_BITS - 1)
        seen = cache.fleets[wagon_type, row]
        known = cache.delay[wagon_type, row] >= 0
        for station in range(len(wagons)):
            known &= seen[station] == wagons[station]
            seen[station] = wagons[station]
        if not known:
            allocate_horizon(network, state, wagon_type, 2 * wagon_type, wagons)
            cache.profit[wagon_type, row] = state.profit[2 * wagon_type, network.days]
            cache.delay[wagon_type, row] = state.delay[2 * wagon_type, network.days]
        profit += cache.profit[wagon_type, row]
        delay += cache.delay[wagon_type, row]
    return profit, delay
