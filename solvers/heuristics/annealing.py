"""`sa`: simulated annealing over the starting fleet."""

from typing import NamedTuple

import numpy as np

from ..allocation import search_log
from ..allocation.allocation import allocate_horizon
from ..allocation.cooling import Schedule, accepts
from ..allocation.fleet_caps import fit_fleet, most_at_station
from ..allocation.network import Network, cargo_lanes
from ..allocation.search_log import SearchLog, pauses, record, running, start_clock, stop
from ..allocation.state import STOCK, WAITING, AllocationState, final_figures
from ..jit.compiled import inlined, kernel
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_below, new_rng
from .operators import FleetRanges, draw_fleet


class AnnealingState(NamedTuple):
    fleet: np.ndarray  # type, station
    buffers: np.ndarray  # type, 1: the buffer of `AllocationState` in use
    rng: np.ndarray
    paused: np.ndarray  # the kernel's variables at a pause


def new_annealing_state(network: Network, seed: int) -> AnnealingState:
    buffers = 2 * np.arange(len(network.bounds))[:, None]
    return AnnealingState(np.zeros_like(network.bounds), buffers, new_rng(seed), np.zeros(5))


@kernel
def anneal_fleet(
    network: Network,
    state: AllocationState,
    log: SearchLog,
    schedule: Schedule,
    ranges: FleetRanges,
    current: AnnealingState,
) -> None:
    """Anneals from a random fleet until a stop rule or the budget ends it.

    When `log` asks for a pause, it returns after a move. Called again, it goes on.

    Args:
        network: The instance.
        state: Scratch space for the rule.
        log: Holds the budget, and receives the results.
        schedule: The temperatures and the stop rules.
        ranges: Where the first fleet is drawn.
        current: The current fleet and the random numbers.
    """
    network = as_raw(network)
    state = as_raw(state)
    log = as_raw(log)
    current = as_raw(current)
    start_clock(log)
    fresh = log.counts[search_log.EVALUATIONS] == 0
    paused = current.paused
    if fresh:
        draw_fleet(as_raw(ranges), current.fleet, current.rng)
        fit_fleet(network, current.fleet)
    for wagon_type in range(len(current.fleet)):
        allocate_horizon(
            network, state, wagon_type, current.buffers[wagon_type, 0], current.fleet[wagon_type]
        )
    if fresh:
        profit, delay = final_figures(network, state, current.buffers)
        paused[0] = paused[1] = record(log, profit, delay, current.fleet, 0, 0)
        paused[2] = schedule.start_temperature

    score = paused[0]
    best = paused[1]
    temperature = paused[2]
    moves = int(paused[3])
    stalled = int(paused[4])
    while running(log):
        while moves < schedule.moves_per_temperature:
            wagon_type = draw_below(current.rng, len(current.fleet))
            day = 1 + draw_below(current.rng, network.days)
            station = draw_below(current.rng, network.stations)
            buffer = current.buffers[wagon_type, 0]
            wagons = current.fleet[wagon_type, station]
            current.fleet[wagon_type, station] = _resized(network, state, current, wagon_type, day, station)
            if current.fleet[wagon_type, station] != wagons:
                current.buffers[wagon_type, 0] = buffer ^ 1
                allocate_horizon(network, state, wagon_type, buffer ^ 1, current.fleet[wagon_type])
            profit, delay = final_figures(network, state, current.buffers)
            neighbour = record(log, profit, delay, current.fleet, 0, 0)
            if not running(log):
                break
            if accepts(schedule, temperature, score - neighbour, current.rng):
                score = neighbour
            else:
                current.buffers[wagon_type, 0] = buffer
                current.fleet[wagon_type, station] = wagons
            moves += 1
            if pauses(log):
                paused[0] = score
                paused[1] = best
                paused[2] = temperature
                paused[3] = moves
                paused[4] = stalled
                return
        log.counts[search_log.ITERATIONS] += 1
        temperature *= schedule.cooling
        stalled = 0 if log.floats[search_log.BEST] > best else stalled + 1
        best = log.floats[search_log.BEST]
        moves = 0
        if temperature < schedule.final_temperature:
            stop(log, search_log.BY_TEMPERATURE)
        elif stalled >= schedule.stall_temperatures:
            stop(log, search_log.BY_STALL)


@inlined
def _resized(
    network: Network, state: AllocationState, current: AnnealingState, wagon_type: int, day: int, station: int
) -> int:
    """More wagons for a station that was short of them that morning, fewer for one that had some to spare."""
    buffer = current.buffers[wagon_type, 0]
    wagons = int(current.fleet[wagon_type, station])
    short = -state.counts[buffer, day, STOCK, station]
    for lane in cargo_lanes(network, wagon_type, station):
        short += state.cargo[buffer, day, WAITING, lane]
    if short > 0:
        most = most_at_station(network, current.fleet, wagon_type, station)
        return min(wagons + 1 + draw_below(current.rng, short), most)
    return max(wagons - 1 - draw_below(current.rng, -short), 0) if short < 0 else wagons
