"""`sa`: simulated annealing over the starting fleet."""

from typing import NamedTuple

import numpy as np

from railfleet.solvers.paper.allocation import run_type
from railfleet.solvers.paper.compiled import inlined, kernel
from railfleet.solvers.paper.cooling import Schedule, accepts
from railfleet.solvers.paper.daybook import STOCK, WAITING, Daybook
from railfleet.solvers.paper.draws import draw_below, stream
from railfleet.solvers.paper.logbook import (
    BEST,
    BY_STALL,
    BY_TEMPERATURE,
    ITERATIONS,
    Logbook,
    enter,
    running,
    start_clock,
    stop,
)
from railfleet.solvers.paper.network import Network
from railfleet.solvers.paper.operators import draw_fleet
from railfleet.solvers.paper.tables import lean


class Walk(NamedTuple):
    fleet: np.ndarray  # type, station
    pages: np.ndarray  # type: the daybook's page in use
    state: np.ndarray


def new_walk(network: Network, seed: int) -> Walk:
    return Walk(np.zeros_like(network.bounds), 2 * np.arange(len(network.bounds)), stream(seed))


@kernel
def anneal_fleet(network: Network, book: Daybook, log: Logbook, schedule: Schedule, walk: Walk) -> None:
    network, book, log, walk = lean(network), lean(book), lean(log), lean(walk)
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
def _resized(network: Network, book: Daybook, walk: Walk, kind: int, day: int, station: int) -> int:
    """More wagons for a station that was short of them that morning, fewer for one that had some to spare."""
    page, wagons = walk.pages[kind], int(walk.fleet[kind, station])
    short = -book.counts[page, day, STOCK, station]
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        short += book.cargo[page, day, WAITING, lane]
    if short > 0:
        return min(wagons + 1 + draw_below(walk.state, short), network.bounds[kind, station])
    return max(wagons - 1 - draw_below(walk.state, -short), 0) if short < 0 else wagons


@inlined
def _enter_walk(network: Network, book: Daybook, log: Logbook, walk: Walk) -> float:
    profit, delay = 0.0, 0
    for kind in range(len(walk.pages)):
        profit += book.profit[walk.pages[kind], network.days]
        delay += book.delay[walk.pages[kind], network.days]
    return enter(log, profit, delay, walk.fleet, 0, 0)
