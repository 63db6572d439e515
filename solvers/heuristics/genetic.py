"""`ga` and `hybrid`: one genetic algorithm, with two ways to score a fleet."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, kernel, subroutine
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_bits, draw_fraction, stream
from ..simulation.cooling import Schedule
from ..simulation.flow_annealing import NEVER, anneal_flows
from ..simulation.flows import Flows
from ..simulation.network import Network
from ..simulation.scoring import Memo, score_fleet
from ..simulation.search_log import (
    BEST,
    BY_GENERATIONS,
    BY_STALL,
    ITERATIONS,
    SearchLog,
    enter,
    running,
    start_clock,
    stop,
)
from ..simulation.state import SimulationState
from .operators import build_wheel, choose_survivors, cross, draw_fleet, mutate, spin


class Breeding(NamedTuple):
    generations: int
    stall_generations: int
    elites: int
    crossover_rate: float
    mutation_chance: float
    mutation_step: int


class Pool(NamedTuple):
    """Parents and children. Fleets stay in their rows; `members` lists the parents' rows, then the others."""

    fleets: np.ndarray  # row, type, station; the last row takes an odd last child
    scores: np.ndarray  # row
    members: np.ndarray
    wheel: np.ndarray  # parent
    draws: np.ndarray  # type, station
    state: np.ndarray


def new_pool(population: int, shape: tuple[int, int], seed: int) -> Pool:
    rows = 2 * population
    fleets = np.zeros((rows + 1, *shape), dtype=np.int32)
    return Pool(fleets, np.zeros(rows), np.arange(rows), np.zeros(population), np.zeros(shape), stream(seed))


@kernel
def evolve(
    network: Network,
    book: SimulationState,
    log: SearchLog,
    memo: Memo,
    flows: Flows,
    schedule: Schedule,
    breeding: Breeding,
    pool: Pool,
) -> None:
    """With a `schedule` of no moves this is `ga`, otherwise `hybrid`."""
    network, book, log = as_raw(network), as_raw(book), as_raw(log)
    memo, flows, pool = as_raw(memo), as_raw(flows), as_raw(pool)
    start_clock(log)
    population, state, stalled = len(pool.wheel), pool.state, 0
    for row in range(population):
        draw_fleet(network.bounds, pool.fleets[row], state)
    _score_members(network, book, log, memo, flows, schedule, pool, 0)
    while running(log):
        best = log.amounts[BEST]
        _breed(network, breeding, pool, state)
        _score_members(network, book, log, memo, flows, schedule, pool, population)
        choose_survivors(pool.scores, pool.members, breeding.elites, state)
        log.counts[ITERATIONS] += 1
        stalled = 0 if log.amounts[BEST] > best else stalled + 1
        if log.counts[ITERATIONS] >= breeding.generations:
            stop(log, BY_GENERATIONS)
        elif stalled >= breeding.stall_generations:
            stop(log, BY_STALL)


@inlined
def _breed(network: Network, breeding: Breeding, pool: Pool, state: np.ndarray) -> None:
    fleets, members, draws = pool.fleets, pool.members, pool.draws
    build_wheel(pool.scores, members, pool.wheel)
    for place in range(len(pool.wheel), len(members), 2):
        mother = fleets[members[spin(pool.wheel, state)]]
        father = fleets[members[spin(pool.wheel, state)]]
        crossing = draw_fraction(state) < breeding.crossover_rate
        for kind in range(draws.shape[0]):
            for station in range(draws.shape[1]):
                draws[kind, station] = draw_fraction(state) if crossing else 0.0
        first = fleets[members[place]]
        second = fleets[members[place + 1] if place + 1 < len(members) else len(members)]
        cross(mother, father, draws, first, second)
        mutate(network.bounds, first, breeding.mutation_chance, breeding.mutation_step, state)
        mutate(network.bounds, second, breeding.mutation_chance, breeding.mutation_step, state)


@subroutine
def _score_members(
    network: Network,
    book: SimulationState,
    log: SearchLog,
    memo: Memo,
    flows: Flows,
    schedule: Schedule,
    pool: Pool,
    first_place: int,
) -> None:
    for place in range(first_place, first_place + len(pool.wheel)):
        row = pool.members[place]
        fleet = pool.fleets[row]
        if schedule.moves_per_temperature > 0:
            seed = draw_bits(pool.state)
            pool.scores[row] = anneal_flows(network, book, log, flows, schedule, fleet, seed, NEVER)
        else:
            profit, delay = score_fleet(network, book, memo, fleet)
            pool.scores[row] = enter(log, profit, delay, fleet, 0, 0)
        if not running(log):
            return
