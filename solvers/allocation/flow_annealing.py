"""The hybrid's inner search: an annealing over one fleet's flows, from the rule's plan."""

import numpy as np

from ..jit.compiled import subroutine
from .cooling import Schedule, accepts
from .flow_move import edit_arc
from .flows import Flows, all_arcs, allocate_with_flows, swap_buffers
from .incremental_update import propagate_change
from .network import Network
from .search_log import SearchLog, record, running
from .state import AllocationState, final_figures

NEVER = -1


@subroutine
def anneal_flows(
    network: Network,
    state: AllocationState,
    log: SearchLog,
    flows: Flows,
    schedule: Schedule,
    fleet: np.ndarray,
    seed: int,
    last_move: int,
) -> float:
    """Returns the best score. To rebuild a plan, `last_move` stops it with that move's plan in `flows`."""
    for wagon_type in range(len(fleet)):
        allocate_with_flows(network, state, flows, wagon_type, fleet[wagon_type])
    flows.rng[0] = seed
    move = 0
    stalled = 0
    temperature = schedule.start_temperature
    profit, delay = final_figures(network, state, flows.buffers)
    best = score = record(log, profit, delay, fleet, seed, move)
    while temperature >= schedule.final_temperature and stalled < schedule.stall_temperatures:
        stalled += 1
        for _ in range(schedule.moves_per_temperature):
            arcs = all_arcs(network, flows)
            if arcs == 0 or move == last_move or not running(log):
                return best
            move += 1
            wagon_type, day = edit_arc(network, state, flows, arcs)
            propagate_change(network, state, flows, wagon_type, day)
            swap_buffers(flows, wagon_type, day)
            profit, delay = final_figures(network, state, flows.buffers)
            neighbour = record(log, profit, delay, fleet, seed, move)
            if neighbour > best:
                best = neighbour
                stalled = 0
            if move == last_move or accepts(schedule, temperature, score - neighbour, flows.rng):
                score = neighbour
            else:
                swap_buffers(flows, wagon_type, day)
        temperature *= schedule.cooling
    return best
