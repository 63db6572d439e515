"""The running sums that carry the rule from one day to the next.

A station's shortage is its loads that may have left, less the loads it sent, less the wagons that stand
there or are under way. The loads sent cancel out of that, which leaves

    shortage = (need − starting fleet − all wagons ever sent there that arrive in time) + empties it sent

The bracket is kept for each of the next few days, so no shortage needs a loop over lanes or days.
"""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined
from ..jit.simd import WIDTH, add_at, aligned_zeros, load, store, total, weigh, where
from .network import Network

# Rows of a day's station counts.
STOCK = 0  # standing in the morning
IDLE = 1  # left standing
ARRIVED = 2  # the starting fleet and all arrivals up to yesterday
SENT_EMPTY = 3  # so far, today's earlier stations included
UNCOVERED = 4  # the bracket in the module's docstring, for wagons that arrive today; then each later day

# Rows of a day's cargo lane counts.
WAITING = 0
LOADED = 1


class AllocationState(NamedTuple):
    """Two buffers for each wagon type. Each holds every day, from day 0, which is before the plan starts.

    A search writes a neighbouring plan in the spare buffer, and accepts it by swapping buffers.
    """

    counts: np.ndarray  # buffer, day, row, station
    cargo: np.ndarray  # buffer, day, row, cargo lane
    profit: np.ndarray  # buffer, day: so far
    delay: np.ndarray  # buffer, day: if nothing more is carried
    # The station being allocated, by destination:
    shortage: np.ndarray
    empty: np.ndarray
    moved: np.ndarray  # loaded and empty together


def new_state(network: Network) -> AllocationState:
    types, width = network.holding.shape
    buffers = (2 * types, network.days + 1)
    return AllocationState(
        aligned_zeros((*buffers, UNCOVERED + network.longest + 1, width)),
        aligned_zeros((*buffers, 2, network.cargo_margin.shape[1])),
        np.zeros(buffers),
        np.zeros(buffers, dtype=np.int64),
        *(aligned_zeros((width,)) for _ in range(3)),
    )


@inlined
def place_fleet(
    network: Network, state: AllocationState, wagon_type: int, buffer: int, fleet: np.ndarray
) -> None:
    """Writes day 0 from the starting fleet."""
    day_zero = state.counts[buffer, 0]
    wagons = 0
    for station in range(network.stations):
        day_zero[IDLE, station] = day_zero[ARRIVED, station] = fleet[station]
        wagons += fleet[station]
    for start in range(0, day_zero.shape[1], WIDTH):
        for ahead in range(network.longest + 1):
            need = load(network.need[wagon_type, ahead + 1], start)
            store(day_zero[UNCOVERED + ahead], start, need - load(day_zero[IDLE], start))
    state.profit[buffer, 0] = -network.ownership[wagon_type] * wagons
    state.delay[buffer, 0] = network.idle_delay[wagon_type]


@inlined
def open_day(network: Network, state: AllocationState, wagon_type: int, buffer: int, day: int) -> None:
    """Carries yesterday's counts over to the morning of `day`."""
    before = state.counts[buffer, day - 1]
    today = state.counts[buffer, day]
    need = network.need[wagon_type]
    longest = network.longest
    for start in range(0, today.shape[1], WIDTH):
        open_stock(network, before, today, wagon_type, day, start)
        store(today[SENT_EMPTY], start, load(before[SENT_EMPTY], start))
        for ahead in range(longest):
            store(today[UNCOVERED + ahead], start, load(before[UNCOVERED + ahead + 1], start))
        growth = load(need[day + longest + 1], start) - load(need[day + longest], start)
        store(today[UNCOVERED + longest], start, load(before[UNCOVERED + longest], start) + growth)
    for start in range(0, state.cargo.shape[3], WIDTH):
        open_waiting(network, state.cargo[buffer, day - 1], state.cargo[buffer, day], wagon_type, day, start)


@inlined
def open_stock(
    network: Network, before: np.ndarray, today: np.ndarray, wagon_type: int, day: int, start: int
) -> None:
    arrived = load(network.need[wagon_type, day], start) - load(before[UNCOVERED], start)
    store(today[STOCK], start, load(before[IDLE], start) + arrived - load(before[ARRIVED], start))
    store(today[ARRIVED], start, arrived)


@inlined
def open_waiting(
    network: Network, before: np.ndarray, cargo: np.ndarray, wagon_type: int, day: int, start: int
) -> None:
    left_over = load(before[WAITING], start) - load(before[LOADED], start)
    in_time = load(network.cargo_travel[wagon_type], start) <= network.days - day
    store(
        cargo[WAITING], start, where(in_time, left_over + load(network.released[wagon_type, day], start), 0)
    )


@inlined
def read_shortages(
    network: Network, state: AllocationState, today: np.ndarray, wagon_type: int, station: int
) -> None:
    """Into `state.shortage`: each station's shortage on the day that a wagon from `station` would arrive."""
    for start in range(0, len(state.shortage), WIDTH):
        travel = load(network.travel[wagon_type, station], start)
        uncovered = load(today[UNCOVERED + 1], start)
        for ahead in range(2, network.longest + 1):
            uncovered = where(travel == ahead, load(today[UNCOVERED + ahead], start), uncovered)
        store(state.shortage, start, uncovered + load(today[SENT_EMPTY], start))


@inlined
def post_departures(
    network: Network, today: np.ndarray, wagon_type: int, station: int, moved: np.ndarray, empties: int
) -> None:
    """Takes a station's departures off the shortages that later stations will see."""
    add_at(today[SENT_EMPTY], station, empties)
    for start in range(0, len(moved), WIDTH):
        travel = load(network.travel[wagon_type, station], start)
        wagons = load(moved, start)
        for ahead in range(1, network.longest + 1):
            row = today[UNCOVERED + ahead]
            store(row, start, load(row, start) - where(travel <= ahead, wagons, 0))


@inlined
def final_figures(network: Network, state: AllocationState, buffers: np.ndarray) -> tuple[float, int]:
    """The profit and delay of all wagon types. Each row of `buffers` ends with a type's buffer in use."""
    profit = 0.0
    delay = 0
    last = buffers.shape[1] - 1
    for wagon_type in range(len(buffers)):
        profit += state.profit[buffers[wagon_type, last], network.days]
        delay += state.delay[buffers[wagon_type, last], network.days]
    return profit, delay


@inlined
def close_day(
    network: Network, state: AllocationState, wagon_type: int, buffer: int, day: int, empty_cost: float
) -> None:
    """Updates the running profit and delay with the day's idle wagons and trips."""
    idle = state.counts[buffer, day, IDLE]
    loaded = state.cargo[buffer, day, LOADED]
    profit = -empty_cost
    delay_saved = 0
    for start in range(0, len(idle), WIDTH):
        profit -= weigh(load(idle, start), network.holding[wagon_type], start)
    for start in range(0, len(loaded), WIDTH):
        loads = load(loaded, start)
        profit += weigh(loads, network.cargo_margin[wagon_type], start)
        # A load stops being late on the day that it arrives.
        delay_saved += total(loads) * (network.days + 1 - day) - int(
            weigh(loads, network.cargo_days[wagon_type], start)
        )
    state.profit[buffer, day] = state.profit[buffer, day - 1] + profit
    state.delay[buffer, day] = state.delay[buffer, day - 1] - delay_saved
