"""`hybrid`: the paper's genetic algorithm, with each fleet scored by an annealing over its flows."""

from dataclasses import replace

from ..core.settings import Settings
from ..core.solver import Run
from ..heuristics.temperatures import temperatures
from . import ga, sa

_PAPERS_CHOICES = {
    "generations": 700,
    "stall_generations": 500,
    "elites": 3,
    "crossover_rate": 0.7,
    "start_temperature": 500,
    "final_temperature": 30,
    "cooling": 0.9,
    "moves_per_temperature": 10,
    "stall_temperatures": 30,
}
# The annealing keeps finding gains, so it lasts many times its stall limit.
_STALLS_IN_AN_ANNEALING = 15


class Hybrid(ga.GeneticAlgorithm):
    name = "hybrid"
    libraries = ()  # it draws its own random numbers, and no library has a say in its results
    settings = {
        name: replace(setting, default=_PAPERS_CHOICES.get(name, setting.default))
        for name, setting in {**ga.SOLVER.settings, **sa.SOLVER.settings}.items()
    }
    space = {
        "population": [21, 28],
        "generations": [600, 700, 800],
        "stall_generations": [300, 400, 500],
        "elites": [3, 4, 5],
        "crossover_rate": [0.5, 0.6, 0.7],
        "alpha": [1.6, 1.7, 1.8],
        "start_temperature": [400, 500, 600],
        "final_temperature": [20, 30, 40, 50],
        "cooling": [0.85, 0.9, 0.95, 0.99],
        "moves_per_temperature": [5, 10, 20],
        "stall_temperatures": [20, 30, 40],  # our copy of the paper reads "4" for the last
    }
    wide_space = {**ga.SOLVER.wide_space, **sa.SCHEDULE_SPACE}
    options = ga.SOLVER.options | {"threads"}
    fixed_seconds = 7e-7
    unit_seconds = 3e-9

    def most_threads(self, run: Run) -> int:
        return int(run.settings["population"])

    def conflicts(self, settings: Settings) -> dict[str, str]:
        return super().conflicts(settings) | sa.SOLVER.conflicts(settings)

    def expected_evaluations(self, run: Run) -> float:
        settings = run.settings
        steps = min(temperatures(settings), _STALLS_IN_AN_ANNEALING * settings["stall_temperatures"])
        return super().expected_evaluations(run) * (1 + steps * settings["moves_per_temperature"])


SOLVER = Hybrid()
