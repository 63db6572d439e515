"""Runs the compiled searches: `ga`, `hybrid` and `sa`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..core.result import Result
from ..core.settings import Settings
from ..core.solver import Run
from ..jit.compiled import compiled_for
from ..simulation import search_log
from ..simulation.accounting import accounted
from ..simulation.cooling import Schedule, default_energy_unit
from ..simulation.flows import new_flows
from ..simulation.network import Network, network_of
from ..simulation.rebuild import front_of
from ..simulation.scoring import new_score_cache
from ..simulation.search_log import FRONT_CAPACITY, new_search_log
from ..simulation.state import new_state
from .annealing import anneal_fleet, new_annealing_state
from .genetic import GeneticSettings, evolve, new_population


def run_genetic(run: Run, capacity: int = FRONT_CAPACITY) -> Result:
    def arguments(network: Network, schedule: Schedule) -> tuple[Any, ...]:
        chance = 1 / (run.settings["alpha"] * network.bounds.size)
        settings = _typed(GeneticSettings, run.settings | {"mutation_chance": chance})
        pool = new_population(int(run.settings["population"]), network.bounds.shape, run.seed)
        return new_score_cache(network), new_flows(network), schedule, settings, pool

    return _search(run, evolve, arguments, capacity)


def run_annealing(run: Run) -> Result:
    def arguments(network: Network, schedule: Schedule) -> tuple[Any, ...]:
        return schedule, new_annealing_state(network, run.seed)

    return _search(run, anneal_fleet, arguments, FRONT_CAPACITY)


def _search(
    run: Run, kernel: Any, own_arguments: Callable[[Network, Schedule], tuple[Any, ...]], capacity: int
) -> Result:
    """Kernels cannot allocate, so a run whose front outgrows `capacity` points is repeated with more."""
    network, schedule = network_of(run.instance, run.settings["spread"]), Schedule()
    if "cooling" in run.settings:
        unit = run.settings["energy_unit"] or default_energy_unit(run.instance)
        schedule = _typed(Schedule, run.settings | {"energy_unit": unit})
    log = new_search_log(run.instance, run.budget, capacity)
    arguments = (network, new_state(network), log, *own_arguments(network, schedule))
    search = compiled_for(kernel, *arguments)
    # Compiled code cannot be interrupted, so it runs in a thread while this one waits for Ctrl-C.
    with accounted(log), ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(search, *arguments).result()
        finally:
            log.counts[search_log.INTERRUPT] = 1
    if log.counts[search_log.STOPPED_BY] == search_log.FULL:
        return _search(run, kernel, own_arguments, 8 * capacity)
    front = front_of(run.instance, network, schedule, log)
    best = max(front, key=lambda point: run.instance.score(point.profit, point.delay))
    return Result(
        plan=best.plan(),
        profit=best.profit,
        delay=best.delay,
        score=run.instance.score(best.profit, best.delay),
        seconds=float(log.floats[search_log.SECONDS]),
        stopped_by=search_log.STOP_REASONS[log.counts[search_log.STOPPED_BY]],
        front=front,
        evaluations=int(log.counts[search_log.EVALUATIONS]),
        iterations=int(log.counts[search_log.ITERATIONS]),
        curve=log.curve[: log.counts[search_log.CURVE_SIZE]].copy(),
    )


def _typed(fields: Any, settings: Settings) -> Any:
    """A named tuple of settings in their declared types, since each mix of types would be compiled anew."""
    return fields(*(type_(settings[name]) for name, type_ in fields.__annotations__.items()))
