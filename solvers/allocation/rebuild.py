"""Rebuilds a front point's plan from what the search log keeps of it: a fleet, a seed and a move."""

import threading
from functools import cache, partial

import numpy as np

from ..core.result import FrontPoint
from ..core.solver import Budget
from ..jit.compiled import compiled_for, kernel
from ..jit.raw_arrays import as_raw
from ..problem.instance import Instance
from ..problem.plan import Plan
from .cooling import Schedule
from .fleet_caps import fit_fleet
from .flow_annealing import anneal_flows
from .flow_move import read_empties
from .flows import ARCS, SIDE, Flows, all_arcs, new_flows
from .network import Network
from .search_log import EVALUATIONS, FRONT_SIZE, SearchLog, new_search_log
from .state import AllocationState, new_state


class PlanBuilder:
    """Applies the rule to a fleet again, then the hybrid's annealing up to the move that found the point."""

    def __init__(self, instance: Instance, network: Network, schedule: Schedule) -> None:
        self._log = new_search_log(instance, Budget())
        self._fleet = np.zeros(instance.shape, dtype=np.int32)
        self._flows = new_flows(network)
        self._arrays = (network, new_state(network), self._log, self._flows)
        self._schedule = schedule
        self._repeat_annealing = compiled_for(_repeat_annealing, *self._arrays, schedule, self._fleet, 0, 0)
        self._list_moves = compiled_for(
            _list_moves, *self._arrays[:2], self._flows, np.zeros((1, 6), np.int64)
        )

    def plan(self, fleet: np.ndarray, seed: int = 0, move: int = 0) -> Plan:
        self._fleet[:] = fleet
        arcs = self._repeat_annealing(*self._arrays, self._schedule, self._fleet, int(seed), int(move))
        moves = np.zeros((arcs, 6), dtype=np.int64)
        rows = self._list_moves(*self._arrays[:2], self._flows, moves)
        return Plan(self._fleet.astype(np.int64), moves[:rows])

    def figures(self) -> tuple[float, int]:
        """The profit and delay of the last plan, as the rule counts them."""
        state = self._arrays[1]
        buffers = self._flows.buffers[:, -1]
        return float(state.profit[buffers, -1].sum()), int(state.delay[buffers, -1].sum())


def front_of(instance: Instance, network: Network, schedule: Schedule, log: SearchLog) -> list[FrontPoint]:
    """From most profit to least delay."""
    size = log.counts[FRONT_SIZE]
    fleets = log.fleets[log.slot[:size]]
    annealings = log.annealings[log.slot[:size]]
    # A builder has scratch arrays, so each thread needs its own.
    builder = cache(lambda _thread: PlanBuilder(instance, network, schedule))

    def plan(point: int) -> Plan:
        return builder(threading.get_ident()).plan(fleets[point], *annealings[point])

    figures = zip(log.profit[:size].tolist(), log.delay[:size].tolist(), strict=True)
    return [FrontPoint(profit, delay, partial(plan, n)) for n, (profit, delay) in enumerate(figures)][::-1]


@kernel
def _repeat_annealing(
    network: Network,
    state: AllocationState,
    log: SearchLog,
    flows: Flows,
    schedule: Schedule,
    fleet: np.ndarray,
    seed: int,
    move: int,
) -> int:
    """Anneals `fleet` by `schedule` and `seed` for `move` moves, and returns the number of arcs.

    The plan is left in `state` and `flows`. `log` is scratch space.
    """
    network = as_raw(network)
    state = as_raw(state)
    log = as_raw(log)
    flows = as_raw(flows)
    log.counts[EVALUATIONS] = log.counts[FRONT_SIZE] = 0
    fit_fleet(network, fleet)
    anneal_flows(network, state, log, flows, schedule, fleet, seed, move)
    return all_arcs(network, flows)


@kernel
def _list_moves(network: Network, state: AllocationState, flows: Flows, moves: np.ndarray) -> int:
    """Writes the plan in `state` and `flows` to `moves`, as rows of `Plan.moves`. Returns their number."""
    network = as_raw(network)
    state = as_raw(state)
    flows = as_raw(flows)
    row = 0
    for day in range(1, network.days + 1):
        for origin in range(network.stations):
            for wagon_type in range(len(flows.buffers)):
                summary = flows.summary[flows.buffers[wagon_type, day], day]
                if summary[ARCS, origin] == 0:
                    continue
                read_empties(network, state, flows, wagon_type, day, origin)
                moved = flows.moved[wagon_type, day, summary[SIDE, origin], origin]
                for destination in range(network.stations):
                    if moved[destination]:
                        move = moves[row]
                        empty = state.empty[destination]
                        move[0] = day
                        move[1] = origin
                        move[2] = destination
                        move[3] = wagon_type
                        move[4] = moved[destination] - empty
                        move[5] = empty
                        row += 1
    return row
