"""Takes some wagons out of a trip, or all that it has."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan, some_of


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    trips = plan.in_use(random, count)
    wagons = plan.wagons[trips]
    kind = random.random(len(trips))
    left = plan.places_left(trips)
    last_part = np.where(left < 0, -left, plan.trips.train_length[trips] - left)
    fewer = np.select([kind < 0.3, kind < 0.5], [wagons, last_part], some_of(random, wagons))
    return Changes(np.arange(len(trips)), trips, -fewer)
