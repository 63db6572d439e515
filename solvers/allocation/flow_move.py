"""The hybrid's move: one arc's flow changes, and the station's other arcs give or take the difference.

An arc is a loaded or an empty trip that carries wagons.
"""

import numpy as np

from ..jit.compiled import inlined, subroutine
from ..jit.rng import draw_below
from ..jit.simd import WIDTH, add_at, load, store, total
from .allocation import add_empties
from .flows import ARCS, SIDE, Flows
from .incremental_update import copy_day, replace_departures
from .network import Network, cargo_lanes
from .state import IDLE, LOADED, STOCK, WAITING, AllocationState

_EMPTY_ARC = -1  # in place of a cargo lane
# Wagon type, origin, cargo lane and destination.
Arc = tuple[int, int, int, int]


@subroutine
def edit_arc(network: Network, state: AllocationState, flows: Flows, arcs: int) -> tuple[int, int]:
    """Changes one of the plan's `arcs`, in the spare buffer. Returns its type and day."""
    while True:
        wagon_type, day, station, rank = _find_station(network, flows, draw_below(flows.rng, arcs))
        old = flows.buffers[wagon_type, day]
        cargo = state.cargo[old, day]
        read_empties(network, state, flows, wagon_type, day, station)
        lane, destination = _find_arc(network, state, cargo[LOADED], wagon_type, station, rank)
        flow = int(state.empty[destination] if lane == _EMPTY_ARC else cargo[LOADED, lane])
        limit = (3 * flow + 9) // 10  # 30%, rounded up
        change = draw_below(flows.rng, 2 * limit) - limit
        change += change >= 0  # never 0
        if flow + change <= state.counts[old, day, STOCK, station] and (
            lane == _EMPTY_ARC or flow + change <= cargo[WAITING, lane]
        ):
            break

    buffer = old ^ 1
    copy_day(network, state, flows, wagon_type, day, flows.buffers[wagon_type, day - 1])
    loaded = state.cargo[buffer, day, LOADED]
    idle = int(state.counts[old, day, IDLE, station])
    arc = (wagon_type, station, lane, destination)
    if change < 0:
        idle += _give_wagons(network, state, cargo[WAITING], loaded, arc, -change)
    else:
        _take_wagons(network, state, loaded, arc, change - min(idle, change))
        idle -= min(idle, change)
    if lane == _EMPTY_ARC:
        state.empty[destination] += change
    else:
        loaded[lane] += change
    state.counts[buffer, day, IDLE, station] = idle
    _write_departures(network, state, flows, wagon_type, day, station)
    return wagon_type, day


@inlined
def _find_station(network: Network, flows: Flows, rank: int) -> tuple[int, int, int, int]:
    """The type, day and station of the plan's arc number `rank`, and its number at that station."""
    wagon_type = day = station = 0
    while rank >= flows.arcs[flows.buffers[wagon_type, network.days], network.days]:
        rank -= flows.arcs[flows.buffers[wagon_type, network.days], network.days]
        wagon_type += 1
    for earlier in range(network.days):
        day += flows.arcs[flows.buffers[wagon_type, earlier], earlier] <= rank
    rank -= flows.arcs[flows.buffers[wagon_type, day - 1], day - 1]
    arcs = flows.summary[flows.buffers[wagon_type, day], day, ARCS]
    while rank >= arcs[station]:
        rank -= arcs[station]
        station += 1
    return wagon_type, day, station, rank


@inlined
def read_empties(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, day: int, station: int
) -> None:
    """A station's empty departures in the buffer in use, into `state.empty`."""
    buffer = flows.buffers[wagon_type, day]
    moved = flows.moved[wagon_type, day, flows.summary[buffer, day, SIDE, station], station]
    for start in range(0, len(state.empty), WIDTH):
        store(state.empty, start, load(moved, start))
    for lane in cargo_lanes(network, wagon_type, station):
        add_at(
            state.empty, network.cargo_destination[wagon_type, lane], -state.cargo[buffer, day, LOADED, lane]
        )


@inlined
def _find_arc(
    network: Network, state: AllocationState, loaded: np.ndarray, wagon_type: int, station: int, rank: int
) -> tuple[int, int]:
    """The cargo lane and destination of a station's arc. Loaded arcs are counted first."""
    for lane in cargo_lanes(network, wagon_type, station):
        rank -= loaded[lane] > 0
        if rank < 0:
            return lane, int(network.cargo_destination[wagon_type, lane])
    destination = -1
    while rank >= 0:
        destination += 1
        rank -= state.empty[destination] > 0
    return _EMPTY_ARC, destination


@inlined
def _give_wagons(
    network: Network, state: AllocationState, waiting: np.ndarray, loaded: np.ndarray, arc: Arc, wagons: int
) -> int:
    """Hands freed wagons to the other arcs. Returns those that stay."""
    wagon_type, station, lane, destination = arc
    for other in cargo_lanes(network, wagon_type, station):
        if network.cargo_destination[wagon_type, other] != destination:
            loads = min(wagons, waiting[other] - loaded[other])
            loaded[other] += loads
            wagons -= loads
    for other in range(network.stations if wagons else 0):
        if state.empty[other] > 0 and (lane != _EMPTY_ARC or other != destination):
            state.empty[other] += wagons
            return 0
    return wagons


@inlined
def _take_wagons(network: Network, state: AllocationState, loaded: np.ndarray, arc: Arc, wagons: int) -> None:
    """Takes wagons from the other arcs: empty ones in station order, then loaded ones by lowest margin."""
    wagon_type, station, lane, destination = arc
    for other in range(network.stations if wagons else 0):
        if lane != _EMPTY_ARC or other != destination:
            taken = min(wagons, state.empty[other])
            state.empty[other] -= taken
            wagons -= taken
    first_cargo = network.first_cargo[wagon_type]
    for other in range(first_cargo[station + 1] - 1, first_cargo[station] - 1, -1):
        if other != lane:
            taken = min(wagons, loaded[other])
            loaded[other] -= taken
            wagons -= taken


@inlined
def _write_departures(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, day: int, station: int
) -> None:
    buffer = flows.buffers[wagon_type, day] ^ 1
    empties = 0
    for start in range(0, len(state.moved), WIDTH):
        store(state.moved, start, 0)
        empties += total(load(state.empty, start))
    for lane in cargo_lanes(network, wagon_type, station):
        add_at(
            state.moved, network.cargo_destination[wagon_type, lane], state.cargo[buffer, day, LOADED, lane]
        )
    cost = add_empties(network, state, wagon_type, station)
    replace_departures(network, state, flows, wagon_type, day, station, empties, cost)
