"""A user's solver: random fleets."""

import numpy as np
from turnstile import pass_through

import railfleet


@railfleet.solver(defaults={"most": 3})
def solve(instance, settings, seed, budget, evaluator):
    pass_through(budget.evaluations)
    random = np.random.default_rng(seed)
    for _ in range(budget.evaluations):
        evaluator(random.integers(0, settings["most"] + 1, instance.shape))
