"""The paper's allocation rule: what one station does on one day, and a whole wagon type by it."""

import numpy as np

from ..jit.compiled import inlined, subroutine
from ..jit.simd import (
    WIDTH,
    add_at,
    filled,
    first,
    largest,
    load,
    maximum,
    round_down,
    store,
    total,
    weigh,
    where,
)
from .network import Network
from .state import (
    IDLE,
    LOADED,
    STOCK,
    WAITING,
    SimulationState,
    announce,
    close_day,
    open_day,
    place_fleet,
    read_shortages,
)

# A share that is exactly whole must not lose a wagon to rounding.
_TOLERANCE = 1e-9


@subroutine
def run_type(network: Network, book: SimulationState, kind: int, page: int, fleet: np.ndarray) -> None:
    """Plays the whole horizon for one wagon type. Its profit and delay end on the page's last day."""
    place_fleet(network, book, kind, page, fleet)
    for day in range(1, network.days + 1):
        open_day(network, book, kind, page, day)
        today, cargo, empty_cost = book.counts[page, day], book.cargo[page, day], 0.0
        for station in range(network.stations):
            empty_cost += allocate(network, book, today, cargo, kind, day, station)[1]
        close_day(network, book, kind, page, day, empty_cost)


@inlined
def allocate(
    network: Network,
    book: SimulationState,
    today: np.ndarray,
    cargo: np.ndarray,
    kind: int,
    day: int,
    station: int,
) -> tuple[int, float]:
    """Decides and announces a station's departures. Returns the number of its empties and their cost."""
    wagons = load_wagons(network, book, cargo, kind, station, today[STOCK, station])
    reach, empties, cost = empties_reach(network, day), 0, 0.0
    if wagons > 0 and reach > 0:
        read_shortages(network, book, today, kind, station)
        empties, cost = send_empties(network, book, kind, station, reach, wagons)
    today[IDLE, station] = wagons - empties
    if wagons - empties < today[STOCK, station]:
        announce(network, today, kind, station, book.moved, empties)
    return empties, cost


@inlined
def empties_reach(network: Network, day: int) -> int:
    """The most travel days of an empty trip that leaves on `day`."""
    return min(network.longest, network.days - day - 2)


@inlined
def load_wagons(
    network: Network, book: SimulationState, cargo: np.ndarray, kind: int, station: int, wagons: int
) -> int:
    """The rule's first step, into `cargo` and `book.moved`. Returns the wagons left."""
    for start in range(0, len(book.moved), WIDTH):
        store(book.moved, start, 0)
        store(book.empty, start, 0)
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        loads = min(wagons, cargo[WAITING, lane])
        cargo[LOADED, lane] = loads
        add_at(book.moved, network.cargo_destination[kind, lane], loads)
        wagons -= loads
    return wagons


@inlined
def send_empties(
    network: Network, book: SimulationState, kind: int, station: int, reach: int, wagons: int
) -> tuple[int, float]:
    """The second and third steps, from `book.shortage` into `book.empty` and `book.moved`."""
    empties = _cover_shortages(network, book, kind, station, reach, wagons)
    factor = (wagons - empties) * network.pull_scale[kind, reach, station]
    if network.spread and network.strongest_pull[kind, station] * factor + _TOLERANCE >= 1:
        empties += _spread_rest(network, book, kind, station, reach, factor)
    return empties, add_empties(network, book, kind, station) if empties else 0.0


@inlined
def add_empties(network: Network, book: SimulationState, kind: int, station: int) -> float:
    """Adds `book.empty` to `book.moved`, and returns what those trips cost."""
    cost = 0.0
    for start in range(0, len(book.moved), WIDTH):
        empty = load(book.empty, start)
        store(book.moved, start, load(book.moved, start) + empty)
        cost += weigh(empty, network.empty_cost[kind, station], start)
    return cost


@inlined
def _cover_shortages(
    network: Network, book: SimulationState, kind: int, station: int, reach: int, wagons: int
) -> int:
    shortage, empty = book.shortage, book.empty
    sums, peaks = filled(0), filled(0)
    for start in range(0, len(shortage), WIDTH):
        # The loads that this station has just sent are under way too.
        short = maximum(load(shortage, start) - load(book.moved, start), 0)
        short = where(load(network.travel[kind, station], start) <= reach, short, 0)
        store(shortage, start, short)
        sums, peaks = sums + short, maximum(peaks, short)
    wanted = total(sums)
    if wanted <= wagons:
        for start in range(0, len(shortage), WIDTH):
            store(empty, start, load(shortage, start))
        return wanted

    left = wagons
    while True:
        worst, destination = largest(peaks), 0
        for start in range(len(shortage) - WIDTH, -1, -WIDTH):
            position = first(load(shortage, start) == worst)
            destination = start + position if position < WIDTH else destination
        add_at(empty, destination, min(left, worst))
        left -= worst
        if left <= 0:
            return wagons
        add_at(shortage, destination, -worst)
        peaks = filled(0)
        for start in range(0, len(shortage), WIDTH):
            peaks = maximum(peaks, load(shortage, start))


@inlined
def _spread_rest(
    network: Network, book: SimulationState, kind: int, station: int, reach: int, factor: float
) -> int:
    sums = filled(0)
    for start in range(0, len(book.empty), WIDTH):
        share = round_down(network.pull[kind, station], start, factor, _TOLERANCE)
        share = where(load(network.travel[kind, station], start) <= reach, share, 0)
        store(book.empty, start, load(book.empty, start) + share)
        sums = sums + share
    return total(sums)
