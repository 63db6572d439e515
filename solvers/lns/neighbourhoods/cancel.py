"""Cancels a departure, or one train of it."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    step, trips = plan.trips.leaving_with(plan.in_use(random, count))
    return Changes(step, trips, -np.minimum(plan.wagons[trips], plan.trips.train_length[trips]))
