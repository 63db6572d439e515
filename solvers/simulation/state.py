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
UNCOVERED = 4  # the bracket above, for wagons that arrive today; then a row for each later day

# Rows of a day's cargo lane counts.
WAITING = 0
LOADED = 1


class SimulationState(NamedTuple):
    """Two pages for each wagon type, each with every day from 0, the eve of the plan.

    A search writes a neighbour on the page that is not in use, and accepts it by changing pages.
    """

    counts: np.ndarray  # page, day, row, station
    cargo: np.ndarray  # page, day, row, cargo lane
    profit: np.ndarray  # page, day: so far
    delay: np.ndarray  # page, day: if nothing more is carried
    # The station being allocated, by destination:
    shortage: np.ndarray
    empty: np.ndarray
    moved: np.ndarray  # loaded and empty together


def new_state(network: Network) -> SimulationState:
    types, width = network.holding.shape
    pages = (2 * types, network.days + 1)
    return SimulationState(
        aligned_zeros((*pages, UNCOVERED + network.longest + 1, width)),
        aligned_zeros((*pages, 2, network.cargo_margin.shape[1])),
        np.zeros(pages),
        np.zeros(pages, dtype=np.int64),
        *(aligned_zeros((width,)) for _ in range(3)),
    )


@inlined
def place_fleet(network: Network, book: SimulationState, kind: int, page: int, fleet: np.ndarray) -> None:
    """Writes day 0."""
    eve, wagons = book.counts[page, 0], 0
    for station in range(network.stations):
        eve[IDLE, station] = eve[ARRIVED, station] = fleet[station]
        wagons += fleet[station]
    for start in range(0, eve.shape[1], WIDTH):
        for ahead in range(network.longest + 1):
            need = load(network.need[kind, ahead + 1], start)
            store(eve[UNCOVERED + ahead], start, need - load(eve[IDLE], start))
    book.profit[page, 0] = -network.ownership[kind] * wagons
    book.delay[page, 0] = network.idle_delay[kind]


@inlined
def open_day(network: Network, book: SimulationState, kind: int, page: int, day: int) -> None:
    before, today = book.counts[page, day - 1], book.counts[page, day]
    need, longest = network.need[kind], network.longest
    for start in range(0, today.shape[1], WIDTH):
        open_stock(network, before, today, kind, day, start)
        store(today[SENT_EMPTY], start, load(before[SENT_EMPTY], start))
        for ahead in range(longest):
            store(today[UNCOVERED + ahead], start, load(before[UNCOVERED + ahead + 1], start))
        growth = load(need[day + longest + 1], start) - load(need[day + longest], start)
        store(today[UNCOVERED + longest], start, load(before[UNCOVERED + longest], start) + growth)
    for start in range(0, book.cargo.shape[3], WIDTH):
        open_waiting(network, book.cargo[page, day - 1], book.cargo[page, day], kind, day, start)


@inlined
def open_stock(
    network: Network, before: np.ndarray, today: np.ndarray, kind: int, day: int, start: int
) -> None:
    arrived = load(network.need[kind, day], start) - load(before[UNCOVERED], start)
    store(today[STOCK], start, load(before[IDLE], start) + arrived - load(before[ARRIVED], start))
    store(today[ARRIVED], start, arrived)


@inlined
def open_waiting(
    network: Network, before: np.ndarray, cargo: np.ndarray, kind: int, day: int, start: int
) -> None:
    left_over = load(before[WAITING], start) - load(before[LOADED], start)
    in_time = load(network.cargo_travel[kind], start) <= network.days - day
    store(cargo[WAITING], start, where(in_time, left_over + load(network.released[kind, day], start), 0))


@inlined
def read_shortages(
    network: Network, book: SimulationState, today: np.ndarray, kind: int, station: int
) -> None:
    """Into `book.shortage`: each station's shortage on the day that a wagon from `station` would arrive."""
    for start in range(0, len(book.shortage), WIDTH):
        travel, uncovered = load(network.travel[kind, station], start), load(today[UNCOVERED + 1], start)
        for ahead in range(2, network.longest + 1):
            uncovered = where(travel == ahead, load(today[UNCOVERED + ahead], start), uncovered)
        store(book.shortage, start, uncovered + load(today[SENT_EMPTY], start))


@inlined
def announce(
    network: Network, today: np.ndarray, kind: int, station: int, moved: np.ndarray, empties: int
) -> None:
    """Counts a station's departures in every shortage that later stations will see."""
    add_at(today[SENT_EMPTY], station, empties)
    for start in range(0, len(moved), WIDTH):
        travel, wagons = load(network.travel[kind, station], start), load(moved, start)
        for ahead in range(1, network.longest + 1):
            row = today[UNCOVERED + ahead]
            store(row, start, load(row, start) - where(travel <= ahead, wagons, 0))


@inlined
def close_day(
    network: Network, book: SimulationState, kind: int, page: int, day: int, empty_cost: float
) -> None:
    """Adds the day to the profit so far, and takes it off the delay."""
    idle, loaded = book.counts[page, day, IDLE], book.cargo[page, day, LOADED]
    profit, relief = -empty_cost, 0
    for start in range(0, len(idle), WIDTH):
        profit -= weigh(load(idle, start), network.holding[kind], start)
    for start in range(0, len(loaded), WIDTH):
        loads = load(loaded, start)
        profit += weigh(loads, network.cargo_margin[kind], start)
        # A load stops being late on the day that it arrives.
        relief += total(loads) * (network.days + 1 - day) - int(weigh(loads, network.cargo_days[kind], start))
    book.profit[page, day] = book.profit[page, day - 1] + profit
    book.delay[page, day] = book.delay[page, day - 1] - relief
