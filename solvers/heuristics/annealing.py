"""`sa`: simulated annealing over the starting fleet."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, kernel
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_below, stream
from ..simulation.allocation import run_type
from ..simulation.cooling import Schedule, accepts
from ..simulation.network import Network
from ..simulation.search_log import (
    BEST,
    BY_STALL,
    BY_TEMPERATURE,
    ITERATIONS,
    SearchLog,
    enter,
    running,
    start_clock,
    stop,
)
from ..simulation.state import STOCK, WAITING, SimulationState
from .operators import draw_fleet


class Walk(NamedTuple):
    fleet: np.ndarray  # type, station
    pages: np.ndarray  # type: the daybook's page in use
    state: np.ndarray


def new_walk(network: Network, seed: int) -> Walk:
    return Walk(np.zeros_like(network.bounds), 2 * np.arange(len(network.bounds)), stream(seed))


@kernel
def anneal_fleet(
    network: Network, book: SimulationState, log: SearchLog, schedule: Schedule, walk: Walk
) -> None:
    network, book, log, walk = as_raw(network), as_raw(book), as_raw(log), as_raw(walk)
    start_clock(log)
    draw_fleet(network.bounds, walk.fleet, walk.state)
    for kind in range(len(walk.fleet)):
        run_type(network, book, kind, walk.pages[kind], walk.fleet[kind])
    score = _enter_walk(network, book, log, walk)

    temperature, stalled = schedule.start_temperature, 0
    while running(log):
        best = log.amounts[BEST]
        for _ in range(schedule.moves_per_temperature):
            kind = draw_below(walk.state, len(walk.fleet))
            day = 1 + draw_below(walk.state, network.days)
            station = draw_below(walk.state, network.stations)
            page, wagons = walk.pages[kind], walk.fleet[kind, station]
            walk.fleet[kind, station] = _resized(network, book, walk, kind, day, station)
            if walk.fleet[kind, station] != wagons:
                walk.pages[kind] = page ^ 1
                run_type(network, book, kind, walk.pages[kind], walk.fleet[kind])
            neighbour = _enter_walk(network, book, log, walk)
            if not running(log):
                break
            if accepts(schedule, temperature, score - neighbour, walk.state):
                score = neighbour
            else:
                walk.pages[kind], walk.fleet[kind, station] = page, wagons
        log.counts[ITERATIONS] += 1
        temperature *= schedule.cooling
        stalled = 0 if log.amounts[BEST] > best else stalled + 1
        if temperature < schedule.final_temperature:
            stop(log, BY_TEMPERATURE)
        elif stalled >= schedule.stall_temperatures:
            stop(log, BY_STALL)


@inlined
def _resized(network: Network, book: SimulationState, walk: Walk, kind: int, day: int, station: int) -> int:
    """More wagons for a station that was short of them that morning, fewer for one that had some to spare."""
    page, wagons = walk.pages[kind], int(walk.fleet[kind, station])
    short = -book.counts[page, day, STOCK, station]
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        short += book.cargo[page, day, WAITING, lane]
    if short > 0:
        return min(wagons + 1 + draw_below(walk.state, short), network.bounds[kind, station])
    return max(wagons - 1 - draw_below(walk.state, -short), 0) if short < 0 else wagons


@inlined
def _enter_walk(network: Network, book: SimulationState, log: SearchLog, walk: Walk) -> float:
    profit, delay = 0.0, 0
    for kind in range(len(walk.pages)):
        profit += book.profit[walk.pages[kind], network.days]
        delay += book.delay[walk.pages[kind], network.days]
    return enter(log, profit, delay, walk.fleet, 0, 0)
