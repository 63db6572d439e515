"""The paper's allocation rule: one station on one day, and from that one wagon type's whole horizon.

`today` and `cargo` are one day's rows of `state.counts` and `state.cargo`, and `before` is the counts of the
day before. `reach` is from `empties_reach`.
"""

import numpy as np

from ..jit import simd
from ..jit.compiled import inlined, subroutine
from ..jit.simd import WIDTH, load, store
from .network import Network, cargo_lanes
from .state import (
    IDLE,
    LOADED,
    STOCK,
    UNCOVERED,
    WAITING,
    AllocationState,
    close_day,
    open_day,
    place_fleet,
    post_departures,
    read_shortages,
)

# A share that is exactly an integer must not lose a wagon to rounding.
_TOLERANCE = 1e-9


@subroutine
def allocate_horizon(
    network: Network, state: AllocationState, wagon_type: int, buffer: int, fleet: np.ndarray
) -> None:
    """Applies the rule to one wagon type's `fleet`. The profit and delay end up in the buffer's last day."""
    place_fleet(network, state, wagon_type, buffer, fleet)
    for day in range(1, network.days + 1):
        open_day(network, state, wagon_type, buffer, day)
        before = state.counts[buffer, day - 1]
        today = state.counts[buffer, day]
        cargo = state.cargo[buffer, day]
        empty_cost = 0.0
        for station in range(network.stations):
            empty_cost += allocate(network, state, before, today, cargo, wagon_type, day, station)[1]
        close_day(network, state, wagon_type, buffer, day, empty_cost)


@inlined
def allocate(
    network: Network,
    state: AllocationState,
    before: np.ndarray,
    today: np.ndarray,
    cargo: np.ndarray,
    wagon_type: int,
    day: int,
    station: int,
) -> tuple[int, float]:
    """Decides and posts a station's departures. Returns the number of its empties and their cost."""
    wagons = load_wagons(network, state, cargo, wagon_type, station, today[STOCK, station])
    reach = empties_reach(network, day)
    empties = 0
    cost = 0.0
    spare = spare_wagons(network, before, wagon_type, day, station, wagons)
    if spare > 0 and reach > 0:
        read_shortages(network, state, today, wagon_type, station)
        empties, cost = send_empties(network, state, wagon_type, station, reach, spare)
    today[IDLE, station] = wagons - empties
    if wagons - empties < today[STOCK, station]:
        post_departures(network, today, wagon_type, station, state.moved, empties)
    return empties, cost


@inlined
def empties_reach(network: Network, day: int) -> int:
    """The most `empty_days` of an empty trip that leaves on `day`."""
    return network.days - day - network.closing_days


@inlined
def spare_wagons(
    network: Network, before: np.ndarray, wagon_type: int, day: int, station: int, wagons: int
) -> int:
    """`wagons`, less those that the station's own next loads need beside the wagons that are under way."""
    kept = 0
    if network.reserve_days and wagons > 0:
        loads = network.loads[wagon_type]
        need = network.need[wagon_type]
        arrived = need[day, station] - before[UNCOVERED, station]
        for ahead in range(1, min(network.reserve_days, network.days - day) + 1):
            seen = min(ahead, network.longest)
            coming = need[day + seen, station] - before[UNCOVERED + seen, station] - arrived
            kept = max(kept, loads[day + ahead, station] - loads[day, station] - coming)
    return wagons - kept


@inlined
def load_wagons(
    network: Network, state: AllocationState, cargo: np.ndarray, wagon_type: int, station: int, wagons: int
) -> int:
    """The rule's first step, into `cargo` and `state.moved`. Returns the wagons left."""
    for start in range(0, len(state.moved), WIDTH):
        store(state.moved, start, 0)
        store(state.empty, start, 0)
    for lane in cargo_lanes(network, wagon_type, station):
        loads = min(wagons, cargo[WAITING, lane])
        cargo[LOADED, lane] = loads
        simd.add_at(state.moved, network.cargo_destination[wagon_type, lane], loads)
        wagons -= loads
    return wagons


