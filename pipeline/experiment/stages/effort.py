"""How much work a run is: a guess before any has been timed, and equal effort when it must be."""

import math

from railfleet.solvers.core.result import Budget
from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.outcome import Settings

from ..config.algorithm import Algorithm

_NEVER = 10**15
_RAISED_STOP_RULES: dict[str, Settings] = {
    "ga": {"generations": _NEVER, "stall_generations": _NEVER},
    "hybrid": {"generations": _NEVER, "stall_generations": _NEVER},
    "sa": {"final_temperature": 0, "stall_temperatures": _NEVER},
    "nsga2": {"generations": _NEVER},
}
# Rough seconds for one evaluation, for each wagon type, station and day.
_SECONDS = {"ga": 4e-9, "sa": 5e-9, "hybrid": 2e-9}
_SECONDS_OF_A_PLUGIN = 1.0
_SECONDS_TO_REPLAY = 3e-3
# The hybrid's annealing keeps finding gains, so it lasts many times its stall limit.
_STALLS_IN_AN_ANNEALING = 15


def raised_stop_rules(algorithm: Algorithm) -> Settings:
    """Settings under which only the budget ends a run. One that the user fixed stays as it is."""
    raised = _RAISED_STOP_RULES.get(algorithm.solver.use, {})
    return {name: value for name, value in raised.items() if name not in algorithm.fixed}


def guess_seconds(use: str, settings: Settings, instance: Instance, budget: Budget) -> float:
    seconds = _SECONDS_OF_A_PLUGIN
    if use in _SECONDS:
        evaluations = min(_evaluations(use, settings), budget.evaluations or math.inf)
        seconds = evaluations * _SECONDS[use] * _size(instance)
    return min(seconds, budget.seconds or math.inf) + _SECONDS_TO_REPLAY


def guess_exact_seconds(instance: Instance) -> float:
    return 0.05 + (_size(instance) / 3000) ** 2


def _size(instance: Instance) -> int:
    return math.prod(instance.shape) * instance.days


def _evaluations(use: str, settings: Settings) -> float:
    fleets = 1 if use == "sa" else settings["population"] * (settings["generations"] + 1)
    if use == "ga":
        return fleets
    cooled = max(settings["final_temperature"], 1e-300) / max(settings["start_temperature"], 1e-300)
    temperatures = math.log(max(cooled, 1e-300)) / math.log(settings["cooling"]) + 1
    if use == "hybrid":
        temperatures = min(temperatures, _STALLS_IN_AN_ANNEALING * settings["stall_temperatures"])
    return fleets * (1 + temperatures * settings["moves_per_temperature"])
