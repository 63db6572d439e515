"""Fills the free places in a departure's trains, with wagons of any type."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan, some_of


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    step, trips = plan.trips.leaving_with(plan.in_use(random, count))
    weight = random.random(len(trips)) * np.where(
        plan.trips.is_loaded[trips] | (plan.wagons[trips] > 0), 3, 1
    )
    order = np.lexsort((-weight, step))
    trips = trips[order[np.diff(step[order], prepend=-1) > 0]]
    left = plan.places_left(trips)
    left = np.where(left > 0, left, plan.trips.train_length[trips] + left)
    return Changes(
        np.arange(len(trips)), trips, np.where(random.random(len(trips)) < 0.5, left, some_of(random, left))
    )
