"""Runs the compiled searches: `ga`, `hybrid` and `sa`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..core.result import Result
from ..core.solver import Run
from ..jit.compiled import compiled_for
from ..simulation.cooling import Schedule, default_energy_unit
from ..simulation.flows import new_flows
from ..simulation.network import Network, network_of
from ..simulation.results import result_of
from ..simulation.scoring import new_memo
from ..simulation.search_log import FRONT_CAPACITY, FULL, INTERRUPT, STOPPED_BY, new_search_log
from ..simulation.state import new_state
from .annealing import anneal_fleet, new_walk
from .genetic import Breeding, evolve, new_pool


def run_genetic(run: Run, capacity: int = FRONT_CAPACITY) -> Result:
    settings = run.settings

    def arguments(network: Network, schedule: Schedule) -> tuple[Any, ...]:
        breeding = Breeding(
            int(settings["generations"]),
            int(settings["stall_generations"]),
            int(settings["elites"]),
            float(settings["crossover_rate"]),
            1 / (settings["alpha"] * network.bounds.size),
            int(settings["mutation_step"]),
        )
        pool = new_pool(int(settings["population"]), network.bounds.shape, run.seed)
        return new_memo(network), new_flows(network), schedule, breeding, pool

    return _search(run, evolve, arguments, capacity)


def run_annealing(run: Run) -> Result:
    return _search(run, anneal_fleet, lambda network, schedule: (schedule, new_walk(network, run.seed)))


def _search(
    run: Run,
    kernel: Any,
    own_arguments: Callable[[Network, Schedule], tuple[Any, ...]],
    capacity: int = FRONT_CAPACITY,
) -> Result:
    """`capacity` is the room for the front. A run whose front needs more is repeated with more."""
    network, schedule = network_of(run.instance, run.settings["spread"]), _schedule(run)
    log = new_search_log(run.instance, run.budget, capacity)
    arguments = (network, new_state(network), log, *own_arguments(network, schedule))
    search = compiled_for(kernel, *arguments)
    # Compiled code cannot be interrupted, so it runs in a thread while this one waits for Ctrl-C.
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(search, *arguments).result()
        finally:
            log.counts[INTERRUPT] = 1
    if log.counts[STOPPED_BY] == FULL:
        return _search(run, kernel, own_arguments, 8 * capacity)
    return result_of(run.instance, network, schedule, log)


def _schedule(run: Run) -> Schedule:
    settings = run.settings
    if "cooling" not in settings:
        return Schedule()
    return Schedule(
        float(settings["start_temperature"]),
        float(settings["final_temperature"]),
        float(settings["cooling"]),
        int(settings["moves_per_temperature"]),
        int(settings["stall_temperatures"]),
        float(settings["energy_unit"] or default_energy_unit(run.instance)),
    )
