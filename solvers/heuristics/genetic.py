"""`ga` and `hybrid`: one genetic algorithm, with two ways to score a fleet."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, kernel, subroutine
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_bits, draw_fraction, new_rng
from ..simulation import search_log
from ..simulation.cooling import Schedule
from ..simulation.flow_annealing import NEVER, anneal_flows
from ..simulation.flows import Flows
from ..simulation.network import Network
from ..simulation.scoring import ScoreCache, score_fleet
from ..simulation.search_log import SearchLog, record, running, start_clock, stop
from ..simulation.state import SimulationState
from .operators import build_roulette, choose_survivors, cross, draw_fleet, mutate, spin_roulette


class GeneticSettings(NamedTuple):
    generations: int
    stall_generations: int
    elites: int
    crossover_rate: float
    mutation_chance: float
    mutation_step: int


class Population(NamedTuple):
    """Parents and children. Fleets stay in their rows; `members` lists the parents' rows, then the others."""

    fleets: np.ndarray  # row, type, station; the last row is for the spare child of an odd population
    scores: np.ndarray  # row
    members: np.ndarray
    wheel: np.ndarray  # parent: running sums of the roulette's weights
    draws: np.ndarray  # type, station: the random numbers of one crossover
    rng: np.ndarray


def new_population(population: int, shape: tuple[int, int], seed: int) -> Population:
    rows = 2 * population
    fleets = np.zeros((rows + 1, *shape), dtype=np.int32)
    return Population(
        fleets, np.zeros(rows), np.arange(rows), np.zeros(population), np.zeros(shape), new_rng(seed)
    )


@kernel
def evolve(
    network: Network,
    state: SimulationState,
    log: SearchLog,
    cache: ScoreCache,
    flows: Flows,
    schedule: Schedule,
    settings: GeneticSettings,
    pool: Population,
) -> None:
    """Breeds from random fleets until a stop rule or the budget ends it.

    Args:
        network: The instance.
        state: Scratch space for the rule.
        log: Holds the budget, and receives the results.
        cache: Recent scores, for `ga`.
        flows: Scratch space for the annealing of `hybrid`.
        schedule: That annealing's temperatures. With no moves this is `ga`, otherwise `hybrid`.
        settings: The operators' rates and the stop rules.
        pool: The fleets and the random numbers.
    """
    network, state, log = as_raw(network), as_raw(state), as_raw(log)
    cache, flows, pool = as_raw(cache), as_raw(flows), as_raw(pool)
    start_clock(log)
    population, rng, stalled = len(pool.wheel), pool.rng, 0
    for row in range(population):
        draw_fleet(network.bounds, pool.fleets[row], rng)
    _score_members(network, state, log, cache, flows, schedule, pool, 0)
    while running(log):
        best = log.floats[search_log.BEST]
        _breed(network, settings, pool, rng)
        _score_members(network, state, log, cache, flows, schedule, pool, population)
        choose_survivors(pool.scores, pool.members, settings.elites, rng)
        log.counts[search_log.ITERATIONS] += 1
        stalled = 0 if log.floats[search_log.BEST] > best else stalled + 1
        if log.counts[search_log.ITERATIONS] >= settings.generations:
            stop(log, search_log.BY_GENERATIONS)
        elif stalled >= settings.stall_generations:
            stop(log, search_log.BY_STALL)


@inlined
def _breed(network: Network, settings: GeneticSettings, pool: Population, rng: np.ndarray) -> None:
    fleets, members, draws = pool.fleets, pool.members, pool.draws
    build_roulette(pool.scores, members, pool.wheel)
    for place in range(len(pool.wheel), len(members), 2):
        mother = fleets[members[spin_roulette(pool.wheel, rng)]]
        father = fleets[members[spin_roulette(pool.wheel, rng)]]
        crossing = draw_fraction(rng) < settings.crossover_rate
        for wagon_type in range(draws.shape[0]):
            for station in range(draws.shape[1]):
                draws[wagon_type, station] = draw_fraction(rng) if crossing else 0.0
        first = fleets[members[place]]
        second = fleets[members[place + 1] if place + 1 < len(members) else len(members)]
        cross(mother, father, draws, first, second)
        mutate(network.bounds, first, settings.mutation_chance, settings.mutation_step, rng)
        mutate(network.bounds, second, settings.mutation_chance, settings.mutation_step, rng)


@subroutine
def _score_members(
    network: Network,
    state: SimulationState,
    log: SearchLog,
    cache: ScoreCache,
    flows: Flows,
    schedule: Schedule,
    pool: Population,
    first_place: int,
) -> None:
    for place in range(first_place, first_place + len(pool.wheel)):
        row = pool.members[place]
        fleet = pool.fleets[row]
        if schedule.moves_per_temperature > 0:
            seed = draw_bits(pool.rng)
            pool.scores[row] = anneal_flows(network, state, log, flows, schedule, fleet, seed, NEVER)
        else:
            profit, delay = score_fleet(network, state, cache, fleet)
            pool.scores[row] = record(log, profit, delay, fleet, 0, 0)
        if not running(log):
            return
