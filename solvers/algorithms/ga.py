"""`ga`: the paper's genetic algorithm. The defaults are the paper's choices, and the space its levels."""

from ..core.settings import Setting, Settings
from ..core.solver import Run
from ..heuristics.base import NEVER, SEARCH_SETTINGS, SEARCH_SPACE, CompiledSearch
from ..heuristics.starts import MUTATION_SETTINGS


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
        **MUTATION_SETTINGS,
        **SEARCH_SETTINGS,
    }
    space = {
        "population": [14, 20, 24, 28],
        "generations": [200, 300, 400],
        "stall_generations": [100, 200, 300],
        "elites": [2, 3, 4, 5],
        "crossover_rate": [0.5, 0.6, 0.7, 0.8],
        "alpha": [1.5, 1.6, 1.7, 1.8],
    }
    wide_space = {
        "population": {"low": 4, "high": 60, "log": True},
        "elites": {"low": 1, "high": 4},
        "crossover_rate": {"low": 0, "high": 1},
        "alpha": {"low": 0.2, "high": 3, "log": True},
        "mutation_by": ["wagons", "loads"],
        "mutation_step": {"low": 5, "high": 500, "log": True, "when": {"mutation_by": "wagons"}},
        "mutation_days": {"low": 0.3, "high": 8, "log": True, "when": {"mutation_by": "loads"}},
        **SEARCH_SPACE,
    }
    raised_stop_rules = {"generations": NEVER, "stall_generations": NEVER}

    def conflicts(self, settings: Settings) -> dict[str, str]:
        if settings["elites"] > settings["population"]:
            return {"elites": f"elites must be 0 to the population, {settings['population']}"}
        return {}

    def expected_evaluations(self, run: Run) -> float:
        return run.settings["population"] * (run.settings["generations"] + 1)


SOLVER = GeneticAlgorithm()
