"""`ga` and `hybrid`: one genetic algorithm, with two ways to score a fleet."""

from typing import NamedTuple

import numpy as np

from ..allocation import search_log
from ..allocation.cooling import Schedule
from ..allocation.fleet_caps import fit_fleet
from ..allocation.flow_annealing import NEVER, anneal_flows
from ..allocation.flows import Flows
from ..allocation.network import Network
from ..allocation.scoring import ScoreCache, score_fleet
from ..allocation.search_log import SearchLog, pauses, record, running, start_clock, stop
from ..allocation.state import AllocationState
from ..jit.compiled import inlined, kernel
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_bits, draw_fraction, new_rng
from .operators import FleetRanges, build_roulette, choose_survivors, cross, draw_fleet, mutate, spin_roulette

# Indices of `progress`. The members from place NEXT up to END have yet to be scored.
NEXT, END, STALLED = range(3)


class GeneticSettings(NamedTuple):
    generations: int
    stall_generations: int
    elites: int
    crossover_rate: float
    mutation_chance: float


class Population(NamedTuple):
    """Parents and children. Fleets stay in their rows; `members` lists the parents' rows, then the others."""

    fleets: np.ndarray  # row, type, station; the last row is for the spare child of an odd population
    scores: np.ndarray  # row
    members: np.ndarray
    wheel: np.ndarray  # parent: running sums of the roulette's weights
    draws: np.ndarray  # type, station: the random numbers of one crossover
    rng: np.ndarray
    seeds: np.ndarray  # place in `members`: the seed of that member's annealing
    progress: np.ndarray
    best_before: np.ndarray  # one number: the best score when this generation was bred


def new_population(population: int, shape: tuple[int, int], seed: int) -> Population:
    rows = 2 * population
    fleets = np.zeros((rows + 1, *shape), dtype=np.int32)
    return Population(
        fleets,
        scores=np.zeros(rows),
        members=np.arange(rows),
        wheel=np.zeros(population),
        draws=np.zeros(shape),
        rng=new_rng(seed),
        seeds=np.zeros(rows, dtype=np.int64),
        progress=np.zeros(3, dtype=np.int64),
        best_before=np.zeros(1),
    )


@kernel
def evolve(
    network: Network,
    state: AllocationState,
    log: SearchLog,
    cache: ScoreCache,
    flows: Flows,
    schedule: Schedule,
    settings: GeneticSettings,
    ranges: FleetRanges,
    pool: Population,
) -> None:
    """Breeds from random fleets until a stop rule or the budget ends it.

    When `log` asks for a pause, it returns after breeding or after a member. Called again, it goes on.

    Args:
        network: The instance.
        state: Scratch space for the rule.
        log: Holds the budget, and receives the results.
        cache: Recent scores, for `ga`.
        flows: Scratch space for the annealing of `hybrid`.
        schedule: That annealing's temperatures. With no moves this is `ga`, otherwise `hybrid`.
        settings: The operators' rates and the stop rules.
        ranges: Where first fleets are drawn, and how far a mutation goes.
        pool: The fleets and the random numbers.
    """
    network = as_raw(network)
    state = as_raw(state)
    log = as_raw(log)
    cache = as_raw(cache)
    flows = as_raw(flows)
    ranges = as_raw(ranges)
    pool = as_raw(pool)
    start_clock(log)
    population = len(pool.wheel)
    progress = pool.progress
    while True:
        while progress[NEXT] < progress[END] and running(log):
            row = pool.members[progress[NEXT]]
            fleet = pool.fleets[row]
            seed = pool.seeds[progress[NEXT]]
            if schedule.moves_per_temperature > 0:
                pool.scores[row] = anneal_flows(network, state, log, flows, schedule, fleet, seed, NEVER)
            else:
                profit, delay = score_fleet(network, state, cache, fleet)
                pool.scores[row] = record(log, profit, delay, fleet, 0, 0)
            progress[NEXT] += 1
            if pauses(log):
                return
        if progress[END] > population:
            _end_generation(log, settings, pool)
        if not running(log):
            return
        if progress[END] == 0:
            for row in range(population):
                draw_fleet(ranges, pool.fleets[row], pool.rng)
        else:
            pool.best_before[0] = log.floats[search_log.BEST]
            _breed(network, settings, ranges, pool, pool.rng)
        progress[NEXT] = min(progress[END], population)
        progress[END] = progress[NEXT] + population
        for place in range(progress[NEXT], progress[END] if len(network.caps) else 0):
            fit_fleet(network, pool.fleets[pool.members[place]])
        # Drawn beforehand, so that the annealings depend on nothing but their fleets.
        for place in range(progress[NEXT], progress[END] if schedule.moves_per_temperature > 0 else 0):
            pool.seeds[place] = draw_bits(pool.rng)
        if pauses(log):
            return


@inlined
def _end_generation(log: SearchLog, settings: GeneticSettings, pool: Population) -> None:
    choose_survivors(pool.scores, pool.members, settings.elites, pool.rng)
    log.counts[search_log.ITERATIONS] += 1
    improved = log.floats[search_log.BEST] > pool.best_before[0]
    pool.progress[STALLED] = 0 if improved else pool.progress[STALLED] + 1
    if log.counts[search_log.ITERATIONS] >= settings.generations:
        stop(log, search_log.BY_GENERATIONS)
    elif pool.progress[STALLED] >= settings.stall_generations:
        stop(log, search_log.BY_STALL)


@inlined
def _breed(
    network: Network, settings: GeneticSettings, ranges: FleetRanges, pool: Population, rng: np.ndarray
) -> None:
    fleets = pool.fleets
    members = pool.members
    draws = pool.draws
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
        mutate(network.bounds, first, settings.mutation_chance, ranges.step, rng)
        mutate(network.bounds, second, settings.mutation_chance, ranges.step, rng)
