"""The paper's three searches, by name."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from railfleet.solvers.paper.annealing import anneal_fleet, new_walk
from railfleet.solvers.paper.compiled import compiled_for
from railfleet.solvers.paper.cooling import Schedule, default_energy_unit
from railfleet.solvers.paper.daybook import new_daybook
from railfleet.solvers.paper.flows import new_flows
from railfleet.solvers.paper.genetic import Breeding, evolve, new_pool
from railfleet.solvers.paper.logbook import FRONT_CAPACITY, FULL, INTERRUPT, STOPPED_BY, new_logbook
from railfleet.solvers.paper.network import Network, network_of
from railfleet.solvers.paper.results import result_of
from railfleet.solvers.paper.scoring import new_memo
from railfleet.solvers.paper.settings import SETTINGS, AnnealingSettings, GeneticSettings
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.result import Budget, Result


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
        log = new_logbook(instance, budget, capacity)
        own = self.own_arguments(network, schedule, settings, seed)
        arguments = (network, new_daybook(network), log, *own)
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
