"""Turns what a logbook keeps of a point back into its plan."""

import numpy as np

from ..core.solver import Budget
from ..jit.compiled import compiled_for, inlined, kernel
from ..jit.raw_arrays import as_raw
from ..problem.instance import Instance
from ..problem.plan import Plan
from .cooling import Schedule
from .flow_annealing import anneal_flows
from .flows import ARCS, SIDE, Flows, all_arcs, new_flows
from .network import Network
from .search_log import EVALUATIONS, FRONT_SIZE, SearchLog, new_search_log
from .state import LOADED, SimulationState, new_state


class PlanBuilder:
    """Plays a fleet by the rule again, and the hybrid's annealing up to the move that found the point."""

    def __init__(self, instance: Instance, network: Network, schedule: Schedule) -> None:
        self._log = new_search_log(instance, Budget())
        self._fleet = np.zeros(instance.shape, dtype=np.int32)
        self._flows = new_flows(network)
        self._room = (network, new_state(network), self._log, self._flows)
        self._schedule = schedule
        self._play = compiled_for(_play, *self._room, schedule, self._fleet, 0, 0)
        self._list_moves = compiled_for(_list_moves, *self._room[:2], self._flows, np.zeros((1, 6), np.int64))

    def plan(self, fleet: np.ndarray, seed: int = 0, move: int = 0) -> Plan:
        self._fleet[:] = fleet
        arcs = self._play(*self._room, self._schedule, self._fleet, int(seed), int(move))
        moves = np.zeros((arcs, 6), dtype=np.int64)
        rows = self._list_moves(*self._room[:2], self._flows, moves)
        return Plan(self._fleet.astype(np.int64), moves[:rows])

    def figures(self) -> tuple[float, int]:
        """The profit and delay of the last plan, as the rule counts them."""
        book, pages = self._room[1], self._flows.pages[:, -1]
        return float(book.profit[pages, -1].sum()), int(book.delay[pages, -1].sum())


@kernel
def _play(
    network: Network,
    book: SimulationState,
    log: SearchLog,
    flows: Flows,
    schedule: Schedule,
    fleet: np.ndarray,
    seed: int,
    move: int,
) -> int:
    network, book, log, flows = as_raw(network), as_raw(book), as_raw(log), as_raw(flows)
    log.counts[EVALUATIONS] = log.counts[FRONT_SIZE] = 0
    anneal_flows(network, book, log, flows, schedule, fleet, seed, move)
    return all_arcs(network, flows)


@kernel
def _list_moves(network: Network, book: SimulationState, flows: Flows, moves: np.ndarray) -> int:
    network, book, flows, row = as_raw(network), as_raw(book), as_raw(flows), 0
    for day in range(1, network.days + 1):
        for origin in range(network.stations):
            for kind in range(len(flows.pages)):
                page = flows.pages[kind, day]
                if flows.tallies[page, day, ARCS, origin]:
                    row = _list_station(network, book, flows, moves, row, kind, page, day, origin)
    return row


@inlined
def _list_station(
    network: Network,
    book: SimulationState,
    flows: Flows,
    moves: np.ndarray,
    row: int,
    kind: int,
    page: int,
    day: int,
    origin: int,
) -> int:
    moved, loaded = flows.moved[kind, day, flows.tallies[page, day, SIDE, origin], origin], book.moved
    for destination in range(network.stations):
        loaded[destination] = 0
    for lane in range(network.first_cargo[kind, origin], network.first_cargo[kind, origin + 1]):
        loaded[network.cargo_destination[kind, lane]] = book.cargo[page, day, LOADED, lane]
    for destination in range(network.stations):
        if moved[destination]:
            move = moves[row]
            move[0], move[1], move[2], move[3] = day, origin, destination, kind
            move[4], move[5] = loaded[destination], moved[destination] - loaded[destination]
            row += 1
    return row
