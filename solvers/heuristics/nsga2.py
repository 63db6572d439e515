"""NSGA-II from pymoo, written as a user's own algorithm would be."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize

from ..allocation.evaluator import Evaluator
from ..core.solver import Budget
from ..problem.instance import Instance
from .ranges import fleet_ranges


class _Fleets(Problem):
    """Only stations that can hold wagons are variables: pymoo divides by each variable's range."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.free = np.flatnonzero(evaluator.bounds)
        super().__init__(n_var=len(self.free), n_obj=2, xl=0, xu=evaluator.bounds.ravel()[self.free])

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        fleets = np.zeros((len(x), self.evaluator.bounds.size))
        fleets[:, self.free] = x
        profit, delay, _score = self.evaluator.many(fleets)
        out["F"] = np.column_stack([-profit, delay])


def search(
    instance: Instance, settings: dict[str, Any], seed: int, budget: Budget, evaluator: Evaluator
) -> None:
    """Returns nothing: the evaluator keeps the front of all that it scores."""
    problem = _Fleets(evaluator)
    rounding = RoundingRepair()
    if not problem.n_var:
        evaluator(evaluator.bounds)
        return
    shape = (int(settings["population"]), problem.n_var)
    ranges = fleet_ranges(instance, settings)
    least = ranges.least.ravel()[problem.free]
    most = ranges.most.ravel()[problem.free]
    algorithm = NSGA2(
        pop_size=int(settings["population"]),
        sampling=np.random.default_rng(seed).integers(least, most + 1, shape).astype(float),
        crossover=SBX(
            prob=settings["crossover_rate"], eta=settings["crossover_eta"], vtype=float, repair=rounding
        ),
        mutation=PM(eta=settings["mutation_eta"], vtype=float, repair=rounding),
    )
    # pymoo counts the first population as a generation.
    minimize(problem, algorithm, ("n_gen", int(settings["generations"]) + 1), seed=seed)
