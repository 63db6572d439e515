"""Scenarios: the orders that really come, where an instance's demand is a forecast."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from .instance import Demand, Floats, Instance, Ints, Uncertainty

# Below this a gamma draw is 1 to the last digit, and its shape would overflow.
_LEAST_CV = 1e-9


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    demand: Demand
    uncertainty: Uncertainty

    def applied_to(self, forecast: Instance) -> Instance:
        return replace(forecast, demand=self.demand, uncertainty=None, scenarios=(), overdue=None)

    @cached_property
    def digest(self) -> str:
        """Of the orders, and of all that a policy is told about them."""
        return _digest(self.uncertainty, self.demand)


def scenario_of(instance: Instance, number: int, seed: int) -> Scenario:
    """The instance's own scenario with this number, from 1. If it has none, one is drawn by `seed`."""
    uncertainty = instance.uncertainty or Uncertainty()
    if instance.scenarios:
        return Scenario(*instance.scenarios[number - 1], uncertainty)
    return Scenario(str(number), draw_demand(instance, uncertainty, seed), uncertainty)


def draw_demand(forecast: Instance, uncertainty: Uncertainty, seed: int) -> Demand:
    random, demand = np.random.default_rng(seed), forecast.demand

    def factors(cv: float, count: int) -> Floats:
        return random.gamma(cv**-2, cv**2, count) if cv > _LEAST_CV else np.ones(count)

    wagons = demand.wagons * factors(uncertainty.lane_cv, len(forecast.lanes))[demand.lane]
    wagons *= factors(uncertainty.day_cv, len(demand))
    whole = np.floor(wagons)
    whole += random.random(len(demand)) < wagons - whole
    some = whole > 0
    return Demand(demand.lane[some], demand.due[some], whole[some].astype(np.int64))


def loaded_days(instance: Instance) -> Ints:
    """By lane: from taking a wagon for a load to the load's arrival."""
    return instance.handling_days[0, instance.lanes.wagon_type] + instance.lanes.travel_days


def release_days(instance: Instance, orders: Demand) -> Ints:
    """The first day on which a wagon could be taken for each order."""
    return np.maximum(orders.due - loaded_days(instance)[orders.lane], 1)


def fingerprint_with_uncertainty(instance: Instance) -> str:
    """Equal only where policies face the same problem. Without uncertainty, the instance's own."""
    if instance.uncertainty is None:
        return instance.fingerprint
    own = _digest(instance.uncertainty, *(demand for _, demand in instance.scenarios))
    return hashlib.sha256((instance.fingerprint + own).encode()).hexdigest()[:32]


def _digest(uncertainty: Uncertainty, *demands: Demand) -> str:
    """Seeds follow from this, so a field that came after the first three counts only off its default."""
    first = [uncertainty.notice_days, uncertainty.lane_cv, uncertainty.day_cv]
    digest = hashlib.sha256(np.array(first, dtype="<f8").tobytes())
    for field in fields(uncertainty)[len(first) :]:
        if (value := getattr(uncertainty, field.name)) != field.default:
            digest.update(f"{field.name}={float(value)}".encode())
    for demand in demands:
        digest.update(
            np.hstack([len(demand), demand.lane, demand.due, demand.wagons]).astype("<i8").tobytes()
        )
    return digest.hexdigest()[:32]
