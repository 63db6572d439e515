"""Moves a departure, or one train of it, to another day. It may join one that leaves then."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan, some_days


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    step, trips = plan.trips.leaving_with(plan.in_use(random, count))
    wagons = np.minimum(plan.wagons[trips], plan.trips.train_length[trips])
    later = plan.trips.later(trips, some_days(random, count)[step])
    return Changes(step, trips, -wagons).then(Changes(step, later, wagons))
