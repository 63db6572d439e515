"""`ga`: the paper's genetic algorithm. The defaults are the paper's choices, and the space its levels."""

from ..core.settings import Setting, Settings
from ..core.solver import Run
from ..heuristics.base import NEVER, SPREAD, CompiledSearch
from ..problem.instance import MAX_WAGONS


class GeneticAlgorithm(CompiledSearch):
    name = "ga"
    libraries = ()  # it draws its own random numbers, and no library has a say in its results
    settings = {
        "population": Setting(int, 28, least=2, most=100_000),
        "generations": Setting(int, 400, least=1),
        "stall_generations": Setting(int, 300, least=1),
        "elites": Setting(int, 2, least=0),
        "crossover_rate": Setting(float, 0.6, least=0, most=1),
        "alpha": Setting(float, 1.6, above=0),
        "mutation_step": Setting(int, 100, least=1, most=MAX_WAGONS),
        **SPREAD,
    }
    space = {
        "population": [14, 20, 24, 28],
        "generations": [200, 300, 400],
        "stall_generations": [100, 200, 300],
        "elites": [2, 3, 4, 5],
        "crossover_rate": [0.5, 0.6, 0.7, 0.8],
        "alpha": [1.5, 1.6, 1.7, 1.8],
    }
    raised_stop_rules = {"generations": NEVER, "stall_generations": NEVER}

    def conflicts(self, settings: Settings) -> dict[str, str]:
        if settings["elites"] > settings["population"]:
            return {"elites": f"elites must be 0 to the population, {settings['population']}"}
        return {}

    def expected_evaluations(self, run: Run) -> float:
        return run.settings["population"] * (run.settings["generations"] + 1)


SOLVER = GeneticAlgorithm()
