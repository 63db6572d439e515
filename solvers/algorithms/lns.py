"""`lns`: a large-neighbourhood search, for every instance that `exact` takes. It is made for trains."""

import math

from ..core.result import Checkpoint, Result
from ..core.settings import Settings
from ..core.solver import Run, Solver, modelled_features
from ..lns.settings import SETTINGS
from ..problem.instance import Instance

_SECONDS_PER_STEP = 5e-5


class Lns(Solver):
    name = "lns"
    results_version = "2"
    settings = SETTINGS
    space = {
        "start_temperature": [0.1, 0.3, 1.0],
        "final_temperature": [0.005, 0.02, 0.06],
        "price_rounds": [10, 40, 150],
        "surcharge": [0.0, 0.25, 0.6],
        "reflows": [0, 3, 6],
        "adaptation": [0.0, 0.7],
        "path_nodes": [15, 35, 100],
        "reach": [0, 4, 8],
        "slack": [0.1, 0.3, 1.0],
        "left_behind": [0.5, 1.5, 4.0],
    }
    options = frozenset({"settings", "evaluations", "threads", "fleet", "start"})
    sliced = True
    raised_stop_rules = {"effort": 10**9}

    def features_for(self, instance: Instance) -> set[str]:
        return modelled_features(instance)

    def revision_for(self, instance: Instance) -> str:
        return ".1"

    def solve(self, run: Run) -> Result:
        result = self.advance(run, None, math.inf)
        assert isinstance(result, Result)
        return result

    def advance(self, run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
        from ..lns.slices import advance

        return advance(run, state, seconds)

    def warm_up(self, run: Run) -> None:
        from ..lns.compiling import compile_for

        compile_for(run)

    def most_threads(self, run: Run) -> int:
        return int(run.settings["parts"])

    def conflicts(self, settings: Settings) -> dict[str, str]:
        if settings["final_temperature"] > settings["start_temperature"]:
            return {"final_temperature": "final_temperature must not be above start_temperature"}
        return {}

    def estimate_seconds(self, run: Run) -> float:
        steps = run.budget.evaluations or run.settings["effort"] * max(run.instance.size / 2.5, 40)
        if run.budget.seconds and not run.budget.evaluations:
            return run.budget.seconds
        return min(0.05 + run.instance.size / 700 + steps * _SECONDS_PER_STEP, run.budget.seconds or math.inf)

    def estimate_bytes(self, run: Run) -> int:
        from ..model.memory import bytes_to_solve

        return bytes_to_solve(run.instance, run.fleet, len(run.instance.wagon_types))


SOLVER = Lns()
