"""The hybrid's inner search: an annealing over one fleet's flows, from the rule's plan."""

import numpy as np

from ..jit.compiled import inlined, subroutine
from .cooling import Schedule, accepts
from .flow_move import edit_arc
from .flows import Flows, all_arcs, record_type, turn_pages
from .incremental_update import follow_change
from .network import Network
from .search_log import SearchLog, enter, running
from .state import SimulationState

NEVER = -1


@subroutine
def anneal_flows(
    network: Network,
    book: SimulationState,
    log: SearchLog,
    flows: Flows,
    schedule: Schedule,
    fleet: np.ndarray,
    seed: int,
    last_move: int,
) -> float:
    """Returns the best score. To rebuild a plan, `last_move` ends it with that move's plan in `flows`."""
    for kind in range(len(fleet)):
        record_type(network, book, flows, kind, fleet[kind])
    flows.state[0] = seed
    move, stalled, temperature = 0, 0, schedule.start_temperature
    best = score = _enter_flows(network, book, log, flows, fleet, seed, move)
    while temperature >= schedule.final_temperature and stalled < schedule.stall_temperatures:
        stalled += 1
        for _ in range(schedule.moves_per_temperature):
            arcs = all_arcs(network, flows)
            if arcs == 0 or move == last_move or not running(log):
                return best
            move += 1
            kind, day = edit_arc(network, book, flows, arcs)
            follow_change(network, book, flows, kind, day)
            turn_pages(flows, kind, day)
            neighbour = _enter_flows(network, book, log, flows, fleet, seed, move)
            if neighbour > best:
                best, stalled = neighbour, 0
            if move == last_move or accepts(schedule, temperature, score - neighbour, flows.state):
                score = neighbour
            else:
                turn_pages(flows, kind, day)
        temperature *= schedule.cooling
    return best


@inlined
def _enter_flows(
    network: Network,
    book: SimulationState,
    log: SearchLog,
    flows: Flows,
    fleet: np.ndarray,
    seed: int,
    move: int,
) -> float:
    profit, delay = 0.0, 0
    for kind in range(len(fleet)):
        profit += book.profit[flows.pages[kind, network.days], network.days]
        delay += book.delay[flows.pages[kind, network.days], network.days]
    return enter(log, profit, delay, fleet, seed, move)
