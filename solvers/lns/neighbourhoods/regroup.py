"""Moves some of a trip's loads to another day of their lane: to its next departure, or to a new one."""

import numpy as np

from ..neighbourhood import Changes, CurrentPlan, some_days, some_of

_FURTHEST = 15  # days


def propose(plan: CurrentPlan, random: np.random.Generator, count: int) -> Changes:
    trips = plan.in_use(random, count, loaded=True)
    step = np.arange(len(trips))
    days = some_days(random, len(trips))
    ahead = plan.trips.later(trips[:, None], np.sign(days)[:, None] * np.arange(1, _FURTHEST + 1))
    running = (ahead >= 0) & (plan.wagons[ahead] > 0)
    joins = running.any(axis=1) & (random.random(len(trips)) < 0.7)
    other = np.where(joins, ahead[step, running.argmax(axis=1)], plan.trips.later(trips, days))
    wagons = plan.wagons[trips]
    left = plan.places_left(other)
    kind = random.random(len(trips))
    wagons = np.select(
        [(kind < 0.4) & (left > 0), kind < 0.6], [np.minimum(left, wagons), wagons], some_of(random, wagons)
    )
    more = np.where(joins, wagons, np.maximum(wagons, plan.trips.train_length[other]))
    return Changes(step, trips, -wagons).then(Changes(step, other, more))