@inlined
def send_empties(
    network: Network, state: AllocationState, wagon_type: int, station: int, reach: int, wagons: int
) -> tuple[int, float]:
    """The second and third steps, from `state.shortage` into `state.empty` and `state.moved`."""
    empties = _cover_shortages(network, state, wagon_type, station, reach, wagons)
    factor = (wagons - empties) * network.pull_scale[wagon_type, reach, station]
    if network.spread and network.strongest_pull[wagon_type, station] * factor + _TOLERANCE >= 1:
        empties += _spread_rest(network, state, wagon_type, station, reach, factor)
    return empties, add_empties(network, state, wagon_type, station) if empties else 0.0


@inlined
def add_empties(network: Network, state: AllocationState, wagon_type: int, station: int) -> float:
    """Adds `state.empty` to `state.moved`, and returns what those trips cost."""
    cost = 0.0
    for start in range(0, len(state.moved), WIDTH):
        empty = load(state.empty, start)
        store(state.moved, start, load(state.moved, start) + empty)
        cost += simd.weigh(empty, network.empty_cost[wagon_type, station], start)
    return cost


@inlined
def _cover_shortages(
    network: Network, state: AllocationState, wagon_type: int, station: int, reach: int, wagons: int
) -> int:
    shortage = state.shortage
    empty = state.empty
    sums = simd.filled(0)
    peaks = simd.filled(0)
    for start in range(0, len(shortage), WIDTH):
        # The loads that this station has just sent are under way too.
        short = simd.maximum(load(shortage, start) - load(state.moved, start), 0)
        short = simd.where(load(network.empty_days[wagon_type, station], start) <= reach, short, 0)
        if network.cover_share < 1:
            short = simd.share_of(short, network.cover_share)
        store(shortage, start, short)
        sums = sums + short
        peaks = simd.maximum(peaks, short)
    wanted = simd.total(sums)
    if wanted <= wagons:
        for start in range(0, len(shortage), WIDTH):
            store(empty, start, load(shortage, start))
        return wanted
    if network.ranked:
        _cover_by_priority(state, network.priority[wagon_type, station], wagons)
        return wagons

    left = wagons
    while True:
        worst = simd.largest(peaks)
        destination = 0
        for start in range(len(shortage) - WIDTH, -1, -WIDTH):
            position = simd.first(load(shortage, start) == worst)
            destination = start + position if position < WIDTH else destination
        simd.add_at(empty, destination, min(left, worst))
        left -= worst
        if left <= 0:
            return wagons
        simd.add_at(shortage, destination, -worst)
        peaks = simd.filled(0)
        for start in range(0, len(shortage), WIDTH):
            peaks = simd.maximum(peaks, load(shortage, start))


@subroutine
def _cover_by_priority(state: AllocationState, priority: np.ndarray, wagons: int) -> None:
    """Hands out `wagons`, which are too few for all, by each shortage times its `priority`."""
    shortage = state.shortage
    while wagons > 0:
        peaks = simd.filled(0)
        for start in range(0, len(shortage), WIDTH):
            peaks = simd.maximum(peaks, simd.ranks(load(shortage, start), priority, start))
        highest = simd.largest(peaks)
        destination = 0
        for start in range(len(shortage) - WIDTH, -1, -WIDTH):
            position = simd.first(simd.ranks(load(shortage, start), priority, start) == highest)
            destination = start + position if position < WIDTH else destination
        short = shortage[destination]
        simd.add_at(state.empty, destination, min(wagons, short))
        simd.add_at(shortage, destination, -short)
        wagons -= short


@inlined
def _spread_rest(
    network: Network, state: AllocationState, wagon_type: int, station: int, reach: int, factor: float
) -> int:
    sums = simd.filled(0)
    for start in range(0, len(state.empty), WIDTH):
        share = simd.round_down(network.pull[wagon_type, station], start, factor, _TOLERANCE)
        share = simd.where(load(network.empty_days[wagon_type, station], start) <= reach, share, 0)
        store(state.empty, start, load(state.empty, start) + share)
        sums = sums + share
    return simd.total(sums)
