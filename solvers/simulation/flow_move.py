"""The hybrid's move: one arc's flow changes, and the station's other arcs give or take the difference."""

import numpy as np

from ..jit.compiled import inlined, subroutine
from ..jit.rng import draw_below
from ..jit.simd import WIDTH, add_at, load, store, total
from .allocation import add_empties
from .flows import ARCS, SIDE, Flows
from .incremental_update import copy_day, replace_departures
from .network import Network
from .state import IDLE, LOADED, STOCK, WAITING, SimulationState

_EMPTY_ARC = -1  # in place of a cargo lane


@subroutine
def edit_arc(network: Network, book: SimulationState, flows: Flows, arcs: int) -> tuple[int, int]:
    """Changes one of the plan's `arcs`, on the spare page. Returns its type and day."""
    while True:
        kind, day, station, rank = _find_station(network, flows, draw_below(flows.state, arcs))
        old = flows.pages[kind, day]
        cargo = book.cargo[old, day]
        _read_empties(network, book, flows, kind, old, day, station)
        lane, destination = _find_arc(network, book, cargo[LOADED], kind, station, rank)
        flow = int(book.empty[destination] if lane == _EMPTY_ARC else cargo[LOADED, lane])
        reach = (3 * flow + 9) // 10
        change = draw_below(flows.state, 2 * reach) - reach
        change += change >= 0
        if flow + change <= book.counts[old, day, STOCK, station] and (
            lane == _EMPTY_ARC or flow + change <= cargo[WAITING, lane]
        ):
            break

    page = old ^ 1
    copy_day(network, book, flows, kind, day, flows.pages[kind, day - 1])
    loaded, idle = book.cargo[page, day, LOADED], int(book.counts[old, day, IDLE, station])
    if change < 0:
        idle += _give(network, book, cargo[WAITING], loaded, kind, station, lane, destination, -change)
    else:
        _take(network, book, loaded, kind, station, lane, destination, change - min(idle, change))
        idle -= min(idle, change)
    if lane == _EMPTY_ARC:
        book.empty[destination] += change
    else:
        loaded[lane] += change
    book.counts[page, day, IDLE, station] = idle
    _write_departures(network, book, flows, kind, page, day, station)
    return kind, day


@inlined
def _find_station(network: Network, flows: Flows, rank: int) -> tuple[int, int, int, int]:
    """The type, day and station of the plan's arc number `rank`, and its number there."""
    kind = day = station = 0
    while rank >= flows.arcs[flows.pages[kind, network.days], network.days]:
        rank -= flows.arcs[flows.pages[kind, network.days], network.days]
        kind += 1
    for earlier in range(network.days):
        day += flows.arcs[flows.pages[kind, earlier], earlier] <= rank
    rank -= flows.arcs[flows.pages[kind, day - 1], day - 1]
    arcs = flows.tallies[flows.pages[kind, day], day, ARCS]
    while rank >= arcs[station]:
        rank -= arcs[station]
        station += 1
    return kind, day, station, rank


@inlined
def _read_empties(
    network: Network, book: SimulationState, flows: Flows, kind: int, page: int, day: int, station: int
) -> None:
    moved = flows.moved[kind, day, flows.tallies[page, day, SIDE, station], station]
    for start in range(0, len(book.empty), WIDTH):
        store(book.empty, start, load(moved, start))
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        add_at(book.empty, network.cargo_destination[kind, lane], -book.cargo[page, day, LOADED, lane])


@inlined
def _find_arc(
    network: Network, book: SimulationState, loaded: np.ndarray, kind: int, station: int, rank: int
) -> tuple[int, int]:
    """The cargo lane and destination of a station's arc. Loaded arcs are counted first."""
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        rank -= loaded[lane] > 0
        if rank < 0:
            return lane, int(network.cargo_destination[kind, lane])
    destination = -1
    while rank >= 0:
        destination += 1
        rank -= book.empty[destination] > 0
    return _EMPTY_ARC, destination


@inlined
def _give(
    network: Network,
    book: SimulationState,
    waiting: np.ndarray,
    loaded: np.ndarray,
    kind: int,
    station: int,
    lane: int,
    destination: int,
    wagons: int,
) -> int:
    """Hands freed wagons to the other arcs. Returns those that stay."""
    for other in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        if network.cargo_destination[kind, other] != destination:
            loads = min(wagons, waiting[other] - loaded[other])
            loaded[other] += loads
            wagons -= loads
    for other in range(network.stations if wagons else 0):
        if book.empty[other] > 0 and (lane != _EMPTY_ARC or other != destination):
            book.empty[other] += wagons
            return 0
    return wagons


@inlined
def _take(
    network: Network,
    book: SimulationState,
    loaded: np.ndarray,
    kind: int,
    station: int,
    lane: int,
    destination: int,
    wagons: int,
) -> None:
    """Takes wagons from the other arcs: empty ones in station order, then loaded ones by lowest margin."""
    for other in range(network.stations if wagons else 0):
        if lane != _EMPTY_ARC or other != destination:
            taken = min(wagons, book.empty[other])
            book.empty[other] -= taken
            wagons -= taken
    for other in range(
        network.first_cargo[kind, station + 1] - 1, network.first_cargo[kind, station] - 1, -1
    ):
        if other != lane:
            taken = min(wagons, loaded[other])
            loaded[other] -= taken
            wagons -= taken


@inlined
def _write_departures(
    network: Network, book: SimulationState, flows: Flows, kind: int, page: int, day: int, station: int
) -> None:
    empties = 0
    for start in range(0, len(book.moved), WIDTH):
        store(book.moved, start, 0)
        empties += total(load(book.empty, start))
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        add_at(book.moved, network.cargo_destination[kind, lane], book.cargo[page, day, LOADED, lane])
    cost = add_empties(network, book, kind, station)
    replace_departures(network, book, flows, kind, day, station, empties, cost)
