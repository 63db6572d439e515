"""`sa`: the paper's simulated annealing. The defaults are the paper's choices, and the space its levels."""

import math

from ..core.result import Result
from ..core.settings import Setting, Settings
from ..core.solver import Run
from ..heuristics.base import NEVER, SPREAD, RuleBasedSolver


class SimulatedAnnealing(RuleBasedSolver):
    name = "sa"
    settings = {
        "start_temperature": Setting(float, 800, least=0),
        "final_temperature": Setting(float, 5, least=0),
        "cooling": Setting(float, 0.95, above=0, below=1),
        "moves_per_temperature": Setting(int, 15, least=1),
        "stall_temperatures": Setting(int, 50, least=1),
        "energy_unit": Setting(float, above=0),  # None is a thousandth of the mean margin
        **SPREAD,
    }
    space = {
        "start_temperature": [400, 500, 600, 700, 800, 900, 1000],
        "final_temperature": [5, 10, 20, 30],
        "cooling": [0.85, 0.9, 0.95, 0.99],
        "moves_per_temperature": [10, 15, 20, 25],
        "stall_temperatures": [40, 50, 60, 70],
    }
    raised_stop_rules = {"final_temperature": 0, "stall_temperatures": NEVER}
    unit_seconds = 5e-9

    def solve(self, run: Run) -> Result:
        from ..heuristics.search import run_annealing

        return run_annealing(run)

    def conflicts(self, settings: Settings) -> dict[str, str]:
        if settings["start_temperature"] < (final := settings["final_temperature"]):
            return {"start_temperature": f"start_temperature must be at least final_temperature, {final:g}"}
        return {}

    def expected_evaluations(self, run: Run) -> float:
        return 1 + temperatures(run.settings) * run.settings["moves_per_temperature"]


def temperatures(settings: Settings) -> float:
    """How many lie between the start and the final one."""
    cooled = max(settings["final_temperature"], 1e-300) / max(settings["start_temperature"], 1e-300)
    return math.log(max(cooled, 1e-300)) / math.log(settings["cooling"]) + 1


SOLVER = SimulatedAnnealing()
