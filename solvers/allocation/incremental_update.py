"""Propagates one station's new departures through the later days, in the spare buffers.

A day starts as a copy of the buffer in use plus the difference that the day before ended with. Only the
stations whose wagons or waiting loads differ are allocated anew, and each adds its own difference.
"""

from ..jit.compiled import inlined, subroutine
from ..jit.simd import WIDTH, bits, load, lowest_bit, positions, store, weigh, where
from .allocation import empties_reach, load_wagons, send_empties, spare_wagons
from .flows import ARCS, EMPTIES, SIDE, Flows, count_arcs
from .network import Network, cargo_lanes
from .state import (
    IDLE,
    LOADED,
    SENT_EMPTY,
    STOCK,
    UNCOVERED,
    WAITING,
    AllocationState,
    open_stock,
    open_waiting,
    post_departures,
)


@subroutine
def propagate_change(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, first_day: int
) -> None:
    for day in range(first_day + 1, network.days + 1):
        old = flows.buffers[wagon_type, day]
        buffer = old ^ 1
        reach = empties_reach(network, day)
        copy_day(network, state, flows, wagon_type, day, flows.buffers[wagon_type, day - 1] ^ 1)
        before = state.counts[flows.buffers[wagon_type, day - 1] ^ 1, day - 1]
        today = state.counts[buffer, day]
        cargo = state.cargo[buffer, day]
        for block in range(len(flows.changed)):
            changed = flows.changed[block]
            while changed:
                station = block * WIDTH + lowest_bit(changed)
                changed &= changed - 1
                wagons = load_wagons(network, state, cargo, wagon_type, station, today[STOCK, station])
                empties = 0
                cost = 0.0
                spare = spare_wagons(network, before, wagon_type, day, station, wagons)
                if spare > 0 and reach > 0:
                    _recompute_shortages(network, state, flows, wagon_type, day, station)
                    empties, cost = send_empties(network, state, wagon_type, station, reach, spare)
                today[IDLE, station] = wagons - empties
                replace_departures(network, state, flows, wagon_type, day, station, empties, cost)
    if network.ill_scaled:
        _sum_profit_anew(network, state, flows, wagon_type, first_day)


@inlined
def _sum_profit_anew(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, first_day: int
) -> None:
    """From the flows themselves, so that no rounding stays behind from a trip that has been taken back."""
    profit = state.profit[flows.buffers[wagon_type, first_day - 1], first_day - 1]
    for day in range(first_day, network.days + 1):
        buffer = flows.buffers[wagon_type, day] ^ 1
        idle = state.counts[buffer, day, IDLE]
        loaded = state.cargo[buffer, day, LOADED]
        for station in range(network.stations):
            profit -= flows.empty_cost[wagon_type, day, flows.summary[buffer, day, SIDE, station], station]
        for start in range(0, len(idle), WIDTH):
            profit -= weigh(load(idle, start), network.holding[wagon_type], start)
        for start in range(0, len(loaded), WIDTH):
            profit += weigh(load(loaded, start), network.cargo_margin[wagon_type], start)
        state.profit[buffer, day] = profit


