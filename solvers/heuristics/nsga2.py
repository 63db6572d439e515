"""NSGA-II from pymoo, plugged in as a researcher's own algorithm would be."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize

from ..core.declaration import solver
from ..core.result import Budget
from ..problem.instance import Instance
from ..simulation.evaluator import Evaluator


class _Fleets(Problem):
    """Only stations that can hold wagons are variables: pymoo divides by each variable's range."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.free = evaluator, np.flatnonzero(evaluator.bounds)
        super().__init__(n_var=len(self.free), n_obj=2, xl=0, xu=evaluator.bounds.ravel()[self.free])

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        fleets = np.zeros((len(x), self.evaluator.bounds.size))
        fleets[:, self.free] = x
        profit, delay, _score = self.evaluator.many(fleets)
        out["F"] = np.column_stack([-profit, delay])


def _runnable(settings: dict[str, Any]) -> bool:
    counts = settings["population"], settings["generations"]
    whole = all(isinstance(count, int) for count in counts)
    spreads = min(settings["crossover_eta"], settings["mutation_eta"])
    return (
        whole and counts[0] >= 2 and counts[1] >= 1 and 0 <= settings["crossover_rate"] <= 1 and spreads >= 0
    )


# The paper's population and generations, for the same effort as `ga`, and pymoo's own operators.
@solver(
    defaults={
        "population": 28,
        "generations": 400,
        "crossover_rate": 0.9,
        "crossover_eta": 15.0,
        "mutation_eta": 20.0,
        "spread": True,
    },
    space={"crossover_rate": [0.6, 0.9], "crossover_eta": [3, 15], "mutation_eta": [3, 20]},
    check=_runnable,
)
def solve(
    instance: Instance, settings: dict[str, Any], seed: int, budget: Budget, evaluator: Evaluator
) -> None:
    """Returns nothing: the evaluator keeps the front of all that it scores."""
    problem, whole = _Fleets(evaluator), RoundingRepair()
    if not problem.n_var:
        evaluator(evaluator.bounds)
        return
    shape = (settings["population"], problem.n_var)
    algorithm = NSGA2(
        pop_size=settings["population"],
        sampling=np.random.default_rng(seed).integers(0, problem.xu.astype(int) + 1, shape).astype(float),
        crossover=SBX(
            prob=settings["crossover_rate"], eta=settings["crossover_eta"], vtype=float, repair=whole
        ),
        mutation=PM(eta=settings["mutation_eta"], vtype=float, repair=whole),
    )
    # pymoo counts the first population as a generation.
    minimize(problem, algorithm, ("n_gen", settings["generations"] + 1), seed=seed)
