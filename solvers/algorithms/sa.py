"""`sa`: the paper's simulated annealing. The defaults are the paper's choices, and the space its levels."""

from ..core.settings import Setting, Settings
from ..core.solver import Run
from ..heuristics.base import NEVER, SEARCH_SETTINGS, SEARCH_SPACE, CompiledSearch
from ..heuristics.temperatures import temperatures

SCHEDULE_SPACE = {
    "start_temperature": {"low": 30, "high": 30_000, "log": True},
    "cooling": {"low": 0.8, "high": 0.99},
    "moves_per_temperature": {"low": 2, "high": 100, "log": True},
}


class SimulatedAnnealing(CompiledSearch):
    name = "sa"
    libraries = ()  # it draws its own random numbers, and no library has a say in its results
    settings = {
        "start_temperature": Setting(float, 800, least=0),
        "final_temperature": Setting(float, 5, least=0),
        "cooling": Setting(float, 0.95, above=0, below=1),
        "moves_per_temperature": Setting(int, 15, least=1),
        "stall_temperatures": Setting(int, 50, least=1),
        "energy_unit": Setting(float, above=0),  # None is a thousandth of the mean margin
        **SEARCH_SETTINGS,
    }
    space = {
        "start_temperature": [400, 500, 600, 700, 800, 900, 1000],
        "final_temperature": [5, 10, 20, 30],
        "cooling": [0.85, 0.9, 0.95, 0.99],
        "moves_per_temperature": [10, 15, 20, 25],
        "stall_temperatures": [40, 50, 60, 70],
    }
    wide_space = {**SCHEDULE_SPACE, **SEARCH_SPACE}
    raised_stop_rules = {"final_temperature": 0, "stall_temperatures": NEVER}

    def conflicts(self, settings: Settings) -> dict[str, str]:
        if settings["start_temperature"] < (final := settings["final_temperature"]):
            return {"start_temperature": f"start_temperature must be at least final_temperature, {final:g}"}
        return {}

    def expected_evaluations(self, run: Run) -> float:
        return 1 + temperatures(run.settings) * run.settings["moves_per_temperature"]


SOLVER = SimulatedAnnealing()
