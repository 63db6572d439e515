import os
import time

import numpy as np

import railfleet


@railfleet.solver(defaults={"step": 2}, space={"step": {"low": 1, "high": 9}})
def solve(instance, settings, seed, budget, evaluator):
    time.sleep(float(os.environ.get("SECONDS_A_RUN", 0)))
    random = np.random.default_rng(seed)
    while not evaluator.exhausted:
        evaluator(random.integers(settings["step"] + 1, size=instance.shape))
