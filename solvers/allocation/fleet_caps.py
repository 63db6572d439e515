"""Keeps a search's fleets within the upper limits that a user's rule puts on them."""

import numpy as np

from ..jit.compiled import inlined, subroutine
from .network import Network


@subroutine
def fit_fleet(network: Network, fleet: np.ndarray) -> None:
    """Scales down the types in each limit that `fleet` passes."""
    for cap in range(len(network.caps)):
        used = _used(network, cap, fleet)
        if used > network.caps[cap]:
            for wagon_type in range(len(fleet)):
                if network.cap_weights[cap, wagon_type] > 0:
                    _scale(fleet[wagon_type], network.caps[cap] / used)


@subroutine
def most_at_station(network: Network, fleet: np.ndarray, wagon_type: int, station: int) -> int:
    """With the rest of `fleet` as it is."""
    most = float(network.bounds[wagon_type, station])
    for cap in range(len(network.caps)):
        weight = network.cap_weights[cap, wagon_type]
        if weight > 0:
            spare = max(network.caps[cap] - _used(network, cap, fleet), 0.0)
            most = min(most, fleet[wagon_type, station] + spare / weight)
    return int(most)


@inlined
def _used(network: Network, cap: int, fleet: np.ndarray) -> float:
    used = 0.0
    for wagon_type in range(len(fleet)):
        for station in range(fleet.shape[1]):
            used += network.cap_weights[cap, wagon_type] * fleet[wagon_type, station]
    return used


@inlined
def _scale(wagons: np.ndarray, factor: float) -> None:
    """It rounds the running total, so that less than one wagon is lost in all."""
    total = 0
    kept = 0
    for station in range(len(wagons)):
        total += wagons[station]
        wagons[station] = int(total * factor) - kept
        kept += wagons[station]
