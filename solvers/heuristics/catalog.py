"""The paper's three searches, by name."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from ..core.result import Budget, Result
from ..jit.compiled import compiled_for
from ..problem.instance import Instance
from ..simulation.cooling import Schedule, default_energy_unit
from ..simulation.flows import new_flows
from ..simulation.network import Network, network_of
from ..simulation.results import result_of
from ..simulation.scoring import new_memo
from ..simulation.search_log import FRONT_CAPACITY, FULL, INTERRUPT, STOPPED_BY, new_search_log
from ..simulation.state import new_state
from .annealing import anneal_fleet, new_walk
from .genetic import Breeding, evolve, new_pool
from .settings import SETTINGS, AnnealingSettings, GeneticSettings


@dataclass(frozen=True)
class Search:
    settings: type
    kernel: Any
    own_arguments: Callable[[Network, Schedule, Any, int], tuple[Any, ...]]

    def solve(
        self, instance: Instance, settings: Any, seed: int, budget: Budget, capacity: int = FRONT_CAPACITY
    ) -> Result:
        """Runs once. `capacity` is the room for the front, and grows if the front needs more."""
        network, schedule = network_of(instance, settings.spread), _schedule(instance, settings)
        log = new_search_log(instance, budget, capacity)
        own = self.own_arguments(network, schedule, settings, seed)
        arguments = (network, new_state(network), log, *own)
        search = compiled_for(self.kernel, *arguments)
        # Compiled code hears no signal, so it runs beside the thread that does.
        with ThreadPoolExecutor(1) as thread:
            try:
                thread.submit(search, *arguments).result()
            finally:
                log.counts[INTERRUPT] = 1
        if log.counts[STOPPED_BY] == FULL:
            return self.solve(instance, settings, seed, budget, 8 * capacity)
        return result_of(instance, network, schedule, log)


def _schedule(instance: Instance, settings: object) -> Schedule:
    if not isinstance(settings, AnnealingSettings):
        return Schedule()
    return Schedule(
        float(settings.start_temperature),
        float(settings.final_temperature),
        float(settings.cooling),
        settings.moves_per_temperature,
        settings.stall_temperatures,
        float(settings.energy_unit or default_energy_unit(instance)),
    )


def _genetic_arguments(
    network: Network, schedule: Schedule, settings: GeneticSettings, seed: int
) -> tuple[Any, ...]:
    breeding = Breeding(
        settings.generations,
        settings.stall_generations,
        settings.elites,
        float(settings.crossover_rate),
        1 / (settings.alpha * network.bounds.size),
        settings.mutation_step,
    )
    pool = new_pool(settings.population, network.bounds.shape, seed)
    return new_memo(network), new_flows(network), schedule, breeding, pool


def _annealing_arguments(network: Network, schedule: Schedule, _: object, seed: int) -> tuple[Any, ...]:
    return schedule, new_walk(network, seed)


SEARCHES = {
    "ga": Search(SETTINGS["ga"], evolve, _genetic_arguments),
    "sa": Search(SETTINGS["sa"], anneal_fleet, _annealing_arguments),
    "hybrid": Search(SETTINGS["hybrid"], evolve, _genetic_arguments),
}
