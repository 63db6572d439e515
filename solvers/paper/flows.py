"""A plan's flows, kept so that one can be changed and only what follows from it played again."""

from typing import NamedTuple

import numpy as np

from railfleet.solvers.paper.allocation import allocate
from railfleet.solvers.paper.blocks import WIDTH, aligned_zeros, bits, count, load, lowest_bit, store
from railfleet.solvers.paper.compiled import inlined, subroutine
from railfleet.solvers.paper.daybook import (
    IDLE,
    LOADED,
    STOCK,
    WAITING,
    Daybook,
    announce,
    close_day,
    open_day,
    place_fleet,
)
from railfleet.solvers.paper.network import Network

# Rows of a day's tallies.
EMPTIES = 0
ARCS = 1  # that carry wagons, loaded and empty counted apart


class Flows(NamedTuple):
    """Pages as in the daybook. Each day has its own page in use, so accepting a move copies nothing."""

    pages: np.ndarray  # type, day: the page in use
    moved: np.ndarray  # page, day, origin, destination: loaded and empty together
    tallies: np.ndarray  # page, day, row, origin
    empty_cost: np.ndarray  # page, day, origin
    arcs: np.ndarray  # page, day: so far
    changed: np.ndarray  # origin: not 0 where today's wagons or waiting loads have changed
    state: np.ndarray  # the annealing's random numbers


def new_flows(network: Network) -> Flows:
    types, width = network.holding.shape
    pages = (2 * types, network.days + 1)
    return Flows(
        np.zeros((types, network.days + 1), dtype=np.int64),
        aligned_zeros((*pages, network.stations, width)),
        aligned_zeros((*pages, 2, width)),
        np.zeros((*pages, network.stations)),
        np.zeros(pages, dtype=np.int64),
        aligned_zeros((width,)),
        np.zeros(1, dtype=np.uint64),
    )


@inlined
def record_fleet(network: Network, book: Daybook, flows: Flows, fleet: np.ndarray) -> None:
    """Plays every type by the rule, and keeps its flows."""
    for kind in range(len(fleet)):
        flows.pages[kind, 0] = 2 * kind
        place_fleet(network, book, kind, 2 * kind, fleet[kind])
        play_from(network, book, flows, kind, np.int64(1), np.int64(-1))
        turn_pages(flows, kind, np.int64(1))


@inlined
def spare_page(flows: Flows, kind: int, day: int) -> int:
    return 2 * kind + 1 - (flows.pages[kind, day] & 1)


@inlined
def turn_pages(flows: Flows, kind: int, first_day: int) -> None:
    """Takes the spare pages into use."""
    for day in range(first_day, flows.pages.shape[1]):
        flows.pages[kind, day] = spare_page(flows, kind, day)


@inlined
def copy_day(book: Daybook, flows: Flows, old: int, page: int, day: int) -> None:
    """Starts the spare page's day with the decisions of the page in use."""
    for start in range(0, book.cargo.shape[3], WIDTH):
        store(book.cargo[page, day, LOADED], start, load(book.cargo[old, day, LOADED], start))
    for start in range(0, len(flows.changed), WIDTH):
        store(book.counts[page, day, IDLE], start, load(book.counts[old, day, IDLE], start))
        for row in (EMPTIES, ARCS):
            store(flows.tallies[page, day, row], start, load(flows.tallies[old, day, row], start))


@inlined
def note_departures(
    network: Network,
    book: Daybook,
    flows: Flows,
    kind: int,
    page: int,
    day: int,
    station: int,
    empties: int,
    cost: float,
) -> None:
    """Keeps the departures in `book.moved` and `book.empty`."""
    arcs = 0
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        arcs += book.cargo[page, day, LOADED, lane] > 0
    for start in range(0, len(book.moved), WIDTH):
        arcs += count(load(book.empty, start) > 0)
        store(flows.moved[page, day, station], start, load(book.moved, start))
    flows.tallies[page, day, EMPTIES, station], flows.tallies[page, day, ARCS, station] = empties, arcs
    flows.empty_cost[page, day, station] = cost


@subroutine
def play_from(network: Network, book: Daybook, flows: Flows, kind: int, first_day: int, edited: int) -> None:
    """Plays a type from `first_day` on the spare pages, where the station `edited` has new departures.

    A station keeps its moves unless its wagons or waiting loads have changed. With no station edited
    (−1), every one is allocated by the rule.
    """
    source = flows.pages[kind, first_day - 1]
    for day in range(first_day, network.days + 1):
        old, page = flows.pages[kind, day], spare_page(flows, kind, day)
        open_day(network, book, kind, source, page, day)
        if edited >= 0:
            if day > first_day:
                copy_day(book, flows, old, page, day)
            _find_changes(network, book, flows, kind, old, page, day)
        today, tallies = book.counts[page, day], flows.tallies[page, day]
        empty_cost, arcs = 0.0, flows.arcs[source, day - 1]
        for station in range(network.stations):
            moved = flows.moved[page, day, station]
            if edited < 0 or flows.changed[station]:
                empties, cost = allocate(network, book, kind, page, day, station)
                note_departures(network, book, flows, kind, page, day, station, empties, cost)
            elif day > first_day or station != edited:
                flows.empty_cost[page, day, station] = flows.empty_cost[old, day, station]
                for start in range(0, len(moved), WIDTH):
                    store(moved, start, load(flows.moved[old, day, station], start))
            announce(network, today, kind, station, moved, tallies[EMPTIES, station])
            empty_cost += flows.empty_cost[page, day, station]
            arcs += tallies[ARCS, station]
        close_day(network, book, kind, page, day, empty_cost)
        flows.arcs[page, day], source = arcs, page


@inlined
def _find_changes(
    network: Network, book: Daybook, flows: Flows, kind: int, old: int, page: int, day: int
) -> None:
    for start in range(0, len(flows.changed), WIDTH):
        before = load(book.counts[old, day, STOCK], start)
        store(flows.changed, start, load(book.counts[page, day, STOCK], start) - before)
    waited, waiting = book.cargo[old, day, WAITING], book.cargo[page, day, WAITING]
    for start in range(0, len(waiting), WIDTH):
        lanes = bits(load(waited, start) != load(waiting, start))
        while lanes:
            flows.changed[network.cargo_origin[kind, start + lowest_bit(lanes)]] = 1
            lanes &= lanes - 1
