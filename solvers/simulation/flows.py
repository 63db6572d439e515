"""A plan's flows, kept so that one can be changed and only what follows from it played again."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, subroutine
from ..jit.simd import WIDTH, aligned_zeros, count, load, store
from .allocation import allocate
from .network import Network
from .state import LOADED, SimulationState, close_day, open_day, place_fleet

# Rows of a day's tallies.
EMPTIES = 0
ARCS = 1  # that carry wagons, loaded and empty counted apart
SIDE = 2  # of `moved` and `empty_cost`, that holds the station's departures


class Flows(NamedTuple):
    """Each day has its own page in use, and each station its own side, so accepting a move copies nothing."""

    pages: np.ndarray  # type, day: the daybook's page in use
    moved: np.ndarray  # type, day, side, origin, destination: loaded and empty together
    empty_cost: np.ndarray  # type, day, side, origin
    tallies: np.ndarray  # page, day, row, origin
    arcs: np.ndarray  # page, day: so far
    changed: np.ndarray  # block of origins: a bit for each whose wagons or waiting loads have changed today
    state: np.ndarray  # the annealing's random numbers


def new_flows(network: Network) -> Flows:
    (types, width), days = network.holding.shape, network.days + 1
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
def record_type(network: Network, book: SimulationState, flows: Flows, kind: int, fleet: np.ndarray) -> None:
    """Plays one wagon type by the rule, and keeps its flows."""
    page = flows.pages[kind, 0] = 2 * kind
    place_fleet(network, book, kind, page, fleet)
    for day in range(1, network.days + 1):
        open_day(network, book, kind, page, day)
        today, cargo, tallies = book.counts[page, day], book.cargo[page, day], flows.tallies[page, day]
        empty_cost, arcs = 0.0, flows.arcs[page, day - 1]
        for station in range(network.stations):
            empties, cost = allocate(network, book, today, cargo, kind, day, station)
            tallies[EMPTIES, station], tallies[SIDE, station] = empties, 0
            tallies[ARCS, station] = count_arcs(network, book, cargo, kind, station)
            for start in range(0, len(book.moved), WIDTH):
                store(flows.moved[kind, day, 0, station], start, load(book.moved, start))
            flows.empty_cost[kind, day, 0, station] = cost
            empty_cost += cost
            arcs += tallies[ARCS, station]
        close_day(network, book, kind, page, day, empty_cost)
        flows.pages[kind, day], flows.arcs[page, day] = page, arcs


@inlined
def count_arcs(network: Network, book: SimulationState, cargo: np.ndarray, kind: int, station: int) -> int:
    """Of the station being allocated."""
    arcs = 0
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        arcs += cargo[LOADED, lane] > 0
    for start in range(0, len(book.empty), WIDTH):
        arcs += count(load(book.empty, start) > 0)
    return arcs


@inlined
def all_arcs(network: Network, flows: Flows) -> int:
    arcs = 0
    for kind in range(len(flows.pages)):
        arcs += flows.arcs[flows.pages[kind, network.days], network.days]
    return arcs


@inlined
def turn_pages(flows: Flows, kind: int, first_day: int) -> None:
    """Takes the spare pages into use."""
    for day in range(first_day, flows.pages.shape[1]):
        flows.pages[kind, day] ^= 1
