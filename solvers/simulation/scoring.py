"""Scores a fleet by the rule. A wagon type whose fleet was seen lately is not played again."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined
from .allocation import run_type
from .network import Network
from .state import SimulationState

_ROW_BITS = 11
_MIX = 0x2545F4914F6CDD1D


class Memo(NamedTuple):
    """Each type's recent fleets, in the row that a hash of the fleet picks."""

    fleets: np.ndarray  # type, row, station
    profit: np.ndarray  # type, row
    delay: np.ndarray  # type, row; −1 in a row never used


def new_memo(network: Network) -> Memo:
    rows = (len(network.ownership), 2**_ROW_BITS)
    return Memo(np.empty((*rows, network.stations), np.int32), np.empty(rows), np.full(rows, -1, np.int64))


@inlined
def score_fleet(network: Network, book: SimulationState, memo: Memo, fleet: np.ndarray) -> tuple[float, int]:
    """The profit and the delay."""
    profit, delay = 0.0, 0
    for kind in range(len(fleet)):
        wagons, key = fleet[kind], 0
        for station in range(len(wagons)):
            key = (key + wagons[station]) * _MIX
        row = (key >> (64 - _ROW_BITS)) & (2**_ROW_BITS - 1)
        seen, known = memo.fleets[kind, row], memo.delay[kind, row] >= 0
        for station in range(len(wagons)):
            known &= seen[station] == wagons[station]
            seen[station] = wagons[station]
        if not known:
            run_type(network, book, kind, 2 * kind, wagons)
            memo.profit[kind, row] = book.profit[2 * kind, network.days]
            memo.delay[kind, row] = book.delay[2 * kind, network.days]
        profit += memo.profit[kind, row]
        delay += memo.delay[kind, row]
    return profit, delay
