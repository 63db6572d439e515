import os
import time
from pathlib import Path

import numpy as np


def solve(instance, settings, seed, budget, evaluator):
    calls = Path(__file__).with_name("calls")
    if os.environ.get("HOLD"):
        with calls.open("a") as file:
            file.write(".")
        while calls.stat().st_size > 3:
            time.sleep(0.05)
    return np.random.default_rng(seed).integers(0, evaluator.bounds + 1, (5, *instance.shape))
