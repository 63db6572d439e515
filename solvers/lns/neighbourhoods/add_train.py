"""Runs a train that the linear relaxation favours. The loads of other wagon types may join it."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    trips = plan.trips.promising(random, count)
    full = plan.trips.train_length[trips]
    joined = random.random(len(trips)) < 0.5
    wagons = np.where(random.random(len(trips)) < 0.7, full, random.integers(1, full + 1))
    step, others = plan.trips.leaving_with(trips)
    joins = plan.trips.is_loaded[others] & (others != trips[step]) & joined[step]
    return Changes(np.arange(len(trips)), trips, wagons).then(
        Changes(step[joins], others[joins], full[step[joins]])
    )
