"""The loads that a policy should plan for: those that are known, and its estimate of the others."""

import numpy as np

from ...problem.instance import Demand, Floats, Instance, Ints
from ...problem.scenario import release_days
from ..morning import Morning

_ROUNDING_VARIANCE = 1 / 6  # of an order that is rounded up or down at random


def by_release(forecast: Instance, orders: Demand, cargo: Ints | None = None) -> Floats:
    """Days from 1 by lanes: the loads that may first leave then. `cargo` lists the lanes, if not all."""
    table = np.zeros((forecast.days, len(forecast.lanes if cargo is None else cargo)))
    column = orders.lane if cargo is None else np.searchsorted(cargo, orders.lane)
    np.add.at(table, (release_days(forecast, orders) - 1, column), orders.wagons)
    return table


def outlook(morning: Morning, trust: float, cargo: Ints | None = None) -> tuple[Floats, Floats]:
    """The loads to plan for, by day and lane, and the standard deviation of each lane's unknown ones.

    A lane's factor is the best linear estimate from its known days. `trust` weighs the forecast's 1.
    """
    planned, known = (
        by_release(morning.forecast, orders, cargo) for orders in (morning.forecast.demand, morning.orders)
    )
    uncertainty = morning.uncertainty
    seen_days = morning.day + morning.uncertainty.notice_days
    seen = planned[:seen_days]
    later = planned[seen_days:]
    lane_variance = uncertainty.lane_cv**2
    day_variance = uncertainty.day_cv**2
    noise = day_variance * (1 + lane_variance) * seen**2 + _ROUNDING_VARIANCE
    prior = lane_variance / trust
    variance = prior / (1 + prior * (seen**2 / noise).sum(axis=0))
    factor = 1 + variance * (seen * (known[:seen_days] - seen) / noise).sum(axis=0)
    expected = later * factor
    spread = variance * later.sum(axis=0) ** 2 + day_variance * (expected**2).sum(axis=0)
    return np.vstack([known[:seen_days], expected]), np.sqrt(spread)