@inlined
def copy_day(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, day: int, source: int
) -> None:
    """Starts the spare buffer of `day`, given the day before as it is in the buffer `source`."""
    old = flows.buffers[wagon_type, day]
    old_source = flows.buffers[wagon_type, day - 1]
    buffer = old ^ 1
    longest = network.longest
    before = state.counts[source, day - 1]
    today = state.counts[buffer, day]
    old_before = state.counts[old_source, day - 1]
    old_today = state.counts[old, day]
    summary = flows.summary[buffer, day]
    old_summary = flows.summary[old, day]
    for start in range(0, today.shape[1], WIDTH):
        open_stock(network, before, today, wagon_type, day, start)
        flows.changed[start // WIDTH] = bits(load(today[STOCK], start) != load(old_today[STOCK], start))
        store(today[IDLE], start, load(old_today[IDLE], start))
        difference = load(before[SENT_EMPTY], start) - load(old_before[SENT_EMPTY], start)
        store(today[SENT_EMPTY], start, load(old_today[SENT_EMPTY], start) + difference)
        for row in range(UNCOVERED, UNCOVERED + longest):
            difference = load(before[row + 1], start) - load(old_before[row + 1], start)
            store(today[row], start, load(old_today[row], start) + difference)
        store(today[UNCOVERED + longest], start, load(old_today[UNCOVERED + longest], start) + difference)
        store(summary[EMPTIES], start, load(old_summary[EMPTIES], start))
        store(summary[ARCS], start, load(old_summary[ARCS], start))
        store(summary[SIDE], start, load(old_summary[SIDE], start))
    _copy_cargo(network, state, flows, wagon_type, day, source, old)
    profit = state.profit
    delay = state.delay
    arcs = flows.arcs
    profit[buffer, day] = profit[old, day] + (profit[source, day - 1] - profit[old_source, day - 1])
    delay[buffer, day] = delay[old, day] + delay[source, day - 1] - delay[old_source, day - 1]
    arcs[buffer, day] = arcs[old, day] + arcs[source, day - 1] - arcs[old_source, day - 1]


@inlined
def _copy_cargo(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, day: int, source: int, old: int
) -> None:
    before = state.cargo[source, day - 1]
    cargo = state.cargo[old ^ 1, day]
    old_cargo = state.cargo[old, day]
    for start in range(0, cargo.shape[1], WIDTH):
        open_waiting(network, before, cargo, wagon_type, day, start)
        store(cargo[LOADED], start, load(old_cargo[LOADED], start))
        lanes = bits(load(cargo[WAITING], start) != load(old_cargo[WAITING], start))
        while lanes:
            origin = network.cargo_origin[wagon_type, start + lowest_bit(lanes)]
            flows.changed[origin // WIDTH] |= 1 << (origin % WIDTH)
            lanes &= lanes - 1


@inlined
def _recompute_shortages(
    network: Network, state: AllocationState, flows: Flows, wagon_type: int, day: int, station: int
) -> None:
    """The shortages as this station sees them, exact wherever they are above 0.

    They start from the evening before, and the wagons that earlier stations sent today only lower them.
    """
    before = state.counts[flows.buffers[wagon_type, day - 1] ^ 1, day - 1]
    summary = flows.summary[flows.buffers[wagon_type, day] ^ 1, day]
    moved = flows.moved[wagon_type, day]
    travel = network.travel[wagon_type]
    need = network.need[wagon_type]
    longest = network.longest
    for start in range(0, len(state.shortage), WIDTH):
        own_travel = load(travel[station], start)
        growth = load(need[day + longest + 1], start) - load(need[day + longest], start)
        short = load(before[UNCOVERED + longest], start) + growth
        for ahead in range(1, longest):
            short = where(own_travel == ahead, load(before[UNCOVERED + ahead + 1], start), short)
        short = short + load(before[SENT_EMPTY], start)
        short = short + where(positions(start) > station, 0, load(summary[EMPTIES], start))
        short = where(own_travel <= longest, short, 0)
        earlier = 0
        while earlier < station and bits(short > 0):
            for sender in range(earlier, min(earlier + WIDTH, station)):
                wagons = load(moved[summary[SIDE, sender], sender], start)
                short = short - where(load(travel[sender], start) <= own_travel, wagons, 0)
            earlier += WIDTH
        store(state.shortage, start, short)


@inlined
def replace_departures(
    network: Network,
    state: AllocationState,
    flows: Flows,
    wagon_type: int,
    day: int,
    station: int,
    empties: int,
    cost: float,
) -> None:
    """Replaces the station's departures by `state.moved`, and updates all totals by the difference."""
    old = flows.buffers[wagon_type, day]
    buffer = old ^ 1
    today = state.counts[buffer, day]
    cargo = state.cargo[buffer, day]
    summary = flows.summary[buffer, day]
    gain = network.holding[wagon_type, station] * (
        state.counts[old, day, IDLE, station] - today[IDLE, station]
    )
    delay_saved = 0
    for lane in cargo_lanes(network, wagon_type, station):
        more = cargo[LOADED, lane] - state.cargo[old, day, LOADED, lane]
        gain += more * network.cargo_margin[wagon_type, lane]
        delay_saved += more * (network.days + 1 - day - network.cargo_travel[wagon_type, lane])
    arcs = count_arcs(network, state, cargo, wagon_type, station)
    side = summary[SIDE, station]
    state.profit[buffer, day] += gain + flows.empty_cost[wagon_type, day, side, station] - cost
    state.delay[buffer, day] -= delay_saved
    flows.arcs[buffer, day] += arcs - summary[ARCS, station]
    for start in range(0, len(state.moved), WIDTH):
        moved = load(state.moved, start)
        store(flows.moved[wagon_type, day, 1 - side, station], start, moved)
        store(state.moved, start, moved - load(flows.moved[wagon_type, day, side, station], start))
    post_departures(network, today, wagon_type, station, state.moved, empties - summary[EMPTIES, station])
    flows.empty_cost[wagon_type, day, 1 - side, station] = cost
    summary[EMPTIES, station] = empties
    summary[ARCS, station] = arcs
    summary[SIDE, station] = 1 - side
