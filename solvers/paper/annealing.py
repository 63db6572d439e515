"""`sa`: simulated annealing over the starting fleet."""

import numpy as np

from railfleet.solvers.paper.allocation import run_type
from railfleet.solvers.paper.compiled import inlined, kernel
from railfleet.solvers.paper.cooling import Schedule, accepts
from railfleet.solvers.paper.daybook import STOCK, WAITING, Daybook
from railfleet.solvers.paper.draws import draw_below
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


@kernel
def anneal_fleet(
    network: Network,
    book: Daybook,
    log: Logbook,
    schedule: Schedule,
    fleet: np.ndarray,
    pages: np.ndarray,
    state: np.ndarray,
) -> None:
    """`fleet` and `pages`, the page in use for each type, are room to work in."""
    start_clock(log)
    draw_fleet(network.bounds, fleet, state)
    for kind in range(len(fleet)):
        pages[kind] = 2 * kind
        run_type(network, book, kind, pages[kind], fleet[kind])
    score = _enter_pages(network, book, log, pages, fleet)

    temperature, stalled = schedule.start_temperature, 0
    while running(log):
        best = log.amounts[BEST]
        for _ in range(schedule.moves_per_temperature):
            score = _move(network, book, log, schedule, temperature, score, fleet, pages, state)
            if not running(log):
                break
        log.counts[ITERATIONS] += 1
        temperature *= schedule.cooling
        stalled = 0 if log.amounts[BEST] > best else stalled + 1
        if temperature < schedule.final_temperature:
            stop(log, BY_TEMPERATURE)
        elif stalled >= schedule.stall_temperatures:
            stop(log, BY_STALL)


@inlined
def _move(
    network: Network,
    book: Daybook,
    log: Logbook,
    schedule: Schedule,
    temperature: float,
    score: float,
    fleet: np.ndarray,
    pages: np.ndarray,
    state: np.ndarray,
) -> float:
    """Tries one neighbour, and returns the score of the fleet that stands afterwards."""
    kind = draw_below(state, len(fleet))
    day = 1 + draw_below(state, network.days)
    station = draw_below(state, network.stations)
    page, before = pages[kind], fleet[kind, station]
    short = -np.int64(book.counts[page, day, STOCK, station])
    for lane in range(network.first_cargo[kind, station], network.first_cargo[kind, station + 1]):
        short += book.cargo[page, day, WAITING, lane]
    if short != 0:
        step = 1 + draw_below(state, abs(short))
        fleet[kind, station] = (
            min(before + step, network.bounds[kind, station]) if short > 0 else max(before - step, 0)
        )
    if fleet[kind, station] != before:
        pages[kind] = page ^ 1
        run_type(network, book, kind, pages[kind], fleet[kind])
    neighbour = _enter_pages(network, book, log, pages, fleet)
    if accepts(schedule, temperature, score - neighbour, state):
        return neighbour
    pages[kind], fleet[kind, station] = page, before
    return score


@inlined
def _enter_pages(
    network: Network, book: Daybook, log: Logbook, pages: np.ndarray, fleet: np.ndarray
) -> float:
    profit, delay = 0.0, 0
    for kind in range(len(pages)):
        profit += book.profit[pages[kind], network.days]
        delay += book.delay[pages[kind], network.days]
    return enter(log, profit, delay, fleet, np.int64(0), np.int64(0))
