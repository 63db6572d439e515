"""A plan's flows, kept so that after one is changed only its consequences need to be computed again."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, subroutine
from ..jit.simd import WIDTH, aligned_zeros, count, load, store
from .allocation import allocate
from .network import Network, cargo_lanes
from .state import LOADED, AllocationState, close_day, open_day, place_fleet

# Rows of a day's summary.
EMPTIES = 0
ARCS = 1  # how many trips carry wagons, loaded and empty counted apart
SIDE = 2  # which half of `moved` and `empty_cost` holds the station's departures


class Flows(NamedTuple):
    """Double-buffered by day, and by station (its two *sides*), so accepting a move copies nothing."""

    buffers: np.ndarray  # type, day: the buffer of `AllocationState` in use
    moved: np.ndarray  # type, day, side, origin, destination: loaded and empty together
    empty_cost: np.ndarray  # type, day, side, origin
    summary: np.ndarray  # buffer, day, row, origin
    arcs: np.ndarray  # buffer, day: so far
    changed: np.ndarray  # block of origins: a bit for each whose wagons or waiting loads have changed today
    rng: np.ndarray  # the annealing's random numbers


def new_flows(network: Network) -> Flows:
    types, width = network.holding.shape
    days = network.days + 1
    return Flows(
        np.zeros((types, days), dtype=np.int64),
        aligned_zeros((types, days, 2, network.stations, width)),
        np.zeros((types, days, 2, network.stations)),
        aligned_zeros((2 * types, days, SIDE + 1, width)),
        np.zeros((2 * types, days), dtype=np.int64),
        np.zeros(width // WIDTH, dtype=np.int64),
        np.zeros(1, dtype=np.uint64),
    )


@subroutine
def allocate_with_flows(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, fleet: np.ndarray
) -> None:
    """`allocate_horizon`, which also keeps each station's departures in `flows`."""
    buffer = flows.buffers[wagon_type, 0] = 2 * wagon_type
    place_fleet(network, state, wagon_type, buffer, fleet)
    for day in range(1, network.days + 1):
        open_day(network, state, wagon_type, buffer, day)
        before = state.counts[buffer, day - 1]
        today = state.counts[buffer, day]
        cargo = state.cargo[buffer, day]
        summary = flows.summary[buffer, day]
        empty_cost = 0.0
        arcs = flows.arcs[buffer, day - 1]
        for station in range(network.stations):
            empties, cost = allocate(network, state, before, today, cargo, wagon_type, day, station)
            summary[EMPTIES, station] = empties
            summary[SIDE, station] = 0
            summary[ARCS, station] = count_arcs(network, state, cargo, wagon_type, station)
            for start in range(0, len(state.moved), WIDTH):
                store(flows.moved[wagon_type, day, 0, station], start, load(state.moved, start))
            flows.empty_cost[wagon_type, day, 0, station] = cost
            empty_cost += cost
            arcs += summary[ARCS, station]
        close_day(network, state, wagon_type, buffer, day, empty_cost)
        flows.buffers[wagon_type, day] = buffer
        flows.arcs[buffer, day] = arcs


@inlined
def count_arcs(
    network: Network, state: AllocationState, cargo: np.ndarray, wagon_type: int, station: int
) -> int:
    """How many arcs leave the station that has just been allocated."""
    arcs = 0
    for lane in cargo_lanes(network, wagon_type, station):
        arcs += cargo[LOADED, lane] > 0
    for start in range(0, len(state.empty), WIDTH):
        arcs += count(load(state.empty, start) > 0)
    return arcs


@inlined
def all_arcs(network: Network, flows: Flows) -> int:
    arcs = 0
    for wagon_type in range(len(flows.buffers)):
        arcs += flows.arcs[flows.buffers[wagon_type, network.days], network.days]
    return arcs


@inlined
def swap_buffers(flows: Flows, wagon_type: int, first_day: int) -> None:
    """Takes the spare buffers into use from `first_day` on. A second call undoes it."""
    for day in range(first_day, flows.buffers.shape[1]):
        flows.buffers[wagon_type, day] ^= 1
