"""`nsga2`: pymoo's NSGA-II on profit and delay, with the effort of `ga` and pymoo's own operators."""

import importlib.util

from ..core.result import Result
from ..core.settings import Setting, Settings
from ..core.solver import Run
from ..heuristics.base import NEVER, SEARCH_SETTINGS, SEARCH_SPACE, RuleBasedSolver


class Nsga2(RuleBasedSolver):
    name = "nsga2"
    libraries = (*RuleBasedSolver.libraries, "pymoo")
    settings = {
        "population": Setting(int, 28, least=2),
        "generations": Setting(int, 400, least=1),
        "crossover_rate": Setting(float, 0.9, least=0, most=1),
        "crossover_eta": Setting(float, 15.0, least=0),
        "mutation_eta": Setting(float, 20.0, least=0),
        **SEARCH_SETTINGS,
    }
    space = {"crossover_rate": [0.6, 0.9], "crossover_eta": [3, 15], "mutation_eta": [3, 20]}
    wide_space = {
        "population": {"low": 8, "high": 100, "log": True},
        "crossover_rate": {"low": 0.3, "high": 1},
        "crossover_eta": {"low": 1, "high": 50, "log": True},
        "mutation_eta": {"low": 1, "high": 200, "log": True},
        **SEARCH_SPACE,
    }
    raised_stop_rules = {"generations": NEVER}

    def solve(self, run: Run) -> Result:
        from ..heuristics.function_solver import run_function
        from ..heuristics.nsga2 import search

        return run_function(search, run)

    def conflicts(self, settings: Settings) -> dict[str, str]:
        installed = importlib.util.find_spec("pymoo")
        return {} if installed else {"use": "nsga2 needs pymoo: install Railfleet's extra [nsga2]"}

    def estimate_seconds(self, run: Run) -> float:
        return 1.0  # pymoo's own work outweighs the evaluations


SOLVER = Nsga2()
