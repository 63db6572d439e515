"""Follows one station's new departures through the later days, on the spare pages.

A day starts as a copy of the page in use plus the difference that the day before ended with. Only the
stations whose wagons or waiting loads differ are allocated anew, and each adds its own difference.
"""

from ..jit.compiled import inlined, subroutine
from ..jit.simd import WIDTH, bits, load, lowest_bit, positions, store, where
from .allocation import empties_reach, load_wagons, send_empties
from .flows import ARCS, EMPTIES, SIDE, Flows, count_arcs
from .network import Network
from .state import (
    IDLE,
    LOADED,
    SENT_EMPTY,
    STOCK,
    UNCOVERED,
    WAITING,
    SimulationState,
    announce,
    open_stock,
    open_waiting,
)


@subroutine
def follow_change(network: Network, book: SimulationState, flows: Flows, kind: int, first_day: int) -> None:
    for day in range(first_day + 1, network.days + 1):
        old = flows.pages[kind, day]
        page, reach = old ^ 1, empties_reach(network, day)
        copy_day(network, book, flows, kind, day, flows.pages[kind, day - 1] ^ 1)
        today, cargo = book.counts[page, day], book.cargo[page, day]
        for block in range(len(flows.changed)):
            changed = flows.changed[block]
            while changed:
                station = block * WIDTH + lowest_bit(changed)
                changed &= changed - 1
                wagons = load_wagons(network, book, cargo, kind, station, today[STOCK, station])
                empties, cost = 0, 0.0
                if wagons > 0 and reach > 0:
                    _read_live_shortages(network, book, flows, kind, page, day, station)
                    empties, cost = send_empties(network, book, kind, station, reach, wagons)
                today[IDLE, station] = wagons - empties
                replace_departures(network, book, flows, kind, day, station, empties, cost)


@inlined
def copy_day(network: Network, book: SimulationState, flows: Flows, kind: int, day: int, source: int) -> None:
    """Starts the spare page of `day`, which follows the evening before on the page `source`."""
    old, old_source = flows.pages[kind, day], flows.pages[kind, day - 1]
    page, longest = old ^ 1, network.longest
    before, today = book.counts[source, day - 1], book.counts[page, day]
    old_before, old_today = book.counts[old_source, day - 1], book.counts[old, day]
    tallies, old_tallies = flows.tallies[page, day], flows.tallies[old, day]
    for start in range(0, today.shape[1], WIDTH):
        open_stock(network, before, today, kind, day, start)
        flows.changed[start // WIDTH] = bits(load(today[STOCK], start) != load(old_today[STOCK], start))
        store(today[IDLE], start, load(old_today[IDLE], start))
        difference = load(before[SENT_EMPTY], start) - load(old_before[SENT_EMPTY], start)
        store(today[SENT_EMPTY], start, load(old_today[SENT_EMPTY], start) + difference)
        for row in range(UNCOVERED, UNCOVERED + longest):
            difference = load(before[row + 1], start) - load(old_before[row + 1], start)
            store(today[row], start, load(old_today[row], start) + difference)
        store(today[UNCOVERED + longest], start, load(old_today[UNCOVERED + longest], start) + difference)
        store(tallies[EMPTIES], start, load(old_tallies[EMPTIES], start))
        store(tallies[ARCS], start, load(old_tallies[ARCS], start))
        store(tallies[SIDE], start, load(old_tallies[SIDE], start))
    _copy_cargo(network, book, flows, kind, day, source, old)
    book.profit[page, day] = book.profit[old, day] + (
        book.profit[source, day - 1] - book.profit[old_source, day - 1]
    )
    book.delay[page, day] = (
        book.delay[old, day] + book.delay[source, day - 1] - book.delay[old_source, day - 1]
    )
    flows.arcs[page, day] = (
        flows.arcs[old, day] + flows.arcs[source, day - 1] - flows.arcs[old_source, day - 1]
    )


@inlined
def _copy_cargo(
    network: Network, book: SimulationState, flows: Flows, kind: int, day: int, source: int, old: int
) -> None:
    before, cargo, old_cargo = book.cargo[source, day - 1], book.cargo[old ^ 1, day], book.cargo[old, day]
    for start in range(0, cargo.shape[1], WIDTH):
        open_waiting(network, before, cargo, kind, day, start)
        store(cargo[LOADED], start, load(old_cargo[LOADED], start))
        lanes = bits(load(cargo[WAITING], start) != load(old_cargo[WAITING], start))
        while lanes:
            origin = network.cargo_origin[kind, start + lowest_bit(lanes)]
            flows.changed[origin // WIDTH] |= 1 << (origin % WIDTH)
            lanes &= lanes - 1


@inlined
def _read_live_shortages(
    network: Network, book: SimulationState, flows: Flows, kind: int, page: int, day: int, station: int
) -> None:
    """The shortages as this station sees them, exact wherever they are above 0.

    They start from the evening before, and the wagons that earlier stations sent today only lower them.
    """
    before = book.counts[flows.pages[kind, day - 1] ^ 1, day - 1]
    moved, tallies, travel = flows.moved[kind, day], flows.tallies[page, day], network.travel[kind]
    need, longest = network.need[kind], network.longest
    for start in range(0, len(book.shortage), WIDTH):
        own_travel = load(travel[station], start)
        growth = load(need[day + longest + 1], start) - load(need[day + longest], start)
        short = load(before[UNCOVERED + longest], start) + growth
        for ahead in range(1, longest):
            short = where(own_travel == ahead, load(before[UNCOVERED + ahead + 1], start), short)
        short = short + load(before[SENT_EMPTY], start)
        short = short + where(positions(start) > station, 0, load(tallies[EMPTIES], start))
        short = where(own_travel <= longest, short, 0)
        earlier = 0
        while earlier < station and bits(short > 0):
            for sender in range(earlier, min(earlier + WIDTH, station)):
                wagons = load(moved[tallies[SIDE, sender], sender], start)
                short = short - where(load(travel[sender], start) <= own_travel, wagons, 0)
            earlier += WIDTH
        store(book.shortage, start, short)


@inlined
def replace_departures(
    network: Network,
    book: SimulationState,
    flows: Flows,
    kind: int,
    day: int,
    station: int,
    empties: int,
    cost: float,
) -> None:
    """Books the difference between the station being allocated and its departures on the page in use."""
    old = flows.pages[kind, day]
    page = old ^ 1
    today, cargo, tallies = book.counts[page, day], book.cargo[page, day], flows.tallies[page, day]
    gain = network.holding[kind, station] * (book.counts[old, day, IDLE, station] - today[IDLE, station])
    relief = 0
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        more = cargo[LOADED, lane] - book.cargo[old, day, LOADED, lane]
        gain += more * network.cargo_margin[kind, lane]
        relief += more * (network.days + 1 - day - network.cargo_travel[kind, lane])
    arcs, side = count_arcs(network, book, cargo, kind, station), tallies[SIDE, station]
    book.profit[page, day] += gain + flows.empty_cost[kind, day, side, station] - cost
    book.delay[page, day] -= relief
    flows.arcs[page, day] += arcs - tallies[ARCS, station]
    for start in range(0, len(book.moved), WIDTH):
        moved = load(book.moved, start)
        store(flows.moved[kind, day, 1 - side, station], start, moved)
        store(book.moved, start, moved - load(flows.moved[kind, day, side, station], start))
    announce(network, today, kind, station, book.moved, empties - tallies[EMPTIES, station])
    flows.empty_cost[kind, day, 1 - side, station] = cost
    tallies[EMPTIES, station], tallies[ARCS, station], tallies[SIDE, station] = empties, arcs, 1 - side
