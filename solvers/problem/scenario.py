"""Scenarios: the orders that really come and the trips that are slow, where an instance is a forecast."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from .instance import Demand, Floats, Instance, Ints, Uncertainty
from .rule import tables_without_promises
from .rule_table import RuleTable

# Below this a gamma draw is 1 to the last digit, and its shape would overflow.
_LEAST_CV = 1e-9


@dataclass(frozen=True, eq=False)
class Scenario:
    """`slow_trips` come on top of the forecast's, and no policy is told of them."""

    name: str
    demand: Demand
    uncertainty: Uncertainty
    slow_trips: RuleTable | None = None

    def applied_to(self, forecast: Instance) -> Instance:
        """The instance as it turns out. It has no promises, since no policy can keep one for sure."""
        tables = tables_without_promises(forecast)
        if slow := self.slow_trips:
            tables["slow_trips"] = tables["slow_trips"].joined(slow) if "slow_trips" in tables else slow
        return replace(
            forecast, demand=self.demand, uncertainty=None, scenarios=(), overdue=None, tables=tables
        )

    @cached_property
    def digest(self) -> str:
        """Of what happens, and of all that a policy is told about it."""
        digest = _digest(self.uncertainty, self.demand)
        if not self.slow_trips:
            return digest
        rows = np.array(list(self.slow_trips.columns.values()), dtype="<f8")
        return hashlib.sha256(digest.encode() + rows.tobytes()).hexdigest()[:32]


def scenario_of(instance: Instance, number: int, seed: int) -> Scenario:
    """The instance's own orders with this number, from 1, or else drawn ones. Slow trips are always drawn."""
    uncertainty = instance.uncertainty or Uncertainty()
    slow = draw_slow_trips(instance, uncertainty, seed)
    if instance.scenarios:
        return Scenario(*instance.scenarios[number - 1], uncertainty, slow)
    return Scenario(str(number), draw_demand(instance, uncertainty, seed), uncertainty, slow)


def draw_slow_trips(forecast: Instance, uncertainty: Uncertainty, seed: int) -> RuleTable | None:
    """From a stream of their own, so that the orders stay the same, and a higher share only adds trips."""
    if not uncertainty.late_share:
        return None
    random = np.random.default_rng([seed, 1])
    stations = len(forecast.stations)
    pairs = np.unique(forecast.lanes.origin * stations + forecast.lanes.destination)
    pair, day = np.nonzero(random.random((len(pairs), forecast.days)) < uncertainty.late_share)
    extra = random.geometric(1 / uncertainty.late_days, (len(pairs), forecast.days))[pair, day]
    origin, destination = np.divmod(pairs[pair], stations)
    days = {"first_day": day + 1.0, "last_day": day + 1.0, "extra_days": extra.astype(float)}
    return RuleTable({"origin": origin, "destination": destination, **days}, ["a drawn slow trip"] * len(day))


def draw_demand(forecast: Instance, uncertainty: Uncertainty, seed: int) -> Demand:
    random = np.random.default_rng(seed)
    demand = forecast.orders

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
